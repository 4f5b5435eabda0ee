//! Errors and warnings: a [`Problem`] while a check runs, a [`Diagnostic`] once it is reported.

mod code;
mod excerpt;
mod fix;
mod phrases;
mod render;
mod status;
mod trace;

use std::ops::Range;
use std::sync::Arc;

use itertools::Itertools;

pub(crate) use code::Code;
use fix::Fix;
pub(crate) use phrases::{counted, did_you_mean, nearest, shortened};
pub(crate) use render::Style;
pub use status::Status;
pub(crate) use trace::{Cause, CommandPlace, Step, Trace, commands_text};

use crate::source::{Source, Sources, Span};

/// After this many errors, more would not be read.
pub(crate) const MAX_ERRORS: usize = 50;

#[derive(Clone, Debug)]
pub struct Problem {
    pub code: Code,
    pub message: String,
    /// Places with a caption each. The first is where the problem is.
    pub labels: Vec<(Span, String)>,
    pub help: Option<String>,
    /// The edits that carry out the help, all at once.
    pub fixes: Vec<Fix>,
    pub witness: Option<Box<Trace>>,
}

impl Problem {
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), labels: Vec::new(), help: None, fixes: Vec::new(), witness: None }
    }

    pub fn at(mut self, span: Span, caption: impl Into<String>) -> Self {
        self.labels.push((span, caption.into()));
        self
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        self.maybe_help(Some(help.into()))
    }

    /// A new help replaces the old one and its fixes.
    pub fn maybe_help(self, help: Option<String>) -> Self {
        if help.is_some() { Self { help, fixes: Vec::new(), ..self } } else { self }
    }

    /// Adds an edit to the help. An empty span inserts.
    pub fn fix(mut self, span: Span, replacement: impl Into<String>) -> Self {
        self.fixes.push(Fix::Replace(span, replacement.into()));
        self
    }

    pub fn fix_around(self, span: Span, before: impl Into<String>, after: impl Into<String>) -> Self {
        self.fix(span.start(), before).fix(span.end(), after)
    }

    /// Offers the candidate nearest to the misspelt name at the first label, if any is near.
    pub fn suggest<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        let Some(new) = nearest(name, candidates) else { return self };
        let rename = self.span().map(|span| Fix::Rename { span, old: name.to_owned(), new: new.to_owned() });
        Self { fixes: Vec::from_iter(rename), ..self.help(phrases::suggestion(new)) }
    }

    pub fn span(&self) -> Option<Span> {
        self.labels.first().map(|(span, _)| *span)
    }

    pub fn is_error(&self) -> bool {
        self.code.status() != Status::Holds
    }
}

/// The problems found so far. One of a kind is kept for each place, so that a mistake in a module
/// is not repeated for every copy of it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Problems {
    list: Vec<Problem>,
    errors: usize,
}

impl Problems {
    pub fn push(&mut self, problem: Problem) {
        let alike = |other: &&Problem| other.code == problem.code;
        // A run goes on after errors in its properties, and they must not crowd out a worse end.
        let room = match problem.code.status() {
            Status::Error => !self.is_full(),
            _ => self.list.iter().filter(alike).count() < MAX_ERRORS,
        };
        let same_place = |other: &Problem| match problem.span() {
            Some(span) => other.span() == Some(span),
            None => other.message == problem.message,
        };
        if room && !self.list.iter().filter(alike).any(same_place) {
            self.errors += usize::from(problem.is_error());
            self.list.push(problem);
        }
    }

    /// Records the error of a result, if it has one.
    pub fn take<T>(&mut self, result: Result<T, Problem>) -> Option<T> {
        result.map_err(|problem| self.push(problem)).ok()
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    /// Rewrites the problems recorded since there were `since` of them.
    pub fn amend(&mut self, since: usize, change: impl Fn(Problem) -> Problem) {
        let amended = self.list.split_off(since).into_iter().map(change);
        self.list.extend(amended);
    }

    /// Adds a place of use to the problems found in a formula, unless they show a second place.
    pub fn note_use(&mut self, since: usize, span: Span) {
        self.amend(since, |problem| if problem.labels.len() == 1 { problem.at(span, "used here") } else { problem });
    }

    pub fn has_errors(&self) -> bool {
        self.errors > 0
    }

    pub fn is_full(&self) -> bool {
        self.errors >= MAX_ERRORS
    }

    /// Warnings before errors, each in the order of the text.
    pub fn located(&self, sources: &Sources) -> Vec<Diagnostic> {
        let position = |problem: &&Problem| (problem.is_error(), problem.span().is_none(), problem.span());
        let ordered = self.list.iter().sorted_by_key(position);
        ordered.map(|problem| Diagnostic::new(problem.clone(), sources)).collect()
    }
}

impl IntoIterator for Problems {
    type Item = Problem;
    type IntoIter = std::vec::IntoIter<Problem>;

