//! The equations of one component, once all that it leads to is solved.

use std::ops::Range;

use fixedbitset::FixedBitSet;

use super::lists::Lists;
use super::model::{Directions, PerState, SparseModel};
use super::scalar::Scalar;
use crate::graph::end_components;
use crate::language::Optimum;
use crate::limits::spend;

const OUTSIDE: u32 = u32::MAX;

/// A choice is worth `(gain + Σ weight · value) / (exit + Σ weight)`, where the divisor is 1 but
/// for rounding. No choice leads to its own state, and each state has a choice.
pub struct System<N> {
    first_choice: Vec<u32>,
    first_branch: Vec<u32>,
    /// For each choice, its reward and what it gets from outside the component.
    pub gains: Vec<N>,
    /// For each choice, the chance of leaving the component.
    pub exits: Vec<N>,
    /// For each choice, its place among those that the system was made from.
    pub origins: Vec<u32>,
    pub targets: Vec<u32>,
    pub weights: Vec<N>,
    /// `All` if the states that have several choices agree.
    pub directions: Directions,
    pub priorities: PerState<u16>,
}

/// For each state of a system, one of its choices.
pub type Policy = Vec<u32>;

/// Cuts components out of a model.
pub struct Cutter<'a, N> {
    model: &'a SparseModel<N>,
    /// For each state, its place in the component in hand. Made when first needed.
    places: Vec<u32>,
}

impl<'a, N: Scalar> Cutter<'a, N> {
    pub fn new(model: &'a SparseModel<N>) -> Self {
        Self { model, places: Vec::new() }
    }

    /// `value` is `None` for a state outside whose value is infinite. A choice that may lead there is dropped,
    /// as only a minimiser can have one. An origin is a place among the choices of the member.
    pub fn system<'v>(&mut self, members: &[u32], value: impl Fn(u32) -> Option<&'v N>) -> System<N>
    where
        N: 'v,
    {
        self.places.resize(self.model.len() as usize, OUTSIDE);
        members.iter().zip(0..).for_each(|(&member, place)| self.places[member as usize] = place);
        let mut system = System::new(self.model.directions.of_each(members), self.model.priorities.of_each(members));
        for &member in members {
            'choices: for (choice, origin) in self.model.choices(member).zip(0..) {
                let mut gain = choice.reward.clone();
                let mut exit = if choice.targets.is_empty() { N::one() } else { N::zero() };
                for (target, weight) in choice.branches() {
                    match self.places.get(target as usize).filter(|&&place| place != OUTSIDE) {
                        Some(&place) => system.add_branch(place, weight),
                        None => {
                            let Some(value) = value(target) else {
                                system.drop_branches();
                                continue 'choices;
                            };
                            gain = gain.plus(&weight.times(value));
                            exit = exit.plus(weight);
                        }
                    }
                }
                system.end_choice(origin, gain, exit, choice.targets.contains(&member));
            }
            system.end_state();
        }
        members.iter().for_each(|&member| self.places[member as usize] = OUTSIDE);
        system.with_plain_directions()
    }
}

impl<N: Scalar> System<N> {
    fn new(directions: Directions, priorities: PerState<u16>) -> Self {
        Self {
            first_choice: vec![0],
            first_branch: vec![0],
            gains: Vec::new(),
            exits: Vec::new(),
            origins: Vec::new(),
            targets: Vec::new(),
            weights: Vec::new(),
            directions,
            priorities,
        }
    }

    fn with_plain_directions(mut self) -> Self {
        if self.direction().is_none() {
            let choosers = (0..self.len()).filter(|&state| self.choices(state).len() > 1);
            let mut directions = choosers.map(|state| self.directions.of(state));
            let first = directions.next().unwrap_or(Optimum::Max);
            if directions.all(|own| own == first) {
                self.directions = PerState::All(first);
            }
        }
        self
    }

