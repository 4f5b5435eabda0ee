//! Builds the sparse model of the states that a question needs.

mod explore;
mod intermediates;
mod listed;
mod records;
mod request;
mod rows;
mod states;
mod tails;

pub use explore::{Built, build};
pub use listed::Listed;
pub use request::{BuildRequest, Labelling, PhaseRequest, RewardColumn, TerminalValue};
pub use states::StateTable;
pub use tails::has_wide_steps;
