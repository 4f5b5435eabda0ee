//! What a check has found, as plain data.

mod answer;
mod json;
mod number;
mod run;
#[cfg(feature = "cli")]
mod steering;
mod stream;

use std::io;
use std::sync::LazyLock;

pub use answer::Answer;
pub(crate) use answer::{PrintedRow, Stats};
pub(crate) use number::Number;
pub(crate) use run::{FiredCommands, Run, RunStep};
#[cfg(feature = "cli")]
pub(crate) use steering::{BlockedCommand, Offer, Steering};

use crate::diagnostic::{Code, CommandPlace, Diagnostic, Problem, Status, shortened};
use crate::limits::Deadline;
use crate::source::Sources;
use crate::valuation::Legend;

/// The names and values of the constants that the caller has given.
pub(crate) type Constants = Vec<(String, String)>;

/// The outcome of a check, for one valuation of the constants.
///
/// Counts are exact decimal strings, as they pass 2^64.
#[derive(Clone, Debug, Default)]
pub struct Report {
    pub(crate) constants: Constants,
    pub(crate) model: Option<Summary>,
    pub(crate) answers: Vec<Answer>,
    pub(crate) diagnostics: Vec<Diagnostic>,
    pub(crate) files: Files,
    pub(crate) run: Option<Run>,
}

impl Report {
    /// The report of a call that ended before it read anything.
    pub(crate) fn of_failure(problem: Problem) -> Self {
        let mut report = Self::default();
        report.add_problems([problem]);
        report
    }

    /// The problems must lie in no source.
    pub(crate) fn add_problems(&mut self, problems: impl IntoIterator<Item = Problem>) {
        self.diagnostics.extend(problems.into_iter().map(|problem| Diagnostic::new(problem, &Sources::default())));
    }

    /// The worst of all verdicts and diagnostics.
    pub fn status(&self) -> Status {
        let verdicts = self.answers.iter().filter(|answer| answer.holds == Some(false)).map(|_| Status::Fails);
        self.diagnostics.iter().map(Diagnostic::status).chain(verdicts).max().unwrap_or(Status::Holds)
    }

    /// The number of reachable states, if the model was built.
    pub fn states(&self) -> Option<&str> {
        self.model.as_ref().map(|model| model.states.as_str())
    }

    /// The answers in the order of asking. A property with an error has one without a verdict.
    /// After any other error or at a limit, some may be missing.
    pub fn answers(&self) -> &[Answer] {
        &self.answers
    }

    /// The warnings, then the errors.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The text that [`Check::export`](crate::Check::export) has asked for, if it could be made.
    pub fn export(&self, export: Export) -> Option<&str> {
        self.files.iter().find(|(kind, _)| *kind == export).map(|(_, text)| text.as_str())
    }

    /// The whole report as one line of JSON, in the format of `--json`.
    pub fn to_json(&self) -> String {
        let mut bytes = Vec::new();
        self.write_json(&mut bytes, &Deadline::after(None)).expect("a vector takes every byte");
        String::from_utf8(bytes).expect("JSON is UTF-8")
    }

    /// Writes the JSON bit by bit, as the lists of states can be far larger as text than they are here.
    pub(crate) fn write_json(&self, out: &mut dyn io::Write, deadline: &Deadline) -> io::Result<()> {
        json::report(self, deadline).write(out)
    }

    /// One of the answers in a few words, for a table.
    #[cfg(feature = "cli")]
    pub(crate) fn outcome(&self, answer: &Answer) -> String {
        let verdict = answer.holds.map(|holds| if holds { "holds" } else { "fails" });
        let words = match (verdict, &answer.winning, &answer.skipped) {
            (Some(verdict), Some(winning), _) => {
                format!("{verdict}, {winning} of {} states win", self.states().unwrap_or_default())
            }
            (Some(verdict), ..) => verdict.to_owned(),
            (_, _, Some(why)) => format!("skipped: {why}"),
            _ if answer.failed => return "has an error".to_owned(),
            _ => return answer.number_text().or_else(|| answer.value.clone()).unwrap_or(answer.headline.clone()),
        };
        match answer.labelled_number() {
            Some((label, number)) => format!("{words}; {label} {number}"),
            None => words,
        }
    }

    pub(crate) fn has(&self, code: Code) -> bool {
        self.diagnostics.iter().any(|diagnostic| diagnostic.code() == code.name())
    }

    /// The error to add if the deadline has cut the output short.
    pub(crate) fn overrun(&self, deadline: &Deadline) -> Option<Diagnostic> {
        let problem = deadline.problem().filter(|_| !self.has(Code::Timeout))?;
        Some(Diagnostic::new(problem, &Sources::default()))
    }

    pub(crate) fn legend(&self) -> &Legend {
        static NO_VARIABLES: LazyLock<Legend> = LazyLock::new(Legend::default);
        self.model.as_ref().map_or(&NO_VARIABLES, |model| &model.legend)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Summary {
    pub kind: &'static str,
    pub legend: Legend,
    pub parameters: Vec<String>,
    pub states: String,
    pub initial: String,
    pub deadlocks: String,
    /// Choices and transitions.
    pub edges: Option<(String, String)>,
    /// The cost of building, if it was asked for and there is no answer to carry it.
    pub stats: Option<Stats>,
}

/// What is said of a model with these parameters takes this for granted.
pub(crate) fn assumption(parameters: &[String]) -> String {
    let names = shortened(&parameters.join(", "), 60);
    format!("every weight that depends on {names} is positive, unless it is identically zero")
}

/// A text for other tools to read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Export {
    /// The winning states as a PRISM label, to append to the model.
    WinningLabel,
    /// The strategy as rules, in JSON.
    StrategyRules,
    /// The model under the strategy, as a dtmc in the PRISM language.
    StrategyModel,
    /// The states near the initial ones, for Graphviz.
    Picture,
}

/// The contents of the files that were asked for.
pub(crate) type Files = Vec<(Export, String)>;

#[derive(Clone, Debug)]
pub(crate) struct StrategyTable {
    /// The name of the memory variable, and how many values it has.
    pub memory: Option<(String, usize)>,
    pub formulas: Vec<(String, String)>,
    pub rules: Vec<StrategyRule>,
}

impl StrategyTable {
    pub fn to_json(&self) -> String {
        format!("{:#}\n", json::strategy(self))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct StrategyRule {
    pub when: String,
    pub action: Option<String>,
    pub commands: Vec<CommandPlace>,
    pub next_memory: usize,
}
