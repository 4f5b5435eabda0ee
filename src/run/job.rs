//! A program and its questions, resolved for one valuation of the constants and ready for any engine.

use std::sync::Arc;
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::inputs::{Inputs, Parsed};
use super::interim::Results;
use super::options::Options;
use crate::automata::hoa::{Hoa, missing_state};
use crate::diagnostic::{Code, Problem, Problems, shortened};
use crate::evidence::explain::ObjectiveNames;
use crate::evidence::guide::Guidance;
use crate::evidence::renamed_label;
use crate::limits::MAX_STATE_BITS;
use crate::model::players::Coalition;
use crate::model::{Draft, Located, Program, Variable};
use crate::property::Lowering;
use crate::property::formula::{Expectation, FormulaId, Formulas, Measure, Method, QuantityId, Query};
use crate::report::{Answer, assumption};
use crate::solve::Quantifier;
use crate::source::Sources;
use crate::syntax::ast::{Expr, ExprKind};
use crate::valuation::Valuation;

#[derive(Clone)]
pub enum Work {
    Query(Query),
    Sccs,
    Mecs,
    /// For the schedulers that meet this path formula.
    Guide(Guidance, Quantifier, FormulaId),
    /// For a scheduler that achieves the number of the task.
    Optimum,
    /// The bounds of a quantity in one state, or in all.
    Table(QuantityId, Option<Valuation>),
    /// How many choices each move has at once.
    MostChoices,
    /// The question has an error, which has been reported.
    Failed,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    Buchi,
    Parity,
    Reach,
    Safe,
    Automaton,
}

#[derive(Clone)]
pub struct Task {
    pub question: String,
    pub name: Option<String>,
    pub work: Work,
    /// What an objective flag asks for. A property has none.
    pub aim: Option<Aim>,
    /// Who plays for that.
    pub coalition: Option<Coalition>,
    pub terms: ObjectiveNames,
    /// The quantity that is asked for or compared with a constant, or the probability of an objective.
    pub subject: Option<QuantityId>,
    /// What the answer takes for granted about parameters.
    pub assumption: Option<String>,
    /// Which of the job's valuations it belongs to. A job has several if they share their model.
    pub valuation: usize,
}

impl Task {
    pub(super) fn new(question: String, work: Work) -> Self {
        Self {
            question,
            name: None,
            work,
            aim: None,
            coalition: None,
            terms: ObjectiveNames::default(),
            subject: None,
            assumption: None,
            valuation: 0,
        }
    }

    /// Whether there is anything to compute.
    pub fn is_checkable(&self) -> bool {
        !matches!(self.work, Work::Failed | Work::Query(Query::Skipped(_)))
    }

    /// The answer as far as it is known without the model.
    pub fn blank_answer(&self) -> Answer {
        let mut answer = Answer { question: self.question.clone(), name: self.name.clone(), ..Answer::default() };
        answer.assumption = self.assumption.clone().filter(|_| self.is_checkable());
        answer.failed = matches!(self.work, Work::Failed);
        if let Work::Query(Query::Skipped(why)) = &self.work {
            answer.skip(why);
        }
        answer
    }

    /// The text of a property. An objective flag is the only question of its run, and needs no naming.
    pub fn property(&self) -> Option<String> {
        matches!(self.work, Work::Query(_) if self.aim.is_none()).then(|| shortened(&self.question, 60))
    }

    pub fn verdict(&self) -> Option<FormulaId> {
        if let Work::Query(Query::Verdict(formula)) = self.work { Some(formula) } else { None }
    }
}

/// How much a job says about the model itself.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CheckLevel {
    /// Nothing, as an earlier job has.
    None,
    /// Its faults, its states, and the warnings that bear on any answer.
    Brief,
    /// Also its edges, and whatever a careful reader would point out.
    Thorough,
}

#[derive(Clone)]
pub struct Job {
    pub program: Arc<Program>,
    /// Has the expressions of the questions. It is the program itself unless they came after it was built.
    pub vocabulary: Arc<Program>,
    pub check_level: CheckLevel,
    pub formulas: Arc<Formulas>,
    pub automata: Arc<[Hoa]>,
    pub tasks: Vec<Task>,
    /// The sets that are to be visited, each with its valuation.
    pub targets: Vec<(usize, Located)>,
    pub sources: Sources,
    pub options: Options,
    pub reading_time: Duration,
}

impl Job {
    pub fn resolve(inputs: &Inputs, valuation: usize, options: Options) -> (Option<Job>, Problems) {
        Self::resolve_after(inputs, valuation, options, inputs.built.as_deref(), Formulas::default())
    }