    fn into_iter(self) -> Self::IntoIter {
        self.list.into_iter()
    }
}

impl Extend<Problem> for Problems {
    fn extend<I: IntoIterator<Item = Problem>>(&mut self, problems: I) {
        problems.into_iter().for_each(|problem| self.push(problem));
    }
}

/// An error or a warning. Its `Display` form shows the source text around it.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    problem: Problem,
    /// The source of each label.
    sources: Vec<Arc<Source>>,
    denied: bool,
}

impl Diagnostic {
    pub(crate) fn new(problem: Problem, sources: &Sources) -> Self {
        let sources = problem.labels.iter().map(|(span, _)| sources.containing(*span).clone()).collect();
        Self { problem, sources, denied: false }
    }

    /// Whether this is an error rather than a warning.
    pub fn is_error(&self) -> bool {
        self.status() != Status::Holds
    }

    /// The stable code, such as `unknown-name`.
    pub fn code(&self) -> &'static str {
        self.problem.code.name()
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.problem.message
    }

    /// How to put it right, where that is known.
    pub fn help(&self) -> Option<&str> {
        self.problem.help.as_deref()
    }

    /// The name of the file or argument, and the line and column in it, both from 1.
    pub fn location(&self) -> Option<(&str, usize, usize)> {
        self.places().next().map(|(_, location)| location)
    }

    /// The same, with `reword` applied to the message, the help and the names of the sources. The Python package
    /// has keywords where the command has flags.
    #[doc(hidden)]
    pub fn reworded(&self, reword: impl Fn(&str) -> String) -> Self {
        let mut reworded = self.clone();
        reworded.problem.message = reword(self.message());
        reworded.problem.help = self.help().map(&reword);
        for source in &mut reworded.sources {
            let name = reword(&source.name);
            if name != source.name {
                *source = Arc::new(source.renamed(name));
            }
        }
        reworded
    }

    /// Each label's source, its range in that, and its caption.
    pub(crate) fn labels(&self) -> impl Iterator<Item = (&Source, Range<usize>, &str)> {
        let labels = self.problem.labels.iter().zip(&self.sources);
        labels.map(|((span, caption), source)| (&**source, source.range(*span), caption.as_str()))
    }

    /// Each label's caption and location.
    pub(crate) fn places(&self) -> impl Iterator<Item = (&str, (&str, usize, usize))> {
        self.labels().map(|(source, range, caption)| {
            (caption, (source.name.as_str(), source.line(range.start), source.column(range.start)))
        })
    }

    /// The edits that together carry out the help: a range of a source, and its new text.
    #[cfg_attr(not(feature = "lsp"), allow(dead_code))]
    pub(crate) fn fixes(&self) -> impl Iterator<Item = (&Source, Range<usize>, &str)> {
        self.problem.fixes.iter().filter_map(|fix| {
            let source = self.sources.iter().find(|source| source.contains(fix.span()))?;
            fix.edit(source).map(|(range, text)| (&**source, range, text))
        })
    }

    pub(crate) fn witness(&self) -> Option<&Trace> {
        self.problem.witness.as_deref()
    }

    pub(crate) fn status(&self) -> Status {
        let floor = if self.denied { Status::Error } else { Status::Holds };
        self.problem.code.status().max(floor)
    }

    /// Whether this is a warning that counts as an error.
    pub(crate) fn is_denied(&self) -> bool {
        self.denied && !self.problem.is_error()
    }

    /// Makes a warning count as an error.
    pub(crate) fn deny(&mut self) {
        self.denied = true;
    }
}

impl std::fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.render(Style::PLAIN))
    }
}

impl std::error::Error for Diagnostic {}
