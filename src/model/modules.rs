//! Modules, written or copied: their variables and commands.

use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::expr::ExprId;
use super::scope::{Meaning, Scope, Substitutions, duplicate};
use super::typing::all;
use super::value::Value;
use super::{Assignment, Branch, Command, Located, Module, ModuleId, Variable, VariableId};
use crate::diagnostic::{Code, Problem};
use crate::language::{ModelKind, Type};
use crate::syntax::ast::{self, Domain, ModuleBody, Name};

/// A module as the text that it runs, and the renamings to read that text under.
pub struct Instance<'a> {
    pub module: Module,
    text: Option<&'a ast::Written>,
    renamings: Vec<Substitutions<'a>>,
}

pub fn instances<'a>(model: &'a ast::Model, scope: &mut Scope<'a>) -> Vec<Instance<'a>> {
    let mut positions: FxHashMap<&str, usize> = FxHashMap::default();
    for (position, module) in model.modules.iter().enumerate() {
        let first = *positions.entry(&module.name.text).or_insert(position);
        if first != position {
            scope.problems.push(duplicate("the module", &module.name, model.modules[first].name.span));
        }
    }
    let mut instances: Vec<Instance<'a>> = Vec::new();
    for module in &model.modules {
        let (text, renamings) = match &module.body {
            ModuleBody::Written(text) => (Some(text), Vec::new()),
            ModuleBody::Copy { base, renamings: pairs } => {
                let position = positions.get(base.text.as_str()).copied();
                let (text, mut renamings) =
                    match position.map(|position| (&model.modules[position].body, instances.get(position))) {
                        Some((ModuleBody::Written(text), _)) => (Some(text), Vec::new()),
                        Some((_, Some(earlier))) => (earlier.text, earlier.renamings.clone()),
                        _ => (report_base(base, position.is_some(), model, scope), Vec::new()),
                    };
                let renaming: Substitutions<'a> =
                    Rc::new(pairs.iter().rev().map(|(old, new)| (old.text.as_str(), new)).collect());
                scope.set_renamings(&renamings);
                let text = text.filter(|text| renames_every_variable(&module.name, text, &renaming, scope));
                report_repeats(pairs, scope);
                if text.is_none() {
                    scope.damage.any = true;
                    scope.damage.names.extend(pairs.iter().map(|(_, new)| new.text.clone()));
                }
                renamings.push(renaming);
                (text, renamings)
            }
        };
        let module = Module { name: module.name.text.clone(), span: module.name.span, is_copy: !renamings.is_empty() };
        instances.push(Instance { module, text, renamings });
    }
    scope.set_renamings(&[]);
    instances
}

fn report_base<T>(base: &Name, exists: bool, model: &ast::Model, scope: &mut Scope<'_>) -> Option<T> {
    if exists {
        let problem =
            Problem::new(Code::BadRenaming, format!("`{}` is itself a copy, so it must be declared first", base.text));
        return scope.fail(problem.at(base.span, "").help("move this line below it, or copy the original module"));
    }
    if scope.damage.names.contains(&base.text) {
        return None;
    }
    let names = model.modules.iter().map(|module| module.name.text.as_str());
    scope.fail(
        Problem::new(Code::UnknownName, format!("there is no module `{}`", base.text))
            .at(base.span, "")
            .suggest(&base.text, names),
    )
}

fn report_repeats(pairs: &[(Name, Name)], scope: &mut Scope<'_>) {
    for (old, _) in pairs.iter().duplicates_by(|(old, _)| &old.text) {
        scope
            .problems
            .push(Problem::new(Code::BadRenaming, format!("`{}` is renamed twice", old.text)).at(old.span, ""));
    }
}

fn renames_every_variable(
    copy: &Name,
    text: &ast::Written,
    renaming: &Substitutions<'_>,
    scope: &mut Scope<'_>,
) -> bool {
    let names = text.variables.iter().map(|variable| scope.renamed(&variable.name));
    let kept = names.filter(|name| !renaming.contains_key(name.text.as_str())).collect_vec();
    let Some(first) = kept.first() else { return true };
    let listed = kept.iter().map(|name| format!("`{}`", name.text)).join(", ");
    let problem = Problem::new(Code::BadRenaming, format!("the copy `{}` does not rename {listed}", copy.text))
        .at(copy.span, "")
        .at(first.span, "declared here")
        .help(format!("every variable of the base needs a new name: add `{}=…`", first.text));
    scope.problems.push(problem);
    false
}

