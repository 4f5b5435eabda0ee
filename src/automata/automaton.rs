//! Deterministic automata with ε-transitions, unfolded over the letters that occur in a model.
//!
//! A run is deterministic but for one optional *ε-transition*, which reads nothing and which a scheduler
//! may time as it likes. Every automaton here is built so that waiting never spoils an ε-transition. That is
//! what makes the product with an MDP exact.

mod unfold;

use std::hash::Hash;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::diagnostic::{Code, Problem};
use crate::graph::{AutomatonState, Set, TransitionTable};
use crate::limits::spend;
use crate::solve::Acceptance;

pub const MAX_AUTOMATON_STATES: usize = 100_000;

/// What is known so far of the atoms in the state being read.
pub struct Letter(Vec<Option<bool>>);

/// An atom whose value is needed to go on.
pub struct Undecided(pub usize);

impl Letter {
    pub fn unknown(atoms: usize) -> Self {
        Self(vec![None; atoms])
    }

    pub fn get(&self, atom: usize) -> Result<bool, Undecided> {
        self.0[atom].ok_or(Undecided(atom))
    }

    pub fn with(&self, atom: usize, value: bool) -> Self {
        let mut values = self.0.clone();
        values[atom] = Some(value);
        Self(values)
    }
}

/// Stands for the edges that carry it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Mark(pub usize);

pub trait Machine {
    type State: Clone + Eq + Hash;

    fn initial(&mut self) -> Self::State;
    /// The next state, and the marks on the way there.
    fn step(&mut self, state: &Self::State, letter: &Letter) -> Result<(Self::State, Vec<Mark>), Undecided>;
    fn epsilon_transitions(&mut self, _state: &Self::State) -> Result<Vec<Self::State>, Problem> {
        Ok(Vec::new())
    }
    /// Whether every word is accepted from here, or none, whatever the marks; `None` if that is undecided.
    fn verdict(&self, state: &Self::State) -> Option<bool>;
    fn acceptance(&self) -> Acceptance<Mark>;
}

pub struct Automaton<S> {
    /// Automaton state 0 is the initial one.
    pub nodes: Vec<AutomatonNode<S>>,
    pub acceptance: Acceptance<Mark>,
}

pub struct AutomatonNode<S> {
    /// By next automaton state and marks, the states of the model that lead there.
    pub edges: IndexMap<(AutomatonState, Vec<Mark>), S, FxBuildHasher>,
    pub epsilon_transitions: Vec<AutomatonState>,
    pub verdict: Option<bool>,
}

pub fn too_large() -> Problem {
    Problem::new(
        Code::TooLarge,
        format!("the automaton for this question needs more than {MAX_AUTOMATON_STATES} states"),
    )
    .help("split the formula, or lower the step bounds that lie inside other temporal operators")
}

impl<S: Set> Automaton<S> {
    pub fn transition_table(&self) -> TransitionTable<S> {
        self.nodes
            .iter()
            .map(|node| node.edges.iter().map(|((next, _), guard)| (guard.clone(), *next)).collect())
            .collect()
    }

    /// For each state, whether every run from it comes to one that accepts whatever follows.
    pub fn bound_to_accept(&self) -> Vec<bool> {
        let mut is_bound: Vec<bool> = self.nodes.iter().map(|node| node.verdict == Some(true)).collect();
        loop {
            spend(self.nodes.len() as u64);
            let before = is_bound.clone();
            for (state, node) in self.nodes.iter().enumerate().rev() {
                is_bound[state] |= node.edges.keys().all(|(next, _)| is_bound[next.index()]);
            }
            if is_bound == before {
                return is_bound;
            }
        }
    }

    pub fn has_epsilon_transitions(&self) -> bool {
        self.nodes.iter().any(|node| !node.epsilon_transitions.is_empty())
    }
}
