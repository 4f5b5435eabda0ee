//! Finds states that are bisimilar, from the text of the model alone.

mod forms;
mod influence;
mod observed;
mod representatives;
mod symmetry;

pub use observed::Observed;
pub use representatives::{Representatives, StateReduction};