/// Declares every variable in the order of the text, then works out the ranges, which may refer forward.
pub fn variables<'a>(model: &'a ast::Model, instances: &[Instance<'a>], scope: &mut Scope<'a>) -> Vec<Variable> {
    let globals = model.globals.iter().map(|global| (global.name.span, None, global));
    let locals = instances.iter().enumerate().flat_map(|(index, instance)| {
        let declared = instance.text.into_iter().flat_map(|text| &text.variables);
        declared.map(move |variable| (instance.module.span, Some(ModuleId::new(index)), variable))
    });
    let declared = globals.chain(locals).sorted_by_key(|(position, _, _)| *position).collect_vec();
    let instance = |owner: Option<ModuleId>| owner.map(|owner| &instances[owner.index()]);
    for (index, &(_, owner, variable)) in declared.iter().enumerate() {
        within(instance(owner), scope, |scope| {
            scope.declare(scope.renamed(&variable.name), Meaning::Variable(VariableId::new(index), type_of(variable)));
        });
    }
    let described = declared.iter().map(|&(_, owner, variable)| {
        if let (Some(own), Some(block)) = (&variable.initial, model.initial_states.first()) {
            let problem =
                Problem::new(Code::BadInitial, "a model with an `init` block cannot give its variables initial values");
            scope.problems.push(problem.at(own.span, "move this into the block").at(block.span, "the block"));
        }
        within(instance(owner), scope, |scope| describe(variable, owner, scope))
    });
    described.collect()
}

fn within<'a, T>(instance: Option<&Instance<'a>>, scope: &mut Scope<'a>, read: impl FnOnce(&mut Scope<'a>) -> T) -> T {
    let Some(instance) = instance else { return read(scope) };
    let before = scope.problems.len();
    scope.set_renamings(&instance.renamings);
    let result = read(scope);
    scope.set_renamings(&[]);
    scope.problems.amend(before, |problem| instance.module.blame(problem));
    result
}

fn type_of(variable: &ast::Variable) -> Type {
    if matches!(variable.domain, Domain::Bool) { Type::Bool } else { Type::Int }
}

/// After an error the range is left unbounded, so that it causes no further ones.
fn describe<'a>(declared: &'a ast::Variable, owner: Option<ModuleId>, scope: &mut Scope<'a>) -> Variable {
    let name = scope.renamed(&declared.name);
    let of_type = type_of(declared);
    let range = match &declared.domain {
        Domain::Bool => Some((0, 1)),
        Domain::Unbounded => None,
        Domain::Range(low, high) => range(low, high, scope),
    };
    let (low, high) = range.unwrap_or((i64::MIN, i64::MAX));
    let mut variable = Variable {
        name: name.text.clone(),
        of_type,
        low,
        high,
        initial: range.map_or(0, |_| low),
        owner,
        span: name.span,
    };
    if let Some(tree) = &declared.initial
        && let Some(value) = scope
            .constant_value(tree, of_type, &format!("the initial value of `{}`", name.text))
            .and_then(|value| value.stored())
    {
        variable.initial = value;
        if !variable.admits(value) {
            let message = format!("`{}` starts at {value}, outside its range [{low}..{high}]", name.text);
            scope.problems.push(Problem::new(Code::BadInitial, message).at(tree.span, ""));
        }
    }
    variable
}

fn range<'a>(low: &'a ast::Expr, high: &'a ast::Expr, scope: &mut Scope<'a>) -> Option<(i64, i64)> {
    let [first, last] = [low, high].map(|bound| scope.constant_value(bound, Type::Int, "a bound of a range")?.stored());
    let (first, last) = (first?, last?);
    if first > last {
        let problem = Problem::new(Code::EmptyRange, format!("the range [{first}..{last}] is empty"));
        return scope.fail(problem.at(low.span.to(high.span), "").help("the lower bound comes first"));
    }
    Some((first, last))
}

