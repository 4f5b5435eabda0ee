//! Products with an automaton. A state of a product is a state of the graph with a mode.

use super::sets::Sets;
use crate::ids::id_type;

id_type!(
    /// A state of a [`Monitor`].
    Mode
);

/// A deterministic automaton that reads the state being left. For each mode, disjoint sets that
/// cover all states, each with the next mode.
pub type Monitor<S> = Vec<Vec<(S, Mode)>>;

pub trait Products: Sets {
    fn product(&self, monitor: &Monitor<Self::States>) -> Self;
    /// The product that is in mode 1 after one of the `marked` choices, and in mode 0 after any other.
    fn marking(&self, marked: &Self::Choices) -> Self;
    /// The set of a product that has `slices[mode]` in each mode.
    fn join_modes(&self, slices: &[Self::States]) -> Self::States;
    fn join_choice_modes(&self, slices: &[Self::Choices]) -> Self::Choices;
    /// The states of the original graph that are in a product's set with this mode.
    fn states_in_mode(&self, states: &Self::States, mode: Mode) -> Self::States;
    fn choices_in_mode(&self, choices: &Self::Choices, mode: Mode) -> Self::Choices;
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

    pub fn new(base: &'a G, monitor: &Monitor<G::States>) -> Self {
        Self { base, product: (monitor.len() > 1).then(|| base.product(monitor)) }
    }

    pub fn graph(&self) -> &G {
        self.product.as_ref().unwrap_or(self.base)
    }

    /// The set that has `slices[mode]` in each mode. There must be a slice for mode 0.
    pub fn join(&self, slices: &[G::States]) -> G::States {
        self.product.as_ref().map_or_else(|| slices[0].clone(), |product| product.join_modes(slices))
    }

    pub fn join_choices(&self, slices: &[G::Choices]) -> G::Choices {
        self.product.as_ref().map_or_else(|| slices[0].clone(), |product| product.join_choice_modes(slices))
    }

    pub fn states_in(&self, states: &G::States, mode: Mode) -> G::States {
        self.product.as_ref().map_or_else(|| states.clone(), |product| product.states_in_mode(states, mode))
    }

    pub fn choices_in(&self, choices: &G::Choices, mode: Mode) -> G::Choices {
        self.product.as_ref().map_or_else(|| choices.clone(), |product| product.choices_in_mode(choices, mode))
    }
}
