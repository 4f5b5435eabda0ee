//! A first guess at the values and the best choices. No bound depends on it.

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use crate::limits::spend;
use crate::numeric::bounds::{Bounds, greater, lesser};
use crate::numeric::budget::Budget;
use crate::numeric::sweeper::Sweeper;
use crate::numeric::system::System;

/// Strategy iteration corrects what more sweeps would.
const MOST_ROUNDS: u32 = 100;
const SWEEPS_OF_A_ROUND: u32 = 4;
const SETTLED: f64 = 1e-9;
/// Choices whose worths differ by less than this share are equally good.
const TIE: f64 = 1e-12;

fn worth(system: &System<Bounds>, choice: u32, values: &[f64]) -> f64 {
    let add = |sum: f64, (target, weight): (u32, &Bounds)| sum + weight.low * values[target as usize];
    system.branches(choice).fold(system.gains[choice as usize].low, add)
}

fn best(system: &System<Bounds>, state: u32, values: &[f64]) -> f64 {
    let worths = system.choices(state).map(|choice| worth(system, choice, values));
    if system.maximises(state) { worths.fold(0.0, greater) } else { worths.fold(f64::MAX, lesser) }
}

/// Value iteration from `start`.
pub fn values(system: &System<Bounds>, start: Vec<f64>, budget: Budget) -> Vec<f64> {
    let sweeper = Sweeper::new(system, 0.0);
    // The sweeper has one more value, which is 0.
    let mut values = start.iter().copied().chain([0.0]).map(Bounds::exactly).collect_vec();
    let mut latest = start;
    for _ in (0..MOST_ROUNDS).take_while(|_| !budget.is_spent()) {
        sweeper.sweep(&mut values, SWEEPS_OF_A_ROUND);
        let mut is_settled = true;
        for (old, new) in latest.iter_mut().zip(&values) {
            is_settled &= (new.low - std::mem::replace(old, new.low)).abs() <= SETTLED * new.low;
        }
        if is_settled {
            break;
        }
    }
    latest
}

/// The choices that are best for their states, as far as these values tell.
pub fn best_choices(system: &System<Bounds>, values: &[f64]) -> FixedBitSet {
    spend(1 + system.size() / 4);
    let mut chosen = FixedBitSet::with_capacity(system.gains.len());
    for state in 0..system.len() {
        let best = best(system, state, values);
        let is_best =
            |&choice: &u32| (worth(system, choice, values).min(f64::MAX) - best.min(f64::MAX)).abs() <= TIE * best;
        chosen.extend(system.choices(state).filter(is_best).map(|choice| choice as usize));
    }
    chosen
}
