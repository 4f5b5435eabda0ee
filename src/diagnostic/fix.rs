//! The edit that a help describes, where it is mechanical.

use std::ops::Range;

use crate::source::{Source, Span};

#[derive(Clone, Debug)]
pub enum Fix {
    Replace(Span, String),
    /// Replaces only the name `old`, which the span may hold in quotes or brackets.
    Rename {
        span: Span,
        old: String,
        new: String,
    },
}

impl Fix {
    pub(super) fn span(&self) -> Span {
        let (Self::Replace(span, _) | Self::Rename { span, .. }) = self;
        *span
    }

    /// A range of the source and its new text. `None` if a renamed module has another name written there.
    pub(super) fn edit(&self, source: &Source) -> Option<(Range<usize>, &str)> {
        let range = source.range(self.span());
        match self {
            Self::Replace(_, text) => Some((range, text)),
            Self::Rename { old, new, .. } => {
                let is_wrapping = |character: char| "\"()".contains(character) || character.is_whitespace();
                let inner = source.text[range.clone()].trim_start_matches(is_wrapping);
                let start = range.end - inner.len();
                (inner.trim_end_matches(is_wrapping) == old).then(|| (start..start + old.len(), new.as_str()))
            }
        }
    }
}
