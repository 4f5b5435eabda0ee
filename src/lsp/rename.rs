//! Gives a name another spelling wherever it stands. As the new one is not in use, the model stays the same.

use itertools::Itertools;
use lsp_types::{PrepareRenameResponse, WorkspaceEdit};

use super::index::{NameIndex, Namespace, Occurrence, Symbol};
use super::navigation::Cursor;
use super::words::{BUILT_IN_LABELS, is_reserved, is_word_character};

/// The name under the cursor, if it can be renamed.
fn target<'a>(cursor: &'a Cursor<'_>) -> Result<&'a Occurrence, String> {
    let occurrence = cursor.occurrence().ok_or("there is no name here")?;
    let Symbol { namespace, name } = &occurrence.symbol;
    // A `system` block can bring in an action that no module declares.
    let is_action = *namespace == Namespace::Action && !cursor.own.declarations.is_empty();
    let is_declared = is_action || cursor.declaration(&occurrence.symbol).is_some();
    is_declared.then_some(occurrence).ok_or_else(|| format!("`{name}` has no declaration that could be renamed"))
}

pub fn prepare(cursor: &Cursor<'_>) -> Result<PrepareRenameResponse, String> {
    Ok(PrepareRenameResponse::Range(cursor.own.file.range(&target(cursor)?.range)))
}

pub fn rename(cursor: &Cursor<'_>, new: &str) -> Result<WorkspaceEdit, String> {
    let new = new.trim().trim_matches('"');
    let symbol = &target(cursor)?.symbol;
    let symbols = cursor.model_index().map_or_else(|| vec![symbol.clone()], |model| tied_to(symbol, model));
    let others = cursor.other_files(symbol);
    let files = cursor.visible().chain(&others).collect_vec();
    let is_renamed = |occurrence: &&Occurrence| symbols.contains(&occurrence.symbol);
    let everywhere = || files.iter().flat_map(|index| &index.occurrences);

    let is_ambiguous = everywhere().filter(is_renamed).any(|occurrence| occurrence.is_ambiguous);
    if new != symbol.name {
        check_spelling(new, symbol.namespace, is_ambiguous)?;
        let clashes =
            |other: &Occurrence| is_ambiguous || other.is_ambiguous || other.symbol.namespace == symbol.namespace;
        if everywhere().any(|other| other.symbol.name == new && clashes(other)) {
            return Err(format!("the name `{new}` is taken"));
        }
    }

    let edits = files.iter().map(|NameIndex { file, occurrences, .. }| {
        let ranges = occurrences.iter().filter(is_renamed).map(|occurrence| &occurrence.range).dedup();
        (file.uri.clone(), ranges.map(|range| file.edit(range, new)).collect_vec())
    });
    Ok(WorkspaceEdit::new(edits.filter(|(_, edits)| !edits.is_empty()).collect()))
}

/// The symbol, and any that shares a pair of a renaming with it. Those can only be renamed together.
fn tied_to(symbol: &Symbol, model: &NameIndex) -> Vec<Symbol> {
    let shared = model.occurrences.iter().tuple_windows().filter(|(one, other)| one.range == other.range);
    let tied = shared.map(|(one, other)| [&one.symbol, &other.symbol]).filter(|pair| pair.contains(&symbol));
    tied.flatten().chain([symbol]).unique().cloned().collect()
}

fn check_spelling(new: &str, namespace: Namespace, is_ambiguous: bool) -> Result<(), String> {
    if !new.chars().all(is_word_character) || !new.starts_with(|first: char| !first.is_ascii_digit()) {
        return Err("a name has letters, digits and `_`, and does not start with a digit".to_owned());
    }
    let is_always_quoted =
        matches!(namespace, Namespace::Label | Namespace::Rewards | Namespace::System) && !is_ambiguous;
    if !is_always_quoted && is_reserved(new) || namespace == Namespace::Label && BUILT_IN_LABELS.contains(&new) {
        return Err(format!("`{new}` is a word of the language"));
    }
    Ok(())
}
