//! The command line: arguments, terminal text and files. The only place that prints.

mod args;
mod console;
mod files;
mod text;

use std::io;
use std::ops::ControlFlow;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{ColorChoice, CommandFactory, Parser};
use itertools::Itertools;

use crate::diagnostic::{Code, Diagnostic, Problem};
use crate::report::Status;
use crate::run::{failure, sweep};
use crate::source::{Sources, printable_line};
use args::Args;
use console::{Console, to_stderr, to_stdout};

/// Runs the `mdpcheck` command. Not part of the library's API.
pub fn command_line() -> ExitCode {
    #[cfg(unix)]
    fit_address_space();
    let status = Args::try_parse().map_or_else(|error| refuse(&error), |args| run(&args));
    ExitCode::from(status as u8)
}

/// oxidd reserves a 1 GiB stack for a thread that we never use, and glibc 64 MiB for each thread's
/// heap. Under `ulimit -v` that matters, and only the environment of a new process can change it.
#[cfg(unix)]
fn fit_address_space() {
    use std::os::unix::process::CommandExt;
    const STACK_SIZE: &str = "OXIDD_STACK_SIZE";
    if crate::limits::address_space_limit().is_some()
        && std::env::var_os(STACK_SIZE).is_none()
        && let Ok(program) = std::env::current_exe()
    {
        let _ = std::process::Command::new(program)
            .args(std::env::args_os().skip(1))
            .env(STACK_SIZE, "262144")
            .env("MALLOC_ARENA_MAX", "1")
            .exec();
    }
}

/// A reader that has gone away is no error.
fn after_writing(result: io::Result<()>) -> Status {
    match result {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            to_stderr(&format!("mdpcheck: cannot write to standard output: {error}\n"));
            Status::Error
        }
        _ => Status::Holds,
    }
}

fn refuse(error: &clap::Error) -> Status {
    if matches!(error.kind(), ErrorKind::DisplayHelp | ErrorKind::DisplayVersion) {
        return after_writing(error.print());
    }
    let text = error.render().to_string().lines().map(printable_line).join("\n");
    if error.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand {
        to_stderr(&(text + "\n"));
        return Status::Error;
    }
    let mut paragraphs = text.split("\n\n").map(|paragraph| paragraph.split_whitespace().join(" "));
    let message = paragraphs.next().unwrap_or_default();
    let tip = paragraphs.find_map(|paragraph| {
        let tip = paragraph.strip_prefix("tip: ").filter(|tip| tip.contains("similar"))?;
        Some(format!("did you mean `{}`?", tip.split('\'').nth(1)?))
    });
    let problem =
        Problem::new(Code::Usage, message.trim_start_matches("error: ")).help("see `mdpcheck --help`").maybe_help(tip);
    let console = Console::new(std::env::args_os().any(|argument| argument == "--json"), false, ColorChoice::Auto);
    after_writing(console.report(&failure(problem), false)).max(Status::Error)
}

fn run(args: &Args) -> Status {
    let Some(model) = &args.model else { return after_writing(manual(args)) };
    let console = Console::new(args.json, args.quiet, args.color);
    if let Err(problem) = files::check(args) {
        return after_writing(console.report(&failure(problem), false)).max(Status::Error);
    }
    let mut status = Status::Holds;
    sweep(&args.check(model), &|progress| console.progress(progress), &mut |mut report, total| {
        if report.status() <= Status::Fails {
            let problems = files::write_all(args, std::mem::take(&mut report.files));
            report
                .diagnostics
                .extend(problems.into_iter().map(|problem| Diagnostic::new(problem, &Sources::default())));
        }
        let written = console.report(&report, total > 1);
        let flow = if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) };
        status = status.max(report.status()).max(after_writing(written));
        flow
    });
    status
}

/// The completion script or the manual page.
fn manual(args: &Args) -> io::Result<()> {
    let mut text = Vec::new();
    match args.completions {
        Some(shell) => clap_complete::generate(shell, &mut Args::command(), "mdpcheck", &mut text),
        None => clap_mangen::Man::new(Args::command()).render(&mut text)?,
    }
    to_stdout(&text)
}
