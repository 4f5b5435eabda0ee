//! How to answer, and what to add to an answer.

use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

use crate::limits::{Cancel, Limits, MemoryLimit};
use crate::report::Export;
use crate::solve::Settings;

/// How the states are stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Engine {
    /// Run both, and take the first answer
    #[default]
    Auto,
    /// Binary decision diagrams
    Symbolic,
    /// One state at a time
    Explicit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StrategyFormat {
    Table,
    Model,
}

/// How far a simulation goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RunLength {
    Steps(usize),
    /// As far as the user takes it.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    Interactive,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub all_schedulers: bool,
    pub positive: bool,
    pub fair: bool,
    /// Whether the model's doubles may stay without a value.
    pub parametric: bool,
    pub probability: bool,
    pub precision: Option<f64>,
    /// Whether numbers are also wanted as fractions.
    pub exact: bool,
    pub graph_only: bool,
    pub engine: Engine,
    pub solver: Settings,
    pub initial_only: bool,
    pub deny_warnings: bool,

    /// Whether to word the answers for a reader.
    pub describe: bool,
    pub list: Option<usize>,
    pub stats: bool,
    pub explain: bool,
    pub certify: bool,
    pub export_winning: bool,
    pub strategy: Option<StrategyFormat>,
    pub dot: bool,
    pub plot: bool,
    pub simulation: Option<RunLength>,
    pub seed: Option<u64>,
    /// Whether the results are to include sets that can be asked about single states.
    pub detach: bool,
}

impl Options {
    pub fn export(&mut self, export: Export) {
        match export {
            Export::WinningLabel => self.export_winning = true,
            Export::StrategyRules => self.strategy = Some(StrategyFormat::Table),
            Export::StrategyModel => self.strategy = Some(StrategyFormat::Model),
            Export::Picture => self.dot = true,
        }
    }

    pub fn has_exports(self) -> bool {
        self.export_winning || self.strategy.is_some() || self.dot
    }
}

/// The limits as the caller has set them.
#[derive(Clone, Debug, Default)]
pub struct Resources {
    pub timeout: Option<Duration>,
    pub max_memory: Option<u64>,
    pub threads: Option<NonZeroUsize>,
    pub cancel: Cancel,
}

impl Resources {
    pub fn cancelled_by(cancel: &Cancel) -> Self {
        Self { cancel: cancel.clone(), ..Self::default() }
    }

    pub fn limits_from_now(&self, memory: MemoryLimit) -> Limits {
        Limits { started: Instant::now(), time: self.timeout, memory, cancel: self.cancel.clone() }
    }

    pub fn cores(&self) -> usize {
        self.threads.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
    }
}
