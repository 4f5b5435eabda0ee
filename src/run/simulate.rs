//! Takes a request to one run of the model. The states are built only if there is a question to answer first.

#[cfg(feature = "cli")]
mod steering;
mod walk;

use super::interim::{Attempt, Results};
use super::job::Job;
pub use super::options::RunLength;
use super::pipeline::Pipeline;
use crate::diagnostic::Problem;
use crate::limits::{Extent, Phase, Watch, spend};
use crate::report::Report;
pub use walk::Simulation;

/// The report, with the run if it has a length. The simulation can go on from where that has ended.
pub fn simulate(pipeline: &Pipeline<'_>, length: RunLength) -> (Report, Option<Simulation>) {
    let Attempt { mut report, yielded: simulation, .. } =
        pipeline.with_job(move |job: Job, answer: &dyn Fn(Job) -> Results, watch: &Watch| {
            let needs_states = !job.tasks.is_empty() || job.options.dot;
            let mut results = if needs_states { answer(job.with_guide()) } else { Results::default() };
            if results
                .problems
                .iter()
                .chain(results.question_problems.iter().map(|(_, problem)| problem))
                .any(Problem::is_error)
            {
                return (results, None);
            }
            watch.reach(Phase::Reporting);
            let mut simulation = Simulation::new(&job, results.lookups.guide.clone());
            let steps = if let RunLength::Steps(steps) = length { steps } else { 0 };
            let walked = simulation.start().and_then(|()| {
                (0..steps).try_for_each(|done| {
                    spend(64);
                    watch.note_extent(Phase::Reporting, Extent::Steps { done: done as u64, total: Some(steps as u64) });
                    simulation.step(None, None)
                })
            });
            results.problems.extend(simulation.warnings.drain(..).chain(walked.err()));
            (results, (!simulation.run.visits.is_empty()).then_some(simulation))
        });
    // The task that finds the strategy is no question of the caller's.
    report.answers.retain(|answer| !answer.question.is_empty());
    match (length, simulation) {
        (RunLength::Steps(_), Some(simulation)) => (Report { run: Some(simulation.run), ..report }, None),
        (_, simulation) => (report, simulation),
    }
}
