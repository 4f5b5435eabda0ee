//! The options with which a model is read and built.

use std::num::NonZeroUsize;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::definition::Definition;
use super::error::Error;
use super::model::Model;
use super::shared::SharedModel;
use crate::input::Input;
use crate::limits::Cancel;
use crate::run::{Attempt, BuiltModel, Engine, Options, Request, Resources};

/// How to build a [`Model`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Loader {
    input: Input,
    request: Request,
    resources: Resources,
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
}

impl Loader {
    /// Gives values to undefined constants, as in `N=3,p=0.5`.
    pub fn constants(mut self, settings: &str) -> Self {
        self.request.constants.push(settings.to_owned());
        self
    }

    /// Treats undefined doubles as parameters, if only probabilities, rates and rewards read them. The answers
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
        let (Some(built), Some(summary), Some(lookups)) = (yielded, report.model, lookups.model) else {
            return Err(Error::lost_result());
        };
        let definition = Definition::new(&built.base, built.constants(), report.diagnostics);
        let shared = SharedModel { built: Arc::new(built), definition, summary, lookups, array: OnceLock::new() };
        Ok(Model { shared: Arc::new(shared) })
    }

    /// Only reads the model, which is enough to [simulate](Definition::simulator) it. It may have any number of
    /// states, and a fault such as an update out of range shows only when a run comes to it.
    pub fn read(self) -> Result<Definition, Error> {
        let Attempt { report, yielded, .. } = BuiltModel::read(self.input, self.request, &self.resources);
        Error::check(&report)?;
        let unbuilt = yielded.ok_or_else(Error::lost_result)?;
        Ok(Definition::new(&unbuilt.base, unbuilt.constants(), report.diagnostics))
    }
}
