//! Parses a model file, going on after mistakes.

use itertools::Itertools;

use super::ast::*;
use super::bulk::{Bulk, BulkItem, read_bulk};
use super::grammar::{Pair, Rule, children, optional, required};
use super::mistakes::{Failure, starts_item, unsupported, unsupported_feature};
use super::other_formats::check_model_format;
use super::prepare::prepare;
use super::reader::SourceReader;
use super::tokens::tokens;
use crate::diagnostic::{Code, Problem, Problems};
use crate::language::{ModelKind, Type};
use crate::source::Source;

/// The tree of as much as could be read; `None` if the file is refused as a whole.
pub fn parse_model(source: &Source, problems: &mut Problems) -> Option<Model> {
    problems.take(check_model_format(source))?;
    let code = problems.take(prepare(source))?;
    let mut reader = SourceReader::new(source, &code, problems);
    let mut model = Model { end: source.span(0..0), ..Model::default() };
    let mut bulk = read_bulk(source, &code);
    let mut in_broken_module = false;
    while let Some(token) = reader.peek() {
        model.end = source.span(token.range());
        if token.text != "["
            && let Some((item, end)) = bulk.remove(&token.start)
        {
            match item {
                BulkItem::Formula(formula) => model.formulas.push(formula),
                BulkItem::Label(label) => model.labels.push(label),
                BulkItem::Commands(_) => unreachable!("commands start with a bracket"),
            }
            (reader.offset, in_broken_module) = (end, false);
            continue;
        }
        match reader.read(Rule::item) {
            Ok(pair) => {
                in_broken_module = false;
                reader.item(&pair, &mut model, &mut bulk)?;
            }
            // The body of a module whose head is broken is still worth reading for mistakes.
            Err(_) if in_broken_module && !starts_item(token.text) => {
                let body = reader.module_body(None, &mut bulk)?;
                reader.damage.names.extend(body.variables.into_iter().map(|variable| variable.name.text));
                in_broken_module = false;
            }
            Err(failure) => {
                reader.skip_mistake(&failure)?;
                let closed = source.text[..reader.offset].ends_with("endmodule");
                in_broken_module = !closed && reader.module_end_follows();
            }
        }
    }
    if model.kinds.is_empty()
        && let Some(&first) = model.observables.first()
    {
        reader.problems.push(unsupported("observables make this model a pomdp", first));
        return None;
    }
    for &span in &model.observables {
        let warning = Problem::new(Code::NoEffect, "observables are ignored, as the model is not a pomdp");
        reader.problems.push(warning.at(span, "").help("a scheduler sees the whole state"));
    }
    model.damage = reader.damage;
    Some(model)
}

impl<'a> SourceReader<'a> {
    /// Reports and skips a mistake. `None` if it shows that the model is of a type we do not read.
    fn skip_mistake(&mut self, failure: &Failure<'a>) -> Option<()> {
        if let Some(refusal) = unsupported_feature(failure) {
            self.problems.push(refusal);
            return None;
        }
        self.recover(failure, failure.resume());
        Some(())
    }

    fn module_end_follows(&self) -> bool {
        let is_boundary = |word: &str| word == "endmodule" || word != "init" && starts_item(word);
        self.upcoming().find(|token| is_boundary(token.text)).is_some_and(|token| token.text == "endmodule")
    }

    fn item(&mut self, pair: &Pair<'_>, model: &mut Model, bulk: &mut Bulk) -> Option<()> {
        match pair.as_rule() {
            Rule::model_type => {
                let kind = match pair.as_str() {
                    "dtmc" | "probabilistic" => ModelKind::Dtmc,
                    "ctmc" | "stochastic" => ModelKind::Ctmc,
                    "smg" => ModelKind::Smg,
                    _ => ModelKind::Mdp,
                };
                model.kinds.push((kind, self.span(pair)));
            }
            Rule::constant => model.constants.push(self.constant(pair)),
            Rule::formula => model.formulas.push(self.definition(pair)),
            Rule::label => model.labels.push(self.definition(pair)),
            Rule::global => model.globals.push(self.variable(&required(pair, Rule::variable))),
            Rule::initial_states => model.initial_states.push(self.inner_expression(pair)),
            Rule::system => model.systems.push(System {
                name: optional(pair, Rule::quoted).map(|name| self.name(&name)),
                process: self.process(&required(pair, Rule::process)),
                span: self.span(pair),
            }),
            Rule::player => model.players.push(self.player(pair)),
            Rule::observable => model.observables.push(self.span(pair)),
            Rule::rewards_head => model.rewards.push(self.rewards(pair)),
            Rule::module_copy => model.modules.push(self.module_copy(pair)),
            _ => {
                let name = self.name(&required(pair, Rule::name));
                let body = ModuleBody::Written(self.module_body(Some(&name), bulk)?);
                model.modules.push(Module { name, body });
            }
        }
        Some(())
    }

