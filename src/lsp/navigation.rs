//! From a cursor to the declarations and uses of its name, across a model and its property files.

use std::ops::Range;
use std::rc::Rc;

use itertools::Itertools;
use lsp_types::{DocumentHighlight, Location, Position};
use rustc_hash::FxHashSet;

use super::file::{FileKind, TextFile};
use super::index::{Declaration, NameIndex, NameKind, Occurrence, Symbol};
use super::workspace::Workspace;

/// A place in a file, and the names that can be seen from it.
pub struct Cursor<'a> {
    pub workspace: &'a Workspace,
    pub own: NameIndex,
    /// The model of a property file.
    pub model: Option<NameIndex>,
    pub offset: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(workspace: &'a Workspace, file: &Rc<TextFile>, position: Position) -> Self {
        let model = (file.kind == FileKind::Properties).then(|| workspace.model_of(file).ok()).flatten();
        let model = model.map(|model| NameIndex::new(&model, None));
        Self { workspace, own: NameIndex::new(file, model.as_ref()), model, offset: file.offset(position) }
    }

    pub fn occurrence(&self) -> Option<&Occurrence> {
        self.own.at(self.offset)
    }

    pub fn visible(&self) -> impl Iterator<Item = &NameIndex> {
        std::iter::once(&self.own).chain(&self.model)
    }

    pub fn model_index(&self) -> Option<&NameIndex> {
        self.visible().find(|index| index.file.kind == FileKind::Model)
    }

    /// The first declaration of a symbol, and the file that has it.
    pub fn declaration(&self, symbol: &Symbol) -> Option<(&NameIndex, &Declaration)> {
        self.visible().find_map(|index| Some((index, index.declarations_of(symbol).next()?)))
    }

    /// The other property files that can use a symbol. What a property file declares is its own.
    pub fn other_files(&self, symbol: &Symbol) -> Vec<NameIndex> {
        let is_private = self.own.file.kind == FileKind::Properties && self.own.declares(symbol);
        let Some(model) = self.model_index().filter(|_| !is_private) else { return Vec::new() };
        let files = self.workspace.properties_of(&model.file).into_iter().filter(|file| file.uri != self.own.file.uri);
        files.map(|file| NameIndex::new(&file, Some(model))).filter(|index| !index.declares(symbol)).collect()
    }

    /// A name that a renaming declares leads to that renaming, and from there to the original.
    pub fn definition(&self) -> Option<Vec<Location>> {
        let occurrence = self.occurrence()?;
        let here = self.own.declarations_of(&occurrence.symbol).find(|own| own.range == occurrence.range);
        let symbol = here.and_then(|own| own.original.as_ref()).unwrap_or(&occurrence.symbol);
        let (index, _) = self.declaration(symbol)?;
        Some(index.declarations_of(symbol).map(|own| index.file.location(&own.range)).collect())
    }

    pub fn references(&self, with_declarations: bool) -> Option<Vec<Location>> {
        let symbol = &self.occurrence()?.symbol;
        let others = self.other_files(symbol);
        let in_file = |index: &NameIndex| {
            // A command that declares an action also uses it.
            let declarations = index.declarations_of(symbol).filter(|own| own.kind != NameKind::Action);
            let left_out = declarations.filter(|_| !with_declarations).map(|own| own.range.start).collect_vec();
            let written = index.occurrences_of(symbol).map(|own| own.range.clone());
            let ranges = written.filter(|range| !left_out.contains(&range.start)).chain(renamed_uses(index, symbol));
            ranges.sorted_by_key(|range| range.start).dedup().map(|range| index.file.location(&range)).collect_vec()
        };
        Some(self.visible().chain(&others).flat_map(in_file).collect())
    }

    pub fn highlights(&self) -> Option<Vec<DocumentHighlight>> {
        let occurrences = self.own.occurrences_of(&self.occurrence()?.symbol);
        Some(occurrences.map(|own| DocumentHighlight { range: self.own.file.range(&own.range), kind: None }).collect())
    }
}

/// The names in written modules that some copy reads as `symbol`.
fn renamed_uses(index: &NameIndex, symbol: &Symbol) -> Vec<Range<usize>> {
    // A module, a name in it, and whether a renaming has led there.
    let mut pending = index.copies.keys().map(|copy| (copy.as_str(), symbol.name.as_str(), false)).collect_vec();
    let mut seen = FxHashSet::default();
    let mut ranges = Vec::new();
    while let Some(next @ (module, name, is_renamed)) = pending.pop() {
        if !seen.insert(next) {
            continue;
        }
        if let Some(copy) = index.copies.get(module) {
            let sources = copy.renamings.iter().filter(|(_, new)| new == name);
            pending.extend(sources.map(|(old, _)| (copy.base.as_str(), old.as_str(), true)));
            if copy.renamings.iter().all(|(old, _)| old != name) {
                pending.push((&copy.base, name, is_renamed));
            }
        } else if is_renamed {
            let written =
                index.declarations.iter().find(|own| own.kind == NameKind::Module && own.symbol.name == module);
            let old = Symbol { namespace: symbol.namespace, name: name.to_owned() };
            let uses = index.occurrences_of(&old).map(|own| own.range.clone());
            ranges.extend(uses.filter(|range| written.is_some_and(|module| module.extent.contains(&range.start))));
        }
    }
    ranges
}
