//! SymbImprAlgo: O(n√m) steps.
//!
//! Any new trap holds a vertex that has lost an edge since the last backward search. While there
//! are at most k such vertices, searching forward from them finds a trap at about its own cost.

use crate::graph::{Set, Steps, Vertices};
use crate::solve::subgraph::{LockStep, Subgraph, Turn};

pub fn solve<G: Steps>(mut subgraph: Subgraph<'_, G>, target: &G::States, threshold: Option<u64>) -> G::States {
    let k = threshold.unwrap_or_else(|| subgraph.default_threshold());
    let mut touched = subgraph.none();
    let mut first = true;
    while !subgraph.is_settled() {
        subgraph.tally.iteration();
        let trap = if std::mem::take(&mut first) || subgraph.graph.exceeds(&touched, k) {
            touched = subgraph.none();
            subgraph.cut_off_from(target)
        } else {
            first_trap(&subgraph, &touched, target)
        };
        if trap.is_empty() {
            break;
        }
        subgraph.remove_trap(&trap, &mut touched);
    }
    subgraph.remaining.states
}

/// Case 2: searches forward from each vertex in lock-step. Empty if all of them meet the target.
fn first_trap<G: Steps>(subgraph: &Subgraph<'_, G>, touched: &Vertices<G>, target: &G::States) -> Vertices<G> {
    let mut searches = LockStep::new(subgraph, touched);
    loop {
        if let Turn::Finished(trap) = searches.turn(subgraph, |search| search.frontier.states.meets(target)) {
            return trap;
        }
    }
}
