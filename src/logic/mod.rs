//! Questions as formulas, and formulas as calls to the solvers. Knows no BDD.

mod automaton;
mod check;
pub mod formula;
mod game;
mod hoa;
mod ltl;
mod objectives;
mod properties;
mod shape;
mod translate;

pub use check::{Checker, Levels, between};
#[cfg(test)]
pub use game::Game;
pub use game::{ControlMode, Controller};
pub use properties::Lowering;
