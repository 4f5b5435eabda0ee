//! ImprWinLose: O(√K·m) time, where K is the most edges in one SCC.

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::components::Decomposer;
use super::lock_step::first_to_finish;
use super::subgraph::ListedSubgraph;
use crate::graph::{Listing, Steps, Vertex};
use crate::solve::Solver;
use crate::solve::problem::Buchi;
use crate::solve::subgraph::Side;

pub fn improved_win_lose<G: Steps>(
    solver: Solver<'_, G>,
    listing: &dyn Listing<G>,
    problem: &Buchi<'_, G>,
) -> G::States {
    let subgraph = ListedSubgraph::new(solver.graph, listing, solver.tally, problem);
    let flags = || FixedBitSet::with_capacity(subgraph.edges.vertex_count());
    let mut verdicts = ListedVerdicts {
        winning: flags(),
        in_scc: flags(),
        decomposer: Decomposer::new(subgraph.edges, solver.tally),
        subgraph,
    };
    let sccs = verdicts.decomposer.decompose(&verdicts.subgraph.remaining, verdicts.subgraph.vertices());
    for (scc, _) in sccs.iter() {
        if verdicts.subgraph.is_settled() {
            break;
        }
        verdicts.solve_scc(scc, solver.settings.threshold);
    }
    listing.states_from(&verdicts.winning)
}

struct ListedVerdicts<'a> {
    subgraph: ListedSubgraph<'a>,
    decomposer: Decomposer<'a>,
    winning: FixedBitSet,
    /// The SCC in hand, and those before it, which are gone.
    in_scc: FixedBitSet,
}

impl ListedVerdicts<'_> {
    /// Everything below the SCC is decided, so no edge leaves what remains of it.
    fn solve_scc(&mut self, scc: &[Vertex], threshold: Option<u64>) {
        scc.iter().for_each(|vertex| self.in_scc.insert(vertex.index()));
        let k = threshold.unwrap_or_else(|| self.subgraph.default_threshold(scc.iter().copied()));
        let mut first = true;
        let mut part = scc;
        loop {
            part = &part[part.iter().take_while(|&&vertex| !self.subgraph.has(vertex)).count()..];
            if part.is_empty() || self.subgraph.is_settled() {
                return;
            }
            self.subgraph.tally.iteration();
            let touched = self.subgraph.touched(|vertex| self.in_scc.contains(vertex.index())).to_vec();
            if std::mem::take(&mut first) || touched.len() as u64 > k {
                self.subgraph.forget_touched();
                let sccs = self.decomposer.decompose(&self.subgraph.remaining, part.iter().copied());
                self.settle(sccs.iter().filter_map(|(scc, is_bottom)| is_bottom.then_some(scc)));
            } else {
                // A search that starts above a bottom SCC has more edges to follow than one inside it.
                let bottom = first_to_finish(&self.subgraph, &touched, |_| false, &mut { u64::MAX })
                    .expect("every bottom SCC holds a vertex that lost an edge");
                self.settle(std::iter::once(&bottom[..]));
            }
        }
    }

    fn settle<'s>(&mut self, bottoms: impl Iterator<Item = &'s [Vertex]>) {
        let is_lucky = |&vertex: &Vertex| {
            self.subgraph.target.contains(vertex.index())
                || self.subgraph.edges.successors(vertex).any(|next| self.winning.contains(next.index()))
        };
        let (winning, losing): (Vec<_>, Vec<_>) = bottoms.partition(|scc| scc.iter().any(is_lucky));
        let won = self.subgraph.remove_attractor(Side::Scheduler, winning.concat());
        self.winning.extend(won.into_iter().map(Vertex::index));
        self.subgraph.remove_attractor(Side::Chance, losing.into_iter().flatten().copied().collect_vec());
    }
}
