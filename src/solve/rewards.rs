//! Objectives that tell choices apart, as rewards do.

use super::Solver;
use super::problem::Buchi;
use crate::graph::{Closures, Safety, Set};

impl<'a, G: Closures> Solver<'a, G> {
    /// The states `within` that can keep to these choices for ever, or until they are in `goal`.
    fn keeping(self, choices: &G::Choices, within: &G::States, goal: &G::States) -> G::States {
        let exposed = &within.minus(goal);
        self.safe_part(&Safety { exposed, choices: Some(choices), ..Safety::within(&within.union(goal)) })
    }

    /// Whether a state has either all of its choices among these, or none.
    fn is_by_state(self, choices: &G::Choices) -> bool {
        self.graph.choices_of(&self.graph.owners(choices), self.graph.choices()) == *choices
    }

    /// The states that can keep to these choices for ever.
    pub fn lasting(self, choices: &G::Choices) -> G::States {
        let owners = self.graph.owners(choices);
        let bound = self.buchi(&Buchi { within: &owners, target: &owners, absorbing: false, focus: None });
        if self.is_by_state(choices) { bound } else { self.keeping(choices, &bound, &self.graph.no_states()) }
    }

    /// The states that can keep to these choices for so many steps.
    pub fn lasting_steps(self, choices: &G::Choices, steps: u64) -> G::States {
        let graph = self.graph;
        let mut states = graph.states().clone();
        for _ in 0..steps {
            self.tally.step();
            let kept = graph.owners(&graph.staying_choices(&states, choices));
            if kept == states {
                break;
            }
            states = kept;
        }
        states
    }

    /// The states that reach `goal` with probability 1 by these choices alone.
    pub fn reach_by(self, choices: &G::Choices, goal: &G::States) -> G::States {
        let graph = self.graph;
        let owners = graph.owners(choices).union(goal);
        let mut states = self.buchi(&Buchi { within: &owners, target: goal, absorbing: true, focus: None });
        while !self.is_by_state(choices) {
            self.tally.iteration();
            let staying = graph.edges_of(&graph.staying_choices(&states, choices));
            let hopeful = graph.back(&staying, goal, &states);
            if hopeful == states {
                break;
            }
            states = self.keeping(choices, &hopeful, goal);
        }
        states
    }

    /// The states that can take one of these choices infinitely often, with probability 1.
    pub fn repeating(self, choices: &G::Choices) -> G::States {
        let graph = self.graph;
        let mut states = graph.states().clone();
        let mut target = graph.owners(choices);
        loop {
            states = self.buchi(&Buchi { within: &states, target: &target, absorbing: false, focus: None });
            let kept = graph.owners(&graph.staying_choices(&states, choices));
            if kept == target.intersect(&states) {
                return states;
            }
            target = kept;
        }
    }
}
