//! Writes output files: whole or not at all, and never over an input.

use std::fs::{File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;
use tempfile::NamedTempFile;

use super::args::{Args, Content, is_standard_stream};
use super::experiment::Experiment;
use super::plot;
use super::watchdog::{Watched, watched};
use crate::Report;
use crate::diagnostic::{Code, Problem};
use crate::source::printable_line;

/// Where the name of an output leads.
#[derive(PartialEq)]
enum Destination {
    StandardOutput,
    StandardError,
    /// A pipe, a device or an open descriptor. It cannot be replaced, and keeps what it has.
    Stream(PathBuf),
    File(PathBuf),
}

/// The outputs of a run.
pub struct Outputs<'a>(Vec<(Content, &'a Path, Destination)>);

impl<'a> Outputs<'a> {
    /// Finds what would go wrong before any work is done.
    pub fn plan(args: &'a Args) -> Result<Self, Problem> {
        if args.inputs().filter(|path| is_standard_stream(path)).count() > 1 {
            return Err(Problem::new(Code::Usage, "only one input can come from standard input"));
        }
        if args.step && args.inputs().any(is_standard_stream) {
            return Err(Problem::new(Code::Usage, "--step reads standard input, so no file can come from there"));
        }
        let mut outputs = Self(Vec::new());
        for (content, name) in args.outputs() {
            let destination = outputs.vet(name, args)?;
            outputs.0.push((content, name, destination));
        }
        Ok(outputs)
    }

    fn vet(&self, name: &Path, args: &Args) -> Result<Destination, Problem> {
        let destination = Destination::of(name).map_err(|error| unwritable(name, error))?;
        let target =
            if destination == Destination::StandardOutput { Handle::stdout().ok() } else { regular_file(name) };
        let is_target = |input: &Path| {
            let input = if is_standard_stream(input) { Handle::stdin().ok() } else { regular_file(input) };
            input
                .is_some_and(|input| input.as_file().metadata().is_ok_and(|own| own.is_file()) && Some(input) == target)
        };
        if args.inputs().any(is_target) && !(destination == Destination::StandardOutput && standard_output_appends()) {
            return Err(unwritable(name, "it is an input of this run").help("choose another name"));
        }
        let is_alias = |other: &Path| target.is_some() && regular_file(other) == target;
        if self.0.iter().any(|(_, other, taken)| *taken == destination || is_alias(other)) {
            return Err(unwritable(name, "two outputs have this name"));
        }
        destination.probe().map_err(|error| unwritable(name, error))?;
        Ok(destination)
    }

    pub fn take_standard_output(&self) -> bool {
        self.0.iter().any(|(_, _, destination)| *destination == Destination::StandardOutput)
    }

    /// Whether some file has the results of all valuations.
    pub fn have_table(&self) -> bool {
        self.0.iter().any(|(content, ..)| matches!(content, Content::Csv | Content::Plot))
    }

    pub fn write_exports(&self, report: &Report) -> Vec<Problem> {
        self.write(|content| match content {
            Content::Export(export) => Some(Ok(report.export(export)?.into())),
            Content::Csv | Content::Plot => None,
        })
    }

    pub fn write_tables(&self, experiment: &Experiment) -> Vec<Problem> {
        self.write(|content| match content {
            Content::Export(_) => None,
            Content::Csv => Some(experiment.csv()),
            Content::Plot => Some(plot::svg(experiment)),
        })
    }

    /// Writes the files for which there are `bytes`, and says what went wrong.
    fn write(&self, bytes: impl Fn(Content) -> Option<io::Result<Vec<u8>>>) -> Vec<Problem> {
        let failure = |(content, name, destination): &(Content, &Path, Destination)| {
            bytes(*content)?.and_then(|bytes| destination.write(&bytes)).err().map(|error| unwritable(name, error))
        };
        self.0.iter().filter_map(failure).collect()
    }
}

