//! The declarations of a file, with those of each module below it.

use std::ops::Range;

use itertools::Itertools;
use lsp_types::{DocumentSymbol, DocumentSymbolResponse, SymbolInformation, SymbolKind};

use super::index::{Declaration, NameIndex, NameKind};
use crate::diagnostic::shortened;

fn icon(kind: NameKind) -> SymbolKind {
    match kind {
        NameKind::Constant => SymbolKind::CONSTANT,
        NameKind::Formula => SymbolKind::FUNCTION,
        NameKind::Variable => SymbolKind::VARIABLE,
        NameKind::Label => SymbolKind::BOOLEAN,
        NameKind::Property => SymbolKind::PROPERTY,
        NameKind::Module => SymbolKind::MODULE,
        NameKind::Action => SymbolKind::EVENT,
        NameKind::Rewards => SymbolKind::STRUCT,
        NameKind::Player => SymbolKind::OBJECT,
        NameKind::System => SymbolKind::NAMESPACE,
    }
}

#[expect(deprecated, reason = "the types have a deprecated field, which must be filled")]
pub fn outline(index: &NameIndex, as_tree: bool) -> DocumentSymbolResponse {
    let file = &index.file;
    let entry = |name: &str, kind: NameKind, extent: &Range<usize>, range: &Range<usize>| DocumentSymbol {
        // A client refuses the whole outline for one blank name.
        name: if name.trim().is_empty() {
            "\"\"".to_owned()
        } else {
            shortened(&name.split_whitespace().join(" "), 80)
        },
        detail: Some(kind.noun().to_owned()),
        kind: icon(kind),
        tags: None,
        deprecated: None,
        range: file.range(extent),
        selection_range: file.range(range),
        children: None,
    };
    let mut entries: Vec<DocumentSymbol> = Vec::new();
    for Declaration { kind, symbol, range, extent, module, .. } in &index.declarations {
        let own = entry(&symbol.name, *kind, extent, range);
        // The declarations are in the order of the text, so those of a module follow it.
        match entries.last_mut().filter(|_| module.is_some()) {
            Some(module) => module.children.get_or_insert_default().push(own),
            None => entries.push(own),
        }
    }
    let unnamed = index.unnamed_properties.iter();
    entries.extend(unnamed.map(|text| entry(&file.text()[text.clone()], NameKind::Property, text, text)));
    entries.sort_by_key(|entry| entry.range.start);
    if as_tree {
        return entries.into();
    }
    let listed = |entry: &DocumentSymbol, container: Option<&DocumentSymbol>| SymbolInformation {
        name: entry.name.clone(),
        kind: entry.kind,
        tags: None,
        deprecated: None,
        location: lsp_types::Location::new(file.uri.clone(), entry.range),
        container_name: container.map(|module| module.name.clone()),
    };
    let flat = entries.iter().flat_map(|entry| {
        std::iter::once(listed(entry, None)).chain(entry.children.iter().flatten().map(|own| listed(own, Some(entry))))
    });
    flat.collect_vec().into()
}
