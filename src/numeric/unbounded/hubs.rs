//! Solves a chain whose exits are rare, by cutting its runs at the *hubs*: the states that they keep returning to.
//!
//! A run from one hub to the next is short, so iteration soon has its reward, its chance of an exit and its
//! chance of ending at each hub, all to a small relative error. What is left is a chain of the hubs alone.

use itertools::Itertools;

use super::elimination::evaluate_chain;
use super::iteration::{Iteration, Outlook};
use crate::language::Optimum;
use crate::limits::spend;
use crate::numeric::bounds::Bounds;
use crate::numeric::budget::Budget;
use crate::numeric::model::{PerState, SparseModel};
use crate::numeric::scalar::Scalar;
use crate::numeric::system::System;

const MOST_HUBS: usize = 8;
/// The most steps of the random walk that looks for a hub.
const LONGEST_WALK: u64 = 1 << 18;
/// How often a run must return to a state before it ends, for that to be a hub.
const LEAST_RETURNS: u32 = 256;

/// The method, with the hubs that it has found so far. Any states would be as right.
pub struct Hubs<'a> {
    chain: &'a System<Bounds>,
    states: Vec<u32>,
    random: fastrand::Rng,
}

impl<'a> Hubs<'a> {
    pub fn new(system: &'a System<Bounds>) -> Option<Self> {
        system.is_chain().then(|| Self { chain: system, states: Vec::new(), random: fastrand::Rng::with_seed(0) })
    }

    /// Looks for one more hub, and then gives each of its iterations the work of a `turn`.
    pub fn solve(&mut self, slack: f64, turn: u64, budget: Budget) -> Option<Vec<Bounds>> {
        if self.states.len() < MOST_HUBS {
            let hub = self.frequent_state((turn / 8).min(LONGEST_WALK));
            self.states.extend(hub);
        }
        if self.states.is_empty() { None } else { cut_at(self.chain, &self.states, slack, || budget.part(turn)) }
    }

    /// The walk starts afresh at an exit and at a hub.
    fn frequent_state(&mut self, steps: u64) -> Option<u32> {
        let chain = self.chain;
        spend(steps + u64::from(chain.len()) / 16);
        let mut visits = vec![0u32; chain.len() as usize];
        let mut runs = 0;
        let mut next = None;
        for _ in 0..steps {
            let state = next.unwrap_or_else(|| {
                runs += 1;
                self.random.u32(..chain.len())
            });
            visits[state as usize] += 1;
            let mut rest = self.random.f64();
            let taken = chain.branches(state).find(|(_, weight)| {
                rest -= weight.high;
                rest < 0.0
            });
            next = taken.map(|(target, _)| target).filter(|target| !self.states.contains(target));
        }
        let most = visits.iter().position_max()?;
        (visits[most] >= LEAST_RETURNS * runs).then_some(most as u32)
    }
}

/// `None` if an iteration does not end within its budget.
pub fn cut_at(chain: &System<Bounds>, hubs: &[u32], slack: f64, budget: impl Fn() -> Budget) -> Option<Vec<Bounds>> {
    let mut cut = chain.leaving_at(|state| hubs.contains(&state));
    // For each state, the sum of some gains until an exit or the next hub.
    let mut until_hub = |gains: Vec<Bounds>| {
        cut.gains = gains;
        let mut iteration = Iteration::new(&cut, vec![Bounds::zero(); cut.len() as usize]);
        (iteration.converge(slack, budget()) == Outlook::Proved).then(|| iteration.into_values())
    };
    let weight_of = |hub: u32, state: u32| {
        Bounds::total(chain.branches(state).filter(|&(target, _)| target == hub).map(|(_, weight)| weight))
    };
    let exits = until_hub(chain.exits.clone())?;
    let mut values = until_hub(chain.gains.clone())?;
    let arrivals = hubs.iter().map(|&hub| until_hub((0..chain.len()).map(|state| weight_of(hub, state)).collect()));
    let arrivals: Vec<_> = arrivals.collect::<Option<_>>()?;

    let mut among_hubs = SparseModel::new(PerState::All(Optimum::Max));
    for (place, hub) in (0..).zip(hubs.iter().map(|&hub| hub as usize)) {
        let branches = (0..).zip(arrivals.iter().chain([&exits])).map(|(target, chances)| (target, chances[hub]));
        among_hubs.add_choice(values[hub], branches.filter(|&(target, _)| target != place));
        among_hubs.end_state();
    }
    among_hubs.add_terminal(Some(Bounds::zero()));
    let at_hubs = evaluate_chain(&among_hubs, Budget::new(u64::MAX)).ok()?.values;
    for (chances, at_hub) in arrivals.iter().zip(at_hubs) {
        values.iter_mut().zip(chances).for_each(|(value, chance)| *value = value.plus(&chance.times(&at_hub)));
    }
    Some(values)
}
