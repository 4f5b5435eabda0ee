//! Finds the automaton states and edges of a machine that a model needs.
//!
//! The states are split only on the atoms that a step asks for, so that a formula with many atoms
//! does not cost an alphabet of all their combinations.

use std::collections::VecDeque;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::{Automaton, AutomatonNode, Letter, MAX_AUTOMATON_STATES, Machine, Undecided, too_large};
use crate::diagnostic::Problem;
use crate::graph::{AutomatonState, Closures, Set};
use crate::limits::spend;

/// Up to this size, an automaton is not worth the search through the model that may make it smaller.
const FEW_STATES: usize = 2_048;

impl<S: Set> Automaton<S> {
    /// For the paths of a graph, from any state. Several deadlines can run in far fewer combinations
    /// on those than on any sequence of its states.
    pub fn unfold<M: Machine, G: Closures<States = S>>(
        mut machine: M,
        graph: &G,
        atoms: &[S],
    ) -> Result<Self, Problem> {
        if let Some(small) = Unfolding::new(&mut machine, graph.states(), atoms).complete(FEW_STATES, None)? {
            return Ok(small);
        }
        let edges = graph.all_edges();
        let successors = |leaving: &S, staying: Option<&S>| {
            let lasting = staying.map(|staying| graph.forward(&edges, leaving, staying));
            graph.post(&edges, lasting.as_ref().unwrap_or(leaving), graph.states())
        };
        Unfolding::new(&mut machine, graph.states(), atoms)
            .complete(MAX_AUTOMATON_STATES, Some(&successors))?
            .ok_or_else(too_large)
    }

    /// For any sequence of some states, whether or not it is a path.
    pub fn unfold_fully<M: Machine>(mut machine: M, states: &S, atoms: &[S]) -> Result<Self, Problem> {
        Unfolding::new(&mut machine, states, atoms).complete(MAX_AUTOMATON_STATES, None)?.ok_or_else(too_large)
    }
}

/// The states one step after some, or after any number of further steps within a set.
type Image<'a, S> = &'a dyn Fn(&S, Option<&S>) -> S;

/// An automaton state, as far as it has been explored.
struct PartialNode<S> {
    info: AutomatonNode<S>,
    /// The states that can be read in it.
    met: S,
    /// Those of them that are still to be followed. The automaton state is in the queue if there are any.
    fresh: Option<S>,
    /// The letters that have no edge yet, with their states.
    unread: Vec<(Letter, S)>,
}

struct Unfolding<'a, M: Machine, S> {
    machine: &'a mut M,
    states: &'a S,
    atoms: &'a [S],
    found: IndexSet<M::State, FxBuildHasher>,
    drafts: Vec<PartialNode<S>>,
    queue: VecDeque<AutomatonState>,
}

impl<'a, M: Machine, S: Set> Unfolding<'a, M, S> {
    fn new(machine: &'a mut M, states: &'a S, atoms: &'a [S]) -> Self {
        Self { machine, states, atoms, found: IndexSet::default(), drafts: Vec::new(), queue: VecDeque::new() }
    }

    /// `None` if there are more automaton states than the limit. Without `successors`, any state can follow any other.
    fn complete(mut self, limit: usize, successors: Option<Image<'_, S>>) -> Result<Option<Automaton<S>>, Problem> {
        let initial = self.machine.initial();
        let initial = self.node(initial);
        self.arrive(initial, self.states);
        while let Some(node) = self.queue.pop_front() {
            let Some(fresh) = self.drafts[node.index()].fresh.take() else { continue };
            if !self.read(node, &fresh, limit)? {
                return Ok(None);
            }
            let AutomatonNode { edges, epsilon_transitions, .. } = &self.drafts[node.index()].info;
            let after = |next: AutomatonState, guard: &S| match successors {
                Some(successors) => successors(&fresh.intersect(guard), (next == node).then_some(guard)),
                None => self.states.clone(),
            };
            let by_edges = edges.iter().map(|(&(next, _), guard)| (next, after(next, guard)));
            let arrivals: Vec<_> = by_edges
                .chain(epsilon_transitions.iter().map(|&epsilon_transition| (epsilon_transition, fresh.clone())))
                .collect();
            arrivals.iter().for_each(|(next, states)| self.arrive(*next, states));
        }
        let nodes = self.drafts.into_iter().map(PartialNode::finished).collect();
        Ok(Some(Automaton { nodes, acceptance: self.machine.acceptance() }))
    }

    fn node(&mut self, state: M::State) -> AutomatonState {
        let (index, is_new) = self.found.insert_full(state);
        if is_new {
            let verdict = self.machine.verdict(&self.found[index]);
            self.drafts.push(PartialNode {
                info: AutomatonNode { edges: IndexMap::default(), epsilon_transitions: Vec::new(), verdict },
                met: self.states.minus(self.states),
                fresh: None,
                unread: vec![(Letter::unknown(self.atoms.len()), self.states.clone())],
            });
        }
        AutomatonState::new(index)
    }

    fn arrive(&mut self, node: AutomatonState, states: &S) {
        spend(4);
        let draft = &mut self.drafts[node.index()];
        let new = states.minus(&draft.met);
        if new.is_empty() {
            return;
        }
        draft.met.add(&new);
        match &mut draft.fresh {
            Some(fresh) => fresh.add(&new),
            None => {
                draft.fresh = Some(new);
                self.queue.push_back(node);
            }
        }
    }

    /// Gives the automaton state its edges for these states, and its ε-transitions. Returns whether the automaton states are still within the limit.
    fn read(&mut self, node: AutomatonState, states: &S, limit: usize) -> Result<bool, Problem> {
        let state = self.found[node.index()].clone();
        let is_first_visit = self.drafts[node.index()].info.edges.is_empty();
        let mut pending = std::mem::take(&mut self.drafts[node.index()].unread);
        while let Some((letter, guard)) = pending.pop() {
            spend(16);
            if !guard.meets(states) {
                self.drafts[node.index()].unread.push((letter, guard));
                continue;
            }
            match self.machine.step(&state, &letter) {
                Ok((next, marks)) => {
                    let next = self.node(next);
                    let edge = self.drafts[node.index()].info.edges.entry((next, marks));
                    edge.and_modify(|known| known.add(&guard)).or_insert(guard);
                }
                Err(Undecided(atom)) => {
                    let halves = [
                        (letter.with(atom, true), guard.intersect(&self.atoms[atom])),
                        (letter.with(atom, false), guard.minus(&self.atoms[atom])),
                    ];
                    pending.extend(halves.into_iter().filter(|(_, half)| !half.is_empty()));
                }
            }
            if self.found.len() > limit {
                return Ok(false);
            }
        }
        if is_first_visit {
            let epsilon_transitions =
                self.machine.epsilon_transitions(&state)?.into_iter().map(|target| self.node(target)).collect();
            self.drafts[node.index()].info.epsilon_transitions = epsilon_transitions;
        }
        Ok(true)
    }
}

impl<S: Set> PartialNode<S> {
    /// The edges must cover all states. Those that no path brings to this automaton state can take any edge.
    fn finished(mut self) -> AutomatonNode<S> {
        if let Some((_, guard)) = self.info.edges.first_mut() {
            self.unread.iter().for_each(|(_, states)| guard.add(states));
        }
        self.info
    }
}
