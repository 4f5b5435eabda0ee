//! Gives a deterministic automaton a parity condition, by the Zielonka tree of its acceptance
//! (Casares, Colcombet and Fijalkow, ICALP 2021).
//!
//! The root of the tree is the set of all marks. The children of a set are its largest subsets with
//! the opposite verdict. The memory is a branch. A step finds the deepest node on it that has all of
//! the step's marks, takes its depth as the priority, and moves on to that node's next child. A
//! condition that is parity already has one branch, and so costs no memory.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::automaton::{Letter, Machine, Mark, Undecided};
use crate::diagnostic::{Code, Problem};
use crate::limits::spend;
use crate::solve::Acceptance;

/// The most sets of marks in the tree, and in the search for the children of one.
const MOST_SETS: usize = 10_000;

type Marks = BTreeSet<Mark>;

/// Every step has exactly one mark, its priority. A run is accepted if the least that recurs is even.
pub struct Parity<M> {
    machine: M,
    complemented: bool,
    /// The nodes, of which equal ones are shared. The first is the root.
    sets: IndexSet<Marks, FxBuildHasher>,
    children: Vec<Vec<usize>>,
    root_priority: usize,
    priority_count: usize,
}

/// From the root to a leaf, the position of each node among its siblings.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Branch(Vec<usize>);

impl<M: Machine> Parity<M> {
    /// Only a machine without jumps can be `complemented`.
    pub fn new(machine: M, complemented: bool) -> Result<Self, Problem> {
        let accepted = if complemented { machine.acceptance().negated() } else { machine.acceptance() };
        let rejected = accepted.clone().negated();
        let mut root = Marks::new();
        accepted.map(&mut |&mark| root.insert(mark));
        let root_priority = usize::from(!holds(&accepted, &root));
        let mut sets = IndexSet::from_iter([root]);
        let mut children: Vec<Vec<usize>> = Vec::new();
        while let Some(set) = sets.get_index(children.len()) {
            let subsets = largest(if holds(&accepted, set) { &rejected } else { &accepted }, set)?;
            children.push(subsets.into_iter().map(|subset| sets.insert_full(subset).0).collect());
            if sets.len() > MOST_SETS {
                return Err(too_intricate());
            }
        }
        let below = |level: &Vec<usize>| {
            let next = level.iter().flat_map(|&node| &children[node]).copied().unique().collect_vec();
            (!next.is_empty()).then_some(next)
        };
        let priority_count = root_priority + std::iter::successors(Some(vec![0]), below).count();
        Ok(Self { machine, complemented, sets, children, root_priority, priority_count })
    }

    /// Every priority is less than this.
    pub fn priority_count(&self) -> usize {
        self.priority_count
    }

    /// Goes on from `node`, to which `turns` lead, by first children.
    fn descend(&self, mut turns: Vec<usize>, mut node: usize) -> Branch {
        while let Some(&first) = self.children[node].first() {
            turns.push(0);
            node = first;
        }
        Branch(turns)
    }

    /// The next branch, and the depth at which it turned.
    fn advance(&self, branch: &Branch, marks: &[Mark]) -> (Branch, usize) {
        let mut node = 0;
        for (depth, &turn) in branch.0.iter().enumerate() {
            let siblings = &self.children[node];
            node = siblings[turn];
            if marks.iter().any(|mark| self.sets[0].contains(mark) && !self.sets[node].contains(mark)) {
                let next = (turn + 1) % siblings.len();
                return (self.descend([&branch.0[..depth], &[next]].concat(), siblings[next]), depth);
            }
        }
        (branch.clone(), branch.0.len())
    }

    /// Once the verdict is in, the memory is of no use.
    fn paired(&self, state: M::State, branch: Branch) -> (M::State, Branch) {
        let is_decided = self.machine.verdict(&state).is_some();
        (state, if is_decided { self.descend(Vec::new(), 0) } else { branch })
    }
}

impl<M: Machine> Machine for Parity<M> {
    type State = (M::State, Branch);

    fn initial(&mut self) -> Self::State {
        (self.machine.initial(), self.descend(Vec::new(), 0))
    }

    fn step(&mut self, (state, branch): &Self::State, letter: &Letter) -> Result<(Self::State, Vec<Mark>), Undecided> {
        let (next, marks) = self.machine.step(state, letter)?;
        let (branch, depth) = self.advance(branch, &marks);
        Ok((self.paired(next, branch), vec![Mark(self.root_priority + depth)]))
    }

    fn jumps(&mut self, (state, branch): &Self::State) -> Result<Vec<Self::State>, Problem> {
        Ok(self.machine.jumps(state)?.into_iter().map(|target| self.paired(target, branch.clone())).collect())
    }

    fn verdict(&self, (state, _): &Self::State) -> Option<bool> {
        self.machine.verdict(state).map(|verdict| verdict != self.complemented)
    }

    fn acceptance(&self) -> Acceptance<Mark> {
        let priorities = self.root_priority..self.priority_count();
        Acceptance::parity(priorities.map(|priority| (priority % 2 == 0, Mark(priority)))).flattened()
    }
}

fn too_intricate() -> Problem {
    let message = format!("as a parity condition, this acceptance needs more than {MOST_SETS} sets of marks");
    Problem::new(Code::TooLarge, message).help("combine fewer conditions on what recurs")
}

/// Whether a run on which exactly these marks recur meets the condition.
fn holds(condition: &Acceptance<Mark>, recurring: &Marks) -> bool {
    spend(1);
    match condition {
        Acceptance::Inf(mark) => recurring.contains(mark),
        Acceptance::Fin(mark) => !recurring.contains(mark),
        Acceptance::All(parts) => parts.iter().all(|part| holds(part, recurring)),
        Acceptance::Any(parts) => parts.iter().any(|part| holds(part, recurring)),
    }
}

/// The maximal subsets of `set` that meet the condition.
fn largest(condition: &Acceptance<Mark>, set: &Marks) -> Result<Vec<Marks>, Problem> {
    let mut found = Vec::new();
    match condition {
        Acceptance::Inf(mark) => found.extend(set.contains(mark).then(|| set.clone())),
        Acceptance::Fin(mark) => found.push(set - &Marks::from([*mark])),
        Acceptance::Any(parts) => found = parts.iter().map(|part| largest(part, set)).flatten_ok().try_collect()?,
        Acceptance::All(parts) => {
            // Invariant: every subset that meets all parts lies in one that is found or still to be tried.
            let mut candidates: IndexSet<Marks, FxBuildHasher> = IndexSet::from_iter([set.clone()]);
            for index in 0.. {
                let Some(candidate) = candidates.get_index(index) else { break };
                match parts.iter().find(|part| !holds(part, candidate)) {
                    Some(unmet) => candidates.extend(largest(unmet, candidate)?),
                    None => found.push(candidate.clone()),
                }
                if candidates.len() > MOST_SETS {
                    return Err(too_intricate());
                }
            }
        }
    }
    let mut maximal: Vec<Marks> = Vec::new();
    for subset in found.into_iter().sorted_by_key(|subset| std::cmp::Reverse(subset.len())) {
        spend(maximal.len() as u64);
        if !maximal.iter().any(|larger| subset.is_subset(larger)) {
            maximal.push(subset);
        }
    }
    Ok(maximal)
}
