//! Which of the settings' values a model and a property file take. The settings are shared between models, and the
//! library refuses a value that nothing takes.
//!
//! This goes by the tokens, as one more parse on each change would cost as much as the check itself.

use indexmap::IndexMap;
use itertools::Itertools;

use super::file::TextFile;
use super::settings::ClientSettings;
use crate::syntax::tokens;

/// Equations such as `N=3`.
pub struct ConstantValues {
    pub given: Vec<String>,
    /// The same, with some value of the right type for each constant that lacks one, if any does.
    pub completed: Option<Vec<String>>,
}

fn words(file: &TextFile) -> impl Iterator<Item = &str> {
    tokens(file.text(), 0).map(|token| token.text)
}

/// A value of the type that a keyword gives the constant behind it.
fn placeholder(keyword: &str) -> Option<&'static str> {
    match keyword {
        "const" | "int" => Some("2"),
        "double" | "prob" | "rate" => Some("0.5"),
        "bool" => Some("true"),
        _ => None,
    }
}

impl ConstantValues {
    pub fn new(model: &TextFile, properties: Option<&TextFile>, settings: &ClientSettings) -> Self {
        let values = settings.constants(&[properties.and_then(|file| file.path.as_deref()), model.path.as_deref()]);
        let undefined: IndexMap<&str, &str> = (words(model).chain(properties.into_iter().flat_map(words)))
            .tuple_windows()
            .filter_map(|(keyword, name, next)| Some((name, placeholder(keyword).filter(|_| next == ";")?)))
            .collect();
        // A property may read a constant that is declared nowhere.
        let is_undeclared = |name: &str, file: &TextFile| {
            words(file).contains(&name)
                && !words(file).tuple_windows().any(|(keyword, word)| word == name && placeholder(keyword).is_some())
                && !words(model)
                    .chain(words(file).filter(|word| word.starts_with('"')))
                    .any(|word| word.trim_matches('"') == name)
        };
        let is_taken =
            |name: &str| undefined.contains_key(name) || properties.is_some_and(|file| is_undeclared(name, file));
        let given =
            values.iter().filter(|(name, _)| is_taken(name)).map(|(_, equation)| equation.clone()).collect_vec();
        let lacking = undefined.iter().filter(|(name, _)| !values.contains_key(**name));
        let placeholders = lacking.map(|(name, value)| format!("{name}={value}")).collect_vec();
        Self { completed: (!placeholders.is_empty()).then(|| [given.clone(), placeholders].concat()), given }
    }
}
