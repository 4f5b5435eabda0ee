//! A program and its questions, resolved for one valuation of the constants and ready for any engine.

use std::time::{Duration, Instant};

use itertools::Itertools;

use super::check::{Engine, Options};
use super::inputs::{Inputs, Parsed};
use super::wording::Aim;
use crate::diagnostic::{Code, Problem, Problems};
use crate::evidence::explain::Terms;
use crate::limits::MAX_STATE_BITS;
use crate::logic::Lowering;
use crate::logic::formula::{FormulaId, Formulas, Query};
use crate::model::constants::Supplied;
use crate::model::{Draft, Located, Program, Variable};
use crate::solve::Quantifier;
use crate::source::Sources;
use crate::syntax::ast::{Expr, ExprKind};

pub enum Work {
    Query(Query),
    Sccs,
    Mecs,
}

pub struct Task {
    pub question: String,
    pub name: Option<String>,
    pub work: Work,
    /// What an objective flag asks for. A property has none.
    pub aim: Option<Aim>,
    pub terms: Terms,
}

impl Task {
    fn new(question: String, work: Work) -> Self {
        Self { question, name: None, work, aim: None, terms: Terms::default() }
    }

    pub fn verdict(&self) -> Option<FormulaId> {
        if let Work::Query(Query::Verdict(formula)) = self.work { Some(formula) } else { None }
    }
}

pub struct Job {
    pub program: Program,
    pub formulas: Formulas,
    pub tasks: Vec<Task>,
    pub targets: Vec<Located>,
    pub sources: Sources,
    pub options: Options,
    pub reading_time: Duration,
}

impl Job {
    pub fn resolve(inputs: &Inputs, supplied: &[Supplied], options: Options) -> (Option<Job>, Problems) {
        let started = Instant::now();
        let Some(model) = &inputs.model else { return (None, inputs.problems.clone()) };
        let files = inputs
            .questions
            .iter()
            .filter_map(|question| if let Parsed::Properties(file) = question { Some(file) } else { None })
            .collect_vec();
        let mut draft = Draft::new(model, &files, supplied, inputs.problems.clone());
        let kind = draft.kind();
        let mut lowering =
            Lowering::new(&mut draft.scope, kind, options.fair, files.iter().flat_map(|file| &file.properties));
        let tasks = inputs
            .questions
            .iter()
            .flat_map(|question| tasks(question, &mut lowering, &inputs.sources, options))
            .collect_vec();
        let Lowering { formulas, targets, .. } = lowering;
        let unused = if inputs.questions.is_empty() { draft.scope.unused() } else { Vec::new() };
        let (program, mut problems) = draft.finish();
        let Some(program) = program else { return (None, problems) };
        let job = Job {
            program,
            formulas,
            tasks,
            targets,
            sources: inputs.sources.clone(),
            options,
            reading_time: inputs.time + started.elapsed(),
        };
        problems.extend(unused.into_iter().chain(job.misfit(!inputs.questions.is_empty())));
        ((!problems.has_errors()).then_some(job), problems)
    }

    /// Why the symbolic engine cannot take the program, if it cannot.
    pub fn beyond_bdds(&self) -> Option<Problem> {
        let bits: usize = self.program.variables.iter().map(Variable::bits).sum();
        let problem = match self.program.unbounded_variable() {
            Some(variable) => {
                Problem::new(Code::Usage, format!("the symbolic engine needs a range for `{}`", variable.name))
                    .at(variable.span, "")
            }
            None if bits > MAX_STATE_BITS => Problem::new(
                Code::InputLimit,
                format!("a state has {bits} bits, and the symbolic engine takes {MAX_STATE_BITS}"),
            ),
            None => return None,
        };
        Some(problem.help("use --engine explicit"))
    }

    /// Options that do not go with this model or these questions.
    fn misfit(&self, has_questions: bool) -> Option<Problem> {
        let usage = |message: &str| Some(Problem::new(Code::Usage, message));
        let Options { engine, export_winning, strategy, dot, .. } = self.options;
        let verdict = self.tasks.iter().exactly_one().ok().and_then(Task::verdict);
        let has_scheduler = |formula: FormulaId| {
            self.formulas.as_quantified(formula).is_some_and(|(quantifier, ..)| quantifier != Quantifier::SomePath)
        };
        match () {
            () if has_questions && self.tasks.is_empty() => {
                Some(Problem::new(Code::NothingChecked, "the property file has no properties"))
            }
            () if (export_winning || strategy.is_some()) && verdict.is_none() => {
                usage("--export-winning and --strategy need exactly one question, with a verdict")
            }
            () if dot && self.tasks.len() > 1 => usage("--dot draws the answer to one question"),
            () if strategy.is_some() && !verdict.is_some_and(has_scheduler) => {
                usage("--strategy needs an objective, or one `P` operator with a bound of 0 or 1")
            }
            () if engine == Engine::Symbolic => self.beyond_bdds(),
            () => None,
        }
    }
}

fn tasks<'a>(question: &'a Parsed, lowering: &mut Lowering<'_, 'a>, sources: &Sources, options: Options) -> Vec<Task> {
    let text = |tree: &Expr| sources.quote(tree.span);
    let is_label = |tree: &Expr| matches!(&tree.kind, ExprKind::Name(name) if lowering.is_label(name));
    let spoken = |tree: &Expr| if is_label(tree) { format!("\"{}\"", text(tree)) } else { text(tree) };
    let targets = |sets: &[Expr]| Terms { targets: sets.iter().map(spoken).collect(), invariant: None };
    let (question, aim, terms, path) = match question {
        Parsed::Buchi(sets) => {
            (format!("buchi {}", sets.iter().map(text).join(", ")), Aim::Buchi, targets(sets), lowering.buchi(sets))
        }
        Parsed::Parity(parts) => (
            format!("parity {}", parts.iter().map(text).join(", ")),
            Aim::Parity,
            Terms::default(),
            lowering.parity(parts),
        ),
        Parsed::Reach(set) => {
            (format!("reach {}", text(set)), Aim::Reach, targets(std::slice::from_ref(set)), lowering.reach(set))
        }
        Parsed::Safe(set) => (
            format!("safe {}", text(set)),
            Aim::Safe,
            Terms { targets: Vec::new(), invariant: Some(spoken(set)) },
            lowering.safe(set),
        ),
        Parsed::Automaton { name, tree, propositions } => (
            format!("hoa {name}"),
            Aim::Automaton,
            Terms::default(),
            lowering.automaton(tree, propositions, options.all_schedulers),
        ),
        Parsed::Properties(file) => {
            let lowered = file.properties.iter().filter_map(|property| {
                let task = Task::new(text(&property.formula), Work::Query(lowering.property(property)?));
                Some(Task { name: property.name.as_ref().map(|name| name.text.clone()), ..task })
            });
            return lowered.collect();
        }
        Parsed::Sccs => return vec![Task::new("scc".to_owned(), Work::Sccs)],
        Parsed::Mecs => return vec![Task::new("mec".to_owned(), Work::Mecs)],
    };
    let quantifier = if options.positive { Quantifier::Positive } else { Quantifier::AlmostSure };
    let formulas = &mut lowering.formulas;
    let verdict = path.map(|path| {
        if options.all_schedulers { formulas.forall(quantifier, path) } else { formulas.exists(quantifier, path) }
    });
    Vec::from_iter(verdict.map(|verdict| Task {
        aim: Some(aim),
        terms,
        ..Task::new(question, Work::Query(Query::Verdict(verdict)))
    }))
}
