//! From a request to its report: read the input, build the model on some engine, and answer.

mod answer;
mod built_model;
mod evidence;
mod findings;
mod follow_up;
mod host;
mod inputs;
mod interim;
mod job;
mod numbers;
mod omissions;
mod options;
mod pipeline;
mod queries;
mod request;
pub mod simulate;
mod state_array;
mod sweep;
mod table;
mod usage;
mod wording;

pub use built_model::BuiltModel;
pub use interim::{Attempt, Lookups, ModelLookups};
pub use job::Job;
pub use options::{Engine, Options, Resources};
pub use pipeline::Pipeline;
pub(crate) use request::Asked;
pub use request::{Question, Request};
pub use state_array::StateArray;
pub use table::BoundsTable;
