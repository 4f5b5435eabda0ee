//! What is asked, and what comes back.

use super::bounds::Bounds;
use crate::graph::AutomatonState;
use crate::model::expr::{ExprId, Exprs};
use crate::model::{Firing, Program, Reward, Rewards};
use crate::valuation::Valuation;

/// The width of the bounds, relative to the lower one.
pub const DEFAULT_PRECISION: f64 = 1e-6;
/// In units of `limits::spend`.
pub const DEFAULT_BUDGET: u64 = 2_000_000_000;

/// A function of a reachable state and its mode.
pub type ByState<'a, T> = &'a (dyn Fn(AutomatonState, &[i64]) -> T + Sync);

/// Anything but `Open` ends the run, with that payoff.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TerminalValue {
    Maybe,
    Zero,
    /// Only with [`RewardSource::Nothing`].
    One,
    Infinite,
    StateReward,
}

/// A stretch of time. The state at its end belongs to the next stage.
pub struct Stage<'a> {
    /// `None` for the last stage, and only for that.
    pub steps: Option<u64>,
    /// Called once for each state that is met.
    pub fate: ByState<'a, TerminalValue>,
}

/// What a run earns on leaving an open state. Rewards must be defined, finite and not negative.
#[derive(Clone, Copy)]
pub enum RewardSource<'a> {
    /// The value is a probability.
    Nothing,
    Time,
    Rewards(&'a Rewards),
    /// Nothing on the way: the rewards only serve [`TerminalValue::StateReward`].
    AtEnd(&'a Rewards),
}

impl<'a> RewardSource<'a> {
    pub(super) fn items(self) -> &'a [Reward] {
        if let Self::Rewards(rewards) | Self::AtEnd(rewards) = self { &rewards.items } else { &[] }
    }
}

/// The expressions that a formula reads. States that are bisimilar with respect to them must have the
/// same fates and next modes. The label "init" is no such expression.
#[derive(Clone)]
pub struct Observed<'a> {
    pub exprs: &'a Exprs,
    pub atoms: Vec<ExprId>,
}

/// The best expected sum of the earnings and the payoff, over the schedulers that end the run almost surely.
///
/// In the last stage, each open state must have such a scheduler that avoids [`TerminalValue::Infinite`]. When
/// maximising, no end component of open states may earn anything there.
pub struct Question<'a> {
    pub program: &'a Program,
    pub earning: RewardSource<'a>,
    pub maximise: bool,
    /// A deterministic automaton that reads the state being left. Not called if there is one mode.
    pub next_mode: ByState<'a, AutomatonState>,
    pub modes: usize,
    pub stages: Vec<Stage<'a>>,
    /// Reachable states, each started in mode 0.
    pub asked: &'a [Valuation],
    /// `None` if the fates or the automaton may tell any two states apart.
    pub observed: Option<Observed<'a>>,
    pub precision: f64,
    /// In units of `limits::spend`.
    pub budget: Option<u64>,
    /// The bytes that the explored states may take.
    pub memory: u64,
    /// Heeded only if there is one stage.
    pub wants_strategy: bool,
    /// Hears the hull of the bounds of the asked states, now and then.
    pub on_progress: &'a dyn Fn(Bounds),
}

impl Question<'_> {
    /// What holds of any state.
    pub(super) fn unknown(&self) -> Bounds {
        Bounds { low: 0.0, high: if matches!(self.earning, RewardSource::Nothing) { 1.0 } else { f64::INFINITY } }
    }

    pub(super) fn needs_strategy(&self) -> bool {
        self.wants_strategy && self.stages.len() == 1 && !self.program.is_chain()
    }
}

/// Why some bounds are wider than was asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shortfall {
    Budget,
    TooManyStates,
    /// Doubles cannot hold narrower ones.
    Rounding,
}

/// What a strategy does in an open state.
#[derive(Clone, Debug)]
pub struct Decision {
    /// The mode before the automaton has read the state.
    pub mode: AutomatonState,
    pub state: Valuation,
    pub firing: Firing,
}

pub struct Solution {
    /// For each asked state.
    pub bounds: Vec<Bounds>,
    pub shortfall: Option<Shortfall>,
    /// If wanted, and the model is an mdp: for each open state that was explored. Its value lies within the bounds.
    pub strategy: Vec<Decision>,
}
