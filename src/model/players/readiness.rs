//! Builds the conditions that say who can move, out of the guards.

use indexmap::IndexMap;
use itertools::Itertools;

use super::Player;
use crate::limits::spend;
use crate::model::count::Count;
use crate::model::expr::{ExprId, Exprs};
use crate::model::value::Value;
use crate::model::{Command, CommandId, Move};

/// How many leading conjuncts are factored out of a disjunction. Guards tend to start with the
/// same few tests, and one test that fails then rules out all of them.
const FACTORED: usize = 3;

pub struct Readiness<'a> {
    pub exprs: &'a mut Exprs,
    pub commands: &'a [Command],
}

impl Readiness<'_> {
    /// Whether one of the moves has an enabled command in every part.
    pub fn of_any(&mut self, moves: &[&Move]) -> ExprId {
        let mut conjuncts = |of_move: &Move| {
            let ready = of_move.parts.iter().map(|part| self.of_part(part)).collect_vec();
            ready.into_iter().flat_map(|part| self.exprs.conjuncts(part)).collect_vec()
        };
        let alternatives = moves.iter().map(|of_move| conjuncts(of_move)).collect_vec();
        self.factored(alternatives.iter().map(Vec::as_slice).collect(), FACTORED)
    }

    /// Whether several players can move, or none can and the `unowned` moves offer several choices.
    pub fn disputed(&mut self, players: &[Player], unowned: &[&Move]) -> ExprId {
        let movers = Count::of(self.exprs, players.iter().map(|player| player.can_move));
        let choices = unowned.iter().map(|of_move| self.choices(of_move)).collect_vec();
        let unowned = Count::sum(self.exprs, choices);
        let nobody = self.exprs.not(movers.some);
        let orphaned = self.exprs.all([nobody, unowned.several]);
        self.exprs.any([movers.several, orphaned])
    }

    fn of_part(&mut self, part: &[CommandId]) -> ExprId {
        let guards = part.iter().map(|id| self.exprs.conjuncts(self.commands[id.index()].guard.expr)).collect_vec();
        self.factored(guards.iter().map(Vec::as_slice).collect(), FACTORED)
    }

    /// The disjunction of some conjunctions, with up to `depth` of their leading conjuncts shared.
    fn factored(&mut self, alternatives: Vec<&[ExprId]>, depth: usize) -> ExprId {
        let mut by_first: IndexMap<ExprId, Vec<&[ExprId]>> = IndexMap::new();
        for conjuncts in alternatives {
            spend(1);
            let Some((&first, rest)) = conjuncts.split_first() else { return self.exprs.literal(Value::Bool(true)) };
            by_first.entry(first).or_default().push(rest);
        }
        let group = |(first, rests): (ExprId, Vec<&[ExprId]>)| {
            let rest = if depth > 1 {
                self.factored(rests, depth - 1)
            } else {
                let rests = rests.into_iter().map(|rest| self.exprs.all(rest.iter().copied())).collect_vec();
                self.exprs.any(rests)
            };
            self.exprs.all([first, rest])
        };
        let groups = by_first.into_iter().map(group).collect_vec();
        self.exprs.any(groups)
    }

    /// A move has a choice for each combination of enabled commands.
    fn choices(&mut self, of_move: &Move) -> Count {
        let commands = self.commands;
        let enabled =
            |part: &Vec<CommandId>| Count::of(self.exprs, part.iter().map(|id| commands[id.index()].guard.expr));
        let parts = of_move.parts.iter().map(enabled).collect_vec();
        let some = self.exprs.all(parts.iter().map(|part| part.some));
        let varies = self.exprs.any(parts.iter().map(|part| part.several));
        Count { some, several: self.exprs.all([some, varies]) }
    }
}
