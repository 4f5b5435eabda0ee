//! One call that builds a model, answers and forgets it, as the command line does.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;

use super::setters::shared_setters;
use crate::diagnostic::{Diagnostic, Problem};
use crate::input::Input;
use crate::limits::Progress;
use crate::report::{Constants, Export, Report};
use crate::run::simulate::{RunLength, simulate};
use crate::run::{Engine, Pipeline, Question, Request, Resources};

/// A model, the questions about it, and how to answer them. The methods follow the command line's flags.
///
/// All questions are known before the model is built, so the engines compete for the whole job. To keep
/// the model, or to ask about single states, load a [`Model`](crate::Model) instead.
#[derive(Clone, Debug)]
#[must_use]
pub struct Check {
    model: Input,
    request: Request,
    resources: Resources,
}

impl Check {
    /// A check with no question yet: is the model sound, and how large is it?
    pub fn new(model: Input) -> Self {
        Self { model, request: Request::default(), resources: Resources::default() }
    }

    shared_setters!();

    /// Gives values to undefined constants, as in `N=3,p=0.5`. `N=2:8` is for [`Check::sweep`].
    pub fn constants(mut self, settings: &str) -> Self {
        self.request.constants.push(settings.to_owned());
        self
    }

    /// Keeps undefined doubles as parameters, as [`Loader::parametric`](crate::Loader::parametric) does.
    pub fn parametric(self, on: bool) -> Self {
        self.with(|options| options.parametric = on)
    }

    /// Adds a question. The model is built once for all of them.
    pub fn ask(mut self, question: Question) -> Self {
        self.request.questions.push(question);
        self
    }

    /// Checks only some of the properties, as in `2,name`: by position from 1 among all that are asked, or by name.
    pub fn only(mut self, properties: &str) -> Self {
        self.request.only.extend(properties.split(',').map(|name| name.trim().trim_matches('"').to_owned()));
        self
    }

    /// Chooses the engine.
    pub fn engine(self, engine: Engine) -> Self {
        self.with(|options| options.engine = engine)
    }

    /// Has an independent checker confirm the answers to objectives other than automata.
    pub fn certify(self, on: bool) -> Self {
        self.with(|options| options.certify = on)
    }

    /// Puts the answers into words, and describes the winning states by their variables.
    pub fn describe(self, on: bool) -> Self {
        self.with(|options| options.describe = on)
    }

    /// Adds to the report why the initial states win or lose.
    pub fn explain(self, on: bool) -> Self {
        self.with(|options| options.explain = on)
    }

    /// Makes a text for [`Report::export`]. Of the two forms of a strategy, the last one asked for counts.
    pub fn export(self, export: Export) -> Self {
        self.with(|options| options.export(export))
    }

    /// Adds one random run of so many steps to the JSON report. It follows the strategy for the question, if there is
    /// one. Without a question, the model is not built.
    pub fn simulate(self, steps: usize) -> Self {
        self.with(|options| options.simulation = Some(RunLength::Steps(steps)))
    }

    /// Makes a simulation repeatable.
    pub fn seed(self, seed: u64) -> Self {
        self.with(|options| options.seed = Some(seed))
    }

    /// Answers the questions, and starts a run for a user to steer.
    #[cfg(feature = "cli")]
    pub(crate) fn steer(
        self,
        on_progress: &(dyn Fn(Progress) + Sync),
    ) -> (Report, Option<Box<dyn crate::report::Steering>>) {
        let check = self.with(|options| options.simulation = Some(RunLength::Interactive));
        match check.start(on_progress).map(|pipeline| simulate(&pipeline, RunLength::Interactive)) {
            Ok((report, simulation)) => (report, simulation.map(|simulation| Box::new(simulation) as Box<_>)),
            Err(problem) => (Report::of_failure(problem), None),
        }
    }

    /// Says that the reports will be plotted, which takes a sweep.
    #[cfg(feature = "cli")]
    pub(crate) fn plot(self, on: bool) -> Self {
        self.with(|options| options.plot = on)
    }

    /// Limits the resident memory of the whole process.
    pub fn max_memory(mut self, bytes: u64) -> Self {
        self.resources.max_memory = Some(bytes);
        self
    }

    /// Limits the threads that compute at once.
    pub fn threads(mut self, threads: NonZeroUsize) -> Self {
        self.resources.threads = Some(threads);
        self
    }

    /// Builds the model and answers the questions.
    pub fn run(&self) -> Report {
        self.start(&|_| {})
            .map_or_else(Report::of_failure, |pipeline| self.simulated(&pipeline).unwrap_or_else(|| pipeline.run()))
    }

    /// Finds the mistakes that show without building the model.
    pub fn validate(&self) -> Vec<Diagnostic> {
        self.start(&|_| {}).map_or_else(Report::of_failure, |pipeline| pipeline.validate()).diagnostics
    }

    /// Runs the check for each valuation of the constants, and hands over the reports in order.
    pub fn sweep(&self, mut on_report: impl FnMut(Report) -> ControlFlow<()>) {
        self.sweep_watched(&|_| {}, &mut |report, _| on_report(report));
    }

    /// `on_report` also learns the constants of all the reports.
    pub(crate) fn sweep_watched(
        &self,
        on_progress: &(dyn Fn(Progress) + Sync),
        on_report: &mut dyn FnMut(Report, &[Constants]) -> ControlFlow<()>,
    ) {
        let _ = match self.start(on_progress) {
            Ok(pipeline) => {
                let inputs = pipeline.inputs();
                let valuations = Vec::from_iter((0..inputs.valuations.len()).map(|index| inputs.constants(index)));
                match self.simulated(&pipeline) {
                    Some(report) => on_report(report, &valuations),
                    None => pipeline.sweep(&mut |report, _| on_report(report, &valuations)),
                }
            }
            Err(problem) => on_report(Report::of_failure(problem), &[]),
        };
    }

    fn simulated(&self, pipeline: &Pipeline<'_>) -> Option<Report> {
        self.request.options.simulation.map(|length| simulate(pipeline, length).0)
    }

    fn start<'a>(&self, on_progress: &'a (dyn Fn(Progress) + Sync)) -> Result<Pipeline<'a>, Problem> {
        Pipeline::start(&self.model, &self.request, &self.resources, on_progress)
    }
}
