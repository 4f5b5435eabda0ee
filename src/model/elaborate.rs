//! Puts a whole model together from its declarations.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::analysis::KnownWeights;
use super::constants::{Supplied, missing, unwanted};
use super::expr::Exprs;
use super::players::Players;
use super::scope::{Meaning, Scope};
use super::{Located, Program, Variable, compose, modules, parameters, reward_items};
use crate::diagnostic::{Code, Problem, Problems};
use crate::language::{ModelKind, Type};
use crate::syntax::ast::{self, PropertyFile};

/// A program whose names are still in scope, so that questions about it can be read.
pub struct Draft<'a> {
    pub scope: Scope<'a>,
    program: Program,
    /// False after an error in the model or its constants, but not after one in a property file.
    is_sound: bool,
    pub kind: ModelKind,
    /// Those of the model and of the files.
    constants: Vec<&'a ast::Constant>,
    files: Vec<&'a PropertyFile>,
    /// The constants without a value that the model could have as parameters.
    candidates: Vec<&'a ast::Constant>,
    /// How many of the scope's wanted constants the model has asked for. Questions ask for the rest.
    wanted_by_model: usize,
}

impl<'a> Draft<'a> {
    pub fn new(
        model: &'a ast::Model,
        files: &[&'a PropertyFile],
        supplied: &'a [Supplied],
        parametric: bool,
        problems: Problems,
    ) -> Self {
        let mut scope = Scope::new(supplied, problems);
        let program = program(model, parametric, &mut scope);
        let candidates = parameter_candidates(model, supplied, &scope.wanted);
        Self { candidates, ..Self::with_files(model, program, scope, files, supplied) }
    }

    /// For further questions about the program that `model` has given. It finishes as a vocabulary.
    pub fn resume(
        model: &'a ast::Model,
        built: &'a Program,
        files: &[&'a PropertyFile],
        supplied: &'a [Supplied],
        problems: Problems,
    ) -> Self {
        let mut scope = Scope::new(supplied, problems);
        let mut vocabulary = built.vocabulary();
        scope.exprs = std::mem::take(&mut vocabulary.exprs);
        declare_definitions(model, &mut scope);
        scope.recall(built);
        Self::with_files(model, vocabulary, scope, files, supplied)
    }

    fn with_files(
        model: &'a ast::Model,
        program: Program,
        mut scope: Scope<'a>,
        files: &[&'a PropertyFile],
        supplied: &'a [Supplied],
    ) -> Self {
        let is_sound = !scope.problems.has_errors() && scope.wanted.is_empty();
        let wanted_by_model = scope.wanted.len();
        scope.labels_visible = true;
        let constants = files.iter().flat_map(|file| &file.constants);
        for constant in constants.clone() {
            scope.declare(&constant.name, Meaning::Constant(constant));
        }
        for own in supplied {
            let is_label = |file: &&PropertyFile| file.labels.iter().any(|label| label.name.text == own.name.text);
            if scope.meaning(&own.name.text).is_none() && !scope.is_label(&own.name.text) && !files.iter().any(is_label)
            {
                scope.declare(&own.name, Meaning::Supplied(own));
            }
        }
        for file in files {
            scope.damage.names.extend(file.damage.names.iter().cloned());
            file.labels.iter().for_each(|label| scope.declare_label(label));
        }
        let constants = model.constants.iter().chain(constants).collect();
        Self {
            scope,
            kind: program.kind,
            program,
            is_sound,
            constants,
            files: files.to_vec(),
            candidates: Vec::new(),
            wanted_by_model,
        }
    }

    /// As far as they could be read.
    #[cfg_attr(not(feature = "lsp"), allow(dead_code))]
    pub fn variables(&self) -> &[Variable] {
        &self.program.variables
    }

    pub fn finish(mut self) -> (Option<Program>, Problems) {
        let unwanted = unwanted(self.scope.supplied, &self.constants, &self.files, &self.scope);
        self.is_sound &= unwanted.is_empty();
        self.scope.problems.extend(unwanted);
        let Scope { exprs, mut problems, wanted, close_calls, .. } = self.scope;
        self.candidates
            .retain(|own| wanted[self.wanted_by_model..].iter().all(|asked| asked.name.span != own.name.span));
        problems.extend(missing(&wanted, &self.candidates));
        let program = self.is_sound.then(|| Program { exprs, close_calls, ..self.program });
        (program.map(|program| Program { known_weights: KnownWeights::of(&program), ..program }), problems)
    }
}

/// Reads the model once more, to see which of the wanted doubles can be parameters.
fn parameter_candidates<'a>(
    model: &'a ast::Model,
    supplied: &'a [Supplied],
    wanted: &[&'a ast::Constant],
) -> Vec<&'a ast::Constant> {
    let doubles = wanted.iter().copied().filter(|constant| constant.declared == Type::Double);
    let mut doubles = doubles.unique_by(|constant| constant.name.span).collect_vec();
    if !doubles.is_empty() {
        let mut trial = Scope::new(supplied, Problems::default());
        program(model, true, &mut trial);
        let in_need: FxHashSet<&str> = trial.exprs.parameter_names(trial.parameter_use.in_need).collect();
        doubles.retain(|constant| !in_need.contains(constant.name.text.as_str()));
    }
    doubles
}

fn declare_definitions<'a>(model: &'a ast::Model, scope: &mut Scope<'a>) {
    model.constants.iter().for_each(|constant| scope.declare(&constant.name, Meaning::Constant(constant)));
    model.formulas.iter().for_each(|formula| scope.declare(&formula.name, Meaning::Formula(&formula.body)));
}

/// The program but for its expressions, which stay in the scope.
fn program<'a>(model: &'a ast::Model, parametric: bool, scope: &mut Scope<'a>) -> Program {
    scope.damage = model.damage.clone();
    scope.parameter_use.is_wanted = parametric;
    check_outline(model, &mut scope.problems);
    let implied = if model.players.is_empty() { ModelKind::Mdp } else { ModelKind::Smg };
    let kind = model.kinds.first().map_or(implied, |(kind, _)| *kind);
    declare_definitions(model, scope);
    let instances = modules::instances(model, scope);
    let variables = modules::variables(model, &instances, scope);
    let constants = model.constants.iter().filter_map(|constant| scope.definition(&constant.name)).collect();
    // Commands come before the formulas' own check, so that a mistake in one is shown with a use.
    let commands = modules::commands(kind, &instances, &variables, scope);
    let formulas = model.formulas.iter().filter_map(|formula| scope.definition(&formula.name)).collect();
    let modules = instances.into_iter().map(|instance| instance.module).collect_vec();
    // With commands missing, actions would seem unknown or blocked.
    let systems = if scope.damage.any { &[] } else { &model.systems[..] };
    let moves = compose::moves(systems, &modules, &commands, &mut scope.problems);
    if systems.len() == model.systems.len() {
        compose::check_writers(&moves, &commands, &variables, &mut scope.problems);
    }
    scope.players = Players::read(model, &commands, &moves, scope);
    let initial_condition = model
        .initial_states
        .first()
        .and_then(|tree| Some(Located { expr: scope.typed(tree, Type::Bool, "an `init` block")?, span: tree.span }));
    let rewards = reward_items::read(model, &commands, &moves, &variables, scope);
    model.labels.iter().for_each(|label| scope.declare_label(label));
    let labels = scope.labels();
    // The constants of a property file have no weight to be in.
    scope.parameter_use.is_wanted = false;
    let mut program = Program {
        kind,
        exprs: Exprs::default(),
        variables,
        modules,
        commands,
        known_weights: Vec::new(),
        moves,
        players: scope.players.clone(),
        initial_condition,
        constants,
        parameters: Vec::new(),
        formulas,
        labels,
        rewards,
        close_calls: Vec::new(),
    };
    parameters::substitute(&mut program, scope);
    program
}

fn check_outline(model: &ast::Model, problems: &mut Problems) {
    if let [(_, first), (_, second), ..] = model.kinds[..] {
        problems.push(
            Problem::new(Code::Duplicate, "the model's type is given twice")
                .at(second, "again here")
                .at(first, "first here"),
        );
    }
    if let [first, second, ..] = &model.initial_states[..] {
        let problem = Problem::new(Code::Duplicate, "the model has two `init` blocks")
            .at(second.span, "again here")
            .at(first.span, "first here");
        problems.push(problem.help("join their conditions with `&` or `|`"));
    }
    if model.modules.is_empty() && !model.damage.any {
        let problem = Problem::new(Code::NoModule, "the model has no module").at(model.end, "");
        problems.push(problem.help("add one: `module m  x : [0..1];  [] x=0 -> (x'=1);  endmodule`"));
    }
}

#[cfg(test)]
impl Program {
    pub fn parsed(text: &str) -> Self {
        let source = crate::source::Sources::default().add("model", text);
        let mut problems = Default::default();
        let model = crate::syntax::parse_model(&source, &mut problems).expect("the model parses");
        Draft::new(&model, &[], &[], false, problems).finish().0.expect("the model is sound")
    }
}
