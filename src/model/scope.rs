//! What each name means. Constants and formulas are worked out on first use, so they may refer
//! forward.

use std::rc::Rc;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::eval::Evaluator;
use super::expr::{ExprId, Exprs, Node};
use super::program::Players;
use super::supplied::Supplied;
use super::value::Value;
use super::{CloseCall, Named, Program, VariableId};
use crate::diagnostic::{Code, Problem, Problems};
use crate::language::Type;
use crate::source::Span;
use crate::syntax::ast::{self, Damage, Name};
use crate::syntax::{is_keyword, keyword_as_name};

/// The substitutions of one `module new = base [ … ]`.
pub type Substitutions<'a> = Rc<FxHashMap<&'a str, &'a Name>>;

#[derive(Clone, Copy)]
pub enum Meaning<'a> {
    Constant(&'a ast::Constant),
    /// A constant that has a supplied value and no declaration. Only questions can read it.
    Supplied(&'a Supplied),
    Formula(&'a ast::Expr),
    Variable(VariableId, Type),
}

#[derive(Clone, Default)]
enum Resolution<'a> {
    #[default]
    Untouched,
    Underway,
    Known(ExprId),
    /// Failed, for want of these constants or with an error that has been reported.
    Failed(Vec<&'a ast::Constant>),
}

struct NameEntry<'a> {
    meaning: Meaning<'a>,
    span: Span,
    used: bool,
    resolution: Resolution<'a>,
}

/// What a scope knows of parameters.
#[derive(Default)]
pub(super) struct ParameterUse {
    /// Whether a double that has no value becomes a parameter.
    pub is_wanted: bool,
    /// Whether the text being read is a weight, or a definition, which is judged where it is used.
    pub is_admitted: bool,
    /// Expressions that cannot do with their parameters.
    pub in_need: Vec<ExprId>,
}

pub struct Scope<'a> {
    pub exprs: Exprs,
    pub problems: Problems,
    pub damage: Damage,
    pub players: Players,
    /// The constants without a value that have been asked for.
    pub wanted: Vec<&'a ast::Constant>,
    /// Labels are for questions. They become visible once the model has been read.
    pub labels_visible: bool,
    /// The renamings in force, the innermost first.
    pub(super) renamings: Vec<Substitutions<'a>>,
    /// How many of them the text being read has already passed through.
    pub(super) renamings_done: usize,
    /// How deep the reading of expressions, formulas and constants has recursed.
    pub(super) depth: usize,
    /// Whether an exact quotient of int constants is read as an int.
    pub(super) whole_quotients: bool,
    pub(super) parameter_use: ParameterUse,
    pub(super) close_calls: Vec<CloseCall>,
    /// The numbers that have been read, by their text.
    pub(super) numbers: FxHashMap<&'a str, ExprId>,
    entries: IndexMap<&'a str, NameEntry<'a>, FxBuildHasher>,
    labels: IndexMap<&'a str, (Span, Option<ExprId>), FxBuildHasher>,
    pub(super) supplied: &'a [Supplied],
    /// Formulas as they read under renamings or with whole quotients.
    formula_variants: FxHashMap<(usize, usize, bool), Resolution<'a>>,
}

impl<'a> Scope<'a> {
    pub fn new(supplied: &'a [Supplied], problems: Problems) -> Self {
        Self {
            exprs: Exprs::default(),
            problems,
            damage: Damage::default(),
            players: Players::default(),
            wanted: Vec::new(),
            labels_visible: false,
            renamings: Vec::new(),
            renamings_done: 0,
            depth: 0,
            whole_quotients: false,
            parameter_use: ParameterUse::default(),
            close_calls: Vec::new(),
            numbers: FxHashMap::default(),
            entries: IndexMap::default(),
            labels: IndexMap::default(),
            supplied,
            formula_variants: FxHashMap::default(),
        }
    }

    /// Reports a problem, and yields nothing.
    pub fn fail<T>(&mut self, problem: Problem) -> Option<T> {
        self.problems.push(problem);
        None
    }

