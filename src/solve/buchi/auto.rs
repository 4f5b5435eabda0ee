//! The default on BDDs: the classical rounds, each as one closure over states.
//!
//! Most models need a handful of rounds, and on those attractors and sets of choices cost more
//! than they save. They come in only when the rounds go on.

use super::{Buchi, dovetail};
use crate::graph::{Graph, Set, Vertices};
use crate::solve::Solver;
use crate::solve::arena::Arena;

/// Rounds before the attractor is brought in, and before local searches are.
const PLAIN_ROUNDS: usize = 12;
const GLOBAL_ROUNDS: usize = 64;
/// A search from one vertex is slow on BDDs, so they pay only when there are very few.
const MOST_SEARCHES: u64 = 16;

pub fn solve<'a, G: Graph>(solver: Solver<'a, G>, problem: &Buchi<'a, G>) -> G::States {
    let graph = solver.graph;
    if graph.is_chain() {
        return solve_chain(solver, problem);
    }
    let mut remaining = problem.within.clone();
    for round in 1..=GLOBAL_ROUNDS {
        solver.tally.iteration();
        let hopeful = hopeful(solver, problem, &remaining);
        if hopeful == remaining || !hopeful.meets(problem.focus.unwrap_or(&hopeful)) {
            return hopeful;
        }
        remaining = if round < PLAIN_ROUNDS { hopeful } else { shed_attractor(solver, problem, hopeful).states };
    }
    let arena = Arena {
        closures: true,
        focus: problem.focus,
        ..Arena::new(solver, shed_attractor(solver, problem, remaining))
    };
    dovetail::solve(arena, problem.target, solver.settings.threshold.or(Some(MOST_SEARCHES)))
}

/// The states that can reach the target by choices that cannot leave `remaining`.
fn hopeful<G: Graph>(solver: Solver<'_, G>, problem: &Buchi<'_, G>, remaining: &G::States) -> G::States {
    let graph = solver.graph;
    let mut target = problem.target.intersect(remaining);
    if remaining == graph.states() {
        return solver.back(&target, remaining);
    }
    solver.tally.step();
    let edges = graph.staying_edges(remaining);
    if !problem.absorbing {
        solver.tally.step();
        target = graph.pre(&edges, remaining, &target);
    }
    solver.tally.step();
    graph.back(&edges, &target, remaining)
}

/// Without choices, a state loses exactly if it can reach one that has no hope.
fn solve_chain<G: Graph>(solver: Solver<'_, G>, problem: &Buchi<'_, G>) -> G::States {
    let graph = solver.graph;
    solver.tally.iteration();
    let hopeless = graph.complement(&solver.back(problem.target, problem.within));
    let moving = if problem.absorbing { graph.complement(problem.target) } else { graph.states().clone() };
    graph.complement(&solver.back(&hopeless, &moving))
}

/// Removes the states from which chance can force a way out of `states`.
fn shed_attractor<G: Graph>(solver: Solver<'_, G>, problem: &Buchi<'_, G>, mut states: G::States) -> Vertices<G> {
    let graph = solver.graph;
    let resting = if problem.absorbing { problem.target.clone() } else { graph.no_states() };
    // Waiting helps only in a target, and without it many states have a single choice left.
    let waiting = graph.choices_of(&graph.complement(problem.target), &graph.idle_choices());
    let mut choices = graph.choices_of(&states.minus(&resting), graph.choices()).minus(&waiting);
    loop {
        solver.tally.step();
        choices = graph.staying_choices(&states, &choices);
        let stuck = states.minus(&resting).minus(&graph.owners(&choices));
        if stuck.is_empty() {
            return Vertices { states, choices };
        }
        // Through states with one choice, chance forces a whole path: one closure finds them all.
        solver.tally.step();
        let free = graph.owners(&choices.minus(&graph.one_each(&choices)));
        let forced = states.minus(&free);
        states.remove(&graph.back(&graph.edges_of(&graph.choices_of(&forced, &choices)), &stuck, &forced));
    }
}
