//! Maximal end components: split into SCCs, drop the choices that leave theirs, and repeat.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use num_bigint::BigUint;

use super::scc::{Piece, pieces};
use super::sparse::Tarjan;
use super::subgraph::{Side, Subgraph};
use super::{SccAlgorithm, Solver};
use crate::graph::{Closures, Listing, Set, Vertex, Vertices};

#[derive(Default)]
pub struct MecCount {
    pub components: BigUint,
    pub states: BigUint,
}

impl MecCount {
    fn note(&mut self, states: impl Into<BigUint>) {
        self.components += 1u8;
        self.states += states.into();
    }
}

impl<G: Closures> Solver<'_, G> {
    pub fn count_mecs(self) -> MecCount {
        match (self.settings.scc_algorithm, self.listing) {
            (SccAlgorithm::Auto, None) => self.mecs_by_trimming(),
            (SccAlgorithm::Auto, Some(listing)) => self.mecs_by_edges(listing),
            _ => self.mecs_by_steps(),
        }
    }

    fn mecs_by_steps(self) -> MecCount {
        let graph = self.graph;
        let mut count = MecCount::default();
        let mut pending = vec![self.everything()];
        while let Some(part) = pending.pop() {
            self.tally.iteration();
            let subgraph = Subgraph::new(self, part);
            for scc in self
                .components(&subgraph, &subgraph.remaining)
                .filter(|scc| !scc.states.is_empty() && !scc.choices.is_empty())
            {
                self.tally.step();
                let leaving = scc.choices.minus(&graph.staying_choices(&scc.states, &scc.choices));
                if leaving.is_empty() {
                    count.note(graph.count_states(&scc.states));
                } else {
                    let mut rest = Subgraph::new(self, scc);
                    rest.remove_attractor(Side::Chance, &Vertices { states: graph.no_states(), choices: leaving });
                    pending.push(rest.remaining);
                }
            }
        }
        count
    }

    fn mecs_by_trimming(self) -> MecCount {
        let graph = self.graph;
        let mut count = MecCount::default();
        let mut singletons = graph.no_states();
        let mut pending = vec![(graph.states().clone(), graph.all_edges())];
        while let Some((part, edges)) = pending.pop() {
            pieces(self, &graph.without_loops(&edges), &part, |piece| match piece {
                Piece::Singletons(states) => singletons.add(&states),
                Piece::Component(states) if states == part => count.note(graph.count_states(&states)),
                Piece::Component(states) => {
                    let edges = graph.staying_edges(&states);
                    pending.push((states, edges));
                }
            });
        }
        // One state is an end component if it can wait.
        let waiting = graph.count_states(&graph.owners_among(&singletons, &graph.idle_choices()));
        MecCount { components: count.components + &waiting, states: count.states + waiting }
    }

    fn mecs_by_edges(self, listing: &dyn Listing<G>) -> MecCount {
        let edges = listing.adjacency();
        let mut count = MecCount::default();
        let mut tarjan = Tarjan::new(edges, self.tally);
        let mut within = FixedBitSet::with_capacity(edges.vertex_count());
        let mut decompose = |part: &[Vertex], within: &mut FixedBitSet| {
            within.extend(part.iter().map(|vertex| vertex.index()));
            let components = tarjan.decompose(within, part.iter().copied());
            part.iter().for_each(|vertex| within.remove(vertex.index()));
            components
        };
        let mut pending = vec![(0..edges.vertex_count()).map(Vertex::new).collect_vec()];
        while let Some(part) = pending.pop() {
            self.tally.iteration();
            for (scc, _) in decompose(&part, &mut within).iter().filter(|(scc, _)| scc.len() > 1) {
                let kept = sustainable(edges, scc, &mut within);
                if kept.len() == scc.len() {
                    count.note(scc.iter().filter(|&&vertex| edges.is_state(vertex)).count());
                } else {
                    pending.push(kept);
                }
            }
        }
        count
    }
}

/// The vertices of a component from which chance cannot force a way out. `flags` is clear before and after.
fn sustainable(edges: &crate::graph::Adjacency, scc: &[Vertex], flags: &mut FixedBitSet) -> Vec<Vertex> {
    flags.extend(scc.iter().map(|vertex| vertex.index()));
    let mut suspects = scc.to_vec();
    while let Some(vertex) = suspects.pop() {
        crate::limits::spend(1);
        let mut inside = edges.successors(vertex).map(|next| flags.contains(next.index()));
        let is_lost = flags.contains(vertex.index())
            && if edges.is_state(vertex) { !inside.any(|stays| stays) } else { !inside.all(|stays| stays) };
        drop(inside);
        if is_lost {
            flags.remove(vertex.index());
            suspects.extend(edges.predecessors(vertex));
        }
    }
    let kept = scc.iter().copied().filter(|vertex| flags.contains(vertex.index())).collect_vec();
    kept.iter().for_each(|vertex| flags.remove(vertex.index()));
    kept
}
