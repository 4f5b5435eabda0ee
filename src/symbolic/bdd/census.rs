//! Tells how many states a running closure has found, so that the race can compare orders.
//!
//! The closure has no frontier. But each part that it has closed is a set of reachable states, so
//! the largest of the latest parts gives a lower bound.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Bdd, Borrowed, FALSE, Kernel, Level, Support, TRUE, id};
use crate::limits::{note_states, spend, spent};

/// Counting takes a pass over the parts, so it waits until the work has grown by this fraction.
const GROWTH_BETWEEN_COUNTS: u64 = 4;

pub struct Census<'k, 'id> {
    support: Support,
    /// For some levels, the part that was last closed from there down.
    parts: BTreeMap<Level, Bdd<'k, 'id>>,
    next_count: u64,
    found: f64,
}

impl<'k, 'id> Census<'k, 'id> {
    pub fn new(support: Support) -> Self {
        Self { support, parts: BTreeMap::new(), next_count: 0, found: 0.0 }
    }

    pub(super) fn note(&mut self, level: Level, part: &Bdd<'k, 'id>) {
        self.parts.insert(level, part.clone());
        if spent() < self.next_count {
            return;
        }
        let mut known = FxHashMap::default();
        for (&level, part) in &self.parts {
            let valuations = (self.support.count_from(level) as f64).exp2();
            self.found = self.found.max(valuations.min(f64::MAX) * part.kernel.density(part.borrowed(), &mut known));
        }
        note_states(self.found, self.found);
        spend(known.len() as u64 / 2);
        self.next_count = spent() + spent() / GROWTH_BETWEEN_COUNTS;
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
