//! Properties to calls of the qualitative and numeric solvers. Knows no BDD.

mod checker;
mod controller;
mod jointly;
pub mod numbers;
mod parity;
mod reduction;
mod scenario;
mod shield;
pub mod values;

pub use checker::Checker;
pub use controller::{ControlMode, Controller};
#[cfg(test)]
pub use reduction::Reduction;
pub use scenario::{Scenario, Subject};
