//! Jobs that add evidence to an answer that has been given.

use super::job::{Aim, CheckLevel, Job, Task, Work};
use super::options::Options;
use super::usage::{Asks, misuse};
use crate::diagnostic::{Code, Problem};
use crate::evidence::guide::Guidance;
use crate::property::formula::FormulaId;
use crate::solve::Quantifier;
use crate::valuation::Valuation;

impl Job {
    /// The job for some of these tasks with the same meaning and method, and the evidence that `want` sets.
    fn narrowed(&self, tasks: Vec<Task>, want: impl FnOnce(&mut Options)) -> Job {
        let Options { all_schedulers, positive, fair, precision, graph_only, solver, .. } = self.options;
        let mut options =
            Options { all_schedulers, positive, fair, precision, graph_only, solver, ..Options::default() };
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
        let flag = task.aim.is_some_and(|aim| aim != Aim::Automaton);
        // The first job has settled that its options have an objective to apply to.
        let asks = Asks { flag, objective: true, verdict: task.verdict().is_some() || self.measure(task).is_some() };
        misuse(job.options, asks).or_else(|| job.misfit()).map_or(Ok(job), Err)
    }

    /// The job that finds the bounds for the task at a position in one state, or else in all.
    pub fn table_for(&self, position: usize, only: Option<Valuation>) -> Result<Job, Problem> {
        let task = &self.tasks[position];
        let help = "ask `Pmax=? [ … ]` or the like, or set `probability` for an objective";
        let quantity = task.subject.ok_or_else(|| Problem::new(Code::Usage, "this answer has no number").help(help))?;
        Ok(self.narrowed(vec![Task { work: Work::Table(quantity, only), ..task.clone() }], |_| {}))
    }

    /// The job that guides the schedulers which make a verdict true or, if `spoiling`, false.
    pub fn guide_for(&self, position: usize, guidance: Guidance, spoiling: bool) -> Result<Job, Problem> {
        let usage = |message: &str, help: &str| Err(Problem::new(Code::Usage, message).help(help));
        let task = &self.tasks[position];
        let quantified = task.verdict().and_then(|verdict| self.formulas.as_quantified(verdict));
        if self.is_optimised(task) && guidance == Guidance::Strategy && !self.options.fair {
            return Ok(self.narrowed(vec![Task { work: Work::Optimum, ..task.clone() }], |_| {}));
        }
        let is_game = quantified.is_some_and(|(_, path, _)| self.formulas.contest(path).1.is_some());
        let guide = |guidance: Guidance, quantifier: Quantifier, path: FormulaId| {
            Ok(self.narrowed(vec![Task { work: Work::Guide(guidance, quantifier, path), ..task.clone() }], |_| {}))
        };
        match quantified {
            None | Some((Quantifier::SomePath, ..)) => usage(
                "a strategy or a shield needs an objective, or one `P` operator with a bound of 0 or 1",
                "ask, for example, `Pmax>=1 [ F \"goal\" ]`",
            ),
            Some((.., true)) if !spoiling => usage(
                "this question is about every scheduler, so there is none to choose",
                "ask about some scheduler, as `Pmax>=1` does; `spoiler` gives one that breaks this",
            ),
            Some((quantifier, path, false)) if spoiling && is_game => guide(Guidance::Spoiler, quantifier, path),
            Some((.., false)) if spoiling => {
                usage("this question is about some scheduler, so no single one breaks it", "call `strategy`")
            }
            Some(_) if self.options.fair && guidance == Guidance::Strategy => usage(
                "a fair scheduler must vary its choices, and a pure strategy does not",
                "ask without fairness, or use the shield",
            ),
            Some((quantifier, path, _)) => guide(guidance, quantifier, path),
        }
    }
}
