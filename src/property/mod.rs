//! Properties as typed trees, which keep their times, horizons and coalitions.
//! Knows no engine and no automaton.

pub mod formula;
pub mod interval;
mod lowering;
pub mod shape;

pub use lowering::Lowering;
