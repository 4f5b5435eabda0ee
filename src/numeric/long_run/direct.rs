//! Bounds on the gain from policy iteration and elimination, for components that are small, stiff or about rare events.
//!
//! The gain of a policy is one bound, and in a chain both. Its bias proves the other. That is a difference of large
//! numbers, so the work is repeated with more bits until the proof goes through.

use super::component::{Component, Gain, input_error};
use super::policies::Unichain;
use crate::numeric::bounds::greater;
use crate::numeric::floats::{Float, LONG_BITS, Long, Wide};
use crate::numeric::unbounded::Lack;
use crate::numeric::{Bounds, Budget, Shortfall};

/// For so many rounds of an attempt, a choice is taken if it is likely to be better, and after them only if it surely is.
const BOLD_ROUNDS: u32 = 64;

/// The method, with what it keeps from one attempt to the next.
#[derive(Default)]
pub struct Direct {
    /// Once one has been evaluated.
    policy: Option<Unichain>,
    /// How many of the precisions have proved too low.
    failures: usize,
}

impl Direct {
    /// Whether an elimination has come to its end.
    pub fn has_begun(&self) -> bool {
        self.policy.is_some()
    }

    /// Narrows the gain, and says why it is still wide if it is.
    pub fn solve(
        &mut self,
        component: &Component<'_>,
        gain: &mut Gain,
        precision: f64,
        budget: Budget,
    ) -> Option<Shortfall> {
        loop {
            let outcome = match self.failures.checked_sub(1).map(|rung| LONG_BITS.get(rung)) {
                None => self.attempt::<Wide>(component, gain, precision, f64::MANTISSA_DIGITS, budget),
                Some(Some(&bits)) => self.attempt::<Long>(component, gain, precision, bits, budget),
                Some(None) => return Some(Shortfall::Rounding),
            };
            match outcome {
                Ok(()) => return Some(Shortfall::Rounding).filter(|_| gain.bounds.spread() > precision),
                Err(Lack::Bits) => self.failures += 1,
                Err(Lack::Work) => return Some(Shortfall::Budget),
            }
        }
    }

    /// Succeeds unless more bits or more work would help.
    fn attempt<F: Float>(
        &mut self,
        component: &Component<'_>,
        gain: &mut Gain,
        precision: f64,
        bits: u32,
        budget: Budget,
    ) -> Result<(), Lack> {
        let float = |value: f64| F::new(value, bits);
        let mut errors = vec![0.0; component.states.len()];
        let rates = component.in_rates(|state, amount| {
            errors[state as usize] = greater(errors[state as usize], input_error(amount));
            float(amount.high.min(f64::MAX))
        });
        // A stationary chance is a ratio of sums of products that have one rate from each other state.
        let input_error = 3.0 * errors.iter().sum::<f64>();
        if input_error.is_nan() || input_error > 0.01 {
            return Ok(());
        }
        let ulp = (2..bits).fold(float(0.5), |power, _| power.times(&float(0.5)));
        let above_one = |ulps: u64| float(1.0).plus(&ulp.times(&float(ulps as f64)));
        let longest_row = (0..rates.len()).map(|state| rates.row(state).len()).max().unwrap_or(0);
        // Above the roundings of a balance and of a comparison.
        let noise = 4 * longest_row as u64 + 16;
        let maximise = component.maximises();
        let tolerance = (precision / 16.0).clamp(f64::EPSILON, 1e-3);
        let mut policy = self.policy.clone().unwrap_or_else(|| Unichain::like(&rates, &gain.policy));
        let mut rounds = 0;
        loop {
            // From a rare state, the bias would be a difference of needlessly large numbers.
            policy.reference = component.frequent_state(&policy.choices, policy.reference);
            let known = policy.evaluate(&rates, budget)?;
            let kept = self.policy.insert(policy.clone());
            let rounding = ulp.approximately() * known.roundings as f64;
            if rounding > 0.01 {
                return Err(Lack::Bits);
            }
            // The factor covers the terms of higher order, and the rest the conversion to doubles.
            let enclose = |value: &F| {
                Bounds::exactly(value.approximately()).widened(1.25 * (input_error + rounding) + 4.0 * f64::EPSILON)
            };
            let achieved = enclose(&known.gain);
            let beyond = |share: f64| known.gain.times(&float(if maximise { 1.0 + share } else { 1.0 - share }));
            if component.is_chain() || !maximise && known.gain.is_zero() {
                gain.learn(achieved, &policy.choices);
            } else {
                gain.learn(achieved.hull(Bounds::worst(!maximise)), &policy.choices);
                // Roundings mostly cancel. To go by that spares rounds with more bits, but might go in circles.
                rounds += 1;
                let doubt = if rounds < BOLD_ROUNDS { known.roundings.isqrt() } else { known.roundings };
                if policy.improve(&rates, &known, &beyond(tolerance), &above_one(noise + 4 * doubt)) {
                    kept.clone_from(&policy);
                    if budget.is_spent() {
                        return Err(Lack::Work);
                    }
                    continue;
                }
                let limit = beyond(2.0 * tolerance);
                if !known.proves(&rates, &limit, &above_one(noise)) {
                    return Err(Lack::Bits);
                }
                gain.learn(achieved.hull(enclose(&limit)), &policy.choices);
            }
            return if gain.bounds.spread() > precision && rounding > input_error.max(f64::EPSILON) {
                Err(Lack::Bits)
            } else {
                Ok(())
            };
        }
    }
}
