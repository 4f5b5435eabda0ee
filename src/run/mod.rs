//! One check from end to end: read the input, build the model on some engine, answer, report.

mod answer;
mod check;
mod entrants;
mod evidence;
mod findings;
mod fit;
mod inputs;
mod job;
mod pipeline;
mod race;
mod usage;
mod wording;

pub use check::{Check, Engine, Question};
pub(crate) use check::{Options, StrategyFormat};
pub(crate) use pipeline::{failure, sweep};
