//! Merges each end component that earns nothing into one state.
//!
//! Its states have one value, as a scheduler moves between them for free. Without such components
//! the equations have only one solution.

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::components::for_each_component;
use super::lists::Lists;
use super::number::Number;
use super::system::{Policy, System};
use crate::limits::spend;

/// The most states of a trap that is looked for.
const MOST_REACH: usize = 64;

pub struct Collapsed<N> {
    whole: System<N>,
    /// `None` if there is no such component.
    merger: Option<Merger<N>>,
}

struct Merger<N> {
    quotient: System<N>,
    class_of: Vec<u32>,
    /// The choices that stay in their component and earn nothing.
    free: FixedBitSet,
}

impl<N: Number> Collapsed<N> {
    pub fn new(whole: System<N>) -> Self {
        let merger = if whole.is_chain() { None } else { merger(&whole) };
        Self { whole, merger }
    }

    pub fn system(&self) -> &System<N> {
        self.merger.as_ref().map_or(&self.whole, |merger| &merger.quotient)
    }

    /// The state of [`Self::system`] that a state of the whole belongs to.
    pub fn class(&self, state: usize) -> usize {
        self.merger.as_ref().map_or(state, |merger| merger.class_of[state] as usize)
    }

    /// For each state of the whole, the origin of a choice. Within a merged component, they lead to
    /// the state whose choice the policy takes.
    pub fn origins(&self, policy: Policy) -> impl Iterator<Item = u32> {
        let policy = match &self.merger {
            None => policy,
            Some(Merger { quotient, free, .. }) => {
                let given = policy.iter().map(|&choice| quotient.origins[choice as usize]);
                self.whole.attract(given, |choice| free[choice as usize])
            }
        };
        policy.into_iter().map(|choice| self.whole.origins[choice as usize])
    }
}

fn merger<N: Number>(system: &System<N>) -> Option<Merger<N>> {
    let is_free = |&choice: &usize| system.exits[choice].is_nought() && system.gains[choice].is_nought();
    let mut free = FixedBitSet::with_capacity(system.gains.len());
    free.extend((0..system.gains.len()).filter(is_free));
    if free.is_clear() {
        return None;
    }
    let sources = system.sources(|choice| free[choice as usize]);
    let mut pruning = Pruning { system, owners: system.owners(), sources, free, seen: Vec::new() };
    let mut losers: Vec<u32> = (0..system.len()).collect();
    let mut reach = 1;
    loop {
        pruning.cut_off_traps(losers, reach);
        let Pruning { owners, free, .. } = &mut pruning;
        if free.is_clear() {
            return None;
        }
        let targets = |choice: usize| system.targets[system.span(choice as u32)].iter().copied();
        let edges = |choice: usize| std::iter::repeat(owners[choice]).zip(targets(choice));
        let successors = Lists::new(system.len(), || free.ones().flat_map(edges));
        let (class_of, classes) = classes(system.len(), &successors);
        let strays = |&choice: &usize| edges(choice).any(|(from, to)| class_of[from as usize] != class_of[to as usize]);
        let doomed: Vec<usize> = free.ones().filter(strays).collect();
        if doomed.is_empty() {
            return Some(Merger { quotient: system.quotient(&class_of, classes), class_of, free: pruning.free });
        }
        doomed.iter().for_each(|&choice| free.remove(choice));
        losers = doomed.iter().map(|&choice| owners[choice]).dedup().collect();
        reach = (2 * reach).min(MOST_REACH);
    }
}

/// Takes choices that are in no end component out of the free ones.
struct Pruning<'a, N> {
    system: &'a System<N>,
    owners: Vec<u32>,
    sources: Lists,
    free: FixedBitSet,
    /// The states of the search in hand.
    seen: Vec<u32>,
}

impl<N: Number> Pruning<'_, N> {
    /// No end component enters a set of states that no free choice leaves. Looking for small ones
    /// where choices were just lost spares a corridor of them one round for each.
    fn cut_off_traps(&mut self, mut losers: Vec<u32>, reach: usize) {
        let mut is_cut_off = FixedBitSet::with_capacity(self.system.len() as usize);
        while let Some(state) = losers.pop() {
            if is_cut_off[state as usize] || !self.is_trapped(state, reach) {
                continue;
            }
            is_cut_off.insert(state as usize);
            for &choice in self.seen.iter().flat_map(|&member| self.sources.of(member)) {
                let owner = self.owners[choice as usize];
                if self.free[choice as usize] && !self.seen.contains(&owner) {
                    self.free.remove(choice as usize);
                    losers.push(owner);
                }
            }
        }
    }

    /// Whether free choices lead to no more than `reach` states, which are then those seen.
    fn is_trapped(&mut self, start: u32, reach: usize) -> bool {
        self.seen.clear();
        self.seen.push(start);
        let mut next = 0;
        while let Some(&state) = self.seen.get(next) {
            next += 1;
            spend(1);
            let free = self.system.choices(state).filter(|&choice| self.free[choice as usize]);
            for (target, _) in free.flat_map(|choice| self.system.branches(choice)) {
                if !self.seen.contains(&target) {
                    self.seen.push(target);
                }
                if self.seen.len() > reach {
                    return false;
                }
            }
        }
        true
    }
}

/// For each state its strongly connected component, and how many there are. They keep the order
/// of the states, which is a good one for iterating.
fn classes(count: u32, successors: &Lists) -> (Vec<u32>, u32) {
    let mut class_of = vec![0; count as usize];
    let name_by_least = |members: &[u32]| {
        let least = members.iter().copied().min().unwrap_or(0);
        members.iter().for_each(|&member| class_of[member as usize] = least);
    };
    for_each_component(count, |state| successors.of(state), name_by_least);
    let mut classes = 0;
    for state in 0..count as usize {
        let least = class_of[state] as usize;
        class_of[state] = if least == state { classes } else { class_of[least] };
        classes += u32::from(least == state);
    }
    (class_of, classes)
}
