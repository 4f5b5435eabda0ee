//! Zielonka's recursion with positive attractors, for any acceptance condition.
//!
//! On a Büchi condition, the inner call returns at once. What is left is the classical algorithm:
//! remove the states that cannot be forced towards the target, with the opponent's attractor, and repeat.

use super::PlayerView;
use crate::graph::{Closures, Set};
use crate::solve::Acceptance;

impl<G: Closures> PlayerView<'_, G> {
    /// The part of the arena in which the player meets the condition with probability 1.
    pub(super) fn almost_sure(
        &self,
        mut arena: G::States,
        condition: &Acceptance<G::States>,
        focus: Option<&G::States>,
    ) -> G::States {
        while arena.meets(focus.unwrap_or(&arena))
            && let Some(trap) = self.trap(&arena, condition)
        {
            arena = self.opponent().without_attractor(&arena, &trap);
        }
        arena
    }

    /// A part of the arena that the player cannot leave, and in which the opponent wins with
    /// probability 1. If there is none, the player wins with probability 1 in all of the arena.
    pub(super) fn trap(&self, arena: &G::States, condition: &Acceptance<G::States>) -> Option<G::States> {
        self.solver.tally.iteration();
        let condition = condition.within(arena);
        let spoiling = condition.clone().negated();
        let lost_in =
            |part: G::States| Some(self.opponent().almost_sure(part, &spoiling, None)).filter(|lost| !lost.is_empty());
        match condition.sufficient_targets() {
            // To win, the opponent must keep away from one of the targets.
            Some(targets) => targets.into_iter().find_map(|target| lost_in(self.without_attractor(arena, target))),
            // Then the opponent has such targets, so the next call does shrink the arena.
            None => lost_in(arena.clone()),
        }
    }
}
