//! Pushes the distribution of a chain forward from one state. One pass serves every reward and every bound.
//!
//! A step touches only the states that have a share. Shares that are too small to matter are dropped,
//! and what they could have earned goes to the upper bounds.

use crate::limits::spend;
use crate::numeric::bounds::{Bounds, margin_for};
use crate::numeric::cores::{Cores, for_each_chunk};
use crate::numeric::model::SparseModel;
use crate::numeric::scalar::Scalar;

use super::backward::work_of;

/// If more than one state in so many has a share, they are gathered in the order of their numbers.
const SPARSE: usize = 8;
/// So many shares are pushed in two halves, whether or not there is a core for each.
const LEAST_HALVED: usize = 1 << 13;

/// Sums by state, of which few may be in use.
struct Sums {
    /// A sum is 0 just if nothing was added.
    sums: Vec<Bounds>,
    /// The states whose sum is not 0 come first.
    used: Vec<u32>,
    count: usize,
}

impl Sums {
    fn new(states: u32) -> Self {
        Self { sums: vec![Bounds::zero(); states as usize], used: vec![0; states as usize + 1], count: 0 }
    }

    /// The result is yet to be widened. The least normal double keeps it from being 0 by underflow.
    #[inline(always)]
    fn add(&mut self, state: u32, weight: Bounds, share: Bounds) {
        let sum = &mut self.sums[state as usize];
        self.used[self.count] = state;
        self.count += usize::from(sum.high == 0.0);
        *sum = sum.add_roughly(weight, share);
        sum.high += f64::MIN_POSITIVE;
    }

    #[inline(always)]
    fn take(&mut self, state: u32) -> Bounds {
        std::mem::replace(&mut self.sums[state as usize], Bounds::zero())
    }
}

pub struct Forward<'a> {
    chain: &'a SparseModel,
    cores: Cores,
    /// For each state, the most branches that lead to it.
    sources: Vec<u32>,
    halves: [Sums; 2],
    /// A share below this is dropped.
    threshold: f64,
    pub steps: u64,
    /// The chance of being in each of some states now.
    shares: Vec<(u32, Bounds)>,
    /// At least the sum of the shares that were dropped.
    pub dropped: f64,
    /// The expected visits to each state since `counted` steps.
    visits: Sums,
    counted: u64,
    /// For each column, the rewards of the first `counted` steps.
    earned: Vec<Bounds>,
}

impl<'a> Forward<'a> {
    /// The chain has no infinite state, and must be explored as far as it is pushed.
    pub fn new(chain: &'a SparseModel, start: u32, columns: usize, threshold: f64) -> Self {
        let states = chain.states();
        spend(work_of(chain, states as usize));
        let mut sources = vec![0; states as usize];
        let targets = (0..chain.len()).flat_map(|state| chain.choices(state)).flat_map(|choice| choice.targets);
        targets.for_each(|&target| sources[target as usize] += 1);
        Self {
            chain,
            cores: Cores::for_loops_of(work_of(chain, states as usize)),
            sources,
            halves: [Sums::new(states), Sums::new(states)],
            threshold,
            steps: 0,
            shares: vec![(start, Bounds::one())],
            dropped: 0.0,
            visits: Sums::new(states),
            counted: 0,
            earned: vec![Bounds::zero(); columns],
        }
    }

    /// Whether all runs have ended.
    pub fn is_over(&self) -> bool {
        self.shares.is_empty()
    }

    pub fn step(&mut self) {
        let Self { chain, halves, shares, visits, .. } = self;
        shares.iter().for_each(|&(state, share)| visits.add(state, Bounds::one(), share));
        let middle = if shares.len() < LEAST_HALVED { shares.len() } else { shares.len() / 2 };
        self.cores.once(2 * work_of(chain, shares.len()), || {
            for_each_chunk(&mut halves[..], 1, |half, sums| {
                for &(state, share) in if half == 0 { &shares[..middle] } else { &shares[middle..] } {
                    let Some(choice) = chain.choices(state).next() else { continue };
                    choice.branches().for_each(|(target, weight)| sums[0].add(target, *weight, share));
                }
            });
        });
        self.gather();
        self.steps += 1;
    }

    fn gather(&mut self) {
        let [first, second] = &mut self.halves;
        let counts = [&mut first.count, &mut second.count].map(std::mem::take);
        let used = [&mut first.used, &mut second.used].map(std::mem::take);
        let mut dropped = 0u32;
        self.shares.clear();
        let gather = |state: u32| {
            let sum = first.take(state).add_roughly(Bounds::one(), second.take(state));
            if sum.high > 0.0 {
                let share = sum.widened(margin_for(2 * self.sources[state as usize] as usize + 1));
                if share.high < self.threshold { dropped += 1 } else { self.shares.push((state, share)) }
            }
        };
        match (counts[0] + counts[1]) * SPARSE > self.sources.len() {
            true => (0..self.sources.len() as u32).for_each(gather),
            false => used[0][..counts[0]].iter().chain(&used[1][..counts[1]]).copied().for_each(gather),
        }
        [first.used, second.used] = used;
        if dropped > 0 {
            self.dropped = (self.dropped + (f64::from(dropped) * self.threshold).next_up()).next_up();
        }
    }

    /// The rewards of a column so far, and the value in `ends` of the state that a run is in now. What was dropped is missing.
    pub fn value(&mut self, column: usize, ends: &SparseModel) -> Bounds {
        let count = std::mem::take(&mut self.visits.count);
        let margin = margin_for(2 * (self.steps - std::mem::replace(&mut self.counted, self.steps)) as usize);
        let mut visits = Vec::with_capacity(count);
        for index in 0..count {
            let state = self.visits.used[index];
            visits.push((state, self.visits.take(state).widened(margin)));
        }
        for (column, earned) in self.earned.iter_mut().enumerate() {
            *earned = earned.plus(&weighted_sum(self.chain, column, &visits));
        }
        self.earned[column].plus(&weighted_sum(ends, column, &self.shares))
    }
}

/// The rewards of the states' only choices, each times a weight.
fn weighted_sum(model: &SparseModel, column: usize, weights: &[(u32, Bounds)]) -> Bounds {
    spend(weights.len() as u64 / 8);
    let reward = |state: u32| model.choices(state).next().map_or(Bounds::zero(), |choice| *choice.reward_in(column));
    let terms = weights.iter().map(|&(state, weight)| (weight, reward(state))).filter(|(_, reward)| !reward.is_zero());
    let (sum, count) = terms.fold((Bounds::zero(), 0), |(sum, count), (by, own)| (sum.add_roughly(by, own), count + 1));
    if count == 0 { sum } else { sum.widened(margin_for(count)) }
}
