//! What a model shares with its outcomes.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use num_bigint::BigUint;

use super::definition::Definition;
use super::error::Error;
use super::state::State;
use crate::diagnostic::{Code, Problem};
use crate::report::{Export, Report, Summary};
use crate::run::{Attempt, BuiltModel, Job, Lookups, ModelLookups, Resources, StateArray};

pub struct SharedModel {
    pub built: Arc<BuiltModel>,
    pub definition: Definition,
    pub summary: Summary,
    pub lookups: ModelLookups,
    /// The reachable states, once they have been listed.
    pub array: OnceLock<StateArray>,
}

impl SharedModel {
    pub fn run(&self, job: Job, resources: &Resources) -> Result<(Report, Lookups), Error> {
        let Attempt { report, lookups, .. } = self.built.run(job, resources);
        Error::check(&report)?;
        Ok((report, lookups))
    }

    /// `job` must make this export, and no other.
    pub fn export(&self, job: Job, export: Export, resources: &Resources) -> Result<String, Error> {
        let (report, _) = self.run(job, resources)?;
        report.export(export).map(str::to_owned).ok_or_else(Error::lost_result)
    }

    /// The values of a state, which must be reachable.
    pub fn reachable<'s>(&self, state: &'s State) -> Result<Cow<'s, [i64]>, Error> {
        let values = self.definition.translator().valuation(state)?;
        let problem = || Problem::new(Code::Usage, format!("the state {state} is not reachable"));
        if self.lookups.reachable.contains(&values) { Ok(values) } else { Err(Error::new(problem())) }
    }

    pub fn array(&self, resources: &Resources) -> Result<&StateArray, Error> {
        once(&self.array, || {
            let listed = self.built.list(self.lookups.reachable.clone(), count(&self.summary.states), resources);
            Error::check(&listed.report)?;
            listed.yielded.ok_or_else(Error::lost_result)
        })
    }
}

/// A count as a report has it.
pub fn count(digits: &str) -> BigUint {
    digits.parse().expect("a count is written in decimal")
}

/// Holds no lock while it makes the value, so that a call which waits for another can still be cancelled.
pub fn once<T>(cell: &OnceLock<T>, make: impl FnOnce() -> Result<T, Error>) -> Result<&T, Error> {
    cell.get().map_or_else(|| make().map(|value| cell.get_or_init(|| value)), Ok)
}
