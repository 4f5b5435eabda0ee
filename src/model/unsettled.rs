//! Warns where irrational values are too close to tell apart.
//!
//! The arithmetic counts such values as equal, and says nothing. A sign can be in doubt only after a cancellation, so
//! it is enough to watch the operations that compare, add, round or take a logarithm. Those on constants are judged as
//! they are read. The others become conditions, which any engine can look for in the reachable states.

use itertools::Itertools;

use super::analysis::Estimator;
use super::eval::Evaluator;
use super::expr::{ExprId, Exprs};
use super::real::Real;
use super::step::in_state;
use super::value::{Binary, Unary, Value};
use super::{CloseCall, Program};
use crate::diagnostic::{Code, Problem, shortened};
use crate::language::Comparison;
use crate::source::Span;
use crate::valuation::Valuation;

/// Each costs a pass over the states.
const MOST_SEARCHES: usize = 50;

fn number(exprs: &mut Exprs, value: Real) -> ExprId {
    exprs.literal(Value::Real(value))
}

impl CloseCall {
    /// What a binary operation must tell apart, if an operand may be irrational.
    pub(super) fn of_binary(exprs: &mut Exprs, operation: Binary, [left, right]: [ExprId; 2], span: Span) -> Vec<Self> {
        let [left, right] = [left, right].map(|operand| exprs.widen(operand));
        let pairs = match operation {
            Binary::Compare(_) | Binary::Subtract | Binary::Min | Binary::Max => vec![[left, right]],
            Binary::Add => vec![[left, exprs.unary(Unary::Negate, right, span)]],
            Binary::Log => [left, right].map(|operand| [operand, number(exprs, 1.into())]).into(),
            Binary::Multiply | Binary::Divide | Binary::Power => Vec::new(),
            Binary::And | Binary::Or | Binary::Mod | Binary::Tie => Vec::new(),
        };
        pairs.into_iter().map(|sides| Self { sides, span }).collect()
    }

    /// A rounding must tell its operand from the nearest point at which it jumps.
    pub(super) fn of_rounding(exprs: &mut Exprs, rounding: Unary, operand: ExprId, span: Span) -> Option<Self> {
        if !exprs.may_be_irrational(operand) {
            return None;
        }
        // Rounding what is NaN or huge is an error, but only where the model does it.
        let fits = [(Comparison::Greater, -(1 << 62)), (Comparison::Less, 1 << 62)].map(|(relation, limit)| {
            let limit = number(exprs, limit.into());
            exprs.binary(Binary::Compare(relation), operand, limit, span)
        });
        let (fits, zero) = (exprs.all(fits), number(exprs, 0.into()));
        let tame = exprs.conditional(fits, operand, zero);
        let (to_whole, offset) = if rounding == Unary::Round { (Unary::Floor, 0.5) } else { (Unary::Round, 0.0) };
        let (whole, offset) = (exprs.unary(to_whole, tame, span), number(exprs, Real::from_float(offset)));
        Some(Self { sides: [operand, exprs.binary(Binary::Add, whole, offset, span)], span })
    }

    /// The warning, if the sides cannot be told apart in this state.
    pub(super) fn warning(&self, exprs: &Exprs, state: &[i64]) -> Option<Problem> {
        let mut evaluator = Evaluator::new(exprs, state);
        let [left, right] = self.sides.map(|side| Some(evaluator.value(side).ok()?.to_real()));
        let (left, right) = left.zip(right).filter(|(left, right)| left.is_tied_with(right))?;
        let [left, right] = [left, right].map(|side| shortened(&side.formula(), 100));
        let problem = Problem::new(Code::UnsettledComparison, format!("cannot settle whether {left} equals {right}"));
        let help = "no precision that was tried tells them apart, so they count as equal\n\
            to remove the doubt, write this without `pow` and `log`, or leave a margin";
        Some(problem.at(self.span, "").help(help))
    }

    fn occurs(&self, exprs: &mut Exprs) -> ExprId {
        let (tie, zero) = (exprs.binary(Binary::Tie, self.sides[0], self.sides[1], self.span), number(exprs, 0.into()));
        exprs.binary(Binary::Compare(Comparison::Greater), tie, zero, self.span)
    }
}

/// The warnings about the operations of a program and its questions that depend on the state. `find` gives a reachable
/// state in which a condition of a vocabulary is undefined or, failing that, holds.
pub fn warnings(program: &Program, find: impl Fn(&Program, ExprId) -> Option<Valuation>) -> Vec<Problem> {
    if program.close_calls.is_empty() {
        return Vec::new();
    }
    let mut vocabulary = program.vocabulary();
    let calls = program.close_calls.iter().unique_by(|call| call.sides);
    let mut suspects = calls.map(|call| (call, call.occurs(&mut vocabulary.exprs))).collect_vec();
    let mut estimator = Estimator::new(&vocabulary);
    suspects.retain(|&(_, occurs)| estimator.decides(occurs) != Some(false));
    let mut problems = Vec::new();
    for _ in 0..MOST_SEARCHES {
        let some_occurs = vocabulary.exprs.any(suspects.iter().map(|&(_, occurs)| occurs));
        let Some(state) = (!suspects.is_empty()).then(|| find(&vocabulary, some_occurs)).flatten() else { break };
        let before = suspects.len();
        suspects.retain(|&(call, occurs)| {
            let warning = call.warning(&vocabulary.exprs, &state);
            let is_left = warning.is_none() && Evaluator::new(&vocabulary.exprs, &state).value(occurs).is_ok();
            let place = in_state(&vocabulary, call.sides, &state);
            problems.extend(warning.map(|warning| Problem { message: warning.message + &place, ..warning }));
            is_left
        });
        if suspects.len() == before {
            break;
        }
    }
    problems
}
