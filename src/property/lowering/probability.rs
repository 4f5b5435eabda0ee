//! The probabilities of `P` and `S`.

use super::{Halt, Lowered, Lowering, every};
use crate::language::Optimum;
use crate::model::players::Coalition;
use crate::model::real::Real;
use crate::model::value::Binary;
use crate::property::formula::{FormulaId, Formulas, Measure, Method, Quantity, QuantityId, Scale, Window};
use crate::solve::Quantifier;
use crate::syntax::ast::Expr;

impl Formulas {
    /// The probability that a coalition can ensure. Against opponents, only the graph speaks.
    pub fn chance(&mut self, coalition: &Coalition, path: FormulaId) -> QuantityId {
        let measure = match coalition {
            Coalition::Everybody => self.probability(Optimum::Max, path),
            Coalition::Nobody => self.probability(Optimum::Min, path),
            Coalition::Some { .. } => {
                let [positive, top] =
                    [Quantifier::Positive, Quantifier::AlmostSure].map(|own| self.enforce(coalition, own, path));
                Measure { scale: Scale::UpToOne, positive, top, method: None }
            }
        };
        self.add_quantity(Quantity::Measured(measure))
    }

    pub fn probability(&mut self, optimum: Optimum, path: FormulaId) -> Measure {
        Measure {
            scale: Scale::UpToOne,
            positive: self.extreme(optimum, Quantifier::Positive, path),
            top: self.extreme(optimum, Quantifier::AlmostSure, path),
            method: Some(Method::Probability(optimum, path)),
        }
    }
}

impl<'a> Lowering<'_, 'a> {
    pub(super) fn probability(&mut self, optimum: Optimum, path: &'a Expr) -> Lowered<Measure> {
        if let Some(timed) = self.timed_probability(path)? {
            return Ok(timed);
        }
        let path = self.formula(path)?;
        Ok(self.formulas.probability(optimum, path))
    }

    /// NaN where the condition has probability 0.
    pub(super) fn conditional_probability(&mut self, path: &'a Expr, condition: &'a Expr) -> Lowered<QuantityId> {
        if !self.kind.is_chain() {
            return Err(Halt::Skipped("a conditional probability on an mdp"));
        }
        let parts = every([path, condition].into_iter().map(|tree| self.formula(tree)))?;
        let formulas = &mut self.formulas;
        let (path, condition) = (parts[0], parts[1]);
        let broken = formulas.not(path);
        let [met, missed, given] = [vec![path, condition], vec![broken, condition], vec![condition]].map(|parts| {
            let all = formulas.all(parts);
            formulas.probability(Optimum::Max, all)
        });
        let [above, below] = [met, given].map(|measure| formulas.add_quantity(Quantity::Measured(measure)));
        let quotient = formulas.add_quantity(Quantity::Binary(Binary::Divide, above, below));
        // Where the condition is impossible, the measure is 0 and is not used.
        let never_missed = formulas.not(missed.positive);
        let top = formulas.all(vec![met.positive, never_missed]);
        let defined =
            formulas.add_quantity(Quantity::Measured(Measure { top, method: Some(Method::Equal(quotient)), ..met }));
        let undefined = formulas.add_quantity(Quantity::Constant(Real::Nan));
        Ok(formulas.add_quantity(Quantity::Select(given.positive, defined, undefined)))
    }

    /// A memoryless scheduler is best, and under it a state that recurs has a share of the time.
    pub(super) fn long_run(&mut self, optimum: Optimum, states: &'a Expr) -> Lowered<Measure> {
        let (recurring, settling) = self.long_run_paths(states)?;
        let formulas = &mut self.formulas;
        Ok(Measure {
            scale: Scale::UpToOne,
            positive: formulas.extreme(optimum, Quantifier::Positive, recurring),
            top: formulas.extreme(optimum, Quantifier::AlmostSure, settling),
            method: None,
        })
    }

    /// `G F states` and `F G states`.
    pub(super) fn long_run_paths(&mut self, states: &'a Expr) -> Lowered<(FormulaId, FormulaId)> {
        let states = self.state_formula(states)?;
        let formulas = &mut self.formulas;
        let again = formulas.finally(states, Window::default());
        let always = formulas.globally(states, Window::default());
        Ok((formulas.globally(again, Window::default()), formulas.finally(always, Window::default())))
    }
}
