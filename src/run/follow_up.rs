//! Jobs that add evidence to an answer that has been given.

use super::job::{CheckLevel, Job, Task, Work};
use super::options::Options;
use crate::diagnostic::{Code, Problem};
use crate::evidence::guide::Guidance;
use crate::valuation::Valuation;

impl Job {
    /// The job for some of these tasks with the same meaning and method, and the evidence that `want` sets.
    fn narrowed(&self, tasks: Vec<Task>, want: impl FnOnce(&mut Options)) -> Job {
        let Options { all_schedulers, positive, fair, precision, exact, graph_only, solver, .. } = self.options;
        let mut options =
            Options { all_schedulers, positive, fair, precision, exact, graph_only, solver, ..Options::default() };
        want(&mut options);
        Job {
            program: self.program.clone(),
            vocabulary: self.vocabulary.clone(),
            check_level: CheckLevel::None,
            formulas: self.formulas.clone(),
            automata: self.automata.clone(),
            tasks,
            targets: Vec::new(),
            sources: self.sources.clone(),
            options,
            reading_time: self.reading_time,
        }
    }

    /// The job that draws the model without any answer.
    pub fn bare_picture(&self) -> Job {
        self.narrowed(Vec::new(), |options| options.dot = true)
    }

    /// The job that gives the evidence that `want` sets for the task at a position.
    pub fn evidence_for(&self, position: usize, want: impl FnOnce(&mut Options)) -> Result<Job, Problem> {
        let task = &self.tasks[position];
        let mut job = self.narrowed(vec![task.clone()], want);
        // Only a strategy depends on the probability of an objective.
        job.tasks[0].subject.take_if(|_| task.aim.is_some() && job.options.strategy.is_none());
        job.misused_evidence().map_or(Ok(job), Err)
    }

    /// The job that finds the bounds for the task at a position in one state, or else in all.
    pub fn table_for(&self, position: usize, only: Option<Valuation>) -> Result<Job, Problem> {
        let task = &self.tasks[position];
        let help = "ask `Pmax=? [ … ]` or the like, or set `probability` for an objective";
        let quantity = task.subject.ok_or_else(|| Problem::new(Code::Usage, "this answer has no number").help(help))?;
        Ok(self.narrowed(vec![Task { work: Work::Table(quantity, only), ..task.clone() }], |_| {}))
    }

    /// This job, and after its one task another, without a question, that finds the strategy for a simulation.
    pub(super) fn with_guide(&self) -> Job {
        let guide = self.tasks.first().filter(|_| !self.program.is_chain()).and_then(|task| {
            let quantified = task.verdict().and_then(|verdict| self.formulas.as_quantified(verdict));
            let best_try = quantified.map(|(quantifier, path, _)| Work::Guide(Guidance::BestTry, quantifier, path));
            let work = self.is_optimised(task).then_some(Work::Optimum).or(best_try)?;
            Some(Task { question: String::new(), work, ..task.clone() })
        });
        Job { tasks: self.tasks.iter().cloned().chain(guide).collect(), ..self.clone() }
    }

    /// The job that guides the schedulers which make a verdict true or, if `spoiling`, false.
    pub fn guide_for(&self, position: usize, guidance: Guidance, spoiling: bool) -> Result<Job, Problem> {
        let task = &self.tasks[position];
        let quantified = task.verdict().and_then(|verdict| self.formulas.as_quantified(verdict));
        let work = match (quantified, self.misused_guidance(task, guidance, spoiling)) {
            _ if self.is_optimised(task) && guidance == Guidance::Strategy && !self.options.fair => Work::Optimum,
            (Some((quantifier, path, false)), None) if spoiling => Work::Guide(Guidance::Spoiler, quantifier, path),
            (Some((quantifier, path, _)), None) => Work::Guide(guidance, quantifier, path),
            (_, Some(problem)) => return Err(problem),
            (None, None) => {
                return Err(Problem::new(Code::Internal, "a question without a scheduler was to be guided"));
            }
        };
        Ok(self.narrowed(vec![Task { work, ..task.clone() }], |_| {}))
    }
}
