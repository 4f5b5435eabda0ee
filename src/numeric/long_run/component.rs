//! One maximal end component, and what is known of its gain: the best reward for each unit of time in the long run.

use itertools::Itertools;

use super::RewardRate;
use crate::limits::spend;
use crate::numeric::model::Choice;
use crate::numeric::{Bounds, Scalar, SparseModel};

pub const OUTSIDE: u32 = u32::MAX;
/// The steps of the walk that looks for a frequent state, for each state.
const WALK: u64 = 16;

/// Its states are numbered by their position, and the choices of each by their place among those that stay inside.
pub struct Component<'a, N = Bounds> {
    pub model: &'a SparseModel<N>,
    pub states: &'a [u32],
    /// For each state of the model.
    pub positions: &'a [u32],
    pub reward: RewardRate<'a, N>,
}

impl<'a, N: Scalar> Component<'a, N> {
    pub fn len(&self) -> u32 {
        self.states.len() as u32
    }

    /// The number of choices and branches, about.
    pub fn size(&self) -> u64 {
        self.states.iter().map(|&state| self.model.row(state).len() as u64).sum()
    }

    pub fn maximises(&self) -> bool {
        self.model.maximises(self.states[0])
    }

    pub fn is_chain(&self) -> bool {
        (0..self.len()).all(|position| self.choices(position).nth(1).is_none())
    }

    fn contains_all(&self, states: &[u32]) -> bool {
        states.iter().all(|&state| self.positions[state as usize] != OUTSIDE)
    }

    /// Each with its place among all choices of the state.
    pub fn choices(&self, position: u32) -> impl Iterator<Item = (u32, Choice<'a, N>)> {
        (0..)
            .zip(self.model.choices(self.states[position as usize]))
            .filter(|(_, choice)| self.contains_all(choice.targets))
    }

    /// Of each choice of each state.
    pub fn rewards(&self) -> impl Iterator<Item = N> {
        (0..self.len()).flat_map(move |position| {
            spend(1);
            self.choices(position).map(move |(_, choice)| (self.reward)(self.states[position as usize], &choice))
        })
    }

    /// A copy in other numbers, with rates for weights and without self-loops. A model in discrete time has the same
    /// gain as the one whose rates are its probabilities.
    pub fn in_rates<M: Scalar>(&self, mut convert: impl FnMut(u32, N) -> M) -> SparseModel<M> {
        let mut copy = SparseModel::new(self.model.directions.of_each(self.states));
        for (position, &state) in (0..).zip(self.states) {
            for (_, choice) in self.choices(position) {
                spend(2 + choice.targets.len() as u64 / 2);
                let reward = convert(position, (self.reward)(state, &choice));
                let jumps = choice.branches().filter(|&(target, _)| target != state);
                let rate = |(target, chance): (u32, &N)| {
                    (self.positions[target as usize], convert(position, choice.exit_rate().times(chance)))
                };
                copy.add_choice(reward, jumps.map(rate));
            }
            copy.end_state();
        }
        copy
    }
}

impl Component<'_> {
    /// A state that a policy often comes back to, so that sums until then are short. It is one that `start` leads to.
    pub fn frequent_state(&self, policy: &[u32], start: u32) -> u32 {
        let mut random = fastrand::Rng::with_seed(0);
        let mut visits = vec![0u64; self.states.len()];
        let mut here = start;
        for _ in 0..WALK * u64::from(self.len()) {
            spend(2);
            let (_, choice) = self.choices(here).nth(policy[here as usize] as usize).expect("one of its choices");
            let branches = || choice.branches().map(|(target, chance)| (self.positions[target as usize], chance.high));
            let jumps = || branches().filter(|&(target, _)| target != here);
            let mut mark = random.f64() * jumps().map(|(_, chance)| chance).sum::<f64>();
            let picked = jumps().find(|(_, chance)| {
                mark -= chance;
                mark <= 0.0
            });
            here = picked.map_or(here, |(target, _)| target);
            visits[here as usize] += 1;
        }
        visits.iter().position_max().unwrap_or(0) as u32
    }
}

/// Whether one of the states has several choices. Without that, no run leaves an end component.
pub fn has_choice<N>(model: &SparseModel<N>, states: &[u32]) -> bool {
    states.iter().any(|&state| model.choices(state).nth(1).is_some())
}

pub struct Gain {
    pub bounds: Bounds,
    /// A choice for each state. From each, its gain lies within the bounds.
    pub policy: Vec<u32>,
    maximise: bool,
}

impl Gain {
    /// Any average lies between the least and the greatest reward.
    pub fn at_first_sight(component: &Component<'_>) -> Self {
        let bounds = component.rewards().reduce(Bounds::hull).unwrap_or(Bounds::zero());
        Self { bounds, policy: vec![0; component.states.len()], maximise: component.maximises() }
    }

    /// Takes in bounds, with a policy whose gain lies within them.
    pub fn learn(&mut self, bounds: Bounds, policy: &[u32]) {
        if bounds.promises_more(self.bounds, self.maximise) {
            self.policy.copy_from_slice(policy);
        }
        self.narrow(bounds);
    }

    /// Takes in bounds on a chain, where there is only one policy.
    pub fn narrow(&mut self, bounds: Bounds) {
        self.bounds = self.bounds.meet(bounds);
    }

    pub fn width(&self) -> f64 {
        self.bounds.high - self.bounds.low
    }
}

/// The relative width of a reward or a rate.
pub fn input_error(Bounds { low, high }: Bounds) -> f64 {
    if high == 0.0 { 0.0 } else { (high - low) / low }
}
