//! The explicit engine: a program explored state by state into a sparse graph.

mod batches;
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
mod sieve;
mod space;
mod stepper;
mod store;
mod tables;

pub use batches::{Expander, Search, search};
pub use code::Frame;
pub use memo::Memo;
pub use packing::{Field, Packing};
pub use plan::Plan;
pub use space::ExplicitSpace;
pub use stepper::{Expansion, Origins, Stepper};
pub use store::Store;
