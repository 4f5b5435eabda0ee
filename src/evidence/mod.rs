//! What backs an answer up: descriptions of sets, paths, strategies, explanations, certificates
//! and pictures. Produces text, but neither prints nor writes it.

pub mod certify;
mod closed_loop;
pub mod describe;
pub mod dot;
pub mod explain;
pub mod guide;
pub mod infinity;
mod likeliest;
pub mod path;
mod predicate;
pub mod rules;
mod strategy_model;

pub use closed_loop::ClosedLoop;
pub use predicate::{renamed_label, winning_label};
pub use strategy_model::strategy_model;
