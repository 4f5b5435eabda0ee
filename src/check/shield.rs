//! The choices that keep the win possible.
//!
//! What is possible depends on the past only through the automaton state of an automaton that has not jumped:
//! waiting never spoils an ε-transition, so that automaton state wins wherever any later one can.

use indexmap::IndexSet;

use super::reduction::{Reduction, Solved};
use crate::graph::{AutomatonState, Graph, Set, TransitionTable};
use crate::solve::Quantifier;

/// The automaton as long as it does not ε-transition.
pub struct Tracker<S> {
    /// For each of its automaton states, that of the automaton.
    pub layers: Vec<AutomatonState>,
    pub transition_table: TransitionTable<S>,
}

impl<G: Graph> Reduction<'_, G> {
    pub fn tracker(&self) -> Tracker<G::States> {
        let whole = self.transition_table();
        let mut found = IndexSet::from([AutomatonState::new(0)]);
        let mut transition_table = Vec::new();
        while let Some(&layer) = found.get_index(transition_table.len()) {
            let renumbered = |(guard, next): &(G::States, AutomatonState)| {
                (guard.clone(), AutomatonState::new(found.insert_full(*next).0))
            };
            transition_table.push(whole[layer.index()].iter().map(renumbered).collect());
        }
        Tracker { layers: found.into_iter().collect(), transition_table }
    }

    /// For each of these automaton states of the automaton, the choices of winning states after which the win is still possible.
    pub fn allowed(
        &self,
        solved: &Solved<G::States>,
        quantifier: Quantifier,
        layers: &[AutomatonState],
    ) -> Vec<G::Choices> {
        let product = self.solver().graph;
        let winning = &solved.overall().solution.winning;
        let keeping = match quantifier {
            Quantifier::AlmostSure => product.staying_choices(winning, product.choices()),
            _ => product.choices_into(winning, &product.choices_of(winning, product.choices())),
        };
        let allowed = keeping.union(&product.choices_of(&self.objective.won, product.choices()));
        layers.iter().map(|&layer| self.product.choices_in(&allowed, layer)).collect()
    }
}
