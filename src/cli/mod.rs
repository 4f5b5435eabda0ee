//! The command line: arguments, terminal text and files. The only place that prints.

mod args;
#[cfg(unix)]
mod confined;
mod console;
mod experiment;
mod files;
mod foreign;
mod plot;
mod prompt;
mod reporter;
mod run_text;
mod table;
mod text;
mod watchdog;

use std::ffi::OsString;
use std::io;
use std::process::Command;

use clap::error::ErrorKind;
use clap::{ColorChoice, CommandFactory, FromArgMatches, ValueEnum};
use itertools::Itertools;

use crate::diagnostic::{Code, Problem, Status};
use crate::limits::{Deadline, is_refused_thread};
use crate::report::Report;
use crate::source::printable_line;
use args::Args;
use console::{Console, after_writing, to_stderr, to_stdout};
use files::Outputs;
use reporter::Reporter;

/// Runs the `mdpcheck` command, and gives its exit status. Not part of the library's API.
///
/// `words` begin with the command's name. `again` starts the command anew, once it is given the other words.
pub fn command_line(words: &[OsString], again: Option<Command>) -> u8 {
    hush_refusals();
    let again = again.map(|mut command| {
        command.args(words.iter().skip(1));
        command
    });
    let command = Args::command().color(colour_asked_for(words));
    let matches = match foreign::translate(&command, words) {
        Ok(translated) => command.try_get_matches_from(translated),
        Err(problems) => return exit_code(give_up(&console_asked_for(words), problems)),
    };
    match matches.and_then(|matches| Args::from_arg_matches(&matches)) {
        Ok(args) => run(&args, again),
        Err(error) => exit_code(refuse(&error, words)),
    }
}

fn exit_code(status: Status) -> u8 {
    status as u8
}

/// `--color`, for what is printed before the arguments have been parsed.
fn colour_asked_for(words: &[OsString]) -> ColorChoice {
    let words = words.iter().map(|word| word.to_string_lossy()).collect_vec();
    let pairs = words.iter().flat_map(|word| word.splitn(2, '=')).tuple_windows();
    let mut values = pairs.filter(|(flag, _)| *flag == "--color");
    values.find_map(|(_, value)| ColorChoice::from_str(value, false).ok()).unwrap_or_default()
}

/// A library that panics for want of a thread gets a diagnostic instead.
fn hush_refusals() {
    let print = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic.payload_as_str().is_some_and(is_refused_thread) {
            print(panic);
        }
    }));
}

fn refuse(error: &clap::Error, words: &[OsString]) -> Status {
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
    give_up(&console_asked_for(words), [problem])
}

fn console_asked_for(words: &[OsString]) -> Console {
    Console::new(words.iter().any(|word| word == "--json"), false, colour_asked_for(words))
}

fn give_up(console: &Console, problems: impl IntoIterator<Item = Problem>) -> Status {
    let mut report = Report::default();
    report.add_problems(problems);
    after_writing(console.report(&report, &[], true, &Deadline::after(None))).max(report.status())
}

fn run(args: &Args, again: Option<Command>) -> u8 {
    if args.lsp {
        return exit_code(language_server(args, again));
    }
    let Some(model) = &args.model else { return exit_code(after_writing(manual(args))) };
    let mut console = Console::new(args.json, args.quiet, args.color);
    #[cfg(unix)]
    if let Some(ended) = confined::delegate(again, args.json) {
        return ended.unwrap_or_else(|problem| exit_code(give_up(&console, [problem])));
    }
    let outputs = match Outputs::plan(args) {
        Ok(outputs) => outputs,
        Err(problem) => return exit_code(give_up(&console, [problem])),
    };
    console.answers_aside = outputs.take_standard_output();
    let deadline = Deadline::after(args.timeout);
    args.timeout.into_iter().for_each(watchdog::start);
    let mut reporter = Reporter::new(&console, &outputs, &deadline, args.json);
    if args.step {
        let (report, steering) = args.check(model).steer(&|progress| console.progress(progress));
        let constants = [report.constants.clone()];
        let is_sound = report.status() <= Status::Fails;
        let _ = reporter.take(report, &constants);
        let conversation = steering.filter(|_| is_sound).map(|steering| prompt::converse(steering, args.color));
        return reporter.exit_code().max(conversation.map_or(0, exit_code));
    }
    args.check(model).sweep_watched(&|progress| console.progress(progress), &mut |report, valuations| {
        reporter.take(report, valuations)
    });
    reporter.exit_code()
}

#[cfg(feature = "lsp")]
fn language_server(_: &Args, again: Option<Command>) -> Status {
    // glibc keeps large blocks that have been freed unless this is fixed at the start, and a server runs for days.
    const THRESHOLD: &str = "MALLOC_MMAP_THRESHOLD_";
    let is_needed = cfg!(target_env = "gnu") && std::env::var_os(THRESHOLD).is_none();
    if let Some(mut again) = again.filter(|_| is_needed) {
        again.env(THRESHOLD, "131072");
        #[cfg(unix)]
        let _ = std::os::unix::process::CommandExt::exec(&mut again);
    }
    crate::lsp::serve()
}

#[cfg(not(feature = "lsp"))]
fn language_server(args: &Args, _: Option<Command>) -> Status {
    let problem = Problem::new(Code::Usage, "this build has no language server").help("build with the feature `lsp`");
    give_up(&Console::new(args.json, args.quiet, args.color), [problem])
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
