//! The `mdpcheck` command.

use std::env::{args_os, current_exe};
use std::process::{Command, ExitCode};

fn main() -> ExitCode {
    mdpcheck::command_line(&Vec::from_iter(args_os()), current_exe().ok().map(Command::new)).into()
}
