//! What the library is asked about a file: its static errors at once, and the rest after a pause.

use std::num::NonZeroUsize;
use std::path::Path;
use std::rc::Rc;
use std::time::Duration;

use itertools::Itertools;

use super::file::{FileKind, TextFile};
use super::settings::ClientSettings;
use super::workspace::Workspace;
use crate::api::Check;
use crate::diagnostic::{Code, Diagnostic, Problems};
use crate::language::Type;
use crate::limits::resident_bytes;
use crate::run::Question;
use crate::syntax::{ast, parse_property_file, tokens};

/// The static checks hold up all requests, so even those must end.
const STATIC_TIMEOUT: Duration = Duration::from_secs(30);

/// What is wrong whatever values the constants have. So is a type mismatch, unless it involves a quotient.
const FOR_ALL_VALUES: [Code; 10] = [
    Code::UnknownName,
    Code::Duplicate,
    Code::Cycle,
    Code::MisplacedLabel,
    Code::BadUpdate,
    Code::WriteConflict,
    Code::BadRenaming,
    Code::BadSystem,
    Code::BadPlayer,
    Code::Unused,
];

/// Equations such as `N=3` for the undefined constants.
pub struct ConstantValues {
    /// The settings are shared between models, so they may hold more than these.
    pub given: Vec<String>,
    /// Some value of the right type for each.
    placeholders: Vec<String>,
}

impl ConstantValues {
    pub fn new(
        model: &ast::Model,
        properties: &ast::PropertyFile,
        settings: &ClientSettings,
        paths: &[Option<&Path>],
    ) -> Self {
        let declared = model.constants.iter().chain(&properties.constants).unique_by(|constant| &constant.name.text);
        let undefined = declared.filter(|constant| constant.value.is_none()).collect_vec();
        let placeholder = |constant: &&ast::Constant| {
            let value = match constant.declared {
                Type::Bool => "true",
                Type::Int => "2",
                Type::Double => "0.5",
            };
            format!("{}={value}", constant.name.text)
        };
        Self {
            given: undefined.iter().filter_map(|constant| settings.constant(&constant.name.text, paths)).collect(),
            placeholders: undefined.iter().map(placeholder).collect(),
        }
    }
}

/// A file, and what the static checks have found.
pub struct Analysis {
    pub file: Rc<TextFile>,
    /// The file itself, or the model of a property file, or why that has none.
    pub model: Result<Rc<TextFile>, String>,
    pub diagnostics: Vec<Diagnostic>,
    /// The check of the reachable states, unless it is known that there are none to be had.
    pub follow_up: Option<Check>,
}

impl Analysis {
    pub fn new(workspace: &Workspace, file: &Rc<TextFile>) -> Self {
        let model = workspace.model_of(file);
        let (diagnostics, follow_up) = match &model {
            Ok(model) => check_statically(file, model, &workspace.settings),
            Err(_) => {
                let mut problems = Problems::default();
                parse_property_file(&file.source, &mut problems);
                (problems.located(&file.sources), None)
            }
        };
        Self { file: file.clone(), model, diagnostics, follow_up }
    }
}

fn check_statically(file: &TextFile, model: &TextFile, settings: &ClientSettings) -> (Vec<Diagnostic>, Option<Check>) {
    let properties = (file.kind == FileKind::Properties).then_some(file);
    let tree = model.as_model();
    let paths = [file.path.as_deref(), model.path.as_deref()];
    let constants =
        ConstantValues::new(&tree, &properties.map(TextFile::as_properties).unwrap_or_default(), settings, &paths);
    let check = |equations: &[String]| {
        let check = equations.iter().fold(Check::new(model.input()), |check, equation| check.constants(equation));
        properties.iter().fold(check, |check, file| check.ask(Question::properties(file.input())))
    };
    let validate = |equations: &[String]| within_budget(check(equations), settings).timeout(STATIC_TIMEOUT).validate();

    let mut diagnostics = validate(&constants.given);
    // An error in one property leaves the others to be checked.
    let has_states = properties.is_some() || !diagnostics.iter().any(Diagnostic::is_error);
    // An expression that reads a constant without a value is not typed, so try again with any values.
    if diagnostics.iter().any(|own| has_code(own, Code::MissingConstant) || has_code(own, Code::BadConstant)) {
        let found = validate(&constants.placeholders).into_iter();
        diagnostics.extend(found.filter(|own| holds_for_all_values(own, &tree, model)));
    }
    (diagnostics, has_states.then(|| check(&constants.given).describe(true)))
}

/// For a check that starts now. It gets one thread, so that the editor keeps a core.
pub fn within_budget(check: Check, settings: &ClientSettings) -> Check {
    // The limit is on the whole process, and the allocator keeps some of what earlier checks have freed. If that
    // counted, one large model could leave no room for any later one.
    let memory = resident_bytes().saturating_add(settings.max_memory);
    check.threads(NonZeroUsize::MIN).timeout(settings.timeout).max_memory(memory)
}

pub fn has_code(diagnostic: &Diagnostic, code: Code) -> bool {
    diagnostic.code() == code.name()
}

fn holds_for_all_values(diagnostic: &Diagnostic, tree: &ast::Model, model: &TextFile) -> bool {
    if !has_code(diagnostic, Code::TypeMismatch) {
        return FOR_ALL_VALUES.iter().any(|&code| has_code(diagnostic, code));
    }
    // `N/2` passes as an int if `N` is even.
    let has_quotient = |text: &str| tokens(text, 0).any(|token| token.text == "/");
    let is_formula = |word: &str| tree.formulas.iter().any(|formula| formula.name.text == word);
    let some_formula_divides =
        || tree.formulas.iter().any(|formula| has_quotient(&model.text()[model.source.range(formula.body.span)]));
    diagnostic.labels().all(|(source, range, _)| {
        let text = &source.text[range];
        !(has_quotient(text) || tokens(text, 0).any(|token| is_formula(token.text)) && some_formula_divides())
    })
}
