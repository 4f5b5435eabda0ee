//! Tests of the library and the binary from outside. They are one crate, so that they link once.

mod oracle;
mod support;

mod automata;
mod cases;
mod command_line;
mod decided;
mod diagnostics;
mod disputed;
mod evidence;
mod examples;
mod exports;
mod front;
mod game_values;
mod games;
mod layers;
mod library;
mod limits;
#[cfg(feature = "lsp")]
mod lsp;
mod ltl;
mod mutations;
mod numbers;
mod objectives;
mod omissions;
#[cfg(target_os = "linux")]
mod outputs;
mod properties;
mod race;
mod scale;
mod shapes;
mod steering;
mod step_counts;
mod time;
mod weights;
mod workflow;
