//! The one pass over a text before the grammar sees it.

use super::tokens::{quoted_length, too_deep};
use crate::diagnostic::Problem;
use crate::limits::MAX_NESTING;
use crate::source::Source;

/// The text with a space for each byte of a comment, which spares the grammar a look for one after every token.
/// Fails if the text would drive the recursive grammar too deep.
pub fn prepare(source: &Source) -> Result<String, Problem> {
    let text = &source.text;
    let mut code = String::with_capacity(text.len());
    let (mut brackets, mut conditionals) = (0usize, 0usize);
    let mut offset = 0;
    while let Some(&byte) = text.as_bytes().get(offset) {
        match byte {
            b'(' | b'[' | b'{' => brackets += 1,
            b')' | b']' | b'}' => brackets = brackets.saturating_sub(1),
            b'?' if !text[..offset].trim_ascii_end().ends_with('=') => conditionals += 1,
            b':' => conditionals = conditionals.saturating_sub(1),
            b';' => (brackets, conditionals) = (0, 0),
            b'"' => offset += quoted_length(&text[offset..]) - 1,
            b'/' if text[offset..].starts_with("//") => {
                let length = text[offset..].find('\n').unwrap_or(text.len() - offset);
                code.push_str(&text[code.len()..offset]);
                code.extend(std::iter::repeat_n(' ', length));
                offset += length - 1;
            }
            _ => {}
        }
        if brackets.max(conditionals) > MAX_NESTING {
            return Err(too_deep().at(source.span(offset..offset + 1), "one level too many"));
        }
        offset += 1;
    }
    code.push_str(&text[code.len()..]);
    Ok(code)
}