    /// Judges close calls between constants at once, and keeps the others for the reachable states.
    pub(super) fn watch(&mut self, calls: impl IntoIterator<Item = CloseCall>) {
        for call in calls {
            match call.sides {
                sides if sides.iter().any(|&side| self.exprs.reads_parameter(side)) => {}
                sides if sides.iter().any(|&side| self.exprs.reads_state(side)) => self.close_calls.push(call),
                _ => self.problems.extend(call.warning(&self.exprs, &[])),
            }
        }
    }

    pub fn declare(&mut self, name: &'a Name, meaning: Meaning<'a>) {
        match self.entries.get_mut(name.text.as_str()) {
            Some(first) => {
                self.problems.push(duplicate("the name", name, first.span));
                // A question is still answered after this error, so it must not get either meaning.
                if self.labels_visible {
                    first.resolution = Resolution::Failed(Vec::new());
                }
            }
            None => drop(self.entries.insert(
                &name.text,
                NameEntry { meaning, span: name.span, used: false, resolution: Resolution::Untouched },
            )),
        }
    }

    /// Takes over what a program knows. Its expressions, constants and formulas must be here already.
    pub(super) fn recall(&mut self, program: &'a Program) {
        for known in program.constants.iter().chain(&program.formulas) {
            if let Some(entry) = self.entries.get_mut(known.name.as_str()) {
                entry.resolution = Resolution::Known(known.expr);
            }
        }
        for (id, variable) in program.variable_ids().zip(&program.variables) {
            let meaning = Meaning::Variable(id, variable.of_type);
            let entry = NameEntry { meaning, span: variable.span, used: true, resolution: Resolution::Untouched };
            self.entries.insert(&variable.name, entry);
        }
        self.players = program.players.clone();
        self.labels.extend(program.labels.iter().map(|label| (label.name.as_str(), (label.span, Some(label.expr)))));
    }

    pub fn declare_label(&mut self, label: &'a ast::Definition) {
        let name = &label.name;
        let body = self.typed(&label.body, Type::Bool, "a label");
        let is_built_in = self.is_label(&name.text);
        match self.labels.get_mut(name.text.as_str()) {
            Some((first, meaning)) => {
                self.problems.push(duplicate("the label", name, *first));
                *meaning = None;
            }
            None if is_built_in => {
                let problem = Problem::new(Code::Duplicate, format!("the label \"{}\" is built in", name.text));
                self.problems.push(problem.at(name.span, "").help("choose another name"));
                self.labels.insert(&name.text, (name.span, None));
            }
            None => drop(self.labels.insert(&name.text, (name.span, body))),
        }
    }

