//! Turns the syntax of properties into formulas, or finds why they must be skipped.

mod filters;
mod probability;
mod temporal;

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use rustc_hash::{FxHashMap, FxHashSet};

use super::check::between;
use super::formula::{Formula, FormulaId, Formulas, Quantity, Query};
use crate::diagnostic::{Code, Problem};
use crate::language::{Comparison, ModelKind, Type};
use crate::limits::MAX_NESTING;
use crate::model::Located;
use crate::model::scope::{Scope, duplicate};
use crate::solve::Quantifier;
use crate::source::Span;
use crate::syntax::ast::{Constant, Expr, ExprKind, Logic, Operator, Property};

/// Why a property has no formula.
#[derive(Clone)]
enum Halt {
    /// It needs these numbers.
    Skipped(&'static str),
    /// It has an error, which has been reported.
    Failed,
}

type Lowered<T> = Result<T, Halt>;

enum Reference<'a> {
    Untouched(&'a Property),
    Underway,
    /// With the constants that it lacks, which a skipped property must not be the only one to ask for.
    Done(Lowered<Query>, Vec<&'a Constant>),
}

pub struct Lowering<'s, 'a> {
    pub(super) scope: &'s mut Scope<'a>,
    pub(super) fair: bool,
    kind: ModelKind,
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
    let (values, halts): (Vec<T>, Vec<Halt>) = results.partition_result();
    halts.into_iter().min_by_key(|halt| matches!(halt, Halt::Failed)).map_or(Ok(values), Err)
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
        Self { scope, fair, kind, named, taken_names, depth: 0, formulas: Formulas::default(), targets: Vec::new() }
    }

    /// `None` if the property has an error, or relies on something that has.
    pub fn property(&mut self, property: &'a Property) -> Option<Query> {
        let wanted_before = self.scope.wanted.len();
        let targets_before = self.targets.len();
        let lowered = match &property.name {
            Some(name) if self.taken_names.contains(&name.span) => Err(Halt::Failed),
            Some(name) => self.reference(&name.text, name.span),
            None => self.body(property),
        };
        if lowered.is_err() {
            self.targets.truncate(targets_before);
        }
        match lowered {
            Ok(query) => Some(query),
            Err(Halt::Failed) => None,
            Err(Halt::Skipped(what)) => {
                self.scope.wanted.truncate(wanted_before);
                Some(Query::Skipped(format!("needs {what}")))
            }
        }
    }

    fn fail<T>(&mut self, code: Code, message: &str, span: Span, help: &str) -> Lowered<T> {
        self.scope
            .problems
            .push(Problem::new(code, message).at(span, "").maybe_help((!help.is_empty()).then(|| help.to_owned())));
        Err(Halt::Failed)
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
        self.query(property.formula.as_ref().ok_or(Halt::Failed)?)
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
        let term =
            if tree.has_logic(&|name| self.named.contains_key(name)) { self.compound(tree) } else { self.plain(tree) };
        self.depth -= 1;
        term
    }

    fn plain(&mut self, tree: &'a Expr) -> Lowered<Query> {
        let located = Located { expr: self.scope.lower(tree).ok_or(Halt::Failed)?, span: tree.span };
        match self.scope.exprs.type_of(located.expr) {
            Type::Bool => Ok(Query::Verdict(self.atom(located))),
            Type::Int => Ok(Query::Value(Quantity::Integer(located))),
            Type::Double => Err(Halt::Skipped("the value of a double")),
        }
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
            ExprKind::Chain(first, rest) => self.chain(first, rest)?,
            ExprKind::Conditional(arms, otherwise) => {
                let terms = every(
                    arms.iter()
                        .flat_map(|(condition, value)| [condition, value])
                        .chain([&**otherwise])
                        .map(|part| self.term(part)),
                )?;
                let mut parts = every(terms.into_iter().map(|term| {
                    if let Query::Verdict(part) = term { Ok(part) } else { Err(Halt::Skipped("arithmetic on results")) }
                }))?;
                let last = parts.pop().ok_or(Halt::Failed)?;
                parts.rchunks(2).fold(last, |rest, arm| self.formulas.select(arm[0], arm[1], rest))
            }
            _ => return Err(Halt::Skipped("arithmetic on results")),
        };
        Ok(Query::Verdict(formula))
    }

