//! Guesses the limit of [`super::iteration`] by Newton's method, for components that mix slowly.
//!
//! That is policy iteration with a sparse linear solver. The factors of one policy go on correcting
//! the values of later ones for as long as that converges fast. Nothing here needs to be right for a
//! bound to hold, as the iteration proves the guess or fails to.

use super::factors::Factors;
use super::fronts::{Front, Ordering};
use super::policies::leaving_policy;
use crate::limits::{memory_allowance, spend};
use crate::numeric::bounds::{Bounds, TINY, greater};
use crate::numeric::budget::Budget;
use crate::numeric::system::{Policy, System};

/// By how much a correction must shrink the residual, or else the factors are renewed.
const GOOD_GAIN: f64 = 2.0;
/// The share of the slack that a residual may be.
const RESIDUAL: f64 = 1.0 / 16.0;
/// About the bytes for each entry of the factors, with the blocks that they are made in.
const BYTES_PER_ENTRY: u64 = 16;
/// Sweeps that carry a switch of the policy on to the states nearby, before it is factorised.
const SWEEPS: usize = 16;

/// Values that a sweep with this slack should prove.
pub struct NewtonGuess {
    pub values: Vec<Bounds>,
    pub slack: f64,
    /// About how long a run is.
    pub steps: f64,
}

/// The method, with what it keeps from one attempt to the next.
pub struct Newton<'a> {
    system: &'a System<Bounds>,
    ordering: Ordering,
    fronts: Vec<Front>,
    policy: Option<Policy>,
}

/// One end of the bounds.
#[derive(Clone, Copy)]
enum BoundEnd {
    Low,
    High,
}

impl BoundEnd {
    #[inline(always)]
    fn of(self, bounds: &Bounds) -> f64 {
        if let Self::Low = self { bounds.low } else { bounds.high }
    }

    fn outward(self) -> f64 {
        if let Self::Low = self { -1.0 } else { 1.0 }
    }
}

impl<'a> Newton<'a> {
    /// `None` for a game, or if the factors would not fit in memory.
    pub fn new(system: &'a System<Bounds>) -> Option<Self> {
        system.direction()?;
        let ordering = Ordering::new(system).filter(|own| own.entries * BYTES_PER_ENTRY <= memory_allowance() / 4)?;
        Some(Self { system, ordering, fronts: Vec::new(), policy: None })
    }

    /// That of one factorisation.
    pub fn work(&self) -> u64 {
        self.ordering.work
    }

    /// Starts from the `first` policy, unless an earlier attempt has got further. The slack widens the bounds by
    /// about the `tolerance`, unless that would take less than the `least_slack`.
    pub fn guess(
        &mut self,
        first: impl FnOnce() -> Policy,
        tolerance: f64,
        least_slack: f64,
        budget: Budget,
    ) -> Option<NewtonGuess> {
        let system = self.system;
        if self.fronts.is_empty() {
            self.fronts = self.ordering.fronts(system);
        }
        let factorise = |policy: &Policy| Factors::new(system, policy, &self.fronts, &self.ordering.positions);
        let policy = self.policy.get_or_insert_with(first);
        let factors = factorise(policy).or_else(|| {
            *policy = leaving_policy(system);
            factorise(policy)
        })?;
        let values = vec![0.0; policy.len()];
        let mut state =
            Iterate { system, factors: Some(factors), policy, values, end: BoundEnd::High, slack: 0.0, steps: 0.0 };
        let slack_for = |steps: f64| (tolerance / steps.max(1024.0)).max(least_slack);
        state.evaluate(slack_for);
        state.converge(&factorise, slack_for, budget)?;
        let (highs, slack, steps) = (state.values.clone(), state.slack, state.steps);
        state.end = BoundEnd::Low;
        state.converge(&factorise, |_| slack, budget)?;
        let values = state.values.iter().zip(highs).map(|(&low, high)| Bounds { low, high }).collect();
        Some(NewtonGuess { values, slack, steps })
    }
}

/// The values of one end, on their way to the limit.
struct Iterate<'a, 'f> {
    system: &'a System<Bounds>,
    /// Those of this policy or an earlier one.
    factors: Option<Factors<'f>>,
    policy: &'a mut Policy,
    values: Vec<f64>,
    end: BoundEnd,
    slack: f64,
    steps: f64,
}

