//! Takes one request through its phases under its limits, once or for each valuation of a sweep.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, RwLock, mpsc};

use super::host::Host;
use super::inputs::Inputs;
use super::interim::{Attempt, Results, attempt};
use super::job::Job;
use super::options::{Options, Resources};
use super::request::Request;
use crate::diagnostic::{Code, Problem};
use crate::input::Input;
use crate::limits::{Limits, MemoryLimit, Phase, Progress, most_portfolios, supervise};
use crate::report::Report;

/// What is done with a resolved job, given a function that answers jobs.
pub trait JobWork<T>: FnOnce(Job, &dyn Fn(Job) -> Results) -> (Results, Option<T>) + Send + 'static {}

impl<T, F: FnOnce(Job, &dyn Fn(Job) -> Results) -> (Results, Option<T>) + Send + 'static> JobWork<T> for F {}

/// A request whose inputs have been read.
pub struct Pipeline<'a> {
    inputs: Arc<Inputs>,
    options: Options,
    limits: Limits,
    cores: usize,
    on_progress: &'a (dyn Fn(Progress) + Sync),
}

impl<'a> Pipeline<'a> {
    pub fn start(
        model: &Input,
        request: &Request,
        resources: &Resources,
        on_progress: &'a (dyn Fn(Progress) + Sync),
    ) -> Result<Self, Problem> {
        let limits = resources.limits_from_now(MemoryLimit::of_process(resources.max_memory));
        let (model, copy) = (model.clone(), request.clone());
        let inputs = supervise(&limits, on_progress, move |_| Inputs::read(&model, &copy))?;
        Ok(Self { inputs: Arc::new(inputs), options: request.options, limits, cores: resources.cores(), on_progress })
    }

    pub fn run(&self) -> Report {
        self.inputs.unwanted_sweep().map_or_else(|| self.valuation(0, self.cores, true), Report::of_failure)
    }

    /// Stops once names and types are checked.
    pub fn validate(&self) -> Report {
        self.valuation(0, self.cores, false)
    }

    /// `on_report` also learns how many reports there will be.
    pub fn sweep(&self, on_report: &mut dyn FnMut(Report, usize) -> ControlFlow<()>) -> ControlFlow<()> {
        if self.inputs.valuations.len() > 1 { self.each_valuation(on_report) } else { on_report(self.run(), 1) }
    }

    pub fn inputs(&self) -> &Inputs {
        &self.inputs
    }

    /// Hands `work` the job of the first valuation, and a function that builds the model and answers a job.
    pub fn with_job<T: Send + 'static>(&self, work: impl JobWork<T>) -> Attempt<T> {
        self.attempt(0, self.cores, work)
    }

    fn valuation(&self, index: usize, cores: usize, build: bool) -> Report {
        let work = move |job: Job, answer: &dyn Fn(Job) -> Results| {
            (if build { answer(job) } else { Results::default() }, None)
        };
        self.attempt::<()>(index, cores, work).report
    }

    fn attempt<T: Send + 'static>(&self, index: usize, cores: usize, work: impl JobWork<T>) -> Attempt<T> {
        let Self { options, limits: Limits { memory, .. }, .. } = *self;
        let inputs = self.inputs.clone();
        let mut attempt = attempt(&self.limits, self.on_progress, options.deny_warnings, move |watch, interim| {
            let (job, problems) = Job::resolve(&inputs, index, options);
            interim.note(&inputs.sources, problems);
            let Some(job) = job else { return (Results::default(), None) };
            work(job, &|job| {
                job.foregone_results().unwrap_or_else(|| {
                    watch.reach(Phase::Compiling);
                    Host::once(&job, cores, memory).answer(Arc::new(job), watch.clone(), interim)
                })
            })
        });
        attempt.report.constants = self.inputs.constants(index);
        attempt
    }

    /// Gives each core one valuation at a time, and reports in order.
    fn each_valuation(&self, on_report: &mut dyn FnMut(Report, usize) -> ControlFlow<()>) -> ControlFlow<()> {
        let total = self.inputs.valuations.len();
        let next = AtomicUsize::new(0);
        let machine = RwLock::new(());
        let workers = self.cores.min(total).min(most_portfolios());
        // The limits are on the whole process, so a valuation that ran out in company tries again alone.
        let check = |index: usize| {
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
                let work = move || indices.try_for_each(|index| sender.send((index, check(index))).ok());
                let _ = std::thread::Builder::new().spawn_scoped(scope, work);
            }
            // Something is left over only if every worker was refused.
            let left_over = indices().map(|index| (index, check(index)));
            let mut early = BTreeMap::new();
            let mut due = 0;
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
