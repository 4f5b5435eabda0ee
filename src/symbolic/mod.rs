//! The symbolic engine: a program compiled straight to BDDs. It never enumerates states.

mod bdd;
mod classes;
mod commands;
mod diagram;
mod expressions;
mod graph;
mod layout;
mod numbers;
pub mod order;
mod quotients;
mod space;
mod weights;
mod word;

pub use space::with_space;
