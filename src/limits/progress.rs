//! How far a thread has got, for whoever paces it and for the user.

use std::cell::Cell;

/// Comparable between threads that work on the same job.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum WorkerProgress {
    /// So many commands and moves are compiled.
    Compiling(u64),
    /// About so many states are explored.
    Exploring(f64),
    /// The states are known, and the solvers have taken so many steps.
    Answering(u64),
}

impl WorkerProgress {
    pub const START: Self = Self::Compiling(0);
}

/// How far a phase has come, in terms that a user can follow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Extent {
    /// At least so many have been found.
    States(f64),
    Steps {
        done: u64,
        total: Option<u64>,
    },
}

thread_local! {
    static EXTENT: Cell<Option<Extent>> = const { Cell::new(None) };
    static PROGRESS: Cell<(WorkerProgress, f64)> = const { Cell::new((WorkerProgress::START, 0.0)) };
}

/// The progress, and a lower bound on the number of reachable states.
pub fn worker_progress() -> (WorkerProgress, f64) {
    PROGRESS.get()
}

pub fn note_states(found: f64, explored: f64) {
    PROGRESS.set((WorkerProgress::Exploring(explored), found));
    note_extent(Extent::States(found));
}

/// Cheap enough for every pass of a loop. The user sees it after the next checkpoint.
pub fn note_extent(extent: Extent) {
    EXTENT.set(Some(extent));
}

/// What has been noted since the last call.
pub fn take_extent() -> Option<Extent> {
    EXTENT.take()
}

/// Notes a step of the compiler or of a solver. The end of exploring is the solvers' first.
pub fn note_step() {
    PROGRESS.with(|cell| {
        cell.update(|(progress, states)| match progress {
            WorkerProgress::Compiling(steps) => (WorkerProgress::Compiling(steps + 1), states),
            WorkerProgress::Exploring(_) => (WorkerProgress::Answering(0), states),
            WorkerProgress::Answering(steps) => (WorkerProgress::Answering(steps + 1), states),
        });
    });
}

/// For a thread that has the states and takes on a new question.
pub fn restart_steps() {
    PROGRESS.with(|cell| cell.update(|(_, states)| (WorkerProgress::Answering(0), states)));
}
