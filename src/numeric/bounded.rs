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
const BETWEEN_REPORTS: u64 = 1 << 24;

/// Turns the values at the end of the stage into those at its start. False if the allowance did not last.
/// Progress is told of the `asked` states, if there are any.
pub fn rewind(
    question: &Question<'_>,
    Explored { matrix, within }: &Explored<Bounds>,
    steps: u64,
    asked: &[u32],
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
    let mut until_report = allowance.part(BETWEEN_REPORTS);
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
        if !is_last && until_report.is_spent() {
            let proved = proved_early(values, &changes, unknown);
            if allowance.is_spent() {
                values.iter_mut().for_each(|value| *value = proved(*value));
                return false;
            }
            let hull = asked.iter().map(|&state| proved(values[state as usize])).reduce(Bounds::hull);
            hull.into_iter().for_each(question.on_progress);
            until_report = allowance.part(BETWEEN_REPORTS);
        }
        changes.iter().for_each(|&(state, value)| values[state as usize] = value);
        if is_last {
            break;
        }
    }
    true
}

/// What a value says of all earlier times. A step is monotone, so if it raises no upper end, or
/// lowers no lower end, the further ones will not either.
fn proved_early(values: &[Bounds], changes: &[(u32, Bounds)], unknown: Bounds) -> impl Fn(Bounds) -> Bounds + use<> {
    let lows_hold = changes.iter().all(|(state, new)| new.low >= values[*state as usize].low);
    let highs_hold = changes.iter().all(|(state, new)| new.high <= values[*state as usize].high);
    move |value| Bounds {
        low: if lows_hold { value.low } else { unknown.low },
        high: if highs_hold { value.high } else { unknown.high },
    }
}

#[inline(always)]
fn step(matrix: &Matrix<Bounds>, state: u32, values: &[Bounds], maximise: bool) -> Bounds {
    spend(1 + matrix.row(state).len() as u64 / 8);
    if let Some(payoff) = matrix.payoff(state) {
        return payoff;
    }
    let mut best = Bounds::worst(maximise);
    for choice in matrix.choices(state) {
        best = best.best(worth(&choice, values), maximise);
    }
    best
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
