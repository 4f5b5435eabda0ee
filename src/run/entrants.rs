//! Decides which engines and variable orders race for a job.

use std::sync::{Arc, Mutex, PoisonError};

use super::answer::{Results, answer_all};
use super::check::{Engine, Options};
use super::job::Job;
use super::pipeline::Interim;
use super::race::{Handicap, Rules, race};
use crate::explicit::ExplicitSpace;
use crate::limits::{Phase, Watch, address_space_limit, enter};
use crate::solve::{Algorithm, SccAlgorithm};
use crate::symbolic::order::{Candidate, Order, candidates};
use crate::symbolic::with_space;

const EXPLICIT_ODDS: f64 = 4.0;
/// Where the output shows the engine, it is the symbolic one unless that takes this much work.
const SYMBOLIC_HEAD_START: f64 = 2_000_000.0;

enum Entrant {
    Symbolic(Order),
    Explicit,
}

fn names_an_algorithm(options: Options) -> bool {
    options.solver.algorithm != Algorithm::Auto || options.solver.scc_algorithm != SccAlgorithm::Auto
}

/// Whether the output shows how it was computed: in the form of a file or a strategy, or in a count of steps.
fn shows_its_engine(options: Options) -> bool {
    options.stats || options.explain || options.dot || options.export_winning || options.strategy.is_some()
}

fn entrants(job: &Job) -> Vec<(Entrant, Handicap)> {
    let favourite = Handicap { start: 0.0, rate: 1.0, starts_over: false };
    if job.options.engine == Engine::Explicit || job.beyond_bdds().is_some() {
        return vec![(Entrant::Explicit, favourite)];
    }
    let symbolic = |Candidate { order, odds }| {
        (Entrant::Symbolic(order), Handicap { rate: odds, starts_over: odds > 1.0, ..favourite })
    };
    let mut entrants: Vec<_> = candidates(&job.program).into_iter().map(symbolic).collect();
    if job.options.engine == Engine::Auto && !names_an_algorithm(job.options) {
        let start = if shows_its_engine(job.options) { SYMBOLIC_HEAD_START } else { 0.0 };
        entrants.insert(1, (Entrant::Explicit, Handicap { start, rate: EXPLICIT_ODDS, starts_over: false }));
    }
    if address_space_limit().is_some() {
        entrants.truncate(2);
    }
    entrants
}

pub fn solve(job: Job, watch: Arc<Watch>, threads: usize, interim: Arc<Mutex<Interim>>) -> Results {
    enter(Phase::Compiling);
    let (entrants, handicaps): (Vec<_>, Vec<_>) = entrants(&job).into_iter().unzip();
    let rules = Rules { threads, repeatable: shows_its_engine(job.options) };
    race(watch.clone(), rules, &handicaps, move |lane| {
        let keep = |results: &Results| {
            let kept = &mut interim.lock().unwrap_or_else(PoisonError::into_inner).results;
            if (results.answers.len(), results.problems.len()) >= (kept.answers.len(), kept.problems.len()) {
                *kept = results.clone();
            }
        };
        match &entrants[lane] {
            Entrant::Symbolic(order) => with_space(&job.program, order, |space| answer_all(&job, space, &watch, &keep)),
            Entrant::Explicit => {
                answer_all(&job, ExplicitSpace::build(&job.program).as_ref().map_err(Clone::clone), &watch, &keep)
            }
        }
    })
}
