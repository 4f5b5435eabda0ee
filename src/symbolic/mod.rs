//! The symbolic engine: a program compiled straight to BDDs. It never enumerates states.

mod bdd;
mod boxes;
mod classes;
mod commands;
mod diagram;
mod expressions;
mod graph;
mod layout;
mod linear;
mod lookup;
mod lumping;
mod numbers;
pub mod order;
mod space;
mod tuning;
mod weights;
mod word;

pub use space::with_space;
pub use tuning::Tuning;

#[cfg(test)]
mod tests;
