//! Maximal end components of a listed MDP: split into SCCs, drop the choices that leave theirs, and repeat.

use std::ops::Range;

use fixedbitset::FixedBitSet;

use super::adjacency::PackedLists;
use super::components::SccSearch;
use crate::limits::spend;

/// The most states of a trap that is looked for.
const MOST_TRAP_STATES: usize = 64;

/// The maximal end components, each as its states, of the MDP that has only the `allowed` choices.
///
/// The states are `0..count`, and their choices are consecutive numbers. An allowed choice has no target from
/// `count` up. Afterwards `allowed` holds exactly the choices that lie in an end component.
pub fn end_components<'a>(
    count: u32,
    choices: impl Fn(u32) -> Range<u32>,
    targets: impl Fn(u32) -> &'a [u32],
    allowed: &mut FixedBitSet,
) -> Vec<Vec<u32>> {
    if allowed.is_clear() {
        return Vec::new();
    }
    let owners: Vec<u32> = (0..count).flat_map(|state| choices(state).map(move |_| state)).collect();
    let edges = || allowed.ones().map(|choice| (choice as u32, targets(choice as u32)));
    let sources = PackedLists::reversed(count as usize, edges);
    let is_cut_off = FixedBitSet::with_capacity(count as usize);
    Pruning { choices, targets, allowed, owners, sources, is_cut_off, seen: Vec::new() }.decompose(count)
}

/// Takes the choices that are in no end component out of the allowed ones.
struct Pruning<'p, C, T> {
    choices: C,
    targets: T,
    allowed: &'p mut FixedBitSet,
    owners: Vec<u32>,
    sources: PackedLists,
    /// The states of a part that have been found in a trap since it was last split.
    is_cut_off: FixedBitSet,
    /// The states of the search in hand.
    seen: Vec<u32>,
}

