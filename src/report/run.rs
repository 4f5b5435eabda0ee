//! One run of a model, as a simulation has made it.

use std::sync::Arc;

use crate::diagnostic::{Cause, CommandPlace, Step, Trace};
use crate::valuation::{Legend, Valuation};

/// The commands of a step. There are none at the start, or in a deadlock.
#[derive(Debug, Default)]
pub struct FiredCommands {
    pub action: Option<String>,
    pub commands: Vec<CommandPlace>,
}

/// A state of a run, and how the run came to it.
#[derive(Clone, Debug)]
pub struct RunStep {
    pub state: Valuation,
    pub fired: Arc<FiredCommands>,
    /// Who picked the commands. `None` at the start.
    pub cause: Option<Cause>,
    /// Positions in [`Run::labels`].
    pub labels: Vec<usize>,
    /// The total so far of each reward structure; `None` from where it had a fault.
    pub rewards: Vec<Option<f64>>,
    /// In a ctmc, when the state was entered.
    pub time: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct Run {
    pub seed: u64,
    pub legend: Legend,
    pub labels: Vec<String>,
    /// The names of the reward structures, or else their positions from 1.
    pub rewards: Vec<String>,
    /// The first is in an initial state.
    pub visits: Vec<RunStep>,
}

impl Run {
    pub fn labels_of<'a>(&'a self, visit: &'a RunStep) -> impl Iterator<Item = &'a str> {
        visit.labels.iter().map(|&position| self.labels[position].as_str())
    }

    pub fn trace(&self) -> Trace {
        let step = |RunStep { state, fired, cause, .. }: &RunStep| Step {
            state: state.clone(),
            action: fired.action.clone(),
            commands: fired.commands.clone(),
            cause: *cause,
        };
        Trace { legend: self.legend.clone(), steps: self.visits.iter().map(step).collect() }
    }
}