impl<'f> Iterate<'_, 'f> {
    fn converge(
        &mut self,
        factorise: &impl Fn(&Policy) -> Option<Factors<'f>>,
        slack_for: impl Fn(f64) -> f64 + Copy,
        budget: Budget,
    ) -> Option<()> {
        let (mut residuals, mut size) = self.residuals();
        let mut factorised = None;
        while size > RESIDUAL * self.slack {
            if budget.is_spent() {
                return None;
            }
            let before = (self.values.clone(), self.policy.clone(), size);
            self.solve(&mut residuals);
            self.values.iter_mut().zip(&residuals).for_each(|(value, more)| *value = greater(*value + more, 0.0));
            (residuals, size) = self.residuals();
            if size * GOOD_GAIN <= before.2 {
                continue;
            }
            // Only the values of a policy that leaves are sure to point to another that does.
            (self.values, *self.policy, _) = before;
            (0..SWEEPS).for_each(|sweep| self.sweep(sweep % 2 == 1));
            if factorised.replace(self.policy.clone()).as_ref() == Some(self.policy) {
                // What is left is rounding.
                return Some(());
            }
            self.factors = None;
            self.factors = Some(factorise(self.policy)?);
            self.evaluate(slack_for);
            (residuals, size) = self.residuals();
        }
        Some(())
    }

    fn solve(&self, gains: &mut [f64]) {
        self.factors.iter().for_each(|factors| factors.solve(gains));
    }

    /// Takes the values of the factorised policy, with the slack to the first order.
    fn evaluate(&mut self, slack_for: impl Fn(f64) -> f64) {
        let mut values: Vec<f64> = self.policy.iter().map(|&choice| self.gain(choice).max(0.0)).collect();
        self.solve(&mut values);
        let mut sums = values.clone();
        self.solve(&mut sums);
        self.steps = sums.iter().zip(&values).map(|(sum, value)| sum / (value + TINY)).fold(0.0, f64::max);
        self.slack = slack_for(self.steps);
        let push = self.end.outward() * self.slack;
        self.values = values.iter().zip(sums).map(|(value, sum)| greater(value + push * sum, 0.0)).collect();
    }

    /// As in a sweep of the iteration, it is pushed outward where doubles end.
    #[inline(always)]
    fn gain(&self, choice: u32) -> f64 {
        self.end.of(&self.system.gains[choice as usize]) + self.end.outward() * 4.0 * TINY
    }

    /// Switches a state to its best choice, unless that is hardly better. Returns its next value.
    #[inline(always)]
    fn improve(&mut self, state: u32) -> f64 {
        let worth = |choice: u32| {
            let add = |sum: f64, (target, weight)| sum + self.end.of(weight) * self.values[target as usize];
            self.system.branches(choice).fold(self.gain(choice), add)
        };
        let sign = if self.system.maximises(state) { 1.0 } else { -1.0 };
        let taken = self.policy[state as usize];
        let mut best = (taken, worth(taken));
        let mut bar = best.1 * (1.0 + sign * RESIDUAL / 2.0 * self.slack);
        for choice in self.system.choices(state).filter(|&choice| choice != taken) {
            let own = worth(choice);
            if sign * (own - bar) > 0.0 {
                (best, bar) = ((choice, own), own);
            }
        }
        self.policy[state as usize] = best.0;
        greater(best.1 * (1.0 + self.end.outward() * self.slack), 0.0)
    }

    fn sweep(&mut self, is_reversed: bool) {
        spend(1 + self.system.size() / 16);
        for index in 0..self.system.len() {
            let state = if is_reversed { self.system.len() - 1 - index } else { index };
            self.values[state as usize] = self.improve(state);
        }
    }

    /// What one step would add to each value, and the greatest of these relative to its value.
    fn residuals(&mut self) -> (Vec<f64>, f64) {
        spend(1 + self.system.size() / 8);
        let residuals: Vec<f64> =
            (0..self.system.len()).map(|own| self.improve(own) - self.values[own as usize]).collect();
        let relative = |(residual, value): (&f64, &f64)| residual.abs() / (value + 1e-280);
        let size = residuals.iter().zip(&self.values).map(relative).fold(0.0, f64::max);
        (residuals, size)
    }
}
