//! Products with an automaton. A state of a product is a state of the graph with one of the
//! automaton. The states that share the latter form a *layer*.

use super::sets::Sets;
use crate::ids::id_type;

id_type!(
    /// A state of a [`TransitionTable`].
    AutomatonState
);

/// A deterministic automaton that reads the state being left. For each of its states, disjoint sets that
/// cover all states, each with its next state.
pub type TransitionTable<S> = Vec<Vec<(S, AutomatonState)>>;

pub trait Products: Sets {
    fn product(&self, transition_table: &TransitionTable<Self::States>) -> Self;
    /// The product with an automaton that reads the choice being taken.
    fn product_by_choices(&self, transition_table: &TransitionTable<Self::Choices>) -> Self;
    /// The set of a product that has `slices[layer]` in each layer.
    fn join_layers(&self, slices: &[Self::States]) -> Self::States;
    fn join_choice_layers(&self, slices: &[Self::Choices]) -> Self::Choices;
    /// The states of the original graph that are in a product's set in this layer.
    fn states_in_layer(&self, states: &Self::States, layer: AutomatonState) -> Self::States;
    fn choices_in_layer(&self, choices: &Self::Choices, layer: AutomatonState) -> Self::Choices;
}

/// A graph with layers. With a single one, that is the graph itself.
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

    /// The set that has `slices[layer]` in each layer. There must be a slice for layer 0.
    pub fn join(&self, slices: &[G::States]) -> G::States {
        self.product.as_ref().map_or_else(|| slices[0].clone(), |product| product.join_layers(slices))
    }

    pub fn join_choices(&self, slices: &[G::Choices]) -> G::Choices {
        self.product.as_ref().map_or_else(|| slices[0].clone(), |product| product.join_choice_layers(slices))
    }

    pub fn states_in(&self, states: &G::States, layer: AutomatonState) -> G::States {
        self.product.as_ref().map_or_else(|| states.clone(), |product| product.states_in_layer(states, layer))
    }

    pub fn choices_in(&self, choices: &G::Choices, layer: AutomatonState) -> G::Choices {
        self.product.as_ref().map_or_else(|| choices.clone(), |product| product.choices_in_layer(choices, layer))
    }
}
