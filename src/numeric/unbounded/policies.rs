//! Policy iteration: evaluate a policy, switch to better choices, and repeat.

use super::elimination::{Evaluation, Lack, evaluate};
use crate::limits::spend;
use crate::numeric::budget::Budget;
use crate::numeric::scalar::{Point, Scalar};
use crate::numeric::system::{Policy, System};

/// A policy that leaves the component almost surely.
pub fn leaving_policy<N: Scalar>(system: &System<N>) -> Policy {
    if system.is_chain() {
        return (0..system.len()).collect();
    }
    let exits = (0..).zip(&system.exits).filter(|(_, exit)| !exit.is_zero());
    system.attract(exits.map(|(choice, _)| choice), |_| true)
}

/// What a choice is worth. That takes two roundings for each branch, and three more.
pub fn worth<N: Scalar>(system: &System<N>, choice: u32, values: &[N]) -> N {
    spend(1 + system.span(choice).len() as u64 / 2);
    let add = |sum: N, (target, weight): (u32, &N)| sum.plus(&weight.times(&values[target as usize]));
    let sum = system.branches(choice).fold(system.gains[choice as usize].clone(), add);
    sum.over(&N::total(&system.weights[system.span(choice)]).plus(&system.exits[choice as usize]))
}

/// Improves a policy that leaves until no choice is better by the factor `notable`, and evaluates it.
/// If that is too expensive, the policy is the best so far. The system must have one direction.
pub fn optimise<N: Point>(
    system: &System<N>,
    policy: &mut Policy,
    notable: &N,
    budget: Budget,
) -> Result<Evaluation<N>, Lack> {
    let maximise = system.maximises(0);
    let beats = |one: &N, other: &N| if maximise { one.exceeds(other) } else { other.exceeds(one) };
    loop {
        let evaluation = evaluate(system, policy, budget)?;
        if system.is_chain() {
            return Ok(evaluation);
        }
        // Gains are passed on at once, in both directions, so that a long corridor turns in one round.
        let mut values = evaluation.values.clone();
        let mut has_switched = false;
        for state in (0..system.len()).chain((0..system.len()).rev()) {
            let own = &mut policy[state as usize];
            let mut best = worth(system, *own, &values);
            for choice in system.choices(state) {
                let bar = if maximise { best.times(notable) } else { best.over(notable) };
                let rival = (choice != *own).then(|| worth(system, choice, &values));
                if let Some(better) = rival.filter(|rival| beats(rival, &bar)) {
                    best = better;
                    *own = choice;
                    has_switched = true;
                }
            }
            if has_switched {
                values[state as usize] = best;
            }
            if budget.is_spent() {
                return Err(Lack::Work);
            }
        }
        if !has_switched {
            return Ok(evaluation);
        }
    }
}
