//! Whole steps from state to state, and all that they lead to.

use super::sets::Set;
use super::steps::Steps;

pub trait Closures: Steps {
    /// The state-to-state edges of some choices, prepared for repeated searches.
    type Edges: Clone;

    fn all_edges(&self) -> Self::Edges;
    fn edges_of(&self, choices: &Self::Choices) -> Self::Edges;
    /// Between states of `within`, exactly the edges of the choices that cannot leave it.
    fn staying_edges(&self, within: &Self::States) -> Self::Edges;
    fn without_loops(&self, edges: &Self::Edges) -> Self::Edges;
    /// The states of `within` that have an edge into `target`.
    fn pre(&self, edges: &Self::Edges, target: &Self::States, within: &Self::States) -> Self::States;
    /// The states of `within` that have an edge from `source`.
    fn post(&self, edges: &Self::Edges, source: &Self::States, within: &Self::States) -> Self::States;
    /// The states with a path to `target` that stays `within`. `target` must lie within.
    fn back(&self, edges: &Self::Edges, target: &Self::States, within: &Self::States) -> Self::States;
    /// The states with a path from `source` that stays `within`. `source` must lie within.
    fn forward(&self, edges: &Self::Edges, source: &Self::States, within: &Self::States) -> Self::States;

    /// Between states of `within`, edges that the owner of `own` can have taken with a probability above 0:
    /// those of its choices that cannot leave, and maybe some that all choices of a state share.
    fn forcing_edges(&self, own: &Self::States, within: &Self::States) -> Self::Edges {
        self.edges_of(&self.choices_of(own, &self.staying_choices(within, self.choices())))
    }

    /// The states with an endless path that stays `within`.
    fn before_cycles(&self, edges: &Self::Edges, within: &Self::States) -> Self::States {
        peel(within, |states| self.pre(edges, states, states))
    }

    /// The states that a cycle leads to, all `within`.
    fn after_cycles(&self, edges: &Self::Edges, within: &Self::States) -> Self::States {
        peel(within, |states| self.post(edges, states, states))
    }

    /// The states from which some path leads to `target`.
    fn can_reach(&self, target: &Self::States) -> Self::States {
        self.back(&self.all_edges(), target, self.states())
    }
}

fn peel<S: Set>(start: &S, keep: impl Fn(&S) -> S) -> S {
    let mut states = start.clone();
    loop {
        let kept = keep(&states);
        if kept == states {
            return states;
        }
        states = kept;
    }
}
