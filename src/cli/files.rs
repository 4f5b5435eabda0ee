//! Writes output files: whole or not at all, and never over an input.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::args::{Args, is_standard_input};
use crate::diagnostic::{Code, Problem};
use crate::report::{Files, Strategy};
use crate::source::printable_line;

fn unwritable(path: &Path, why: impl std::fmt::Display) -> Problem {
    Problem::new(Code::UnwritableFile, printable_line(&format!("cannot write {}: {why}", path.display())))
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Where a file is or will be, with links followed.
fn resolved(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize().or_else(|_| Ok(folder(path).canonicalize()?.join(path.file_name().unwrap_or_default())))
}

fn is_same(input: &Path, output: &Path) -> bool {
    let input = if is_standard_input(input) { same_file::Handle::stdin() } else { same_file::Handle::from_path(input) };
    input.is_ok_and(|input| same_file::Handle::from_path(output).is_ok_and(|output| output == input))
}

/// Finds what would go wrong before any work is done.
pub fn check(args: &Args) -> Result<(), Problem> {
    if args.inputs().filter(|path| is_standard_input(path)).count() > 1 {
        return Err(Problem::new(Code::Usage, "only one input can come from standard input"));
    }
    let mut places = Vec::new();
    for output in args.outputs() {
        places.push(resolved(output).map_err(|error| unwritable(output, error))?);
        if output.is_dir() {
            return Err(unwritable(output, "it is a folder"));
        }
        if output.is_file()
            && args
                .inputs()
                .filter(|input| is_standard_input(input) || input.is_file())
                .any(|input| is_same(input, output))
        {
            return Err(unwritable(output, "it is an input of this run").help("choose another name"));
        }
        if !places.iter().all_unique() {
            return Err(unwritable(output, "two outputs have this name"));
        }
    }
    Ok(())
}

pub fn write_all(args: &Args, files: Files) -> Vec<Problem> {
    let outputs = [
        (&args.export_winning, files.winning),
        (&args.strategy, files.strategy.map(Strategy::into_text)),
        (&args.dot, files.dot),
    ];
    let failure = |(path, text): (&Option<PathBuf>, Option<String>)| {
        let path = path.as_deref()?;
        write(path, &text?)
            .err()
            .filter(|error| error.kind() != io::ErrorKind::BrokenPipe)
            .map(|error| unwritable(path, error))
    };
    outputs.into_iter().filter_map(failure).collect()
}

fn write(path: &Path, text: &str) -> io::Result<()> {
    let existing = path.metadata().ok();
    // A pipe or a device cannot be replaced.
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return std::fs::write(path, text);
    }
    let (path, mut builder) = (resolved(path)?, tempfile::Builder::new());
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut file = builder.prefix(".mdpcheck").tempfile_in(folder(&path))?;
    file.write_all(text.as_bytes())?;
    if let Some(existing) = existing {
        file.as_file().set_permissions(existing.permissions())?;
    }
    file.persist(path).map(drop).map_err(|failure| failure.error)
}
