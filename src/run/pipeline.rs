//! Takes a check through its phases under its limits, once or for each valuation of a sweep.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, RwLock, mpsc};

use super::answer::Results;
use super::check::{Check, Options};
use super::entrants::solve;
use super::inputs::Inputs;
use super::job::Job;
use crate::diagnostic::{Code, Diagnostic, Problem, Problems};
use crate::limits::{Budget, Progress, supervise};
use crate::report::Report;
use crate::source::Sources;

/// What a supervised run has to show, should it be cut short.
#[derive(Default)]
pub struct Interim {
    problems: Problems,
    pub results: Results,
}

struct Run<'a> {
    inputs: Arc<Inputs>,
    options: Options,
    budget: Budget,
    on_progress: &'a (dyn Fn(Progress) + Sync),
}

pub fn failure(problem: Problem) -> Report {
    Report { diagnostics: vec![Diagnostic::new(problem, &Sources::default())], ..Report::default() }
}

/// If not `build`, stops once names and types are checked.
pub fn run_once(check: &Check, build: bool) -> Report {
    match Run::start(check, &|_| {}) {
        Ok(run) if run.inputs.valuations.len() > 1 && build => {
            failure(Problem::new(Code::Usage, "the constants describe a sweep").help("call `Check::sweep`"))
        }
        Ok(run) => run.valuation(0, run.threads(), build),
        Err(problem) => failure(problem),
    }
}

/// `on_report` also learns how many reports there will be.
pub fn sweep(
    check: &Check,
    on_progress: &(dyn Fn(Progress) + Sync),
    on_report: &mut dyn FnMut(Report, usize) -> ControlFlow<()>,
) {
    let _ = match Run::start(check, on_progress) {
        Ok(run) if run.inputs.valuations.len() > 1 => run.each_valuation(on_report),
        Ok(run) => on_report(run.valuation(0, run.threads(), true), 1),
        Err(problem) => on_report(failure(problem), 1),
    };
}

impl<'a> Run<'a> {
    fn start(check: &Check, on_progress: &'a (dyn Fn(Progress) + Sync)) -> Result<Self, Problem> {
        let (options, check) = (check.options, check.clone());
        let budget = Budget::starting_now(options.timeout, options.max_memory);
        Ok(Self {
            inputs: Arc::new(supervise(budget, on_progress, move |_| Inputs::read(&check))?),
            options,
            budget,
            on_progress,
        })
    }

    fn threads(&self) -> usize {
        self.options.threads.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
    }

    fn valuation(&self, index: usize, threads: usize, build: bool) -> Report {
        let interim = Arc::new(Mutex::new(Interim::default()));
        let (inputs, options, shared) = (self.inputs.clone(), self.options, interim.clone());
        let outcome = supervise(self.budget, self.on_progress, move |watch| {
            let (job, problems) =
                Job::resolve(&inputs, inputs.valuations.get(index).map_or(&[], Vec::as_slice), options);
            shared.lock().unwrap_or_else(PoisonError::into_inner).problems = problems;
            let Some(job) = job.filter(|_| build) else { return Results::default() };
            match job.foregone_answers() {
                Some(answers) => Results { answers, ..Results::default() },
                None => solve(job, watch, threads, shared),
            }
        });
        let Interim { mut problems, results } =
            std::mem::take(&mut *interim.lock().unwrap_or_else(PoisonError::into_inner));
        let Results { model, answers, problems: found, files } = outcome.unwrap_or_else(|problem| {
            problems.push(problem);
            results
        });
        problems.extend(found);
        let mut diagnostics = problems.located(&self.inputs.sources);
        diagnostics.iter_mut().filter(|_| options.deny_warnings).for_each(Diagnostic::deny);
        let supplied = self.inputs.valuations.get(index).into_iter().flatten();
        Report {
            constants: supplied.map(|own| (own.name.text.clone(), own.value.to_string())).collect(),
            model,
            answers,
            diagnostics,
            files,
        }
    }

    /// Gives each core one valuation at a time, and reports in order.
    fn each_valuation(&self, on_report: &mut dyn FnMut(Report, usize) -> ControlFlow<()>) -> ControlFlow<()> {
        let (total, next, machine) = (self.inputs.valuations.len(), AtomicUsize::new(0), RwLock::new(()));
        let workers = if crate::limits::address_space_limit().is_some() { 1 } else { self.threads().min(total) };
        // The limits are on the whole process, so a valuation that ran out in company tries again alone.
        let attempt = |index: usize| {
            let report = machine.read().map(|_company| self.valuation(index, 1, true)).unwrap_or_default();
            let ran_out = report.has(Code::OutOfMemory) || report.has(Code::OutOfThreads);
            if ran_out && workers > 1 {
                machine.write().map(|_alone| self.valuation(index, workers, true)).unwrap_or(report)
            } else {
                report
            }
        };
        std::thread::scope(|scope| {
            // Bounded, so that reports do not pile up behind a slow reader.
            let (sender, receiver) = mpsc::sync_channel(workers);
            let indices = || std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&index| index < total);
            for sender in vec![sender; workers] {
                let mut indices = indices();
                let work = move || indices.try_for_each(|index| sender.send((index, attempt(index))).ok());
                let _ = std::thread::Builder::new().spawn_scoped(scope, work);
            }
            // Something is left over only if every worker was refused.
            let left_over = indices().map(|index| (index, attempt(index)));
            let (mut early, mut due) = (BTreeMap::new(), 0);
            for (index, report) in receiver.into_iter().chain(left_over) {
                early.insert(index, report);
                while let Some(report) = early.remove(&due) {
                    on_report(report, total)?;
                    due += 1;
                }
            }
            ControlFlow::Continue(())
        })
    }
}
