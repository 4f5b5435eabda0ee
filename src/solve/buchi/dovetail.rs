//! SmDvSymbImprAlgo: SymbImprAlgo with one backward step after each forward step, so that it is
//! never much worse than the classical algorithm either.

use std::collections::VecDeque;

use crate::graph::{Set, Steps, Vertices};
use crate::solve::arena::{Arena, Search};

/// The search U from the target. It outlives removals: restarting it each time would be too slow.
struct Backward<G: Steps> {
    search: Search<G>,
    /// Whether nothing has been removed since it began. Only then do its vertices reach the target.
    fresh: bool,
}

impl<G: Steps> Backward<G> {
    fn start(arena: &Arena<'_, G>, target: &G::States) -> Self {
        Self {
            search: Search::new(Vertices::of_states(arena.graph, target.intersect(&arena.remaining.states))),
            fresh: true,
        }
    }
}

pub fn solve<G: Steps>(mut arena: Arena<'_, G>, target: &G::States, threshold: Option<u64>) -> G::States {
    let k = threshold.unwrap_or_else(|| arena.default_threshold());
    let (mut touched, mut backward, mut first) = (arena.none(), None, true);
    while !arena.is_settled() {
        arena.tally.iteration();
        let trap = if std::mem::take(&mut first) || arena.graph.exceeds(&touched, k) {
            (touched, backward) = (arena.none(), None);
            arena.cut_off_from(target)
        } else {
            first_trap(&arena, &touched, target, &mut backward)
        };
        if trap.is_empty() {
            break;
        }
        arena.remove_trap(&trap, &mut touched);
        if let Some(Backward { search, fresh }) = &mut backward {
            search.seen = search.seen.intersect(&arena.remaining);
            search.frontier = search.frontier.intersect(&arena.remaining);
            *fresh = false;
        }
    }
    arena.remaining.states
}

/// Case 2. Empty if there is no trap.
fn first_trap<G: Steps>(
    arena: &Arena<'_, G>,
    touched: &Vertices<G>,
    target: &G::States,
    kept: &mut Option<Backward<G>>,
) -> Vertices<G> {
    let backward = kept.get_or_insert_with(|| Backward::start(arena, target));
    let mut searches = VecDeque::from(arena.searches_from(touched));
    while let Some(mut search) = searches.pop_front() {
        let reaches_target = if backward.fresh {
            search.seen.meets(&backward.search.seen)
        } else {
            search.frontier.states.meets(target)
        };
        if reaches_target {
            continue;
        }
        if !search.grow(|frontier| arena.post(frontier)) {
            return search.seen;
        }
        searches.push_back(search);
        if !backward.search.grow(|frontier| arena.pre(frontier)) {
            let trap = arena.remaining.minus(&backward.search.seen);
            if !trap.is_empty() || backward.fresh {
                *kept = None;
                return trap;
            }
            *backward = Backward::start(arena, target);
        }
    }
    arena.none()
}
