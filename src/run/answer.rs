//! Answers a job's questions on a built model.

use std::sync::Arc;
use std::time::Instant;

use itertools::{Itertools, izip};

use super::interim::{Interim, ModelLookups, Results};
use super::job::{CheckLevel, Job, Task, Work};
use super::numbers::{self, NumericPass};
use super::queries::Respondent;
use super::table::BoundsTable;
use super::{evidence, findings};
use crate::check::Checker;
use crate::check::numbers::{Calculator, OnProgress, Shared};
use crate::diagnostic::{Problem, counted};
use crate::evidence::guide::Guide;
use crate::graph::{Sets, Space, States};
use crate::limits::{Meter, Narrowing, Phase, Watch, claim_the_cores, enter, phase_times, resident_bytes};
use crate::numeric::{Bounds, Shortfall};
use crate::property::formula::{QuantityId, Query};
use crate::report::{Answer, Export, Stats, Summary};
use crate::simulation::most_choices;
use crate::solve::{Solver, Tally};
use crate::valuation::Valuation;

/// Leaves in `interim` what there is to report, should a limit end the run.
pub fn answer_all<S: Space>(job: &Job, space: Result<&S, Problem>, watch: &Watch, interim: &Interim) -> Results {
    let space = match sound(job, space) {
        Ok(space) => space,
        Err(problems) => return Results { problems, ..Results::default() },
    };
    let mut results = Results::default();
    if job.check_level != CheckLevel::None {
        results.model = Some(summary(job, space));
        interim.keep(&results);
        results.problems = findings::model_warnings(job, space);
        results.lookups.model = job.options.detach.then(|| ModelLookups {
            reachable: space.detach_states(space.graph().states()),
            initial: space.detach_states(space.initial()),
        });
    }
    results.problems.extend(findings::unsettled_comparisons(job, space));
    results.question_problems = findings::empty_targets(job, space);

    let tally = Tally::default();
    let solver = Solver::new(space.graph(), job.options.solver, &tally);
    let mut checker = Checker::new(space, &job.vocabulary, &job.formulas, solver, job.options.fair);
    checker.automata = &job.automata;
    checker.faulty_rewards = findings::faulty_rewards(job, space, job.formulas.rewards()).collect();
    let mut answerer = Answerer { job, checker, shared: Shared::default(), watch, interim, pending: Vec::new() };
    for task in &job.tasks {
        if results.answers.len() < 64 {
            interim.keep(&results);
        }
        watch.note_question(task.property());
        if let Err(problem) = answerer.answer(task, &mut results) {
            results.question_problems.push((task.valuation, problem));
        }
    }
    answerer.add_numbers(&mut results);
    watch.note_question(None);
    let answered = izip!(&job.tasks, &results.answers).chunk_by(|(task, _)| task.valuation);
    for (valuation, mut answers) in &answered {
        if answers.all(|(_, answer)| answer.skipped.is_some()) {
            results.question_problems.push((valuation, job.nothing_checked()));
        }
    }
    if job.options.dot && results.files.iter().all(|(export, _)| *export != Export::Picture) {
        results.files.push((Export::Picture, evidence::bare_picture(space)));
    }
    if let Some(model) = results.model.as_mut().filter(|_| job.options.stats && job.tasks.is_empty()) {
        model.stats = Some(answerer.stats());
    }
    results
}

/// The space, unless the model has faults.
fn sound<'s, S: Space>(job: &Job, space: Result<&'s S, Problem>) -> Result<&'s S, Vec<Problem>> {
    let space = space.map_err(|problem| vec![problem])?;
    let faults = findings::faults(job, space);
    if faults.is_empty() { Ok(space) } else { Err(faults) }
}

fn summary<S: Space>(job: &Job, space: &S) -> Summary {
    let graph = space.graph();
    let count = |states: &States<S>| graph.count_states(states).to_string();
    let edges =
        || (graph.count_choices(graph.choices()).to_string(), graph.count_transitions(graph.choices()).to_string());
    Summary {
        kind: job.program.kind.keyword(),
        legend: job.program.legend(),
        parameters: job.program.parameters.clone(),
        states: count(graph.states()),
        initial: count(space.initial()),
        deadlocks: count(space.deadlocks()),
        edges: (job.check_level == CheckLevel::Thorough || job.options.stats).then(edges),
        stats: None,
    }
}

