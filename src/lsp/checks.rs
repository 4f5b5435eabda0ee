//! What the library is asked about a file: its static errors at once, and the rest after a pause.

use std::cell::LazyCell;
use std::num::NonZeroUsize;
use std::rc::Rc;
use std::thread::Builder;
use std::time::Duration;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::constants::ConstantValues;
use super::file::{FileKind, TextFile};
use super::settings::ClientSettings;
use super::workspace::Workspace;
use crate::api::Check;
use crate::diagnostic::{Code, Diagnostic, Problems};
use crate::limits::resident_bytes;
use crate::run::Question;
use crate::syntax::{parse_property_file, tokens};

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
    let constants = ConstantValues::new(model, properties, settings);
    let check = |equations: &[String]| {
        let check = equations.iter().fold(Check::new(model.input()), |check, equation| check.constants(equation));
        properties.iter().fold(check, |check, file| check.ask(Question::properties(file.input())))
    };
    let prepare = |equations: &[String]| within_budget(check(equations), settings).timeout(STATIC_TIMEOUT);
    // An expression that reads a constant without a value is not typed, so a second check runs with placeholders.
    let (mut diagnostics, with_placeholders) = std::thread::scope(|scope| {
        let second = constants.completed.as_deref().map(prepare);
        let second = second.and_then(|check| Builder::new().spawn_scoped(scope, move || check.validate()).ok());
        (prepare(&constants.given).validate(), second.and_then(|thread| thread.join().ok()).unwrap_or_default())
    });
    // An error in one property leaves the others to be checked.
    let has_states = properties.is_some() || !diagnostics.iter().any(Diagnostic::is_error);
    let formulas = LazyCell::new(|| formulas_that_may_divide(model));
    diagnostics.extend(with_placeholders.into_iter().filter(|own| {
        FOR_ALL_VALUES.iter().any(|&code| has_code(own, code))
            || has_code(own, Code::TypeMismatch) && !involves_quotient(own, &formulas)
    }));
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

/// All of them, if one does.
fn formulas_that_may_divide(model: &TextFile) -> FxHashSet<&str> {
    let words = tokens(model.text(), 0).map(|token| token.text).collect_vec();
    let statements = words.split(|word| *word == ";");
    let formulas = statements
        .filter_map(|words| words.rsplit(|word| *word == "formula").next().filter(|rest| rest.len() < words.len()));
    let some_divides = formulas.clone().any(|formula| formula.contains(&"/"));
    formulas.filter_map(|formula| formula.first().copied().filter(|_| some_divides)).collect()
}

/// `N/2` passes as an int if `N` is even, so the type of a quotient depends on the values.
fn involves_quotient(diagnostic: &Diagnostic, formulas: &FxHashSet<&str>) -> bool {
    let mut words = diagnostic.labels().flat_map(|(source, range, _)| tokens(&source.text[range], 0));
    words.any(|word| word.text == "/" || formulas.contains(word.text))
}
