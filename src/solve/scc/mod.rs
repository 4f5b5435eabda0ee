//! Strongly connected components.

mod skeleton;
mod trimming;

use itertools::{Either, Itertools};
use num_bigint::BigUint;

pub(super) use trimming::{Piece, pieces};

use super::sparse::Decomposer;
use super::subgraph::Subgraph;
use super::{SccAlgorithm, Solver};
use crate::graph::{Closures, Listing, Set, Steps, Vertex, Vertices};
use skeleton::Skeletons;

/// Components of the state graph.
#[derive(Default)]
pub struct SccCount {
    pub all: BigUint,
    pub bottom: BigUint,
}

impl<G: Closures> Solver<'_, G> {
    pub fn count_sccs(self) -> SccCount {
        let graph = self.graph;
        let mut count = SccCount::default();
        let mut note = |is_bottom: bool| {
            count.all += 1u8;
            count.bottom += u8::from(is_bottom);
        };
        match (self.settings.scc_algorithm, self.listing) {
            (SccAlgorithm::Auto, None) => return self.count_by_trimming(),
            (SccAlgorithm::Auto, Some(listing)) => {
                let components = self.listed_components(listing, &self.everything());
                let has_state = |scc: &[Vertex]| scc.iter().any(|&vertex| listing.adjacency().is_state(vertex));
                components.iter().filter(|(scc, _)| has_state(scc)).for_each(|(_, is_bottom)| note(is_bottom));
            }
            _ => {
                // Telling bottom components is no part of the algorithm, so it counts no steps.
                let subgraph = Subgraph::new(self, self.everything());
                for scc in self.components(&subgraph, &subgraph.remaining).filter(|scc| !scc.states.is_empty()) {
                    note(graph.post(&graph.all_edges(), &scc.states, graph.states()).is_subset(&scc.states));
                }
            }
        }
        count
    }

    pub(super) fn everything(self) -> Vertices<G> {
        Vertices { states: self.graph.states().clone(), choices: self.graph.choices().clone() }
    }

    fn count_by_trimming(self) -> SccCount {
        let graph = self.graph;
        let mut count = SccCount::default();
        let moves = graph.without_loops(&graph.all_edges());
        let mut singletons = graph.no_states();
        pieces(self, &moves, graph.states(), |piece| match piece {
            Piece::Singletons(states) => singletons.add(&states),
            Piece::Component(states) => {
                count.all += 1u8;
                count.bottom += u8::from(graph.post(&moves, &states, graph.states()).is_subset(&states));
            }
        });
        count.all += graph.count_states(&singletons);
        count.bottom += graph.count_states(&singletons.minus(&graph.pre(&moves, graph.states(), &singletons)));
        count
    }
}

impl<'a, G: Steps> Solver<'a, G> {
    fn listed_components(self, listing: &dyn Listing<G>, part: &Vertices<G>) -> super::sparse::Components {
        let flags = listing.flags(part);
        Decomposer::new(listing.adjacency(), self.tally).decompose(&flags, flags.ones().map(Vertex::new))
    }

    /// The components of a part of the bipartite graph, bottom-up, one step at a time.
    pub(super) fn components<'s>(self, subgraph: &'s Subgraph<'s, G>, part: &Vertices<G>) -> Skeletons<'s, G> {
        Skeletons::new(subgraph, part.clone(), self.settings.scc_algorithm != SccAlgorithm::Skeleton)
    }

    /// The components that no edge of the subgraph leaves, of a part that none leaves.
    pub(super) fn bottom_components<'s>(
        self,
        subgraph: &'s Subgraph<'s, G>,
        part: &Vertices<G>,
    ) -> impl Iterator<Item = Vertices<G>> + use<'s, 'a, G> {
        match self.listing.filter(|_| self.settings.scc_algorithm == SccAlgorithm::Auto) {
            Some(listing) => {
                let components = self.listed_components(listing, part);
                let bottoms = components.iter().filter(|(_, is_bottom)| *is_bottom);
                Either::Left(bottoms.map(|(scc, _)| listing.vertices_from(scc)).collect_vec().into_iter())
            }
            None => Either::Right(self.components(subgraph, part).filter(|scc| subgraph.post(scc).is_subset(scc))),
        }
    }
}
