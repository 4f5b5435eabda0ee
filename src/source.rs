//! Input text: decoding it, and finding positions in it.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostic::{Code, Problem};
use crate::limits::{MAX_FILE_BYTES, Stop, stop};

/// Where a model, a property file or an automaton comes from.
#[derive(Clone, Debug)]
pub struct Input(Origin);

#[derive(Clone, Debug)]
enum Origin {
    File(PathBuf),
    StandardInput,
    Text { name: String, text: Arc<str> },
}

impl Input {
    /// A file in UTF-8, UTF-16 or Latin-1, with any line ends. It is read when the check runs.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self(Origin::File(path.into()))
    }

    /// Text that is already in memory. Diagnostics call it `name`.
    pub fn text(name: &str, text: &str) -> Self {
        Self(Origin::Text { name: name.to_owned(), text: text.into() })
    }

    pub(crate) fn standard_input() -> Self {
        Self(Origin::StandardInput)
    }

    pub(crate) fn name(&self) -> String {
        match &self.0 {
            Origin::File(path) => printable_line(&path.to_string_lossy()),
            Origin::StandardInput => "<stdin>".to_owned(),
            Origin::Text { name, .. } => printable_line(name),
        }
    }

    fn bytes(&self) -> Result<Vec<u8>, Problem> {
        let unreadable = |error: std::io::Error| match error.kind() {
            ErrorKind::OutOfMemory => stop(Stop::OutOfMemory),
            _ => Problem::new(Code::UnreadableFile, format!("cannot read {}: {error}", self.name())),
        };
        let too_large = || {
            let limit = MAX_FILE_BYTES >> 20;
            Problem::new(Code::InputLimit, format!("{} is larger than {limit} MiB", self.name()))
        };
        let reader: Box<dyn Read> = match &self.0 {
            Origin::File(path) => {
                let file = File::open(path).map_err(unreadable)?;
                if file.metadata().is_ok_and(|about| about.len() > MAX_FILE_BYTES) {
                    return Err(too_large());
                }
                Box::new(file)
            }
            Origin::StandardInput => Box::new(std::io::stdin()),
            Origin::Text { text, .. } => Box::new(text.as_bytes()),
        };
        let mut bytes = Vec::new();
        reader.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
        if bytes.len() as u64 > MAX_FILE_BYTES { Err(too_large()) } else { Ok(bytes) }
    }
}

fn decode(bytes: &[u8]) -> String {
    // The language is ASCII, so UTF-16 without a mark shows in the zeros of its first characters.
    let wide = match bytes {
        [0xFF, 0xFE, ..] | [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0xFE, 0xFF, ..] | [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    };
    if let Some(encoding) = wide {
        return encoding.decode(bytes).0.into_owned();
    }
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

/// Gives every line an LF and every control character a picture. Whatever is quoted from a source
/// later is then safe for a terminal and for a file.
fn normalise(text: &str) -> String {
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    let plain = |byte: u8| matches!(byte, b' '..=b'~' | b'\n' | b'\t');
    if text.bytes().all(plain) {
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

    pub fn contains(self, inner: Span) -> bool {
        self.start <= inner.start && inner.end <= self.end
    }
}

/// One file or command-line argument.
#[derive(Debug)]
pub(crate) struct Source {
    pub name: String,
    pub text: String,
    start: usize,
    line_starts: Vec<u32>,
}

impl Source {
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
    pub fn read(&mut self, input: &Input) -> Result<Arc<Source>, Problem> {
        Ok(self.add(&input.name(), &decode(&input.bytes()?)))
    }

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
