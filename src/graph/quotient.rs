//! A model with its bisimilar states lumped into blocks, as plain data.

use num_rational::BigRational;

use crate::model::RewardsId;
use crate::valuation::Valuation;

/// What is to be lumped, and what must be kept apart.
pub struct Lumping<'a, S> {
    /// The reachable states that matter. They include the next two sets, and all successors of the moving ones.
    pub states: &'a S,
    /// Those whose choices matter.
    pub moving: &'a S,
    pub asked: &'a S,
    /// Each block lies inside or outside each of these.
    pub sets: &'a [S],
    /// Structures without a fault.
    pub rewards: &'a [RewardsId],
}

pub struct Quotient<S> {
    pub blocks: Vec<LumpedState>,
    /// The asked states, by the position of their block.
    pub asked: Vec<(u32, S)>,
}

pub struct LumpedState {
    /// The least state of the block.
    pub state: Valuation,
    /// For each structure.
    pub rewards: Vec<BigRational>,
    /// None for a deadlock, or if it is not moving.
    pub choices: Vec<LumpedChoice>,
}

/// In a chain, the sum of all firings.
pub struct LumpedChoice {
    /// Blocks, with rates or probabilities. In a dtmc these sum to the number of firings.
    pub branches: Vec<(u32, BigRational)>,
    /// For each structure, the sum over the branches of their weight times the reward of their action.
    pub rewards: Vec<BigRational>,
}
