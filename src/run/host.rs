//! The engines and variable orders of the portfolio for a program, each on a thread that owns its state space.

use std::sync::Arc;

use super::answer::answer_all;
use super::interim::{Interim, Results};
use super::job::Job;
use super::options::{Engine, Options};
use crate::diagnostic::Problem;
use crate::explicit::ExplicitSpace;
use crate::graph::Space;
use crate::limits::{MemoryLimit, Watch, most_workers};
use crate::portfolio::{EngineKind, Pacing, Portfolio, PortfolioSetup, Worker};
use crate::solve::{Algorithm, SccAlgorithm};
use crate::symbolic::order::{Order, candidates};
use crate::symbolic::{Tuning, with_space};

/// Where the output shows the engine, it is the symbolic one unless that takes this much work.
/// Its strategies and labels are the shorter ones.
const SYMBOLIC_HEAD_START: f64 = 300_000.0;

enum WorkerPlan {
    Symbolic(Order),
    Explicit,
}

/// Whether the point of the run is to count the symbolic steps of a named algorithm.
fn counts_steps(options: Options) -> bool {
    options.stats && (options.solver.algorithm != Algorithm::Auto || options.solver.scc_algorithm != SccAlgorithm::Auto)
}

/// Whether the output shows how it was computed: in the form of a file or a strategy, or in a count of steps.
fn shows_its_engine(options: Options) -> bool {
    options.stats || options.explain || options.has_exports() || options.simulation.is_some()
}

fn workers(job: &Job) -> Vec<WorkerPlan> {
    if job.options.engine == Engine::Explicit || job.beyond_bdds().is_some() {
        return vec![WorkerPlan::Explicit];
    }
    let mut workers: Vec<_> = candidates(&job.program).into_iter().map(WorkerPlan::Symbolic).collect();
    if job.options.engine == Engine::Auto && !counts_steps(job.options) {
        workers.insert(1, WorkerPlan::Explicit);
    }
    workers.truncate(most_workers());
    workers
}

/// A job, and where to leave its partial results.
type JobRequest = (Arc<Job>, Interim);

pub struct Host(Portfolio<JobRequest, Results>);

impl Host {
    /// For this job alone.
    pub fn once(job: &Job, cores: usize, memory: MemoryLimit) -> Self {
        let pacing = if shows_its_engine(job.options) { Pacing::Repeatable } else { Pacing::Fastest };
        Self::new(job, PortfolioSetup { pacing, cores, memory })
    }

    /// For any number of jobs on this job's program. Its threads last until it is closed.
    pub fn lasting(job: &Job, cores: usize, memory: MemoryLimit) -> Self {
        Self::new(job, PortfolioSetup { pacing: Pacing::Series, cores, memory })
    }

    fn new(job: &Job, setup: PortfolioSetup) -> Self {
        let workers = workers(job);
        let head_start = if setup.pacing == Pacing::Fastest { 0.0 } else { SYMBOLIC_HEAD_START };
        let kind = |worker: &WorkerPlan| match worker {
            WorkerPlan::Symbolic(_) => EngineKind::Symbolic,
            WorkerPlan::Explicit => EngineKind::Explicit { head_start },
        };
        let kinds = workers.iter().map(kind).collect();
        let program = job.program.clone();
        Self(Portfolio::new(setup, kinds, move |worker| match &workers[worker.id.index()] {
            WorkerPlan::Symbolic(order) => with_space(&program, order, Tuning::default(), |space| serve(worker, space)),
            WorkerPlan::Explicit => serve(worker, ExplicitSpace::build(&program).as_ref().map_err(Clone::clone)),
        }))
    }

    pub fn answer(&self, job: Arc<Job>, watch: Arc<Watch>, interim: &Interim) -> Results {
        self.0.run((job, interim.clone()), watch)
    }

    pub fn close(&self) {
        self.0.close();
    }
}

fn serve<S: Space>(worker: &Worker<JobRequest, Results>, space: Result<&S, Problem>) {
    worker.serve(|(job, interim), watch| answer_all(job, space.clone(), watch, interim));
}
