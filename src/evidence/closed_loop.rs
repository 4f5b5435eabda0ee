//! The model under a controller: a Markov chain on states with the controller's memory.

use itertools::Itertools;

use crate::graph::{Graph, Mode, Set};
use crate::logic::{ControlMode, Controller};

pub struct ClosedLoop<'a, G: Graph> {
    model: &'a G,
    pub controller: &'a Controller<G>,
    /// `None` for a controller without memory.
    product: Option<G>,
    pub choices: G::Choices,
}

impl<'a, G: Graph> ClosedLoop<'a, G> {
    pub fn new(model: &'a G, controller: &'a Controller<G>) -> Self {
        let product = (controller.modes.len() > 1).then(|| model.product(&controller.monitor()));
        let slices = controller.modes.iter().map(|mode| mode.choices.clone()).collect_vec();
        let choices = product.as_ref().map_or_else(|| slices[0].clone(), |product| product.join_choice_modes(&slices));
        Self { model, controller, product, choices }
    }

    pub fn graph(&self) -> &G {
        self.product.as_ref().unwrap_or(self.model)
    }

    pub fn modes(&self) -> impl Iterator<Item = Mode> + use<G> {
        (0..self.controller.modes.len()).map(Mode::new)
    }

    /// The set that has `slice(mode)` of the model's states in each mode.
    pub fn join(&self, slice: impl Fn(&ControlMode<G>) -> G::States) -> G::States {
        let slices = self.controller.modes.iter().map(slice).collect_vec();
        self.product.as_ref().map_or_else(|| slices[0].clone(), |product| product.join_modes(&slices))
    }

    /// The model's states with this memory.
    pub fn with_mode(&self, states: &G::States, mode: Mode) -> G::States {
        self.join(|own| {
            if std::ptr::eq(own, &self.controller.modes[mode.index()]) {
                states.clone()
            } else {
                self.model.no_states()
            }
        })
    }

    pub fn in_mode(&self, states: &G::States, mode: Mode) -> G::States {
        self.product.as_ref().map_or_else(|| states.clone(), |product| product.states_in_mode(states, mode))
    }

    pub fn choices_in_mode(&self, choices: &G::Choices, mode: Mode) -> G::Choices {
        self.product.as_ref().map_or_else(|| choices.clone(), |product| product.choices_in_mode(choices, mode))
    }

    /// The model's states that are in the set with some memory.
    pub fn project(&self, states: &G::States) -> G::States {
        self.modes().fold(self.model.no_states(), |all, mode| all.union(&self.in_mode(states, mode)))
    }
}
