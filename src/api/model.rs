//! A model that is built once, and asked many things.

use std::fmt;
use std::num::NonZeroUsize;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use num_bigint::BigUint;

use super::built::{Built, exact};
use super::error::Error;
use super::inquiry::Inquiry;
use super::outcome::Outcome;
use super::state::{State, States, Variables};
use crate::diagnostic::Diagnostic;
use crate::input::Input;
use crate::limits::Cancel;
use crate::report::Export;
use crate::run::{Attempt, BuiltModel, Engine, ModelLookups, Options, Question, Request, Resources};
use crate::valuation::StateValue;

/// The reachable states of a model, ready for any number of questions from any thread.
///
/// The states live on threads that the model owns, and that sleep between questions. Questions to
/// one model take turns. Dropping the model ends those threads and frees their memory.
pub struct Model {
    built: Arc<Built>,
    lookups: ModelLookups,
    warnings: Vec<Diagnostic>,
}

impl Model {
    /// Builds a model that has no undefined constants, without limits.
    pub fn load(input: Input) -> Result<Self, Error> {
        Self::loader(input).load()
    }

    /// Prepares to build a model with constants, limits or a certain engine.
    pub fn loader(input: Input) -> Loader {
        let request = Request { options: Options { detach: true, ..Options::default() }, ..Request::default() };
        Loader { input, request, resources: Resources::default() }
    }

    /// `mdp`, `dtmc`, `ctmc` or `smg`.
    pub fn kind(&self) -> &'static str {
        self.built.summary.kind
    }

    /// The players of a game in the order of declaration, and none for any other model. An objective
    /// in a game needs a [coalition](Inquiry::coalition) of them.
    pub fn players(&self) -> impl Iterator<Item = &str> {
        self.built.resident.base.program.players.names()
    }

    /// The constants that weights or rewards read and that have [stayed open](Loader::parametric).
    pub fn open_constants(&self) -> impl Iterator<Item = &str> {
        self.built.resident.base.program.parameters.iter().map(String::as_str)
    }

    /// The number of reachable states.
    pub fn states(&self) -> BigUint {
        exact(&self.built.summary.states)
    }

    /// The number of initial states.
    pub fn initial(&self) -> BigUint {
        exact(&self.built.summary.initial)
    }

    /// The number of reachable states in which no command is enabled. Each has been given a self-loop.
    pub fn deadlocks(&self) -> BigUint {
        exact(&self.built.summary.deadlocks)
    }

    /// The warnings that bear on any answer. [`survey`](Self::survey) looks for more.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The variables in the order of declaration, each with its range.
    pub fn variables(&self) -> impl Iterator<Item = (&str, RangeInclusive<StateValue>)> {
        self.built.resident.base.program.variables.iter().map(|variable| {
            let [low, high] = [variable.low, variable.high].map(|end| StateValue::from_stored(end, variable.of_type));
            (variable.name.as_str(), low..=high)
        })
    }

    /// The state with these values, one for each variable. An error names the variable at fault.
    pub fn state(
        &self,
        values: impl IntoIterator<Item = (impl AsRef<str>, impl Into<StateValue>)>,
    ) -> Result<State, Error> {
        let variables = &self.built.variables;
        let values = variables.read(values.into_iter().map(|(name, value)| (name, value.into())));
        values.map(|values| variables.state(values)).map_err(Error::new)
    }

    /// Whether some path leads from an initial state to this one.
    pub fn is_reachable(&self, state: &State) -> Result<bool, Error> {
        Ok(self.lookups.reachable.contains(&self.built.variables.valuation(state)?))
    }

    /// The player who moves in a state of a game; `None` in any other model.
    pub fn owner(&self, state: &State) -> Result<Option<&str>, Error> {
        let program = &self.built.resident.base.program;
        let owner = program.players.owner(&program.exprs, &self.built.variables.valuation(state)?);
        Ok(owner.map(|player| program.players.list[player].name.as_str()))
    }

    /// The initial states.
    pub fn initial_states(&self) -> States {
        self.built.variables.members(&self.lookups.initial)
    }

    /// The reachable states.
    pub fn reachable_states(&self) -> States {
        self.built.variables.members(&self.lookups.reachable)
    }

    /// Prepares a question, so that options can be added to it.
    pub fn ask(&self, question: Question) -> Inquiry<'_> {
        Inquiry::new(&self.built, question)
    }

    /// From where can some scheduler visit the set infinitely often with probability 1?
    pub fn buchi(&self, set: &str) -> Result<Outcome, Error> {
        self.ask(Question::buchi([set])).run()
    }

    /// From where can some scheduler meet a [parity condition](Question::parity) with probability 1?
    pub fn parity(&self, priorities: &str) -> Result<Outcome, Error> {
        self.ask(Question::parity(priorities)).run()
    }

    /// From where can some scheduler reach the set with probability 1?
    pub fn reach(&self, set: &str) -> Result<Outcome, Error> {
        self.ask(Question::reach(set)).run()
    }

    /// From where can some scheduler stay in the set for ever?
    pub fn safe(&self, set: &str) -> Result<Outcome, Error> {
        self.ask(Question::safe(set)).run()
    }

    /// Checks one property in PRISM's or Storm's spelling.
    pub fn check(&self, property: &str) -> Result<Outcome, Error> {
        self.ask(Question::property(property)).run()
    }

    /// Counts the edges and looks for every warning, as the command does without a question.
    pub fn survey(&self, cancel: &Cancel) -> Result<Survey, Error> {
        let Attempt { report, .. } = self.built.resident.survey(&Resources::cancelled_by(cancel));
        Error::check(&report)?;
        let (choices, transitions) = report.model.and_then(|model| model.edges).ok_or_else(Error::lost_result)?;
        Ok(Survey { choices: exact(&choices), transitions: exact(&transitions), warnings: report.diagnostics })
    }

    /// The states near the initial ones, for Graphviz. [`Outcome::export`] draws an answer too.
    pub fn picture(&self, cancel: &Cancel) -> Result<String, Error> {
        self.built.export(self.built.resident.base.bare_picture(), Export::Picture, &Resources::cancelled_by(cancel))
    }
}

