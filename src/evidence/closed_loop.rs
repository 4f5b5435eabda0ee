//! The model under a controller: a Markov chain on states with the controller's memory, or in a game an mdp.

use itertools::Itertools;

use crate::check::{ControlMode, Controller};
use crate::graph::{AutomatonState, Graph, Layered, Products, Set, Steps};

pub struct ClosedLoop<'a, G: Steps> {
    pub controller: &'a Controller<G>,
    /// The model, with a mode for each memory.
    pub layers: Layered<'a, G>,
    pub choices: G::Choices,
}

impl<'a, G: Steps + Products> ClosedLoop<'a, G> {
    pub fn new(model: &'a G, controller: &'a Controller<G>) -> Self {
        let layers = Layered::new(model, &controller.transition_table());
        let choices = layers.join_choices(&controller.modes.iter().map(|mode| mode.choices.clone()).collect_vec());
        Self { controller, layers, choices }
    }

    pub fn graph(&self) -> &G {
        self.layers.graph()
    }

    pub fn modes(&self) -> impl Iterator<Item = AutomatonState> + use<G> {
        (0..self.controller.modes.len()).map(AutomatonState::new)
    }

    /// The set that has `slice(mode)` of the model's states in each mode.
    pub fn join(&self, slice: impl Fn(&ControlMode<G>) -> G::States) -> G::States {
        self.layers.join(&self.controller.modes.iter().map(slice).collect_vec())
    }

    /// The model's states with this memory.
    pub fn with_mode(&self, states: &G::States, mode: AutomatonState) -> G::States {
        let slice = |own: AutomatonState| if own == mode { states.clone() } else { self.layers.base.no_states() };
        self.layers.join(&self.modes().map(slice).collect_vec())
    }

    /// The model's states that are in the set with some memory.
    pub fn project(&self, states: &G::States) -> G::States {
        self.layers.base.union_of(&self.modes().map(|mode| self.layers.states_in(states, mode)).collect_vec())
    }
}

impl<G: Graph> ClosedLoop<'_, G> {
    /// Where the controller needs rules: in the `winning` states and, if it has memory, wherever it leads from them.
    pub fn domain(&self, winning: &G::States) -> G::States {
        if self.controller.modes.len() == 1 {
            self.with_mode(winning, AutomatonState::new(0))
        } else {
            self.reachable_from(winning)
        }
    }

    /// Where the controller leads from some states of the model.
    pub fn reachable_from(&self, start: &G::States) -> G::States {
        let graph = self.graph();
        graph.forward(&graph.edges_of(&self.choices), &self.with_mode(start, AutomatonState::new(0)), graph.states())
    }

    /// The model's choices that the controller itself makes in that domain, with any memory.
    pub fn choices_from(&self, winning: &G::States) -> G::Choices {
        let model = self.layers.base;
        let domain = self.domain(winning);
        let in_mode = |mode: AutomatonState| {
            let own = self.controller.own(&self.layers.states_in(&domain, mode));
            model.choices_of(&own, &self.controller.modes[mode.index()].choices)
        };
        self.modes().fold(model.no_choices(), |all, mode| all.union(&in_mode(mode)))
    }
}
