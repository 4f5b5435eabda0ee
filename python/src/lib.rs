//! The library for Python: conversions, and waiting that can be interrupted. Doc comments on what
//! Python sees are its docstrings, and `mdpcheck/_native.pyi` has the types.

mod answer;
mod arrays;
mod choice;
mod errors;
mod loaded;
mod model;
mod options;
mod recipe;
mod results;
mod simulator;
mod states;
mod steering;
mod waiting;

use std::ffi::OsString;
use std::io::Write;
use std::process::Command;

use pyo3::prelude::*;

/// Runs the command. `launcher` has the words that start it anew.
#[pyfunction]
fn command_line(py: Python<'_>, words: Vec<OsString>, launcher: Vec<OsString>) -> u8 {
    let again = launcher.split_first().map(|(program, arguments)| {
        let mut command = Command::new(program);
        command.args(arguments);
        command
    });
    let status = py.detach(|| mdpcheck::command_line(&words, again));
    // Only a Rust program does this by itself at its end.
    let _ = std::io::stdout().flush();
    status
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        answer::Answer,
        choice::Choice,
        command_line,
        model::{Model, load, validate},
        recipe::Recipe,
        simulator::{Simulator, simulator},
        states::States,
        steering::{Shield, Strategy},
        waiting::Cancel,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