    /// `None` if a minimiser and a maximiser both have a choice to make.
    pub fn direction(&self) -> Option<Optimum> {
        self.directions.uniform()
    }

    #[inline]
    pub fn maximises(&self, state: u32) -> bool {
        self.directions.of(state) == Optimum::Max
    }

    /// Only some of the choices, at least one for each state. An origin is a choice of this system.
    pub fn keeping(&self, is_kept: impl Fn(u32) -> bool) -> Self {
        let mut kept = Self::new(self.directions.clone(), self.priorities.clone());
        for state in 0..self.len() {
            for choice in self.choices(state).filter(|&choice| is_kept(choice)) {
                self.branches(choice).for_each(|(target, weight)| kept.add_branch(target, weight));
                let index = choice as usize;
                kept.end_choice(choice, self.gains[index].clone(), self.exits[index].clone(), false);
            }
            kept.end_state();
        }
        kept.with_plain_directions()
    }

    /// The same, but a run leaves the component where it would enter one of some states.
    pub fn leaving_at(&self, is_exit: impl Fn(u32) -> bool) -> Self {
        let mut cut = Self::new(self.directions.clone(), self.priorities.clone());
        for state in 0..self.len() {
            for choice in self.choices(state) {
                let mut exit = self.exits[choice as usize].clone();
                for (target, weight) in self.branches(choice) {
                    if is_exit(target) { exit = exit.plus(weight) } else { cut.add_branch(target, weight) }
                }
                cut.end_choice(choice, self.gains[choice as usize].clone(), exit, false);
            }
            cut.end_state();
        }
        cut
    }

    /// The maximal end components of the `allowed` choices, which must have no exit. Afterwards only the
    /// choices that lie in one are allowed.
    pub fn end_components(&self, allowed: &mut FixedBitSet) -> Vec<Vec<u32>> {
        end_components(self.len(), |state| self.choices(state), |choice| &self.targets[self.span(choice)], allowed)
    }

    /// The choices that stay in the component, and pass a test.
    pub fn staying(&self, test: impl Fn(usize) -> bool) -> FixedBitSet {
        let mut staying = FixedBitSet::with_capacity(self.exits.len());
        staying.extend((0..self.exits.len()).filter(|&choice| self.exits[choice].is_zero() && test(choice)));
        staying
    }

    /// A loop is left out.
    fn add_branch(&mut self, target: u32, weight: &N) {
        if target != self.len() {
            self.targets.push(target);
            self.weights.push(weight.clone());
        }
    }

    fn first_pending_branch(&self) -> usize {
        self.first_branch[self.gains.len()] as usize
    }

    fn drop_branches(&mut self) {
        self.targets.truncate(self.first_pending_branch());
        self.weights.truncate(self.first_pending_branch());
    }

    /// A choice with a loop is repeated until it leaves, and dropped if it cannot.
    fn end_choice(&mut self, origin: u32, mut gain: N, mut exit: N, had_loop: bool) {
        let start = self.first_pending_branch();
        spend(1 + (self.targets.len() - start) as u64 / 2);
        if had_loop {
            let leaving = N::total(&self.weights[start..]).plus(&exit);
            if leaving.is_zero() {
                return;
            }
            for chance in self.weights[start..].iter_mut().chain([&mut exit]) {
                *chance = chance.share_of(&leaving);
            }
            gain = gain.over(&leaving);
        }
        self.gains.push(gain);
        self.exits.push(exit);
        self.origins.push(origin);
        self.first_branch.push(self.targets.len() as u32);
    }

    fn end_state(&mut self) {
        assert!(self.first_choice.last() < Some(&(self.gains.len() as u32)), "every maybe state can be left");
        self.first_choice.push(self.gains.len() as u32);
    }

