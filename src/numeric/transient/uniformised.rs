//! The steps of a ctmc at the ticks of one clock that is faster than all its states, in single doubles.

use super::sliced::SlicedMatrix;
use crate::limits::spend;
use crate::numeric::SparseModel;
use crate::numeric::bounds::{Bounds, TINY, greater};

/// The relative error of one rounding.
const ROUNDING: f64 = f64::EPSILON / 2.0;

/// Some states of a chain that no transition leaves, in the order in which they are laid out.
#[derive(Clone, Copy)]
pub struct Layout<'a> {
    pub model: &'a SparseModel,
    pub states: &'a [u32],
    /// For each of these states, by its number in the model, its position among them.
    pub positions: &'a [u32],
}

impl Layout<'_> {
    /// The exit rate of a state, and its chances of each other one. A state without a row never leaves.
    #[inline]
    fn jumps(&self, state: u32) -> Option<(Bounds, impl Iterator<Item = (u32, &Bounds)>)> {
        let choice = (state < self.model.len()).then(|| self.model.choices(state).next())??;
        let branches = choice.targets.iter().copied().zip(choice.weights);
        Some((*choice.exit_rate(), branches.filter(move |&(target, _)| target != state)))
    }

    /// The greatest rate at which a state is left for another, but for rounding.
    pub fn greatest_rate(&self) -> f64 {
        spend(self.states.len() as u64 / 4);
        let rate = |&state: &u32| {
            self.jumps(state).map(|(exit, jumps)| exit.high * jumps.map(|(_, chance)| chance.high).sum::<f64>())
        };
        self.states.iter().filter_map(rate).fold(0.0, greater)
    }
}

/// The stochastic matrix *P = I + Q / rate*, for the generator *Q*.
pub struct Uniformised {
    pub matrix: SlicedMatrix,
    pub rate: f64,
    /// A computed product with a vector *x* ≥ 0 is within this share of *Px*, in each state.
    pub step_error: f64,
    /// It is also within this share of *Px + x*, which is far less if the headroom is small.
    pub drift: f64,
    /// Both hold but for this share of the greatest entry of *x*, for chances that were too small to keep.
    pub dropped: f64,
}

impl Uniformised {
    /// The clock is faster than the `greatest_rate` by the share `headroom`, which is at most 1. That keeps the
    /// chance of staying, which is a difference, away from 0. `None` if doubles cannot hold the rates.
    pub fn new(layout: Layout<'_>, greatest_rate: f64, headroom: f64) -> Option<Self> {
        let rate = if greatest_rate == 0.0 { 1.0 } else { greatest_rate * (1.0 + headroom) };
        let (mut width, mut dropped, mut most_entries) = (0.0, 0.0, 0);
        let mut is_in_range = rate.is_normal();
        let matrix = SlicedMatrix::new(layout.states.len(), |position, entries| {
            let (mut leaving, mut lost) = (0.0, 0.0);
            if let Some((exit, jumps)) = layout.jumps(layout.states[position]) {
                let pace = Bounds { low: exit.low / rate, high: exit.high / rate };
                for (target, chance) in jumps {
                    let (low, high) = (chance.low * pace.low, chance.high * pace.high);
                    if high < TINY {
                        lost += 2.0 * TINY;
                        continue;
                    }
                    width = greater(width, (high - low) / low);
                    leaving += (low + high) / 2.0;
                    entries.push((layout.positions[target as usize], (low + high) / 2.0));
                }
            }
            spend(1 + entries.len() as u64 / 8);
            is_in_range &= leaving * (1.0 + headroom) < 1.0 + 1e-6;
            dropped = greater(dropped, lost);
            entries.push((position as u32, 1.0 - leaving));
            most_entries = most_entries.max(entries.len());
        });
        let sum_error = (most_entries + 4) as f64 * ROUNDING;
        // Of a chance of leaving, and of their sum. The factor covers the terms of higher order.
        let chance_error = 1.01 * (width / 2.0 + sum_error);
        let step_error = 1.01 * (chance_error / headroom + sum_error);
        let drift = 1.01 * (chance_error + sum_error);
        (is_in_range && step_error < 1e-6).then_some(Self { matrix, rate, step_error, drift, dropped })
    }
}
