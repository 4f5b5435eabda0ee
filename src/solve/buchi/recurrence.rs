//! Rules out states that no scheduler can visit infinitely often.
//!
//! A choice that may enter a closed set from outside lies in no end component, as there is no way
//! back. Dropping such choices closes further sets. This finds less than a decomposition into end
//! components, but it treats astronomically many components at once, and its sets stay simple where
//! those of an attractor do not.

use crate::graph::{Closures, Set};
use crate::limits::Meter;
use crate::solve::Solver;

/// Closed sets that are sought from single states, before any choice has been dropped.
const MOST_PIVOTS: usize = 256;

/// A superset of the states of the end components `within`. The more `budget`, the smaller.
pub fn candidates<G: Closures>(solver: Solver<'_, G>, within: &G::States, budget: u64) -> G::States {
    let graph = solver.graph;
    let meter = Meter::start();
    let has_budget = || meter.spent() < budget;
    let mut choices = graph.staying_choices(within, graph.choices());
    let seal = |seed: &G::States, edges: &G::Edges, choices: &mut G::Choices| {
        solver.tally.step();
        let closed = graph.forward(edges, seed, within);
        let doorstep = graph.pre(edges, &closed, &within.minus(&closed));
        choices.remove(&graph.choices_into(&closed, &graph.choices_of(&doorstep, choices)));
        closed
    };
    let edges = graph.edges_of(&choices);
    let mut unseen = within.clone();
    for _ in (0..MOST_PIVOTS).take_while(|_| has_budget()) {
        unseen.remove(&seal(&graph.pick_state(&unseen), &edges, &mut choices));
    }
    let groups = graph.groups(&graph.choices_of(within, graph.choices()));
    while has_budget() {
        let before = choices.clone();
        let edges = graph.edges_of(&choices);
        // Where a kind of choice has been lost, it often stays lost.
        for group in groups.iter().take_while(|_| has_budget()) {
            seal(&graph.owners(&group.minus(&before)), &edges, &mut choices);
        }
        if choices == before {
            break;
        }
    }
    graph.owners(&choices)
}
