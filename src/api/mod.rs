//! The public face of the library: a [`Model`] that stays built, and a [`Check`] that does not.

mod built;
mod check;
mod choice;
mod error;
mod inquiry;
mod model;
mod outcome;
mod setters;
mod state;
mod steering;

pub use check::Check;
pub use choice::Choice;
pub use error::{Error, ErrorKind};
pub use inquiry::Inquiry;
pub use model::{Loader, Model, Survey};
pub use outcome::{Mecs, Outcome, Sccs};
pub use state::{State, States};
pub use steering::{Shield, Strategy};
