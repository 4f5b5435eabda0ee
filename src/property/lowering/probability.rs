//! The probabilities of `P` and `S`.

use super::games::Sides;
use super::{Lowered, Lowering, Unchecked, every};
use crate::language::Optimum;
use crate::model::players::Coalition;
use crate::model::real::Real;
use crate::model::value::Binary;
use crate::property::formula::{FormulaId, Formulas, Measure, Method, Quantity, QuantityId, Scale, TimedUntil, Window};
use crate::solve::Quantifier;
use crate::syntax::ast::Expr;

impl Formulas {
    /// The probability that a coalition can ensure.
    pub fn chance(&mut self, coalition: &Coalition, path: FormulaId) -> QuantityId {
        let sides = self.sides(coalition, Optimum::Max);
        let measure = self.probability(sides, path);
        self.add_quantity(Quantity::Measured(measure))
    }

    fn probability(&mut self, sides: Sides, path: FormulaId) -> Measure {
        Measure {
            scale: Scale::UpToOne,
            positive: self.optimal(sides, Quantifier::Positive, path),
            top: self.optimal(sides, Quantifier::AlmostSure, path),
            method: Some(Method::Probability(sides.optimum, path)),
            opponents: sides.opponents,
        }
    }

    /// A memoryless scheduler is best, and under it a state that recurs has a share of the time.
    pub(super) fn long_run(&mut self, sides: Sides, states: FormulaId) -> Measure {
        let (again, always) = (self.finally(states, Window::default()), self.globally(states, Window::default()));
        let (recurring, settling) = (self.globally(again, Window::default()), self.finally(always, Window::default()));
        Measure {
            scale: Scale::UpToOne,
            positive: self.optimal(sides, Quantifier::Positive, recurring),
            top: self.optimal(sides, Quantifier::AlmostSure, settling),
            method: sides.opponents.is_none().then_some(Method::LongRun(sides.optimum, states)),
            opponents: sides.opponents,
        }
    }

    /// 1 less a probability, as a probability of its own. That keeps its digits when it is tiny.
    pub(super) fn complement(&mut self, measure: Measure) -> Option<Measure> {
        let method = match measure.method? {
            Method::Probability(optimum, path) => Method::Probability(optimum.opposite(), self.not(path)),
            Method::Timed(until) => Method::Timed(TimedUntil { negated: !until.negated, ..until }),
            Method::LongRun(optimum, states) => Method::LongRun(optimum.opposite(), self.not(states)),
            Method::Expectation(_) | Method::Equal(_) => return None,
        };
        Some(Measure {
            positive: self.not(measure.top),
            top: self.not(measure.positive),
            method: Some(method),
            ..measure
        })
    }
}

impl<'a> Lowering<'_, 'a> {
    pub(super) fn probability(&mut self, sides: Sides, path: &'a Expr) -> Lowered<Measure> {
        if let Some(timed) = self.timed_probability(path)? {
            return Ok(timed);
        }
        let path = self.formula(path)?;
        Ok(self.formulas.probability(sides, path))
    }

    /// NaN where the condition has probability 0.
    pub(super) fn conditional_probability(&mut self, path: &'a Expr, condition: &'a Expr) -> Lowered<QuantityId> {
        if !self.kind.is_chain() {
            return Err(Unchecked::Skipped("a conditional probability on an mdp"));
        }
        let parts = every([path, condition].into_iter().map(|tree| self.formula(tree)))?;
        let formulas = &mut self.formulas;
        let (path, condition) = (parts[0], parts[1]);
        let broken = formulas.not(path);
        let [met, missed, given] = [vec![path, condition], vec![broken, condition], vec![condition]].map(|parts| {
            let all = formulas.all(parts);
            formulas.probability(Sides { optimum: Optimum::Max, opponents: None }, all)
        });
        let [numerator, denominator] = [met, given].map(|measure| formulas.add_quantity(Quantity::Measured(measure)));
        let quotient = formulas.add_quantity(Quantity::Binary(Binary::Divide, numerator, denominator));
        // Where the condition is impossible, the measure is 0 and is not used.
        let never_missed = formulas.not(missed.positive);
        let top = formulas.all(vec![met.positive, never_missed]);
        let defined =
            formulas.add_quantity(Quantity::Measured(Measure { top, method: Some(Method::Equal(quotient)), ..met }));
        let undefined = formulas.add_quantity(Quantity::Constant(Real::Nan));
        Ok(formulas.add_quantity(Quantity::Select(given.positive, defined, undefined)))
    }
}
