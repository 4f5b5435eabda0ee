//! Doubles that stay without a value, under `--parametric`.
//!
//! In each state, a weight that reads them is one polynomial in them over another. Whether that is
//! identically zero is a condition on the state alone. The engines get *placeholders* made of such
//! conditions, which have the graph and the faults of the written weights, and never meet a parameter.

mod clashes;
mod expansion;
mod placeholders;
mod simplifier;
mod uses;
mod wording;

pub(super) use placeholders::substitute;
