//! Every check of the options: against one another, against the questions as asked, and against them once resolved.
//!
//! What cannot be obeyed is an error, and what changes nothing draws a warning.

use itertools::Itertools;

use super::job::{Aim, Job, Task, Work};
use super::options::{Engine, Options};
use super::request::{Asked, Request};
use crate::diagnostic::{Code, Problem};
use crate::evidence::guide::Guidance;
use crate::model::players::Coalition;
use crate::property::formula::Query;
use crate::solve::{Algorithm, Quantifier, SccAlgorithm, Settings};

const OBJECTIVES: &str = "--buchi, --parity, --reach, --safe and --hoa";

/// Whether it is broken, the message, and the help or nothing.
type Requirement<'a> = (bool, &'a str, &'a str);

fn first_broken<'a>(requirements: impl IntoIterator<Item = Requirement<'a>>) -> Option<Problem> {
    let (_, message, help) = requirements.into_iter().find(|(is_broken, ..)| *is_broken)?;
    Some(Problem::new(Code::Usage, message).maybe_help((!help.is_empty()).then(|| help.to_owned())))
}

/// Each case has whether it applies, the option, and when that changes nothing.
fn without_effect<'a>(cases: impl IntoIterator<Item = (bool, &'a str, &'a str)>) -> Vec<Problem> {
    let warning = |(_, option, when)| Problem::new(Code::NoEffect, format!("{option} has no effect {when}"));
    cases.into_iter().filter(|(applies, ..)| *applies).map(warning).collect()
}

/// The kinds of question that there are among some.
#[derive(Clone, Copy, Default)]
struct Kinds {
    /// An objective other than an automaton.
    certifiable: bool,
    objective: bool,
    property: bool,
    components: bool,
}

impl Kinds {
    fn with(self, asked: &Asked) -> Self {
        match asked {
            Asked::Buchi(_) | Asked::Parity(_) | Asked::Reach(_) | Asked::Safe(_) => {
                Self { certifiable: true, objective: true, ..self }
            }
            Asked::Automaton(_) => Self { objective: true, ..self },
            Asked::Property(_) | Asked::Properties(_) => Self { property: true, ..self },
            Asked::Sccs | Asked::Mecs => Self { components: true, ..self },
        }
    }

    fn need_solving(self) -> bool {
        self.objective || self.property
    }
}

/// Evidence that these kinds of question, or the other options, rule out.
fn impossible_evidence(options: Options, kinds: Kinds) -> Option<Problem> {
    let Options { list, explain, certify, export_winning, strategy, dot, initial_only, fair, .. } = options;
    let needs_all_states = list.is_some() || explain || certify || export_winning || strategy.is_some();
    first_broken([
        (certify && !kinds.certifiable, "--certify needs one of --buchi, --parity, --reach and --safe", ""),
        (
            needs_all_states && !kinds.need_solving(),
            "--list, --explain, --export-winning and --strategy need a question with a verdict",
            "",
        ),
        (
            initial_only && (needs_all_states || dot),
            "--initial-only does not find all winning states, so it cannot list, export, explain or certify them",
            "",
        ),
        (
            fair && strategy.is_some(),
            "--strategy cannot go with --fair: a fair scheduler must vary its choices, and a pure strategy does not",
            "",
        ),
    ])
}

impl Request {
    /// What shows before the model is read. The constants have so many `valuations`, or 0 after an error in them.
    pub(super) fn misuse(&self, valuations: usize) -> Vec<Problem> {
        let options = self.options;
        let kinds = self.questions.iter().fold(Kinds::default(), |kinds, question| kinds.with(&question.0));
        let has_coalition = self.coalition.is_some();
        let one_value = "give each constant one value";
        let error = first_broken([
            (
                (options.all_schedulers || options.positive) && !kinds.objective,
                &*format!("--all-schedulers and --positive apply to {OBJECTIVES}; a property says that itself"),
                "",
            ),
            (
                options.precision.is_some_and(|width| !(width > 0.0 && width < 1.0)),
                "--precision is a relative width, above 0 and below 1",
                "",
            ),
            (
                has_coalition && options.all_schedulers,
                "--coalition cannot go with --all-schedulers",
                "that asks about every strategy of all players, as --coalition '' does",
            ),
            (
                has_coalition && kinds.property && !kinds.objective,
                &format!("--coalition applies to {OBJECTIVES}"),
                "a property names its own, as in `<<p1>> P>=1 [ F \"goal\" ]`",
            ),
            (valuations > 1 && options.has_exports(), "a sweep cannot write strategies, labels or pictures", one_value),
            (valuations > 1 && options.simulation.is_some(), "a sweep cannot be simulated", one_value),
            (valuations == 1 && options.plot, "--plot needs a constant to draw over", "sweep one, as in --const N=2:8"),
        ]);
        error.into_iter().chain(impossible_evidence(options, kinds)).chain(self.idle_options(kinds)).collect()
    }

