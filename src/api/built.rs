//! What a model shares with its outcomes.

use std::sync::Arc;

use num_bigint::BigUint;

use super::choice::Choice;
use super::error::Error;
use super::state::Variables;
use crate::model::Firing;
use crate::report::{Export, Report, Summary};
use crate::run::{Attempt, BuiltModel, Job, Lookups, Resources};

pub struct Built {
    pub resident: Arc<BuiltModel>,
    pub variables: Variables,
    pub summary: Summary,
}

impl Built {
    pub fn choice(&self, firing: Option<Firing>) -> Choice {
        Choice { job: self.resident.base.clone(), firing }
    }

    pub fn run(&self, job: Job, resources: &Resources) -> Result<(Report, Lookups), Error> {
        let Attempt { report, lookups, .. } = self.resident.run(job, resources);
        Error::check(&report)?;
        Ok((report, lookups))
    }

    /// `job` must make this export, and no other.
    pub fn export(&self, job: Job, export: Export, resources: &Resources) -> Result<String, Error> {
        let (report, _) = self.run(job, resources)?;
        report.export(export).map(str::to_owned).ok_or_else(Error::lost_result)
    }
}

/// A count as a report has it.
pub fn exact(digits: &str) -> BigUint {
    digits.parse().expect("a count is written in decimal")
}
