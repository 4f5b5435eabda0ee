//! Turn-based stochastic games: two players share the states, and chance resolves the choices.
//!
//! A player wins with a probability above 0 exactly where the other cannot win with probability 1.
//! So one solver, for the latter, answers both questions.

mod attractor;
mod condition;
mod strategy;
mod zielonka;

use super::{Acceptance, Objective, Quantifier, Solver};
use crate::graph::{Closures, Set, Vertices};

/// A part of a game that is a game itself: no choice in it leads out of it, and each of its states
/// has a choice in it, unless the play ends there.
type Arena<G> = Vertices<G>;

/// A game as one of its two players sees it.
pub struct Player<'a, G: Closures> {
    solver: Solver<'a, G>,
    own: G::States,
    /// All other states.
    others: G::States,
}

impl<'a, G: Closures> Player<'a, G> {
    pub fn against(solver: Solver<'a, G>, opponents: &G::States) -> Self {
        Self { solver, own: solver.graph.complement(opponents), others: opponents.clone() }
    }

    fn opponent(&self) -> Self {
        Self { solver: self.solver, own: self.others.clone(), others: self.own.clone() }
    }

    /// The states from which the player meets the objective, whatever the other does. With a
    /// `focus`, the set is right only on those states.
    pub fn winning(
        &self,
        objective: &Objective<G::States>,
        quantifier: Quantifier,
        focus: Option<&G::States>,
    ) -> G::States {
        if quantifier != Quantifier::AlmostSure {
            let lost = self.opponent().winning(&objective.clone().negated(), Quantifier::AlmostSure, focus);
            return self.solver.graph.complement(&lost);
        }
        let (arena, condition) = self.setting(objective);
        self.almost_sure(arena, &condition, focus).states
    }

    /// The arena in which the player need not risk `lost`, and what is left of the objective there.
    fn setting(&self, objective: &Objective<G::States>) -> (Arena<G>, Acceptance<G::States>) {
        let arena = self.opponent().without_attractor(&self.whole(objective), &objective.lost);
        (arena, Acceptance::Any(vec![Acceptance::Inf(objective.won.clone()), objective.forever.clone()]))
    }

    /// The states in which the objective is decided have no choices. They count as visited for ever.
    fn whole(&self, objective: &Objective<G::States>) -> Arena<G> {
        let graph = self.solver.graph;
        let open = graph.complement(&objective.won.union(&objective.lost));
        Arena { states: graph.states().clone(), choices: graph.choices_of(&open, graph.choices()) }
    }
}
