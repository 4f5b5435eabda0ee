//! What the client's settings say: values for constants, which model goes with a property file, and the budget.

use std::path::{Path, PathBuf};
use std::time::Duration;

use indexmap::IndexMap;
use serde_json::{Map, Value};

use crate::diagnostic::Problems;
use crate::model::constants::valuations;
use crate::source::Sources;
use crate::syntax::parse_settings;

/// The name under which clients keep them.
pub const SECTION: &str = "mdpcheck";

/// The settings that can differ from file to file.
#[derive(Default, PartialEq)]
struct FileSettings {
    /// By the constant's name, each in the form `N=3`.
    constants: IndexMap<String, String>,
    model: Option<PathBuf>,
}

#[derive(PartialEq)]
pub struct ClientSettings {
    common: FileSettings,
    /// Each with the end of the paths that it is for.
    files: Vec<(PathBuf, FileSettings)>,
    pub timeout: Duration,
    /// In bytes.
    pub max_memory: u64,
    /// One for each setting that is ignored.
    pub complaints: Vec<String>,
}

impl Default for ClientSettings {
    fn default() -> Self {
        Self {
            common: FileSettings::default(),
            files: Vec::new(),
            timeout: Duration::from_secs(10),
            max_memory: 1 << 30,
            complaints: Vec::new(),
        }
    }
}

/// Our part of what a client has sent, with or without the name of the section around it.
pub fn section(sent: &Value) -> Option<&Map<String, Value>> {
    sent.get(SECTION).unwrap_or(sent).as_object()
}

impl ClientSettings {
    pub fn read(section: &Map<String, Value>) -> Self {
        let mut settings = Self::default();
        let positive = |value: &Value| value.as_f64().filter(|&number| number > 0.0);
        let duration = |value: &Value| Duration::try_from_secs_f64(positive(value)?).ok();
        let bytes = |value: &Value| Some((positive(value)? * f64::from(1 << 20)) as u64);
        settings.timeout =
            settings.field(section, "timeout", "a number of seconds", duration).unwrap_or(settings.timeout);
        settings.max_memory =
            settings.field(section, "maxMemory", "a number of MiB", bytes).unwrap_or(settings.max_memory);
        settings.common = settings.for_files(section);
        for (name, value) in settings.field(section, "files", "an object", Value::as_object).into_iter().flatten() {
            match value.as_object().map(|object| settings.for_files(object)) {
                Some(own) => settings.files.push((PathBuf::from(name), own)),
                None => settings.complaints.push(format!("the settings for `{name}` must be an object")),
            }
        }
        settings
    }

    fn field<'a, T>(
        &mut self,
        object: &'a Map<String, Value>,
        key: &str,
        wanted: &str,
        read: impl Fn(&'a Value) -> Option<T>,
    ) -> Option<T> {
        // Lua has one spelling for an empty object and an empty list.
        let is_set =
            |value: &&Value| !value.is_null() && *value != "" && value.as_array().is_none_or(|list| !list.is_empty());
        let result = read(object.get(key).filter(is_set)?);
        self.complaints.extend(result.is_none().then(|| format!("the setting `{key}` must be {wanted}")));
        result
    }

    fn for_files(&mut self, object: &Map<String, Value>) -> FileSettings {
        let equation = |(name, value): (&String, &Value)| match value.as_str() {
            Some(text) => format!("{name}={text}"),
            None => format!("{name}={value}"),
        };
        let texts = self.field(object, "constants", "an object, or a text such as \"N=3,p=0.5\"", |value| {
            let listed = value.as_object().map(|constants| constants.iter().map(equation).collect());
            listed.or_else(|| Some(vec![value.as_str()?.to_owned()]))
        });
        let mut constants = IndexMap::new();
        for text in texts.into_iter().flatten() {
            match equations(&text) {
                Ok(equations) => constants.extend(equations),
                Err(why) => self.complaints.push(format!("the setting `{text}` is ignored: {why}")),
            }
        }
        FileSettings { constants, model: self.field(object, "model", "a path", Value::as_str).map(PathBuf::from) }
    }

    fn of<'a>(&'a self, path: Option<&'a Path>) -> impl Iterator<Item = &'a FileSettings> {
        self.files.iter().filter(move |(end, _)| path.is_some_and(|path| path.ends_with(end))).map(|(_, own)| own)
    }

    /// Equations by the names of their constants. The settings of the first file count most, and the common ones least.
    pub fn constants(&self, paths: &[Option<&Path>]) -> IndexMap<String, String> {
        let own = paths.iter().rev().flat_map(|&path| self.of(path));
        [&self.common].into_iter().chain(own).flat_map(|settings| settings.constants.clone()).collect()
    }

    pub fn model(&self, properties: Option<&Path>) -> Option<PathBuf> {
        self.of(properties).chain([&self.common]).find_map(|settings| settings.model.clone())
    }

    /// The ends of the paths that have settings of their own.
    pub fn named_files(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(|(end, _)| end.as_path())
    }
}

/// Splits the text of a `--const` into its equations, each with the name of its constant.
fn equations(text: &str) -> Result<Vec<(String, String)>, String> {
    let (mut sources, mut problems) = (Sources::default(), Problems::default());
    let parsed = parse_settings(&sources.add("the setting", text), &mut problems).unwrap_or_default();
    if parsed.iter().any(|setting| setting.values.len() > 1) {
        return Err("an editor takes one value for each constant".to_owned());
    }
    valuations(&parsed, &mut problems);
    if let Some(error) = problems.into_iter().find(|problem| problem.is_error()) {
        return Err(error.message);
    }
    let equations = parsed.iter().filter_map(|setting| {
        Some((setting.name.text.to_string(), sources.quote(setting.name.span.to(setting.values.first()?.span))))
    });
    Ok(equations.collect())
}