    fn chain(&mut self, first: &'a Expr, rest: &'a [(Operator, Expr)]) -> Lowered<FormulaId> {
        let operands = std::iter::once(first).chain(rest.iter().map(|(_, operand)| operand));
        let operator = match rest {
            [(Operator::Compare(relation), second)] => return self.comparison(first, *relation, second),
            [(operator @ (Operator::And | Operator::Or | Operator::Implies), _), ..] => *operator,
            [(Operator::Iff, _), ..] if rest.len() < MAX_NESTING => Operator::Iff,
            [(Operator::Compare(_) | Operator::Iff, second), ..] => {
                return self.fail(
                    Code::NeedsBrackets,
                    "brackets must say how these comparisons group",
                    second.span,
                    "",
                );
            }
            _ => return Err(Halt::Skipped("arithmetic on results")),
        };
        let mut parts = every(operands.map(|operand| self.formula(operand)))?;
        if operator == Operator::Implies {
            parts[..rest.len()].iter_mut().for_each(|premise| *premise = self.formulas.not(*premise));
        }
        Ok(match operator {
            Operator::And => self.formulas.all(parts),
            Operator::Iff => {
                parts.into_iter().reduce(|left, right| self.equivalence(left, right)).ok_or(Halt::Failed)?
            }
            _ => self.formulas.any(parts),
        })
    }

    fn equivalence(&mut self, left: FormulaId, right: FormulaId) -> FormulaId {
        let opposite = self.formulas.not(right);
        self.formulas.select(left, right, opposite)
    }

    fn comparison(&mut self, left: &'a Expr, relation: Comparison, right: &'a Expr) -> Lowered<FormulaId> {
        if !left.has_logic(&|name| self.named.contains_key(name)) {
            return self.comparison(right, relation.mirrored(), left);
        }
        match (self.term(left)?.unprinted(), relation) {
            (Query::Verdict(left), Comparison::Equal | Comparison::NotEqual) => {
                let equal = self.formula(right).map(|right| self.equivalence(left, right))?;
                Ok(if relation == Comparison::Equal { equal } else { self.formulas.not(equal) })
            }
            (Query::Value(left), _) => match self.quantity(right)? {
                Quantity::Constant(bound) => self.compare(left, relation, bound),
                right => self.relate(left, relation, right),
            },
            _ => self.fail(
                Code::TypeMismatch,
                &format!("this operand of `{}` must be a number", relation.symbol()),
                left.span,
                "",
            ),
        }
    }

    fn quantity(&mut self, tree: &'a Expr) -> Lowered<Quantity> {
        if !tree.has_logic(&|name| self.named.contains_key(name)) {
            let expr = self.scope.lower(tree).ok_or(Halt::Failed)?;
            if !self.scope.exprs.reads_state(expr) {
                return self.number(tree).map(Quantity::Constant);
            }
        }
        match self.term(tree)?.unprinted() {
            Query::Value(quantity) => Ok(quantity),
            _ => self.fail(Code::TypeMismatch, "this must be a number, as it is compared with one", tree.span, ""),
        }
    }

    /// Neither side is a constant, so each is an integer or a probability.
    fn relate(&mut self, left: Quantity, relation: Comparison, right: Quantity) -> Lowered<FormulaId> {
        if left.is_probability() && right.is_probability() {
            return Err(Halt::Skipped("a comparison of two probabilities"));
        }
        Ok(self.formulas.add(Formula::Compare(left, relation, right)))
    }

    fn number(&mut self, tree: &'a Expr) -> Lowered<BigRational> {
        let value = self.scope.constant_value(tree, Type::Double, "a bound").ok_or(Halt::Failed)?;
        value
            .to_real()
            .exact()
            .cloned()
            .map_or_else(|| self.fail(Code::BadProperty, "a bound must be finite", tree.span, ""), Ok)
    }

    fn compare(&mut self, quantity: Quantity, relation: Comparison, bound: BigRational) -> Lowered<FormulaId> {
        if quantity.is_probability() && bound.is_positive() && bound < BigRational::one() {
            return Err(Halt::Skipped("a probability other than 0 or 1"));
        }
        let Quantity::Probability { possible, sure } = quantity else {
            return Ok(self.formulas.add(Formula::Compare(quantity, relation, Quantity::Constant(bound))));
        };
        Ok(
            match [BigRational::zero(), between(), BigRational::one()].map(|value| relation.accepts(value.cmp(&bound)))
            {
                [false, true, true] => possible,
                [true, false, false] => self.formulas.not(possible),
                [false, false, true] => sure,
                [true, true, false] => self.formulas.not(sure),
                [same, ..] => self.formulas.truth(same),
            },
        )
    }

    fn logic(&mut self, logic: &'a Logic, span: Span) -> Lowered<Query> {
        match logic {
            Logic::Numeric(what) => Err(Halt::Skipped(what)),
            Logic::Temporal(operator, bound, operands) => {
                self.temporal(*operator, bound.as_ref(), operands, span).map(Query::Verdict)
            }
            Logic::Probability(probability) => self.probability(probability, span),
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
