//! Finds the options that do not fit a job, which shows only once its questions are resolved.

use itertools::Itertools;

use super::job::{Job, Task, Work};
use super::options::{Engine, Options};
use super::usage::no_effect;
use crate::diagnostic::{Code, Problem};
use crate::model::players::Coalition;
use crate::property::formula::{FormulaId, Method, Query};
use crate::solve::{Algorithm, Quantifier};

impl Job {
    /// A warning for each option that only a verdict would use, if there is none.
    pub(super) fn idle_options(&self) -> impl Iterator<Item = Problem> {
        let asks = |kind: fn(&Query) -> bool| {
            self.tasks.iter().any(|task| matches!(&task.work, Work::Query(query) if kind(query)))
        };
        let has_values_only = asks(|_| true) && !asks(|query| matches!(query, Query::Verdict(_) | Query::Print { .. }));
        let Options { list, explain, initial_only, .. } = self.options;
        let explain = explain && self.tasks.iter().all(|task| self.expectation(task).is_none());
        let given = [(list.is_some(), "--list"), (explain, "--explain"), (initial_only, "--initial-only")];
        let idle = given.into_iter().filter(move |(is_given, _)| *is_given && has_values_only);
        let idle = idle.map(|(_, option)| no_effect(option, "on a property that is not true or false"));
        idle.chain(self.idle_algorithm())
    }

    /// Games have one solver.
    fn idle_algorithm(&self) -> Option<Problem> {
        let is_contested = |task: &Task| matches!(task.coalition, Some(Coalition::Some { .. }));
        let is_idle = self.options.solver.algorithm != Algorithm::Auto && self.tasks.iter().any(is_contested);
        is_idle.then(|| no_effect("--algorithm", "on an objective that has opponents"))
    }

    /// How to turn a lone `Pmax=?` or `Pmin=?` into a question with a verdict.
    fn bounded_instead(&self) -> Option<String> {
        let task = self.tasks.iter().exactly_one().ok()?;
        let Some(Method::Probability(..)) = self.measure(task)?.1.method else { return None };
        let path = &task.question[task.question.find('[')?..];
        let operator = if task.question.split('[').next()?.contains("min") { "Pmin" } else { "Pmax" };
        Some(format!("give it a bound: `{operator}>=1 {path}`, or `{operator}>0 {path}`"))
    }

    /// Options that do not go with this model or these questions.
    pub(super) fn misfit(&self) -> Option<Problem> {
        let usage = |message: &str| Some(Problem::new(Code::Usage, message));
        let Options { engine, export_winning, strategy, dot, .. } = self.options;
        let verdict = self.tasks.iter().exactly_one().ok().and_then(Task::verdict);
        let has_scheduler = |formula: FormulaId| {
            self.formulas.as_quantified(formula).is_some_and(|(quantifier, ..)| quantifier != Quantifier::SomePath)
        };
        let strategy = strategy.filter(|_| !matches!(&self.tasks[..], [only] if self.is_optimised(only)));
        match () {
            () if (export_winning || strategy.is_some()) && verdict.is_none() => {
                usage("--export-winning and --strategy need exactly one question, with a verdict")
                    .map(|problem| problem.maybe_help(self.bounded_instead()))
            }
            () if dot && self.tasks.len() > 1 => usage("--dot draws the answer to one question"),
            () if strategy.is_some() && !verdict.is_some_and(has_scheduler) => {
                usage("--strategy needs an objective, or one `P`, `R` or `T` operator that can be computed")
            }
            () if engine == Engine::Symbolic => self.beyond_bdds(),
            () => None,
        }
    }
}
