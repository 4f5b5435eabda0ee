//! Products with an automaton. A state of a product is a state of the graph with a mode.

use super::sets::Sets;
use crate::ids::id_type;

id_type!(
    /// A state of a [`TransitionTable`].
    AutomatonState
);

/// A deterministic automaton that reads the state being left. For each mode, disjoint sets that
/// cover all states, each with the next mode.
pub type TransitionTable<S> = Vec<Vec<(S, AutomatonState)>>;

pub trait Products: Sets {
    fn product(&self, transition_table: &TransitionTable<Self::States>) -> Self;
    /// The product that is in mode 1 after one of the `marked` choices, and in mode 0 after any other.
    fn marking(&self, marked: &Self::Choices) -> Self;
    /// The set of a product that has `slices[mode]` in each mode.
    fn join_layers(&self, slices: &[Self::States]) -> Self::States;
    fn join_choice_layers(&self, slices: &[Self::Choices]) -> Self::Choices;
    /// The states of the original graph that are in a product's set with this mode.
    fn states_in_layer(&self, states: &Self::States, mode: AutomatonState) -> Self::States;
    fn choices_in_layer(&self, choices: &Self::Choices, mode: AutomatonState) -> Self::Choices;
}

/// A graph with modes. With a single mode, that is the graph itself.
pub struct Layered<'a, G> {
    pub base: &'a G,
    product: Option<G>,
}

impl<'a, G: Products> Layered<'a, G> {
    pub fn flat(base: &'a G) -> Self {
        Self { base, product: None }
    }

    pub fn new(base: &'a G, transition_table: &TransitionTable<G::States>) -> Self {
        Self { base, product: (transition_table.len() > 1).then(|| base.product(transition_table)) }
    }

    pub fn graph(&self) -> &G {
        self.product.as_ref().unwrap_or(self.base)
    }

    /// The set that has `slices[mode]` in each mode. There must be a slice for mode 0.
    pub fn join(&self, slices: &[G::States]) -> G::States {
        self.product.as_ref().map_or_else(|| slices[0].clone(), |product| product.join_layers(slices))
    }

    pub fn join_choices(&self, slices: &[G::Choices]) -> G::Choices {
        self.product.as_ref().map_or_else(|| slices[0].clone(), |product| product.join_choice_layers(slices))
    }

    pub fn states_in(&self, states: &G::States, mode: AutomatonState) -> G::States {
        self.product.as_ref().map_or_else(|| states.clone(), |product| product.states_in_layer(states, mode))
    }

    pub fn choices_in(&self, choices: &G::Choices, mode: AutomatonState) -> G::Choices {
        self.product.as_ref().map_or_else(|| choices.clone(), |product| product.choices_in_layer(choices, mode))
    }
}
