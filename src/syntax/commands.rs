//! Builds the trees of commands. Generated files have them by the million, so each pair is visited once.

use super::ast::{Branch, Command, Expr, Name};
use super::expression::leaf;
use super::grammar::{Pair, Rule};
use super::reader::SourceReader;
use crate::diagnostic::{Code, Problem};

impl SourceReader<'_> {
    /// The name in an `action`.
    pub fn action(&self, pair: &Pair<'_>) -> Option<Name> {
        let inside = pair.as_str().trim_matches(['[', ']']).trim_ascii();
        (!inside.is_empty()).then(|| self.name_at(inside))
    }

    pub fn command(&mut self, pair: Pair<'_>) -> Option<Command> {
        let span = self.span(&pair);
        let mut parts = pair.into_inner();
        let action = self.action(&parts.next()?);
        let guard = self.chain(parts.next()?);
        let branches: Vec<Branch> = parts.map(|branch| self.branch(branch)).collect();
        if let Some(bare) = branches.iter().find(|branch| branch.weight.is_none() && branches.len() > 1) {
            let help = "`+` separates branches, as in `0.5:(x'=1) + 0.5:(x'=2)`; \
                to change several variables at once, join them with `&`";
            self.reject(Problem::new(Code::Syntax, "this branch has no probability").at(bare.span, "").help(help));
            return None;
        }
        Some(Command { action, guard, branches: branches.into(), span })
    }

    fn branch(&mut self, pair: Pair<'_>) -> Branch {
        let (text, span) = (pair.as_str(), self.span(&pair));
        let mut parts = pair.into_inner().peekable();
        let weight = match parts.next_if(|part| part.as_rule() == Rule::expression) {
            Some(weight) => Some(self.chain(weight)),
            None if text.starts_with(['(', 't']) => None,
            None => text.split(':').next().map(|decimal| self.leaf_at(decimal.trim_ascii_end())),
        };
        let mut assignments = Vec::with_capacity(parts.len());
        assignments.extend(parts.filter(|part| part.as_rule() == Rule::assignment).map(|part| self.assignment(part)));
        Branch { weight, assignments: assignments.into(), span }
    }

    /// The grammar yields no pair for a plain target, nor for a plain integer as its value.
    fn assignment(&mut self, pair: Pair<'_>) -> (Name, Expr) {
        let text = pair.as_str();
        let prime = text.bytes().position(|byte| byte == b'\'').expect("an assignment has a prime");
        let value = match pair.into_inner().next_back().filter(|last| last.as_rule() == Rule::expression) {
            Some(value) => self.chain(value),
            None => self.leaf_at(text[prime + 1..text.len() - 1].trim_ascii_start()[1..].trim_ascii()),
        };
        (self.name_at(text[1..prime].trim_ascii()), value)
    }

    fn leaf_at(&self, text: &str) -> Expr {
        Expr { kind: leaf(text), span: self.span_of(text) }
    }
}
