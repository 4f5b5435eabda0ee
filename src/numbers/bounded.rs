//! A stage of so many steps, worked backwards from its end.
//!
//! A step looks only at the states that a run can be in by then, and of those only at the ones with
//! a successor whose value has just changed.

use std::cell::LazyCell;

use super::allowance::Allowance;
use super::bounds::{Bounds, greater, lesser, margin_for};
use super::explore::Explored;
use super::lists::Lists;
use super::matrix::{Choice, Matrix};
use super::number::Number;
use super::question::Question;
use crate::limits::spend;

/// If more than one state in so many has changed, all are looked at.
const SPARSE: usize = 8;

/// Turns the values at the end of the stage into those at its start. False if the allowance did not last.
pub fn rewind(
    question: &Question<'_>,
    Explored { matrix, within }: &Explored<Bounds>,
    steps: u64,
    values: &mut [Bounds],
    allowance: Allowance,
) -> bool {
    let unknown = question.unknown();
    let edges = |state: u32| matrix.row(state).iter().map(move |&target| (target, state));
    let met = within[within.len() - 1];
    let sources = LazyCell::new(|| Lists::new(met, || (0..matrix.len()).flat_map(edges)));
    let mut is_due = vec![false; met as usize];
    let mut due: Vec<u32> = Vec::new();
    let mut changes: Vec<(u32, Bounds)> = Vec::new();
    for time in (0..steps).rev() {
        let present = within[time.min(within.len() as u64 - 1) as usize];
        due.clear();
        if time + 1 == steps || changes.len() * SPARSE > present as usize {
            due.extend(0..present);
        } else {
            for &source in changes.iter().flat_map(|&(state, _)| sources.of(state)) {
                if source < present && !std::mem::replace(&mut is_due[source as usize], true) {
                    due.push(source);
                }
            }
            due.iter().for_each(|&state| is_due[state as usize] = false);
        }
        changes.clear();
        for &state in &due {
            let value = if state < matrix.len() { step(matrix, state, values, question.maximise) } else { unknown };
            let value = value.meet(unknown);
            if value != values[state as usize] {
                changes.push((state, value));
            }
        }
        let is_last = changes.is_empty() || time == 0;
        if !is_last && allowance.is_spent() {
            // The step is monotone, so an end that has moved only inward everywhere will go on so.
            let lows_hold = changes.iter().all(|(state, new)| new.low >= values[*state as usize].low);
            let highs_hold = changes.iter().all(|(state, new)| new.high <= values[*state as usize].high);
            for value in values {
                value.low = if lows_hold { value.low } else { unknown.low };
                value.high = if highs_hold { value.high } else { unknown.high };
            }
            return false;
        }
        changes.iter().for_each(|&(state, value)| values[state as usize] = value);
        if is_last {
            break;
        }
    }
    true
}

#[inline]
fn step(matrix: &Matrix<Bounds>, state: u32, values: &[Bounds], maximise: bool) -> Bounds {
    spend(1 + matrix.row(state).len() as u64 / 8);
    matrix.payoff(state).unwrap_or_else(|| {
        let worths = matrix.choices(state).map(|choice| worth(&choice, values));
        worths.reduce(|best, own| best.best(own, maximise)).unwrap_or(Bounds::BEYOND)
    })
}

/// An average stays between its extremes. Without that, rounding would never let the values come to rest.
#[inline(always)]
fn worth(choice: &Choice<'_, Bounds>, values: &[Bounds]) -> Bounds {
    let rounded = || choice.roughly(values).widened(margin_for(choice.targets.len()));
    match *choice.targets {
        _ if !choice.earning.is_nought() => rounded(),
        [only] => values[only as usize],
        _ => {
            let extend = |hull: Bounds, &target: &u32| {
                let Bounds { low, high } = values[target as usize];
                Bounds { low: lesser(hull.low, low), high: greater(hull.high, high) }
            };
            rounded().meet(choice.targets.iter().fold(Bounds { low: f64::MAX, high: 0.0 }, extend))
        }
    }
}
