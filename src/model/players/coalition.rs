//! Resolves a coalition against the players of the model.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::{FIRST_PLAYER, PlayerId, Players};
use crate::diagnostic::{Code, Problem, shortened};
use crate::model::Located;
use crate::model::scope::Scope;
use crate::model::typing::all;
use crate::model::value::Unary;
use crate::syntax::ast::{self, Name};

/// Who plays for an objective. In a model that is no game, the scheduler is the only player.
#[derive(Clone, Debug)]
pub enum Coalition {
    Everybody,
    Nobody,
    Some {
        names: Vec<String>,
        /// The states of the others.
        opponents: Located,
    },
}

impl Players {
    /// ``the players are `a` (1), `b` (2)``
    pub fn listed(&self) -> String {
        let numbered = self.names().zip(1..).map(|(name, number): (&str, usize)| format!("`{name}` ({number})"));
        format!("the players are {}", shortened(&numbered.format(", ").to_string(), 400))
    }

    fn find(&self, member: &str) -> Option<PlayerId> {
        let by_number = || member.parse::<usize>().ok()?.checked_sub(1).filter(|&index| index < self.list.len());
        self.names().position(|name| name == member).or_else(by_number).map(PlayerId::new)
    }
}

impl Scope<'_> {
    pub fn coalition(&mut self, written: &ast::Coalition) -> Option<Coalition> {
        let ast::Coalition::Of(names) = written else { return Some(Coalition::Everybody) };
        let members: BTreeSet<PlayerId> = all(names.iter().map(|name| self.player(name)))?.into_iter().collect();
        let players = &self.players;
        let Some(first) = names.first() else { return Some(Coalition::Nobody) };
        if members.len() == players.list.len() {
            return Some(Coalition::Everybody);
        }
        // The first player also has the states of nobody, so its side has what the other has not.
        let has_first = members.contains(&FIRST_PLAYER);
        let other_side = players.ids().filter(|player| members.contains(player) != has_first);
        let other_side = self.exprs.any(other_side.map(|player| players.list[player].can_move));
        let expr = if has_first { other_side } else { self.exprs.unary(Unary::Not, other_side, first.span) };
        Some(Coalition::Some {
            names: members.iter().map(|&player| players.list[player].name.clone()).collect(),
            opponents: Located { expr, span: first.span },
        })
    }

    fn player(&mut self, name: &Name) -> Option<PlayerId> {
        let found = self.players.find(&name.text);
        if found.is_some() || self.damage.any {
            return found;
        }
        let problem = Problem::new(Code::UnknownName, format!("there is no player `{}`", name.text)).at(name.span, "");
        if self.players.list.is_empty() {
            return self.fail(problem.help("only a game, of type `smg`, has players"));
        }
        let mut problem = problem.suggest(&name.text, self.players.names());
        problem.help = Some(problem.help.into_iter().chain([self.players.listed()]).join("\n"));
        self.fail(problem)
    }
}
