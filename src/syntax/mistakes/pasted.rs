//! Characters that word processors and PDFs put in place of ASCII ones.

use crate::diagnostic::{Code, Problem};
use crate::source::Source;
use crate::syntax::tokens::Token;

pub fn pasted_character(source: &Source, found: Token<'_>) -> Option<Problem> {
    let character = found.text.chars().next().filter(|&first| !first.is_ascii() || first == '`')?;
    let span = source.span(found.range());
    let problem = |name: &str| {
        let message = format!("`{character}` (U+{:04X}) is {name}", u32::from(character));
        Problem::new(Code::PastedCharacter, message).at(span, "")
    };
    let (name, replacement) = match character {
        '’' | '‘' => ("a curly apostrophe", "'"),
        '′' => ("a typographic prime", "'"),
        '´' | '`' => ("an accent", "'"),
        '“' | '”' | '„' | '″' => ("a curly quote", "\""),
        '≤' | '⩽' => ("a less-than-or-equal sign", "<="),
        '≥' | '⩾' => ("a greater-than-or-equal sign", ">="),
        '≠' => ("a not-equal sign", "!="),
        '→' | '⟶' => ("an arrow", "->"),
        '⇒' | '⟹' => ("a double arrow", "=>"),
        '⇔' | '↔' => ("a two-way arrow", "<=>"),
        '−' | '–' | '—' | '‐' | '‑' => ("a typographic dash", "-"),
        '∧' => ("a logical and", "&"),
        '∨' | '∣' => ("a logical or", "|"),
        '¬' => ("a not sign", "!"),
        '×' | '·' | '∗' | '⋅' => ("a multiplication sign", "*"),
        '…' | '‥' => ("an ellipsis", ".."),
        'ﬁ' => ("a ligature", "fi"),
        'ﬂ' => ("a ligature", "fl"),
        '\u{a0}' | '\u{202f}' => ("a no-break space", " "),
        '\u{200b}'..='\u{200d}' | '\u{2060}' | '\u{feff}' | '\u{ad}' => ("an invisible character", ""),
        '\u{2400}'..='\u{2421}' | '\u{fffd}' => {
            let problem = Problem::new(Code::PastedCharacter, "a control character cannot stand here");
            return Some(problem.at(span, "shown as a picture").help("remove it; is this a text file?").fix(span, ""));
        }
        _ if character.is_whitespace() => ("a typographic space", " "),
        _ => return Some(problem("not ASCII").help("replace it with ASCII; only comments may hold other characters")),
    };
    let help = match replacement {
        "" => "replace it with nothing".to_owned(),
        " " => "replace it with an ordinary space".to_owned(),
        ascii => format!("replace it with `{ascii}`"),
    };
    Some(problem(name).help(help).fix(span, replacement))
}
