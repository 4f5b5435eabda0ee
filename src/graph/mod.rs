//! The graph of a Markov decision process, as both engines offer it to the solvers.
//!
//! The graph is bipartite. A *state* has edges to its choices, and a *choice* has edges to the
//! states that it may lead to. Every state has a choice, and every choice a successor.

mod adjacency;
mod lookup;
mod space;
mod vertices;

use num_bigint::BigUint;

pub use adjacency::{Adjacency, AdjacencyBuilder, Listing, Vertex};
pub use lookup::{ChoiceLookup, StateLookup};
pub use space::{Choices, Diagram, Interval, Link, Space, States, Test};
pub use vertices::Vertices;

use crate::ids::id_type;

id_type!(
    /// A state of a [`Monitor`].
    Mode
);

/// A deterministic automaton that reads the state being left. For each mode, disjoint sets that
/// cover all states, each with the next mode.
pub type Monitor<S> = Vec<Vec<(S, Mode)>>;

pub trait Set: Clone + PartialEq {
    fn is_empty(&self) -> bool;
    fn union(&self, other: &Self) -> Self;
    fn intersect(&self, other: &Self) -> Self;
    fn minus(&self, other: &Self) -> Self;

    fn meets(&self, other: &Self) -> bool {
        !self.intersect(other).is_empty()
    }

    fn is_subset(&self, other: &Self) -> bool {
        self.minus(other).is_empty()
    }

    fn add(&mut self, other: &Self) {
        *self = self.union(other);
    }

    fn remove(&mut self, other: &Self) {
        *self = self.minus(other);
    }
}

pub trait Graph: Sized {
    type States: Set;
    type Choices: Set;
    /// The state-to-state edges of some choices, prepared for repeated searches.
    type Edges: Clone;

    fn states(&self) -> &Self::States;
    fn choices(&self) -> &Self::Choices;
    fn no_states(&self) -> Self::States;
    fn no_choices(&self) -> Self::Choices;

    /// Whether every state is known to have exactly one choice.
    fn is_chain(&self) -> bool;

    fn count_states(&self, states: &Self::States) -> BigUint;
    fn count_choices(&self, choices: &Self::Choices) -> BigUint;
    /// The number of edges from the choices to states.
    fn count_transitions(&self, choices: &Self::Choices) -> BigUint;
    /// Whether there are more than `limit` vertices. Stops counting there.
    fn exceeds(&self, vertices: &Vertices<Self>, limit: u64) -> bool;
    /// The lowest vertex in the engine's own order, states before choices; empty if there is none.
    fn pick(&self, vertices: &Vertices<Self>) -> Vertices<Self>;

    // Half-steps in the bipartite graph.

    /// Those `among` the choices that belong to one of the states.
    fn choices_of(&self, states: &Self::States, among: &Self::Choices) -> Self::Choices;
    /// Those `among` the choices that may lead to one of the states.
    fn choices_into(&self, states: &Self::States, among: &Self::Choices) -> Self::Choices;
    fn owners(&self, choices: &Self::Choices) -> Self::States;
    fn successors(&self, choices: &Self::Choices) -> Self::States;

    /// Those of the `candidates` that own one of the choices.
    fn owners_among(&self, candidates: &Self::States, choices: &Self::Choices) -> Self::States {
        self.owners(&self.choices_of(candidates, choices))
    }

    /// One of the given choices for each state that has any.
    fn one_each(&self, choices: &Self::Choices) -> Self::Choices;
    /// The choices in parts that tend to have simple descriptions.
    fn groups(&self, choices: &Self::Choices) -> Vec<Self::Choices>;
    /// The choices whose only successor is their own state.
    fn idle_choices(&self) -> Self::Choices;

    // Steps and closures from state to state.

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

    /// The states with an endless path that stays `within`.
    fn before_cycles(&self, edges: &Self::Edges, within: &Self::States) -> Self::States {
        peel(within, |states| self.pre(edges, states, states))
    }

    /// The states that a cycle leads to, all `within`.
    fn after_cycles(&self, edges: &Self::Edges, within: &Self::States) -> Self::States {
        peel(within, |states| self.post(edges, states, states))
    }

    // Products. A state of a product is a state of this graph with a mode.

    fn product(&self, monitor: &Monitor<Self::States>) -> Self;
    /// The set of a product that has `slices[mode]` in each mode.
    fn join_modes(&self, slices: &[Self::States]) -> Self::States;
    fn join_choice_modes(&self, slices: &[Self::Choices]) -> Self::Choices;
    /// The states of the original graph that are in a product's set with this mode.
    fn states_in_mode(&self, states: &Self::States, mode: Mode) -> Self::States;
    fn choices_in_mode(&self, choices: &Self::Choices, mode: Mode) -> Self::Choices;

    /// The edges one by one, if the engine stores them so.
    fn listing(&self) -> Option<&dyn Listing<Self>> {
        None
    }

    fn complement(&self, states: &Self::States) -> Self::States {
        self.states().minus(states)
    }

    /// The states from which some path leads to `target`.
    fn can_reach(&self, target: &Self::States) -> Self::States {
        self.back(&self.all_edges(), target, self.states())
    }

    fn pick_state(&self, states: &Self::States) -> Self::States {
        self.pick(&Vertices::of_states(self, states.clone())).states
    }

    fn union_of<'s>(&self, sets: impl IntoIterator<Item = &'s Self::States>) -> Self::States
    where
        Self::States: 's,
    {
        sets.into_iter().fold(self.no_states(), |all, set| all.union(set))
    }

    /// Those `among` the choices that belong to `states` and cannot leave them.
    fn staying_choices(&self, states: &Self::States, among: &Self::Choices) -> Self::Choices {
        let offered = self.choices_of(states, among);
        offered.minus(&self.choices_into(&self.successors(&offered).minus(states), &offered))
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
