//! Picks the method for a measure, once the comparisons inside it are decided as far as they can be.

use itertools::izip;
use num_rational::BigRational;

use super::{Calculator, Effort};
use crate::diagnostic::Problem;
use crate::graph::{Set, Sets, Space};
use crate::numeric::Bounds;
use crate::property::formula::{Expectation, Horizon, Measure, Method, QuantityId};
use crate::valuation::Valuation;

enum SolverKind {
    Reachability,
    Transient,
    LongRun,
}

fn solver(measure: Measure) -> Option<SolverKind> {
    Some(match measure.method? {
        Method::Probability(..) => SolverKind::Reachability,
        Method::Timed(_) => SolverKind::Transient,
        Method::LongRun(..) => SolverKind::LongRun,
        Method::Expectation(Expectation { horizon, .. }) => match horizon {
            Horizon::Until(_)
            | Horizon::TotalBefore(_)
            | Horizon::CoSafe(_)
            | Horizon::Total
            | Horizon::Steps(_)
            | Horizon::Instant(_) => SolverKind::Reachability,
            Horizon::UpToTime(_) | Horizon::AtTime(_) => SolverKind::Transient,
            Horizon::LongRun => SolverKind::LongRun,
        },
        Method::Equal(_) => return None,
    })
}

impl<S: Space> Calculator<'_, '_, S> {
    /// `None` if nothing was learnt.
    pub(super) fn bounds(
        &mut self,
        id: QuantityId,
        measure: Measure,
        asked: &[Valuation],
        effort: Effort,
    ) -> Result<Option<Vec<Bounds>>, Problem> {
        let [least, most] = self.checker.formulas.measure_approximations(measure);
        if self.is_settled(measure)? {
            return self.settled_bounds(Some(id), least, asked, effort);
        }
        // The value lies between those of the under- and the over-approximation.
        if effort != Effort::Asked {
            return Ok(None);
        }
        let least = self.settled_bounds(None, least, asked, effort)?;
        let sides = least.zip(self.settled_bounds(None, most, asked, effort)?);
        Ok(sides.map(|(least, most)| izip!(least, most).map(|(least, most)| least.hull(most)).collect()))
    }

    /// Progress is told only of a measure with a `name`.
    fn settled_bounds(
        &mut self,
        name: Option<QuantityId>,
        measure: Measure,
        asked: &[Valuation],
        effort: Effort,
    ) -> Result<Option<Vec<Bounds>>, Problem> {
        match solver(measure) {
            Some(SolverKind::Reachability) => self.reachability_bounds(name, measure, asked, effort),
            Some(SolverKind::Transient) => self.transient_bounds(name, measure, asked, effort),
            Some(SolverKind::LongRun) => self.long_run_bounds(name, measure, asked, effort),
            None => Ok(None),
        }
    }

    /// `None` if the values are not rational, or take too much work.
    pub(super) fn fractions(
        &mut self,
        measure: Measure,
        asked: &[Valuation],
    ) -> Result<Option<Vec<BigRational>>, Problem> {
        let [settled, _] = self.checker.formulas.measure_approximations(measure);
        match solver(measure) {
            _ if !self.is_settled(measure)? => Ok(None),
            Some(SolverKind::Reachability) => self.reachability_fractions(settled, asked),
            Some(SolverKind::LongRun) => self.long_run_fractions(settled, asked),
            Some(SolverKind::Transient) | None => Ok(None),
        }
    }

    /// Whether every comparison in a measure is decided in every state.
    pub(super) fn is_settled(&mut self, measure: Measure) -> Result<bool, Problem> {
        let formulas = self.checker.formulas;
        let below = formulas.below(measure.method.into_iter().flat_map(Method::formulas), |id| !formulas.is_state(id));
        // The classes come last, so that they rest on all that is known of the comparisons.
        let parts = below.into_iter().filter(|&id| formulas.is_state(id)).chain([measure.positive, measure.top]);
        let mut is_settled = true;
        for id in parts.filter(|&id| formulas.may_stay_undecided(id)) {
            self.refine(id, self.checker.graph().states())?;
            is_settled &= self.checker.truth(id)?.undecided().is_empty();
        }
        Ok(is_settled)
    }
}