impl Drop for Model {
    fn drop(&mut self) {
        self.built.resident.close();
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Model").field("kind", &self.kind()).field("states", &self.states()).finish()
    }
}

/// What [`Model::survey`] finds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Survey {
    /// The number of choices of the reachable states.
    pub choices: BigUint,
    /// The number of edges from those choices to states.
    pub transitions: BigUint,
    /// Also unused names, empty labels, and commands that never fire.
    pub warnings: Vec<Diagnostic>,
}

/// How to build a [`Model`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Loader {
    input: Input,
    request: Request,
    resources: Resources,
}

impl Loader {
    /// Gives values to undefined constants, as in `N=3,p=0.5`.
    pub fn constants(mut self, settings: &str) -> Self {
        self.request.constants.push(settings.to_owned());
        self
    }

    /// Lets undefined doubles stay open, if only probabilities, rates and rewards read them. The answers
    /// then hold for all values that make each of those positive wherever it is not identically zero.
    pub fn parametric(mut self, on: bool) -> Self {
        self.request.options.parametric = on;
        self
    }

    /// Chooses the engine, for all questions.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.request.options.engine = engine;
        self
    }

    /// Treats the model's warnings as errors.
    pub fn deny_warnings(mut self, on: bool) -> Self {
        self.request.options.deny_warnings = on;
        self
    }

    /// Limits the memory of this model's engines, now and for all questions. Nothing else in the process counts.
    pub fn max_memory(mut self, bytes: u64) -> Self {
        self.resources.max_memory = Some(bytes);
        self
    }

    /// Limits the threads that compute for this model at once, now and for all questions.
    pub fn threads(mut self, threads: NonZeroUsize) -> Self {
        self.resources.threads = Some(threads);
        self
    }

    /// Limits the wall time of building.
    pub fn timeout(mut self, limit: Duration) -> Self {
        self.resources.timeout = Some(limit);
        self
    }

    /// Lets a handle end the building from another thread.
    pub fn cancel(mut self, handle: &Cancel) -> Self {
        self.resources.cancel = handle.clone();
        self
    }

    /// Reads the model and finds its reachable states.
    pub fn load(self) -> Result<Model, Error> {
        let Attempt { report, lookups, yielded } = BuiltModel::load(self.input, self.request, &self.resources);
        Error::check(&report)?;
        let (Some(resident), Some(summary), Some(lookups)) = (yielded, report.model, lookups.model) else {
            return Err(Error::lost_result());
        };
        let built = Built { variables: Variables::of(&resident.base.program), resident: Arc::new(resident), summary };
        Ok(Model { built: Arc::new(built), lookups, warnings: report.diagnostics })
    }
}
