//! Turns the syntax of properties into formulas, or finds why they must be skipped.

mod arithmetic;
mod filters;
mod games;
mod measures;
mod multi;
mod objectives;
mod probability;
mod real_time;
mod rewards;
mod temporal;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::formula::{FormulaId, Formulas, Quantity, Query};
use crate::diagnostic::{Code, Problem};
use crate::language::{ModelKind, Type};
use crate::limits::MAX_NESTING;
use crate::model::Located;
use crate::model::scope::{Scope, duplicate};
use crate::solve::Quantifier;
use crate::source::Span;
use crate::syntax::ast::{Constant, Expr, ExprKind, Logic, Operator, Property, Rewards};

/// Why a property has no formula.
#[derive(Clone)]
enum Unchecked {
    /// It needs this.
    Skipped(&'static str),
    /// It needs values for these constants, which are only there for numbers.
    Lacking(String),
    /// It has an error, which has been reported.
    Failed,
}

type Lowered<T> = Result<T, Unchecked>;

enum Reference<'a> {
    Untouched(&'a Property),
    Underway,
    /// With the constants that it lacks, which a skipped property must not be the only one to ask for.
    Done(Lowered<Query>, Vec<&'a Constant>),
}

pub struct Lowering<'s, 'a> {
    pub scope: &'s mut Scope<'a>,
    fair: bool,
    kind: ModelKind,
    pub rewards: &'a [Rewards],
    named: FxHashMap<&'a str, Reference<'a>>,
    /// The names that a label or an earlier property already has.
    taken_names: FxHashSet<Span>,
    depth: usize,
    pub formulas: Formulas,
    /// The sets that are to be visited. An empty one deserves a warning.
    pub targets: Vec<Located>,
}

/// Collects results. Needing numbers wins over other trouble, such as a constant that only the
/// numeric part would use.
fn every<T>(results: impl Iterator<Item = Lowered<T>>) -> Lowered<Vec<T>> {
    let (values, unchecked): (Vec<T>, Vec<Unchecked>) = results.partition_result();
    unchecked.into_iter().min_by_key(|unchecked| matches!(unchecked, Unchecked::Failed)).map_or(Ok(values), Err)
}

fn is_logical(operator: Operator) -> bool {
    matches!(operator, Operator::Implies | Operator::Iff | Operator::Or | Operator::And | Operator::Compare(_))
}

impl<'s, 'a> Lowering<'s, 'a> {
    pub fn new(
        scope: &'s mut Scope<'a>,
        kind: ModelKind,
        fair: bool,
        properties: impl Iterator<Item = &'a Property>,
    ) -> Self {
        let mut named = FxHashMap::default();
        let mut spans = FxHashMap::default();
        let mut taken_names = FxHashSet::default();
        for (name, property) in properties.filter_map(|property| Some((property.name.as_ref()?, property))) {
            let first = scope.label_span(&name.text).unwrap_or_else(|| *spans.entry(&name.text).or_insert(name.span));
            if first == name.span {
                named.insert(name.text.as_str(), Reference::Untouched(property));
            } else {
                scope.problems.push(duplicate("the label or property", name, first));
                taken_names.insert(name.span);
            }
        }
        Self {
            scope,
            fair,
            kind,
            rewards: &[],
            named,
            taken_names,
            depth: 0,
            formulas: Formulas::default(),
            targets: Vec::new(),
        }
    }

    /// `None` if the property has an error, or relies on something that has.
    pub fn property(&mut self, property: &'a Property) -> Option<Query> {
        let wanted_before = self.scope.wanted.len();
        let targets_before = self.targets.len();
        let lowered = match &property.name {
            Some(name) if self.taken_names.contains(&name.span) => Err(Unchecked::Failed),
            Some(name) => self.reference(&name.text, name.span),
            None => self.body(property),
        };
        if lowered.is_err() {
            self.targets.truncate(targets_before);
        }
        let what = match lowered {
            Ok(query) => return Some(query),
            Err(Unchecked::Failed) => return None,
            Err(Unchecked::Skipped(what)) => what.to_owned(),
            Err(Unchecked::Lacking(names)) => format!("--const for {names}"),
        };
        self.scope.wanted.truncate(wanted_before);
        Some(Query::Skipped(format!("needs {what}")))
    }

    /// Property files declare constants for real time and rewards that few runs give. Lacking those is no error.
    fn unless_lacking<T>(&mut self, lower: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<T> {
        let wanted_before = self.scope.wanted.len();
        let lowered = lower(self);
        let names =
            self.scope.wanted[wanted_before..].iter().map(|own| format!("`{}`", own.name.text)).unique().join(", ");
        if names.is_empty() || matches!(lowered, Err(Unchecked::Skipped(_))) {
            lowered
        } else {
            Err(Unchecked::Lacking(names))
        }
    }

    fn fail<T>(&mut self, code: Code, message: &str, span: Span, help: &str) -> Lowered<T> {
        self.scope
            .problems
            .push(Problem::new(code, message).at(span, "").maybe_help((!help.is_empty()).then(|| help.to_owned())));
        Err(Unchecked::Failed)
    }

    fn reference(&mut self, name: &'a str, span: Span) -> Lowered<Query> {
        let wanted_before = self.scope.wanted.len();
        let lowered = match self.named.insert(name, Reference::Underway) {
            Some(Reference::Untouched(property)) => self.body(property),
            Some(Reference::Done(lowered, wanted)) => {
                self.scope.wanted.extend(wanted);
                lowered
            }
            _ => self.fail(Code::Cycle, &format!("the property \"{name}\" is defined in terms of itself"), span, ""),
        };
        let wanted = self.scope.wanted[wanted_before..].iter().copied().unique_by(|own| own.name.span).collect();
        self.named.insert(name, Reference::Done(lowered.clone(), wanted));
        lowered
    }

    fn body(&mut self, property: &'a Property) -> Lowered<Query> {
        self.query(property.formula.as_ref().ok_or(Unchecked::Failed)?)
    }

    fn query(&mut self, tree: &'a Expr) -> Lowered<Query> {
        let query = self.term(tree)?;
        if matches!(query, Query::Verdict(formula) if !self.formulas.is_state(formula)) {
            let help = "put it inside an operator, as in `P>=1 [ F \"goal\" ]` or `E [ F \"goal\" ]`";
            return self.fail(Code::BadProperty, "a path formula cannot stand on its own", tree.span, help);
        }
        Ok(query)
    }

    /// A state formula, a path formula or a number.
    fn term(&mut self, tree: &'a Expr) -> Lowered<Query> {
        if self.depth > 4 * MAX_NESTING {
            return self.fail(Code::InputLimit, "this property is nested too deep", tree.span, "");
        }
        self.depth += 1;
        let term = if self.has_logic(tree) { self.compound(tree) } else { self.plain(tree) };
        self.depth -= 1;
        term
    }

    fn has_logic(&self, tree: &Expr) -> bool {
        tree.has_logic(&|name| self.named.contains_key(name))
    }

    fn plain(&mut self, tree: &'a Expr) -> Lowered<Query> {
        let located = Located { expr: self.scope.lower(tree).ok_or(Unchecked::Failed)?, span: tree.span };
        let quantity = match (self.scope.exprs.type_of(located.expr), self.scope.exprs.value(located.expr)) {
            (Type::Bool, _) => return Ok(Query::Verdict(self.atom(located))),
            (_, Some(value)) => Quantity::Constant(value.to_real()),
            (_, None) => Quantity::Plain(located),
        };
        Ok(Query::Value(self.formulas.add_quantity(quantity)))
    }

    pub(super) fn atom(&mut self, located: Located) -> FormulaId {
        match self.scope.exprs.value(located.expr) {
            Some(value) => self.formulas.truth(value.is_true()),
            None => self.formulas.atom(located),
        }
    }

    fn formula(&mut self, tree: &'a Expr) -> Lowered<FormulaId> {
        let term = self.term(tree)?;
        self.verdict(term, tree.span)
    }

    fn state_formula(&mut self, tree: &'a Expr) -> Lowered<FormulaId> {
        let query = self.query(tree)?;
        self.verdict(query, tree.span)
    }

    fn verdict(&mut self, term: Query, span: Span) -> Lowered<FormulaId> {
        match term.unprinted() {
            Query::Verdict(formula) => Ok(formula),
            _ => self.fail(
                Code::TypeMismatch,
                "this must be true or false, but it is a number",
                span,
                "compare it with something, as in `… > 0`",
            ),
        }
    }

    fn compound(&mut self, tree: &'a Expr) -> Lowered<Query> {
        let formula = match &tree.kind {
            ExprKind::Quoted(name) => return self.reference(name, tree.span),
            ExprKind::Logic(logic) => return self.logic(logic, tree.span),
            ExprKind::Not(operand) => self.formula(operand).map(|operand| self.formulas.not(operand))?,
            ExprKind::Chain(first, rest) if is_logical(rest[0].0) => self.chain(first, rest)?,
            ExprKind::Conditional(arms, otherwise) => return self.conditional(arms, otherwise),
            _ => return self.arithmetic(tree).map(Query::Value),
        };
        Ok(Query::Verdict(formula))
    }

    fn chain(&mut self, first: &'a Expr, rest: &'a [(Operator, Expr)]) -> Lowered<FormulaId> {
        let operands = std::iter::once(first).chain(rest.iter().map(|(_, operand)| operand));
        let operator = match rest {
            [(Operator::Compare(relation), second)] => return self.comparison(first, *relation, second),
            [(operator @ (Operator::And | Operator::Or | Operator::Implies), _), ..] => *operator,
            [(Operator::Iff, _), ..] if rest.len() < MAX_NESTING => Operator::Iff,
            _ => {
                let message = "brackets must say how these comparisons group";
                return self.fail(Code::NeedsBrackets, message, rest[0].1.span, "");
            }
        };
        let mut parts = every(operands.map(|operand| self.formula(operand)))?;
        if operator == Operator::Implies {
            parts[..rest.len()].iter_mut().for_each(|premise| *premise = self.formulas.not(*premise));
        }
        Ok(match operator {
            Operator::And => self.formulas.all(parts),
            Operator::Iff => {
                parts.into_iter().reduce(|left, right| self.equivalence(left, right)).ok_or(Unchecked::Failed)?
            }
            _ => self.formulas.any(parts),
        })
    }

    fn equivalence(&mut self, left: FormulaId, right: FormulaId) -> FormulaId {
        let opposite = self.formulas.not(right);
        self.formulas.select(left, right, opposite)
    }

    fn logic(&mut self, logic: &'a Logic, span: Span) -> Lowered<Query> {
        match logic {
            Logic::Numeric(what) => Err(Unchecked::Skipped(what)),
            Logic::Temporal(operator, bound, operands) => {
                self.temporal(*operator, bound.as_ref(), operands, span).map(Query::Verdict)
            }
            Logic::Measure(measure) => self.measure(measure, span),
            Logic::Multi(objectives) => self.multi(objectives).map(Query::Verdict),
            Logic::Paths { .. } if self.fair => self.fail(
                Code::BadProperty,
                "`E` and `A` range over paths, so --fair cannot apply",
                span,
                "use `P>0` or `P>=1`",
            ),
            Logic::Paths { some, path } => {
                let path = self.formula(path)?;
                Ok(Query::Verdict(if *some {
                    self.formulas.exists(Quantifier::SomePath, path)
                } else {
                    self.formulas.forall(Quantifier::SomePath, path)
                }))
            }
            Logic::Filter { operator, property, states } => self.filter(operator, property, states.as_ref(), span),
        }
    }
}
