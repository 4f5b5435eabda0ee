//! What one command does in one state. The engines find where something is amiss; this says what.

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::eval::Evaluator;
use super::real::Real;
use super::{Branch, Command, CommandId, Firing, Located, Program, VariableId};
use crate::diagnostic::{Code, Problem, shortened};
use crate::language::ModelKind;
use crate::source::Span;
use crate::valuation::Valuation;

/// Something amiss with a command in some state. All but `Fault` are warnings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Finding {
    Fault,
    InexactSum,
    ZeroRates,
    NanComparison,
    /// In a dtmc, an earlier command of the same module and action is enabled too.
    Overlap,
}

/// What a command's probabilities amount to. Up to 1e-12 from 1 passes, and up to 1e-5 warns.
pub fn judge_sum(sum: &BigRational) -> Option<Finding> {
    let error = (sum - BigRational::one()).abs();
    let within = |digits: u32| error <= BigRational::new(1.into(), 10i64.pow(digits).into());
    if error.is_zero() || within(12) {
        None
    } else {
        Some(if within(5) { Finding::InexactSum } else { Finding::Fault })
    }
}

/// The weights of a command's branches, each finite and not negative. An irrational one comes as a
/// [nearby fraction](Real::nearby_fraction), which serves for signs and for judging the sum, but proves no bound.
pub fn weights(
    program: &Program,
    command: &Command,
    evaluator: &mut Evaluator<'_>,
) -> Result<Vec<BigRational>, Problem> {
    let weight = |branch: &Branch| {
        let span = branch.weight.span;
        let weight = evaluator.value(branch.weight.expr).map_err(|undefined| undefined.problem(span))?.to_real();
        let sound = weight.nearby_fraction().filter(|fraction| !fraction.is_negative());
        sound.ok_or_else(|| program.bad_weight(span, &shortened(&weight.to_string(), 40)))
    };
    command.branches.iter().map(weight).collect()
}

/// What the weights of an enabled command give cause for.
pub fn judge_weights(program: &Program, weights: &[BigRational]) -> Option<Finding> {
    match program.kind {
        ModelKind::Ctmc => weights.iter().all(Zero::is_zero).then_some(Finding::ZeroRates),
        _ => judge_sum(&weights.iter().sum()),
    }
}

fn sum_problem(code: Code, command: &Command, weights: &[BigRational]) -> Problem {
    let shown = |value: BigRational| match Real::Exact(value) {
        long if long.bits() > 64 && long.decimal().is_none() => format!("{:?}", long.to_float()),
        short => shortened(&short.to_string(), 40),
    };
    let problem =
        Problem::new(code, format!("the probabilities of this command sum to {}, not 1", shown(weights.iter().sum())));
    let labelled = command.branches.iter().zip(weights).take(6);
    let problem =
        labelled.fold(problem, |problem, (branch, weight)| problem.at(branch.weight.span, shown(weight.clone())));
    let certain_among_others = weights.len() > 1 && weights.iter().any(One::is_one);
    problem.help(match code {
        Code::InexactSum => "write exact fractions, such as 1/3",
        _ if certain_among_others => {
            "`+` separates alternatives; to change several variables at once, join them with `&`"
        }
        _ => "correct them, or let the last one be 1 minus the others",
    })
}

/// The new values that each possible branch of a command assigns. None if it is not enabled.
fn updates(program: &Program, command: &Command, state: &[i64]) -> Result<Vec<Vec<(VariableId, i64)>>, Problem> {
    let mut evaluator = Evaluator::new(&program.exprs, state);
    if !evaluator.value(command.guard.expr).map_err(|undefined| undefined.problem(command.guard.span))?.is_true() {
        return Ok(Vec::new());
    }
    if let Some(parametric) = &command.parametric {
        parametric.check(program, command, &mut evaluator)?;
    }
    let weights = weights(program, command, &mut evaluator)?;
    if judge_weights(program, &weights) == Some(Finding::Fault) {
        return Err(sum_problem(Code::BadSum, command, &weights));
    }
    let mut update = |branch: &Branch| {
        let assigned = branch.assignments.iter().map(|assignment| {
            let value = evaluator.value(assignment.value).map_err(|undefined| undefined.problem(assignment.span))?;
            let variable = &program.variables[assignment.variable];
            let value = value.stored().unwrap_or_default();
            if variable.admits(value) {
                return Ok((assignment.variable, value));
            }
            let name = &variable.name;
            let low = variable.low;
            let high = variable.high;
            let clamp = if value > high { format!("min({high}, ") } else { format!("max({low}, ") };
            Err(Problem::new(
                Code::OutOfRange,
                format!("this update sets `{name}` to {value}, outside its range [{low}..{high}]"),
            )
            .at(assignment.span, format!("is {value}"))
            .help(format!("strengthen the guard, widen the range, or write `{clamp}…)`"))
            .fix_around(assignment.value_span, clamp, ")"))
        });
        assigned.collect()
    };
    command
        .branches
        .iter()
        .zip(&weights)
        .filter(|(_, weight)| !weight.is_zero())
        .map(|(branch, _)| update(branch))
        .collect()
}