    /// Adds the questions of another valuation, which must give the same model. Returns the problems of that alone.
    pub fn extended(mut self, inputs: &Inputs, valuation: usize) -> (Option<Job>, Problems) {
        // Without its constants, so that the questions work those out anew.
        let Program { formulas, labels, players, .. } = &*self.program;
        let (formulas, labels, players) = (formulas.clone(), labels.clone(), players.clone());
        let built = Program { formulas, labels, players, ..self.vocabulary.vocabulary() };
        let Some(formulas) = Arc::into_inner(self.formulas) else { return (None, Problems::default()) };
        let (further, problems) = Self::resolve_after(inputs, valuation, self.options, Some(&built), formulas);
        let Some(further) = further.filter(|job| job.foregone_results().is_none()) else { return (None, problems) };
        let valuation = self.tasks.last().map_or(0, |task| task.valuation + 1);
        self.tasks.extend(further.tasks.into_iter().map(|task| Task { valuation, ..task }));
        self.targets.extend(further.targets.into_iter().map(|(_, target)| (valuation, target)));
        (Some(Self { vocabulary: further.vocabulary, formulas: further.formulas, ..self }), problems)
    }

    /// Goes on from the names of a `built` program, if there is one, and from earlier `formulas` over them.
    fn resolve_after(
        inputs: &Inputs,
        valuation: usize,
        options: Options,
        built: Option<&Program>,
        formulas: Formulas,
    ) -> (Option<Job>, Problems) {
        let started = Instant::now();
        let supplied = inputs.supplied(valuation);
        let Some(model) = &inputs.model else {
            let mut problems = inputs.problems.clone();
            problems.extend(inputs.property_problems.clone());
            return (None, problems);
        };
        let files = inputs
            .questions
            .iter()
            .filter_map(|question| if let Parsed::Properties(file) = question { Some(file) } else { None })
            .collect_vec();
        let mut draft = match built {
            Some(built) => Draft::resume(model, built, &files, supplied, inputs.problems.clone()),
            None => Draft::new(model, &files, supplied, options.parametric, inputs.problems.clone()),
        };
        draft.scope.problems.extend(inputs.property_problems.clone());
        let mut lowering =
            Lowering::new(&mut draft.scope, draft.kind, options.fair, files.iter().flat_map(|file| &file.properties));
        lowering.rewards = &model.rewards;
        lowering.formulas = formulas;
        let has_objective = inputs.questions.iter().any(Parsed::is_objective);
        let coalition =
            has_objective.then(|| lowering.side(inputs.coalition.as_ref(), options.all_schedulers)).flatten();
        let mut automata = Vec::new();
        let mut tasks = inputs
            .questions
            .iter()
            .flat_map(|question| tasks(question, coalition.as_ref(), &mut lowering, &mut automata, inputs, options))
            .collect_vec();
        let Lowering { formulas, targets, .. } = lowering;
        let unused = if inputs.questions.is_empty() { draft.scope.unused() } else { Vec::new() };
        let (program, mut problems) = draft.finish();
        // An error in an objective's flag is one in the call, and ends the run.
        let is_call_sound = tasks.iter().all(|task| task.aim.is_none() || task.is_checkable());
        let Some(program) = program.filter(|_| is_call_sound) else { return (None, problems) };
        let assumption = program.is_parametric().then(|| assumption(&program.parameters));
        tasks.iter_mut().for_each(|task| task.assumption = assumption.clone());
        let vocabulary = Arc::new(program);
        let check_level = match (&inputs.built, tasks.is_empty()) {
            (Some(_), _) => CheckLevel::None,
            (None, false) => CheckLevel::Brief,
            (None, true) => CheckLevel::Thorough,
        };
        let job = Job {
            program: inputs.built.as_ref().unwrap_or(&vocabulary).clone(),
            vocabulary,
            check_level,
            formulas: Arc::new(formulas),
            automata: automata.into(),
            tasks,
            targets: targets.into_iter().map(|target| (0, target)).collect(),
            sources: inputs.sources.clone(),
            options,
            reading_time: inputs.time + started.elapsed(),
        };
        problems.extend(unused);
        if !inputs.questions.is_empty() && !job.tasks.iter().any(Task::is_checkable) {
            problems.extend((!problems.has_errors()).then(|| job.nothing_checked()));
            return ((!job.tasks.is_empty()).then_some(job), problems);
        }
        problems.extend(renamed_label(&job.program).filter(|_| options.export_winning));
        let misfit = job.misfit();
        let fits = misfit.is_none();
        problems.extend(misfit.into_iter().chain(job.idle_options().filter(|_| fits)));
        (fits.then_some(job), problems)
    }