struct Answerer<'a, S: Space> {
    job: &'a Job,
    checker: Checker<'a, S>,
    shared: Shared,
    watch: &'a Watch,
    interim: &'a Interim,
    /// The tasks that numbers can add to, each with the position of its answer.
    pending: Vec<(usize, &'a Task)>,
}

impl<'a, S: Space> Answerer<'a, S> {
    fn answer(&mut self, task: &'a Task, results: &mut Results) -> Result<(), Problem> {
        let solver = self.checker.solver;
        let options = self.job.options;
        let mut answer = task.blank_answer();
        solver.tally.reset();
        enter(Phase::Solving);
        match &task.work {
            Work::Query(query) => {
                let mut respondent =
                    Respondent { job: self.job, task, checker: &mut self.checker, answer: &mut answer };
                if let Err(problem) = respondent.query(query) {
                    results.answers.push(Answer { failed: true, ..task.blank_answer() });
                    return Err(problem);
                }
            }
            Work::Failed => {}
            Work::Guide(guidance, quantifier, path) => {
                if self.job.allows_numbers() && self.job.formulas.may_stay_undecided(*path) {
                    self.numeric_pass(task, &|_, _, _| {}).calculator.refine(*path, solver.graph.states())?;
                }
                let [path, _] = self.job.formulas.approximations(*path);
                results.lookups.guide = Some(Arc::new(Guide::new(&mut self.checker, *guidance, *quantifier, path)?));
            }
            Work::Optimum => results.lookups.guide = Some(Arc::new(self.numeric_pass(task, &|_, _, _| {}).guide()?)),
            Work::Table(quantity, only) => {
                let numbers = self.job.shown_quantity(task).is_some();
                let mut pass = self.numeric_pass(task, &|_, _, _| {});
                let table = BoundsTable::solve(&mut pass.calculator, *quantity, only.as_ref(), numbers)?;
                results.lookups.table = table.map(Arc::new);
                if let shortfall @ Some(_) = pass.calculator.shortfall {
                    results.problems.extend(self.job.omissions(task, &mut answer, shortfall));
                }
            }
            Work::MostChoices => results.lookups.most_choices = most_choices(self.checker.space)?,
            Work::Sccs => {
                let count = solver.count_sccs();
                answer.headline =
                    format!("{}, {} of them bottom", counted(&count.all, "strongly connected component"), count.bottom);
                answer.counts = vec![("sccs", count.all.to_string()), ("bottom_sccs", count.bottom.to_string())];
            }
            Work::Mecs => {
                let count = solver.count_mecs();
                answer.headline = format!(
                    "{} with {}",
                    counted(&count.components, "maximal end component"),
                    counted(&count.states, "state")
                );
                answer.counts = vec![("mecs", count.components.to_string()), ("mec_states", count.states.to_string())];
            }
        }
        answer.stats = options.stats.then(|| self.stats());
        let position = results.answers.len();
        let is_pending = numbers::are_wanted(self.job, task, &mut self.checker, &answer);
        results.answers.push(answer);
        if is_pending? {
            self.pending.push((position, task));
            return Ok(());
        }
        self.finish(position, task, None, results)
    }

    /// Adds the warnings and the evidence to an answer that will not improve.
    fn finish(
        &mut self,
        position: usize,
        task: &Task,
        shortfall: Option<Shortfall>,
        results: &mut Results,
    ) -> Result<(), Problem> {
        enter(Phase::Reporting);
        let answer = &mut results.answers[position];
        let omissions = self.job.omissions(task, answer, shortfall);
        results.question_problems.extend(omissions.into_iter().map(|problem| (task.valuation, problem)));
        if let Some(verdict) = task.verdict().filter(|_| self.job.options.detach && answer.winning.is_some()) {
            let winning = self.checker.space.detach_states(&self.checker.truth(verdict)?.surely);
            results.lookups.winning.insert(position, winning);
        }
        evidence::back_up(self.job, task, &mut self.checker, answer, &mut results.files)
    }

