//! Builds the sparse model of the states that a question needs.

mod explore;
mod records;
mod request;
mod rows;
mod states;

pub use explore::{Built, build};
pub use request::{BuildRequest, ByState, Labelling, PhaseRequest, RewardColumn, TerminalValue};
pub use states::StateTable;
