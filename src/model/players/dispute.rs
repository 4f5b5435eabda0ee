//! Words what is wrong in a state that does not have exactly one owner.

use itertools::Itertools;

use super::PlayerId;
use crate::diagnostic::{Code, Problem, shortened};
use crate::model::eval::Evaluator;
use crate::model::{CommandId, Program};

/// The error for a state in which [`disputed`](super::Players::disputed) holds.
pub fn dispute(program: &Program, state: &[i64]) -> Problem {
    let choices = choices(program, state);
    let shown = shortened(&program.show(state), 200);
    let name = |player: PlayerId| &program.players.list[player].name;
    let mut movers =
        choices.iter().filter_map(|(owner, commands)| Some(((*owner)?, commands[0]))).unique_by(|own| own.0);
    let blame = |problem: Problem, id: CommandId, caption: String| {
        let command = &program.commands[id];
        program.modules[command.module].blame(problem.at(command.span, caption))
    };
    if let Some(((one, first), (other, second))) = movers.next_tuple() {
        let message = format!("both `{}` and `{}` can move in the state ({shown})", name(one), name(other));
        let problem = Problem::new(Code::DisputedState, message)
            .help("players take turns: strengthen a guard, or give both commands to one player");
        let problem = blame(problem, first, format!("a move of `{}`", name(one)));
        return blame(problem, second, format!("a move of `{}`", name(other)));
    }
    let mut pairs = choices.iter().tuple_windows().flat_map(|((_, one), (_, other))| one.iter().zip(other));
    let problem = Problem::new(Code::DisputedState, format!("no player owns the choice in the state ({shown})"))
        .help("list the action in a `player` block; a module that is listed there brings only its `[]` commands");
    match pairs.find(|(one, other)| one != other) {
        Some((&first, &second)) => {
            blame(blame(problem, first, "this can fire".into()), second, "and so can this".into())
        }
        None => problem,
    }
}

/// Up to two choices of each move, with their owner.
fn choices(program: &Program, state: &[i64]) -> Vec<(Option<PlayerId>, Vec<CommandId>)> {
    let mut evaluator = Evaluator::new(&program.exprs, state);
    let mut is_enabled =
        |id: &CommandId| evaluator.value(program.commands[*id].guard.expr).is_ok_and(|value| value.is_true());
    let mut choices = Vec::new();
    for (of_move, &owner) in program.moves.iter().zip(&program.players.owners) {
        let enabled = of_move.parts.iter().map(|part| part.iter().copied().filter(&mut is_enabled).collect_vec());
        choices.extend(enabled.multi_cartesian_product().take(2).map(|commands| (owner, commands)));
    }
    choices
}
