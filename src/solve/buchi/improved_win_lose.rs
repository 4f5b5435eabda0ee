//! SymbImprWinLose: O(√K·n) steps, where K is the most edges in one SCC.
//!
//! The graph is decomposed once, and each SCC's undecided part is solved bottom-up with its own
//! threshold. A new bottom SCC holds a vertex that has lost an edge, so it is sought from those.

use std::collections::VecDeque;

use super::win_lose::Verdicts;
use crate::graph::{Set, Steps, Vertices};
use crate::solve::Solver;
use crate::solve::subgraph::{BreadthFirst, Subgraph};

pub fn solve<G: Steps>(solver: Solver<'_, G>, subgraph: Subgraph<'_, G>, target: &G::States) -> G::States {
    let whole = Subgraph::new(solver, subgraph.remaining.clone());
    let mut verdicts = Verdicts::new(subgraph, target);
    let mut sccs = solver.components(&whole, &whole.remaining);
    while !verdicts.subgraph.is_settled()
        && let Some(scc) = sccs.next()
    {
        solve_scc(solver, &mut verdicts, &scc);
    }
    verdicts.winning
}

/// Everything below the SCC is decided, so no edge leaves what remains of it.
fn solve_scc<G: Steps>(solver: Solver<'_, G>, verdicts: &mut Verdicts<'_, G>, scc: &Vertices<G>) {
    let mut part = scc.intersect(&verdicts.subgraph.remaining);
    if part.is_empty() {
        return;
    }
    if part == *scc {
        solver.tally.iteration();
        verdicts.settle(&verdicts.judge([part]));
        return;
    }
    let k = solver.settings.threshold.unwrap_or_else(|| Subgraph::new(solver, scc.clone()).default_threshold());
    let mut touched = verdicts.subgraph.none();
    let mut first = true;
    while !part.is_empty() && !verdicts.subgraph.is_settled() {
        solver.tally.iteration();
        let bottoms = if std::mem::take(&mut first) || solver.graph.exceeds(&touched, k) {
            touched = verdicts.subgraph.none();
            verdicts.bottom_sccs(solver, &part)
        } else {
            verdicts.judge([first_bottom_scc(&verdicts.subgraph, &touched)])
        };
        touched.add(&verdicts.settle(&bottoms));
        part = part.intersect(&verdicts.subgraph.remaining);
        touched = touched.intersect(&part);
    }
}

/// Case 2. A vertex lies in a bottom SCC when all that it reaches can reach it.
fn first_bottom_scc<G: Steps>(subgraph: &Subgraph<'_, G>, touched: &Vertices<G>) -> Vertices<G> {
    let both_ways = |forward: BreadthFirst<G>| (BreadthFirst::new(forward.seen.clone()), forward);
    let mut searches: VecDeque<_> = subgraph.searches_from(touched).into_iter().map(both_ways).collect();
    loop {
        let (mut backward, mut forward) =
            searches.pop_front().expect("every bottom SCC holds a vertex that lost an edge");
        // The backward search waits for the forward one, or it could stall too early.
        if !forward.frontier.is_empty() {
            forward.grow(|frontier| subgraph.post(frontier));
        } else if !backward.grow(|frontier| subgraph.pre_in(frontier, &forward.seen)) {
            continue;
        }
        if forward.frontier.is_empty() && backward.seen == forward.seen {
            return forward.seen;
        }
        searches.push_back((backward, forward));
    }
}
