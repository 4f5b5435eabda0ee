//! The gain of a large chain, by the power method on its rewards.
//!
//! The gain is *πr*, for the stationary distribution *π*. A step of the uniformised chain keeps that average, and so
//! does a mix of such vectors. So it lies between the least and the greatest entry, and these meet as the chain mixes.

use itertools::Itertools;

use super::Iteration;
use super::component::{Component, Gain, input_error};
use super::trail::{Guess, Trail, extremes};
use crate::limits::{Extent, note_extent};
use crate::numeric::bounds::{TINY, greater};
use crate::numeric::cores::Cores;
use crate::numeric::transient::{Layout, SCALE, Uniformised, Vector};
use crate::numeric::unbounded::DEPTH;
use crate::numeric::{Bounds, Scalar};

/// By this share the clock is faster than any state, so that no chain is periodic.
const HEADROOM: f64 = 1.0 / 16.0;
/// A careful guess may use up one part in so many of the precision.
const GUESSES: f64 = 64.0;

/// The steps from one guess to the next. They may have moved the average by `share` of the gain above `base`, and by `slip`.
#[derive(Clone, Copy, Default)]
struct Round {
    base: f64,
    share: f64,
    slip: f64,
}

/// Invariant: the values are not negative, and but for the errors of the rounds the scaled gain is their average plus
/// the base of the last round.
pub struct Averaging {
    chain: Uniformised,
    cores: Cores,
    precision: f64,
    /// Their upper ends, with `SCALE` for the greatest.
    rewards: Vector,
    /// Turns the scaled gain, over `SCALE`, into the true one.
    unit: Bounds,
    values: Vector,
    spare: Vector,
    past: Vec<Round>,
    round: Round,
    trail: Trail,
    steps: u64,
    /// Whether guesses must leave the digits of a gain that is far below the greatest reward.
    is_careful: bool,
}

impl Averaging {
    /// `None` if doubles cannot hold the rates.
    pub fn new(component: &Component<'_>, precision: f64) -> Option<Self> {
        let layout = Layout { model: component.model, states: component.states, positions: component.positions };
        let chain = Uniformised::new(layout, layout.greatest_rate(), HEADROOM)?;
        let rewards = component.rewards().collect_vec();
        let greatest = rewards.iter().map(|reward| reward.high).fold(TINY, greater);
        let error = rewards.iter().copied().map(input_error).fold(0.0, greater) + f64::EPSILON;
        let rewards: Vector = rewards.iter().map(|reward| reward.high / greatest * SCALE).collect();
        Some(Self {
            cores: Cores::for_loops_of(chain.matrix.work()),
            chain,
            precision,
            unit: Bounds::exactly(greatest).widened(error.min(1.0) + f64::EPSILON),
            values: rewards.clone(),
            spare: rewards.clone(),
            rewards,
            past: Vec::new(),
            round: Round::default(),
            trail: Trail::new(),
            steps: 0,
            is_careful: false,
        })
    }

    /// How far the invariant may be off, given the greatest value.
    fn error(&self, most: f64) -> f64 {
        let rounds = || self.past.iter().chain([&self.round]);
        let top = self.round.base + most;
        let error: f64 = rounds().map(|round| round.share * greater(top - round.base, 0.0) + round.slip).sum();
        let rounding = 2.0 * f64::EPSILON * (self.round.base.abs() + most) + TINY * SCALE;
        // The factor covers the errors of the errors.
        if rounds().map(|round| round.share).sum::<f64>() < 0.01 { 1.05 * (error + rounding) } else { f64::INFINITY }
    }

    /// Ends a round, with a guess if that is affordable. The least value is then moved to the base.
    fn end_round(&mut self, guess: Option<Guess>, known: Bounds) {
        let Round { base, share, slip } = self.round;
        if let Some(Guess { values, leverage }) = guess {
            let share = leverage * (share + 4.0 * DEPTH as f64 * f64::EPSILON);
            let lowest = base.min(base + extremes(&values).0);
            let [low, high] = [known.low, known.high].map(|end| end / self.unit.high * SCALE);
            if share < 1e-5 && (!self.is_careful || GUESSES * share * (high - lowest) <= self.precision * low) {
                self.round = Round { base, share, slip: leverage * slip };
                self.values.copy_from_slice(&values);
            }
        }
        self.past.push(self.round);
        let (least, _) = extremes(&self.values);
        self.values.iter_mut().for_each(|value| *value -= least);
        self.round = Round { base: base + least, share: f64::EPSILON, slip: f64::EPSILON * (base + least).abs() };
    }

    fn restart_with_care(&mut self) {
        self.values.copy_from_slice(&self.rewards);
        (self.past, self.round, self.trail, self.is_careful) = (Vec::new(), Round::default(), Trail::new(), true);
    }
}

impl Iteration for Averaging {
    fn advance(&mut self, gain: &mut Gain) -> bool {
        let Self { chain, values, spare, trail, .. } = self;
        if trail.is_empty() {
            trail.push(values);
        }
        let stride = trail.stride;
        let dropped = chain.dropped * extremes(values).1;
        self.cores.repeat(stride, chain.matrix.work(), || {
            chain.matrix.multiply(values, spare);
            std::mem::swap(values, spare);
        });
        self.steps += stride;
        note_extent(Extent::Steps { done: self.steps, total: None });
        self.round.share += 2.0 * self.chain.drift * stride as f64;
        self.round.slip += 2.0 * dropped * stride as f64;

        let (least, most) = extremes(&self.values);
        let error = self.error(most);
        let base = self.round.base;
        let scaled = Bounds { low: greater(base + least - error, 0.0), high: base + most + error };
        gain.narrow(scaled.over(&Bounds::exactly(SCALE)).times(&self.unit));
        if most - least <= error / 4.0 {
            if self.is_careful {
                return false;
            }
            self.restart_with_care();
        } else if self.trail.push(&self.values) {
            let guess = self.trail.guess(most - least);
            self.end_round(guess, gain.bounds);
        }
        true
    }
}
