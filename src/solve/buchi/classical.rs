//! The classical algorithm: O(n²) steps.

use crate::graph::{Set, Steps};
use crate::solve::arena::{Arena, Side};

pub fn solve<G: Steps>(mut arena: Arena<'_, G>, target: &G::States) -> G::States {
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
