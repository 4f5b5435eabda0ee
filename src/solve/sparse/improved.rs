//! ImprAlgo: O(m√m) time.

use super::lock_step::first_to_finish;
use super::subgraph::ListedSubgraph;
use crate::graph::{Listing, Steps};
use crate::solve::Solver;
use crate::solve::problem::Buchi;

pub fn improved<G: Steps>(solver: Solver<'_, G>, listing: &dyn Listing<G>, problem: &Buchi<'_, G>) -> G::States {
    let mut subgraph = ListedSubgraph::new(solver.graph, listing, solver.tally, problem);
    let k = solver.settings.threshold.unwrap_or_else(|| subgraph.default_threshold(subgraph.vertices()));
    let mut first = true;
    subgraph.remove_traps(|subgraph| {
        let touched = subgraph.touched(|_| true).to_vec();
        if std::mem::take(&mut first) || touched.len() as u64 > k {
            subgraph.forget_touched();
            subgraph.cut_off_from_target()
        } else {
            first_to_finish(subgraph, &touched, |vertex| subgraph.target.contains(vertex.index()), &mut { u64::MAX })
                .unwrap_or_default()
        }
    });
    listing.states_from(&subgraph.remaining)
}
