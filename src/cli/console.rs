//! Standard output and standard error: results on one, diagnostics and progress on the other.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use clap::ColorChoice;
use rustc_hash::FxHashSet;

use super::table::SweepTable;
use super::text::{Lines, Text};
use super::watchdog::Watched;
use crate::diagnostic::{Diagnostic, Status, Style, counted, shortened};
use crate::limits::{Deadline, Extent, Progress};
use crate::report::{Constants, Report};

const PROGRESS_AFTER: Duration = Duration::from_millis(500);
/// If a number takes longer, the qualitative answer does not wait for it.
const ANSWER_AFTER: Duration = Duration::from_millis(200);
const PROGRESS_EVERY: Duration = Duration::from_millis(100);
const ERASE_LINE: &str = "\r\x1b[K";

pub struct Console {
    json: bool,
    quiet: bool,
    colour: ColorChoice,
    shows_progress: bool,
    /// Standard output has an exported file, which an answer in words would spoil.
    pub answers_aside: bool,
    state: Mutex<Shown>,
}

#[derive(Default)]
struct Shown {
    /// When the progress line on the screen was drawn.
    progress: Option<Duration>,
    /// A sweep repeats its warnings and early answers; they are shown once.
    diagnostics: FxHashSet<String>,
    /// In a sweep, how many valuations have been reported, and how many there are.
    valuations: Option<(usize, usize)>,
    table: Option<SweepTable>,
    /// Valuations that have failed before any has shown what columns the table needs.
    waiting: Vec<Report>,
}

fn is_dumb() -> bool {
    std::env::var_os("TERM").is_some_and(|term| term == "dumb")
}

/// Nothing more can be done about a failure to write an error.
pub fn to_stderr(text: &str) {
    let _ = Watched(io::stderr()).write_all(text.as_bytes());
}

pub fn to_stdout(text: &[u8]) -> io::Result<()> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(text).and_then(|()| stdout.flush())
}

/// A reader that has gone away is no error: it has read all that it wants.
pub fn after_writing(result: io::Result<()>) -> Status {
    match result {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            to_stderr(&format!("mdpcheck: cannot write to standard output: {error}\n"));
            Status::Error
        }
        _ => Status::Holds,
    }
}

impl Console {
    pub fn new(json: bool, quiet: bool, colour: ColorChoice) -> Self {
        Self {
            json,
            quiet,
            colour,
            shows_progress: !quiet && !json && io::stderr().is_terminal() && !is_dumb(),
            answers_aside: false,
            state: Mutex::default(),
        }
    }

    fn has_colour(&self, stream: &impl IsTerminal) -> bool {
        match self.colour {
            ColorChoice::Auto => {
                stream.is_terminal() && !is_dumb() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
            }
            choice => choice == ColorChoice::Always,
        }
    }

    pub fn progress(&self, Progress { elapsed, phase, resident, narrowing, extent }: Progress) {
        let mut shown = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let narrowing = narrowing.filter(|own| own.since.elapsed() >= ANSWER_AFTER && !self.quiet && !self.json);
        // An early answer must not come between the rows of a table.
        if let Some(own) = narrowing.as_ref().filter(|own| {
            shown.table.is_none() && !own.answer.is_empty() && shown.diagnostics.insert(own.answer.clone())
        }) {
            let erase = if shown.progress.take().is_some() { ERASE_LINE } else { "" };
            to_stderr(&format!("{erase}so far, {}\n", own.answer));
        }
        let first = if narrowing.is_some() { Duration::ZERO } else { PROGRESS_AFTER };
        if self.shows_progress && elapsed >= shown.progress.map_or(first, |drawn| drawn + PROGRESS_EVERY) {
            shown.progress = Some(elapsed);
            let activity = narrowing
                .map_or(phase.activity().to_owned(), |own| own.bounds.unwrap_or("computing the number".to_owned()));
            let extent = extent.map(|extent| format!("{}, ", how_far(extent))).unwrap_or_default();
            let place = shown.valuations.map(|(done, all)| format!("{} of {all}: ", done + 1)).unwrap_or_default();
            let line = format!("{place}{activity}… {extent}{:.1} s, {} MiB ", elapsed.as_secs_f64(), resident >> 20);
            // A line that wraps cannot be erased.
            to_stderr(&format!("{ERASE_LINE}{}", shortened(&line, width_of_stderr() - 2)));
        }
    }

