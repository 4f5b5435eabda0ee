//! A rough split of text into tokens, for the work around the grammar: wording its errors,
//! and finding where to go on after one.

use std::ops::Range;

use crate::diagnostic::{Code, Problem};
use crate::limits::MAX_NESTING;

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub text: &'a str,
    pub start: usize,
}

impl Token<'_> {
    pub fn end(self) -> usize {
        self.start + self.text.len()
    }

    pub fn range(self) -> Range<usize> {
        self.start..self.end()
    }

    pub fn is_word(self) -> bool {
        self.text.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
    }
}

const LONG_SYMBOLS: [&str; 14] = ["<=>", "|||", "->", "=>", "==", "&&", "||", "<=", ">=", "!=", "<>", ":=", "..", "/*"];

/// The offset of the first token at or after `offset`, or the length of the text.
pub fn skip_trivia(text: &str, mut offset: usize) -> usize {
    loop {
        let rest = text[offset..].trim_start_matches([' ', '\t', '\n']);
        offset = text.len() - rest.len();
        if !rest.starts_with("//") {
            return offset;
        }
        offset += rest.find('\n').unwrap_or(rest.len());
    }
}

/// The length of the token at the start of a text that starts with `"`. A quote that is not closed stands alone.
pub fn quoted_length(text: &str) -> usize {
    text[1..].find(['"', '\n']).filter(|&end| text[1 + end..].starts_with('"')).map_or(1, |end| end + 2)
}

pub fn tokens(text: &str, mut offset: usize) -> impl Iterator<Item = Token<'_>> {
    std::iter::from_fn(move || {
        let start = skip_trivia(text, offset);
        let rest = &text[start..];
        let in_word = |character: char| character.is_ascii_alphanumeric() || character == '_';
        let length = match rest.chars().next()? {
            first if in_word(first) => rest.find(|character| !in_word(character)).unwrap_or(rest.len()),
            '"' => quoted_length(rest),
            first => LONG_SYMBOLS
                .iter()
                .find(|symbol| symbol.as_bytes()[0] == rest.as_bytes()[0] && rest.starts_with(**symbol))
                .map_or(first.len_utf8(), |symbol| symbol.len()),
        };
        offset = start + length;
        Some(Token { text: &rest[..length], start })
    })
}

pub fn too_deep() -> Problem {
    Problem::new(Code::InputLimit, format!("this is nested more than {MAX_NESTING} levels deep"))
}
