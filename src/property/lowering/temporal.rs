//! Temporal operators and their step bounds.

use super::real_time::{ALWAYS, REWARD_BOUND};
use super::{Lowered, Lowering, Unchecked, every};
use crate::diagnostic::{Code, Problem};
use crate::language::{Comparison, ModelKind, Type};
use crate::model::Located;
use crate::model::value::Value;
use crate::property::formula::{Formula, FormulaId, Window};
use crate::source::Span;
use crate::syntax::ast::{Expr, StepBound, Temporal};

impl<'a> Lowering<'_, 'a> {
    pub(super) fn temporal(
        &mut self,
        operator: Temporal,
        bound: Option<&'a StepBound>,
        operands: &'a [Expr],
        span: Span,
    ) -> Lowered<FormulaId> {
        let window = match bound {
            Some(StepBound::Reward { .. }) => return Err(Unchecked::Skipped(REWARD_BOUND)),
            Some(bound) if self.kind == ModelKind::Ctmc => match self.period(bound)? {
                Some(ALWAYS) => Ok(Some(Window::default())),
                _ => return Err(Unchecked::Skipped("real time beyond one operator of `P`")),
            },
            Some(_) if operator == Temporal::Next => {
                return self.fail(
                    Code::BadProperty,
                    "`X` takes no bound",
                    span,
                    "for the state after k steps, write `F=k`",
                );
            }
            Some(bound) => self.window(bound),
            None => Ok(Some(Window::default())),
        };
        let parts = every(operands.iter().map(|operand| self.formula(operand)))?;
        let (left, right) = (parts[0], parts[parts.len() - 1]);
        if let (Temporal::Finally | Temporal::Until, Formula::Atom(target)) = (operator, self.formulas.get(right)) {
            self.targets.push(Located { span: operands[operands.len() - 1].span, ..*target });
        }
        let Some(window) = window? else {
            let holds = !matches!(operator, Temporal::Finally | Temporal::Until);
            let message = format!("no step lies within this bound, so the formula is always {holds}");
            self.scope.problems.push(Problem::new(Code::EmptyInterval, message).at(span, ""));
            return Ok(self.formulas.truth(holds));
        };
        Ok(match operator {
            Temporal::Next => self.formulas.add(Formula::Next(right)),
            Temporal::Finally => self.formulas.finally(right, window),
            Temporal::Globally => self.formulas.globally(right, window),
            Temporal::Until => self.formulas.add(Formula::Until(left, right, window)),
            Temporal::Release => self.formulas.release(left, right, window),
            Temporal::WeakUntil => self.formulas.weak_until(left, right, window),
        })
    }

    /// `None` if no step is within the bound.
    fn window(&mut self, bound: &'a StepBound) -> Lowered<Option<Window>> {
        let (first, last) = match bound {
            StepBound::Between(first, last) => (self.steps(first)?, Some(self.steps(last)?)),
            StepBound::Compare(relation, steps) => match (relation, self.steps(steps)?) {
                (Comparison::Less, 0) => return Ok(None),
                (Comparison::Less, steps) => (0, Some(steps - 1)),
                (Comparison::AtMost, steps) => (0, Some(steps)),
                (Comparison::Greater, steps) => (steps + 1, None),
                (Comparison::AtLeast, steps) => (steps, None),
                (_, steps) => (steps, Some(steps)),
            },
            StepBound::Reward { .. } => return Err(Unchecked::Skipped(REWARD_BOUND)),
        };
        Ok(last.is_none_or(|last| first <= last).then_some(Window { first, last, early_goal: None }))
    }

    pub(super) fn steps(&mut self, tree: &'a Expr) -> Lowered<u64> {
        match self.scope.constant_value(tree, Type::Int, "a number of steps").ok_or(Unchecked::Failed)? {
            Value::Int(steps @ 0..) => Ok(steps.unsigned_abs()),
            _ => self.fail(Code::BadProperty, "a number of steps cannot be negative", tree.span, ""),
        }
    }
}
