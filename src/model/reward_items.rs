//! Reads the reward blocks.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::analysis::Estimator;
use super::expr::{ExprId, Exprs, Node};
use super::scope::{Scope, duplicate};
use super::value::{Binary, Unary, Value};
use super::{Command, Located, Move, Reward, Rewards, Variable, compose};
use crate::language::Type;
use crate::syntax::ast;

pub fn read<'a>(
    model: &'a ast::Model,
    commands: &[Command],
    moves: &[Move],
    variables: &[Variable],
    scope: &mut Scope<'a>,
) -> Vec<Rewards> {
    let names = model.rewards.iter().filter_map(|block| block.name.as_ref());
    for name in names.clone().duplicates_by(|name| &name.text) {
        let first = names.clone().find(|other| other.text == name.text).unwrap_or(name);
        scope.problems.push(duplicate("the reward structure", name, first.span));
    }
    let labels = commands.iter().map(|command| &command.action).chain(moves.iter().map(|of_move| &of_move.action));
    let actions: FxHashSet<&str> = labels.filter_map(Option::as_deref).collect();
    let mut item = |item: &'a ast::Reward| {
        if let Some(Some(action)) = &item.action
            && !actions.contains(action.text.as_str())
            && !scope.damage.any
        {
            scope.problems.push(compose::unknown_action(action, actions.iter().copied()));
        }
        let (guard, value) = (scope.typed(&item.guard, Type::Bool, "a guard"), scope.weight(&item.value, "a reward"));
        let action = item.action.as_ref().map(|action| action.as_ref().map(|name| name.text.clone()));
        Some(Reward {
            action,
            guard: guard?,
            value: value?,
            written: value?,
            span: item.guard.span.to(item.value.span),
            summands: Vec::new(),
        })
    };
    let blocks = model.rewards.iter().map(|block| Rewards {
        name: block.name.as_ref().map(|name| name.text.clone()),
        items: block.items.iter().filter_map(&mut item).collect(),
    });
    let blocks = blocks.collect_vec();
    blocks.into_iter().map(|block| Rewards { items: netted(block.items, variables, scope), ..block }).collect()
}

/// Where one item may be negative, all items for the states, or for the same action, become one that is their sum.
/// After that, an item that is negative where it applies is at fault, and one that is positive makes the total so.
fn netted(items: Vec<Reward>, variables: &[Variable], scope: &mut Scope<'_>) -> Vec<Reward> {
    let mut estimator = Estimator::over(&scope.exprs, variables);
    let suspects = items.iter().filter(|item| {
        !estimator.assuming(item.guard, |estimator| is_never_negative(item.value, &scope.exprs, estimator, SIGN_DEPTH))
    });
    let mixed: FxHashSet<_> = suspects.map(|item| item.action.clone()).collect();
    let (summed, mut items): (Vec<_>, Vec<_>) = items.into_iter().partition(|item| mixed.contains(&item.action));
    for (_, group) in summed
        .into_iter()
        .into_group_map_by(|item| item.action.clone())
        .into_iter()
        .sorted_by_key(|(_, group)| group[0].span)
    {
        items.push(group.into_iter().exactly_one().unwrap_or_else(|group| sum(group.collect(), scope)));
    }
    items.sort_by_key(|item| item.span);
    items
}

/// How far below the top of a value its sign is sought in the operands.
const SIGN_DEPTH: usize = 8;

/// A value that reads a parameter is assumed to be positive.
fn is_never_negative(value: ExprId, exprs: &Exprs, estimator: &mut Estimator<'_>, depth: usize) -> bool {
    if exprs.reads_parameter(value) || estimator.bounds(value).is_some_and(|bounds| bounds.low >= 0.0) {
        return true;
    }
    let operands = match *exprs.node(value) {
        _ if depth == 0 => return false,
        Node::Unary(Unary::Widen, operand) => [operand; 2],
        Node::Binary(Binary::Add | Binary::Multiply | Binary::Divide | Binary::Min, left, right) => [left, right],
        Node::Conditional(_, then, otherwise) => [then, otherwise],
        _ => return false,
    };
    operands.into_iter().all(|operand| is_never_negative(operand, exprs, estimator, depth - 1))
}

fn sum(items: Vec<Reward>, scope: &mut Scope<'_>) -> Reward {
    let span = items[0].span.to(items[items.len() - 1].span);
    let zero = scope.exprs.literal(Value::Real(0.into()));
    let terms = items.iter().map(|item| scope.exprs.conditional(item.guard, item.value, zero)).collect_vec();
    let value =
        terms.into_iter().tree_reduce(|left, right| scope.apply(Binary::Add, [left, right], span)).unwrap_or(zero);
    Reward {
        action: items[0].action.clone(),
        guard: scope.exprs.any(items.iter().map(|item| item.guard)),
        value,
        written: value,
        span,
        summands: items.iter().map(|item| Located { expr: item.guard, span: item.span }).collect(),
    }
}
