//! Tells how many states a running closure has found, so that the portfolio can compare orders.
//!
//! The closure has no frontier. What it has found lies in the halves of the calls that are under
//! way, and those that have run for long enough to matter leave them here.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Bdd, Borrowed, FALSE, Kernel, Level, Support, TRUE, id};
use crate::limits::{Meter, note_states, spend};

/// Counting takes a pass over the halves, so it waits until the work has grown by this fraction.
const GROWTH_BETWEEN_COUNTS: u64 = 4;

pub struct Census<'k, 'id> {
    support: Support,
    /// For each such call, by its level: the half that it is closing, as that was before, and the other half.
    calls: BTreeMap<Level, [Bdd<'k, 'id>; 2]>,
    meter: Meter,
    next_count: u64,
    found: f64,
}

impl<'k, 'id> Census<'k, 'id> {
    pub fn new(support: Support) -> Self {
        note_states(1.0, 1.0);
        Self { support, calls: BTreeMap::new(), meter: Meter::since_start(), next_count: 0, found: 1.0 }
    }

    pub(super) fn leave(&mut self, level: Level) {
        self.calls.remove(&level);
    }

    pub(super) fn note(&mut self, level: Level, current: &Bdd<'k, 'id>, other: &Bdd<'k, 'id>) {
        self.calls.insert(level, [current.clone(), other.clone()]);
        if self.meter.spent() < self.next_count {
            return;
        }
        let mut known = FxHashMap::default();
        // A deeper call works within the current half of the one above, so only the larger of the two counts.
        let found = self.calls.iter().rfold(0.0, |deeper: f64, (&level, halves)| {
            let valuations = (self.support.count_from(level) as f64 - 1.0).exp2().min(f64::MAX);
            let [current, other] =
                halves.each_ref().map(|half| valuations * half.kernel.density(half.borrowed(), &mut known));
            current.max(deeper) + other
        });
        self.found = self.found.max(found.min(f64::MAX));
        note_states(self.found, self.found);
        spend(known.len() as u64 / 2);
        self.next_count = self.meter.spent() + self.meter.spent() / GROWTH_BETWEEN_COUNTS;
    }
}

impl<'id> Kernel<'_, 'id> {
    /// The share of all valuations that are members.
    fn density(&self, set: Borrowed<'_, 'id>, known: &mut FxHashMap<u32, f64>) -> f64 {
        match id(set) {
            FALSE => 0.0,
            TRUE => 1.0,
            node => known.get(&node).copied().unwrap_or_else(|| {
                let density = self.view(set).children.map(|child| self.density(child, known)).iter().sum::<f64>() / 2.0;
                known.insert(node, density);
                density
            }),
        }
    }
}
