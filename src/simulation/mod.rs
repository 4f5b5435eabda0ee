//! A program as an environment: what can happen in one state, and a random draw of it. No state space is built.

mod dynamics;
mod most_choices;
mod random;
mod start;

pub use dynamics::{Dynamics, Sample, WeightedFiring};
pub use most_choices::most_choices;
