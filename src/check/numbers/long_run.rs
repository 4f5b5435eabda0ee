//! Long-run averages.

use super::optimum::no_strategy;
use super::{Calculator, Effort};
use crate::check::Controller;
use crate::diagnostic::Problem;
use crate::graph::{Space, States};
use crate::numeric::Bounds;
use crate::property::formula::{Measure, QuantityId};
use crate::valuation::Valuation;
use num_rational::BigRational;

impl<S: Space> Calculator<'_, '_, S> {
    pub(super) fn long_run_bounds(
        &mut self,
        _name: Option<QuantityId>,
        _measure: Measure,
        _asked: &[Valuation],
        _effort: Effort,
    ) -> Result<Option<Vec<Bounds>>, Problem> {
        Ok(None)
    }

    pub(super) fn long_run_fractions(
        &mut self,
        _measure: Measure,
        _asked: &[Valuation],
    ) -> Result<Option<Vec<BigRational>>, Problem> {
        Ok(None)
    }

    pub(super) fn long_run_controller(
        &mut self,
        _id: QuantityId,
        _measure: Measure,
        _start: &States<S>,
    ) -> Result<Controller<S::Graph>, Problem> {
        Err(no_strategy("only the graph answers it"))
    }
}
