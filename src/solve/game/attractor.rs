//! Positive attractors: the states from which a player reaches a target with a probability above 0.
//!
//! What is left without one is an arena that neither the player nor chance can leave.

use super::Player;
use crate::graph::{Closures, Set, Vertices};
use crate::solve::sparse;

impl<G: Closures> Player<'_, G> {
    /// The arena without the player's attractor of `target`, which lies in it.
    pub(super) fn without_attractor(&self, arena: &G::States, target: &G::States) -> G::States {
        let graph = self.solver.graph;
        match self.solver.listing {
            _ if target.is_empty() || target == arena => arena.minus(target),
            Some(listing) => {
                let [arena, own, others, target] = [arena, &self.own, &self.others, target]
                    .map(|states| listing.flags(&Vertices::of_states(graph, states.clone())));
                let edges = listing.adjacency();
                listing.states_from(&sparse::without_attractor(
                    edges,
                    self.solver.tally,
                    &arena,
                    [&own, &others],
                    &target,
                ))
            }
            None => self.without_attractor_by_closures(arena, target),
        }
    }

    /// Each round works on the whole attractor so far. That mostly repeats cached work, where a
    /// frontier would be a new and ragged set every time.
    fn without_attractor_by_closures(&self, arena: &G::States, target: &G::States) -> G::States {
        let graph = self.solver.graph;
        let forcing = graph.forcing_edges(&self.own, arena);
        let moving = self.own.union(&self.others);
        let mut rest = arena.minus(target);
        // Where the players strictly alternate, a closure finds no more than a step. It is then tried ever less often.
        let mut next_closure = 0;
        let mut interval = 1;
        for round in 0u64.. {
            self.solver.tally.step();
            let undecided = rest.intersect(&moving);
            let mut pulled = graph.pre(&forcing, &arena.minus(&rest), &undecided);
            if round == next_closure {
                let closed = graph.back(&forcing, &pulled, &undecided);
                interval = if closed == pulled { 2 * interval } else { 1 };
                next_closure += interval;
                pulled = closed;
            }
            rest.remove(&pulled);
            let cornered = graph.cornered(&rest.intersect(&self.others), &rest);
            rest.remove(&cornered);
            if pulled.is_empty() && cornered.is_empty() {
                break;
            }
        }
        rest
    }

    /// The same, and for each of the player's states that went but for the target, a choice that may lead nearer.
    pub(super) fn attractor_strategy(&self, arena: &G::States, target: &G::States) -> (G::States, G::Choices) {
        let graph = self.solver.graph;
        let staying = graph.choices_of(&self.own, &graph.staying_choices(arena, graph.choices()));
        let mut strategy = graph.no_choices();
        let mut rest = arena.minus(target);
        let mut newest = target.clone();
        while !newest.is_empty() {
            self.solver.tally.step();
            let touched = graph.pre(&graph.all_edges(), &newest, &rest);
            let nearer = graph.one_each(&graph.choices_into(&newest, &graph.choices_of(&touched, &staying)));
            newest = graph.owners(&nearer).union(&graph.cornered(&touched.intersect(&self.others), &rest));
            rest.remove(&newest);
            strategy.add(&nearer);
        }
        (rest, strategy)
    }
}
