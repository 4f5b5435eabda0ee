//! Finds the commands whose guards may hold without trying them all: most guards test a
//! variable for one value.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::model::{CommandId, Program, VariableId};
use crate::syntax::ast::Relation;

const SMALLEST_SPLIT: usize = 4;
const DEEPEST_SPLIT: usize = 16;

/// A command, and the values that its guard demands.
type Demands = (CommandId, BTreeMap<VariableId, i64>);

pub enum Dispatch {
    Try(Vec<CommandId>),
    Split { variable: VariableId, cases: FxHashMap<i64, Dispatch>, indifferent: Box<Dispatch> },
}

impl Dispatch {
    pub fn new(program: &Program, commands: &[CommandId]) -> Self {
        let demands = |&id: &CommandId| {
            let tests = program
                .exprs
                .conjuncts(program.commands[id].guard.expr)
                .into_iter()
                .filter_map(|conjunct| program.exprs.as_test(conjunct));
            (
                id,
                tests
                    .filter(|(_, relation, _)| *relation == Relation::Equal)
                    .map(|(variable, _, value)| (variable, value))
                    .collect(),
            )
        };
        Self::split(commands.iter().map(demands).collect(), 0)
    }

    fn split(commands: Vec<Demands>, depth: usize) -> Self {
        let tested = commands.iter().flat_map(|(_, demands)| demands.keys().copied()).counts();
        let best = tested.into_iter().max_by_key(|&(variable, count)| (count, Reverse(variable)));
        let Some((variable, _)) = best.filter(|&(_, count)| count >= SMALLEST_SPLIT && depth < DEEPEST_SPLIT) else {
            return Self::Try(commands.into_iter().map(|(id, _)| id).collect());
        };
        let mut groups =
            commands.into_iter().map(|(id, mut demands)| (demands.remove(&variable), (id, demands))).into_group_map();
        let indifferent = Box::new(Self::split(groups.remove(&None).unwrap_or_default(), depth + 1));
        let cases =
            groups.into_iter().filter_map(|(value, group)| Some((value?, Self::split(group, depth + 1)))).collect();
        Self::Split { variable, cases, indifferent }
    }

    /// Appends the candidates in a state, in no particular order.
    pub fn candidates(&self, state: &[i64], found: &mut Vec<CommandId>) {
        match self {
            Self::Try(commands) => found.extend_from_slice(commands),
            Self::Split { variable, cases, indifferent } => {
                if let Some(case) = cases.get(&state[variable.index()]) {
                    case.candidates(state, found);
                }
                indifferent.candidates(state, found);
            }
        }
    }
}
