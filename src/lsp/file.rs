//! One version of a model or property file, and the protocol's positions in it.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use lsp_types::{Location, Position, TextEdit, Uri};

use super::uri;
use crate::diagnostic::Problems;
use crate::input::Input;
use crate::source::{Source, Sources};
use crate::syntax::{ast, parse_model, parse_property_file};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileKind {
    Model,
    Properties,
}

impl FileKind {
    pub fn of_path(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()? {
            "prism" | "nm" | "pm" | "sm" | "smg" => Some(Self::Model),
            "props" | "prop" | "pctl" | "csl" => Some(Self::Properties),
            _ => None,
        }
    }

    /// What the library's diagnostics call the file.
    pub fn source_name(self) -> &'static str {
        match self {
            Self::Model => "the model",
            Self::Properties => "the property file",
        }
    }
}

/// Offsets are into `source`, which has LF for each line end and a picture for each control character.
/// Lines and UTF-16 columns are the same there as in the client's text, but for a byte-order mark.
pub struct TextFile {
    pub uri: Uri,
    pub path: Option<PathBuf>,
    pub kind: FileKind,
    pub source: Arc<Source>,
    pub sources: Sources,
    byte_order_marks: usize,
    has_crlf: bool,
    /// For each character outside ASCII: where it ends, and how many more bytes than UTF-16 units come before that.
    surplus: Vec<(usize, usize)>,
}

impl TextFile {
    pub fn new(uri: Uri, kind: FileKind, text: &str) -> Self {
        let mut sources = Sources::default();
        let source = sources.add(kind.source_name(), text);
        let wide = source.text.char_indices().filter(|(_, character)| !character.is_ascii());
        let surplus = wide.scan(0, |total, (start, character)| {
            *total += character.len_utf8() - character.len_utf16();
            Some((start + character.len_utf8(), *total))
        });
        Self {
            path: uri::to_path(&uri),
            uri,
            kind,
            byte_order_marks: text.chars().take_while(|&character| character == '\u{feff}').count(),
            has_crlf: text.contains("\r\n"),
            surplus: surplus.collect(),
            source,
            sources,
        }
    }

    /// `None` unless it is a regular file, as reading a pipe may never end.
    pub fn read(path: &Path, kind: FileKind) -> Option<Self> {
        let source = path.is_file().then(|| Input::file(path).read_into(&mut Sources::default()))?.ok()?;
        Some(Self::new(uri::from_path(path)?, kind, &source.text))
    }

    pub fn text(&self) -> &str {
        &self.source.text
    }

    /// The last part of the path, for messages.
    pub fn name(&self) -> String {
        let name = self.path.as_deref().and_then(Path::file_name);
        name.map_or_else(|| self.uri.as_str().to_owned(), |name| name.to_string_lossy().into_owned())
    }

    pub fn input(&self) -> Input {
        Input::text(self.kind.source_name(), self.text())
    }

    /// As much of it as can be read.
    pub fn as_model(&self) -> ast::Model {
        parse_model(&self.source, &mut Problems::default()).unwrap_or_default()
    }

    /// As much of it as can be read.
    pub fn as_properties(&self) -> ast::PropertyFile {
        parse_property_file(&self.source, &mut Problems::default()).unwrap_or_default()
    }

    fn utf16_offset(&self, offset: usize) -> usize {
        let before = &self.surplus[..self.surplus.partition_point(|&(end, _)| end <= offset)];
        offset - before.last().map_or(0, |&(_, surplus)| surplus)
    }

    fn hidden_columns(&self, line: usize) -> usize {
        if line == 0 { self.byte_order_marks } else { 0 }
    }

    pub fn position(&self, offset: usize) -> Position {
        let offset = self.text().floor_char_boundary(offset);
        let line = self.source.line(offset) - 1;
        let column = self.utf16_offset(offset) - self.utf16_offset(self.source.line_range(line + 1).start);
        Position::new(line as u32, (column + self.hidden_columns(line)) as u32)
    }

    pub fn offset(&self, position: Position) -> usize {
        let line = self.source.line_range(position.line as usize + 1);
        let column = (position.character as usize).saturating_sub(self.hidden_columns(position.line as usize));
        line.start + offset_of_column(&self.text()[line], column)
    }

    pub fn range(&self, range: &Range<usize>) -> lsp_types::Range {
        lsp_types::Range::new(self.position(range.start), self.position(range.end))
    }

    pub fn location(&self, range: &Range<usize>) -> Location {
        Location::new(self.uri.clone(), self.range(range))
    }

    pub fn edit(&self, range: &Range<usize>, text: &str) -> TextEdit {
        TextEdit::new(self.range(range), if self.has_crlf { text.replace('\n', "\r\n") } else { text.to_owned() })
    }
}

/// A column past the end of the line means its end.
fn offset_of_column(line: &str, column: usize) -> usize {
    let mut units = 0;
    let beyond = line.char_indices().find(|(_, character)| {
        units += character.len_utf16();
        units > column
    });
    beyond.map_or(line.len(), |(offset, _)| offset)
}

/// Replaces a range of the client's own text, whose lines end in LF, CRLF or CR.
pub fn splice(text: &mut String, range: lsp_types::Range, new: &str) {
    let offset = |position: Position| {
        let ends = text.match_indices(['\r', '\n']).filter(|&(at, _)| !text[at..].starts_with("\r\n"));
        let start = std::iter::once(0).chain(ends.map(|(at, _)| at + 1)).nth(position.line as usize);
        let start = start.unwrap_or(text.len());
        let line = text[start..].split(['\r', '\n']).next().unwrap_or_default();
        start + offset_of_column(line, position.character as usize)
    };
    let (start, end) = (offset(range.start), offset(range.end));
    text.replace_range(start..end.max(start), new);
}
