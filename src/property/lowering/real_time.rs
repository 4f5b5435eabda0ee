//! Time bounds on a ctmc. Any finite path can happen within any time above 0, and with any finite
//! delay, so the graph needs to know only whether each end of a bound is 0, finite or absent.

use num_rational::BigRational;
use num_traits::{Signed, Zero};

use super::{Halt, Lowered, Lowering, every};
use crate::diagnostic::Code;
use crate::language::{Comparison, ModelKind};
use crate::property::formula::{Formula, FormulaId, Measure, Scale, Window};
use crate::solve::Quantifier::{AlmostSure, Positive};
use crate::syntax::ast::{Expr, ExprKind, Logic, StepBound, Temporal};

pub(super) const REWARD_BOUND: &str = "a bound on rewards";

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Period {
    start: Start,
    length: Length,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Start {
    Now,
    /// `>0`
    AfterNow,
    Later,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Length {
    Instant,
    Finite,
    Endless,
}

impl Period {
    pub const ALWAYS: Self = Self { start: Start::Now, length: Length::Endless };
}

impl<'a> Lowering<'_, 'a> {
    pub(super) fn time(&mut self, tree: &'a Expr) -> Lowered<BigRational> {
        let time = self.unless_lacking(|lowering| lowering.number(tree))?;
        if time.is_negative() {
            self.fail(Code::BadProperty, "a time cannot be negative", tree.span, "")
        } else {
            Ok(time)
        }
    }

    /// `None` if no time is within the bound.
    pub(super) fn period(&mut self, bound: &'a StepBound) -> Lowered<Option<Period>> {
        let zero = BigRational::zero;
        let (first, last) = match bound {
            StepBound::Between(first, last) => (self.time(first)?, Some(self.time(last)?)),
            StepBound::Compare(relation, time) => match (relation, self.time(time)?) {
                (Comparison::Less, time) if time.is_zero() => return Ok(None),
                (Comparison::Greater, time) if time.is_zero() => {
                    return Ok(Some(Period { start: Start::AfterNow, length: Length::Endless }));
                }
                (Comparison::Less | Comparison::AtMost, time) => (zero(), Some(time)),
                (Comparison::Greater | Comparison::AtLeast, time) => (time, None),
                (_, time) => (time.clone(), Some(time)),
            },
            StepBound::Reward => return Err(Halt::Skipped(REWARD_BOUND)),
        };
        let length = match last {
            Some(last) if last < first => return Ok(None),
            Some(last) if last == first => Length::Instant,
            Some(_) => Length::Finite,
            None => Length::Endless,
        };
        Ok(Some(Period { start: if first.is_zero() { Start::Now } else { Start::Later }, length }))
    }

    /// The probability of one operator with a time bound over state formulas, or of its negation, if the path is that.
    pub(super) fn timed_probability(&mut self, mut path: &'a Expr) -> Lowered<Option<Measure>> {
        let mut negated = false;
        while let ExprKind::Not(operand) = &path.kind {
            (path, negated) = (operand, !negated);
        }
        let ExprKind::Logic(logic) = &path.kind else { return Ok(None) };
        let (Logic::Temporal(operator, Some(bound), operands), ModelKind::Ctmc) = (&**logic, self.kind) else {
            return Ok(None);
        };
        let period = self.period(bound)?;
        let parts = every(operands.iter().map(|operand| self.formula(operand)))?;
        let formulas = &mut self.formulas;
        if period == Some(Period::ALWAYS) || !parts.iter().all(|&part| formulas.is_state(part)) {
            return Ok(None);
        }
        let (left, right) = (parts[0], parts[parts.len() - 1]);
        let always = formulas.truth(true);
        let [not_left, not_right] = [left, right].map(|part| formulas.not(part));
        let (hold, goal, is_dual) = match operator {
            Temporal::Finally => (always, right, false),
            Temporal::Until => (left, right, false),
            Temporal::Globally => (always, not_right, true),
            Temporal::Release => (not_left, not_right, true),
            Temporal::WeakUntil if period.is_some_and(|period| period.start == Start::Now) => {
                (not_right, formulas.all(vec![not_left, not_right]), true)
            }
            Temporal::WeakUntil | Temporal::Next => return Ok(None),
        };
        let [positive, top] = match period {
            Some(period) => self.timed_until(hold, goal, period),
            None => [formulas.truth(false); 2],
        };
        let [positive, top] =
            if negated == is_dual { [positive, top] } else { [top, positive].map(|own| self.formulas.not(own)) };
        Ok(Some(Measure { scale: Scale::UpToOne, positive, top, method: None }))
    }

    /// Where `hold U goal` within the period is possible, and where it is sure.
    fn timed_until(&mut self, hold: FormulaId, goal: FormulaId, period: Period) -> [FormulaId; 2] {
        let formulas = &mut self.formulas;
        let until = formulas.add(Formula::Until(hold, goal, Window::default()));
        let from_start = [
            if period.length == Length::Instant { goal } else { formulas.exists(Positive, until) },
            if period.length == Length::Endless { formulas.exists(AlmostSure, until) } else { goal },
        ];
        // No step falls on the start itself, so the state that it finds has had to hold too.
        let [possible, sure] = match period.start {
            Start::Now => return from_start,
            _ => from_start.map(|own| formulas.all(vec![hold, own])),
        };
        if period.start == Start::AfterNow {
            return [possible, sure];
        }
        let approach = formulas.add(Formula::Until(hold, possible, Window::default()));
        let always_sure = formulas.globally(sure, Window::default());
        [formulas.exists(Positive, approach), formulas.exists(AlmostSure, always_sure)]
    }
}
