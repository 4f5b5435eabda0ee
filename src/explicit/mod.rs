//! The explicit engine: a program explored state by state into a sparse graph.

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

pub use space::ExplicitSpace;