    /// `valuations` are those of the whole run, and `is_last` says that no report will follow.
    pub fn report(
        &self,
        report: &Report,
        valuations: &[Constants],
        is_last: bool,
        deadline: &Deadline,
    ) -> io::Result<()> {
        let mut shown = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        if shown.progress.take().is_some() {
            to_stderr(ERASE_LINE);
        }
        if self.json {
            return buffered(io::stdout(), |out| report.write_json(out, deadline).and_then(|()| writeln!(out)));
        }
        let relevant = report.diagnostics.iter().filter(|diagnostic| diagnostic.is_error() || !self.quiet);
        relevant.clone().filter(|own| !shown.diagnostics.contains(&gist(own))).for_each(|own| self.diagnostic(own));
        shown.diagnostics.extend(relevant.map(gist));
        if self.quiet {
            return Ok(());
        }
        let colour = if self.answers_aside { self.has_colour(&io::stderr()) } else { self.has_colour(&io::stdout()) };
        let text = Text { colour, report, deadline };
        let written = if valuations.len() > 1 {
            self.sweep_rows(&mut shown, text, valuations, is_last)
        } else {
            self.print(text.lines())
        };
        report.overrun(deadline).inspect(|overrun| self.diagnostic(overrun));
        written
    }

    fn sweep_rows(&self, shown: &mut Shown, text: Text<'_>, valuations: &[Constants], is_last: bool) -> io::Result<()> {
        shown.valuations = Some((shown.valuations.map_or(0, |(done, _)| done) + 1, valuations.len()));
        if let Some(table) = &shown.table {
            return self.print(table.rows(text));
        }
        if text.report.answers.is_empty() && text.report.status() > Status::Fails && !is_last {
            shown.waiting.push(text.report.clone());
            return Ok(());
        }
        let waiting = std::mem::take(&mut shown.waiting);
        let table = &*shown.table.insert(SweepTable::new(valuations, text.report));
        let rows = waiting.iter().chain([text.report]).flat_map(|report| table.rows(Text { report, ..text }));
        self.print(Box::new(std::iter::once(table.header()).chain(rows)))
    }

    fn print(&self, mut lines: Lines<'_>) -> io::Result<()> {
        let write = |out: &mut dyn Write| lines.try_for_each(|line| writeln!(out, "{line}"));
        if self.answers_aside { buffered(io::stderr(), write) } else { buffered(io::stdout(), write) }
    }

    pub fn diagnostic(&self, diagnostic: &Diagnostic) {
        let style = Style { colour: self.has_colour(&io::stderr()), width: width_of_stderr() };
        to_stderr(&(diagnostic.render(style) + "\n"));
    }
}

fn how_far(extent: Extent) -> String {
    match extent {
        Extent::States(found) if found < 1e12 => counted(found.round(), "state"),
        Extent::States(found) if found.is_finite() => format!("{found:.1e} states"),
        Extent::States(_) => "over 1e308 states".to_owned(),
        Extent::Steps { done, total: Some(total) } => format!("step {done} of {total}"),
        Extent::Steps { done, total: None } => format!("step {done}"),
    }
}

fn width_of_stderr() -> usize {
    terminal_size::terminal_size_of(io::stderr()).map_or(Style::PLAIN.width, |(width, _)| usize::from(width.0).max(40))
}

/// What makes a diagnostic the same as one of an earlier valuation.
fn gist(diagnostic: &Diagnostic) -> String {
    let key = if diagnostic.is_error() { diagnostic.message() } else { diagnostic.code() };
    format!("{key}{:?}", diagnostic.location())
}

fn buffered(stream: impl Write, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::new(Watched(stream));
    write(&mut out)?;
    out.flush()
}
