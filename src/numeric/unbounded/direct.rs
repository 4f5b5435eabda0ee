//! Bounds from policy iteration and elimination, for components in which iteration crawls.
//!
//! The value of a policy is one bound, and in a chain both. The other comes from a system that is
//! nudged to the scheduler's advantage: if no choice beats its solution, no scheduler does. The
//! nudge adds up along a run, so the longer runs are, the more bits it takes.

use super::elimination::{Lack, evaluate};
use super::policies::{leaving_policy, optimise, worth};
use crate::numeric::bounds::Bounds;
use crate::numeric::budget::Budget;
use crate::numeric::floats::{Float, LONG_BITS, Long, Wide};
use crate::numeric::scalar::Scalar;
use crate::numeric::system::{Policy, System};

const TRIALS: u64 = 16;

/// The method, with what it keeps from one attempt to the next.
pub struct Direct<'a> {
    system: &'a System<Bounds>,
    /// By how much the nudge may move a value.
    tolerance: f64,
    /// The relative error that comes of taking the upper end of each chance.
    input_error: f64,
    policy: Policy,
    /// How many of the precisions have proved too low.
    failures: usize,
}

impl<'a> Direct<'a> {
    /// `None` for a game, or if some amount is out of the range of doubles.
    pub fn new(system: &'a System<Bounds>, tolerance: f64) -> Option<Self> {
        let error_of_choice = |choice: u32| {
            let chances = system.weights[system.span(choice)].iter().chain([&system.exits[choice as usize]]);
            chances.filter(|own| !own.is_zero()).map(|own| (own.high - own.low) / own.low).fold(0.0, f64::max)
        };
        let error_of_state = |state: u32| system.choices(state).map(error_of_choice).fold(0.0, f64::max);
        let input_error = 2.0 * (0..system.len()).map(error_of_state).sum::<f64>();
        let is_finite = input_error < 0.01 && system.gains.iter().all(|gain| gain.high.is_finite());
        (is_finite && system.direction().is_some()).then(|| Self {
            system,
            tolerance,
            input_error,
            policy: leaving_policy(system),
            failures: 0,
        })
    }

    pub fn is_exhausted(&self) -> bool {
        self.failures > LONG_BITS.len()
    }

    /// Bounds, and a policy whose value lies within them. If one elimination fits in the `trial`, it
    /// goes on for some more.
    pub fn solve(&mut self, trial: u64, budget: Budget) -> Option<(Vec<Bounds>, Policy)> {
        if !self.system.is_chain() && self.failures == 0 {
            let wide = |own: &Bounds| Wide::new(own.high, f64::MANTISSA_DIGITS);
            evaluate(&self.system.convert(wide, wide), &leaving_policy(self.system), budget.part(trial)).ok()?;
        }
        let budget = budget.part(trial.saturating_mul(if self.system.is_chain() { 2 } else { TRIALS }));
        loop {
            let outcome = match self.failures.checked_sub(1) {
                None => self.attempt::<Wide>(f64::MANTISSA_DIGITS, budget),
                Some(rung) => self.attempt::<Long>(*LONG_BITS.get(rung)?, budget),
            };
            match outcome {
                Ok(solved) => return Some(solved),
                Err(Lack::Bits) => self.failures += 1,
                Err(Lack::Work) => return None,
            }
        }
    }

    fn attempt<F: Float>(&mut self, bits: u32, budget: Budget) -> Result<(Vec<Bounds>, Policy), Lack> {
        let system = self.system;
        let maximise = system.maximises(0);
        let float = |value: f64| F::new(value, bits);
        let half = float(0.5);
        let ulp = (2..bits).fold(half.clone(), |power, _| power.times(&half));
        // Above the roundings of `worth` and of a comparison.
        let noise = ulp.times(&float(2.0 * system.most_branches() as f64 + 8.0));
        let notable = float(1.0).plus(&noise.times(&float(2.0)));
        let at_end = |is_high: bool| {
            system.convert(|gain| float(if is_high { gain.high } else { gain.low }), |chance| float(chance.high))
        };
        let solve = |system: &System<F>, policy: &mut Policy| optimise(system, policy, &notable, budget);

        let achieved = solve(&at_end(!maximise), &mut self.policy);
        if let Err(Lack::Bits) = achieved {
            self.policy = leaving_policy(system);
        }
        let achieved = achieved?;
        let hopeful = at_end(maximise);
        let mut policy = self.policy.clone();
        let mut limit = solve(&hopeful, &mut policy)?;
        if !system.is_chain() {
            let nudge = noise.times(&float(8.0));
            let plain = limit.values;
            limit = solve(&nudged(at_end(maximise), &plain, &nudge), &mut policy)?;
            let ordered = |one, other| if maximise { (one, other) } else { (other, one) };
            let stays_below = |(small, large): (F, F), factor: &F| !small.times(factor).exceeds(&large);
            let margin = float(1.0).plus(&noise);
            let shrink = float(1.0 - self.tolerance);
            let is_proved = (0..system.len()).zip(limit.values.iter().zip(plain)).all(|(state, (bound, plain))| {
                let is_beaten =
                    |choice| !stays_below(ordered(worth(&hopeful, choice, &limit.values), bound.clone()), &margin);
                stays_below(ordered(bound.clone(), plain), &shrink) && !system.choices(state).any(is_beaten)
            });
            if !is_proved {
                return Err(Lack::Bits);
            }
        }

        let error = self.input_error + ulp.approximately() * achieved.roundings.max(limit.roundings) as f64;
        if error > 0.1 {
            return Err(Lack::Bits);
        }
        // The factor covers the terms of higher order, and the rest the conversion to doubles.
        let margin = 1.25 * error + 4.0 * f64::EPSILON;
        let (lows, highs) = if maximise { (achieved, limit) } else { (limit, achieved) };
        let enclose = |(low, high): (&F, &F)| Bounds { low: low.approximately(), high: high.approximately() };
        let bounds = lows.values.iter().zip(&highs.values).map(|ends| enclose(ends).widened(margin));
        Ok((bounds.collect(), self.policy.clone()))
    }
}

/// With each step, a maximiser gains a share of the state's value, and a minimiser may end for free.
fn nudged<F: Float>(mut system: System<F>, values: &[F], share: &F) -> System<F> {
    for (state, value) in (0..).zip(values) {
        for choice in system.choices(state).map(|choice| choice as usize) {
            if system.maximises(state) {
                system.gains[choice] = system.gains[choice].plus(&share.times(value));
            } else {
                system.exits[choice] = system.exits[choice].plus(share);
            }
        }
    }
    system
}
