//! SCCs of the state graph by closures. Most components of a real model are single states; those
//! are trimmed off in bulk, and never visited one by one.

use crate::graph::{Closures, Set};
use crate::solve::Solver;

pub enum Piece<S> {
    /// States that are each a component of their own.
    Singletons(S),
    /// One component of several states.
    Component(S),
}

/// Splits `states` into components. `moves` must have no self-loops.
pub fn pieces<G: Closures>(
    solver: Solver<'_, G>,
    moves: &G::Edges,
    states: &G::States,
    mut visit: impl FnMut(Piece<G::States>),
) {
    let graph = solver.graph;
    let mut pending = vec![states.clone()];
    while let Some(part) = pending.pop() {
        solver.tally.iteration();
        let core = trim(solver, moves, &part);
        visit(Piece::Singletons(part.minus(&core)));
        if core.is_empty() {
            continue;
        }
        let pivot = graph.pick_state(&core);
        solver.tally.step();
        let forward = graph.forward(moves, &pivot, &core);
        solver.tally.step();
        let backward = graph.back(moves, &pivot, &core);
        // No component crosses the border of either set.
        let parts = [core.minus(&forward).minus(&backward), backward.minus(&forward), forward.minus(&backward)];
        pending.extend(parts.into_iter().filter(|part| !part.is_empty()));
        let component = forward.intersect(&backward);
        visit(if component == pivot { Piece::Singletons(component) } else { Piece::Component(component) });
    }
}

/// The states on or between cycles.
fn trim<G: Closures>(solver: Solver<'_, G>, moves: &G::Edges, states: &G::States) -> G::States {
    solver.tally.step();
    let going_on = solver.graph.before_cycles(moves, states);
    solver.tally.step();
    solver.graph.after_cycles(moves, &going_on)
}
