//! The model under a controller: a Markov chain on states with the controller's memory.

use itertools::Itertools;

use crate::graph::{Layered, Mode, Products, Steps};
use crate::logic::{ControlMode, Controller};

pub struct ClosedLoop<'a, G: Steps> {
    pub controller: &'a Controller<G>,
    /// The model, with a mode for each memory.
    pub layers: Layered<'a, G>,
    pub choices: G::Choices,
}

impl<'a, G: Steps + Products> ClosedLoop<'a, G> {
    pub fn new(model: &'a G, controller: &'a Controller<G>) -> Self {
        let layers = Layered::new(model, &controller.monitor());
        let choices = layers.join_choices(&controller.modes.iter().map(|mode| mode.choices.clone()).collect_vec());
        Self { controller, layers, choices }
    }

    pub fn graph(&self) -> &G {
        self.layers.graph()
    }

    pub fn modes(&self) -> impl Iterator<Item = Mode> + use<G> {
        (0..self.controller.modes.len()).map(Mode::new)
    }

    /// The set that has `slice(mode)` of the model's states in each mode.
    pub fn join(&self, slice: impl Fn(&ControlMode<G>) -> G::States) -> G::States {
        self.layers.join(&self.controller.modes.iter().map(slice).collect_vec())
    }

    /// The model's states with this memory.
    pub fn with_mode(&self, states: &G::States, mode: Mode) -> G::States {
        let slice = |own: Mode| if own == mode { states.clone() } else { self.layers.base.no_states() };
        self.layers.join(&self.modes().map(slice).collect_vec())
    }

    /// The model's states that are in the set with some memory.
    pub fn project(&self, states: &G::States) -> G::States {
        self.layers.base.union_of(&self.modes().map(|mode| self.layers.states_in(states, mode)).collect_vec())
    }
}
