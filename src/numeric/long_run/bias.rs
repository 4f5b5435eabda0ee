//! The gain of a large end component with choices, by relative value iteration.
//!
//! For any vector *h*, let *d* give each state the best of *r + Σ rate · (h(target) - h(state))* over its choices.
//! The gain lies between the least and the greatest entry of *d*, and so does that of the choices that were best.
//! Adding a multiple of *d* to *h* over and over makes *d* level.

use itertools::izip;

use super::Iteration;
use super::component::{Component, Gain, input_error};
use super::trail::{Trail, extremes};
use crate::limits::{Extent, note_extent, spend};
use crate::numeric::bounds::{TINY, greater, lesser, margin_for};
use crate::numeric::cores::{Cores, for_each_chunk};
use crate::numeric::model::Choice;
use crate::numeric::{Bounds, SparseModel};

/// The greatest chance of leaving a state in a step. It is under 1, so that no policy is periodic.
const PACE: f64 = 0.875;
/// How many strides are skipped where the iteration has stalled.
const LEAP: f64 = 1024.0;
/// The states that one core takes at a time.
const CHUNK: usize = 1024;

pub struct BiasIteration {
    rates: SparseModel<f64>,
    cores: Cores,
    maximise: bool,
    /// Of a reward or a rate, and of a sum of their products.
    error: f64,
    /// The time that a step takes.
    tick: f64,
    bias: Vec<f64>,
    spare: Vec<f64>,
    trail: Trail,
    steps: u64,
}

/// What one look at *d* proves.
struct Reading {
    /// Its lower end may be negative.
    bounds: Bounds,
    policy: Vec<u32>,
    /// How much of their width may be rounding.
    noise: f64,
}

impl BiasIteration {
    /// `None` if doubles cannot hold the rates.
    pub fn new(component: &Component<'_>) -> Option<Self> {
        let mut error = 0.0;
        let rates = component.in_rates(|_, amount| {
            error = greater(input_error(amount), error);
            amount.high
        });
        let choices = || (0..rates.len()).flat_map(|state| rates.choices(state));
        let error = error + margin_for(choices().map(|choice| choice.targets.len()).max()? + 2);
        let tick = PACE / choices().map(|choice| choice.weights.iter().sum()).fold(TINY, greater);
        let cores = Cores::for_loops_of(rates.size() as u64 / 8);
        let bias = vec![0.0; rates.len() as usize];
        let (maximise, spare, trail) = (component.maximises(), bias.clone(), Trail::new());
        (error < 1e-6).then_some(Self { rates, cores, maximise, error, tick, bias, spare, trail, steps: 0 })
    }

    /// Where *d* has come to rest without being level, the bias of a worse region sinks at a steady pace until
    /// leaving it pays. To sink too far does little harm, as it then rises at the pace of the way out.
    fn skip_ahead(&mut self, width: f64, gain: &mut Gain) {
        let leap = self.trail.is_stalled(width).then(|| self.trail.prolonged(LEAP));
        let guess = self.trail.guess(width);
        if let Some(leap) = leap {
            self.bias = leap;
        } else if let Some(guess) = guess
            && let Some(Reading { bounds, policy, .. }) = self.read(&guess.values)
            && bounds.high - bounds.low <= 4.0 * width
        {
            gain.learn(bounds, &policy);
            self.bias = guess.values;
        }
    }

    /// `None` if the bias has overflowed.
    fn read(&self, bias: &[f64]) -> Option<Reading> {
        spend(1 + self.rates.size() as u64 / 4);
        let bounds = Bounds { low: f64::INFINITY, high: f64::NEG_INFINITY };
        let mut reading = Reading { bounds, policy: Vec::with_capacity(bias.len()), noise: 0.0 };
        for (state, &own) in izip!(0.., bias) {
            let mut best: Option<(u32, Bounds)> = None;
            for (place, choice) in izip!(0.., self.rates.choices(state)) {
                let terms = choice.branches().map(|(target, rate)| (rate * (bias[target as usize] - own)).abs());
                let error = self.error * (choice.reward + terms.sum::<f64>()) + TINY;
                let rate = drift(&choice, own, bias);
                if !(rate + error).is_finite() {
                    return None;
                }
                let worth = Bounds { low: rate - error, high: rate + error };
                best = Some(best.map_or((place, worth), |(earlier, known)| {
                    (
                        if worth.promises_more(known, self.maximise) { place } else { earlier },
                        known.best(worth, self.maximise),
                    )
                }));
            }
            let (place, worth) = best?;
            reading.policy.push(place);
            reading.bounds = reading.bounds.hull(worth);
            reading.noise = greater(reading.noise, worth.high - worth.low + 8.0 * f64::EPSILON * own.abs() / self.tick);
        }
        Some(reading)
    }
}

/// The entry of *d* for one choice of a state whose bias is `own`.
#[inline(always)]
fn drift(choice: &Choice<'_, f64>, own: f64, bias: &[f64]) -> f64 {
    choice.branches().fold(*choice.reward, |sum, (target, rate)| sum + rate * (bias[target as usize] - own))
}

impl Iteration for BiasIteration {
    fn advance(&mut self, gain: &mut Gain) -> bool {
        let Self { ref rates, maximise, tick, ref mut bias, ref mut spare, ref mut trail, .. } = *self;
        if trail.is_empty() {
            trail.push(bias);
        }
        // Keeps the bias from growing.
        let level = gain.bounds.low.midpoint(gain.bounds.high);
        let best = |one: f64, other: f64| if maximise { greater(one, other) } else { lesser(one, other) };
        self.cores.repeat(trail.stride, 1 + rates.size() as u64 / 8, || {
            for_each_chunk(spare, CHUNK, |number, chunk| {
                for (state, new) in izip!(number * CHUNK.., chunk) {
                    let drifts = rates.choices(state as u32).map(|choice| drift(&choice, bias[state], bias));
                    *new = bias[state] + tick * (drifts.reduce(best).unwrap_or(level) - level);
                }
            });
            std::mem::swap(bias, spare);
        });
        let (least, most) = extremes(bias);
        bias.iter_mut().for_each(|own| *own -= least.midpoint(most));
        self.steps += trail.stride;
        note_extent(Extent::Steps { done: self.steps, total: None });

        let Some(Reading { bounds, policy, noise }) = self.read(&self.bias) else { return false };
        gain.learn(bounds, &policy);
        if self.trail.push(&self.bias) {
            self.skip_ahead(bounds.high - bounds.low, gain);
        }
        bounds.high - bounds.low > 2.0 * noise
    }
}
