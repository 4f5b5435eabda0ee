//! What can be told of expressions without big fractions. The graph needs only signs and
//! comparisons, and both engines get them here first. What is not decided here goes to the interpreter.

mod estimate;
mod estimator;
mod polynomial;
mod ratio;
mod weights;

pub use estimate::Estimate;
pub use estimator::Estimator;
pub use polynomial::Polynomial;
pub use ratio::{Algebra, Linear, Ratio};
pub use weights::is_near_one;

pub use super::weights::{KnownWeights, Weight};

#[cfg(test)]
mod tests;
