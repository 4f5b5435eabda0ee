//! Errors and warnings that only the reachable states reveal.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use rustc_hash::FxHashSet;

use super::job::{CheckLevel, Job};
use crate::diagnostic::{Code, Problem, counted, shortened};
use crate::evidence::path::{SearchLimits, witness};
use crate::graph::{Set, Sets, Space, States};
use crate::model::expr::ExprId;
use crate::model::players::dispute;
use crate::model::step::{Finding, explain};
use crate::model::{CommandId, Located, RewardsId, rewards};
use crate::valuation::Valuation;

/// Each costs a search for a path.
const MOST_FAULTS: usize = 10;

/// The problem in the first state of a shortest path into `states`, with that path.
fn with_path<S: Space>(
    job: &Job,
    space: &S,
    states: &States<S>,
    effort: SearchLimits,
    problem: impl FnOnce(&Valuation) -> Problem,
) -> Problem {
    let Some(trace) = witness(space, &job.sources, states, effort) else {
        let state = space.least(states).unwrap_or_default();
        let mut problem = problem(&state);
        let note =
            format!("the path is too long to find; one such state is {}", shortened(&job.program.show(&state), 200));
        problem.help = Some(problem.help.into_iter().chain([note]).join("\n"));
        return problem;
    };
    let problem = problem(&trace.steps[trace.steps.len() - 1].state);
    Problem { witness: Some(Box::new(trace)), ..problem }
}

/// The findings of one kind, one for each command as written.
fn distinct<'s, S: Space>(
    job: &'s Job,
    space: &'s S,
    kind: Finding,
) -> impl Iterator<Item = (CommandId, &'s States<S>)> {
    let found = space
        .findings()
        .iter()
        .filter(move |(_, finding, _)| *finding == kind)
        .map(|(command, _, states)| (*command, states));
    found.unique_by(|(command, _)| job.program.commands[*command].span).take(MOST_FAULTS)
}

pub fn faults<S: Space>(job: &Job, space: &S) -> Vec<Problem> {
    let fault = |(command, states)| {
        with_path(job, space, states, SearchLimits::FULL, |state| explain(&job.program, command, Finding::Fault, state))
    };
    let faults = distinct(job, space, Finding::Fault).map(fault).collect_vec();
    // Who can move is known only once every guard has a value.
    if faults.is_empty() { disputed_state(job, space).into_iter().collect() } else { faults }
}

/// A state of a game that does not have exactly one owner.
fn disputed_state<S: Space>(job: &Job, space: &S) -> Option<Problem> {
    let condition = job.program.players.disputed.filter(|_| job.check_level != CheckLevel::None)?;
    let states = space.satisfying(&job.program, condition).ok().filter(|states| !states.is_empty())?;
    Some(with_path(job, space, &states, SearchLimits::FULL, |state| dispute(&job.program, state)))
}

/// Those of the structures that have a fault, each with its first.
pub fn faulty_rewards<S: Space>(
    job: &Job,
    space: &S,
    structures: impl Iterator<Item = RewardsId>,
) -> impl Iterator<Item = (RewardsId, Problem)> {
    let first_fault = |id: RewardsId| {
        let (vocabulary, suspects) = rewards::suspects(&job.program, id);
        let (target, states) = suspects.into_iter().find_map(|(target, condition)| {
            let (Ok(states) | Err(states)) = space.satisfying(&vocabulary, condition.expr);
            (!states.is_empty()).then_some((target, states))
        })?;
        Some((
            id,
            with_path(job, space, &states, SearchLimits::FULL, |state| rewards::fault(&job.program, id, target, state)),
        ))
    };
    structures.unique().filter_map(first_fault)
}

pub fn model_warnings<S: Space>(job: &Job, space: &S) -> Vec<Problem> {
    let thorough = job.check_level == CheckLevel::Thorough;
    let kinds = [Finding::InexactSum, Finding::ZeroRates, Finding::NanComparison]
        .into_iter()
        .chain(thorough.then_some(Finding::Overlap));
    let of_kind = |kind: Finding| {
        distinct(job, space, kind).map(move |(command, states)| {
            explain(&job.program, command, kind, &space.least(states).unwrap_or_default())
        })
    };
    let mut problems = kinds.flat_map(of_kind).chain(deadlocks(job, space, thorough)).collect_vec();
    if thorough {
        for label in job.program.labels.iter().filter(|label| never_holds(job, space, label.expr)) {
            let message = format!("the label \"{}\" never holds", label.name);
            problems.push(Problem::new(Code::EmptyLabel, message).at(label.span, ""));
        }
        // No question uses them here, so the run goes on.
        let faults = faulty_rewards(job, space, (0..job.program.rewards.len()).map(RewardsId::new));
        problems.extend(faults.map(|(_, fault)| Problem { code: Code::UnusableReward, ..fault }));
        problems.extend(idle_commands(job, &space.fired_commands()));
    }
    problems
}

