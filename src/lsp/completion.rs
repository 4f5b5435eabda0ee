//! The names and keywords that can stand at a cursor.

use itertools::Itertools;
use lsp_types::{CompletionItem, CompletionItemKind};

use super::file::FileKind;
use super::index::{NameKind, Namespace, Neighbours};
use super::navigation::Cursor;
use super::words::{BUILT_IN_LABELS, FUNCTIONS, LITERALS, MODEL_KEYWORDS, PROPERTY_KEYWORDS, is_word_character};
use crate::syntax::tokens;

fn icon(kind: NameKind) -> CompletionItemKind {
    match kind {
        NameKind::Constant => CompletionItemKind::CONSTANT,
        NameKind::Formula => CompletionItemKind::FUNCTION,
        NameKind::Variable => CompletionItemKind::VARIABLE,
        NameKind::Label | NameKind::Property => CompletionItemKind::PROPERTY,
        NameKind::Module | NameKind::System => CompletionItemKind::MODULE,
        NameKind::Action => CompletionItemKind::EVENT,
        NameKind::Rewards | NameKind::Player => CompletionItemKind::STRUCT,
    }
}

/// What fits after these tokens, unless that is a whole expression or declaration.
fn narrow_choice(kind: FileKind, around: Neighbours<'_>) -> Option<&'static [Namespace]> {
    if kind == FileKind::Properties {
        return around.is_in_coalition().then_some(&[Namespace::Player]);
    }
    let is_bracket = |word: &&str| {
        matches!(*word, ";" | "module" | "endmodule" | "system" | "endsystem" | "endplayer" | "rewards" | "endrewards")
    };
    let since = around.before.iter().rev().map(|token| token.text).take_while_inclusive(|word| !is_bracket(word));
    let since = since.collect_vec();
    match since[..] {
        ["=", _, "module"] => Some(&[Namespace::Module]),
        [.., "[", _, "=", _, "module"] => Some(&[Namespace::Value, Namespace::Action]),
        ["[", ":", ..] => None,
        ["[", ..] => Some(&[Namespace::Action]),
        _ => None,
    }
}

pub fn complete(cursor: &Cursor<'_>) -> Vec<CompletionItem> {
    let file = &cursor.own.file;
    let (text, offset) = (file.text(), cursor.offset);
    let start = text[..offset].trim_end_matches(is_word_character).len();
    let line = text[..start].rsplit('\n').next().unwrap_or_default();
    if line.contains("//") {
        return Vec::new();
    }
    let is_quoted = line.matches('"').count() % 2 == 1;
    let before = tokens(&text[..start - usize::from(line.ends_with('"'))], 0).collect_vec();
    let around = Neighbours { before: &before, after: &[] };
    let is_model = file.kind == FileKind::Model;
    let narrow = narrow_choice(file.kind, around);
    let wants_quoted = is_quoted || around.of_quoted() == Namespace::Rewards;
    let namespaces = match narrow {
        // A model has quotes only around the names that it declares.
        _ if wants_quoted && is_model => vec![],
        _ if wants_quoted => vec![around.of_quoted()],
        Some(namespaces) => namespaces.to_vec(),
        None if is_model => vec![Namespace::Value, Namespace::Module],
        None => vec![Namespace::Value, Namespace::Label],
    };

    let is_closed = text[offset..].trim_start_matches(is_word_character).starts_with('"');
    let item = |name: &str, kind: CompletionItemKind, detail: &str, needs_quotes: bool| {
        let quote = |is_there: bool| if needs_quotes && !is_there { "\"" } else { "" };
        let inserted = format!("{}{name}{}", quote(is_quoted), quote(is_quoted && is_closed));
        CompletionItem {
            label: name.to_owned(),
            kind: Some(kind),
            detail: Some(detail.to_owned()),
            text_edit: Some(file.edit(&(start..offset), &inserted).into()),
            ..CompletionItem::default()
        }
    };
    let declared = cursor.visible().flat_map(|index| &index.declarations);
    let declared = declared.filter(|own| namespaces.contains(&own.symbol.namespace)).unique_by(|own| &own.symbol);
    let mut items = Vec::from_iter(declared.map(|own| {
        let needs_quotes = matches!(own.symbol.namespace, Namespace::Label | Namespace::Rewards);
        item(&own.symbol.name, icon(own.kind), own.kind.noun(), needs_quotes)
    }));
    if namespaces.contains(&Namespace::Label) {
        items.extend(BUILT_IN_LABELS.iter().map(|name| item(name, icon(NameKind::Label), "built-in label", true)));
    }
    if narrow.is_none() && !wants_quoted {
        let keywords = if is_model { MODEL_KEYWORDS } else { PROPERTY_KEYWORDS }.iter().chain(LITERALS);
        items.extend(keywords.map(|word| item(word, CompletionItemKind::KEYWORD, "keyword", false)));
        items.extend(FUNCTIONS.iter().map(|name| item(name, CompletionItemKind::FUNCTION, "function", false)));
    }
    items
}
