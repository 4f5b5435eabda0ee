//! Maximal end components: split into SCCs, drop the choices that leave theirs, and repeat.

use fixedbitset::FixedBitSet;
use num_bigint::BigUint;

use super::scc::{Piece, pieces};
use super::subgraph::{Side, Subgraph};
use super::{SccAlgorithm, Solver};
use crate::graph::{Closures, Listing, Set, Vertices, end_components};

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
        let mut allowed = FixedBitSet::with_capacity(edges.choice_count());
        allowed.insert_range(..);
        let targets = |choice: u32| {
            self.tally.edges.update(|followed| followed + edges.targets(choice).len() as u64);
            edges.targets(choice)
        };
        self.tally.iteration();
        let mut count = MecCount::default();
        for states in end_components(edges.state_count() as u32, |state| edges.choices(state), targets, &mut allowed) {
            count.note(states.len());
        }
        count
    }
}
