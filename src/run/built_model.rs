//! A model that stays built, and the jobs that it takes.

use std::sync::{Arc, OnceLock};

use num_bigint::BigUint;

use super::host::Host;
use super::inputs::Inputs;
use super::interim::{Attempt, Interim, Results, attempt};
use super::job::{CheckLevel, Job, Task, Work};
use super::options::{Options, Resources};
use super::request::Request;
use super::state_array::StateArray;
use crate::diagnostic::{Code, Problem, Problems};
use crate::graph::StateLookup;
use crate::input::Input;
use crate::limits::{MemoryLimit, Watch};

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
        Self::read_and(model, request, resources, |model, watch, interim| {
            model.host.answer(model.base.clone(), watch, interim)
        })
    }

    /// The same, but nothing is built before the first job.
    pub fn read(model: Input, request: Request, resources: &Resources) -> Attempt<Self> {
        Self::read_and(model, request, resources, |_, _, _| Results::default())
    }

    fn read_and(
        model: Input,
        request: Request,
        resources: &Resources,
        begin: fn(&Self, Arc<Watch>, &Interim) -> Results,
    ) -> Attempt<Self> {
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
            let built = Self { inputs, read_warnings: found, host: Host::lasting(&base, cores, memory), base, memory };
            (begin(&built, watch, interim), Some(built))
        })
    }

    /// Ends the engines. Each later job builds the model for itself.
    pub fn close(&self) {
        self.host.close();
    }

    /// Answers new questions, and yields their job.
    pub fn ask(self: &Arc<Self>, request: Request, resources: &Resources) -> Attempt<Arc<Job>> {
        self.work(resources, request.options.deny_warnings, move |built, interim| {
            let inputs = built.inputs.read_further(&built.base.program, &request);
            let (job, problems) = resolve(&inputs, request.options);
            interim.note(&inputs.sources, problems);
            job
        })
    }

    /// Finds out what the command does without a question.
    pub fn survey(self: &Arc<Self>, resources: &Resources) -> Attempt<Arc<Job>> {
        self.work(resources, false, |built, interim| {
            interim.note(&built.base.sources, built.read_warnings.clone());
            Some(Job { check_level: CheckLevel::Thorough, options: Options::default(), ..Job::clone(&built.base) })
        })
    }

    /// The job that finds how many choices each move has at once.
    pub fn counting_choices(&self) -> Job {
        let tasks = vec![Task::new(String::new(), Work::MostChoices)];
        Job { tasks, check_level: CheckLevel::None, options: Options::default(), ..Job::clone(&self.base) }
    }

    /// Does a job that needs no reading.
    pub fn run(self: &Arc<Self>, job: Job, resources: &Resources) -> Attempt<Arc<Job>> {
        self.work(resources, false, move |_, interim| {
            interim.note(&job.sources, Problems::default());
            Some(job)
        })
    }

    /// Lists a set that has `count` states.
    pub fn list(&self, states: Arc<dyn StateLookup>, count: BigUint, resources: &Resources) -> Attempt<StateArray> {
        let columns = self.base.program.variables.len();
        let allowed = self.memory.tables;
        attempt(&resources.limits_from_now(self.memory), &|_| {}, false, move |_, _| {
            if StateArray::bytes(&count, columns) <= allowed.into() {
                return (Results::default(), Some(StateArray::sorted(states.members(), columns)));
            }
            let message =
                format!("an array of {count} states does not fit in the memory limit of {} MiB", allowed >> 20);
            let problem =
                Problem::new(Code::OutOfMemory, message).help("go through them one by one with `reachable_states`");
            (Results { problems: vec![problem], ..Results::default() }, None)
        })
    }

    fn work(
        self: &Arc<Self>,
        resources: &Resources,
        deny_warnings: bool,
        prepare: impl FnOnce(&Self, &Interim) -> Option<Job> + Send + 'static,
    ) -> Attempt<Arc<Job>> {
        let built = self.clone();
        // The job is known even if a limit ends the work on its numbers, which leaves its answers standing.
        let prepared = Arc::new(OnceLock::new());
        let shared = prepared.clone();
        let ended = attempt(&resources.limits_from_now(self.memory), &|_| {}, deny_warnings, move |watch, interim| {
            let Some(job) = prepare(&built, interim).map(Arc::new) else { return (Results::default(), None) };
            shared.get_or_init(|| job.clone());
            let results = job.foregone_results().unwrap_or_else(|| built.host.answer(job.clone(), watch, interim));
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
