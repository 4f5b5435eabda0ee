//! What the builder is asked for.

use itertools::Itertools;

use crate::explicit::reductions::{Observed, StateReduction};
use crate::graph::AutomatonState;
use crate::language::Optimum;
use crate::model::{Program, RewardsId};
use crate::numeric::{PerState, Scalar, SparseModel, Stalling};
use crate::valuation::Valuation;

/// A function of the automaton's state and of a reachable state of the model.
pub type ByState<'a, T> = &'a (dyn Fn(AutomatonState, &[i64]) -> T + Sync);

/// Something that each state of the sparse model is given.
#[derive(Clone, Copy)]
pub enum Labelling<'a, T> {
    All(T),
    ByState(ByState<'a, T>),
}

impl<T: Copy> Labelling<'_, T> {
    /// For a model that has no state yet.
    pub(super) fn start(self) -> PerState<T> {
        if let Self::All(value) = self { PerState::All(value) } else { PerState::ByState(Vec::new()) }
    }

    pub(super) fn push_onto(self, automaton_state: AutomatonState, state: &[i64], labels: &mut PerState<T>) {
        if let PerState::ByState(labels) = labels {
            self.note(automaton_state, state, labels);
        }
    }

    #[inline]
    pub(super) fn note(self, automaton_state: AutomatonState, state: &[i64], labels: &mut Vec<T>) {
        if let Self::ByState(label) = self {
            labels.push(label(automaton_state, state));
        }
    }
}

/// Anything but `Maybe` ends the run, with that value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TerminalValue {
    Maybe,
    Zero,
    One,
    Infinite,
    /// In each column of the kind [`RewardColumn::AtEnd`], that of its structure, and else 0.
    StateReward,
}

/// A stretch of time. The state at its end belongs to the next phase.
#[derive(Clone, Copy)]
pub struct PhaseRequest<'a> {
    /// `None` for the last phase, and only for that.
    pub steps: Option<u64>,
    /// Called once for each state that is met.
    pub terminal: ByState<'a, TerminalValue>,
}

/// A reward that each choice of the sparse model is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RewardColumn {
    /// The expected time until the next state.
    Time,
    /// All that is earned until the next state.
    Step(RewardsId),
    /// The state reward alone. In a ctmc it is for each unit of time.
    State(RewardsId),
    /// The action rewards alone: in a dtmc their mean, and in a ctmc their sum weighted by rate, with self-loops.
    Action(RewardsId),
    /// Nothing on the way: the structure only serves [`TerminalValue::StateReward`].
    AtEnd(RewardsId),
}

impl RewardColumn {
    pub fn structure(self) -> Option<RewardsId> {
        match self {
            Self::Time => None,
            Self::Step(id) | Self::State(id) | Self::Action(id) | Self::AtEnd(id) => Some(id),
        }
    }
}

#[derive(Clone)]
pub struct BuildRequest<'a> {
    pub program: &'a Program,
    /// Reachable states, each with the automaton in its state 0.
    pub asked: &'a [Valuation],
    pub phases: Vec<PhaseRequest<'a>>,
    /// Without any, values are probabilities, and column 0 has no rewards.
    pub rewards: Vec<RewardColumn>,
    pub direction: Labelling<'a, Optimum>,
    pub priority: Labelling<'a, u16>,
    pub stalling: Stalling,
    /// The number of states of a deterministic automaton, and its step on reading the state that is left.
    pub automaton: Option<(usize, ByState<'a, AutomatonState>)>,
    /// `None` if the functions of a state may tell any two states apart.
    pub observed: Option<Observed<'a>>,
    /// Whether a step with many branches may pass through intermediate states, which come after all others.
    pub may_split_steps: bool,
    /// The bytes that the explored states may take.
    pub memory: u64,
    /// In units of `limits::spend`.
    pub budget: u64,
}

impl<'a> BuildRequest<'a> {
    /// One unbounded phase, without rewards, reductions or limits.
    pub fn new(program: &'a Program, asked: &'a [Valuation], terminal: ByState<'a, TerminalValue>) -> Self {
        Self {
            program,
            asked,
            phases: vec![PhaseRequest { steps: None, terminal }],
            rewards: Vec::new(),
            direction: Labelling::All(Optimum::Max),
            priority: Labelling::All(0),
            stalling: Stalling::Ends,
            automaton: None,
            observed: None,
            may_split_steps: false,
            memory: u64::MAX,
            budget: u64::MAX,
        }
    }

    /// The reward structures that the columns read.
    pub fn structures(&self) -> Vec<RewardsId> {
        self.rewards.iter().filter_map(|column| column.structure()).unique().collect()
    }

    pub fn reduction(&self) -> StateReduction {
        let reduction = |observed| StateReduction::new(self.program, &self.structures(), observed);
        self.observed.as_ref().map(reduction).unwrap_or_default()
    }

    pub(super) fn empty_model<N: Scalar>(&self) -> SparseModel<N> {
        let mut model = SparseModel::new(self.direction.start());
        (model.priorities, model.stalling) = (self.priority.start(), self.stalling);
        model
    }

    /// No value is greater.
    pub fn ceiling(&self) -> f64 {
        if self.rewards.is_empty() { 1.0 } else { f64::INFINITY }
    }
}
