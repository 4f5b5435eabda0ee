//! The names whose meaning shows in the syntax tree.

use std::ops::Range;
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Declaration, ModuleCopy, NameIndex, NameKind, Namespace, Occurrence, Symbol};
use crate::lsp::file::TextFile;
use crate::source::Span;
use crate::syntax::Token;
use crate::syntax::ast::{self, Domain, Expr, ExprKind, ModuleBody, Name, Parallel, ProcessCore};

/// The variables and actions of a module, as it names them.
type Members = FxHashSet<Symbol>;

pub struct Collector<'a> {
    pub index: NameIndex,
    /// Where the names in expressions and the targets of updates start.
    pub operands: FxHashSet<usize>,
    tokens: &'a [Token<'a>],
}

fn symbol(namespace: Namespace, name: &Name) -> Symbol {
    Symbol { namespace, name: name.text.to_string() }
}

impl<'a> Collector<'a> {
    pub fn new(file: &Rc<TextFile>, tokens: &'a [Token<'a>]) -> Self {
        let index = NameIndex {
            file: file.clone(),
            declarations: Vec::new(),
            occurrences: Vec::new(),
            copies: FxHashMap::default(),
            unnamed_properties: Vec::new(),
        };
        Self { index, operands: FxHashSet::default(), tokens }
    }

    pub fn model(&mut self, model: &ast::Model) {
        self.constants(&model.constants);
        self.definitions(NameKind::Formula, &model.formulas);
        self.definitions(NameKind::Label, &model.labels);
        model.globals.iter().for_each(|global| self.variable(global, None));
        model.initial_states.iter().for_each(|condition| self.expression(condition));
        self.modules(&model.modules);
        for rewards in &model.rewards {
            if let Some(name) = &rewards.name {
                self.declare(NameKind::Rewards, name, None);
            }
            for item in &rewards.items {
                self.mention(Namespace::Action, item.action.iter().flatten());
                self.expression(&item.guard);
                self.expression(&item.value);
            }
        }
        for player in &model.players {
            self.declare(NameKind::Player, &player.name, None);
            self.mention(Namespace::Module, &player.modules);
            self.mention(Namespace::Action, &player.actions);
        }
        for system in &model.systems {
            if let Some(name) = &system.name {
                self.declare(NameKind::System, name, None).extent = self.range(system.span);
            }
            self.process(&system.process);
        }
    }

    pub fn properties(&mut self, file: &ast::PropertyFile) {
        self.constants(&file.constants);
        self.definitions(NameKind::Label, &file.labels);
        for property in &file.properties {
            property.formula.iter().for_each(|formula| self.expression(formula));
            match &property.name {
                Some(name) => {
                    self.declare(NameKind::Property, name, None).extent = self.range(name.span.to(property.span))
                }
                None => self.index.unnamed_properties.push(self.range(property.span)),
            }
        }
    }

    fn range(&self, span: Span) -> Range<usize> {
        self.index.file.source.range(span)
    }

    fn tokens_from(&self, offset: usize) -> usize {
        self.tokens.partition_point(|token| token.start < offset)
    }

    /// Gives the range of the name without its quotes.
    fn occur(&mut self, namespace: Namespace, name: &Name, is_ambiguous: bool) -> Range<usize> {
        let whole = self.range(name.span);
        let quote = usize::from(whole.len() > name.text.len());
        let range = whole.start + quote..whole.end - quote;
        self.index.occurrences.push(Occurrence { symbol: symbol(namespace, name), range: range.clone(), is_ambiguous });
        range
    }

    fn mention<'n>(&mut self, namespace: Namespace, names: impl IntoIterator<Item = &'n Name>) {
        for name in names {
            self.occur(namespace, name, false);
        }
    }

    fn declare(&mut self, kind: NameKind, name: &Name, module: Option<&Name>) -> &mut Declaration {
        let range = self.occur(kind.namespace(), name, false);
        let extent = self.extent(kind, self.range(name.span));
        let module = module.map(|module| module.text.to_string());
        let symbol = symbol(kind.namespace(), name);
        self.index.declarations.push_mut(Declaration { kind, symbol, range, extent, module, original: None })
    }

    /// From the keywords before a name to the token that closes its declaration. The tree has no such span.
    fn extent(&self, kind: NameKind, name: Range<usize>) -> Range<usize> {
        let (openers, closer): (&[&str], &str) = match kind {
            NameKind::Constant => (&["const", "int", "double", "bool", "prob", "rate"], ";"),
            NameKind::Formula => (&["formula"], ";"),
            NameKind::Label => (&["label"], ";"),
            NameKind::Variable => (&["global"], ";"),
            NameKind::Module => (&["module"], "endmodule"),
            NameKind::Rewards => (&["rewards"], "endrewards"),
            NameKind::Player => (&["player"], "endplayer"),
            NameKind::Property | NameKind::Action | NameKind::System => return name,
        };
        let (before, after) = self.tokens.split_at(self.tokens_from(name.start));
        let first = before.iter().rev().take(2).take_while(|token| openers.contains(&token.text)).last();
        // One that is never closed ends before the next of its kind.
        let own = after.iter().take_while(|token| token.start == name.start || token.text != openers[0]);
        let last = own.take_while_inclusive(|token| token.text != closer).last();
        first.map_or(name.start, |first| first.start)..last.map_or(name.end, |last| last.end())
    }

    fn expression(&mut self, expr: &Expr) {
        if let ExprKind::Name(_) = expr.kind {
            // The span takes in the brackets around the name.
            let mut own = self.tokens[self.tokens_from(self.range(expr.span).start)..].iter();
            self.operands.extend(own.find(|token| token.is_word()).map(|token| token.start));
        }
        expr.children().into_iter().for_each(|child| self.expression(child));
    }

    fn constants(&mut self, constants: &[ast::Constant]) {
        for constant in constants {
            self.declare(NameKind::Constant, &constant.name, None);
            constant.value.iter().for_each(|value| self.expression(value));
        }
    }

    fn definitions(&mut self, kind: NameKind, definitions: &[ast::Definition]) {
        for definition in definitions {
            self.declare(kind, &definition.name, None);
            self.expression(&definition.body);
        }
    }

    fn variable(&mut self, variable: &ast::Variable, module: Option<&Name>) {
        self.declare(NameKind::Variable, &variable.name, module);
        if let Domain::Range(low, high) = &variable.domain {
            self.expression(low);
            self.expression(high);
        }
        variable.initial.iter().for_each(|initial| self.expression(initial));
    }

    fn modules(&mut self, modules: &[ast::Module]) {
        // A copy may come before the module that it copies, unless that is a copy too.
        let mut members: FxHashMap<&str, Members> = FxHashMap::default();
        for module in modules {
            self.declare(NameKind::Module, &module.name, None);
            if let ModuleBody::Written(body) = &module.body {
                members.insert(&module.name.text, self.written(&module.name, body));
            }
        }
        let mut others = Vec::new();
        for module in modules {
            let ModuleBody::Copy { base, renamings } = &module.body else { continue };
            self.mention(Namespace::Module, [base]);
            let inherited = members.get(&*base.text).cloned().unwrap_or_default();
            let mut own = inherited.clone();
            for (old, _) in renamings {
                own.remove(&symbol(Namespace::Value, old));
                own.remove(&symbol(Namespace::Action, old));
            }
            for (old, new) in renamings {
                let kinds = [NameKind::Variable, NameKind::Action];
                for kind in kinds.into_iter().filter(|kind| inherited.contains(&symbol(kind.namespace(), old))) {
                    own.insert(self.declare_renamed(kind, (old, new), &module.name));
                }
                if !inherited.contains(&symbol(Namespace::Value, old)) {
                    others.push((old, new, inherited.contains(&symbol(Namespace::Action, old))));
                }
            }
            members.insert(&module.name.text, own);
            let renamings = renamings.iter().map(|(old, new)| (old.text.to_string(), new.text.to_string())).collect();
            self.index
                .copies
                .insert(module.name.text.to_string(), ModuleCopy { base: base.text.to_string(), renamings });
        }
        // These replace what the base only reads. One pair serves both an action and a value of the same name.
        let declared: Members = self.index.declarations.iter().map(|declaration| declaration.symbol.clone()).collect();
        for (old, new, is_action) in others {
            if !is_action || declared.contains(&symbol(Namespace::Value, old)) {
                self.occur(Namespace::Value, old, true);
                self.occur(Namespace::Value, new, true);
            }
        }
    }

    fn declare_renamed(&mut self, kind: NameKind, (old, new): (&Name, &Name), copy: &Name) -> Symbol {
        let namespace = kind.namespace();
        let extent = self.range(old.span.to(new.span));
        self.occur(namespace, old, true);
        let range = self.occur(namespace, new, true);
        let (module, original) = (Some(copy.text.to_string()), Some(symbol(namespace, old)));
        self.index.declarations.push(Declaration {
            kind,
            symbol: symbol(namespace, new),
            range,
            extent,
            module,
            original,
        });
        symbol(namespace, new)
    }

    fn written(&mut self, module: &Name, body: &ast::Written) -> Members {
        let mut members = Members::default();
        for variable in &body.variables {
            self.variable(variable, Some(module));
            members.insert(symbol(Namespace::Value, &variable.name));
        }
        for command in &body.commands {
            match &command.action {
                Some(action) if members.insert(symbol(Namespace::Action, action)) => {
                    self.declare(NameKind::Action, action, Some(module)).extent = self.range(command.span);
                }
                action => self.mention(Namespace::Action, action),
            }
            self.expression(&command.guard);
            for branch in &command.branches {
                branch.weight.iter().for_each(|weight| self.expression(weight));
                for (target, value) in &branch.assignments {
                    self.operands.insert(self.range(target.span).start);
                    self.expression(value);
                }
            }
        }
        members
    }

    fn process(&mut self, process: &ast::Process) {
        for (parallel, _) in &process.rest {
            if let Parallel::Listed(actions) = parallel {
                self.mention(Namespace::Action, actions);
            }
        }
        for term in std::iter::once(&*process.first).chain(process.rest.iter().map(|(_, term)| term)) {
            match &term.core {
                ProcessCore::Module(name) => self.mention(Namespace::Module, [name]),
                ProcessCore::System(name) => self.mention(Namespace::System, [name]),
                ProcessCore::Bracketed(inner) => self.process(inner),
            }
            for (old, new) in term.relabellings.iter().flatten() {
                self.mention(Namespace::Action, std::iter::once(old).chain(new));
            }
        }
    }
}
