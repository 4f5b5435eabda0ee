//! Standard output and standard error: results on one, diagnostics and progress on the other.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use clap::ColorChoice;
use rustc_hash::FxHashSet;

use super::text::Text;
use super::watchdog::Watched;
use crate::diagnostic::{Diagnostic, Style};
use crate::limits::{Deadline, Progress};
use crate::report::Report;

const PROGRESS_AFTER: Duration = Duration::from_secs(1);
/// If a number takes longer, the graph's answer does not wait for it.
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

    pub fn progress(&self, Progress { elapsed, phase, resident, narrowing, .. }: Progress) {
        let mut shown = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let narrowing = narrowing.filter(|own| own.since.elapsed() >= ANSWER_AFTER && !self.quiet && !self.json);
        if let Some(own) =
            narrowing.as_ref().filter(|own| !own.answer.is_empty() && shown.diagnostics.insert(own.answer.clone()))
        {
            let erase = if shown.progress.take().is_some() { ERASE_LINE } else { "" };
            to_stderr(&format!("{erase}by the graph, {}\n", own.answer));
        }
        let first = if narrowing.is_some() { Duration::ZERO } else { PROGRESS_AFTER };
        if self.shows_progress && elapsed >= shown.progress.map_or(first, |drawn| drawn + PROGRESS_EVERY) {
            shown.progress = Some(elapsed);
            let activity = narrowing
                .map_or(phase.activity().to_owned(), |own| own.bounds.unwrap_or("computing the number".to_owned()));
            to_stderr(&format!("{ERASE_LINE}{activity}… {:.1} s, {} MiB ", elapsed.as_secs_f64(), resident >> 20));
        }
    }

    pub fn report(&self, report: &Report, in_sweep: bool, deadline: &Deadline) -> io::Result<()> {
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
        let written = if self.answers_aside {
            self.answers(io::stderr(), report, in_sweep, deadline)
        } else {
            self.answers(io::stdout(), report, in_sweep, deadline)
        };
        report.overrun(deadline).inspect(|overrun| self.diagnostic(overrun));
        written
    }

    fn answers(
        &self,
        stream: impl Write + IsTerminal,
        report: &Report,
        in_sweep: bool,
        deadline: &Deadline,
    ) -> io::Result<()> {
        let text = Text { colour: self.has_colour(&stream), report, deadline };
        let mut lines = if in_sweep { text.sweep_rows() } else { text.lines() };
        buffered(stream, |out| lines.try_for_each(|line| writeln!(out, "{line}")))
    }

    fn diagnostic(&self, diagnostic: &Diagnostic) {
        let width = terminal_size::terminal_size_of(io::stderr())
            .map_or(Style::PLAIN.width, |(width, _)| usize::from(width.0).max(40));
        to_stderr(&(diagnostic.render(Style { colour: self.has_colour(&io::stderr()), width }) + "\n"));
    }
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
