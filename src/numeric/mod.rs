//! Probabilities and expected rewards, within proved bounds. docs/numbers.md has the proofs.
//!
//! The graph analysis says where a run ends and what it is paid there. This part explores the
//! states in between, and solves for their values.

mod allowance;
mod bounded;
mod bounds;
mod components;
mod direct;
mod elimination;
mod end_components;
mod exact;
mod explore;
mod extrapolation;
mod floats;
mod forms;
mod influence;
mod iteration;
mod keys;
mod lists;
mod matrix;
mod number;
mod policies;
mod question;
mod rows;
mod solve;
mod sweeper;
mod symmetry;
mod system;
mod unbounded;
mod weigher;

pub use bounds::Bounds;
pub use exact::solve_exactly;
pub use keys::most_merged;
pub use question::{
    DEFAULT_BUDGET, DEFAULT_PRECISION, Decision, Observed, Question, RewardSource, Shortfall, Solution, Stage,
    TerminalValue,
};
pub use solve::solve;

#[cfg(test)]
mod tests;
