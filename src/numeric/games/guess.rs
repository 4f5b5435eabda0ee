//! A first guess at the values and the best choices. No bound depends on it.

use fixedbitset::FixedBitSet;

use crate::limits::spend;
use crate::numeric::bounds::{Bounds, greater, lesser};
use crate::numeric::budget::Budget;
use crate::numeric::system::System;

/// Strategy iteration corrects what more sweeps would.
const MOST_SWEEPS: u32 = 400;
const SETTLED: f64 = 1e-10;
/// Choices whose worths differ by less than this share are equally good.
const TIE: f64 = 1e-12;

#[inline(always)]
fn worth(system: &System<Bounds>, choice: u32, values: &[f64]) -> f64 {
    let add = |sum: f64, (target, weight): (u32, &Bounds)| sum + weight.low * values[target as usize];
    system.branches(choice).fold(system.gains[choice as usize].low, add)
}

#[inline(always)]
fn best(system: &System<Bounds>, state: u32, values: &[f64]) -> f64 {
    let worths = system.choices(state).map(|choice| worth(system, choice, values));
    if system.maximises(state) { worths.fold(0.0, greater) } else { worths.fold(f64::MAX, lesser) }
}

/// Value iteration, in place.
pub fn values(system: &System<Bounds>, mut values: Vec<f64>, budget: Budget) -> Vec<f64> {
    for _ in (0..MOST_SWEEPS).take_while(|_| !budget.is_spent()) {
        spend(1 + system.size() / 8);
        let mut is_settled = true;
        for state in 0..system.len() {
            let new = best(system, state, &values);
            is_settled &= (new - std::mem::replace(&mut values[state as usize], new)).abs() <= SETTLED * new;
        }
        if is_settled {
            break;
        }
    }
    values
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
