//! The public face of the library: a [`Model`] that stays built, and a [`Check`] that does not.

mod check;
mod choice;
mod definition;
mod error;
mod inquiry;
mod loader;
mod model;
mod outcome;
mod setters;
mod shared;
mod simulator;
mod state;
mod state_bounds;
mod steering;

pub use check::Check;
pub use choice::Choice;
pub use definition::Definition;
pub use error::{Error, ErrorKind};
pub use inquiry::Inquiry;
pub use loader::Loader;
pub use model::{ConstantValue, Model, Survey};
pub use outcome::{Mecs, Outcome, Sccs};
pub use simulator::Simulator;
pub use state::{State, States};
pub use state_bounds::StateBounds;
pub use steering::{Shield, Strategy};
