//! Value iteration that ends in a proof.
//!
//! Each update pushes its result outward by the factor `1 ± slack`. If a sweep moves no end outward
//! by more than half of that, one more step of the true equations could only move the ends inward,
//! so they hold the solution. How the values came about does not matter, so the way there is all guesswork.

use std::cell::LazyCell;

use super::extrapolation::{DEPTH, extrapolate};
use crate::limits::spend;
use crate::numeric::bounds::{Bounds, greater, margin_for};
use crate::numeric::budget::Budget;
use crate::numeric::cores::Cores;
use crate::numeric::sweeper::Sweeper;
use crate::numeric::system::{Policy, System};

/// By how much a guess should shrink the steps.
const GOOD_GAIN: f64 = 3.0;
/// Halves pass a change on more slowly, which matters less the longer runs are. The stride grows with those.
const LEAST_HALVED_STRIDE: u32 = 3;
const ANYTHING: Bounds = Bounds { low: 0.0, high: f64::INFINITY };

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outlook {
    Proved,
    /// At this rate, twice the work will do.
    Near,
    Far,
}

pub struct Iteration<'a> {
    system: &'a System<Bounds>,
    /// One for each state, and the sweeper's 0.
    values: Vec<Bounds>,
    /// The sweeps between two vectors that are used for a guess.
    stride: u32,
    /// How far a sweep moved the values before the last guess.
    pace: f64,
}

/// The greatest relative change.
fn distance(old: &[Bounds], new: &[Bounds]) -> f64 {
    spend(new.len() as u64 / 8);
    let change = |old: f64, new: f64| (new - old).abs() / (new + 1e-290);
    let own =
        |(old, new): (&Bounds, &Bounds)| greater(change(old.low, new.low), greater(change(old.high, new.high), 0.0));
    old.iter().zip(new).map(own).fold(0.0, greater)
}

impl<'a> Iteration<'a> {
    pub fn new(system: &'a System<Bounds>, mut guesses: Vec<Bounds>) -> Self {
        guesses.push(Bounds::exactly(0.0));
        Self { system, values: guesses, stride: 1, pace: f64::INFINITY }
    }

    pub fn into_values(mut self) -> Vec<Bounds> {
        self.values.pop();
        self.values
    }

    /// Proved bounds are apart by about twice the slack for each step of a run.
    pub fn converge(&mut self, slack: f64, budget: Budget) -> Outlook {
        let first_pace = self.pace.min(1.0);
        let slack = slack.max(self.least_slack());
        let sweeper = Sweeper::new(self.system, slack);
        let cores = LazyCell::new(|| Cores::for_loops_of(sweeper.work()));
        let (mut earlier, mut copy) = (Vec::new(), Vec::new());
        while !budget.is_spent() {
            earlier.clear();
            let mut pace = 0.0;
            for _ in 0..DEPTH {
                let start = earlier.len();
                earlier.extend_from_slice(&self.values);
                match sweeper.is_large() && self.stride >= LEAST_HALVED_STRIDE {
                    true => sweeper.sweep_in_halves(&mut self.values, &mut copy, self.stride, &cores),
                    false => sweeper.sweep(&mut self.values, self.stride),
                }
                pace = distance(&earlier[start..], &self.values) / f64::from(self.stride);
                if pace <= slack / 2.0 && self.sweep(slack, ANYTHING) {
                    return Outlook::Proved;
                }
            }
            // Rarer guesses are safer, and reach further.
            if pace * GOOD_GAIN > std::mem::replace(&mut self.pace, pace) {
                self.stride += self.stride.div_ceil(2);
            }
            extrapolate(&earlier, &mut self.values, |own| &mut own.low);
            extrapolate(&earlier, &mut self.values, |own| &mut own.high);
        }
        if self.pace * (self.pace / first_pace).powi(2) < slack { Outlook::Near } else { Outlook::Far }
    }

    /// Narrows bounds that hold of any state. Slow, but they hold whenever it stops.
    pub fn narrow(&mut self, unknown: Bounds, budget: Budget) {
        self.values.fill(unknown);
        loop {
            let before = self.values.clone();
            self.sweep(self.rounding(), unknown);
            if budget.is_spent() || before == self.values {
                return;
            }
        }
    }

    /// The choices that promise most. They achieve the bounds of either method.
    pub fn policy(&self) -> Policy {
        let best = |state: u32| {
            let rated = self.system.choices(state).map(|choice| (choice, self.roughly(choice)));
            rated.reduce(|best, own| if own.1.promises_more(best.1, self.system.maximises(state)) { own } else { best })
        };
        (0..self.system.len()).filter_map(best).map(|(choice, _)| choice).collect()
    }

    /// With less, iteration would drown in rounding.
    pub fn least_slack(&self) -> f64 {
        8.0 * self.rounding()
    }

    fn rounding(&self) -> f64 {
        margin_for(self.system.most_branches())
    }

    #[inline(always)]
    fn roughly(&self, choice: u32) -> Bounds {
        let mut sum = self.system.gains[choice as usize];
        for (target, weight) in self.system.branches(choice) {
            sum = sum.add_roughly(*weight, self.values[target as usize]);
        }
        sum
    }

    /// A sweep whose rounding is accounted for. Whether no end has moved outward by more than half the margin.
    fn sweep(&mut self, margin: f64, within: Bounds) -> bool {
        spend(1 + self.system.size() / 8);
        let mut is_proof = true;
        for state in 0..self.system.len() {
            let maximise = self.system.maximises(state);
            let mut best = Bounds::worst(maximise);
            for choice in self.system.choices(state) {
                best = best.best(self.roughly(choice), maximise);
            }
            let new = best.widened(margin).meet(within);
            let old = std::mem::replace(&mut self.values[state as usize], new);
            is_proof &= new.low >= old.low * (1.0 - margin / 2.0) && new.high <= old.high * (1.0 + margin / 2.0);
        }
        is_proof
    }
}
