//! Time bounds on a ctmc.
//!
//! Any finite path can happen within any time above 0, and with any finite delay. So the qualitative
//! analysis needs to know only whether each end of a bound is 0, finite or absent.

use num_rational::BigRational;
use num_traits::{Signed, Zero};

use super::{Lowered, Lowering, Unchecked, every};
use crate::diagnostic::Code;
use crate::language::{Comparison, ModelKind};
use crate::property::formula::{Formula, FormulaId, Formulas, Measure, Method, Scale, TimeId, TimedUntil, Window};
use crate::solve::Quantifier::{AlmostSure, Positive};
use crate::syntax::ast::{Expr, ExprKind, Logic, StepBound, Temporal};

pub(super) const REWARD_BOUND: &str = "a bound on rewards";

/// An irrational time is cut to so many bits. The solvers round each time outward to doubles, which covers that.
const TIME_BITS: usize = 256;

/// The two ends of a time bound, as in a [`TimedUntil`].
pub type Period = [Option<TimeId>; 2];
pub const ALWAYS: Period = [None, None];

impl Formulas {
    /// Where an until is possible, and where it is sure, whatever its sign.
    fn timed_classes(&mut self, until: TimedUntil) -> [FormulaId; 2] {
        let TimedUntil { hold, goal, from, to, early_goal, .. } = until;
        let is_zero = |time: TimeId| self.time(time).is_zero();
        let is_instant = to.is_some_and(|to| from == Some(to) || is_zero(to));
        let starts_at_zero = from.is_some_and(is_zero);
        let unbounded = self.add(Formula::Until(hold, goal, Window::default()));
        let from_start = [
            if is_instant { goal } else { self.exists(Positive, unbounded) },
            if to.is_none() { self.exists(AlmostSure, unbounded) } else { goal },
        ];
        if from.is_none() {
            return from_start;
        }
        let [possible, sure] = from_start.map(|own| match early_goal {
            Some(early) => self.any(vec![early, own]),
            None => self.all(vec![hold, own]),
        });
        if starts_at_zero {
            return [possible, sure];
        }
        let (approach, kept) = match early_goal {
            Some(early) => (self.finally(possible, Window::default()), self.weak_until(sure, early, Window::default())),
            None => {
                (self.add(Formula::Until(hold, possible, Window::default())), self.globally(sure, Window::default()))
            }
        };
        [self.exists(Positive, approach), self.exists(AlmostSure, kept)]
    }
}

impl<'a> Lowering<'_, 'a> {
    pub(super) fn time(&mut self, tree: &'a Expr) -> Lowered<BigRational> {
        let time = self.unless_lacking(|lowering| lowering.number(tree))?;
        match time.enclose(TIME_BITS) {
            Some([time, _]) if !time.is_negative() => Ok(time),
            _ => self.fail(Code::BadProperty, "a time cannot be negative", tree.span, ""),
        }
    }

    /// `None` if no time is within the bound.
    pub(super) fn period(&mut self, bound: &'a StepBound) -> Lowered<Option<Period>> {
        let later = |time: BigRational| Some(time).filter(|time| !time.is_zero());
        let [from, to] = match bound {
            StepBound::Between(first, last) => [later(self.time(first)?), Some(self.time(last)?)],
            StepBound::Compare(relation, time) => match (relation, self.time(time)?) {
                (Comparison::Less, time) if time.is_zero() => return Ok(None),
                (Comparison::Less | Comparison::AtMost, time) => [None, Some(time)],
                (Comparison::Greater, time) => [Some(time), None],
                (Comparison::AtLeast, time) => [later(time), None],
                (Comparison::Equal | Comparison::NotEqual, time) => [later(time.clone()), Some(time)],
            },
            StepBound::Reward { .. } => return Err(Unchecked::Skipped(REWARD_BOUND)),
        };
        let is_empty = to.is_some() && to < from;
        Ok((!is_empty).then(|| [from, to].map(|end| end.map(|time| self.formulas.add_time(time)))))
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
        if period == Some(ALWAYS) || !parts.iter().all(|&part| formulas.is_state(part)) {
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
            Temporal::WeakUntil => (not_right, formulas.all(vec![not_left, not_right]), true),
            Temporal::Next => return Ok(None),
        };
        let negated = negated != is_dual;
        let until = period.map(|[from, to]| {
            let early_goal = (*operator == Temporal::WeakUntil && from.is_some()).then_some(not_left);
            TimedUntil { hold, goal, from, to, early_goal, negated }
        });
        let [possible, sure] = match until {
            Some(until) => formulas.timed_classes(until),
            None => [formulas.truth(false); 2],
        };
        let [positive, top] = if negated { [sure, possible].map(|own| formulas.not(own)) } else { [possible, sure] };
        Ok(Some(Measure { scale: Scale::UpToOne, positive, top, method: until.map(Method::Timed), opponents: None }))
    }
}
