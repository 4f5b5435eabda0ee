//! Reads and decodes the files and texts that a check names.

use std::borrow::Cow;
use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::PathBuf;
use std::sync::Arc;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostic::{Code, Problem};
use crate::limits::{MAX_FILE_BYTES, Stop, stop};
use crate::source::{Source, Sources, printable_line};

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

    /// All that standard input has.
    pub fn standard_input() -> Self {
        Self(Origin::StandardInput)
    }

    pub(crate) fn name(&self) -> String {
        match &self.0 {
            Origin::File(path) => printable_line(&path.to_string_lossy()),
            Origin::StandardInput => "<stdin>".to_owned(),
            Origin::Text { name, .. } => printable_line(name),
        }
    }

    pub(crate) fn read_into(&self, sources: &mut Sources) -> Result<Arc<Source>, Problem> {
        let (name, bytes) = (self.name(), self.bytes()?);
        match archive_format(&name, &bytes) {
            Some(format) => Err(other_format(&name, format)),
            None => Ok(sources.add(&name, &decode(&bytes))),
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

/// The error for a file in the format of another tool.
pub(crate) fn other_format(name: &str, format: &str) -> Problem {
    Problem::new(Code::UnsupportedModel, format!("{name} is {format}, which mdpcheck does not read"))
        .help("mdpcheck reads the PRISM language as plain text; if this file was made from such a model, pass that")
}

/// A UMB file is a tar archive with an `index.json`, and is mostly compressed.
fn archive_format(name: &str, bytes: &[u8]) -> Option<&'static str> {
    const GZIP_XZ_ZSTD_ZIP: [&[u8]; 4] = [b"\x1f\x8b", b"\xfd7zXZ\0", b"\x28\xb5\x2f\xfd", b"PK\x03\x04"];
    let is_tar = matches!(bytes.get(257..263), Some(b"ustar\0" | b"ustar ")) && bytes[..100].contains(&0);
    let is_archive = is_tar || GZIP_XZ_ZSTD_ZIP.iter().any(|magic| bytes.starts_with(magic));
    let is_umb = name.contains(".umb") || bytes.starts_with(b"index.json\0");
    is_archive.then_some(if is_umb { "a UMB file" } else { "an archive, such as a UMB file or a compressed model" })
}

fn decode(bytes: &[u8]) -> Cow<'_, str> {
    // The language is ASCII, so UTF-16 without a mark shows in the zeros of its first characters.
    let wide = match bytes {
        [0xFF, 0xFE, ..] | [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0xFE, 0xFF, ..] | [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    };
    if let Some(encoding) = wide {
        return encoding.decode(bytes).0;
    }
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text.into()
}
