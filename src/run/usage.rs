//! Finds the options that do not fit the questions, or one another.

use super::options::Options;
use super::request::{Asked, Request};
use crate::diagnostic::{Code, Problem};
use crate::solve::{Algorithm, SccAlgorithm, Settings};

fn asks(request: &Request, kind: fn(&Asked) -> bool) -> bool {
    request.questions.iter().any(|question| kind(&question.0))
}

fn is_flag(asked: &Asked) -> bool {
    matches!(asked, Asked::Buchi(_) | Asked::Parity(_) | Asked::Reach(_) | Asked::Safe(_))
}

fn counts_components(asked: &Asked) -> bool {
    matches!(asked, Asked::Sccs | Asked::Mecs)
}

/// The kinds of question that there are among some.
#[derive(Clone, Copy)]
pub struct Asks {
    /// An objective other than an automaton.
    pub flag: bool,
    pub objective: bool,
    pub verdict: bool,
}

impl Asks {
    pub fn of(request: &Request) -> Self {
        Self {
            flag: asks(request, is_flag),
            objective: asks(request, |asked| is_flag(asked) || matches!(asked, Asked::Automaton(_))),
            verdict: asks(request, |asked| !counts_components(asked)),
        }
    }
}

/// Options that cannot be obeyed.
pub fn misuse(options: Options, asks: Asks) -> Option<Problem> {
    let needs_all_states = options.list.is_some()
        || options.explain
        || options.certify
        || options.export_winning
        || options.strategy.is_some();
    let rules = [
        (
            (options.all_schedulers || options.positive) && !asks.objective,
            "--all-schedulers and --positive apply to --buchi, --parity, --reach, --safe and --hoa; a property says that itself",
        ),
        (
            options.precision.is_some_and(|width| !(width > 0.0 && width < 1.0)),
            "--precision is a relative width, above 0 and below 1",
        ),
        (options.certify && !asks.flag, "--certify needs one of --buchi, --parity, --reach and --safe"),
        (
            needs_all_states && !asks.verdict,
            "--list, --explain, --export-winning and --strategy need a question with a verdict",
        ),
        (
            options.initial_only && (needs_all_states || options.dot),
            "--initial-only does not find all winning states, so it cannot list, export, explain or certify them",
        ),
        (
            options.fair && options.strategy.is_some(),
            "--strategy cannot go with --fair: a fair scheduler must vary its choices, and a pure strategy does not",
        ),
    ];
    rules.into_iter().find(|(is_broken, _)| *is_broken).map(|(_, message)| Problem::new(Code::Usage, message))
}

/// A coalition that the questions would seem to heed, and would not.
pub fn misplaced_coalition(request: &Request) -> Option<Problem> {
    request.coalition.as_ref()?;
    let asks = Asks::of(request);
    let (message, help) = if request.options.all_schedulers {
        (
            "--coalition cannot go with --all-schedulers",
            "that asks about every strategy of all players, as --coalition '' does",
        )
    } else if asks.verdict && !asks.objective {
        (
            "--coalition applies to --buchi, --parity, --reach, --safe and --hoa",
            "a property names its own, as in `<<p1>> P>=1 [ F \"goal\" ]`",
        )
    } else {
        return None;
    };
    Some(Problem::new(Code::Usage, message).help(help))
}

/// A warning for each option that changes nothing.
pub fn idle_options(request: &Request) -> impl Iterator<Item = Problem> {
    let options = request.options;
    let Settings { algorithm, scc_algorithm, threshold } = options.solver;
    let solves = asks(request, |asked| !counts_components(asked));
    let wins_and_loses = matches!(algorithm, Algorithm::WinLose | Algorithm::ImprovedWinLose);
    let needs_components =
        asks(request, counts_components) || solves && (wins_and_loses || algorithm == Algorithm::Auto);
    let searches_locally = !matches!(algorithm, Algorithm::Classical | Algorithm::WinLose);
    let wants_numbers =
        options.probability || asks(request, |asked| matches!(asked, Asked::Property(_) | Asked::Properties(_)));
    let unasked = "without an objective or a property";
    let rules = [
        (options.fair && !solves, "--fair", unasked),
        (request.coalition.is_some() && !solves, "--coalition", unasked),
        (
            options.probability && !Asks::of(request).objective,
            "--probability",
            "without an objective; a property asks with `=?`",
        ),
        (options.precision.is_some() && !wants_numbers, "--precision", "without --probability or a property"),
        (options.precision.is_some() && wants_numbers && options.graph_only, "--precision", "with --graph-only"),
        (options.initial_only && !solves, "--initial-only", unasked),
        (algorithm != Algorithm::Auto && !solves, "--algorithm", unasked),
        (threshold.is_some() && !solves, "--threshold", unasked),
        (threshold.is_some() && solves && !searches_locally, "--threshold", "on an algorithm without local searches"),
        (scc_algorithm != SccAlgorithm::Auto && !needs_components, "--scc-algorithm", "where no components are needed"),
    ];
    rules.into_iter().filter(|(is_idle, ..)| *is_idle).map(|(_, option, why)| no_effect(option, why))
}

pub fn no_effect(option: &str, why: &str) -> Problem {
    Problem::new(Code::NoEffect, format!("{option} has no effect {why}"))
}
