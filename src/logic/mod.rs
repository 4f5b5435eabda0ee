//! Questions as formulas, and formulas as calls to the solvers. Knows no BDD.

mod automaton;
mod check;
mod controller;
mod deterministic;
pub mod formula;
mod hoa;
mod jointly;
mod ltl;
pub mod numeric;
mod objectives;
mod properties;
mod reduction;
mod scenario;
mod shape;
mod shield;
mod translate;
pub mod values;

pub use check::Checker;
pub use controller::{ControlMode, Controller};
pub use properties::Lowering;
#[cfg(test)]
pub use reduction::Reduction;
pub use scenario::{Scenario, Subject};
pub use shape::Signed;