    fn idle_options(&self, kinds: Kinds) -> Vec<Problem> {
        let Options { fair, probability, precision, exact, graph_only, initial_only, seed, simulation, .. } =
            self.options;
        let Settings { algorithm, scc_algorithm, threshold } = self.options.solver;
        let solves = kinds.need_solving();
        let splits_components = matches!(algorithm, Algorithm::Auto | Algorithm::WinLose | Algorithm::ImprovedWinLose);
        let needs_components = kinds.components || solves && splits_components;
        let searches_locally = !matches!(algorithm, Algorithm::Classical | Algorithm::WinLose);
        let has_numbers = (probability || kinds.property) && !graph_only;
        let without_numbers =
            if probability || kinds.property { "with --graph-only" } else { "without --probability or a property" };
        let unasked = "without an objective or a property";
        without_effect([
            (fair && !solves, "--fair", unasked),
            (self.coalition.is_some() && !solves, "--coalition", unasked),
            (probability && !kinds.objective, "--probability", "without an objective; a property asks with `=?`"),
            (precision.is_some() && !has_numbers, "--precision", without_numbers),
            (exact && !has_numbers, "--exact", without_numbers),
            (seed.is_some() && simulation.is_none(), "--seed", "without --simulate or --step"),
            (initial_only && !solves, "--initial-only", unasked),
            (algorithm != Algorithm::Auto && !solves, "--algorithm", unasked),
            (threshold.is_some() && !solves, "--threshold", unasked),
            (
                threshold.is_some() && solves && !searches_locally,
                "--threshold",
                "on an algorithm without local searches",
            ),
            (
                scc_algorithm != SccAlgorithm::Auto && !needs_components,
                "--scc-algorithm",
                "where no components are needed",
            ),
        ])
    }
}

impl Job {
    /// A warning for each option that the resolved model and questions leave without effect.
    pub(super) fn idle_options(&self) -> impl Iterator<Item = Problem> {
        let Options { list, explain, initial_only, parametric, solver, .. } = self.options;
        let asks = |kind: fn(&Query) -> bool| {
            self.tasks.iter().any(|task| matches!(&task.work, Work::Query(query) if kind(query)))
        };
        let has_values_only = asks(|_| true) && !asks(|query| matches!(query, Query::Verdict(_) | Query::Print { .. }));
        let is_explainable = |task: &Task| self.measure(task).is_some();
        let has_opponents = |task: &Task| matches!(task.coalition, Some(Coalition::Some { .. }));
        let on_values = "on a property that is not true or false";
        let warnings = without_effect([
            (list.is_some() && has_values_only, "--list", on_values),
            (initial_only && has_values_only, "--initial-only", on_values),
            (
                explain && has_values_only && !self.tasks.iter().any(is_explainable),
                "--explain",
                "on a value that is not one `P`, `R`, `S` or `T` operator",
            ),
            (parametric && !self.vocabulary.exprs.has_parameters(), "--parametric", "where every constant has a value"),
            // Games have one solver.
            (
                solver.algorithm != Algorithm::Auto && self.tasks.iter().any(has_opponents),
                "--algorithm",
                "on an objective that has opponents",
            ),
        ]);
        warnings.into_iter()
    }

