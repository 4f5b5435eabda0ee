//! A model that stays built, and the jobs that it takes.

use std::sync::{Arc, OnceLock};

use super::host::Host;
use super::inputs::Inputs;
use super::interim::{Attempt, Interim, Results, attempt};
use super::job::{CheckLevel, Job};
use super::options::{Options, Resources};
use super::request::Request;
use crate::diagnostic::{Code, Problems};
use crate::input::Input;
use crate::limits::MemoryLimit;

pub struct BuiltModel {
    inputs: Inputs,
    /// The job that built the model. It has no tasks.
    pub base: Arc<Job>,
    /// All the warnings that reading the model has given.
    read_warnings: Problems,
    host: Host,
    memory: MemoryLimit,
}

/// The job for a request, unless reading has found an error.
fn resolve(inputs: &Inputs, options: Options) -> (Option<Job>, Problems) {
    let (job, mut problems) = Job::resolve(inputs, 0, options);
    let sweep = inputs.unwanted_sweep();
    let job = job.filter(|_| sweep.is_none());
    problems.extend(sweep);
    (job, problems)
}

impl BuiltModel {
    /// `request` must have no questions.
    pub fn load(model: Input, request: Request, resources: &Resources) -> Attempt<Self> {
        let limits = resources.limits_from_now(MemoryLimit::of_tables(resources.max_memory));
        let memory = limits.memory;
        let cores = resources.cores();
        attempt(&limits, &|_| {}, request.options.deny_warnings, move |watch, interim| {
            let inputs = Inputs::read(&model, &request);
            let (job, found) = resolve(&inputs, request.options);
            // A question may yet use a name that the model does not.
            let mut problems = Problems::default();
            problems.extend(found.clone().into_iter().filter(|problem| problem.code != Code::Unused));
            interim.note(&inputs.sources, problems);
            let Some(job) = job else { return (Results::default(), None) };
            let base = Arc::new(Job { check_level: CheckLevel::Brief, ..job });
            let resident =
                Self { inputs, read_warnings: found, host: Host::lasting(&base, cores, memory), base, memory };
            (resident.host.answer(resident.base.clone(), watch, interim), Some(resident))
        })
    }

    /// Ends the engines. Each later job builds the model for itself.
    pub fn close(&self) {
        self.host.close();
    }

    /// Answers new questions, and yields their job.
    pub fn ask(self: &Arc<Self>, request: Request, resources: &Resources) -> Attempt<Arc<Job>> {
        self.work(resources, request.options.deny_warnings, move |resident, interim| {
            let inputs = resident.inputs.read_further(&resident.base.program, &request);
            let (job, problems) = resolve(&inputs, request.options);
            interim.note(&inputs.sources, problems);
            job
        })
    }

    /// Finds out what the command does without a question.
    pub fn survey(self: &Arc<Self>, resources: &Resources) -> Attempt<Arc<Job>> {
        self.work(resources, false, |resident, interim| {
            interim.note(&resident.base.sources, resident.read_warnings.clone());
            Some(Job { check_level: CheckLevel::Thorough, options: Options::default(), ..Job::clone(&resident.base) })
        })
    }

    /// Does a job that needs no reading.
    pub fn run(self: &Arc<Self>, job: Job, resources: &Resources) -> Attempt<Arc<Job>> {
        self.work(resources, false, move |_, interim| {
            interim.note(&job.sources, Problems::default());
            Some(job)
        })
    }

    fn work(
        self: &Arc<Self>,
        resources: &Resources,
        deny_warnings: bool,
        prepare: impl FnOnce(&Self, &Interim) -> Option<Job> + Send + 'static,
    ) -> Attempt<Arc<Job>> {
        let resident = self.clone();
        // The job is known even if a limit ends the work on its numbers, which leaves its answers standing.
        let prepared = Arc::new(OnceLock::new());
        let shared = prepared.clone();
        let ended = attempt(&resources.limits_from_now(self.memory), &|_| {}, deny_warnings, move |watch, interim| {
            let Some(job) = prepare(&resident, interim).map(Arc::new) else { return (Results::default(), None) };
            shared.get_or_init(|| job.clone());
            let results = job.foregone_results().unwrap_or_else(|| resident.host.answer(job.clone(), watch, interim));
            (results, Some(job))
        });
        Attempt { yielded: prepared.get().cloned(), ..ended }
    }

    pub fn constants(&self) -> Vec<(String, String)> {
        self.inputs.constants(0)
    }
}

impl Drop for BuiltModel {
    fn drop(&mut self) {
        self.close();
    }
}
