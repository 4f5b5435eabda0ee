//! Sets of vertices of the bipartite graph.

use super::{Graph, Set};

pub struct Vertices<G: Graph> {
    pub states: G::States,
    pub choices: G::Choices,
}

impl<G: Graph> Vertices<G> {
    pub fn none(graph: &G) -> Self {
        Self::of_states(graph, graph.no_states())
    }

    pub fn of_states(graph: &G, states: G::States) -> Self {
        Self { states, choices: graph.no_choices() }
    }
}

impl<G: Graph> Clone for Vertices<G> {
    fn clone(&self) -> Self {
        Self { states: self.states.clone(), choices: self.choices.clone() }
    }
}

impl<G: Graph> PartialEq for Vertices<G> {
    fn eq(&self, other: &Self) -> bool {
        self.states == other.states && self.choices == other.choices
    }
}

impl<G: Graph> Set for Vertices<G> {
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