impl Destination {
    fn of(name: &Path) -> io::Result<Self> {
        if is_standard_stream(name) {
            return Ok(Self::StandardOutput);
        }
        if name.is_dir() {
            return Err(io::Error::other("it is a folder"));
        }
        let place = followed(name)?;
        let file = regular_file(name);
        let is_open_as = |descriptor: &str, stream: io::Result<Handle>| {
            Path::new("/dev/fd").canonicalize().is_ok_and(|own| own.join(descriptor) == place)
                || file.is_some() && stream.ok() == file
        };
        Ok(if is_open_as("1", Handle::stdout()) {
            Self::StandardOutput
        } else if is_open_as("2", Handle::stderr()) {
            Self::StandardError
        } else if is_descriptor(&place) || place.metadata().is_ok_and(|existing| !existing.is_file()) {
            Self::Stream(place)
        } else {
            Self::File(place)
        })
    }

    /// Whether it can be written, without changing it. Opening a pipe would wait for its reader.
    fn probe(&self) -> io::Result<()> {
        let (Self::Stream(place) | Self::File(place)) = self else { return Ok(()) };
        match place.symlink_metadata() {
            // The link of a descriptor has the permissions that it was opened with.
            Ok(existing) if existing.permissions().readonly() => return Err(io::Error::other("it is read-only")),
            Ok(existing) if existing.is_file() => drop(OpenOptions::new().write(true).open(place)?),
            Err(error) if error.kind() != io::ErrorKind::NotFound || is_descriptor(place) => return Err(error),
            _ => {}
        }
        if matches!(self, Self::File(_)) { draft_beside(place).map(drop) } else { Ok(()) }
    }

    fn write(&self, text: &[u8]) -> io::Result<()> {
        let pour = |stream: &mut dyn Write| {
            let mut stream = Watched(stream);
            stream.write_all(text).and_then(|()| stream.flush())
        };
        match self {
            Self::StandardOutput => pour(&mut io::stdout()),
            Self::StandardError => pour(&mut io::stderr()),
            Self::Stream(place) => pour(&mut watched(|| OpenOptions::new().append(true).open(place))?),
            Self::File(place) => replace(place, text),
        }
    }
}

fn unwritable(path: &Path, why: impl std::fmt::Display) -> Problem {
    Problem::new(Code::UnwritableFile, printable_line(&format!("cannot write {}: {why}", path.display())))
}

fn regular_file(path: &Path) -> Option<Handle> {
    path.is_file().then(|| Handle::from_path(path).ok())?
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn is_descriptor(place: &Path) -> bool {
    folder(place) == Path::new("/dev/fd") || place.starts_with("/proc") && folder(place).ends_with("fd")
}

/// Where a file is or will be. Links are followed, dangling ones too, but not past a descriptor.
fn followed(name: &Path) -> io::Result<PathBuf> {
    const MOST_LINKS: usize = 40;
    let mut place = name.to_owned();
    for _ in 0..MOST_LINKS {
        place = folder(&place).canonicalize()?.join(place.file_name().ok_or(io::ErrorKind::InvalidFilename)?);
        match place.read_link() {
            Ok(target) if !is_descriptor(&place) => place = folder(&place).join(target),
            _ => return Ok(place),
        }
    }
    Err(io::Error::other("its links run in a circle"))
}

#[cfg(unix)]
fn standard_output_appends() -> bool {
    rustix::fs::fcntl_getfl(io::stdout()).is_ok_and(|flags| flags.contains(rustix::fs::OFlags::APPEND))
}

#[cfg(not(unix))]
fn standard_output_appends() -> bool {
    false
}

fn draft_beside(place: &Path) -> io::Result<NamedTempFile> {
    let create = |path: &Path| File::create_new(path);
    tempfile::Builder::new().prefix(".mdpcheck").make_in(folder(place), create)
}

fn replace(place: &Path, text: &[u8]) -> io::Result<()> {
    let mut draft = draft_beside(place)?;
    draft.write_all(text)?;
    if let Ok(existing) = place.metadata() {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // A new file would have only one of the names, or another owner. The draft has shown
            // that there is room, so such a file is written in place.
            if existing.nlink() > 1 || fchown(draft.as_file(), Some(existing.uid()), Some(existing.gid())).is_err() {
                drop(draft);
                return std::fs::write(place, text);
            }
        }
        draft.as_file().set_permissions(existing.permissions())?;
    }
    draft.persist(place).map(drop).map_err(|failure| failure.error)
}
