//! What a call has found so far, which is what it reports should a limit cut it short.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::table::Table;
use crate::diagnostic::{Code, Diagnostic, Problem, Problems};
use crate::evidence::guide::Guide;
use crate::graph::StateLookup;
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
    pub lookups: Lookups,
    /// Whether all that is left to do is to narrow bounds.
    pub lacks_only_digits: bool,
}

/// What answers for single states, as far as the job has asked for it.
#[derive(Clone, Default)]
pub struct Lookups {
    pub model: Option<ModelLookups>,
    /// By the position of their answer.
    pub winning: BTreeMap<usize, Arc<dyn StateLookup>>,
    pub guide: Option<Arc<Guide>>,
    pub table: Option<Arc<Table>>,
}

#[derive(Clone)]
pub struct ModelLookups {
    pub reachable: Arc<dyn StateLookup>,
    pub initial: Arc<dyn StateLookup>,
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

pub struct Attempt<T> {
    pub report: Report,
    pub lookups: Lookups,
    /// What else the work has yielded, if it got to its end.
    pub yielded: Option<T>,
}

/// Does `work` within the limits.
pub fn attempt<T: Send + 'static>(
    limits: &Limits,
    on_progress: &dyn Fn(Progress),
    deny_warnings: bool,
    work: impl FnOnce(Arc<Watch>, &Interim) -> (Results, Option<T>) + Send + 'static,
) -> Attempt<T> {
    let interim = Interim::default();
    let shared = interim.clone();
    let outcome = supervise(limits, on_progress, move |watch| work(watch, &shared));
    let Found { sources, mut problems, results: partial } = std::mem::take(&mut *interim.lock());
    let (results, yielded) = match outcome {
        Ok(finished) => finished,
        Err(problem) if partial.lacks_only_digits && matches!(problem.code, Code::Timeout | Code::OutOfMemory) => {
            let message = format!("the bounds are wide, as {}", problem.message);
            problems.push(Problem { code: Code::WideBounds, message, ..problem });
            (partial, None)
        }
        Err(problem) => {
            problems.push(problem);
            (partial, None)
        }
    };
    let Results { model, answers, problems: found, files, lookups, .. } = results;
    problems.extend(found);
    let mut diagnostics = problems.located(&sources);
    diagnostics.iter_mut().filter(|_| deny_warnings).for_each(Diagnostic::deny);
    Attempt { report: Report { model, answers, diagnostics, files, ..Report::default() }, lookups, yielded }
}
