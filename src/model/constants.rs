//! The values that the caller supplies for undefined constants, and sweeps over them.

use itertools::Itertools;

use super::scope::{Meaning, Scope};
pub use super::supplied::Supplied;
use super::typing::all;
use super::value::{Binary, Value};
use crate::diagnostic::{Code, Problem, Problems};
use crate::language::{Comparison, Type};
use crate::syntax::ast::{Constant, PropertyFile, Setting};

const MAX_SWEEP: usize = 100_000;

/// Every combination of the settings' values, the last setting changing fastest.
pub fn valuations(settings: &[Setting], problems: &mut Problems) -> Option<Vec<Vec<Supplied>>> {
    let mut scope = Scope::new(&[], std::mem::take(problems));
    for setting in settings.iter().duplicates_by(|setting| &setting.name.text) {
        let problem = Problem::new(Code::BadConstant, format!("`{}` is given a value twice", setting.name.text));
        scope.problems.push(problem.at(setting.name.span, ""));
    }
    let ranges = all(settings.iter().map(|setting| values(setting, &mut scope)));
    *problems = scope.problems;
    let combinations = ranges?.into_iter().multi_cartesian_product().take(MAX_SWEEP + 1).collect_vec();
    if combinations.len() > MAX_SWEEP {
        problems.push(Problem::new(Code::InputLimit, format!("a sweep can have at most {MAX_SWEEP} valuations")));
        return None;
    }
    Some(combinations)
}

fn values<'a>(setting: &'a Setting, scope: &mut Scope<'a>) -> Option<Vec<Supplied>> {
    let span = setting.values.first()?.span.to(setting.values.last()?.span);
    let given = all(setting.values.iter().map(|tree| {
        let expr = scope.lower(tree)?;
        scope.evaluate(expr, tree.span, "a constant")
    }))?;
    let values = match &given[..] {
        [first, last] => sweep(first, &Value::Int(1), last),
        [first, step, last] => sweep(first, step, last),
        _ => given,
    };
    if values.is_empty() {
        let problem = Problem::new(Code::BadConstant, "this sweep has no values").at(span, "");
        return scope.fail(problem.help("write `low:high` or `low:step:high`, with numbers and a positive step"));
    }
    Some(values.into_iter().map(|value| Supplied { name: setting.name.clone(), value, span }).collect())
}

fn sweep(first: &Value, step: &Value, last: &Value) -> Vec<Value> {
    let holds = |relation: Comparison, left: &Value, right: &Value| {
        Binary::Compare(relation).apply(left, right).is_some_and(|result| result.is_true())
    };
    if [first, step, last].iter().any(|value| value.of_type() == Type::Bool)
        || !holds(Comparison::Greater, step, &Value::Int(0))
    {
        return Vec::new();
    }
    let values = std::iter::successors(Some(first.clone()), |value| Binary::Add.apply(value, step));
    values.take_while(|value| holds(Comparison::AtMost, value, last)).take(MAX_SWEEP + 1).collect()
}

/// An error for each supplied value that no undefined constant takes and no question reads.
pub fn unwanted(
    supplied: &[Supplied],
    declared: &[&Constant],
    files: &[&PropertyFile],
    scope: &Scope<'_>,
) -> Vec<Problem> {
    let mut problems = Vec::new();
    for Supplied { name, .. } in supplied {
        let problem = match scope.meaning(&name.text) {
            Some(Meaning::Constant(Constant { value: None, .. })) => continue,
            // A property that is skipped, or not asked for this time, reads nothing.
            Some(Meaning::Supplied(_))
                if scope.is_used(&name.text) || files.iter().any(|file| file.words.contains(&name.text)) =>
            {
                continue;
            }
            None | Some(Meaning::Supplied(_)) if scope.damage.names.contains(&name.text) => continue,
            Some(Meaning::Constant(constant)) => {
                Problem::new(Code::BadConstant, format!("`{}` already has a value", name.text))
                    .at(name.span, "")
                    .at(constant.name.span, "defined here")
                    .help("to set it with --const, remove the value from its declaration")
            }
            _ => {
                let undefined = declared
                    .iter()
                    .filter(|constant| constant.value.is_none())
                    .map(|constant| constant.name.text.as_str());
                Problem::new(Code::BadConstant, format!("there is no constant `{}`", name.text))
                    .at(name.span, "")
                    .suggest(&name.text, undefined)
            }
        };
        problems.push(problem);
    }
    problems
}

/// One error for all the constants that were needed and have no value. The `candidates` need none
/// under `--parametric`.
pub fn missing(wanted: &[&Constant], candidates: &[&Constant]) -> Option<Problem> {
    let wanted = wanted
        .iter()
        .sorted_by_key(|constant| constant.name.span)
        .dedup_by(|one, other| one.name.span == other.name.span)
        .collect_vec();
    let names = wanted.iter().map(|constant| format!("`{}`", constant.name.text)).join(", ");
    let message = match wanted.len() {
        0 => return None,
        1 => format!("the constant {names} needs a value"),
        _ => format!("the constants {names} need values"),
    };
    let placeholder = |constant: &&&Constant| format!("{}=<{}>", constant.name.text, constant.declared.keyword());
    let mut help = format!("add --const {}", wanted.iter().map(placeholder).join(","));
    if !candidates.is_empty() {
        let names = candidates.iter().map(|constant| format!("`{}`", constant.name.text)).join(", ");
        help += &format!("\nor leave {names} without a value and add --parametric, for one verdict on all values");
    }
    let problem = Problem::new(Code::MissingConstant, message).help(help);
    Some(wanted.iter().take(12).fold(problem, |problem, constant| problem.at(constant.name.span, "")))
}
