//! Several step bounds and rewards on one model, in as few passes as can be.

use itertools::Itertools;

use super::backward::{rewind, work_of};
use super::forward::Forward;
use crate::limits::{Extent, Meter, note_extent};
use crate::numeric::bounds::{Bounds, greater};
use crate::numeric::model::{PhaseModel, SparseModel};
use crate::numeric::scalar::Scalar;
use crate::numeric::solution::Settings;

/// A share is first dropped if it is so small, times the precision.
const NEGLIGIBLE: f64 = 1e-18;
/// The forward pass never comes to rest. So where it has far to go, the backward one is tried with one part in so
/// many of that work. Each later trial is so many times as long.
const TRIAL: u64 = 8;
/// No shorter trial is worth while, in steps of the whole model.
const LEAST_TRIAL: u64 = 16;

/// The rewards of a column over so many steps, and then its terminal value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Readout {
    pub column: usize,
    pub steps: u64,
}

/// For each readout, the bounds of the asked states. Only those of the first are sure to be as narrow as the
/// budget and doubles allow.
///
/// The `phase` has at least the steps of each readout, and all states of `ends` are terminal.
pub fn solve_series(
    phase: &PhaseModel,
    ends: &SparseModel,
    asked: &[u32],
    readouts: &[Readout],
    settings: &Settings<'_>,
) -> Vec<Vec<Bounds>> {
    let series = StepSeries { phase, ends, asked, readouts };
    let chain = &phase.model;
    let is_finite = |model: &SparseModel| (0..model.len()).all(|state| !model.is_infinite(state));
    if asked.len() == 1 && phase.layers.is_empty() && chain.is_chain() && is_finite(chain) && is_finite(ends) {
        for threshold in [settings.precision * NEGLIGIBLE, 0.0] {
            let Some(found) = series.forward(threshold, settings) else { break };
            if threshold == 0.0 || found[0][0].spread() <= settings.precision {
                return found;
            }
        }
    }
    series.backward(settings).0
}

struct StepSeries<'a> {
    phase: &'a PhaseModel,
    ends: &'a SparseModel,
    asked: &'a [u32],
    readouts: &'a [Readout],
}

impl StepSeries<'_> {
    /// One pass for each column. Also says whether the budget has lasted.
    fn backward(&self, settings: &Settings<'_>) -> (Vec<Vec<Bounds>>, bool) {
        let mut found = vec![Vec::new(); self.readouts.len()];
        let mut has_lasted = true;
        for column in self.readouts.iter().map(|readout| readout.column).unique() {
            let own = self.ascending().filter(|&index| self.readouts[index].column == column).collect_vec();
            let steps = own.last().map_or(0, |&index| self.readouts[index].steps);
            let mut pending = own.into_iter().peekable();
            let mut read = |done: u64, values: &[Bounds]| {
                while let Some(index) = pending.next_if(|&index| self.readouts[index].steps <= done) {
                    found[index] = self.asked.iter().map(|&state| values[state as usize]).collect();
                }
            };
            let end = |state: u32| self.ends.choices(state).next().map_or(Bounds::BEYOND, |own| *own.reward_in(column));
            let mut values = (0..self.ends.len()).map(end).collect_vec();
            read(0, &values);
            let watched = if self.readouts.len() == 1 { self.asked } else { &[] };
            has_lasted &= rewind(self.phase, (column, steps), watched, &mut values, settings, &mut read);
            read(steps, &values);
        }
        (found, has_lasted)
    }

    /// The positions of the readouts, by their steps.
    fn ascending(&self) -> impl Iterator<Item = usize> {
        (0..self.readouts.len()).sorted_by_key(|&index| self.readouts[index].steps)
    }

    /// `None` if it would not end within the budget.
    fn forward(&self, threshold: f64, settings: &Settings<'_>) -> Option<Vec<Vec<Bounds>>> {
        let chain = &self.phase.model;
        let columns = self.readouts.iter().map(|readout| readout.column + 1).max()?;
        let total = self.readouts.iter().map(|readout| readout.steps).max()?;
        let most = |model: &SparseModel, column: usize| {
            let rewards = (0..model.len()).flat_map(|state| model.choices(state)).map(|own| own.reward_in(column).high);
            Bounds::up_to(rewards.fold(0.0, greater))
        };
        let mut greatest = vec![None; columns];
        let mut forward = Forward::new(chain, self.asked[0], columns, threshold);
        let mut found = vec![Vec::new(); self.readouts.len()];
        let mut next_trial = LEAST_TRIAL * work_of(chain, chain.len() as usize);
        let mut spent = 0u64;
        for index in self.ascending() {
            let Readout { column, steps } = self.readouts[index];
            while forward.steps < steps && !forward.is_over() {
                note_extent(Extent::Steps { done: forward.steps, total: Some(total) });
                let meter = Meter::start();
                forward.step();
                spent += meter.spent();
                let ahead = (spent / forward.steps).saturating_mul(total - forward.steps);
                if ahead > settings.budget.left() {
                    return None;
                } else if ahead / TRIAL >= next_trial {
                    next_trial = ahead;
                    let trial = Settings { budget: settings.budget.part(ahead / TRIAL), ..*settings };
                    if let (found, true) = self.backward(&trial) {
                        return Some(found);
                    }
                }
            }
            let mut value = forward.value(column, self.ends);
            if forward.dropped > 0.0 {
                let [step, end] =
                    *greatest[column].get_or_insert_with(|| [chain, self.ends].map(|own| most(own, column)));
                let run = step.times(&Bounds::up_to((steps as f64).next_up())).plus(&end);
                value = value.plus(&Bounds::up_to(forward.dropped).times(&run));
            }
            found[index] = vec![value.meet(settings.unknown())];
        }
        Some(found)
    }
}
