//! The bounds of a number in every state.

use std::fmt;
use std::sync::Arc;

use super::error::Error;
use super::shared::SharedModel;
use super::state::State;
use crate::diagnostic::{Code, Diagnostic, Problem};
use crate::run::{BoundsTable, Resources};

/// A lower and an upper bound on a probability or an expectation, for each reachable state. It is plain data, which any
/// thread can read without a lock. [`Outcome::state_bounds`](crate::Outcome::state_bounds) makes it.
#[derive(Clone)]
pub struct StateBounds {
    pub(super) model: Arc<SharedModel>,
    pub(super) table: Arc<BoundsTable>,
    pub(super) resources: Resources,
    pub(super) warnings: Vec<Diagnostic>,
}

impl StateBounds {
    /// The bounds in one state. It is an error if the state is not reachable, or if the value there may be NaN.
    pub fn at(&self, state: &State) -> Result<(f64, f64), Error> {
        let values = self.model.reachable(state)?;
        let missing = || Problem::new(Code::Usage, format!("the value in the state {state} may not be a number"));
        self.table.at(&values).ok_or_else(|| Error::new(missing()))
    }

    /// The bounds of all states, in the order of [`Model::to_array`](crate::Model::to_array). Both are NaN where the
    /// value may be.
    pub fn to_vec(&self) -> Result<Vec<(f64, f64)>, Error> {
        let states = self.model.array(&self.resources)?;
        Ok(self.table.along(states).map(|bounds| bounds.unwrap_or((f64::NAN, f64::NAN))).collect())
    }

    /// Why some bounds are wider than was asked, if they are.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}

impl fmt::Debug for StateBounds {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("StateBounds").finish_non_exhaustive()
    }
}
