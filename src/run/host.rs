//! The engines and variable orders that race for a program, each on a thread that owns its state space.

use std::sync::Arc;

use super::answer::answer_all;
use super::interim::{Interim, Results};
use super::job::Job;
use super::options::{Engine, Options};
use crate::diagnostic::Problem;
use crate::explicit::ExplicitSpace;
use crate::graph::Space;
use crate::limits::{MemoryLimit, Watch, address_space_limit};
use crate::portfolio::{EngineKind, Format, Portfolio, Rules, Runner};
use crate::solve::{Algorithm, SccAlgorithm};
use crate::symbolic::order::{Order, candidates};
use crate::symbolic::{Tuning, with_space};

/// Where the output shows the engine, it is the symbolic one unless that takes this much work.
/// Its strategies and labels are the shorter ones.
const SYMBOLIC_HEAD_START: f64 = 300_000.0;

enum Entrant {
    Symbolic(Order),
    Explicit,
}

/// Whether the point of the run is to count the symbolic steps of a named algorithm.
fn counts_steps(options: Options) -> bool {
    options.stats && (options.solver.algorithm != Algorithm::Auto || options.solver.scc_algorithm != SccAlgorithm::Auto)
}

/// Whether the output shows how it was computed: in the form of a file or a strategy, or in a count of steps.
fn shows_its_engine(options: Options) -> bool {
    options.stats || options.explain || options.has_exports()
}

fn entrants(job: &Job) -> Vec<Entrant> {
    if job.options.engine == Engine::Explicit || job.beyond_bdds().is_some() {
        return vec![Entrant::Explicit];
    }
    let mut entrants: Vec<_> = candidates(&job.program).into_iter().map(Entrant::Symbolic).collect();
    if job.options.engine == Engine::Auto && !counts_steps(job.options) {
        entrants.insert(1, Entrant::Explicit);
    }
    if address_space_limit().is_some() {
        entrants.truncate(2);
    }
    entrants
}

/// A job, and where to leave its partial results.
type Commission = (Arc<Job>, Interim);

pub struct Host(Portfolio<Commission, Results>);

impl Host {
    /// For this job alone.
    pub fn once(job: &Job, cores: usize, memory: MemoryLimit) -> Self {
        let format = if shows_its_engine(job.options) { Format::Repeatable } else { Format::Fastest };
        Self::new(job, Rules { format, cores, memory })
    }

    /// For any number of jobs on this job's program. Its threads last until it is closed.
    pub fn lasting(job: &Job, cores: usize, memory: MemoryLimit) -> Self {
        Self::new(job, Rules { format: Format::Series, cores, memory })
    }

    fn new(job: &Job, rules: Rules) -> Self {
        let entrants = entrants(job);
        let head_start = if rules.format == Format::Fastest { 0.0 } else { SYMBOLIC_HEAD_START };
        let gait = |entrant: &Entrant| match entrant {
            Entrant::Symbolic(_) => EngineKind::Leaping,
            Entrant::Explicit => EngineKind::Steady { head_start },
        };
        let gaits = entrants.iter().map(gait).collect();
        let program = job.program.clone();
        Self(Portfolio::new(rules, gaits, move |runner| match &entrants[runner.lane.index()] {
            Entrant::Symbolic(order) => with_space(&program, order, Tuning::default(), |space| serve(runner, space)),
            Entrant::Explicit => serve(runner, ExplicitSpace::build(&program).as_ref().map_err(Clone::clone)),
        }))
    }

    pub fn answer(&self, job: Arc<Job>, watch: Arc<Watch>, interim: &Interim) -> Results {
        self.0.run((job, interim.clone()), watch)
    }

    pub fn close(&self) {
        self.0.close();
    }
}

fn serve<S: Space>(runner: &Runner<Commission, Results>, space: Result<&S, Problem>) {
    runner.serve(|(job, interim), watch| answer_all(job, space.clone(), watch, &|results| interim.keep(results)));
}
