//! A model as it was read, which is all that single states and runs need.

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use itertools::Itertools;

use super::error::Error;
use super::state::{State, Variables};
use crate::diagnostic::{Code, Diagnostic, Problem, did_you_mean};
use crate::model::expr::ExprId;
use crate::model::{Program, RewardsId};
use crate::run::Job;
use crate::simulation::Dynamics;
use crate::source::{Sources, Span};
use crate::valuation::StateValue;

/// Evaluation recurses. An expression that is deeper than this may not fit on the caller's stack.
const SHALLOW: usize = if cfg!(debug_assertions) { 200 } else { 1_000 };
const STACK_BYTES_FOR_EACH_LEVEL: usize = 16 << 10;

/// A model's text and constants, read and checked, without its state space. Cloning is cheap.
///
/// [`Loader::read`](crate::Loader::read) makes one at once, however many states there are, and every
/// [`Model`](crate::Model) has one. Two are equal if they have the same text and constants.
#[derive(Clone)]
pub struct Definition(Arc<DefinitionData>);

struct DefinitionData {
    program: Arc<Program>,
    sources: Sources,
    /// The values that were given to constants, by name.
    settings: Vec<(String, String)>,
    warnings: Vec<Diagnostic>,
    variables: Variables,
    reward_names: Vec<String>,
    depth: usize,
    /// Prepared at its first use, so that a model which is only checked pays nothing for it.
    dynamics: Mutex<Option<Dynamics>>,
}

impl Definition {
    pub(super) fn new(job: &Job, settings: Vec<(String, String)>, warnings: Vec<Diagnostic>) -> Self {
        let program = job.program.clone();
        let names = program.rewards.iter().zip(1..);
        let depths = (0..program.exprs.len()).map(|index| program.exprs.depth(ExprId::new(index)));
        Self(Arc::new(DefinitionData {
            sources: job.sources.clone(),
            settings: settings.into_iter().sorted().collect(),
            warnings,
            variables: Variables::of(&program),
            reward_names: names.map(|(own, position)| own.name.clone().unwrap_or(position.to_string())).collect(),
            depth: depths.max().unwrap_or(0),
            dynamics: Mutex::new(None),
            program,
        }))
    }

    /// The model's name in diagnostics, and its text as it was read.
    pub fn source(&self) -> (&str, &str) {
        let source = self.0.sources.containing(Span::default());
        (&source.name, &source.text)
    }

    /// The warnings that reading or loading the model has given.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    /// The variables in the order of declaration, each with its range.
    pub fn variables(&self) -> impl Iterator<Item = (&str, RangeInclusive<StateValue>)> {
        self.program().variables.iter().map(|variable| {
            let [low, high] = [variable.low, variable.high].map(|end| StateValue::from_stored(end, variable.of_type));
            (variable.name.as_str(), low..=high)
        })
    }

    /// The state with these values, one for each variable. An error names the variable at fault.
    pub fn state(
        &self,
        values: impl IntoIterator<Item = (impl AsRef<str>, impl Into<StateValue>)>,
    ) -> Result<State, Error> {
        let variables = self.translator();
        let values = variables.read(values.into_iter().map(|(name, value)| (name, value.into())));
        values.map(|values| variables.state(values)).map_err(Error::new)
    }

    /// The names of the reward structures, in the order of declaration. One without a name goes by its position
    /// from 1, as in `R{2}`.
    pub fn reward_structures(&self) -> impl Iterator<Item = &str> {
        self.0.reward_names.iter().map(String::as_str)
    }

    pub(super) fn program(&self) -> &Program {
        &self.0.program
    }

    pub(super) fn sources(&self) -> &Sources {
        &self.0.sources
    }

    pub(super) fn translator(&self) -> &Variables {
        &self.0.variables
    }

    pub(super) fn structure(&self, name: &str) -> Result<RewardsId, Error> {
        self.reward_structures().position(|own| own == name).map(RewardsId::new).ok_or_else(|| {
            let message = format!("there is no reward structure \"{}\"", name.escape_debug());
            Error::new(
                Problem::new(Code::UnknownName, message).maybe_help(did_you_mean(name, self.reward_structures())),
            )
        })
    }

    pub(super) fn label_names(&self, positions: Vec<usize>) -> Vec<&str> {
        positions.into_iter().map(|position| self.program().labels[position].name.as_str()).collect()
    }

    /// Does work with the dynamics that all holders of this definition share.
    pub(super) fn with_dynamics<T: Send>(
        &self,
        work: impl FnOnce(&mut Dynamics) -> Result<T, Problem> + Send,
    ) -> Result<T, Error> {
        self.evaluate(|| {
            let mut dynamics = self.0.dynamics.lock().unwrap_or_else(PoisonError::into_inner);
            work(dynamics.get_or_insert_with(|| Dynamics::new(self.0.program.clone())))
        })
    }

    /// Does work that evaluates the model's expressions, on a stack that is large enough for them.
    pub(super) fn evaluate<T: Send>(&self, work: impl FnOnce() -> Result<T, Problem> + Send) -> Result<T, Error> {
        let result =
            if self.0.depth <= SHALLOW { work() } else { on_stack(self.0.depth * STACK_BYTES_FOR_EACH_LEVEL, work) };
        result.map_err(|problem| Error::located(problem, self.sources()))
    }
}

#[cold]
fn on_stack<T: Send>(bytes: usize, work: impl FnOnce() -> Result<T, Problem> + Send) -> Result<T, Problem> {
    thread::scope(|scope| match thread::Builder::new().stack_size(bytes).spawn_scoped(scope, work) {
        Ok(worker) => worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(error) => Err(Problem::new(Code::OutOfThreads, format!("cannot start a thread: {error}"))),
    })
}

impl PartialEq for Definition {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0.settings == other.0.settings && self.source().1 == other.source().1
    }
}

impl Eq for Definition {}

impl fmt::Debug for Definition {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Definition").field("name", &self.source().0).finish_non_exhaustive()
    }
}
