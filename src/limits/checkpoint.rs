//! The one call that long loops make. Budgets, pacing and cancelling know nothing of each other,
//! and each gets its say here.

use super::phase::{self, Phase};
use super::{cancel, pace, work};

/// Units of work between two checkpoints.
const INTERVAL: u64 = 1 << 13;

#[inline]
pub fn spend(units: u64) {
    let before = work::count(units);
    if before / INTERVAL != (before + units) / INTERVAL {
        checkpoint();
    }
}

pub fn enter(phase: Phase) {
    phase::begin(phase);
    checkpoint();
}

#[cold]
fn checkpoint() {
    work::stop_if_over_budget();
    pace::wait_for_turn();
    cancel::stop_if_cancelled();
}
