//! The explicit engine: a program explored state by state into a sparse graph, or into a sparse model with its numbers.

mod amounts;
mod batches;
pub mod builder;
mod calculation;
mod code;
mod diagram;
mod distributions;
mod explore;
mod graph;
mod growth;
mod initial;
mod lookup;
mod memo;
mod packing;
mod plan;
mod reductions;
mod sieve;
mod space;
mod stepper;
mod store;
mod successors;
mod tables;

pub use builder::TerminalValue;
pub use calculation::{Calculated, Calculation, Decision, WholeModel};
pub use initial::initial_boxes;
pub use plan::Plan;
pub use reductions::Observed;
pub use space::ExplicitSpace;
pub use successors::{Generator, Successors};