    /// An option that does not go with the resolved model and questions.
    pub(super) fn misfit(&self) -> Option<Problem> {
        let Options { engine, export_winning, strategy, dot, simulation, fair, .. } = self.options;
        if simulation.is_some() && self.program.is_parametric() {
            let problem =
                Problem::new(Code::Usage, "a simulation needs probabilities, so it cannot go with --parametric");
            return Some(problem.help("give the parameters values with --const"));
        }
        let follows = simulation.is_some() && !self.tasks.is_empty() && !self.program.is_chain();
        let for_one_question = [
            (strategy.is_some(), "--strategy"),
            (export_winning, "--export-winning"),
            (dot, "--dot"),
            (follows, "a simulation"),
        ];
        let option = for_one_question.into_iter().find_map(|(is_given, option)| is_given.then_some(option));
        let problem = match (option, &self.tasks[..]) {
            (None, _) | (_, []) => None,
            (Some(option), [task]) => {
                let bounded = bounded_instead(task).unwrap_or_default();
                let pure = "a simulation follows a pure strategy, and a fair scheduler must vary its choices";
                first_broken([
                    (
                        export_winning && task.verdict().is_none(),
                        "--export-winning needs a question that is true or false",
                        &*bounded,
                    ),
                    (follows && fair, pure, "leave out --fair, or the question for random choices"),
                ])
                .or_else(|| self.lack_of_strategy(task, option).filter(|_| strategy.is_some() || follows))
            }
            (Some(option), several) => {
                let message = format!("{option} needs exactly one question, and there are {}", several.len());
                Some(Problem::new(Code::Usage, message).help("pick a property with --only"))
            }
        };
        problem.or_else(|| (engine == Engine::Symbolic).then(|| self.beyond_bdds())?)
    }

    /// Why there is no strategy for a task, if there is none. `option` is what needs one.
    fn lack_of_strategy(&self, task: &Task, option: &str) -> Option<Problem> {
        let quantified = task.verdict().and_then(|verdict| self.formulas.as_quantified(verdict));
        if self.is_optimised(task) || quantified.is_some_and(|(quantifier, ..)| quantifier != Quantifier::SomePath) {
            return None;
        }
        let (cause, help) = match (self.measure(task), self.options.graph_only) {
            (None, _) => ("an objective, or a property that is one `P`, `R`, `S` or `T` operator", None),
            (Some(_), true) => ("the number of this property, and --graph-only computes none", bounded_instead(task)),
            (Some(_), _) if !self.allows_numbers() => {
                ("the number of this property, and --parametric computes none", bounded_instead(task))
            }
            (Some(_), _) => ("a strategy that achieves this number, and none is computed for its kind", None),
        };
        Some(Problem::new(Code::Usage, format!("{option} needs {cause}")).maybe_help(help))
    }

    /// For a job that adds evidence to the answer to its one task.
    pub(super) fn misused_evidence(&self) -> Option<Problem> {
        let certifiable = self.tasks.iter().all(|task| task.aim.is_some_and(|aim| aim != Aim::Automaton));
        let property = self.tasks.iter().all(|task| task.verdict().is_some() || self.measure(task).is_some());
        impossible_evidence(self.options, Kinds { certifiable, property, ..Kinds::default() }).or_else(|| self.misfit())
    }

    /// Why a program cannot be steered by the schedulers that make a verdict true or, if `spoiling`, false.
    pub(super) fn misused_guidance(&self, task: &Task, guidance: Guidance, spoiling: bool) -> Option<Problem> {
        let quantified = task.verdict().and_then(|verdict| self.formulas.as_quantified(verdict));
        let is_about_all = quantified.is_some_and(|(.., negated)| negated);
        let is_game = quantified.is_some_and(|(_, path, _)| self.formulas.contest(path).1.is_some());
        first_broken([
            (
                quantified.is_none_or(|(quantifier, ..)| quantifier == Quantifier::SomePath),
                "a strategy or a shield needs an objective, or one `P` operator with a bound of 0 or 1",
                "ask, for example, `Pmax>=1 [ F \"goal\" ]`",
            ),
            (
                is_about_all && !spoiling,
                "this question is about every scheduler, so there is none to choose",
                "ask about some scheduler, as `Pmax>=1` does; `spoiler` gives one that breaks this",
            ),
            (
                !is_about_all && spoiling && !is_game,
                "this question is about some scheduler, so no single one breaks it",
                "call `strategy`",
            ),
            (
                self.options.fair && guidance == Guidance::Strategy && spoiling == is_about_all,
                "a fair scheduler must vary its choices, and a pure strategy does not",
                "ask without fairness, or use the shield",
            ),
        ])
    }
}

/// How to turn `Pmax=? [ … ]` or `Pmin=? [ … ]` into a question that qualitative analysis answers.
fn bounded_instead(task: &Task) -> Option<String> {
    let (operator, path) = task.question.splitn(2, "=?").map(str::trim).collect_tuple()?;
    let is_probability = ["P", "Pmax", "Pmin"].contains(&operator.rsplit(['>', ' ']).next()?) && path.ends_with(']');
    is_probability.then(|| format!("give it a bound: `{operator}>=1 {path}`, or `{operator}>0 {path}`"))
}
