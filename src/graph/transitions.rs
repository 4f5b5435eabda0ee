//! The steps of an automaton as plain data, for one state at a time on any thread.

use std::sync::Arc;

use super::{Mode, Monitor, Space, StateLookup, States};

/// A [`Monitor`] that has left its engine.
pub struct Transitions(Monitor<Arc<dyn StateLookup>>);

impl Transitions {
    pub fn of<S: Space>(space: &S, monitor: &Monitor<States<S>>) -> Self {
        let detach = |(guard, next): &(States<S>, Mode)| (space.detach_states(guard), *next);
        Self(monitor.iter().map(|edges| edges.iter().map(detach).collect()).collect())
    }

    /// The mode after leaving a state; `None` if the state is not reachable.
    pub fn next(&self, mode: Mode, state: &[i64]) -> Option<Mode> {
        self.0[mode.index()].iter().find(|(guard, _)| guard.contains(state)).map(|&(_, next)| next)
    }
}
