//! Positive attractors: the states from which a player reaches a target with a probability above 0.
//!
//! What is left without one is an arena that neither the player nor chance can leave.

use super::{Arena, Player};
use crate::graph::{Closures, Set, Vertex, Vertices};
use crate::solve::sparse::ListedSubgraph;
use crate::solve::subgraph::{Side, Subgraph};

impl<G: Closures> Player<'_, G> {
    /// The arena without the player's attractor of `target`, which lies in it.
    pub(super) fn without_attractor(&self, arena: &Arena<G>, target: &G::States) -> Arena<G> {
        let graph = self.solver.graph;
        let vertices = |states: &G::States| Vertices::of_states(graph, states.clone());
        match self.solver.listing {
            _ if target.is_empty() => arena.clone(),
            _ if *target == arena.states => Arena::none(graph),
            Some(listing) => {
                let mut rest = ListedSubgraph::of_vertices(listing, self.solver.tally, arena);
                let target = listing.flags(&vertices(target)).ones().map(Vertex::new).collect();
                rest.remove_attractor(Side::Player(&listing.flags(&vertices(&self.own))), target);
                Arena { states: listing.states_from(&rest.remaining), choices: listing.choices_from(&rest.remaining) }
            }
            None => self.attract(arena, target, |_| {}),
        }
    }

    /// The same, and for each of the player's states that went but for the target, a choice that may lead nearer.
    pub(super) fn attractor_strategy(&self, arena: &Arena<G>, target: &G::States) -> (Arena<G>, G::Choices) {
        let graph = self.solver.graph;
        let mut strategy = graph.no_choices();
        let mut nearer = graph.no_choices();
        let rest = self.attract(arena, target, |layer| {
            strategy.add(&graph.one_each(&graph.choices_of(&layer.states.intersect(&self.own), &nearer)));
            nearer = layer.choices.clone();
        });
        (rest, strategy)
    }

    fn attract(&self, arena: &Arena<G>, target: &G::States, visit: impl FnMut(&Vertices<G>)) -> Arena<G> {
        let graph = self.solver.graph;
        let mut rest = Subgraph::new(self.solver, arena.clone());
        rest.remove_layers(Side::Player(&self.own), &Vertices::of_states(graph, target.clone()), visit);
        Arena { choices: graph.choices_of(&rest.remaining.states, &rest.remaining.choices), ..rest.remaining }
    }
}
