//! Any acceptance condition as a parity condition, by remembering a branch of its Zielonka tree.
//! Both players of a parity game have optimal strategies without further memory.
//!
//! A node of the tree is a set of states with a winner, who wins every play that stays in the set
//! and leaves each child's set again and again. A state has the priority of the deepest node on
//! the branch that holds it, and moves the branch on to that node's next child. So the highest
//! node whose priority recurs is one whose winner wins.

use indexmap::IndexSet;
use itertools::{Itertools, iproduct};

use super::reduction::Reduction;
use crate::automata::automaton::{MAX_AUTOMATON_STATES, too_large};
use crate::diagnostic::Problem;
use crate::graph::{AutomatonState, Graph, Set, TransitionTable};
use crate::limits::spend;
use crate::solve::Acceptance;

/// A play is won if the least one that it sees infinitely often is even.
pub type Priority = u16;

/// An automaton that runs another and adds the memory for a parity condition.
pub struct ParityAutomaton<S> {
    pub transition_table: TransitionTable<S>,
    /// For each of its states, that of the other automaton.
    pub origins: Vec<AutomatonState>,
    /// For each of its states, disjoint sets of the model's states with their priorities.
    pub priorities: Vec<Vec<(S, Priority)>>,
}

/// Which child is taken at each depth. It has no zeros at its end.
type Branch = Vec<usize>;

/// For each node of a branch, the states that no deeper one holds, with their priority and the next branch.
fn nodes<S: Set>(mut condition: Acceptance<S>, mut states: S, branch: &Branch) -> Vec<(S, Priority, Branch)> {
    let mut nodes = Vec::new();
    for depth in 0.. {
        spend(16);
        condition = condition.within(&states);
        let negated = condition.clone().negated();
        let (targets, is_lost) = match condition.sufficient_targets() {
            Some(targets) => (targets, false),
            None => (negated.sufficient_targets().expect("a play that visits everything has a winner"), true),
        };
        let priority = Priority::try_from(2 * depth + usize::from(is_lost)).expect("conditions have fewer sets");
        let child = branch.get(depth).copied().unwrap_or(0);
        let Some(&target) = targets.get(child) else {
            nodes.push((states, priority, branch.clone()));
            break;
        };
        let above = branch.iter().copied().pad_using(depth, |_| 0).take(depth);
        let mut next = above.chain([(child + 1) % targets.len()]).collect_vec();
        next.truncate(next.iter().rposition(|&child| child > 0).map_or(0, |last| last + 1));
        states.remove(target);
        nodes.push((target.clone(), priority, next));
    }
    nodes
}

impl<G: Graph> Reduction<'_, G> {
    /// For the plays that stay in the `maybe` states of the product, a parity condition that is met just if `condition` is.
    /// Each state of the `given` automaton stands for the `layers` entry of the product.
    pub(super) fn as_parity(
        &self,
        condition: &Acceptance<G::States>,
        maybe: &G::States,
        given: &TransitionTable<G::States>,
        layers: &[AutomatonState],
    ) -> Result<ParityAutomaton<G::States>, Problem> {
        let decided = self.product.graph().complement(maybe);
        let mut found = IndexSet::from([(AutomatonState::new(0), Branch::new())]);
        let mut parity = ParityAutomaton { transition_table: Vec::new(), origins: Vec::new(), priorities: Vec::new() };
        while let Some((origin, branch)) = found.get_index(parity.origins.len()).cloned() {
            if found.len() > MAX_AUTOMATON_STATES {
                return Err(too_large());
            }
            let mut nodes = nodes(condition.clone(), maybe.clone(), &branch);
            nodes.push((decided.clone(), 0, branch));
            nodes.iter_mut().for_each(|(states, ..)| *states = self.product.states_in(states, layers[origin.index()]));
            nodes.retain(|(states, ..)| !states.is_empty());
            let edges =
                iproduct!(&given[origin.index()], &nodes).filter(|((guard, _), (states, ..))| guard.meets(states));
            let edges = edges.map(|((guard, next), (states, _, branch))| {
                (guard.intersect(states), AutomatonState::new(found.insert_full((*next, branch.clone())).0))
            });
            parity.transition_table.push(edges.collect());
            parity.origins.push(origin);
            parity.priorities.push(nodes.into_iter().map(|(states, priority, _)| (states, priority)).collect());
        }
        Ok(parity)
    }
}
