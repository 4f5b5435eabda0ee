//! Values of a component in which a minimiser and a maximiser both choose.
//!
//! A player's strategy is *proper* if the player wins almost every play that never leaves the component.
//! Both have one, or the qualitative analysis would have decided some state. Against a proper strategy
//! the other player gains nothing by stalling, so the value of the mdp that is left, over the schedulers
//! that leave, bounds the value of the game. How the strategies were found does not matter to that.

mod guess;
mod improvement;
mod parity;

use itertools::{Itertools, izip};
use num_rational::BigRational;

use super::bounds::Bounds;
use super::budget::Budget;
use super::model::Stalling;
use super::system::{Policy, System};
use crate::language::Optimum;
use improvement::StrategyIteration;

/// Bounds, and for each player choices that achieve its end of them.
///
/// `lower` is a guess that is not above the values, and none is above the `ceiling`. `solve_mdp` starts from a guess too.
pub fn solve(
    system: &System<Bounds>,
    stalling: Stalling,
    (lower, ceiling): (Vec<f64>, f64),
    budget: Budget,
    mut solve_mdp: impl FnMut(&System<Bounds>, Vec<Bounds>) -> Vec<Bounds>,
) -> (Vec<Bounds>, Policy) {
    let mut iteration = StrategyIteration::new(system, stalling);
    let leader = iteration.leader;
    let start = if leader == Optimum::Min && ceiling.is_finite() { vec![ceiling; lower.len()] } else { lower };
    let mut estimates = guess::values(system, start, budget);
    iteration.start(&[guess::best_choices(system, &estimates)]);
    let mut evaluate = |mdp: &System<Bounds>, estimates: &mut Vec<f64>| {
        let values = solve_mdp(mdp, estimates.iter().copied().map(Bounds::exactly).collect());
        let achieved = |own: &Bounds| if leader == Optimum::Min && own.high.is_finite() { own.high } else { own.low };
        *estimates = values.iter().map(achieved).collect();
        values
    };
    let values = loop {
        let values = evaluate(&iteration.against(leader), &mut estimates);
        let preferred = [guess::best_choices(system, &estimates)];
        if !iteration.improve(&values, &preferred, budget) {
            break values;
        }
    };
    let opposed = evaluate(&iteration.against(leader.opposite()), &mut estimates);
    let (lows, highs) = if leader == Optimum::Max { (values, opposed) } else { (opposed, values) };
    (izip!(lows, highs).map(|(low, high)| Bounds { low: low.low, high: high.high }).collect_vec(), iteration.policy)
}

/// The values, and optimal choices for both players. `None` if `solve_mdp` gives up.
pub fn solve_exactly(
    system: &System<BigRational>,
    stalling: Stalling,
    mut solve_mdp: impl FnMut(&System<BigRational>) -> Option<Vec<BigRational>>,
) -> Option<Vec<BigRational>> {
    let mut iteration = StrategyIteration::new(system, stalling);
    iteration.start(&[]);
    loop {
        let values = solve_mdp(&iteration.against(iteration.leader))?;
        // Without rounding, a strategy that cannot be improved is optimal.
        if !iteration.improve(&values, &[], Budget::new(u64::MAX)) {
            return Some(values);
        }
    }
}
