//! Parses the players of a game, and coalitions of them.

use itertools::{Either, Itertools};

use super::ast::{Coalition, Player};
use super::grammar::{Pair, Rule, children, optional, required};
use super::prepare::prepare;
use super::reader::SourceReader;
use crate::diagnostic::Problems;
use crate::source::Source;

pub fn parse_coalition(source: &Source, problems: &mut Problems) -> Option<Coalition> {
    let code = problems.take(prepare(source))?;
    let mut reader = SourceReader::new(source, &code, problems);
    let pair = reader.read_all(Rule::lone_coalition)?;
    Some(reader.coalition(&required(&pair, Rule::members)))
}

impl SourceReader<'_> {
    pub fn player(&self, pair: &Pair<'_>) -> Player {
        let (actions, modules) = children(pair, Rule::possession).partition_map(|possession| {
            let name = self.name(&required(&possession, Rule::name));
            if optional(&possession, Rule::open_square).is_some() { Either::Left(name) } else { Either::Right(name) }
        });
        Player { name: self.name(&required(pair, Rule::name)), modules, actions }
    }

    pub fn coalition(&self, members: &Pair<'_>) -> Coalition {
        match optional(members, Rule::everybody) {
            Some(_) => Coalition::Everybody,
            None => Coalition::Of(children(members, Rule::member).map(|member| self.name(&member)).collect()),
        }
    }
}
