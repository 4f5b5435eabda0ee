//! What a call has found so far, which is what it reports should a limit cut it short.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::table::BoundsTable;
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
    /// Those of the model.
    pub problems: Vec<Problem>,
    /// Those of the questions, each with its valuation among the job's.
    pub question_problems: Vec<(usize, Problem)>,
    /// So many answers, from the first, are final.
    pub finished: usize,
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
    pub table: Option<Arc<BoundsTable>>,
    /// For each move.
    pub most_choices: Vec<u64>,
}

#[derive(Clone)]
pub struct ModelLookups {
    pub reachable: Arc<dyn StateLookup>,
    pub initial: Arc<dyn StateLookup>,
}

#[derive(Default)]
struct SoFar {
    sources: Sources,
    /// Those that show without building the model.
    problems: Problems,
    results: Results,
}

/// Shared by the threads of one call.
#[derive(Clone, Default)]
pub struct Interim(Arc<Mutex<SoFar>>);

impl Interim {
    fn lock(&self) -> MutexGuard<'_, SoFar> {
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

    /// Changes what has been kept. That spares a copy of all answers for each one that improves.
    pub fn amend(&self, change: impl FnOnce(&mut Results)) {
        change(&mut self.lock().results);
    }
}

pub struct Attempt<T> {
    pub report: Report,
    pub lookups: Lookups,
    /// What else the work has yielded, if it got to its end.
    pub yielded: Option<T>,
}

/// How a call has ended.
pub struct Ended<T> {
    pub sources: Sources,
    /// Those that show without building the model.
    pub read_problems: Problems,
    pub results: Results,
    /// The error or warning for the limit that cut it short, if one did.
    pub limit: Option<Problem>,
    pub yielded: Option<T>,
}

impl<T> Ended<T> {
    /// Does `work` within the limits.
    pub fn after(
        limits: &Limits,
        on_progress: &dyn Fn(Progress),
        work: impl FnOnce(Arc<Watch>, &Interim) -> (Results, Option<T>) + Send + 'static,
    ) -> Self
    where
        T: Send + 'static,
    {
        let interim = Interim::default();
        let shared = interim.clone();
        let outcome = supervise(limits, on_progress, move |watch| work(watch, &shared));
        let SoFar { sources, problems: read_problems, results: partial } = std::mem::take(&mut *interim.lock());
        let (results, limit, yielded) = match outcome {
            Ok((results, yielded)) => (results, None, yielded),
            Err(problem) if partial.lacks_only_digits && matches!(problem.code, Code::Timeout | Code::OutOfMemory) => {
                let message = format!("the bounds are wide, as {}", problem.message);
                (partial, Some(Problem { code: Code::WideBounds, message, ..problem }), None)
            }
            Err(problem) => (partial, Some(problem), None),
        };
        Self { sources, read_problems, results, limit, yielded }
    }

    /// The report for one of the job's valuations, given the positions of its answers and what reading it has found.
    pub fn report(
        &self,
        valuation: usize,
        positions: Range<usize>,
        mut problems: Problems,
        deny_warnings: bool,
    ) -> Report {
        let Results { model, answers, problems: of_model, question_problems, finished, .. } = &self.results;
        problems.extend(self.limit.clone().filter(|_| positions.end > *finished));
        problems.extend(of_model.iter().cloned());
        let own = question_problems.iter().filter(|(own, _)| *own == valuation);
        problems.extend(own.map(|(_, problem)| problem.clone()));
        let mut diagnostics = problems.located(&self.sources);
        diagnostics.iter_mut().filter(|_| deny_warnings).for_each(Diagnostic::deny);
        let answers = answers.iter().take(positions.end).skip(positions.start).cloned().collect();
        Report { model: model.clone(), answers, diagnostics, ..Report::default() }
    }
}

/// Does `work` for one valuation within the limits.
pub fn attempt<T: Send + 'static>(
    limits: &Limits,
    on_progress: &dyn Fn(Progress),
    deny_warnings: bool,
    work: impl FnOnce(Arc<Watch>, &Interim) -> (Results, Option<T>) + Send + 'static,
) -> Attempt<T> {
    let ended = Ended::after(limits, on_progress, work);
    let report = ended.report(0, 0..usize::MAX, ended.read_problems.clone(), deny_warnings);
    let Results { files, lookups, .. } = ended.results;
    Attempt { report: Report { files, ..report }, lookups, yielded: ended.yielded }
}
