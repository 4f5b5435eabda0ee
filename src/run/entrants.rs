//! Decides which engines and variable orders race for a job.

use std::sync::{Arc, Mutex, PoisonError};

use super::answer::{Results, answer_all};
use super::check::{Engine, Options};
use super::job::Job;
use super::pipeline::Interim;
use super::race::{Gait, Rules, race};
use crate::explicit::ExplicitSpace;
use crate::limits::{Phase, Watch, address_space_limit, enter};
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
    options.stats || options.explain || options.dot || options.export_winning || options.strategy.is_some()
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

pub fn solve(job: Job, watch: Arc<Watch>, threads: usize, interim: Arc<Mutex<Interim>>) -> Results {
    enter(Phase::Compiling);
    let entrants = entrants(&job);
    let rules = Rules { threads, repeatable: shows_its_engine(job.options) };
    let gait = |entrant: &Entrant| match entrant {
        Entrant::Symbolic(_) => Gait::Leaping,
        Entrant::Explicit => Gait::Steady { head_start: if rules.repeatable { SYMBOLIC_HEAD_START } else { 0.0 } },
    };
    race(watch.clone(), rules, &entrants.iter().map(gait).collect::<Vec<_>>(), move |lane, hand_in| {
        let keep = |results: &Results| {
            let kept = &mut interim.lock().unwrap_or_else(PoisonError::into_inner).results;
            if (results.answers.len(), results.problems.len()) >= (kept.answers.len(), kept.problems.len()) {
                *kept = results.clone();
            }
        };
        match &entrants[lane.index()] {
            Entrant::Symbolic(order) => {
                with_space(&job.program, order, Tuning::default(), |space| {
                    hand_in(answer_all(&job, space, &watch, &keep))
                });
            }
            Entrant::Explicit => {
                let space = ExplicitSpace::build(&job.program);
                hand_in(answer_all(&job, space.as_ref().map_err(Clone::clone), &watch, &keep));
            }
        }
    })
}