    /// Makes one state of each class, in a system with one direction. An origin is a choice of this system.
    pub fn quotient(&self, class_of: &[u32], classes: u32) -> Self {
        let members = Lists::new(classes, || class_of.iter().copied().zip(0..));
        let mut merged = Self::new(self.directions.clone(), PerState::All(0));
        for class in 0..classes {
            for choice in members.of(class).iter().flat_map(|&member| self.choices(member)) {
                let mut had_loop = false;
                for (target, weight) in self.branches(choice) {
                    had_loop |= class_of[target as usize] == class;
                    merged.add_branch(class_of[target as usize], weight);
                }
                let index = choice as usize;
                merged.end_choice(choice, self.gains[index].clone(), self.exits[index].clone(), had_loop);
            }
            merged.end_state();
        }
        merged
    }

    /// The same in other numbers.
    pub fn convert<M>(&self, gain: impl Fn(&N) -> M, chance: impl Fn(&N) -> M) -> System<M> {
        spend(self.size() / 2);
        System {
            first_choice: self.first_choice.clone(),
            first_branch: self.first_branch.clone(),
            gains: self.gains.iter().map(gain).collect(),
            exits: self.exits.iter().map(&chance).collect(),
            origins: Vec::new(),
            targets: self.targets.clone(),
            weights: self.weights.iter().map(&chance).collect(),
            directions: self.directions.clone(),
            priorities: self.priorities.clone(),
        }
    }
}

impl<N> System<N> {
    #[inline]
    pub fn len(&self) -> u32 {
        self.first_choice.len() as u32 - 1
    }

    pub fn size(&self) -> u64 {
        (self.gains.len() + self.targets.len()) as u64
    }

    pub fn is_chain(&self) -> bool {
        self.gains.len() == self.len() as usize
    }

    #[inline]
    pub fn choices(&self, state: u32) -> Range<u32> {
        self.first_choice[state as usize]..self.first_choice[state as usize + 1]
    }

    #[inline]
    pub fn span(&self, choice: u32) -> Range<usize> {
        self.first_branch[choice as usize] as usize..self.first_branch[choice as usize + 1] as usize
    }

    #[inline]
    pub fn branches(&self, choice: u32) -> impl Iterator<Item = (u32, &N)> {
        self.targets[self.span(choice)].iter().copied().zip(&self.weights[self.span(choice)])
    }

    /// Those of all its choices.
    pub fn successors(&self, state: u32) -> &[u32] {
        let Range { start, end } = self.choices(state);
        &self.targets[self.first_branch[start as usize] as usize..self.first_branch[end as usize] as usize]
    }

    pub fn most_branches(&self) -> usize {
        self.first_branch.windows(2).map(|ends| ends[1] - ends[0]).max().unwrap_or(0) as usize
    }

    /// For each choice, its state.
    pub fn owners(&self) -> Vec<u32> {
        (0..self.len()).flat_map(|state| self.choices(state).map(move |_| state)).collect()
    }

    /// For each state, the choices that may lead to it, of those that are `allowed`.
    pub fn sources(&self, allowed: impl Fn(u32) -> bool) -> Lists {
        let edges = |choice: u32| self.targets[self.span(choice)].iter().map(move |&target| (target, choice));
        Lists::new(self.len(), || (0..self.gains.len() as u32).filter(|&choice| allowed(choice)).flat_map(edges))
    }

    /// Keeps the `given` choices, and lets each other state move towards theirs by `allowed` ones.
    pub fn attract(&self, given: impl Iterator<Item = u32>, allowed: impl Fn(u32) -> bool) -> Policy {
        let owners = self.owners();
        let sources = self.sources(allowed);
        let mut policy = vec![None; self.len() as usize];
        let mut pending: std::collections::VecDeque<u32> = given.collect();
        while let Some(choice) = pending.pop_front() {
            let owner = owners[choice as usize];
            if policy[owner as usize].is_none() {
                policy[owner as usize] = Some(choice);
                pending.extend(sources.of(owner));
            }
        }
        policy.into_iter().map(|choice| choice.expect("every maybe state can be left")).collect()
    }
}
