//! A player's positive attractor on a listed graph.
//!
//! A game takes attractors in many arenas, and counters would have to be set up for each. Instead,
//! a state of the other player watches one choice that keeps it out, and seeks the next when that fails.

use std::ops::Range;

use fixedbitset::FixedBitSet;

use crate::graph::Adjacency;
use crate::limits::spend;
use crate::solve::Tally;

/// The states of the `arena` from which the owner of `own` cannot make the play visit `target`.
/// A state that neither side has stays put.
pub fn without_attractor(
    edges: &Adjacency,
    tally: &Tally,
    arena: &FixedBitSet,
    [own, others]: [&FixedBitSet; 2],
    target: &FixedBitSet,
) -> FixedBitSet {
    let stays =
        |choice: u32, states: &FixedBitSet| edges.targets(choice).iter().all(|&next| states.contains(next as usize));
    let mut rest = arena.clone();
    rest.difference_with(target);
    // Invariant: every choice of a state before the watched one may leave `rest`.
    let mut watched: Vec<Option<u32>> = vec![None; edges.state_count()];
    let mut behind = Vec::new();
    spend(edges.state_count() as u64 / 64);
    // Most edges lead upward, so taking the highest state first reads the graph nearly in order.
    for cursor in (0..edges.state_count()).rev() {
        if arena.contains(cursor) && !rest.contains(cursor) {
            behind.push(cursor);
        }
        while let Some(attracted) = behind.pop() {
            let sources = edges.sources(attracted as u32);
            tally.follow_edges(sources.len());
            for &choice in sources {
                let state = edges.owner(choice) as usize;
                let follows = match () {
                    () if !rest.contains(state) => false,
                    () if own.contains(state) => stays(choice, arena),
                    () if !others.contains(state) || watched[state].is_some_and(|own| own != choice) => false,
                    () => {
                        let Range { start, end } = edges.choices(state as u32);
                        watched[state] = (watched[state].unwrap_or(start)..end).find(|&choice| stays(choice, &rest));
                        watched[state].is_none()
                    }
                };
                if follows {
                    rest.remove(state);
                    behind.extend((state >= cursor).then_some(state));
                }
            }
        }
    }
    rest
}
