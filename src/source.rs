//! The texts that a run has read, and positions in them.

use std::ops::Range;
use std::sync::Arc;

/// Gives every line an LF and every control character a picture. Whatever is quoted from a source
/// later is then safe for a terminal and for a file.
fn normalise(text: &str) -> String {
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    let plain = |byte: u8| matches!(byte, b' '..=b'~' | b'\n' | b'\t');
    // A fold has no early exit, so it is vectorised.
    if text.bytes().fold(true, |all, byte| all & plain(byte)) {
        return text.to_owned();
    }
    let tidy = |character: char| match character {
        '\r' | '\n' => '\n',
        '\t' => '\t',
        '\u{c}' => ' ',
        other => printable(other),
    };
    text.replace("\r\n", "\n").chars().map(tidy).collect()
}

fn printable(character: char) -> char {
    match character {
        '\0'..='\u{1f}' => char::from_u32(0x2400 + u32::from(character)).unwrap_or('\u{fffd}'),
        '\u{7f}' => '\u{2421}',
        '\u{80}'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => '\u{fffd}',
        other => other,
    }
}

/// The text with its control characters, line ends included, replaced by pictures of them.
pub(crate) fn printable_line(text: &str) -> String {
    text.chars().map(printable).collect()
}

/// A stretch of text. Offsets run on from one source to the next, so a span names its source too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    start: u32,
    end: u32,
}

impl Span {
    /// The span from the start of this one to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }

    /// The empty span where this one starts.
    pub(crate) fn start(self) -> Span {
        Span { end: self.start, ..self }
    }

    /// The empty span where this one ends.
    pub(crate) fn end(self) -> Span {
        Span { start: self.end, ..self }
    }

    pub fn contains(self, inner: Span) -> bool {
        self.start <= inner.start && inner.end <= self.end
    }
}

/// One file or command-line argument.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub name: String,
    pub text: String,
    start: usize,
    line_starts: Vec<u32>,
}

impl Source {
    pub fn renamed(&self, name: String) -> Self {
        Self { name, ..self.clone() }
    }

    pub fn contains(&self, span: Span) -> bool {
        self.span(0..self.text.len()).contains(span)
    }

    pub fn span(&self, range: Range<usize>) -> Span {
        Span { start: (self.start + range.start) as u32, end: (self.start + range.end) as u32 }
    }

    pub fn range(&self, span: Span) -> Range<usize> {
        span.start as usize - self.start..span.end as usize - self.start
    }

    /// The line of an offset, from 1.
    pub fn line(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start as usize <= offset)
    }

    /// The column of an offset in characters, from 1.
    pub fn column(&self, offset: usize) -> usize {
        self.text[self.line_range(self.line(offset)).start..offset].chars().count() + 1
    }

    /// The text of a line without its end; empty past the last line.
    pub fn line_range(&self, line: usize) -> Range<usize> {
        let start_of = |index: usize| self.line_starts.get(index).map(|&start| start as usize);
        let end = self.text.len();
        start_of(line - 1).unwrap_or(end)..start_of(line).map_or(end, |next| next - 1)
    }
}

/// Every text that a run has read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sources(Vec<Arc<Source>>);

impl Sources {
    pub fn add(&mut self, name: &str, text: &str) -> Arc<Source> {
        let text = normalise(text);
        let breaks = text.match_indices('\n').map(|(offset, _)| offset as u32 + 1);
        let source = Arc::new(Source {
            name: name.to_owned(),
            start: self.0.last().map_or(0, |last| last.start + last.text.len() + 1),
            line_starts: std::iter::once(0).chain(breaks).collect(),
            text,
        });
        self.0.push(source.clone());
        source
    }

    /// The last source of that name.
    pub fn named(&self, name: &str) -> Option<&Arc<Source>> {
        self.0.iter().rfind(|source| source.name == name)
    }

    pub fn containing(&self, span: Span) -> &Arc<Source> {
        &self.0[self.0.partition_point(|source| source.start <= span.start as usize) - 1]
    }

    pub fn line(&self, span: Span) -> usize {
        let source = self.containing(span);
        source.line(source.range(span).start)
    }

    /// The text of a span on one line, without comments.
    pub fn quote(&self, span: Span) -> String {
        let source = self.containing(span);
        let lines = source.text[source.range(span)].lines();
        let code = lines.map(|line| line.split_once("//").map_or(line, |(code, _)| code));
        itertools::join(code.flat_map(str::split_whitespace), " ")
    }
}
