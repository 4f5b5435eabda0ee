//! Time bounds on a ctmc.

use super::{Calculator, Effort};
use crate::diagnostic::Problem;
use crate::graph::Space;
use crate::numeric::Bounds;
use crate::property::formula::{Measure, QuantityId};
use crate::valuation::Valuation;

/// What the measures of one job share.
#[derive(Default)]
pub struct Shared {}

impl<S: Space> Calculator<'_, '_, S> {
    pub(super) fn transient_bounds(
        &mut self,
        _name: Option<QuantityId>,
        _measure: Measure,
        _asked: &[Valuation],
        _effort: Effort,
    ) -> Result<Option<Vec<Bounds>>, Problem> {
        Ok(None)
    }
}
