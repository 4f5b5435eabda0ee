//! Budgets: how algorithms measure their own work, to choose between methods or to give one up.
//!
//! Work is counted, not timed, so such a choice is the same in every run. One unit is about the
//! time of one step of a BDD recursion.

use std::cell::Cell;

use super::cancel::{Stop, catch, stop};

thread_local! {
    static WORK: Cell<u64> = const { Cell::new(0) };
    static BUDGET_END: Cell<u64> = const { Cell::new(u64::MAX) };
}

/// Returns the count from before.
#[inline]
pub(super) fn count(units: u64) -> u64 {
    WORK.replace(WORK.get() + units)
}

fn spent() -> u64 {
    WORK.get()
}

/// Measures the work that this thread does from some point on.
#[derive(Clone, Copy)]
pub struct Meter {
    start: u64,
}

impl Meter {
    pub fn start() -> Self {
        Self { start: spent() }
    }

    /// Measures all that the thread has done.
    pub fn since_start() -> Self {
        Self { start: 0 }
    }

    pub fn spent(self) -> u64 {
        spent() - self.start
    }
}

/// `None` if the work does not finish within the budget, or is stopped otherwise.
pub fn within_budget<T>(budget: u64, work: impl FnOnce() -> T) -> Option<T> {
    catch(|| try_for(budget, work)).ok().flatten()
}

/// `None` if the work does not finish within the budget. Any other stop ends the caller too.
pub fn try_for<T>(budget: u64, work: impl FnOnce() -> T) -> Option<T> {
    let outer = BUDGET_END.get();
    BUDGET_END.set(spent().saturating_add(budget).min(outer));
    let outcome = catch(work);
    BUDGET_END.set(outer);
    match outcome {
        Ok(result) => Some(result),
        Err(Stop::OverBudget) if spent() <= outer => None,
        Err(other) => stop(other),
    }
}

pub(super) fn stop_if_over_budget() {
    if spent() > BUDGET_END.get() {
        stop(Stop::OverBudget);
    }
}
