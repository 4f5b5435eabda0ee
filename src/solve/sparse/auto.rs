//! The default on listed graphs: the classical rounds, with ImprAlgo's local searches on trial.
//!
//! A search takes many times as long for an edge as a round does. So the searches between two
//! rounds get a budget of about a round's time, and a round follows when they have used it up. A
//! trap that they find adds its own size to the budget, as nothing visits it again.

use super::lock_step::first_to_finish;
use super::subgraph::ListedSubgraph;
use crate::graph::{Listing, Steps, Vertex};
use crate::solve::Solver;
use crate::solve::problem::Buchi;

/// How many times as long an edge takes in a search as in a round.
const SEARCH_COST: u64 = 16;

pub fn auto<G: Steps>(solver: Solver<'_, G>, listing: &dyn Listing<G>, problem: &Buchi<'_, G>) -> G::States {
    let mut subgraph = ListedSubgraph::new(solver.graph, listing, solver.tally, problem);
    let round_cost = (subgraph.edges.vertex_count() + subgraph.edges.transition_count()) as u64;
    let k = solver.settings.threshold.unwrap_or(round_cost.isqrt());
    let mut budget = 0;
    subgraph.remove_traps(|subgraph| {
        let touched = subgraph.touched(|_| true).to_vec();
        budget = if touched.len() as u64 > k { 0 } else { budget - budget.min(touched.len() as u64) };
        let is_target = |vertex: Vertex| subgraph.target.contains(vertex.index());
        match (budget > 0).then(|| first_to_finish(subgraph, &touched, is_target, &mut budget)).flatten() {
            Some(trap) => {
                budget += SEARCH_COST * trap.len() as u64;
                trap
            }
            None if budget > 0 => Vec::new(),
            None => {
                budget = round_cost / SEARCH_COST;
                subgraph.forget_touched();
                subgraph.cut_off_from_target()
            }
        }
    });
    listing.states_from(&subgraph.remaining)
}
