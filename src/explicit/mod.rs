//! The explicit engine: a program explored state by state into a sparse graph.

mod code;
mod diagram;
mod dispatch;
mod graph;
mod initial;
mod space;
mod stepper;
mod store;

pub use space::ExplicitSpace;
