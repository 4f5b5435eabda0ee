//! What `P`, `S`, `R` and `T` share: a bound, and the scheduler that it is about.

use super::games::Sides;
use super::{Lowered, Lowering, Unchecked};
use crate::diagnostic::Code;
use crate::language::{Comparison, ModelKind, Optimum, Type};
use crate::model::real::Real;
use crate::property::formula::{Quantity, QuantityId, Query};
use crate::property::interval::Interval;
use crate::source::Span;
use crate::syntax::ast::{Expr, Measure, Subject};

impl<'a> Lowering<'_, 'a> {
    pub(super) fn measure(&mut self, operator: &'a Measure, span: Span) -> Lowered<Query> {
        if matches!(operator.subject, Subject::Probability(None)) {
            self.bounded_measure(operator, span)
        } else {
            self.unless_lacking(|lowering| lowering.bounded_measure(operator, span))
        }
    }

    fn bounded_measure(&mut self, operator: &'a Measure, span: Span) -> Lowered<Query> {
        let sides = self.sides(operator)?;
        let quantity = self.subject(operator, sides.unwrap_or(Sides { optimum: Optimum::Max, opponents: None }), span);
        if let Err(unchecked @ (Unchecked::Skipped(_) | Unchecked::Lacking(_))) = quantity {
            return Err(unchecked);
        }
        let threshold = self.threshold(operator)?;
        if sides.is_none() {
            return self.without_optimum(operator, span);
        }
        let Some((relation, bound)) = threshold else { return quantity.map(Query::Value) };
        let bound = self.formulas.add_quantity(Quantity::Constant(bound));
        Ok(Query::Verdict(self.relate(quantity?, relation, bound)))
    }

    fn subject(&mut self, operator: &'a Measure, sides: Sides, span: Span) -> Lowered<QuantityId> {
        let measure = match &operator.subject {
            Subject::Probability(None) => self.probability(sides, &operator.path)?,
            Subject::Probability(Some(_)) if sides.opponents.is_some() => {
                return Err(Unchecked::Skipped("a conditional probability in a game"));
            }
            Subject::Probability(Some(condition)) => return self.conditional_probability(&operator.path, condition),
            _ if self.fair && !self.kind.is_chain() => return Err(Unchecked::Skipped("rewards or time under --fair")),
            Subject::LongRun => {
                let states = self.state_formula(&operator.path)?;
                self.formulas.long_run(sides, states)
            }
            Subject::Reward(structure) => {
                let rewards = self.reward_structure(structure.as_ref(), span)?;
                let horizon = self.horizon(operator)?;
                self.formulas.expectation(sides, Some(rewards), horizon)
            }
            Subject::Time => {
                let horizon = self.horizon(operator)?;
                self.formulas.expectation(sides, None, horizon)
            }
        };
        Ok(self.formulas.add_quantity(Quantity::Measured(measure)))
    }

    fn without_optimum(&mut self, operator: &Measure, span: Span) -> Lowered<Query> {
        if self.kind == ModelKind::Smg {
            let message = "in a game, a value depends on who maximises it and who minimises it";
            let help = format!("write, say, `<<1>> Pmax=?` or `<<1>> P>=1`; {}", self.scope.players.listed());
            return self.fail(Code::BadProperty, message, span, &help);
        }
        if !matches!(operator.subject, Subject::Probability(_)) {
            return Err(Unchecked::Skipped("`min` or `max` on an mdp"));
        }
        let message = "in an mdp, the probability depends on the scheduler";
        self.fail(Code::BadProperty, message, span, "write `Pmin` or `Pmax`, or a bound such as `P>=1`")
    }

    pub(super) fn threshold(&mut self, operator: &'a Measure) -> Lowered<Option<(Comparison, Real)>> {
        let Some((relation, tree)) = &operator.threshold else { return Ok(None) };
        let bound = self.number(tree)?;
        let is_probability = matches!(operator.subject, Subject::Probability(_) | Subject::LongRun);
        if is_probability && !Interval::closed(0.into(), 1.into()).contains(&bound) {
            return self.fail(Code::BadProperty, "a probability lies between 0 and 1", tree.span, "");
        }
        Ok(Some((*relation, bound)))
    }

    pub(super) fn number(&mut self, tree: &'a Expr) -> Lowered<Real> {
        let value = self.scope.constant_value(tree, Type::Double, "a bound").ok_or(Unchecked::Failed)?;
        match value.to_real() {
            value if value.is_finite() => Ok(value),
            _ => self.fail(Code::BadProperty, "a bound must be finite", tree.span, ""),
        }
    }
}
