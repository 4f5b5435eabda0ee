//! How many choices a move has at once. An environment with a fixed list of actions must know that.

use itertools::Itertools;

use crate::diagnostic::{Code, Problem};
use crate::graph::Space;
use crate::model::value::{Binary, Unary, Value};
use crate::model::{CommandId, Move};
use crate::source::Span;

/// For each move, a number of choices that it exceeds in no reachable state. It is exact, but at least 1.
pub fn most_choices<S: Space>(space: &S) -> Result<Vec<u64>, Problem> {
    let program = space.program();
    let mut vocabulary = program.vocabulary();
    let exprs = &mut vocabulary.exprs;
    let [zero, one] = [0, 1].map(|number| exprs.literal(Value::Int(number)));
    // Negated, as the engines give the least values of an expression.
    let negated_count = |of_move: &Move| {
        of_move.parts.iter().find(|part| part.len() > 1)?;
        let enabled = |part: &Vec<CommandId>| {
            let terms =
                part.iter().map(|&id| exprs.conditional(program.commands[id].guard.expr, one, zero)).collect_vec();
            terms.into_iter().tree_reduce(|left, right| exprs.binary(Binary::Add, left, right, Span::default()))
        };
        let factors = of_move.parts.iter().filter_map(enabled).collect_vec().into_iter();
        let count = factors.tree_reduce(|left, right| exprs.binary(Binary::Multiply, left, right, Span::default()))?;
        Some(exprs.unary(Unary::Negate, count, Span::default()))
    };
    let counts = program.moves.iter().map(negated_count).collect_vec();
    let most = |count| {
        let Some(count) = count else { return Ok(1) };
        let overflow = |_| Problem::new(Code::TooLarge, "a state has too many choices to count");
        let least = space.values(&vocabulary, count, 1).map_err(overflow)?;
        Ok(least.first().map_or(1, |(count, _)| count.unsigned_abs().max(1)))
    };
    counts.into_iter().map(most).collect()
}
