//! The names in expressions, and in text that does not parse.

use rustc_hash::FxHashSet;

use super::{NameIndex, Namespace, Occurrence, Symbol};
use crate::lsp::file::FileKind;
use crate::lsp::words::{has_own_meaning, is_word_character};
use crate::syntax::Token;

const COMPARISONS: [&str; 6] = ["<", "<=", ">", ">=", "=", "!="];

/// The tokens on both sides of one, or of a cursor.
#[derive(Clone, Copy)]
pub struct Neighbours<'a> {
    pub before: &'a [Token<'a>],
    pub after: &'a [Token<'a>],
}

impl<'a> Neighbours<'a> {
    /// From 1. Empty beyond the text.
    pub fn back(self, distance: usize) -> &'a str {
        self.before.iter().rev().nth(distance - 1).map_or("", |token| token.text)
    }

    fn ahead(self, distance: usize) -> &'a str {
        self.after.get(distance - 1).map_or("", |token| token.text)
    }

    /// The namespace of a name in quotes.
    pub fn of_quoted(self) -> Namespace {
        // The curly brackets of `P=? [ F a {"init"}{max} ]` hold a set of states.
        let is_filter = self.ahead(1) != "}" || matches!(self.ahead(2), "]" | "{");
        match self.back(1) {
            "rewards" => Namespace::Rewards,
            "{" if matches!(self.back(2), "R" | "Rmin" | "Rmax") || !is_filter => Namespace::Rewards,
            _ => Namespace::Label,
        }
    }

    /// Whether this follows `<<` or `[[`, with only other players between.
    pub fn is_in_coalition(self) -> bool {
        const LONGEST_COALITION: usize = 200;
        let separators = (1..LONGEST_COALITION).step_by(2).take_while(|&distance| {
            matches!(self.back(distance), "," | ":") && self.back(distance + 1).starts_with(is_word_character)
        });
        let distance = 2 * separators.count() + 1;
        matches!([self.back(distance + 1), self.back(distance)], ["<", "<"] | ["[", "["])
    }

    /// Whether a word here can be no operator, as `T` in `F<=T`.
    fn holds_operand(self) -> bool {
        let follows_operator =
            COMPARISONS.contains(&self.back(1)) || ["+", "-", "*", "/", "->"].contains(&self.back(1));
        follows_operator && !COMPARISONS.contains(&self.ahead(1)) && !["(", "[", "{"].contains(&self.ahead(1))
    }
}

/// The occurrences that `index` does not have yet. The words that start at `operands` are names for sure.
pub fn find(
    tokens: &[Token<'_>],
    index: &NameIndex,
    operands: &FxHashSet<usize>,
    model: Option<&NameIndex>,
) -> Vec<Occurrence> {
    let known: FxHashSet<usize> = index.occurrences.iter().map(|occurrence| occurrence.range.start).collect();
    let declarations = index.declarations.iter().chain(model.into_iter().flat_map(|model| &model.declarations));
    let declared: FxHashSet<(Namespace, &str)> =
        declarations.map(|own| (own.symbol.namespace, &*own.symbol.name)).collect();
    let is_model = index.file.kind == FileKind::Model;
    let occurrence = |(position, token): (usize, &Token<'_>)| {
        let around = Neighbours { before: &tokens[..position], after: &tokens[position + 1..] };
        let quoted = token.text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        let name = quoted.or(token.is_word().then_some(token.text))?;
        let start = token.start + usize::from(quoted.is_some());
        if known.contains(&start) {
            return None;
        }
        let is_declared = |namespace: &Namespace| declared.contains(&(*namespace, name));
        let namespace = if quoted.is_some() {
            around.of_quoted()
        } else if !is_model && around.is_in_coalition() {
            Namespace::Player
        } else if is_model && [around.back(1), around.ahead(1)] == ["[", "]"] {
            Namespace::Action
        } else if operands.contains(&start) {
            [Namespace::Value, Namespace::Label].into_iter().find(is_declared).unwrap_or(Namespace::Value)
        } else if around.back(1) == "(" && around.back(2) == "filter"
            || has_own_meaning(name) && !around.holds_operand()
        {
            return None;
        } else {
            [Namespace::Value, Namespace::Label, Namespace::Module, Namespace::Action].into_iter().find(is_declared)?
        };
        let is_ambiguous = namespace == Namespace::Label && quoted.is_none();
        Some(Occurrence {
            symbol: Symbol { namespace, name: name.to_owned() },
            range: start..start + name.len(),
            is_ambiguous,
        })
    };
    tokens.iter().enumerate().filter_map(occurrence).collect()
}