    /// The answers, if none of them needs the model to be built.
    pub fn foregone_results(&self) -> Option<Results> {
        let needs_model = self.tasks.is_empty() || self.tasks.iter().any(Task::is_checkable);
        let answers = || self.tasks.iter().map(Task::blank_answer).collect();
        (!needs_model).then(|| Results { answers: answers(), ..Results::default() })
    }

    /// The probability or expectation that a task asks for, or compares with a constant.
    pub fn measure(&self, task: &Task) -> Option<(QuantityId, Measure)> {
        task.subject.and_then(|quantity| Some((quantity, self.formulas.as_measure(quantity)?)))
    }

    pub fn expectation(&self, task: &Task) -> Option<(Measure, Expectation)> {
        let (_, measure) = self.measure(task)?;
        if let Method::Expectation(expectation) = measure.method? { Some((measure, expectation)) } else { None }
    }

    pub fn nothing_checked(&self) -> Problem {
        if self.tasks.is_empty() {
            return Problem::new(Code::NothingChecked, "the property file has no properties");
        }
        Problem::new(Code::NothingChecked, "no property could be checked").help("each is listed with what it needs")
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
}

/// `coalition` plays for an objective. There is none after an error in it.
fn tasks<'a>(
    question: &'a Parsed,
    coalition: Option<&Coalition>,
    lowering: &mut Lowering<'_, 'a>,
    automata: &mut Vec<Hoa>,
    inputs: &Inputs,
    options: Options,
) -> Vec<Task> {
    let sources = &inputs.sources;
    let text = |tree: &Expr| sources.quote(tree.span);
    let is_label = |tree: &Expr| matches!(&tree.kind, ExprKind::Name(name) if lowering.is_label(name));
    let spoken = |tree: &Expr| if is_label(tree) { format!("\"{}\"", text(tree)) } else { text(tree) };
    let targets = |sets: &[Expr]| ObjectiveNames { targets: sets.iter().map(spoken).collect(), invariant: None };
    let (question, aim, terms, path) = match question {
        Parsed::Buchi(sets) => {
            (format!("buchi {}", sets.iter().map(text).join(", ")), Aim::Buchi, targets(sets), lowering.buchi(sets))
        }
        Parsed::Parity(parts) => (
            format!("parity {}", parts.iter().map(text).join(", ")),
            Aim::Parity,
            ObjectiveNames::default(),
            lowering.parity(parts),
        ),
        Parsed::Reach(set) => {
            (format!("reach {}", text(set)), Aim::Reach, targets(std::slice::from_ref(set)), lowering.reach(set))
        }
        Parsed::Safe(set) => (
            format!("safe {}", text(set)),
            Aim::Safe,
            ObjectiveNames { targets: Vec::new(), invariant: Some(spoken(set)) },
            lowering.safe(set),
        ),
        Parsed::Automaton { name, tree, propositions } => (
            format!("hoa {name}"),
            Aim::Automaton,
            ObjectiveNames::default(),
            coalition.and_then(|coalition| {
                let (accepted, epsilon) = lowering.automaton(automata.len(), propositions)?;
                automata.push(lowering.scope.problems.take(Hoa::new(tree, epsilon, coalition))?);
                lowering.scope.problems.extend(missing_state(tree));
                Some(accepted)
            }),
        ),
        Parsed::Properties(file) => {
            let lowered = file.properties.iter().filter(|property| inputs.is_selected(property)).map(|property| {
                let query = lowering.property(property);
                let subject = query.as_ref().and_then(|query| lowering.formulas.subject(query));
                let work = query.map_or(Work::Failed, Work::Query);
                let name = property.name.as_ref().map(|name| name.text.clone());
                Task { name, subject, ..Task::new(sources.quote(property.span), work) }
            });
            return lowered.collect();
        }
        Parsed::Sccs => return vec![Task::new("scc".to_owned(), Work::Sccs)],
        Parsed::Mecs => return vec![Task::new("mec".to_owned(), Work::Mecs)],
    };
    let quantifier = if options.positive { Quantifier::Positive } else { Quantifier::AlmostSure };
    let verdict = coalition.zip(path).map(|(coalition, path)| lowering.formulas.enforce(coalition, quantifier, path));
    let work = verdict.map_or(Work::Failed, |verdict| Work::Query(Query::Verdict(verdict)));
    let chance = coalition.zip(path).filter(|_| options.probability);
    let subject = chance.map(|(coalition, path)| lowering.formulas.chance(coalition, path));
    vec![Task { subject, aim: Some(aim), coalition: coalition.cloned(), terms, ..Task::new(question, work) }]
}
