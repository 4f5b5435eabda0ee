//! The bounds of a quantity in single states, as plain data.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::graph::StateLookup;
use crate::report::Number;
use crate::valuation::Valuation;

pub struct Table {
    pub(super) listed: FxHashMap<Valuation, Number>,
    /// For the states that need no entry of their own.
    pub(super) levels: Vec<(Arc<dyn StateLookup>, Option<Number>)>,
}

impl Table {
    /// `None` if the state is not reachable, or the value may be NaN.
    pub fn at(&self, state: &[i64]) -> Option<Number> {
        self.listed.get(state).copied().or_else(|| self.levels.iter().find(|(level, _)| level.contains(state))?.1)
    }
}