impl<'a, C: Fn(u32) -> Range<u32>, T: Fn(u32) -> &'a [u32]> Pruning<'_, C, T> {
    fn allowed_at(&self, state: u32) -> impl Iterator<Item = u32> {
        (self.choices)(state).filter(|&choice| self.allowed[choice as usize])
    }

    /// Invariant: no allowed choice leaves a pending part.
    fn decompose(mut self, count: u32) -> Vec<Vec<u32>> {
        let mut search = SccSearch::new(count as usize);
        let mut is_member = FixedBitSet::with_capacity(count as usize);
        let mut found = Vec::new();
        // Each part comes with its states that have lost a choice, and the size of the traps to look for there.
        let mut pending = vec![(Vec::from_iter(0..count), Vec::from_iter(0..count), 1)];
        while let Some((part, losers, trap_states)) = pending.pop() {
            self.cut_off_traps(losers, trap_states);
            part.iter().for_each(|&state| self.is_cut_off.remove(state as usize));
            let mut sccs = Vec::new();
            search.run(
                part.iter().rev().copied().filter(|&state| self.allowed_at(state).next().is_some()),
                |state| self.allowed_at(state).flat_map(|choice| (self.targets)(choice)).copied(),
                |scc| sccs.push((scc.members.to_vec(), scc.is_bottom)),
            );
            search.forget(part);
            for (members, is_bottom) in sccs {
                let losers = if is_bottom { Vec::new() } else { self.drop_exits(&members, &mut is_member) };
                match members[..] {
                    [state] if self.allowed_at(state).next().is_none() => {}
                    [_, _, ..] if !losers.is_empty() => {
                        pending.push((members, losers, (2 * trap_states).min(MOST_TRAP_STATES)));
                    }
                    _ => found.push(members),
                }
            }
        }
        found
    }

    /// Drops the choices that may leave some states, and returns their owners. `is_member` is clear before and after.
    fn drop_exits(&mut self, members: &[u32], is_member: &mut FixedBitSet) -> Vec<u32> {
        is_member.extend(members.iter().map(|&state| state as usize));
        let mut losers = Vec::new();
        for choice in members.iter().flat_map(|&state| (self.choices)(state)) {
            if self.allowed[choice as usize] && (self.targets)(choice).iter().any(|&next| !is_member[next as usize]) {
                self.allowed.remove(choice as usize);
                losers.push(self.owners[choice as usize]);
            }
        }
        members.iter().for_each(|&state| is_member.remove(state as usize));
        losers.dedup();
        losers
    }

    /// No end component enters a set of states that no allowed choice leaves. Looking for small ones
    /// where choices were just lost spares a corridor of them one round for each.
    fn cut_off_traps(&mut self, mut losers: Vec<u32>, most_states: usize) {
        while let Some(state) = losers.pop() {
            if self.is_cut_off[state as usize] || !self.is_trapped(state, most_states) {
                continue;
            }
            self.is_cut_off.insert(state as usize);
            for &choice in self.seen.iter().flat_map(|&member| self.sources.row(member as usize)) {
                let owner = self.owners[choice as usize];
                if self.allowed[choice as usize] && !self.seen.contains(&owner) {
                    self.allowed.remove(choice as usize);
                    losers.push(owner);
                }
            }
        }
    }

    /// Whether allowed choices lead to no more than so many states, which are then those seen.
    fn is_trapped(&mut self, start: u32, most_states: usize) -> bool {
        let mut seen = std::mem::take(&mut self.seen);
        seen.clear();
        seen.push(start);
        let mut next = 0;
        while let Some(&state) = seen.get(next).filter(|_| seen.len() <= most_states) {
            next += 1;
            spend(1);
            for &target in self.allowed_at(state).flat_map(|choice| (self.targets)(choice)) {
                if seen.len() <= most_states && !seen.contains(&target) {
                    seen.push(target);
                }
            }
        }
        self.seen = seen;
        self.seen.len() <= most_states
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use fastrand::Rng;
    use itertools::Itertools;

    use super::*;
    use crate::graph::for_each_scc;

    const STATES: u32 = 7;
    const CHOICES: u32 = 2;

    fn bits(states: &[u32]) -> u32 {
        states.iter().fold(0, |all, state| all | 1 << state)
    }

    fn choices(state: u32) -> Range<u32> {
        CHOICES * state..CHOICES * (state + 1)
    }

    fn random_targets(rng: &mut Rng) -> Vec<Vec<u32>> {
        let near = |rng: &mut Rng, choice: u32| (choice / CHOICES + rng.u32(..4)).saturating_sub(2) % STATES;
        (0..CHOICES * STATES).map(|choice| (0..rng.u8(1..3)).map(|_| near(rng, choice)).collect()).collect()
    }

    /// What one or more steps lead to.
    fn reach(start: u32, step: &dyn Fn(u32) -> u32) -> u32 {
        let grow = |seen: u32| (0..STATES).filter(|own| seen >> own & 1 == 1).fold(seen, |all, own| all | step(own));
        (0..STATES).fold(step(start), |seen, _| grow(seen))
    }

    #[test]
    fn sccs_are_the_states_that_reach_each_other_and_come_bottom_up() {
        for seed in 0..500 {
            let targets = random_targets(&mut Rng::with_seed(seed));
            let successors = |state: u32| targets[(CHOICES * state) as usize].iter().copied();
            let after = |state: u32| reach(state, &|own| bits(&successors(own).collect_vec())) | 1 << state;
            let mut visited = 0;
            for_each_scc(STATES, successors, |scc| {
                let first = scc.members[0];
                let mutual = (0..STATES).filter(|&own| after(own) == after(first)).collect_vec();
                assert_eq!(scc.members.iter().copied().sorted().collect_vec(), mutual, "seed {seed}");
                assert_eq!(scc.is_bottom, after(first) == bits(&mutual), "seed {seed}");
                assert_eq!(after(first) & !visited, bits(&mutual), "seed {seed}");
                visited |= bits(&mutual);
            });
            assert_eq!(visited.count_ones(), STATES);
        }
    }

    #[test]
    fn end_components_are_the_maximal_sets_that_meet_the_definition() {
        for seed in 0..500 {
            let mut rng = Rng::with_seed(seed);
            let targets = random_targets(&mut rng);
            let mut given = FixedBitSet::with_capacity(targets.len());
            given.extend((0..targets.len()).filter(|_| rng.u8(..8) > 0));
            let stays = |choice: u32, set: u32| given[choice as usize] && bits(&targets[choice as usize]) & !set == 0;
            let members = |set: u32| (0..STATES).filter(move |own| set >> own & 1 == 1);
            let is_component = |&set: &u32| {
                let staying = |state: u32| choices(state).filter(move |&choice| stays(choice, set));
                let step = |state: u32| staying(state).fold(0, |all, own| all | bits(&targets[own as usize]));
                members(set).all(|state| reach(state, &step) == set)
            };
            let all = (1..1 << STATES).filter(is_component).collect_vec();
            let maximal = all.iter().copied().filter(|set| all.iter().all(|other| other == set || set & !other != 0));
            let maximal: BTreeSet<u32> = maximal.collect();
            let inside = |&set: &u32| members(set).flat_map(choices).filter(move |&choice| stays(choice, set));

            let mut allowed = given.clone();
            let found = end_components(STATES, choices, |choice| &targets[choice as usize], &mut allowed);
            assert!(found.iter().map(|states| bits(states)).sorted().eq(maximal.iter().copied()), "seed {seed}");
            assert!(maximal.iter().flat_map(inside).sorted().eq(allowed.ones().map(|own| own as u32)), "seed {seed}");
        }
    }
}
