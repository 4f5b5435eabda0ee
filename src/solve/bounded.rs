//! Objectives that are decided within a number of steps.

use super::{Objective, Quantifier, Solver};
use crate::graph::{Closures, Set};

impl<G: Closures> Solver<'_, G> {
    /// The states `among` some from which the next one lies in `target`.
    fn next(
        self,
        target: &G::States,
        among: &G::States,
        quantifier: Quantifier,
        opponents: Option<&G::States>,
    ) -> G::States {
        let graph = self.graph;
        if let Some(opponents) = opponents {
            let theirs = among.intersect(opponents);
            let spoilt = self.next(&graph.complement(target), &theirs, quantifier.dual(), None);
            return self.next(target, &among.minus(opponents), quantifier, None).union(&theirs.minus(&spoilt));
        }
        self.tally.step();
        if quantifier != Quantifier::AlmostSure {
            return graph.pre(&graph.all_edges(), target, among);
        }
        let offered = graph.choices_of(among, graph.choices());
        graph.owners(&offered.minus(&graph.choices_into(&graph.complement(target), &offered)))
    }

    /// The states that win if `objective.won` and `objective.lost` count for `steps` steps, and a
    /// path that has met neither must then be in `last`. In a game, the `opponents` have some states.
    pub fn within_steps(
        self,
        objective: &Objective<G::States>,
        steps: u64,
        last: G::States,
        quantifier: Quantifier,
        opponents: Option<&G::States>,
    ) -> G::States {
        let undecided = self.graph.complement(&objective.lost.union(&objective.won));
        // The sets repeat sooner or later. Brent's method finds the period, so a huge bound is harmless.
        let mut winning = last;
        let mut left = steps;
        let mut mark = winning.clone();
        let mut since_mark = 0u64;
        let mut next_mark = 1;
        while left > 0 {
            winning = self.next(&winning, &undecided, quantifier, opponents).union(&objective.won);
            (left, since_mark) = (left - 1, since_mark + 1);
            if winning == mark {
                left %= since_mark;
            } else if since_mark == next_mark {
                (mark, since_mark, next_mark) = (winning.clone(), 0, 2 * next_mark);
            }
        }
        winning
    }
}
