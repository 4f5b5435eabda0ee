//! SmDvSymbImprAlgo: SymbImprAlgo with one backward step after each forward step, so that it is
//! never much worse than the classical algorithm either.

use crate::graph::{Set, Steps, Vertices};
use crate::solve::subgraph::{BreadthFirst, LockStep, Subgraph, Turn};

/// The search U from the target. It outlives removals: restarting it each time would be too slow.
struct Backward<G: Steps> {
    search: BreadthFirst<G>,
    /// Whether nothing has been removed since it began. Only then do its vertices reach the target.
    fresh: bool,
}

impl<G: Steps> Backward<G> {
    fn start(subgraph: &Subgraph<'_, G>, target: &G::States) -> Self {
        Self {
            search: BreadthFirst::new(Vertices::of_states(
                subgraph.graph,
                target.intersect(&subgraph.remaining.states),
            )),
            fresh: true,
        }
    }
}

pub fn solve<G: Steps>(mut subgraph: Subgraph<'_, G>, target: &G::States, threshold: Option<u64>) -> G::States {
    let k = threshold.unwrap_or_else(|| subgraph.default_threshold());
    let mut touched = subgraph.none();
    let mut backward = None;
    let mut first = true;
    while !subgraph.is_settled() {
        subgraph.tally.iteration();
        let trap = if std::mem::take(&mut first) || subgraph.graph.exceeds(&touched, k) {
            (touched, backward) = (subgraph.none(), None);
            subgraph.cut_off_from(target)
        } else {
            first_trap(&subgraph, &touched, target, &mut backward)
        };
        if trap.is_empty() {
            break;
        }
        subgraph.remove_trap(&trap, &mut touched);
        if let Some(Backward { search, fresh }) = &mut backward {
            search.seen = search.seen.intersect(&subgraph.remaining);
            search.frontier = search.frontier.intersect(&subgraph.remaining);
            *fresh = false;
        }
    }
    subgraph.remaining.states
}

/// Case 2. Empty if there is no trap.
fn first_trap<G: Steps>(
    subgraph: &Subgraph<'_, G>,
    touched: &Vertices<G>,
    target: &G::States,
    kept: &mut Option<Backward<G>>,
) -> Vertices<G> {
    let backward = kept.get_or_insert_with(|| Backward::start(subgraph, target));
    let mut searches = LockStep::new(subgraph, touched);
    loop {
        let reaches_target = |search: &BreadthFirst<G>| {
            if backward.fresh { search.seen.meets(&backward.search.seen) } else { search.frontier.states.meets(target) }
        };
        if let Turn::Finished(trap) = searches.turn(subgraph, reaches_target) {
            return trap;
        }
        if !backward.search.grow(|frontier| subgraph.pre(frontier)) {
            let trap = subgraph.remaining.minus(&backward.search.seen);
            if !trap.is_empty() || backward.fresh {
                *kept = None;
                return trap;
            }
            *backward = Backward::start(subgraph, target);
        }
    }
}
