//! Turn-based stochastic games: two players share the states, and chance resolves the choices.
//!
//! A player wins with a probability above 0 exactly where the other cannot win with probability 1.
//! So one solver, for the latter, answers both questions.
//!
//! An *arena* is a set of states that is a game of its own, with the choices that cannot leave it.
//! Each of its states has such a choice, or is one in which the objective is decided.

mod attractor;
mod condition;
mod strategy;
mod zielonka;

use super::{Acceptance, Objective, Quantifier, Solver};
use crate::graph::{Closures, Set};

/// A game as one of its two players sees it.
///
/// The states in which the objective is decided belong to neither. They count as visited for ever.
struct PlayerView<'a, G: Closures> {
    solver: Solver<'a, G>,
    own: G::States,
    others: G::States,
}

impl<'a, G: Closures> Solver<'a, G> {
    /// The states from which the objective can be met, whatever is chosen in the states of the
    /// `opponents`. With a `focus`, the set is right only on those states.
    pub fn solve_game(
        self,
        objective: &Objective<G::States>,
        opponents: &G::States,
        quantifier: Quantifier,
        focus: Option<&G::States>,
    ) -> G::States {
        let player = PlayerView::new(self, objective, opponents);
        if quantifier == Quantifier::AlmostSure {
            return player.surely(objective, focus);
        }
        self.graph.complement(&player.opponent().surely(&objective.clone().negated(), focus))
    }
}

impl<'a, G: Closures> PlayerView<'a, G> {
    fn new(solver: Solver<'a, G>, objective: &Objective<G::States>, opponents: &G::States) -> Self {
        let undecided = solver.graph.complement(&objective.won.union(&objective.lost));
        Self { solver, own: undecided.minus(opponents), others: undecided.intersect(opponents) }
    }

    fn opponent(&self) -> Self {
        Self { solver: self.solver, own: self.others.clone(), others: self.own.clone() }
    }

    /// Where the player meets the objective with probability 1.
    fn surely(&self, objective: &Objective<G::States>, focus: Option<&G::States>) -> G::States {
        let safe = self.opponent().without_attractor(self.solver.graph.states(), &objective.lost);
        self.almost_sure(safe, &unless_lost(objective), focus)
    }
}

/// The objective as a condition, for an arena without the states in which it is lost.
fn unless_lost<S: Set>(objective: &Objective<S>) -> Acceptance<S> {
    Acceptance::Any(vec![Acceptance::Inf(objective.won.clone()), objective.forever.clone()])
}
