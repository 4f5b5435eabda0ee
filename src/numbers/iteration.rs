//! Value iteration that ends in a proof.
//!
//! Each update pushes its result outward by the factor `1 ± slack`. Once a sweep moves no value by
//! more than a quarter of that, one more step of the equations could only move the ends inward, so
//! they hold the solution. How the values came about does not matter.

use super::allowance::Allowance;
use super::bounds::{Bounds, margin_for};
use super::system::{Policy, System};
use crate::limits::spend;

pub struct Iteration<'a> {
    system: &'a System<Bounds>,
    maximise: bool,
    pub values: Vec<Bounds>,
}

impl<'a> Iteration<'a> {
    pub fn new(system: &'a System<Bounds>, maximise: bool, values: Vec<Bounds>) -> Self {
        Self { system, maximise, values }
    }

    /// Whether the values are now proved bounds. They are apart by about twice the slack for each step of a run.
    pub fn converge(&mut self, slack: f64, allowance: Allowance) -> bool {
        let slack = slack.max(8.0 * self.rounding());
        while !allowance.is_spent() {
            if self.sweep(slack, Bounds { low: 0.0, high: f64::INFINITY }) {
                return true;
            }
        }
        false
    }

    /// Narrows bounds that hold of any state. Slow, but they hold whenever it stops.
    pub fn narrow(&mut self, unknown: Bounds, allowance: Allowance) {
        self.values.fill(unknown);
        while !self.sweep(self.rounding(), unknown) && !allowance.is_spent() {}
    }

    /// The choices that promise most. They achieve the bounds of either method.
    pub fn policy(&self) -> Policy {
        let best = |state: u32| {
            let rated = self.system.choices(state).map(|choice| (choice, self.roughly(choice)));
            rated.reduce(|best, own| if own.1.promises_more(best.1, self.maximise) { own } else { best })
        };
        (0..self.system.len()).filter_map(best).map(|(choice, _)| choice).collect()
    }

    fn rounding(&self) -> f64 {
        margin_for(self.system.most_branches())
    }

    #[inline(always)]
    fn roughly(&self, choice: u32) -> Bounds {
        let add =
            |sum: Bounds, (target, weight): (u32, &Bounds)| sum.add_roughly(*weight, self.values[target as usize]);
        self.system.branches(choice).fold(self.system.gains[choice as usize], add)
    }

    /// Whether no value has moved by more than a quarter of the margin.
    fn sweep(&mut self, margin: f64, within: Bounds) -> bool {
        spend(1 + self.system.size() / 8);
        let mut is_still = true;
        for state in 0..self.system.len() {
            let worths = self.system.choices(state).map(|choice| self.roughly(choice));
            let best = worths.reduce(|best, own| best.best(own, self.maximise)).unwrap_or(within);
            let new = best.widened(margin).meet(within);
            let old = std::mem::replace(&mut self.values[state as usize], new);
            let is_near = |old: f64, new: f64| old == new || (new - old).abs() <= margin / 4.0 * old.min(new);
            is_still &= is_near(old.low, new.low) && is_near(old.high, new.high);
        }
        is_still
    }
}
