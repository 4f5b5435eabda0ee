//! Where probabilities and rates are positive, and where they are unsound.

use std::cmp::Ordering;

use itertools::Itertools;
use num_rational::BigRational;
use rustc_hash::FxHashMap;

use super::bdd::Bdd;
use super::boxes::Facts;
use super::expressions::{Compiler, Trouble};
use super::numbers::{self, SymbolicValue};
use crate::graph::Set;
use crate::language::Type;
use crate::model::Command;
use crate::model::analysis::is_near_one;
use crate::model::eval::Evaluator;
use crate::model::expr::{ExprId, Node};
use crate::model::real::Real;
use crate::model::step::{Finding, judge_sum};
use crate::model::value::{Binary, Unary, Value};

/// The first two sets are arbitrary where the number is undefined or not finite.
#[derive(Clone)]
pub struct Sign<'k, 'id> {
    pub zero: Bdd<'k, 'id>,
    pub negative: Bdd<'k, 'id>,
    /// Where the number is infinite or NaN.
    pub not_finite: Bdd<'k, 'id>,
    pub trouble: Trouble<'k, 'id>,
}

/// The states in which weights must be right, and the boxes that one of them may take.
pub struct WeightScope<'k, 'id> {
    pub states: Bdd<'k, 'id>,
    pub budget: u64,
}

pub struct WeightCompiler<'c, 'k, 'id> {
    pub expressions: &'c mut Compiler<'k, 'id>,
    scope: &'c WeightScope<'k, 'id>,
    known: FxHashMap<ExprId, Option<Sign<'k, 'id>>>,
}

/// Whether a number is zero, negative, and not finite.
fn classify(value: &Real) -> [bool; 3] {
    let sign = value.is_finite().then(|| value.sign()).flatten();
    [sign == Some(Ordering::Equal), sign == Some(Ordering::Less), !value.is_finite()]
}

impl<'c, 'k, 'id> WeightCompiler<'c, 'k, 'id> {
    pub fn new(expressions: &'c mut Compiler<'k, 'id>, scope: &'c WeightScope<'k, 'id>) -> Self {
        Self { expressions, scope, known: FxHashMap::default() }
    }

    pub fn positive(&self) -> Sign<'k, 'id> {
        let kernel = self.expressions.kernel;
        let [zero, negative, not_finite] = [false; 3].map(|nowhere| kernel.constant(nowhere));
        Sign { zero, negative, not_finite, trouble: Trouble::none(kernel) }
    }

    /// `None` if it is beyond the scope's budget.
    pub fn sign(&mut self, id: ExprId) -> Option<Sign<'k, 'id>> {
        if let Some(known) = self.known.get(&id) {
            return known.clone();
        }
        let bounds = self.expressions.algebra.declared.bounds(id);
        let may_overflow = bounds.is_none() && self.expressions.program.exprs.type_of(id) == Type::Int;
        let mut sign = match bounds {
            Some(bounds) if bounds.low > 0.0 => Some(self.positive()),
            _ if may_overflow => Some(self.by_value(id)),
            _ => self.by_operands(id).or_else(|| self.by_itself(id)),
        };
        // Only codes past a variable's range could make it negative.
        if let Some(sign) = sign.as_mut().filter(|_| bounds.is_some_and(|bounds| bounds.low >= 0.0)) {
            sign.negative = self.expressions.kernel.constant(false);
        }
        self.known.insert(id, sign.clone());
        sign
    }

    /// A rate such as `k*x*y + z` needs no multiplier, whose BDD would be as large as the product of the ranges.
    fn by_operands(&mut self, id: ExprId) -> Option<Sign<'k, 'id>> {
        let algebra = &mut self.expressions.algebra;
        let (operation, left, right) = match *self.expressions.program.exprs.node(id) {
            Node::Unary(Unary::Widen, operand) => return self.sign(operand),
            Node::Conditional(condition, then, otherwise) => return self.by_cases(condition, then, otherwise),
            Node::Binary(Binary::Add, left, right)
                if [left, right]
                    .into_iter()
                    .any(|own| algebra.declared.bounds(own).is_some_and(|own| own.low < 0.0)) =>
            {
                return None;
            }
            Node::Binary(
                operation @ (Binary::Add | Binary::Multiply | Binary::Divide | Binary::Min | Binary::Max),
                left,
                right,
            ) => (operation, self.sign(left)?, self.sign(right)?),
            _ => return None,
        };
        let mut not_finite = left.not_finite.union(&right.not_finite);
        let not_positive = |sign: &Sign<'k, 'id>| sign.zero.union(&sign.negative);
        let (zero, negative) = match operation {
            Binary::Add if left.negative.is_empty() && right.negative.is_empty() => {
                (left.zero.intersect(&right.zero), left.negative)
            }
            Binary::Multiply => {
                let zero = left.zero.union(&right.zero);
                (zero.clone(), left.negative.xor(&right.negative).minus(&zero))
            }
            Binary::Divide if right.not_finite.is_empty() => {
                not_finite.add(&right.zero);
                (left.zero.clone(), left.negative.xor(&right.negative).minus(&left.zero))
            }
            Binary::Min if not_finite.is_empty() => {
                let negative = left.negative.union(&right.negative);
                (left.zero.union(&right.zero).minus(&negative), negative)
            }
            Binary::Max if not_finite.is_empty() => {
                let negative = left.negative.intersect(&right.negative);
                (not_positive(&left).intersect(&not_positive(&right)).minus(&negative), negative)
            }
            _ => return None,
        };
        let mut trouble = left.trouble;
        trouble.add(&right.trouble);
        Some(Sign { zero, negative, not_finite, trouble })
    }

