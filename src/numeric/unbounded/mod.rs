//! Values without a bound on time.
//!
//! A value is the best expected sum of the rewards and the terminal value, over the schedulers that end
//! the run almost surely. Each state that is not terminal must have such a scheduler that avoids the
//! infinite states. For a maximiser every scheduler must avoid them, and no end component may have a reward.

mod direct;
mod elimination;
mod exact;
mod extrapolation;
mod factors;
mod fronts;
mod hubs;
mod iteration;
mod newton;
mod pass;
mod policies;
mod refinement;
mod turns;

pub use elimination::{Lack, evaluate_chain};
pub use exact::solve_exactly;
pub use extrapolation::{DEPTH, least_mix};
pub use refinement::solve;

#[cfg(test)]
mod tests;
