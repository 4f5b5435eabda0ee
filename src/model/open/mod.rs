//! Doubles that stay without a value, under `--parametric`.
//!
//! In each state, a weight that reads them is one polynomial in them over another. Whether that is
//! identically zero is a condition on the state alone. The engines get *stand-ins* made of such
//! conditions, which have the graph and the faults of the written weights, and never meet an open constant.

mod builder;
mod clashes;
mod expansion;
mod stand_ins;
mod uses;
mod wording;

pub use stand_ins::OpenWeights;
pub(super) use stand_ins::substitute;