pub fn commands<'a>(
    kind: ModelKind,
    instances: &[Instance<'a>],
    variables: &[Variable],
    scope: &mut Scope<'a>,
) -> Vec<Command> {
    let mut commands = Vec::new();
    let certain = scope.exprs.literal(Value::Real(1.into()));
    // Originals go first, so that their mistakes are not blamed on a copy.
    for (index, instance) in instances.iter().enumerate().sorted_by_key(|(_, instance)| instance.module.is_copy) {
        let reader = CommandReader { kind, module: ModuleId::new(index), instances, variables, certain };
        let written = instance.text.into_iter().flat_map(|text| &text.commands);
        within(Some(instance), scope, |scope| {
            commands.extend(written.filter_map(|command| reader.command(command, scope)))
        });
    }
    if !commands.is_sorted_by_key(|command| command.module) {
        commands.sort_by_key(|command| command.module);
    }
    commands
}

struct CommandReader<'r, 'a> {
    kind: ModelKind,
    module: ModuleId,
    instances: &'r [Instance<'a>],
    variables: &'r [Variable],
    /// The weight of a branch that has none written.
    certain: ExprId,
}

impl<'a> CommandReader<'_, 'a> {
    fn command(&self, command: &'a ast::Command, scope: &mut Scope<'a>) -> Option<Command> {
        let guard = scope.typed(&command.guard, Type::Bool, "a guard");
        let branches = all(command.branches.iter().map(|branch| self.branch(branch, scope)));
        scope.damage.any |= guard.is_none() || branches.is_none();
        Some(Command {
            module: self.module,
            action: command.action.as_ref().map(|action| scope.renamed(action).text.clone()),
            guard: Located { expr: guard?, span: command.guard.span },
            branches: branches?,
            parametric: None,
            span: command.span,
        })
    }

    fn branch(&self, branch: &'a ast::Branch, scope: &mut Scope<'a>) -> Option<Branch> {
        let role = if self.kind == ModelKind::Ctmc { "a rate" } else { "a probability" };
        let weight = match &branch.weight {
            Some(tree) => scope.weight(tree, role).map(|expr| Located { expr, span: tree.span }),
            None => Some(Located { expr: self.certain, span: branch.span }),
        };
        let assignments = all(branch.assignments.iter().map(|(target, value)| self.assignment(target, value, scope)))?;
        // Most updates are in the order of declaration, which needs no table.
        if !assignments.is_sorted_by(|one, next| one.variable < next.variable)
            && let Some(second) = assignments.iter().duplicates_by(|assignment| assignment.variable).next()
        {
            let message = format!("this update assigns `{}` twice", self.variables[second.variable.index()].name);
            let help = "assignments joined by `&` happen at once; for alternatives, write `0.5:(…) + 0.5:(…)`";
            return scope.fail(Problem::new(Code::BadUpdate, message).at(second.span, "").help(help));
        }
        weight.map(|weight| Branch { weight, written: weight.expr, assignments })
    }

    fn assignment(&self, target: &'a Name, value: &'a ast::Expr, scope: &mut Scope<'a>) -> Option<Assignment> {
        let name = &scope.renamed(target).text;
        let (variable, of_type) = match scope.mark_used(name) {
            Some(Meaning::Variable(variable, of_type)) => (variable, of_type),
            Some(_) => {
                return scope.fail(
                    Problem::new(Code::BadUpdate, format!("`{name}` is not a variable, so it cannot be updated"))
                        .at(target.span, ""),
                );
            }
            None => return scope.fail(scope.unknown(name, target.span)?),
        };
        let declared = &self.variables[variable.index()];
        if let Some(owner) = declared.owner.filter(|&owner| owner != self.module) {
            let message = format!("only module `{}` can update `{name}`", self.instances[owner.index()].module.name);
            let problem = Problem::new(Code::BadUpdate, message).at(target.span, "").at(declared.span, "declared here");
            return scope.fail(problem.help("make it `global`, or let the two modules synchronise on an action"));
        }
        let expr = scope.typed(value, of_type, format_args!("the new value of `{name}`"))?;
        Some(Assignment { variable, value: expr, value_span: value.span, span: target.span.to(value.span) })
    }
}
