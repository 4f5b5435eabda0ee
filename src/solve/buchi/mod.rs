//! Almost-sure Büchi objectives, by the algorithms of Chatterjee, Henzinger, Joglekar and Shah.
//! docs/algorithms.md says where these depart from the printed versions, and why.

mod auto;
mod classical;
mod dovetail;
mod improved;
mod improved_win_lose;
mod win_lose;

use super::subgraph::{Side, Subgraph};
use super::{Algorithm, Buchi, Solver, sparse};
use crate::graph::{Closures, Set, Vertices};

impl<'a, G: Closures> Solver<'a, G> {
    pub(super) fn buchi(self, problem: &Buchi<'a, G>) -> G::States {
        self.tally.buchi_calls.update(|calls| calls + 1);
        let target = problem.target;
        match (self.settings.algorithm, self.listing) {
            _ if target.is_empty() => target.clone(),
            (Algorithm::Auto, Some(listing)) => sparse::auto(self, listing, problem),
            (Algorithm::Improved, Some(listing)) => sparse::improved(self, listing, problem),
            (Algorithm::ImprovedWinLose, Some(listing)) => sparse::improved_win_lose(self, listing, problem),
            (Algorithm::Auto, None) => auto::solve(self, problem, auto::PLAIN_ROUNDS),
            (Algorithm::Classical, _) => classical::solve(self.subgraph(problem), target),
            (Algorithm::Improved, None) => improved::solve(self.subgraph(problem), target, self.settings.threshold),
            (Algorithm::Dovetail, _) => dovetail::solve(self.subgraph(problem), target, self.settings.threshold),
            (Algorithm::WinLose, _) => win_lose::solve(self, self.subgraph(problem), target),
            (Algorithm::ImprovedWinLose, None) => improved_win_lose::solve(self, self.subgraph(problem), target),
        }
    }

    /// The largest sub-MDP within the problem's states. An absorbing target has no edges in it:
    /// every algorithm treats that as it would a self-loop.
    fn subgraph(self, problem: &Buchi<'a, G>) -> Subgraph<'a, G> {
        let mut subgraph = Subgraph::new(self, problem.vertices(self.graph));
        subgraph.focus = problem.focus;
        subgraph
            .remove_attractor(Side::Chance, &Vertices::of_states(self.graph, self.graph.complement(problem.within)));
        subgraph
    }
}