    pub fn meaning(&self, name: &str) -> Option<Meaning<'a>> {
        self.entries.get(name).map(|entry| entry.meaning)
    }

    pub fn is_label(&self, name: &str) -> bool {
        matches!(name, "init" | "deadlock") || self.labels.contains_key(name)
    }

    pub fn label_span(&self, name: &str) -> Option<Span> {
        self.labels.get(name).map(|(span, _)| *span)
    }

    pub fn labels(&self) -> Vec<Named> {
        self.labels
            .iter()
            .filter_map(|(name, &(span, expr))| Some(Named { name: (*name).to_owned(), expr: expr?, span }))
            .collect()
    }

    pub(super) fn mark_used(&mut self, name: &str) -> Option<Meaning<'a>> {
        let entry = self.entries.get_mut(name)?;
        entry.used = true;
        Some(entry.meaning)
    }

    pub(super) fn is_used(&self, name: &str) -> bool {
        self.entries.get(name).is_some_and(|entry| entry.used)
    }

    pub fn unused(&self) -> Vec<Problem> {
        let warning = |(name, entry): (&&str, &NameEntry<'_>)| {
            let kind = match entry.meaning {
                Meaning::Constant(_) | Meaning::Supplied(_) => "constant",
                Meaning::Formula(_) => "formula",
                Meaning::Variable(..) => "variable",
            };
            Problem::new(Code::Unused, format!("the {kind} `{name}` is never used")).at(entry.span, "")
        };
        let declared = self.entries.iter().filter(|(_, entry)| !matches!(entry.meaning, Meaning::Supplied(_)));
        declared.filter(|(_, entry)| !entry.used).map(warning).collect()
    }

    /// Reads the text of a module under these renamings from now on.
    pub(super) fn set_renamings(&mut self, renamings: &[Substitutions<'a>]) {
        self.renamings = renamings.to_vec();
        self.formula_variants = FxHashMap::default();
    }

    /// What the renamings in force make of a variable, an action or a function.
    pub(super) fn renamed<'n>(&self, name: &'n Name) -> &'n Name
    where
        'a: 'n,
    {
        self.renamings[self.renamings_done..]
            .iter()
            .fold(name, |name, renaming| renaming.get(name.text.as_str()).copied().unwrap_or(name))
    }

    /// The value of a name in an expression. A formula is expanded before a renaming that does not list it.
    pub(super) fn lookup(&mut self, mut name: &'a str, span: Span) -> Option<ExprId> {
        let mut done = self.renamings_done;
        let mut origin = None;
        while let Some(renaming) = self.renamings.get(done) {
            match renaming.get(name) {
                Some(new) => (name, origin) = (&new.text, Some(new.span)),
                None if matches!(self.meaning(name), Some(Meaning::Formula(_))) => break,
                None => {}
            }
            done += 1;
        }
        match self.entries.get_index_of(name) {
            Some(index) => {
                self.entries[index].used = true;
                let expr = self.work_out(index, done, span)?;
                self.admitted(name, expr, span)
            }
            None if self.is_label(name) => self.label(name, span),
            None => {
                let problem = self.unknown(name, origin.unwrap_or(span))?;
                self.fail(if origin.is_some() { problem.at(span, "replaces this") } else { problem })
            }
        }
    }

    /// The error for a name that means nothing, unless a syntax error may be the cause.
    pub(super) fn unknown(&self, name: &str, span: Span) -> Option<Problem> {
        if self.damage.names.contains(name) || self.problems.is_full() {
            return None;
        }
        // The grammar lets a keyword through where an operator follows it.
        if is_keyword(name) && !self.labels_visible {
            return Some(keyword_as_name(name, span));
        }
        let labels = self.labels.keys().filter(|_| self.labels_visible);
        let candidates = self.entries.keys().chain(labels).copied().chain(["true", "false"]);
        let what =
            if self.labels_visible { "variable, constant, formula or label" } else { "variable, constant or formula" };
        let problem = Problem::new(Code::UnknownName, format!("there is no {what} `{name}`")).at(span, "");
        Some(problem.maybe_help(self.label_list()).suggest(name, candidates))
    }

    fn label_list(&self) -> Option<String> {
        let names = self.labels.keys().take(12).map(|label| format!("\"{label}\"")).join(", ");
        (self.labels_visible && !names.is_empty()).then(|| format!("the labels are {names}"))
    }

    pub fn label(&mut self, name: &str, span: Span) -> Option<ExprId> {
        if !self.labels_visible {
            let problem =
                Problem::new(Code::MisplacedLabel, format!("the label \"{name}\" cannot be used inside the model"));
            return self.fail(
                problem.at(span, "").help("labels are for questions; declare a `formula` and use that in both places"),
            );
        }
        match (name, self.labels.get(name)) {
            (_, Some((_, body))) => *body,
            ("init", _) => Some(self.exprs.leaf(Node::IsInitial, Type::Bool)),
            ("deadlock", _) => Some(self.exprs.leaf(Node::IsDeadlock, Type::Bool)),
            _ if self.damage.names.contains(name) => None,
            _ => {
                let labels = self.labels.keys().copied().chain(["init", "deadlock"]);
                let problem = Problem::new(Code::UnknownName, format!("there is no label \"{name}\"")).at(span, "");
                self.fail(match self.meaning(name) {
                    Some(_) => {
                        problem.help(format!("`{name}` is not a label: write it without quotes")).fix(span, name)
                    }
                    None => problem.maybe_help(self.label_list()).suggest(name, labels),
                })
            }
        }
    }

    /// Checks a constant or formula, used or not.
    pub fn definition(&mut self, name: &Name) -> Option<Named> {
        let expr = self.work_out(self.entries.get_index_of(name.text.as_str())?, 0, name.span)?;
        Some(Named { name: name.text.clone(), expr, span: name.span })
    }

    fn resolution(&mut self, index: usize, done: usize) -> &mut Resolution<'a> {
        let is_formula = matches!(self.entries[index].meaning, Meaning::Formula(_));
        if done < self.renamings.len() || is_formula && self.whole_quotients {
            self.formula_variants.entry((index, done, self.whole_quotients)).or_default()
        } else {
            &mut self.entries[index].resolution
        }
    }

    fn work_out(&mut self, index: usize, done: usize, use_span: Span) -> Option<ExprId> {
        match self.resolution(index, done) {
            Resolution::Known(expr) => return Some(*expr),
            Resolution::Failed(wanted) => {
                let wanted = wanted.clone();
                self.wanted.extend(wanted);
                return None;
            }
            Resolution::Underway => {
                let (name, entry) = self.entries.get_index(index)?;
                let problem = Problem::new(Code::Cycle, format!("`{name}` is defined in terms of itself"));
                return self.fail(problem.at(entry.span, "").at(use_span, "the circle closes here"));
            }
            Resolution::Untouched => *self.resolution(index, done) = Resolution::Underway,
        }
        let outer = (std::mem::replace(&mut self.renamings_done, done), std::mem::take(&mut self.labels_visible));
        let was_admitted = std::mem::replace(&mut self.parameter_use.is_admitted, true);
        let (wanted_before, problems_before) = (self.wanted.len(), self.problems.len());
        let result = match self.entries[index].meaning {
            Meaning::Variable(variable, of_type) => Some(self.exprs.leaf(Node::Variable(variable), of_type)),
            Meaning::Supplied(supplied) => Some(self.exprs.literal(supplied.value.clone())),
            Meaning::Formula(body) => self.lower(body),
            Meaning::Constant(constant) => self.constant(constant),
        };
        (self.renamings_done, self.labels_visible) = outer;
        self.parameter_use.is_admitted = was_admitted;
        if self.depth > 0
            && use_span != self.entries[index].span
            && matches!(self.entries[index].meaning, Meaning::Formula(_))
        {
            self.problems.note_use(problems_before, use_span);
        }
        let wanted = self.wanted[wanted_before..].iter().copied().unique_by(|constant| constant.name.span).collect();
        *self.resolution(index, done) = result.map_or(Resolution::Failed(wanted), Resolution::Known);
        result
    }

    /// A literal, unless the constant is a parameter or reads one that is.
    fn constant(&mut self, constant: &'a ast::Constant) -> Option<ExprId> {
        let name = &constant.name.text;
        let value = match (&constant.value, self.supplied.iter().find(|supplied| supplied.name.text == *name)) {
            (Some(body), _) => {
                let role = format!("the constant `{name}`");
                let expr = self.typed(body, constant.declared, &role)?;
                if self.exprs.reads_parameter(expr) && !self.exprs.reads_state(expr) {
                    return Some(expr);
                }
                self.evaluate(expr, body.span, &role)?
            }
            (None, Some(supplied)) => self.problems.take(supplied.value_for(constant))?,
            (None, None) if self.parameter_use.is_wanted && constant.declared == Type::Double => {
                return Some(self.exprs.open_constant(name, constant.name.span));
            }
            (None, None) => {
                self.wanted.push(constant);
                return None;
            }
        };
        Some(self.exprs.literal(value))
    }

    /// The value of an expression that must not depend on the state.
    pub fn constant_value(&mut self, body: &'a ast::Expr, of_type: Type, role: &str) -> Option<Value> {
        let expr = self.typed(body, of_type, role)?;
        self.evaluate(expr, body.span, role)
    }

    pub fn evaluate(&mut self, expr: ExprId, span: Span, role: &str) -> Option<Value> {
        if self.exprs.reads_state(expr) {
            let problem = Problem::new(Code::NotConstant, format!("{role} cannot depend on a variable"));
            return self.fail(problem.at(span, "").help("use only constants here; a `formula` may read variables"));
        }
        let value = Evaluator::new(&self.exprs, &[]).value(expr);
        self.problems.take(value.map_err(|undefined| undefined.problem(span)))
    }
}

pub fn duplicate(what: &str, name: &Name, other: Span) -> Problem {
    let problem = Problem::new(Code::Duplicate, format!("{what} `{}` is declared twice", name.text));
    problem.at(name.span.max(other), "declared again").at(name.span.min(other), "first declared here")
}
