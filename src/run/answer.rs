//! Answers a job's questions on a built model.

use std::sync::Arc;

use super::interim::{ModelLookups, Results};
use super::job::{Job, Scrutiny, Task, Work};
use super::queries::Respondent;
use super::{evidence, findings};
use crate::diagnostic::{Problem, counted};
use crate::evidence::guide::Guide;
use crate::graph::{Sets, Space, States};
use crate::limits::{Phase, Watch, enter, phase_times, resident_bytes};
use crate::logic::Checker;
use crate::report::{Answer, Export, Stats, Summary};
use crate::solve::{Solver, Tally};

/// Calls `on_progress` whenever there is more to report, should a limit end the run.
pub fn answer_all<S: Space>(
    job: &Job,
    space: Result<&S, Problem>,
    watch: &Watch,
    on_progress: &dyn Fn(&Results),
) -> Results {
    let space = match sound(job, space) {
        Ok(space) => space,
        Err(problems) => return Results { problems, ..Results::default() },
    };
    let mut results = Results::default();
    if job.scrutiny != Scrutiny::None {
        results.model = Some(summary(job, space));
        on_progress(&results);
        results.problems = findings::model_warnings(job, space);
        results.lookups.model = job.options.detach.then(|| ModelLookups {
            reachable: space.detach_states(space.graph().states()),
            initial: space.detach_states(space.initial()),
        });
    }
    results.problems.extend(findings::empty_targets(job, space));

    let tally = Tally::default();
    let solver = Solver::new(space.graph(), job.options.solver, &tally);
    let mut checker = Checker::new(space, &job.vocabulary, &job.formulas, solver, job.options.fair);
    checker.faulty_rewards = findings::faulty_rewards(job, space, job.formulas.rewards()).collect();
    let mut answerer = Answerer { job, checker, watch };
    for task in &job.tasks {
        if results.answers.len() < 64 {
            on_progress(&results);
        }
        if let Err(problem) = answerer.answer(task, &mut results) {
            results.problems.push(problem);
        }
    }
    if !job.tasks.is_empty()
        && results.answers.iter().all(|answer| answer.skipped.is_some())
        && results.answers.len() == job.tasks.len()
    {
        results.problems.push(job.nothing_checked());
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
        states: count(graph.states()),
        initial: count(space.initial()),
        deadlocks: count(space.deadlocks()),
        edges: (job.scrutiny == Scrutiny::Thorough || job.options.stats).then(edges),
        stats: None,
    }
}

struct Answerer<'a, S: Space> {
    job: &'a Job,
    checker: Checker<'a, S>,
    watch: &'a Watch,
}

impl<S: Space> Answerer<'_, S> {
    fn answer(&mut self, task: &Task, results: &mut Results) -> Result<(), Problem> {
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
                results.lookups.guide = Some(Arc::new(Guide::new(&mut self.checker, *guidance, *quantifier, *path)?));
            }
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
        enter(Phase::Reporting);
        if let Some(verdict) = task.verdict().filter(|_| options.detach && answer.winning.is_some()) {
            let winning = self.checker.space.detach_states(&self.checker.truth(verdict)?.surely);
            results.lookups.winning.insert(results.answers.len(), winning);
        }
        let backed = evidence::back_up(self.job, task, &mut self.checker, &mut answer, &mut results.files);
        results.answers.push(answer);
        backed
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
            times: Phase::ALL
                .into_iter()
                .zip(phase_times())
                .map(|(phase, time)| (phase, if phase == Phase::Reading { self.job.reading_time } else { time }))
                .collect(),
            peak_memory: self.watch.peak_resident().max(resident_bytes()),
        }
    }
}
