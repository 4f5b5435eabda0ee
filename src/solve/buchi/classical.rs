//! The classical algorithm: O(n²) steps.

use crate::graph::{Set, Steps};
use crate::solve::subgraph::{Side, Subgraph};

pub fn solve<G: Steps>(mut subgraph: Subgraph<'_, G>, target: &G::States) -> G::States {
    while !subgraph.is_settled() {
        subgraph.tally.iteration();
        let trap = subgraph.cut_off_from(target);
        if trap.is_empty() {
            break;
        }
        subgraph.remove_attractor(Side::Chance, &trap);
    }
    subgraph.remaining.states
}
