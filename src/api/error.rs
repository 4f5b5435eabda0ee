//! Why a call has no answer.

use std::fmt;

use itertools::Itertools;

use crate::diagnostic::{Code, Diagnostic, Problem, Status};
use crate::report::Report;
use crate::source::Sources;

/// What kind of failure an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// There is a mistake in the model, the question, a state or the call.
    Input,
    /// The time limit ran out.
    Timeout,
    /// The memory limit ran out, or the system refused memory or a thread.
    Resources,
    /// A [`Cancel`](crate::Cancel) handle ended the call.
    Cancelled,
    /// mdpcheck has found a fault in itself.
    Internal,
}

/// A failed call. Its `Display` form shows each error with the source text around it.
#[derive(Clone)]
pub struct Error {
    diagnostics: Vec<Diagnostic>,
}

impl Error {
    /// The kind of the gravest error.
    pub fn kind(&self) -> ErrorKind {
        let gravest = self.diagnostics.iter().max_by_key(|diagnostic| diagnostic.status());
        match gravest.map(|diagnostic| (diagnostic.status(), diagnostic.code())) {
            Some((Status::LimitReached, code)) if code == Code::Timeout.name() => ErrorKind::Timeout,
            Some((Status::LimitReached, code)) if code == Code::Cancelled.name() => ErrorKind::Cancelled,
            Some((Status::LimitReached, _)) => ErrorKind::Resources,
            Some((Status::Error, _)) => ErrorKind::Input,
            _ => ErrorKind::Internal,
        }
    }

    /// The warnings, then the errors, of which there is at least one.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    pub(super) fn has(&self, code: Code) -> bool {
        self.diagnostics.iter().any(|diagnostic| diagnostic.code() == code.name())
    }

    /// Fails if the report has an error.
    pub(super) fn check(report: &Report) -> Result<(), Self> {
        let has_error = report.diagnostics.iter().any(Diagnostic::is_error);
        if has_error { Err(Self { diagnostics: report.diagnostics.clone() }) } else { Ok(()) }
    }

    pub(super) fn new(problem: Problem) -> Self {
        Self::located(problem, &Sources::default())
    }

    pub(super) fn located(problem: Problem, sources: &Sources) -> Self {
        Self { diagnostics: vec![Diagnostic::new(problem, sources)] }
    }

    /// For a result that is missing although no error was reported.
    pub(super) fn lost_result() -> Self {
        Self::new(Problem::new(Code::Internal, "internal error: a result is missing").help("this is a bug in mdpcheck"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let errors = self.diagnostics.iter().filter(|diagnostic| diagnostic.is_error());
        formatter.write_str(errors.format("\n").to_string().trim_end())
    }
}

/// The same as `Display`, as this is what `main` and `unwrap` print.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl std::error::Error for Error {}