    pub fn constant(&mut self, pair: &Pair<'_>) -> Constant {
        let declared = match optional(pair, Rule::constant_type).map(|word| word.as_str()) {
            Some("bool") => Type::Bool,
            Some("double") => Type::Double,
            _ if optional(pair, Rule::kw_real).is_some() => Type::Double,
            _ => Type::Int,
        };
        Constant { name: self.name(&required(pair, Rule::name)), declared, value: self.expressions(pair).pop() }
    }

    pub fn definition(&mut self, pair: &Pair<'_>) -> Definition {
        let name = self.name(&optional(pair, Rule::quoted).unwrap_or_else(|| required(pair, Rule::name)));
        let in_word = |character: char| character.is_ascii_alphanumeric() || character == '_';
        if !name.text.chars().all(in_word) || !name.text.starts_with(|first: char| !first.is_ascii_digit()) {
            let problem = Problem::new(Code::Syntax, format!("\"{}\" cannot name a label", name.text));
            self.reject(problem.at(name.span, "").help("use letters, digits and `_`, and do not start with a digit"));
        }
        Definition { name, body: self.inner_expression(pair) }
    }

    fn variable(&mut self, pair: &Pair<'_>) -> Variable {
        let bounds = optional(pair, Rule::range).and_then(|range| self.expressions(&range).into_iter().collect_tuple());
        let domain = match bounds {
            Some((low, high)) => Domain::Range(low, high),
            None if required(pair, Rule::variable_type).as_str() == "bool" => Domain::Bool,
            None => Domain::Unbounded,
        };
        Variable { name: self.name(&required(pair, Rule::name)), domain, initial: self.expressions(pair).pop() }
    }

    fn module_copy(&mut self, pair: &Pair<'_>) -> Module {
        let (name, base) = self.names(pair).into_iter().collect_tuple().expect("a copy names itself and its base");
        let renamings = children(pair, Rule::renaming).flat_map(|renaming| self.names(&renaming)).tuples().collect();
        Module { name, body: ModuleBody::Copy { base, renamings } }
    }

    fn module_body(&mut self, name: Option<&Name>, bulk: &mut Bulk) -> Option<Written> {
        let mut body = Written::default();
        while let Some(token) = self.peek() {
            if let Some((BulkItem::Commands(commands), end)) = bulk.remove(&token.start) {
                body.commands.extend(commands);
                self.offset = end;
                continue;
            }
            if starts_item(token.text) && self.upcoming().nth(1).is_none_or(|second| second.text != ":") {
                if !self.module_end_follows_item() {
                    break;
                }
                self.skip_misplaced_item();
                continue;
            }
            match self.read(Rule::module_item) {
                Ok(pair) if pair.as_rule() == Rule::kw_endmodule => return Some(body),
                Ok(pair) if pair.as_rule() == Rule::command => body.commands.extend(self.command(pair)),
                Ok(pair) => {
                    if let Some(first) = body.commands.first() {
                        let problem = Problem::new(Code::Syntax, "a module declares its variables before its commands");
                        self.problems
                            .push(problem.at(self.span(&pair), "move this up").at(first.span, "the first command"));
                    }
                    body.variables.push(self.variable(&pair));
                }
                Err(failure) => {
                    self.skip_mistake(&failure)?;
                    if failure.is_misspelt("endmodule") {
                        return Some(body);
                    }
                }
            }
        }
        self.report_unclosed("endmodule", name);
        Some(body)
    }

    /// Whether the declaration that comes next is followed by more of the module.
    fn module_end_follows_item(&self) -> bool {
        let ends = |word: &str| matches!(word, "module" | "endmodule");
        self.upcoming().find(|token| ends(token.text)).is_some_and(|token| token.text == "endmodule")
    }

