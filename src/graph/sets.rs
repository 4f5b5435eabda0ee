//! Sets of states and of choices, whatever the edges are.

use num_bigint::BigUint;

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

pub trait Sets: Sized {
    type States: Set;
    type Choices: Set;

    fn states(&self) -> &Self::States;
    fn choices(&self) -> &Self::Choices;
    fn no_states(&self) -> Self::States;
    fn no_choices(&self) -> Self::Choices;
    fn count_states(&self, states: &Self::States) -> BigUint;
    fn count_choices(&self, choices: &Self::Choices) -> BigUint;
    /// The number of edges from the choices to states.
    fn count_transitions(&self, choices: &Self::Choices) -> BigUint;
    /// Whether there are more than `limit` vertices. Stops counting there.
    fn exceeds(&self, vertices: &Vertices<Self>, limit: u64) -> bool;
    /// The lowest vertex in the engine's own order, states before choices; empty if there is none.
    fn pick(&self, vertices: &Vertices<Self>) -> Vertices<Self>;

    fn complement(&self, states: &Self::States) -> Self::States {
        self.states().minus(states)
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
}

/// A set of vertices of the bipartite graph.
pub struct Vertices<G: Sets> {
    pub states: G::States,
    pub choices: G::Choices,
}

impl<G: Sets> Vertices<G> {
    pub fn none(graph: &G) -> Self {
        Self::of_states(graph, graph.no_states())
    }

    pub fn of_states(graph: &G, states: G::States) -> Self {
        Self { states, choices: graph.no_choices() }
    }
}

impl<G: Sets> Clone for Vertices<G> {
    fn clone(&self) -> Self {
        Self { states: self.states.clone(), choices: self.choices.clone() }
    }
}

impl<G: Sets> PartialEq for Vertices<G> {
    fn eq(&self, other: &Self) -> bool {
        self.states == other.states && self.choices == other.choices
    }
}

impl<G: Sets> Set for Vertices<G> {
    fn is_empty(&self) -> bool {
        self.states.is_empty() && self.choices.is_empty()
    }

    fn union(&self, other: &Self) -> Self {
        Self { states: self.states.union(&other.states), choices: self.choices.union(&other.choices) }
    }

    fn intersect(&self, other: &Self) -> Self {
        Self { states: self.states.intersect(&other.states), choices: self.choices.intersect(&other.choices) }
    }

    fn minus(&self, other: &Self) -> Self {
        Self { states: self.states.minus(&other.states), choices: self.choices.minus(&other.choices) }
    }

    fn meets(&self, other: &Self) -> bool {
        self.states.meets(&other.states) || self.choices.meets(&other.choices)
    }

    fn add(&mut self, other: &Self) {
        self.states.add(&other.states);
        self.choices.add(&other.choices);
    }

    fn remove(&mut self, other: &Self) {
        self.states.remove(&other.states);
        self.choices.remove(&other.choices);
    }
}
