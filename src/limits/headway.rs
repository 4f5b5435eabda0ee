//! How far a thread has got, for whoever paces it.

use std::cell::Cell;

/// Comparable between threads that work on the same job.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Headway {
    /// So many commands and moves are compiled.
    Compiling(u64),
    /// About so many states are explored.
    Exploring(f64),
    /// The states are known, and the solvers have taken so many steps.
    Answering(u64),
}

impl Headway {
    pub const START: Self = Self::Compiling(0);
}

thread_local! {
    static HEADWAY: Cell<(Headway, f64)> = const { Cell::new((Headway::START, 0.0)) };
}

/// The headway, and a lower bound on the number of reachable states.
pub fn headway() -> (Headway, f64) {
    HEADWAY.get()
}

pub fn note_states(found: f64, explored: f64) {
    HEADWAY.set((Headway::Exploring(explored), found));
}

/// Notes a step of the compiler or of a solver. The end of exploring is the solvers' first.
pub fn note_step() {
    HEADWAY.with(|cell| {
        cell.update(|(headway, states)| match headway {
            Headway::Compiling(steps) => (Headway::Compiling(steps + 1), states),
            Headway::Exploring(_) => (Headway::Answering(0), states),
            Headway::Answering(steps) => (Headway::Answering(steps + 1), states),
        });
    });
}

/// For a thread that has the states and takes on a new question.
pub fn restart_steps() {
    HEADWAY.with(|cell| cell.update(|(_, states)| (Headway::Answering(0), states)));
}