    fn skip_misplaced_item(&mut self) {
        let Some(keyword) = self.peek() else { return };
        let problem = Problem::new(Code::Syntax, format!("`{}` cannot stand inside a module", keyword.text));
        self.reject(
            problem.at(self.source.span(keyword.range()), "").help("move it before `module` or after `endmodule`"),
        );
        let skipped = self
            .upcoming()
            .take_while(|token| token.text != "endmodule")
            .take_while_inclusive(|token| token.text != ";");
        for token in skipped {
            self.damage.names.insert(token.text.trim_matches('"').to_owned());
            self.offset = token.end();
        }
    }

    fn report_unclosed(&mut self, keyword: &str, name: Option<&Name>) {
        let end = self.source.text[..self.offset].trim_end().len();
        let place = self.source.span(self.source.text.floor_char_boundary(end.saturating_sub(1))..end);
        // The rest of the line may be a comment.
        let rest = self.source.text[end..].lines().next().unwrap_or_default();
        let line_end = if tokens(rest, 0).next().is_none() { end + rest.len() } else { end };
        let mut problem = Problem::new(Code::Syntax, format!("`{keyword}` is missing"))
            .at(place, format!("add `{keyword}` after this"))
            .fix(
                self.source.span(line_end..line_end),
                format!("\n{keyword}{}", if line_end == end + rest.len() { "" } else { "\n" }),
            );
        if let Some(name) = name {
            problem = problem.at(name.span, "opened here");
        }
        self.problems.push(problem);
    }

    fn rewards(&mut self, head: &Pair<'_>) -> Rewards {
        let mut rewards =
            Rewards { name: optional(head, Rule::quoted).map(|name| self.name(&name)), items: Vec::new() };
        while self.peek().is_some_and(|token| !starts_item(token.text)) {
            match self.read(Rule::rewards_item) {
                Ok(pair) => {
                    let Some((guard, value)) = self.expressions(&pair).into_iter().collect_tuple() else {
                        return rewards;
                    };
                    let action = optional(&pair, Rule::action).map(|action| self.action(&action));
                    rewards.items.push(Reward { action, guard, value });
                }
                Err(failure) => self.recover(&failure, failure.resume()),
            }
        }
        self.report_unclosed("endrewards", rewards.name.as_ref());
        rewards
    }

    fn process(&mut self, pair: &Pair<'_>) -> Process {
        let mut terms =
            children(pair, Rule::process_term).map(|term| self.process_term(&term)).collect_vec().into_iter();
        let first = Box::new(terms.next().expect("a process has a term"));
        let mut rest: Vec<(Parallel, ProcessTerm)> = Vec::new();
        for (symbol, term) in children(pair, Rule::parallel).zip(terms) {
            let parallel = match symbol.as_str() {
                "|||" => Parallel::Interleaved,
                "||" => Parallel::Shared,
                _ => Parallel::Listed(self.names(&symbol)),
            };
            // PRISM and Storm group any other mixture differently.
            let agreed = matches!(
                (rest.last().map(|(previous, _)| previous), &parallel),
                (None, _)
                    | (Some(Parallel::Shared | Parallel::Listed(_)), Parallel::Shared)
                    | (Some(Parallel::Interleaved | Parallel::Listed(_)), Parallel::Interleaved)
            );
            if !agreed {
                let problem = Problem::new(Code::NeedsBrackets, "brackets must say how these compositions group");
                self.reject(
                    problem.at(self.span(&symbol), "").help("write, say, `(m ||| n) || o` or `m ||| (n || o)`"),
                );
            }
            rest.push((parallel, term));
        }
        Process { first, rest }
    }

    fn process_term(&mut self, pair: &Pair<'_>) -> ProcessTerm {
        let core = match (optional(pair, Rule::name), optional(pair, Rule::quoted)) {
            (Some(module), _) => ProcessCore::Module(self.name(&module)),
            (_, Some(system)) => ProcessCore::System(self.name(&system)),
            _ => ProcessCore::Bracketed(self.process(&required(pair, Rule::process))),
        };
        let relabelling = |child: Pair<'_>| {
            let names = self.names(&child).into_iter();
            match child.as_rule() {
                Rule::hiding => Some(names.map(|hidden| (hidden, None)).collect()),
                Rule::relabelling => Some(names.tuples().map(|(old, new)| (old, Some(new))).collect()),
                _ => None,
            }
        };
        ProcessTerm { core, relabellings: pair.clone().into_inner().filter_map(relabelling).collect() }
    }
}
