//! Where the grammar gave up, and where reading can go on after it.

mod pasted;
mod unsupported;
mod wording;

use itertools::Itertools;

pub use unsupported::{unsupported, unsupported_feature};

use super::grammar::Rule;
use super::tokens::{Token, tokens};
use crate::diagnostic::{Code, Problem, nearest};
use crate::source::{Source, Span};

const ITEM_WORDS: [&str; 14] = [
    "mdp",
    "dtmc",
    "ctmc",
    "nondeterministic",
    "probabilistic",
    "stochastic",
    "const",
    "formula",
    "label",
    "global",
    "module",
    "rewards",
    "init",
    "system",
];

const OTHER_KEYWORDS: [&str; 9] =
    ["bool", "int", "double", "true", "false", "endinit", "endmodule", "endrewards", "endsystem"];

pub fn is_keyword(word: &str) -> bool {
    starts_item(word) || OTHER_KEYWORDS.contains(&word)
}

pub fn keyword_as_name(word: &str, span: Span) -> Problem {
    let problem = Problem::new(Code::Syntax, format!("`{word}` is a keyword, so it cannot be a name"));
    problem.at(span, "").help("choose another name")
}

pub fn starts_item(word: &str) -> bool {
    ITEM_WORDS.contains(&word)
}

/// The place where the grammar gave up on an item.
pub struct Failure<'a> {
    source: &'a Source,
    rule: Rule,
    /// The tokens of the item that were accepted.
    before: Vec<Token<'a>>,
    /// The token that was not; empty at the end of the text.
    found: Token<'a>,
    /// `None` if the parser ran out of stack.
    expected: Option<Vec<Rule>>,
}

impl<'a> Failure<'a> {
    pub fn new(source: &'a Source, rule: Rule, start: usize, offset: usize, expected: Option<Vec<Rule>>) -> Self {
        let mut rest = tokens(&source.text, start).peekable();
        let before = rest.peeking_take_while(|token| token.end() <= offset).collect();
        let found = rest.next().unwrap_or(Token { text: "", start: source.text.len() });
        Self { source, rule, before, found, expected }
    }

    fn expects(&self, rule: Rule) -> bool {
        self.expected.as_ref().is_some_and(|expected| expected.contains(&rule))
    }

    /// The accepted token `distance` places before the failure.
    fn back(&self, distance: usize) -> &'a str {
        self.before.iter().rev().nth(distance - 1).map_or("", |token| token.text)
    }

    fn first(&self) -> Token<'a> {
        *self.before.first().unwrap_or(&self.found)
    }

    fn after(&self) -> impl Iterator<Item = Token<'a>> + use<'a> {
        tokens(&self.source.text, self.found.end())
    }

    /// The accepted tokens after the `->` of a command.
    fn updates(&self) -> Option<&[Token<'a>]> {
        self.before.iter().position(|token| token.text == "->").map(|arrow| &self.before[arrow + 1..])
    }

    fn starts_line(&self) -> bool {
        self.before.last().is_some_and(|last| self.source.text[last.end()..self.found.start].contains('\n'))
    }

    fn lacks_semicolon(&self) -> bool {
        let text = self.found.text;
        let begins_next = matches!(text, "" | "endmodule" | "endrewards") || text != "init" && starts_item(text);
        let next_on_line = text == "[" && self.updates().is_some();
        self.expects(Rule::semicolon)
            && !matches!(self.rule, Rule::lone_property)
            && (self.rule != Rule::property_item || starts_item(self.first().text))
            && (begins_next || next_on_line || self.starts_line() && (text == "[" || self.found.is_word()))
    }

    /// Whether the item starts with a near miss of `keyword`.
    pub fn is_misspelt(&self, keyword: &str) -> bool {
        let is_declaration = self.before.get(1).is_some_and(|second| second.text == ":");
        let split = self.first().text == "end" && keyword.strip_prefix("end") == Some(self.found.text);
        split || !is_declaration && self.first().text != keyword && nearest(self.first().text, [keyword]).is_some()
    }

    /// Where the next item most likely starts. Always past the start of this one.
    pub fn resume(&self) -> usize {
        let text = &self.source.text;
        if self.lacks_semicolon() {
            return self.found.start;
        }
        if self.found.text == "/*" {
            let comment_end = text[self.found.end()..].find("*/").map_or(text.len(), |end| self.found.end() + end + 2);
            if self.before.is_empty() {
                return comment_end;
            }
        }
        if self.rule == Rule::module_item && self.is_misspelt("endmodule") {
            return if self.first().text == "end" && self.found.text == "module" {
                self.found.end()
            } else {
                self.first().end()
            };
        }
        let is_copy = self.first().text == "module" && self.before.iter().any(|token| token.text == "=");
        let is_head = self.rule == Rule::item && !is_copy && (self.first().text == "module" || self.before.is_empty());
        let mut previous_end = self.first().end();
        for token in tokens(text, self.found.start) {
            let is_later = token.start > self.first().start;
            let on_new_line = is_later && token.start > previous_end && text[previous_end..token.start].contains('\n');
            match token.text {
                ";" | "endinit" | "endsystem" | "endplayer" => return token.end(),
                "endmodule" | "endrewards" if self.rule == Rule::item || !is_later => return token.end(),
                "endmodule" | "endrewards" => return token.start,
                word if on_new_line && (is_head || starts_item(word)) => return token.start,
                _ => previous_end = token.end().max(previous_end),
            }
        }
        text.len()
    }

    /// The offset of the failure, if it is at the start of a line that does not carry on the one before.
    pub fn at_fresh_line(&self) -> Option<usize> {
        (self.starts_line() && !joins_operands(self.found)).then_some(self.found.start)
    }

    /// Like `resume`, for property files, where semicolons are optional. It skips all lines of the
    /// property, or a fragment would be answered as if it had been asked.
    pub fn resume_after_property(&self) -> usize {
        let text = &self.source.text;
        if self.before.is_empty() && self.found.text == "/*" {
            return self.resume();
        }
        let statement = || tokens(text, self.first().start).take_while_inclusive(|token| token.text != ";");
        let mut depth = 0usize;
        // Where the property ends if its brackets never close.
        let mut unclosed_end = None;
        for (previous, token) in statement().tuple_windows() {
            depth += usize::from(matches!(previous.text, "(" | "[" | "{"));
            depth = depth.saturating_sub(usize::from(matches!(previous.text, ")" | "]" | "}")));
            let starts_line = text[previous.end()..token.start].contains('\n');
            let is_carried_on = joins_operands(previous) || joins_operands(token);
            if token.start >= self.found.start && starts_line && !is_carried_on {
                if depth == 0 {
                    return token.start;
                }
                unclosed_end.get_or_insert(token.start);
            }
        }
        let Some(last) = statement().last() else { return text.len() };
        let closes = depth <= usize::from(matches!(last.text, ")" | "]" | "}"));
        unclosed_end.filter(|_| !closes).unwrap_or(last.end())
    }
}

fn joins_operands(token: Token<'_>) -> bool {
    matches!(token.text, "U" | "W" | "<=" | "<=>") || token.text.starts_with(['&', '|', '=', '+', '*', ',', ':'])
}
