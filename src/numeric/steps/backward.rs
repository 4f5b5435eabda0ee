//! A phase of so many steps, worked backwards from its end.
//!
//! A step looks only at the states that a run can be in by then, and of those only at the ones with
//! a successor whose value has just changed.

use std::cell::LazyCell;

use crate::limits::{Extent, note_extent, spend};
use crate::numeric::bounds::{Bounds, greater, lesser, margin_for};
use crate::numeric::lists::Lists;
use crate::numeric::model::{Choice, PhaseModel, SparseModel};
use crate::numeric::scalar::Scalar;
use crate::numeric::solution::Settings;

/// If more than one state in so many has changed, all are looked at.
const SPARSE: usize = 8;
const BETWEEN_REPORTS: u64 = 1 << 24;

/// Turns the values at the end of the phase into those at its start. False if the budget did not last.
/// Progress is told of the `asked` states, if there are any.
pub fn rewind(phase: &PhaseModel, steps: u64, asked: &[u32], values: &mut [Bounds], settings: &Settings<'_>) -> bool {
    let (model, unknown, budget) = (&phase.model, settings.unknown(), settings.budget);
    let edges = |state: u32| model.row(state).iter().map(move |&target| (target, state));
    let met = model.states();
    let sources = LazyCell::new(|| Lists::new(met, || (0..model.len()).flat_map(edges)));
    let mut is_due = vec![false; met as usize];
    let mut due: Vec<u32> = Vec::new();
    let mut changes: Vec<(u32, Bounds)> = Vec::new();
    let mut until_report = budget.part(BETWEEN_REPORTS);
    for time in (0..steps).rev() {
        let present = phase.present(time);
        note_extent(Extent::Steps { done: steps - 1 - time, total: Some(steps) });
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
            let value = if state < model.len() { step(model, state, values) } else { unknown };
            let value = value.meet(unknown);
            if value != values[state as usize] {
                changes.push((state, value));
            }
        }
        let is_last = changes.is_empty() || time == 0;
        if !is_last && until_report.is_spent() {
            let proved = proved_early(values, &changes, unknown);
            if budget.is_spent() {
                values.iter_mut().for_each(|value| *value = proved(*value));
                return false;
            }
            let hull = asked.iter().map(|&state| proved(values[state as usize])).reduce(Bounds::hull);
            hull.into_iter().for_each(settings.on_progress);
            until_report = budget.part(BETWEEN_REPORTS);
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
fn step(model: &SparseModel<Bounds>, state: u32, values: &[Bounds]) -> Bounds {
    spend(1 + model.row(state).len() as u64 / 8);
    if let Some(value) = model.terminal_value(state) {
        return value;
    }
    let maximise = model.maximises(state);
    let mut best = Bounds::worst(maximise);
    for choice in model.choices(state) {
        best = best.best(worth(&choice, values), maximise);
    }
    best
}

/// An average stays between its extremes. Without that, rounding would never let the values come to rest.
#[inline(always)]
fn worth(choice: &Choice<'_, Bounds>, values: &[Bounds]) -> Bounds {
    let rounded = || choice.roughly(values).widened(margin_for(choice.targets.len()));
    match *choice.targets {
        _ if !choice.reward.is_zero() => rounded(),
        [] => *choice.reward,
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
