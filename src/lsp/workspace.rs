//! The open files and the settings, and which model goes with which property files.

use std::path::{Component, Path, PathBuf};
use std::rc::Rc;

use indexmap::IndexMap;
use itertools::Itertools;
use lsp_types::Uri;

use super::file::{FileKind, TextFile};
use super::settings::ClientSettings;

#[derive(Default)]
pub struct Workspace {
    /// By their URIs. They hide what is on disk.
    pub open: IndexMap<String, Rc<TextFile>>,
    pub settings: ClientSettings,
}

impl Workspace {
    pub fn get(&self, uri: &Uri) -> Option<&Rc<TextFile>> {
        self.open.get(uri.as_str())
    }

    fn open_at(&self, path: &Path) -> Option<&Rc<TextFile>> {
        self.open.values().find(|file| file.path.as_deref() == Some(path))
    }

    fn load(&self, path: &Path, kind: FileKind) -> Option<Rc<TextFile>> {
        match self.open_at(path) {
            Some(file) => (file.kind == kind).then(|| file.clone()),
            None => TextFile::read(path, kind).map(Rc::new),
        }
    }

    /// The files of one kind in a folder, open or on disk.
    fn listed(&self, folder: &Path, kind: FileKind) -> Vec<PathBuf> {
        let on_disk = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
        let on_disk = on_disk.filter(|path| FileKind::of_path(path) == Some(kind));
        let open = self.open_paths(kind).filter(|path| path.parent() == Some(folder));
        on_disk.chain(open).sorted().dedup().collect()
    }

    fn open_paths(&self, kind: FileKind) -> impl Iterator<Item = PathBuf> {
        self.open.values().filter(move |file| file.kind == kind).filter_map(|file| file.path.clone())
    }

    /// A path from the settings starts at the folder of `file`, or at the nearest one above it where it exists.
    fn locate(&self, relative: &Path, file: Option<&Path>) -> Option<PathBuf> {
        let folders = file.into_iter().flat_map(|file| file.ancestors().skip(1));
        let mut paths =
            folders.map(|folder| folder.join(relative)).chain(relative.is_absolute().then(|| relative.into()));
        paths.find_map(|path| Some(without_dots(&path)).filter(|path| path.is_file() || self.open_at(path).is_some()))
    }

    /// Where the model of a property file is, or why that is not known.
    pub fn model_path(&self, properties: Option<&Path>) -> Result<PathBuf, String> {
        if let Some(named) = self.settings.model(properties) {
            let missing = || format!("the setting `model` names {}, which does not exist", named.display());
            return self.locate(&named, properties).ok_or_else(missing);
        }
        let by_name = || {
            let models = self.listed(properties?.parent()?, FileKind::Model);
            let own = properties?.file_stem()?.to_str()?;
            let shared_length = |model: &PathBuf| {
                let stem = model.file_stem()?.to_str()?;
                let rest = own.strip_prefix(stem)?;
                (rest.is_empty() || rest.starts_with(['.', '_', '-'])).then_some(stem.len())
            };
            // If no name fits, all are tied, and that will do if there is only one.
            models.into_iter().max_set_by_key(shared_length).into_iter().exactly_one().ok()
        };
        by_name().ok_or_else(|| "give this file the name of one model in its folder, or set `model`".to_owned())
    }

    /// The model that a file is, or is about.
    pub fn model_of(&self, file: &Rc<TextFile>) -> Result<Rc<TextFile>, String> {
        if file.kind == FileKind::Model {
            return Ok(file.clone());
        }
        let path = self.model_path(file.path.as_deref())?;
        self.load(&path, FileKind::Model).ok_or_else(|| format!("{} cannot be read as a model", path.display()))
    }

    pub fn is_about(&self, properties: Option<&Path>, model: &TextFile) -> bool {
        self.model_path(properties).is_ok_and(|path| Some(path) == model.path)
    }

    /// The property files of a model that are open, lie beside it, or are named in the settings.
    pub fn properties_of(&self, model: &TextFile) -> Vec<Rc<TextFile>> {
        let open = self.open.values().filter(|file| file.kind == FileKind::Properties);
        let open = open.filter(|file| self.is_about(file.path.as_deref(), model)).cloned();
        let path = model.path.as_deref();
        let beside =
            path.and_then(Path::parent).into_iter().flat_map(|folder| self.listed(folder, FileKind::Properties));
        let named = self.settings.named_files().filter(|name| FileKind::of_path(name) == Some(FileKind::Properties));
        let closed = beside.chain(named.filter_map(|name| self.locate(name, path))).unique();
        let closed = closed.filter(|path| self.open_at(path).is_none() && self.is_about(Some(path), model));
        open.chain(closed.filter_map(|path| self.load(&path, FileKind::Properties))).collect()
    }
}

/// Resolves `..` without following links, which a client does not follow either when it names a file.
fn without_dots(path: &Path) -> PathBuf {
    path.components().fold(PathBuf::new(), |mut plain, component| {
        if component != Component::ParentDir || !plain.pop() {
            plain.push(component);
        }
        plain
    })
}
