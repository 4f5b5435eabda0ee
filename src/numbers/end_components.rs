//! Merges each end component that earns nothing into one state.
//!
//! Its states have one value, as a scheduler moves between them for free. Without such components
//! the equations have only one solution.

use fixedbitset::FixedBitSet;

use super::components::for_each_component;
use super::lists::Lists;
use super::number::Number;
use super::system::{Policy, System};
use crate::limits::spend;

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
    let owners = system.owners();
    let sources = system.sources(|choice| free[choice as usize]);
    let mut left = vec![0u32; system.len() as usize];
    free.ones().for_each(|choice| left[owners[choice] as usize] += 1);
    let stuck = (0..system.len()).filter(|&state| left[state as usize] == 0);
    let mut doomed: Vec<u32> = stuck.flat_map(|state| sources.of(state)).copied().collect();
    loop {
        while let Some(choice) = doomed.pop() {
            spend(1);
            if free[choice as usize] {
                free.remove(choice as usize);
                let owner = owners[choice as usize];
                left[owner as usize] -= 1;
                if left[owner as usize] == 0 {
                    doomed.extend(sources.of(owner));
                }
            }
        }
        if free.is_clear() {
            return None;
        }
        let targets = |choice: usize| system.targets[system.span(choice as u32)].iter().copied();
        let edges = |choice: usize| std::iter::repeat(owners[choice]).zip(targets(choice));
        let successors = Lists::new(system.len(), || free.ones().flat_map(edges));
        let (class_of, classes) = classes(system.len(), &successors);
        let strays = |&choice: &usize| edges(choice).any(|(from, to)| class_of[from as usize] != class_of[to as usize]);
        doomed.extend(free.ones().filter(strays).map(|choice| choice as u32));
        if doomed.is_empty() {
            return Some(Merger { quotient: system.quotient(&class_of, classes), class_of, free });
        }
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
