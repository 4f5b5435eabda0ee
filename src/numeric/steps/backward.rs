//! A phase of so many steps, worked backwards from its end.
//!
//! A step looks only at the states that a run can be in by then, and of those only at the ones with
//! a successor whose value has just changed.

use std::cell::LazyCell;

use crate::limits::{Extent, note_extent, spend};
use crate::numeric::bounds::{Bounds, greater, lesser, margin_for};
use crate::numeric::cores::{Cores, for_each_chunk};
use crate::numeric::lists::Lists;
use crate::numeric::model::{Choice, PhaseModel, SparseModel};
use crate::numeric::scalar::Scalar;
use crate::numeric::solution::Settings;

/// If more than one state in so many has changed, all are looked at.
const SPARSE: usize = 8;
const BETWEEN_REPORTS: u64 = 1 << 24;
/// The states that a core takes at a time.
const CHUNK: usize = 1 << 12;

/// The work of a step in so many states.
pub fn work_of(model: &SparseModel, states: usize) -> u64 {
    1 + states as u64 * (2 + model.size() as u64 / u64::from(model.len().max(1))) / 16
}

/// Turns the values at the end of the phase into those at its start, with the rewards of one column.
/// False if the budget did not last; the bounds then hold for any greater number of steps too.
///
/// Progress is told of the `asked` states. `after_step` hears how many steps are done, and values that
/// are right in the states in which the phase may begin. Once those have come to rest, it hears no more.
pub fn rewind(
    phase: &PhaseModel,
    (column, steps): (usize, u64),
    asked: &[u32],
    values: &mut Vec<Bounds>,
    settings: &Settings<'_>,
    after_step: &mut dyn FnMut(u64, &[Bounds]),
) -> bool {
    let (model, unknown, budget) = (&phase.model, settings.unknown(), settings.budget);
    let met = model.states();
    values.resize(values.len().max(met as usize), unknown);
    let backup = Backup { model, column, unknown, cores: Cores::for_loops_of(work_of(model, met as usize)) };
    let edges = |state: u32| model.row(state).iter().map(move |&target| (target, state));
    let sources = LazyCell::new(|| Lists::new(met, || (0..model.len()).flat_map(edges)));
    let mut is_due = vec![false; met as usize];
    let (mut due, mut changed, mut results) = (Vec::new(), Vec::new(), Vec::new());
    let mut until_report = budget.part(BETWEEN_REPORTS);
    for done in 0..steps {
        note_extent(Extent::Steps { done, total: Some(steps) });
        for layer in &phase.layers {
            let (earlier, own) = values.split_at_mut(layer.start as usize);
            backup.of_each(|index| layer.start + index as u32, earlier, &mut own[..layer.len()]);
        }
        let present = phase.present(steps - 1 - done);
        due.clear();
        if done == 0 || changed.len() * SPARSE > present as usize || !phase.layers.is_empty() {
            due.extend(0..present);
        } else {
            for &source in changed.iter().flat_map(|&state| sources.of(state)) {
                if source < present && !std::mem::replace(&mut is_due[source as usize], true) {
                    due.push(source);
                }
            }
            due.iter().for_each(|&state| is_due[state as usize] = false);
            spend(work_of(model, changed.len()));
        }
        results.resize(due.len(), unknown);
        backup.of_each(|index| due[index], values, &mut results);
        let changes = || due.iter().copied().zip(results.iter().copied());
        if done + 1 < steps && until_report.is_spent() {
            let proved = proved_early(values, changes, unknown);
            if budget.is_spent() && changes().any(|(state, new)| new != values[state as usize]) {
                values.iter_mut().for_each(|value| *value = proved(*value));
                return false;
            }
            let hull = asked.iter().map(|&state| proved(values[state as usize])).reduce(Bounds::hull);
            hull.into_iter().for_each(settings.on_progress);
            until_report = budget.part(BETWEEN_REPORTS);
        }
        changed.resize(due.len(), 0);
        let mut count = 0;
        for (state, new) in changes() {
            changed[count] = state;
            count += usize::from(std::mem::replace(&mut values[state as usize], new) != new);
        }
        changed.truncate(count);
        if changed.is_empty() {
            break;
        }
        after_step(done + 1, values);
    }
    true
}

/// What a value says of all earlier times. A step is monotone, so if it raises no upper end, or
/// lowers no lower end, the further ones will not either.
fn proved_early<I: Iterator<Item = (u32, Bounds)>>(
    values: &[Bounds],
    changes: impl Fn() -> I,
    unknown: Bounds,
) -> impl Fn(Bounds) -> Bounds + 'static {
    let lows_hold = changes().all(|(state, new)| new.low >= values[state as usize].low);
    let highs_hold = changes().all(|(state, new)| new.high <= values[state as usize].high);
    move |value| Bounds {
        low: if lows_hold { value.low } else { unknown.low },
        high: if highs_hold { value.high } else { unknown.high },
    }
}

/// One step of the equations.
struct Backup<'a> {
    model: &'a SparseModel,
    column: usize,
    unknown: Bounds,
    cores: Cores,
}

impl Backup<'_> {
    /// Fills in the results of some states, which are given by their position.
    fn of_each(&self, state: impl Fn(usize) -> u32 + Sync, values: &[Bounds], results: &mut [Bounds]) {
        self.cores.once(work_of(self.model, results.len()), || {
            for_each_chunk(results, CHUNK, |chunk, results| {
                for (index, result) in (chunk * CHUNK..).zip(results) {
                    *result = self.of(state(index), values).meet(self.unknown);
                }
            });
        });
    }

    #[inline(always)]
    fn of(&self, state: u32, values: &[Bounds]) -> Bounds {
        if state >= self.model.len() {
            return self.unknown;
        }
        let mut choices = self.model.choices(state);
        let Some(first) = choices.next() else { return Bounds::BEYOND };
        let mut best = self.worth(&first, values);
        for choice in choices {
            best = best.best(self.worth(&choice, values), self.model.maximises(state));
        }
        best
    }

    /// An average stays between its extremes. Without that, rounding would never let the values come to rest.
    #[inline(always)]
    fn worth(&self, choice: &Choice<'_, Bounds>, values: &[Bounds]) -> Bounds {
        let reward = *choice.reward_in(self.column);
        let margin = margin_for(choice.targets.len());
        let terms = choice.branches().map(|(target, weight)| (*weight, values[target as usize]));
        match *choice.targets {
            [] => reward,
            _ if !reward.is_zero() => terms.fold(reward, |sum, (by, value)| sum.add_roughly(by, value)).widened(margin),
            [only] => values[only as usize],
            _ => {
                let (mut sum, mut hull) = (reward, Bounds { low: f64::MAX, high: 0.0 });
                for (weight, value) in terms {
                    sum = sum.add_roughly(weight, value);
                    hull = Bounds { low: lesser(hull.low, value.low), high: greater(hull.high, value.high) };
                }
                sum.widened(margin).meet(hull)
            }
        }
    }
}
