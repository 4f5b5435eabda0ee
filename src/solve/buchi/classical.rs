//! The classical algorithm: O(n²) steps.

use crate::graph::{Graph, Set};
use crate::solve::arena::{Arena, Side};

pub fn solve<G: Graph>(mut arena: Arena<'_, G>, target: &G::States) -> G::States {
    while !arena.is_settled() {
        arena.tally.iteration();
        let trap = arena.cut_off_from(target);
        if trap.is_empty() {
            break;
        }
        arena.remove_attractor(Side::Chance, &trap);
    }
    arena.remaining.states
}
