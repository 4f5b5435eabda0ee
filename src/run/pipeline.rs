//! Takes one request through its phases under its limits, once or for each valuation of a sweep.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock, RwLock, mpsc};

use itertools::Itertools;

use super::host::Host;
use super::inputs::Inputs;
use super::interim::{Attempt, Ended, Results, attempt};
use super::job::Job;
use super::options::{Options, Resources};
use super::request::Request;
use super::sweep;
use crate::diagnostic::{Code, Problem, Problems};
use crate::input::Input;
use crate::limits::{Limits, MemoryLimit, Phase, Progress, Watch, most_portfolios, supervise};
use crate::report::Report;

/// What is done with a resolved job, given a function that answers jobs.
pub trait JobWork<T>: FnOnce(Job, &dyn Fn(Job) -> Results, &Watch) -> (Results, Option<T>) + Send + 'static {}

impl<T, F: FnOnce(Job, &dyn Fn(Job) -> Results, &Watch) -> (Results, Option<T>) + Send + 'static> JobWork<T> for F {}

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
        let work = move |job: Job, answer: &dyn Fn(Job) -> Results, _: &Watch| {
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
            let answer = |job: Job| {
                job.foregone_results().unwrap_or_else(|| {
                    watch.reach(Phase::Compiling);
                    Host::once(&job, cores, memory).answer(Arc::new(job), watch.clone(), interim)
                })
            };
            work(job, &answer, &watch)
        });
        attempt.report.constants = self.inputs.constants(index);
        attempt
    }

    /// Answers valuations that share their model as one job. If one of them has no job, each is taken alone.
    fn group(&self, group: &[usize], cores: usize) -> Vec<Report> {
        let alone = || group.iter().map(|&index| self.valuation(index, cores, true)).collect();
        if group.len() == 1 {
            return alone();
        }
        let Self { options, limits: Limits { memory, .. }, .. } = *self;
        let (inputs, indices) = (self.inputs.clone(), group.to_vec());
        let resolved = Arc::new(OnceLock::new());
        let shared = resolved.clone();
        let ended = Ended::<()>::after(&self.limits, self.on_progress, move |watch, interim| {
            let (job, problems) = Job::resolve(&inputs, indices[0], options);
            let mut job = job.filter(|job| job.foregone_results().is_none());
            let mut problems = vec![problems];
            for &index in &indices[1..] {
                let Some((extended, own)) = job.take().map(|job| job.extended(&inputs, index)) else { break };
                job = extended;
                problems.push(own);
            }
            let Some(job) = job else { return (Results::default(), None) };
            interim.note(&inputs.sources, Problems::default());
            shared.get_or_init(|| (job.tasks.len() / indices.len(), problems));
            watch.reach(Phase::Compiling);
            (Host::once(&job, cores, memory).answer(Arc::new(job), watch, interim), None)
        });
        let Some((tasks, problems)) = resolved.get() else { return alone() };
        let report = |(valuation, &index): (usize, &usize)| {
            // The warnings for the model's text come with the first valuation.
            let mut read = problems[valuation].clone();
            read.extend(problems[0].clone().into_iter().filter(|problem| valuation > 0 && self.is_in_model(problem)));
            let report =
                ended.report(valuation, valuation * tasks..(valuation + 1) * tasks, read, options.deny_warnings);
            Report { constants: self.inputs.constants(index), ..report }
        };
        group.iter().enumerate().map(report).collect()
    }

    fn is_in_model(&self, problem: &Problem) -> bool {
        let places = self.inputs.model.as_ref().zip(problem.span());
        places.is_some_and(|(model, span)| self.inputs.sources.containing(model.end).contains(span))
    }

    /// Gives each core one group of valuations at a time, and reports in order.
    fn each_valuation(&self, on_report: &mut dyn FnMut(Report, usize) -> ControlFlow<()>) -> ControlFlow<()> {
        let total = self.inputs.valuations.len();
        let groups = sweep::groups(&self.inputs, self.options);
        let next = AtomicUsize::new(0);
        let machine = RwLock::new(());
        let workers = self.cores.min(groups.len()).min(most_portfolios());
        // The limits are on the whole process, so a group that ran out in company tries again alone.
        let check = |group: &Vec<usize>| {
            let reports = machine.read().map(|_company| self.group(group, self.cores / workers)).unwrap_or_default();
            let ran_out = reports.iter().any(|report| report.has(Code::OutOfMemory) || report.has(Code::OutOfThreads));
            let again = (ran_out && workers > 1).then(|| machine.write().map(|_alone| self.group(group, self.cores)));
            group.iter().copied().zip(again.and_then(Result::ok).unwrap_or(reports)).collect_vec()
        };
        std::thread::scope(|scope| {
            // Bounded, so that reports do not pile up behind a slow reader.
            let (sender, receiver) = mpsc::sync_channel(workers);
            let untaken = || std::iter::from_fn(|| groups.get(next.fetch_add(1, Relaxed)));
            for sender in vec![sender; workers] {
                let mut untaken = untaken();
                let work = move || untaken.try_for_each(|group| sender.send(check(group)).ok());
                let _ = std::thread::Builder::new().spawn_scoped(scope, work);
            }
            // Something is left over only if every worker was refused.
            let left_over = untaken().map(check);
            let mut early = BTreeMap::new();
            let mut due = 0;
            for (index, report) in receiver.into_iter().chain(left_over).flatten() {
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