/// Each with its valuation.
pub fn empty_targets<S: Space>(job: &Job, space: &S) -> Vec<(usize, Problem)> {
    let warning = |&(valuation, target): &(usize, Located)| {
        let message = format!("`{}` holds in no reachable state", shortened(&job.sources.quote(target.span), 60));
        (valuation, Problem::new(Code::EmptyTarget, message).at(target.span, ""))
    };
    let mut known = FxHashMap::default();
    let mut is_empty = |set: ExprId| *known.entry(set).or_insert_with(|| never_holds(job, space, set));
    let distinct = job.targets.iter().unique_by(|(valuation, target)| (*valuation, target.expr));
    distinct.filter(|(_, target)| is_empty(target.expr)).map(warning).collect()
}

fn never_holds<S: Space>(job: &Job, space: &S, condition: ExprId) -> bool {
    space.satisfying(&job.vocabulary, condition).is_ok_and(|states| states.is_empty())
}

fn deadlocks<S: Space>(job: &Job, space: &S, thorough: bool) -> Option<Problem> {
    let states = Some(space.deadlocks()).filter(|states| !states.is_empty())?;
    let count = counted(space.graph().count_states(states), "state");
    let warning = |state: &Valuation| {
        let message = format!("no command is enabled in {count}, such as {}", shortened(&job.program.show(state), 120));
        Problem::new(Code::Deadlock, message)
            .help("each gets a self-loop and the label \"deadlock\"; if that is intended, add `[] … -> true;`")
    };
    Some(if thorough {
        with_path(job, space, states, SearchLimits::LIGHT, warning)
    } else {
        warning(&space.least(states)?)
    })
}

/// Actions that never happen, and other commands that fire in no copy of their module.
fn idle_commands(job: &Job, fired: &[bool]) -> Vec<Problem> {
    let program = &job.program;
    let fired_spans: FxHashSet<_> =
        program.commands.iter().zip(fired).filter(|(_, fired)| **fired).map(|(command, _)| command.span).collect();
    let commands_of = |parts: &'_ [Vec<CommandId>]| parts.concat();
    let happens: FxHashSet<_> = program
        .moves
        .iter()
        .filter(|of_move| commands_of(&of_move.parts).iter().any(|id| fired[id.index()]))
        .map(|of_move| &of_move.action)
        .collect();
    let mut problems = Vec::new();
    let mut explained = FxHashSet::default();
    for of_move in program.moves.iter().filter(|of_move| of_move.parts.len() > 1 && !happens.contains(&of_move.action))
    {
        let firsts = of_move.parts.iter().map(|part| &program.commands[part[0]]).collect_vec();
        let message = format!("the action `{}` is always blocked", firsts[0].action.as_deref().unwrap_or_default());
        let problem = Problem::new(Code::BlockedAction, message)
            .help("it happens only when every module that mentions it has an enabled command for it");
        problems.push(firsts.iter().take(4).fold(problem, |problem, command| {
            problem.at(command.span, format!("in `{}`", program.modules[command.module].name))
        }));
        explained.extend(commands_of(&of_move.parts).into_iter().map(|id| program.commands[id].span));
    }
    let idle = program
        .commands
        .iter()
        .filter(|command| !fired_spans.contains(&command.span) && !explained.contains(&command.span));
    let help = "its guard holds in no reachable state, or never while the partners of its action are ready";
    problems.extend(
        idle.map(|command| {
            Problem::new(Code::DeadCommand, "this command can never fire").at(command.span, "").help(help)
        }),
    );
    problems
}

pub fn unsettled_comparisons<S: Space>(job: &Job, space: &S) -> Vec<Problem> {
    crate::model::unsettled::warnings(&job.vocabulary, |vocabulary, condition| {
        let (Ok(states) | Err(states)) = space.satisfying(vocabulary, condition);
        space.least(&states)
    })
}
