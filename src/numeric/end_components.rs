//! Merges each end component without rewards into one state.
//!
//! Its states have one value, as a scheduler moves between them for free. Without such components
//! the equations have only one solution.

use fixedbitset::FixedBitSet;

use super::model::SparseModel;
use super::scalar::Scalar;
use super::system::{Policy, System};
use crate::graph::end_components;

/// The members of each maximal end component, whatever its rewards. Those of a chain are its bottom SCCs.
pub fn maximal<N>(model: &SparseModel<N>) -> Vec<Vec<u32>> {
    let mut first_choice = vec![0];
    let mut targets = Vec::new();
    for state in 0..model.len() {
        let choices = model.choices(state).map(|choice| choice.targets);
        targets.extend(choices.filter(|own| !own.is_empty() && own.iter().all(|&target| target < model.len())));
        first_choice.push(targets.len() as u32);
    }
    let mut allowed = FixedBitSet::with_capacity(targets.len());
    allowed.insert_range(..);
    let choices = |state: u32| first_choice[state as usize]..first_choice[state as usize + 1];
    end_components(model.len(), choices, |choice| targets[choice as usize], &mut allowed)
}

pub struct Collapsed<'a, N> {
    whole: &'a System<N>,
    /// `None` if there is no such component.
    merger: Option<Merger<N>>,
}

struct Merger<N> {
    quotient: System<N>,
    class_of: Vec<u32>,
    /// The choices that stay in their component and have no reward.
    free: FixedBitSet,
}

impl<'a, N: Scalar> Collapsed<'a, N> {
    /// A system with both directions is left as it is.
    pub fn new(whole: &'a System<N>) -> Self {
        let merger = if whole.is_chain() || whole.direction().is_none() { None } else { merger(whole) };
        Self { whole, merger }
    }

    pub fn system(&self) -> &System<N> {
        self.merger.as_ref().map_or(self.whole, |merger| &merger.quotient)
    }

    /// The state of [`Self::system`] that a state of the whole belongs to.
    pub fn class(&self, state: usize) -> usize {
        self.merger.as_ref().map_or(state, |merger| merger.class_of[state] as usize)
    }

    /// A policy of the whole. Within a merged component, its choices lead to
    /// the state whose choice the policy takes.
    pub fn lifted(&self, policy: Policy) -> Policy {
        match &self.merger {
            None => policy,
            Some(Merger { quotient, free, .. }) => {
                let given = policy.iter().map(|&choice| quotient.origins[choice as usize]);
                self.whole.attract(given, |choice| free[choice as usize])
            }
        }
    }
}

fn merger<N: Scalar>(system: &System<N>) -> Option<Merger<N>> {
    let mut free = system.staying(|choice| system.gains[choice].is_zero());
    let components = system.end_components(&mut free);
    if components.is_empty() {
        return None;
    }
    // First the least member of each class, and then its number. That keeps the order of the states,
    // which is a good one for iterating.
    let mut class_of: Vec<u32> = (0..system.len()).collect();
    for members in components {
        let least = members.iter().copied().min().unwrap_or(0);
        members.iter().for_each(|&member| class_of[member as usize] = least);
    }
    let mut classes = 0;
    for state in 0..class_of.len() {
        let least = class_of[state] as usize;
        class_of[state] = if least == state { classes } else { class_of[least] };
        classes += u32::from(least == state);
    }
    Some(Merger { quotient: system.quotient(&class_of, classes), class_of, free })
}
