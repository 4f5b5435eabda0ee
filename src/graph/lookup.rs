//! Sets as plain data that has left its engine. They answer for one state at a time, on any thread.

use std::sync::Arc;

use crate::model::Firing;
use crate::valuation::Valuation;

/// A set of states. The values of a state that is looked up must be within their ranges.
pub trait StateLookup: Send + Sync {
    fn contains(&self, state: &[i64]) -> bool;
    /// Each member once, in the engine's own order. Each is found only when it is asked for.
    fn members(self: Arc<Self>) -> Box<dyn Iterator<Item = Valuation> + Send + Sync>;
}

/// A set of choices.
pub trait ChoiceLookup: Send + Sync {
    /// Those of one state, in ascending order. A deadlock's loop and a chain's merged choice have no firing.
    fn at(&self, state: &[i64]) -> Vec<Option<Firing>>;
}
