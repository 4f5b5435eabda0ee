//! The public description of a check.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::time::Duration;

use super::pipeline;
use crate::diagnostic::Diagnostic;
use crate::input::Input;
use crate::report::Report;
use crate::solve::{Algorithm, SccAlgorithm, Settings};

/// How the states are stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Engine {
    /// Race both, and take the first answer
    #[default]
    Auto,
    /// Binary decision diagrams
    Symbolic,
    /// One state at a time
    Explicit,
}

/// Something to find out about a model.
///
/// A *set* is a label, or a Boolean expression over variables, constants, formulas and labels.
/// An objective holds if, from every initial state, some scheduler meets it with probability 1.
#[derive(Clone, Debug)]
pub struct Question(pub(crate) Asked);

#[derive(Clone, Debug)]
pub(crate) enum Asked {
    Buchi(Vec<String>),
    Parity(String),
    Reach(String),
    Safe(String),
    Automaton(Input),
    Property(String),
    Properties(Input),
    Sccs,
    Mecs,
}

impl Question {
    /// The objective to visit each of the sets infinitely often.
    pub fn buchi(sets: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self(Asked::Buchi(sets.into_iter().map(Into::into).collect()))
    }

    /// The objective that the least priority seen infinitely often is even. `priorities` is an
    /// int expression, or a comma-separated list of sets from priority 0 upward.
    pub fn parity(priorities: &str) -> Self {
        Self(Asked::Parity(priorities.to_owned()))
    }

    /// The objective to reach a set.
    pub fn reach(set: &str) -> Self {
        Self(Asked::Reach(set.to_owned()))
    }

    /// The objective never to leave a set.
    pub fn safe(set: &str) -> Self {
        Self(Asked::Safe(set.to_owned()))
    }

    /// The objective to be accepted by an automaton in the HOA format, whose propositions are sets.
    pub fn automaton(hoa: Input) -> Self {
        Self(Asked::Automaton(hoa))
    }

    /// A property in PRISM's or Storm's spelling, or several with `;` between them.
    pub fn property(text: &str) -> Self {
        Self(Asked::Property(text.to_owned()))
    }

    /// A file of properties. Each gets an answer of its own.
    pub fn properties(file: Input) -> Self {
        Self(Asked::Properties(file))
    }

    /// The number of strongly connected components.
    pub fn sccs() -> Self {
        Self(Asked::Sccs)
    }

    /// The number of maximal end components.
    pub fn mecs() -> Self {
        Self(Asked::Mecs)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StrategyFormat {
    Table,
    Model,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Options {
    pub all_schedulers: bool,
    pub positive: bool,
    pub fair: bool,
    pub engine: Engine,
    pub solver: Settings,
    pub initial_only: bool,
    pub deny_warnings: bool,

    pub timeout: Option<Duration>,
    pub max_memory: Option<u64>,
    pub threads: Option<NonZeroUsize>,

    /// Whether to word the answers for a reader.
    pub describe: bool,
    pub list: Option<usize>,
    pub stats: bool,
    pub explain: bool,
    pub certify: bool,
    pub export_winning: bool,
    pub strategy: Option<StrategyFormat>,
    pub dot: bool,
}

/// A model, the questions about it, and how to answer them. The methods follow the command line's flags.
#[derive(Clone, Debug)]
#[must_use]
pub struct Check {
    pub(crate) model: Input,
    pub(crate) constants: Vec<String>,
    pub(crate) questions: Vec<Question>,
    pub(crate) options: Options,
}

impl Check {
    /// A check with no question yet: is the model sound, and how large is it?
    pub fn new(model: Input) -> Self {
        Self { model, constants: Vec::new(), questions: Vec::new(), options: Options::default() }
    }

    fn with(mut self, change: impl FnOnce(&mut Options)) -> Self {
        change(&mut self.options);
        self
    }

    /// Gives values to undefined constants, as in `N=3,p=0.5`. `N=2:8` is for [`Check::sweep`].
    pub fn constants(mut self, settings: &str) -> Self {
        self.constants.push(settings.to_owned());
        self
    }

    /// Adds a question. The model is built once for all of them.
    pub fn ask(mut self, question: Question) -> Self {
        self.questions.push(question);
        self
    }

    /// Makes objectives ask about every scheduler, rather than some.
    pub fn all_schedulers(self, on: bool) -> Self {
        self.with(|options| options.all_schedulers = on)
    }

    /// Makes objectives ask for a probability above 0, rather than 1.
    pub fn positive(self, on: bool) -> Self {
        self.with(|options| options.positive = on)
    }

    /// Admits only schedulers that take every choice of a recurring state infinitely often.
    pub fn fair(self, on: bool) -> Self {
        self.with(|options| options.fair = on)
    }

    /// Chooses the engine.
    pub fn engine(self, engine: Engine) -> Self {
        self.with(|options| options.engine = engine)
    }

    /// Chooses the Büchi algorithm.
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        self.with(|options| options.solver.algorithm = algorithm)
    }

    /// Chooses the SCC algorithm.
    pub fn scc_algorithm(self, algorithm: SccAlgorithm) -> Self {
        self.with(|options| options.solver.scc_algorithm = algorithm)
    }

    /// Sets the most local searches that the improved algorithms run side by side.
    pub fn threshold(self, searches: u64) -> Self {
        self.with(|options| options.solver.threshold = Some(searches))
    }

    /// Stops as soon as the initial states are decided. The winning states are then not counted.
    pub fn initial_only(self, on: bool) -> Self {
        self.with(|options| options.initial_only = on)
    }

    /// Lists up to `limit` winning states in the JSON report.
    pub fn list(self, limit: usize) -> Self {
        self.with(|options| options.list = Some(limit))
    }

    /// Adds steps, times and memory to the JSON report.
    pub fn stats(self, on: bool) -> Self {
        self.with(|options| options.stats = on)
    }

    /// Has an independent checker confirm the answers to objectives other than automata.
    pub fn certify(self, on: bool) -> Self {
        self.with(|options| options.certify = on)
    }

    /// Limits the wall time.
    pub fn timeout(self, limit: Duration) -> Self {
        self.with(|options| options.timeout = Some(limit))
    }

    /// Limits the resident memory of the whole process.
    pub fn max_memory(self, bytes: u64) -> Self {
        self.with(|options| options.max_memory = Some(bytes))
    }

    /// Limits the threads that compute at once.
    pub fn threads(self, threads: NonZeroUsize) -> Self {
        self.with(|options| options.threads = Some(threads))
    }

    /// Builds the model and answers the questions.
    pub fn run(&self) -> Report {
        pipeline::run_once(self, true)
    }

    /// Finds the mistakes that show without building the model.
    pub fn validate(&self) -> Vec<Diagnostic> {
        pipeline::run_once(self, false).diagnostics
    }

    /// Runs the check for each valuation of the constants, and hands over the reports in order.
    pub fn sweep(&self, mut on_report: impl FnMut(Report) -> ControlFlow<()>) {
        pipeline::sweep(self, &|_| {}, &mut |report, _| on_report(report));
    }
}
