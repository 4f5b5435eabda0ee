//! What a call has found so far, which is what it reports should a limit cut it short.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::diagnostic::{Diagnostic, Problem, Problems};
use crate::limits::{Limits, Progress, Watch, supervise};
use crate::report::{Answer, Files, Report, Summary};
use crate::source::Sources;

/// What an engine has found so far.
#[derive(Clone, Default)]
pub struct Results {
    pub model: Option<Summary>,
    pub answers: Vec<Answer>,
    pub problems: Vec<Problem>,
    pub files: Files,
}

#[derive(Default)]
struct Found {
    sources: Sources,
    /// Those that show without building the model.
    problems: Problems,
    results: Results,
}

/// Shared by the threads of one call.
#[derive(Clone, Default)]
pub struct Interim(Arc<Mutex<Found>>);

impl Interim {
    fn lock(&self) -> MutexGuard<'_, Found> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Notes what reading has found. All later problems must lie in these sources.
    pub fn note(&self, sources: &Sources, problems: Problems) {
        let mut found = self.lock();
        found.sources = sources.clone();
        found.problems = problems;
    }

    /// Keeps an engine's results, unless another has got further.
    pub fn keep(&self, results: &Results) {
        let kept = &mut self.lock().results;
        if (results.answers.len(), results.problems.len()) >= (kept.answers.len(), kept.problems.len()) {
            *kept = results.clone();
        }
    }
}

/// Does `work` within the limits. Returns its report, and what else it yields if it gets to its end.
pub fn attempt<T: Send + 'static>(
    limits: &Limits,
    on_progress: &dyn Fn(Progress),
    deny_warnings: bool,
    work: impl FnOnce(Arc<Watch>, &Interim) -> (Results, T) + Send + 'static,
) -> (Report, Option<T>) {
    let interim = Interim::default();
    let shared = interim.clone();
    let outcome = supervise(limits, on_progress, move |watch| work(watch, &shared));
    let Found { sources, mut problems, results: partial } = std::mem::take(&mut *interim.lock());
    let (results, yielded) = match outcome {
        Ok((results, yielded)) => (results, Some(yielded)),
        Err(problem) => {
            problems.push(problem);
            (partial, None)
        }
    };
    let Results { model, answers, problems: found, files } = results;
    problems.extend(found);
    let mut diagnostics = problems.located(&sources);
    diagnostics.iter_mut().filter(|_| deny_warnings).for_each(Diagnostic::deny);
    (Report { constants: Vec::new(), model, answers, diagnostics, files }, yielded)
}
