//! What a name means: its declaration, with its type, range or value worked out.

use itertools::Itertools;
use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind};

use super::constants::ConstantValues;
use super::file::{FileKind, TextFile};
use super::index::{Declaration, NameIndex, NameKind};
use super::navigation::Cursor;
use crate::diagnostic::{Problems, shortened};
use crate::language::Type;
use crate::model::constants::valuations;
use crate::model::{Draft, Variable};
use crate::source::Sources;
use crate::syntax::parse_settings;

const LONGEST_QUOTE: usize = 2_000;

pub fn hover(cursor: &Cursor<'_>) -> Option<Hover> {
    let occurrence = cursor.occurrence()?;
    let (index, declaration) = cursor.declaration(&occurrence.symbol)?;
    let modules = index.declarations_of(&occurrence.symbol).filter_map(|own| own.module.as_deref());
    let modules = shortened(&modules.map(|module| format!("`{module}`")).join(", "), 200);
    let mut summary = declaration.kind.noun().to_owned();
    if !modules.is_empty() {
        summary += &format!(" of {modules}");
    }
    if let Some(original) = &declaration.original {
        summary += &format!(", renamed from `{}`", original.name);
    }
    if let Some(facts) = facts(cursor, declaration) {
        summary += &format!(": {facts}");
    }
    let written = as_written(index, declaration);
    let quote = format!("```prism\n{}\n```", shortened(quote(index, written), LONGEST_QUOTE));
    let value = [quote, summary, comment(index, written)].iter().filter(|part| !part.is_empty()).join("\n\n");
    Some(Hover {
        contents: HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value }),
        range: Some(cursor.own.file.range(&occurrence.range)),
    })
}

/// The declaration that renamings have made this one from.
fn as_written<'a>(index: &'a NameIndex, declaration: &'a Declaration) -> &'a Declaration {
    let original = |own: &&'a Declaration| index.declarations_of(own.original.as_ref()?).next();
    // Faulty renamings can go round in a circle.
    std::iter::successors(Some(declaration), original).take(index.copies.len() + 1).last().unwrap_or(declaration)
}

fn quote<'a>(index: &'a NameIndex, declaration: &Declaration) -> &'a str {
    let is_long = declaration.kind == NameKind::Module && !index.copies.contains_key(&declaration.symbol.name);
    &index.file.text()[declaration.extent.start..if is_long { declaration.range.end } else { declaration.extent.end }]
}

/// The comment behind a declaration, or else the lines of comment above it.
fn comment(index: &NameIndex, declaration: &Declaration) -> String {
    fn words(line: &str) -> Option<&str> {
        Some(line.trim().strip_prefix("//")?.trim())
    }
    let text = index.file.text();
    let behind = text[declaration.extent.end..].lines().next().and_then(words);
    let mut earlier = text[..declaration.extent.start].rsplit('\n');
    let starts_line = earlier.next().is_none_or(|start| start.trim().is_empty());
    let above = earlier.map_while(words).filter(|_| starts_line).collect_vec();
    shortened(&behind.map_or_else(|| above.iter().rev().join("\n"), str::to_owned), LONGEST_QUOTE)
}

/// The type and the range or value, as far as errors and undefined constants let them be worked out.
fn facts(cursor: &Cursor<'_>, declaration: &Declaration) -> Option<String> {
    if !matches!(declaration.kind, NameKind::Constant | NameKind::Formula | NameKind::Variable) {
        return None;
    }
    let model_file = &cursor.model_index()?.file;
    let model = model_file.as_model();
    let property_file = Some(&*cursor.own.file).filter(|own| own.kind == FileKind::Properties);
    let properties = property_file.map(TextFile::as_properties).unwrap_or_default();
    let constants = ConstantValues::new(model_file, property_file, &cursor.workspace.settings);
    let mut problems = Problems::default();
    let settings = parse_settings(&Sources::default().add("settings", &constants.given.join(",")), &mut problems);
    let supplied = settings.and_then(|settings| valuations(&settings, &mut problems)?.pop()).unwrap_or_default();
    let mut draft = Draft::new(&model, &[&properties], &supplied, false, Problems::default());

    let name = declaration.symbol.name.as_str();
    if declaration.kind == NameKind::Variable {
        let variable = draft.variables().iter().find(|variable| variable.name == name)?;
        return Some(describe(variable, model.initial_states.is_empty()));
    }
    let constant = model.constants.iter().chain(&properties.constants).find(|constant| constant.name.text == name);
    let formula = || model.formulas.iter().map(|formula| &formula.name).find(|formula| formula.text == name);
    let Some(definition) = draft.scope.definition(constant.map(|constant| &constant.name).or_else(formula)?) else {
        return constant.map(|constant| format!("`{}`, without a value", constant.declared.keyword()));
    };
    let of_type = draft.scope.exprs.type_of(definition.expr).keyword();
    let origin = if constant.is_some_and(|constant| constant.value.is_none()) { " from the settings" } else { "" };
    Some(match draft.scope.exprs.value(definition.expr) {
        Some(value) => format!("`{of_type}`, value `{}`{origin}", shortened(&value.to_string(), 200)),
        None => format!("`{of_type}`"),
    })
}

fn describe(variable: &Variable, has_initial_value: bool) -> String {
    let of_type = format!("`{}`", variable.of_type.keyword());
    // A range that cannot be worked out is left unbounded, and its initial value is then not known either.
    if variable.is_unbounded() {
        return of_type;
    }
    let range = (variable.of_type != Type::Bool).then(|| format!("range `[{}..{}]`", variable.low, variable.high));
    let initial = has_initial_value.then(|| format!("initially `{}`", variable.value(variable.initial)));
    [of_type].into_iter().chain(range).chain(initial).join(", ")
}
