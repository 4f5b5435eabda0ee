//! What a check has found, as plain data.

mod json;
mod number;
mod stream;

use std::io;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

pub(crate) use number::Number;

use crate::diagnostic::{Code, CommandPlace, Diagnostic, Problem, Status, shortened};
use crate::limits::{Deadline, Phase};
use crate::source::Sources;
use crate::valuation::{Legend, Valuation};

/// The outcome of a check, for one valuation of the constants.
///
/// Counts are exact decimal strings, as they pass 2^64.
#[derive(Clone, Debug, Default)]
pub struct Report {
    pub(crate) constants: Vec<(String, String)>,
    pub(crate) model: Option<Summary>,
    pub(crate) answers: Vec<Answer>,
    pub(crate) diagnostics: Vec<Diagnostic>,
    pub(crate) files: Files,
}

impl Report {
    /// The report of a call that ended before it read anything.
    pub(crate) fn of_failure(problem: Problem) -> Self {
        Self { diagnostics: vec![Diagnostic::new(problem, &Sources::default())], ..Self::default() }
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

/// A line of `filter(print, …)`.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub state: Valuation,
    pub value: String,
    pub number: Option<Number>,
}

/// The answer to one question.
#[derive(Clone, Debug, Default)]
pub struct Answer {
    pub(crate) question: String,
    pub(crate) name: Option<String>,
    pub(crate) holds: Option<bool>,
    pub(crate) winning: Option<String>,
    pub(crate) winning_initial: Option<String>,
    pub(crate) value: Option<String>,
    pub(crate) number: Option<Number>,
    pub(crate) skipped: Option<String>,
    pub(crate) assumption: Option<String>,
    /// Whether an error in the question left it unanswered.
    pub(crate) failed: bool,
    /// Counts of components, by their JSON keys.
    pub(crate) counts: Vec<(&'static str, String)>,
    pub(crate) listed: Option<Arc<[Valuation]>>,
    /// What `filter(print, …)` shows.
    pub(crate) printed: Option<Arc<[Row]>>,
    pub(crate) certified: Option<bool>,
    pub(crate) stats: Option<Stats>,
    /// The answer in words.
    pub(crate) headline: String,
    /// The winning states, described by their variables.
    pub(crate) region: Option<String>,
    pub(crate) explanation: Vec<String>,
    pub(crate) is_explainable: bool,
}

impl Answer {
    pub(crate) fn skip(&mut self, why: &str) {
        self.headline = format!("{} is skipped: it {why}", self.question);
        self.skipped = Some(why.to_owned());
    }

    /// The question, as the JSON report words it.
    pub fn question(&self) -> &str {
        &self.question
    }

    /// Whether every initial state wins; `None` for a question without a verdict.
    pub fn holds(&self) -> Option<bool> {
        self.holds
    }

    /// The number of reachable states that win, if that is known.
    pub fn winning(&self) -> Option<&str> {
        self.winning.as_deref()
    }

    /// The result of a query such as `Pmax=?` or `filter(count, …)`.
    pub fn value(&self) -> Option<&str> {
        self.value.as_deref()
    }

    /// A lower and an upper bound that provably hold the probability or expectation that was asked about, in all
    /// initial states or as the filter says. The upper one is infinite while no finite one is known.
    pub fn bounds(&self) -> Option<(f64, f64)> {
        self.number.map(|number| (number.low, number.high))
    }

    /// The answer as a sentence. Empty for a verdict unless [`Check::describe`](crate::Check::describe) is on.
    pub fn headline(&self) -> &str {
        &self.headline
    }

    /// With [`Check::describe`](crate::Check::describe) and one question, the winning states by their variables,
    /// unless all or none win.
    pub fn region(&self) -> Option<&str> {
        self.region.as_deref()
    }

    /// The lines that [`Check::explain`](crate::Check::explain) has asked for.
    pub fn explanation(&self) -> &[String] {
        &self.explanation
    }

    /// What the answer takes for granted, if [constants have stayed open](crate::Check::parametric).
    pub fn assumption(&self) -> Option<&str> {
        self.assumption.as_deref()
    }

    /// Why a property was not checked, if it was not.
    pub fn skipped(&self) -> Option<&str> {
        self.skipped.as_deref()
    }
}

/// What is said of a model with these parameters takes this for granted.
pub(crate) fn assumption(parameters: &[String]) -> String {
    let names = shortened(&parameters.join(", "), 60);
    format!("every weight that depends on {names} is positive, unless it is identically zero")
}

#[derive(Clone, Debug)]
pub(crate) struct Stats {
    pub engine: &'static str,
    pub symbolic_steps: u64,
    pub edge_steps: u64,
    pub iterations: u64,
    pub buchi_calls: u64,
    pub peak_nodes: Option<usize>,
    pub times: Vec<(Phase, Duration)>,
    pub peak_memory: u64,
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