/// Words what an engine has found about a command in a state.
pub fn explain(program: &Program, id: CommandId, finding: Finding, state: &[i64]) -> Problem {
    let command = &program.commands[id];
    let problem = match finding {
        Finding::Fault => updates(program, command, state).err(),
        Finding::InexactSum => weights(program, command, &mut Evaluator::new(&program.exprs, state))
            .ok()
            .map(|weights| sum_problem(Code::InexactSum, command, &weights)),
        Finding::ZeroRates => Some(
            Problem::new(Code::ZeroRate, "this command is treated as disabled where all its rates are 0")
                .at(command.span, ""),
        ),
        Finding::NanComparison => Some(
            Problem::new(Code::NanComparison, "this command compares NaN, such as 0/0, with a number")
                .at(command.span, "")
                .help("such a comparison is false, and `!=` is true; guard the division"),
        ),
        Finding::Overlap => overlap(program, command, state),
    };
    let mut problem = program.modules[command.module].blame(problem.unwrap_or_else(|| disagreement(command.span)));
    problem.message +=
        &in_state(program, command.expressions().chain(command.branches.iter().map(|own| own.written)), state);
    problem
}

fn overlap(program: &Program, command: &Command, state: &[i64]) -> Option<Problem> {
    let mut evaluator = Evaluator::new(&program.exprs, state);
    let mut others =
        program.commands.iter().filter(|other| other.module == command.module && other.action == command.action);
    let first = others.find(|other| evaluator.value(other.guard.expr).is_ok_and(|value| value.is_true()))?;
    let problem = Problem::new(Code::OverlappingGuards, "two guards of a dtmc hold at once")
        .at(command.guard.span, "this")
        .at(first.guard.span, "and this");
    Some(problem.help("a dtmc picks one of them at random; if a scheduler should choose, make the model an `mdp`"))
}

/// `, when x=1, y=2`, for the variables that the expressions read.
pub fn in_state(
    program: &Program,
    expressions: impl IntoIterator<Item = super::expr::ExprId>,
    state: &[i64],
) -> String {
    let shown =
        |id: VariableId| format!("{}={}", program.variables[id].name, program.variables[id].value(state[id.index()]));
    let values = program.exprs.variables(expressions).sorted().map(shown).join(", ");
    if values.is_empty() { values } else { format!(", when {}", shortened(&values, 200)) }
}

/// The first combination of commands that can lead from one state to another.
pub fn firing_between(program: &Program, from: &Valuation, to: &Valuation) -> Option<Firing> {
    let changed = program.variable_ids().filter(|id| from[id.index()] != to[id.index()]).collect_vec();
    let writes = |command: &CommandId, variable: VariableId| {
        program.commands[*command].assignments().any(|assignment| assignment.variable == variable)
    };
    let command_in = |part: &Vec<CommandId>| {
        let owed =
            changed.iter().filter(|&&variable| part.iter().any(|command| writes(command, variable))).collect_vec();
        let fits = |update: &Vec<(VariableId, i64)>| {
            update.iter().all(|(variable, value)| to[variable.index()] == *value)
                && owed.iter().all(|owed| update.iter().any(|(variable, _)| variable == *owed))
        };
        part.iter().copied().find(|&command| {
            updates(program, &program.commands[command], from).is_ok_and(|updates| updates.iter().any(fits))
        })
    };
    program.move_ids().find_map(|of_move| {
        let parts = &program.moves[of_move].parts;
        if !changed.iter().all(|&variable| parts.iter().flatten().any(|command| writes(command, variable))) {
            return None;
        }
        Some(Firing { of_move, commands: parts.iter().map(command_in).collect::<Option<_>>()? })
    })
}

/// Words the failure of an expression that an engine found undefined in a state. The flags say
/// whether the state is initial, and whether it is a deadlock.
pub fn undefined_in(
    program: &Program,
    located: Located,
    state: &[i64],
    [is_initial, is_deadlock]: [bool; 2],
) -> Problem {
    let mut evaluator = Evaluator::new(&program.exprs, state);
    (evaluator.is_initial, evaluator.is_deadlock) = (is_initial, is_deadlock);
    let mut problem = evaluator
        .value(located.expr)
        .map_or_else(|undefined| undefined.problem(located.span), |_| disagreement(located.span));
    problem.message += &in_state(program, [located.expr], state);
    problem
}

fn disagreement(span: Span) -> Problem {
    Problem::new(Code::Internal, "the engine reports a fault that the interpreter does not find").at(span, "")
}

pub fn no_initial_state(condition: Located) -> Problem {
    Problem::new(Code::BadInitial, "no state satisfies the `init` block")
        .at(condition.span, "")
        .help("only values within the variables' ranges count")
}