    /// Whether the graph's answer is all that was asked for, but for its digits.
    fn can_stand(&self, answer: &Answer) -> bool {
        let options = self.job.options;
        let is_owed = options.has_exports()
            || answer.holds.is_some() && (options.certify || options.explain || options.list.is_some());
        answer.skipped.is_none() && !is_owed
    }

    fn numeric_pass<'c>(&'c mut self, task: &'c Task, on_progress: OnProgress<'c>) -> NumericPass<'c, 'a, S> {
        claim_the_cores();
        let calculator = Calculator::new(&mut self.checker, &mut self.shared, self.job.options.precision, on_progress);
        NumericPass { job: self.job, task, calculator }
    }

    /// The qualitative analysis comes first, for all questions. This is what follows.
    fn add_numbers(&mut self, results: &mut Results) {
        let pending = std::mem::take(&mut self.pending);
        let last_owed = pending.iter().rposition(|&(position, _)| !self.can_stand(&results.answers[position]));
        for (done, &(position, task)) in pending.iter().enumerate() {
            if done == 0 {
                claim_the_cores();
                self.interim.amend(|kept| *kept = results.clone());
            }
            self.interim.amend(|kept| (kept.finished, kept.lacks_only_digits) = (position, last_owed < Some(done)));
            let known = results.question_problems.len();
            if let Err(problem) = self.answer_with_numbers(position, task, results) {
                results.question_problems.push((task.valuation, problem));
            }
            self.interim.amend(|kept| {
                kept.answers[position] = results.answers[position].clone();
                kept.question_problems.extend_from_slice(&results.question_problems[known..]);
                (kept.files, kept.lookups) = (results.files.clone(), results.lookups.clone());
            });
        }
    }

    fn answer_with_numbers(&mut self, position: usize, task: &Task, results: &mut Results) -> Result<(), Problem> {
        let Self { job, watch, interim, .. } = *self;
        let Work::Query(query) = &task.work else { return Ok(()) };
        let space = self.checker.space;
        let first = results.answers[position].clone();
        let answer = if first.skipped.is_some() { String::new() } else { first.headline.clone() };
        let narrowing = Narrowing { since: Instant::now(), question: task.property(), answer, bounds: None };
        watch.note_narrowing(narrowing.clone());
        enter(Phase::Solving);
        let on_progress = |quantity: QuantityId, asked: &[Valuation], bounds: Bounds| {
            let Some(number) = job.number(task, &bounds.into()) else { return };
            watch.note_narrowing(Narrowing { bounds: Some(number.to_string()), ..narrowing.clone() });
            let is_shown = task.subject == Some(quantity) && !matches!(query, Query::Range(..) | Query::Print { .. });
            if is_shown && matches!(asked, [only] if space.state(only) == *space.initial()) {
                interim.amend(|kept| kept.answers[position].set_number(number));
            }
        };
        let mut pass = self.numeric_pass(task, &on_progress);
        let answer = pass.answer(query, first.holds, &mut results.files)?;
        let shortfall = pass.calculator.shortfall;
        let stats = first.stats.map(|before| Stats {
            operations: self.stats().operations,
            times: self.stats().times,
            peak_memory: self.stats().peak_memory,
            ..before
        });
        results.answers[position] = Answer { stats, ..answer };
        self.finish(position, task, shortfall, results)
    }

    fn stats(&self) -> Stats {
        let tally = self.checker.solver.tally;
        Stats {
            engine: S::ENGINE,
            symbolic_steps: tally.steps.get(),
            edge_steps: tally.edges.get(),
            iterations: tally.iterations.get(),
            buchi_calls: tally.buchi_calls.get(),
            peak_nodes: self.checker.space.peak_nodes(),
            operations: Meter::since_start().spent(),
            times: Phase::ALL
                .into_iter()
                .zip(phase_times())
                .map(|(phase, time)| (phase, if phase == Phase::Reading { self.job.reading_time } else { time }))
                .collect(),
            peak_memory: self.watch.peak_resident().max(resident_bytes()),
        }
    }
}
