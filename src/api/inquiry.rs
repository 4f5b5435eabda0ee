//! A question to a built model, with its options.

use std::fmt;
use std::sync::Arc;

use super::error::{Error, ErrorKind};
use super::outcome::{Call, Outcome};
use super::setters::shared_setters;
use super::shared::SharedModel;
use crate::diagnostic::{Code, Problem};
use crate::report::Answer;
use crate::run::{Asked, Attempt, Options, Question, Request, Resources};

/// A question that [`Model::ask`](crate::Model::ask) has prepared. The methods follow the command line's flags.
///
/// The time limit and the handle also apply to each later call that computes evidence for the [`Outcome`].
#[derive(Clone)]
#[must_use]
pub struct Inquiry<'m> {
    model: &'m Arc<SharedModel>,
    request: Request,
    resources: Resources,
}

impl<'m> Inquiry<'m> {
    pub(super) fn new(model: &'m Arc<SharedModel>, question: Question) -> Self {
        let options = Options { detach: true, ..Options::default() };
        let request = Request { questions: vec![question], options, ..Request::default() };
        Self { model, request, resources: Resources::default() }
    }

    shared_setters!();

    /// Gives values to the undefined constants of a property file, as in `K=3`.
    pub fn constants(mut self, settings: &str) -> Self {
        self.request.constants.push(settings.to_owned());
        self
    }

    /// Answers a question that is one objective, one property or one count of components.
    pub fn run(&self) -> Result<Outcome, Error> {
        let mut outcomes = self.run_all()?;
        if outcomes.len() > 1 {
            let message = format!("the question has {} properties, and this call answers one", outcomes.len());
            return Err(Error::new(Problem::new(Code::Usage, message).help("call `run_all`")));
        }
        outcomes.pop().ok_or_else(Error::lost_result)?
    }

    /// Answers each property of a text or file, in order. A mistake in one costs only that one,
    /// whose error has all the diagnostics of the call.
    pub fn run_all(&self) -> Result<Vec<Result<Outcome, Error>>, Error> {
        let Attempt { report, mut lookups, yielded } = self.model.built.ask(self.request.clone(), &self.resources);
        let error = Error::check(&report).err();
        let is_confined = |error: &Error| {
            error.kind() == ErrorKind::Input
                && report.answers.iter().any(|answer| answer.failed)
                && !report.diagnostics.iter().any(|diagnostic| diagnostic.is_denied())
        };
        let job = match (yielded, &error) {
            (_, Some(error)) if !is_confined(error) => return Err(error.clone()),
            (job, _) => job.ok_or_else(Error::lost_result)?,
        };
        let warnings = report.diagnostics.into_iter().filter(|diagnostic| !diagnostic.is_error()).collect();
        let file = self.file_name().and_then(|name| job.sources.named(&name).cloned());
        let call = Arc::new(Call { model: self.model.clone(), job, resources: self.resources.clone(), warnings, file });
        let outcome = |(position, answer): (usize, Answer)| match error.as_ref().filter(|_| answer.failed) {
            Some(error) => Err(error.clone()),
            None => Ok(Outcome::new(call.clone(), position, answer, lookups.winning.remove(&position))),
        };
        Ok(report.answers.into_iter().enumerate().map(outcome).collect())
    }

    /// The name of the automaton or the property file, if the question is one.
    fn file_name(&self) -> Option<String> {
        let Question(Asked::Automaton(input) | Asked::Properties(input)) = self.request.questions.first()? else {
            return None;
        };
        Some(input.name())
    }
}

impl fmt::Debug for Inquiry<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Inquiry").field("request", &self.request).finish_non_exhaustive()
    }
}
