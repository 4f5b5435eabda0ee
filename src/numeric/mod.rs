//! One sparse model, and its solvers by horizon. docs/numeric-methods.md has the proofs.
//!
//! Nothing here knows a program or a formula. The qualitative analysis has already said where a run
//! ends and what it is worth there, and the solvers give bounds for the states in between.

mod bounds;
mod budget;
mod cores;
mod end_components;
mod floats;
mod games;
mod lists;
pub mod long_run;
mod model;
mod scalar;
mod solution;
mod solve;
mod steps;
mod sweeper;
mod system;
pub mod transient;
pub mod unbounded;

pub use bounds::Bounds;
pub use budget::Budget;
pub use model::{Choice, Directions, PLACEHOLDER, PerState, PhaseModel, RecordId, SparseModel, Stalling};
pub use scalar::Scalar;
pub use solution::{DEFAULT_BUDGET, DEFAULT_PRECISION, Settings, Shortfall, Solution, widest};
pub use solve::{solve, solve_exactly};
pub use steps::{Readout, solve_series};
