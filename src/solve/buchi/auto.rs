//! The default on BDDs: the classical rounds, each as one closure over states.
//!
//! Most models need a handful of rounds, and on those attractors and sets of choices cost more
//! than they save. They come in only when the rounds go on.

use num_bigint::BigUint;

use super::{Buchi, recurrence};
use crate::graph::{Closures, Safety, Set};
use crate::limits::Meter;
use crate::solve::Solver;

/// When the rounds get help: after so many, or after fewer that took this much work.
pub struct Patience {
    pub cheap_rounds: usize,
    pub expensive_rounds: usize,
    pub work: u64,
    /// What a remedy may cost on top of the rounds that it saves.
    pub slack: u64,
}

pub const PATIENCE: Patience = Patience { cheap_rounds: 64, expensive_rounds: 16, work: 4_000_000, slack: 4096 };
/// A late round that takes more than this share of all the work shows that the sets grow without end.
const EXPLOSIVE_SHARE: u64 = 10;
/// The search for recurrent states may take so many times the work that the rounds have.
const RECURRENCE_BUDGET: u64 = 4;

pub fn solve<'a, G: Closures>(solver: Solver<'a, G>, problem: &Buchi<'a, G>, patience: &Patience) -> G::States {
    if solver.graph.is_chain() {
        return solve_chain(solver, problem);
    }
    if problem.target == problem.within && !problem.absorbing {
        return solver.safe_part(&Safety::within(problem.within));
    }
    let (mut remaining, mut target) = (problem.within.clone(), problem.target.clone());
    let [mut work, mut next_attempt, mut next_trim] = [0; 3];
    for round in 1.. {
        solver.tally.iteration();
        let meter = Meter::start();
        let hopeful = hopeful(solver, &remaining, &target, problem.absorbing);
        if hopeful == remaining || !hopeful.meets(problem.focus.unwrap_or(&hopeful)) {
            return hopeful;
        }
        let previous = std::mem::replace(&mut remaining, hopeful);
        // The first round is often expensive, and says nothing of the others.
        let latest = if round == 1 { 0 } else { meter.spent() };
        work += latest;
        let least_rounds = if work < patience.work { patience.cheap_rounds } else { patience.expensive_rounds };
        let may_trim = !problem.absorbing && round >= patience.cheap_rounds && work >= next_trim;
        let may_attract = round >= least_rounds && work >= next_attempt;
        if !may_trim && !may_attract {
            continue;
        }
        let removed = solver.graph.count_states(&previous.minus(&remaining));
        if may_trim {
            if shed_dead_ends(solver, &mut remaining, &removed, latest + patience.slack) {
                continue;
            }
            next_trim = 2 * work;
        }
        // Work is counted in lumps, so a cheap round shows only in the mean.
        let round_cost = latest.max(work / round as u64);
        if may_attract && !shed_attractor(solver, problem, &mut remaining, &removed, round_cost, patience.slack) {
            if !problem.absorbing && latest > work / EXPLOSIVE_SHARE {
                target = target.intersect(&recurrence::candidates(solver, problem.within, RECURRENCE_BUDGET * work));
            }
            next_attempt = 2 * work;
        }
    }
    unreachable!("each round removes a state")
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

/// Removes the states from which every path ends. Returns whether that was cheaper for each state
/// than a round, which removes `by_round` states for `round_cost`.
fn shed_dead_ends<G: Closures>(
    solver: Solver<'_, G>,
    states: &mut G::States,
    by_round: &BigUint,
    round_cost: u64,
) -> bool {
    let graph = solver.graph;
    let meter = Meter::start();
    solver.tally.step();
    let lasting = graph.before_cycles(&graph.staying_edges(states), states);
    let cost = meter.spent();
    let by_closure = graph.count_states(&states.minus(&lasting));
    *states = lasting;
    by_closure * round_cost > by_round * cost.max(round_cost)
}

/// Removes the states from which chance can force a way out of `states`. Gives up, and returns
/// `false`, where rounds that remove `by_round` states for `round_cost` are cheaper.
fn shed_attractor<G: Closures>(
    solver: Solver<'_, G>,
    problem: &Buchi<'_, G>,
    states: &mut G::States,
    by_round: &BigUint,
    round_cost: u64,
    slack: u64,
) -> bool {
    let graph = solver.graph;
    let resting = if problem.absorbing { problem.target.clone() } else { graph.no_states() };
    // Waiting helps only in a target, and without it many states have a single choice left.
    let waiting = graph.choices_of(&graph.complement(problem.target), &graph.idle_choices());
    let mut choices = graph.choices_of(&states.minus(&resting), graph.choices()).minus(&waiting);
    let meter = Meter::start();
    let mut saved = BigUint::from(round_cost + slack);
    while BigUint::from(meter.spent()) <= saved {
        solver.tally.step();
        choices = graph.staying_choices(states, &choices);
        let stuck = states.minus(&resting).minus(&graph.owners(&choices));
        if stuck.is_empty() {
            return true;
        }
        // Through states with one choice, chance forces a whole path: one closure finds them all.
        solver.tally.step();
        let free = graph.owners(&choices.minus(&graph.one_each(&choices)));
        let doomed = graph.back(&graph.staying_edges(states), &stuck, &states.minus(&free).minus(&resting));
        saved += graph.count_states(&doomed) * round_cost / by_round;
        states.remove(&doomed);
    }
    false
}

#[cfg(test)]
mod tests;