    fn by_cases(&mut self, condition: ExprId, then: ExprId, otherwise: ExprId) -> Option<Sign<'k, 'id>> {
        let (then, otherwise) = (self.sign(then)?, self.sign(otherwise)?);
        let condition = self.expressions.compile(condition);
        let truth = condition.term.truth();
        Some(Sign {
            zero: truth.select(&then.zero, &otherwise.zero),
            negative: truth.select(&then.negative, &otherwise.negative),
            not_finite: truth.select(&then.not_finite, &otherwise.not_finite),
            trouble: condition.trouble_of_cases(&then.trouble, &otherwise.trouble),
        })
    }

    fn by_itself(&mut self, id: ExprId) -> Option<Sign<'k, 'id>> {
        let ratio = self.expressions.algebra.ratio(id);
        if let Some(signs) = self.expressions.signs(&ratio) {
            return Some(Sign {
                zero: signs.zero,
                negative: signs.negative,
                not_finite: signs.singular,
                ..self.positive()
            });
        }
        if !self.expressions.curvature(&[id]).is_some_and(|own| own.suits_boxes()) {
            return Some(self.by_value(id));
        }
        let facts = Facts {
            roots: &[id],
            estimated: &|estimator| {
                let bounds = estimator.bounds(id)?;
                let zero = bounds.is_zero();
                let negative = bounds.high < 0.0;
                (zero || negative || bounds.low > 0.0).then_some([zero, negative, false, false, false])
            },
            exact: &|evaluator| {
                let value = evaluator.value(id);
                let [zero, negative, not_finite] = value.as_ref().map_or([false; 3], |own| classify(&own.to_real()));
                [zero, negative, not_finite, value.is_err(), evaluator.compared_nan]
            },
        };
        let [zero, negative, not_finite, undefined, compares_nan] =
            self.expressions.boxes.decide(&facts, &self.scope.states, self.scope.budget)?;
        Some(Sign { zero, negative, not_finite, trouble: Trouble { undefined, compares_nan } })
    }

    fn by_value(&mut self, id: ExprId) -> Sign<'k, 'id> {
        let compiled = self.expressions.compile(id);
        let mut sign = Sign { trouble: compiled.trouble.clone(), ..self.positive() };
        if let SymbolicValue::Int(word) | SymbolicValue::Fraction(word, _) = &compiled.term {
            return Sign { zero: word.is_nonzero().not(), negative: word.is_negative().clone(), ..sign };
        }
        for (value, states) in compiled.term.cases(&self.expressions.kernel.constant(true)) {
            let sets = [&mut sign.zero, &mut sign.negative, &mut sign.not_finite];
            sets.into_iter().zip(classify(&value.to_real())).filter(|own| own.1).for_each(|own| own.0.add(&states));
        }
        sign
    }

    /// Where, within `care`, a command's probabilities do not sum to 1. `None` if that is beyond the budget.
    pub fn bad_sums(&mut self, command: &Command, care: &Bdd<'k, 'id>) -> Option<Vec<(Finding, Bdd<'k, 'id>)>> {
        const FINDINGS: [Finding; 2] = [Finding::Fault, Finding::InexactSum];
        let weights = command.weights().collect_vec();
        let expressions = &mut *self.expressions;
        if expressions.curvature(&weights).is_some_and(|own| own.suits_boxes()) {
            let sum = |evaluator: &mut Evaluator<'_>| -> Option<BigRational> {
                weights.iter().map(|&weight| evaluator.value(weight).ok()?.to_real().nearby_fraction()).sum()
            };
            let facts = Facts {
                roots: &weights,
                estimated: &|estimator| is_near_one(estimator, command).then_some([false; 2]),
                exact: &|evaluator| {
                    let found = sum(evaluator).and_then(|sum| judge_sum(&sum));
                    FINDINGS.map(|finding| found == Some(finding))
                },
            };
            let sets = expressions.boxes.decide(&facts, &care.intersect(&self.scope.states), self.scope.budget)?;
            return Some(FINDINGS.into_iter().zip(sets.map(|states| states.intersect(care))).collect());
        }
        let kernel = expressions.kernel;
        let terms = weights.iter().map(|&weight| expressions.compile(weight).term.clone());
        let sum = terms.reduce(|sum, term| numbers::binary(kernel, Binary::Add, [&sum, &term], None).0)?;
        let judged = |(sum, states): (Value, _)| Some((judge_sum(&sum.to_real().nearby_fraction()?)?, states));
        Some(sum.cases(care).into_iter().filter_map(judged).collect())
    }
}
