//! The steps of an automaton as plain data, for one state at a time on any thread.

use std::sync::Arc;

use super::{AutomatonState, Space, StateLookup, States, TransitionTable};

/// A [`TransitionTable`] that has left its engine.
pub struct Transitions(TransitionTable<Arc<dyn StateLookup>>);

impl Transitions {
    pub fn of<S: Space>(space: &S, transition_table: &TransitionTable<States<S>>) -> Self {
        let detach = |(guard, next): &(States<S>, AutomatonState)| (space.detach_states(guard), *next);
        Self(transition_table.iter().map(|edges| edges.iter().map(detach).collect()).collect())
    }

    /// The automaton state after leaving a state; `None` if the state is not reachable.
    pub fn next(&self, current: AutomatonState, state: &[i64]) -> Option<AutomatonState> {
        self.0[current.index()].iter().find(|(guard, _)| guard.contains(state)).map(|&(_, next)| next)
    }
}
