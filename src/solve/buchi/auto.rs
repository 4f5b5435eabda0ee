//! The default on BDDs: the classical rounds, each as one closure over states.
//!
//! A round alone removes one layer of the states from which chance forces a loss. In most models the
//! layers are few and each is cheaper than the last. Where they are not, rounds are followed by the
//! recursion for safety, which removes all layers at once, for the price of a few expensive rounds.

use super::Buchi;
use crate::graph::{Closures, Safety, Set};
use crate::limits::{Meter, try_for};
use crate::solve::Solver;

/// The rounds before the first recursion, unless one after the second takes more work than the first.
pub const PLAIN_ROUNDS: u64 = 64;
/// The work that a recursion may take, on top of twice all work so far.
const LEAST_BUDGET: u64 = 1 << 20;

pub fn solve<'a, G: Closures>(solver: Solver<'a, G>, problem: &Buchi<'a, G>, plain_rounds: u64) -> G::States {
    if solver.graph.is_chain() {
        return solve_chain(solver, problem);
    }
    if problem.target == problem.within && !problem.absorbing {
        return solver.safe_part(&Safety::within(problem.within));
    }
    let meter = Meter::start();
    let mut remaining = problem.within.clone();
    // A recursion that finds nothing is put off for ever more rounds, and one that gives up for twice its work.
    let (mut due_round, mut interval, mut due_work) = (plain_rounds, 1, 0);
    let mut first_cost = None;
    for round in 1.. {
        solver.tally.iteration();
        let this_round = Meter::start();
        let hopeful = hopeful(solver, &remaining, problem.target, problem.absorbing);
        if hopeful == remaining || !hopeful.meets(problem.focus.unwrap_or(&hopeful)) {
            return hopeful;
        }
        remaining = hopeful;
        let is_growing = this_round.spent() > *first_cost.get_or_insert(this_round.spent()) && round > 2;
        if is_growing && due_round == plain_rounds {
            due_round = round;
        }
        if round < due_round || meter.spent() < due_work {
            continue;
        }
        let budget = LEAST_BUDGET + 2 * meter.spent();
        match try_for(budget, || without_attractor(solver, problem, &remaining)) {
            Some(safe) => {
                interval = if safe == remaining { 2 * interval } else { 1 };
                due_round = round + interval;
                remaining = safe;
            }
            None => due_work = meter.spent() + 2 * budget,
        }
    }
    unreachable!("each round removes a state")
}

/// Removes the states from which chance can force a way out. To wait for ever helps only in a target.
fn without_attractor<G: Closures>(solver: Solver<'_, G>, problem: &Buchi<'_, G>, remaining: &G::States) -> G::States {
    let exposed = if problem.absorbing { remaining.minus(problem.target) } else { remaining.clone() };
    solver.safe_part(&Safety { exposed: &exposed, may_wait: Some(problem.target), ..Safety::within(remaining) })
}

/// The states that can reach the target by choices that cannot leave `remaining`.
fn hopeful<G: Closures>(
    solver: Solver<'_, G>,
    remaining: &G::States,
    target: &G::States,
    absorbing: bool,
) -> G::States {
    let graph = solver.graph;
    let mut target = target.intersect(remaining);
    let edges = if remaining == graph.states() {
        graph.all_edges()
    } else {
        solver.tally.step();
        let edges = graph.staying_edges(remaining);
        if !absorbing {
            solver.tally.step();
            let exposed = graph.pre(&graph.all_edges(), &graph.complement(remaining), &target);
            target.remove(&exposed.minus(&graph.pre(&edges, remaining, &exposed)));
        }
        edges
    };
    // Searching only outside the target costs little if that is small, and saves much if it is large.
    solver.tally.step();
    let rest = remaining.minus(&target);
    remaining.minus(&rest.minus(&graph.back(&edges, &graph.pre(&edges, &target, &rest), &rest)))
}

/// Without choices, a state loses exactly if it can reach one that has no hope.
fn solve_chain<G: Closures>(solver: Solver<'_, G>, problem: &Buchi<'_, G>) -> G::States {
    let graph = solver.graph;
    solver.tally.iteration();
    let hopeless = graph.complement(&solver.back(problem.target, problem.within));
    let moving = if problem.absorbing { graph.complement(problem.target) } else { graph.states().clone() };
    graph.complement(&solver.back(&hopeless, &moving))
}

#[cfg(test)]
mod tests;
