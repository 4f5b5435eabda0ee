//! The answer of a built model, and the evidence that can be had for it.

use std::fmt;
use std::sync::{Arc, OnceLock};

use num_bigint::BigUint;

use super::built::{Built, exact};
use super::choice::Choice;
use super::error::Error;
use super::state::{State, States};
use super::steering::{Shield, Strategy};
use crate::diagnostic::{Code, Diagnostic, Problem};
use crate::evidence::guide::{Guidance, Guide};
use crate::graph::StateLookup;
use crate::report::{Answer, Export, Report};
use crate::run::{Job, Options, Resources, Table};

/// What the outcomes of one call share.
pub(super) struct Call {
    pub built: Arc<Built>,
    pub job: Arc<Job>,
    pub resources: Resources,
    pub warnings: Vec<Diagnostic>,
}

/// The answer of a [`Model`](crate::Model) to one question.
///
/// The counts and the winning states are plain data, and asking about them takes no lock. The
/// shield and the strategy are computed at their first use, and are plain data from then on. All
/// other evidence is computed at each call. An outcome outlives its model, but what it must still
/// compute then builds the model anew.
///
/// # Winning with it
///
/// To win from a winning state, follow the [`strategy`](Self::strategy). The [`shield`](Self::shield)
/// leaves more freedom, but by itself it only keeps the win *possible*: see [`Shield`] for what else
/// a controller must do.
pub struct Outcome {
    call: Arc<Call>,
    /// Among the tasks of the call.
    position: usize,
    answer: Answer,
    winning: Option<Arc<dyn StateLookup>>,
    shield: OnceLock<Arc<Guide>>,
    strategy: OnceLock<Arc<Guide>>,
    spoiler: OnceLock<Arc<Guide>>,
    table: OnceLock<Arc<Table>>,
}

/// The strongly connected components of a model.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sccs {
    /// How many there are, trivial ones included.
    pub count: BigUint,
    /// How many of them no edge leaves.
    pub bottom: BigUint,
}

/// The maximal end components of a model.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mecs {
    /// How many there are.
    pub count: BigUint,
    /// How many states they have together.
    pub states: BigUint,
}

impl Outcome {
    pub(super) fn new(call: Arc<Call>, position: usize, answer: Answer, winning: Option<Arc<dyn StateLookup>>) -> Self {
        let [shield, strategy, spoiler] = Default::default();
        Self { call, position, answer, winning, shield, strategy, spoiler, table: OnceLock::new() }
    }

    /// The question, as the JSON report words it.
    pub fn question(&self) -> &str {
        self.answer.question()
    }

    /// The name of a property, if it has one.
    pub fn name(&self) -> Option<&str> {
        self.answer.name.as_deref()
    }

    /// Whether every initial state wins; `None` for a question without a verdict.
    pub fn holds(&self) -> Option<bool> {
        self.answer.holds()
    }

    /// The number of reachable states that win; `None` without a verdict, with `initial_only`, or if a
    /// bound stays undecided in some of them.
    pub fn winning(&self) -> Option<BigUint> {
        self.answer.winning().map(exact)
    }

    /// The number of initial states that win; `None` without a verdict.
    pub fn winning_initial(&self) -> Option<BigUint> {
        self.answer.winning_initial.as_deref().map(exact)
    }

    /// The result of a query such as `Pmax=?` or `filter(count, …)`.
    pub fn value(&self) -> Option<&str> {
        self.answer.value()
    }

    /// A lower and an upper bound that provably hold the probability or expectation that was asked about, in all
    /// initial states or as the filter says. The upper one is infinite while no finite one is known.
    pub fn bounds(&self) -> Option<(f64, f64)> {
        self.answer.bounds()
    }

    /// Such bounds for any reachable state. In a model of up to 100,000 states, the first call computes them
    /// for all, and later ones look them up. In a larger one, each call computes its own.
    pub fn bounds_at(&self, state: &State) -> Result<(f64, f64), Error> {
        let values = self.call.built.variables.valuation(state)?;
        let table = match self.table.get() {
            Some(table) => table.clone(),
            None => {
                let only = (!Job::is_small(&exact(&self.call.built.summary.states))).then(|| values.to_vec());
                let is_whole = only.is_none();
                let job = self.call.job.table_for(self.position, only).map_err(Error::new)?;
                let table = self.call.built.run(job, &self.call.resources)?.1.table.ok_or_else(Error::lost_result)?;
                if is_whole { self.table.get_or_init(|| table).clone() } else { table }
            }
        };
        let missing = || Problem::new(Code::Usage, format!("the state {state} is not reachable, or has no value"));
        table.at(&values).map(|number| (number.low, number.high)).ok_or_else(|| Error::new(missing()))
    }

    /// What the answer takes for granted, if [constants have stayed open](crate::Loader::parametric).
    pub fn assumption(&self) -> Option<&str> {
        self.answer.assumption()
    }

    /// Why a property was not checked, if it was not.
    pub fn skipped(&self) -> Option<&str> {
        self.answer.skipped()
    }

    /// The answer to [`Question::sccs`](crate::Question::sccs).
    pub fn sccs(&self) -> Option<Sccs> {
        Some(Sccs { count: self.count("sccs")?, bottom: self.count("bottom_sccs")? })
    }

    /// The answer to [`Question::mecs`](crate::Question::mecs).
    pub fn mecs(&self) -> Option<Mecs> {
        Some(Mecs { count: self.count("mecs")?, states: self.count("mec_states")? })
    }

    fn count(&self, key: &str) -> Option<BigUint> {
        self.answer.counts.iter().find(|(own, _)| *own == key).map(|(_, digits)| exact(digits))
    }

    /// The rows of `filter(print, …)`: 20 at most, or as many as [`Inquiry::list`](crate::Inquiry::list) says.
    pub fn printed(&self) -> impl Iterator<Item = (State, &str)> {
        let rows = self.answer.printed.as_deref().unwrap_or_default();
        rows.iter().map(|row| (self.call.built.variables.state(row.state.clone()), row.value.as_str()))
    }

    /// The warnings about the questions of the call, such as an empty target.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.call.warnings
    }

    /// This answer as a report of `--json`.
    pub fn to_json(&self) -> String {
        let report = Report {
            constants: self.call.built.resident.constants(),
            model: Some(self.call.built.summary.clone()),
            answers: vec![self.answer.clone()],
            diagnostics: self.call.warnings.clone(),
            files: Vec::new(),
        };
        report.to_json()
    }

    /// Whether a state wins. One that is not reachable does not.
    pub fn wins(&self, state: &State) -> Result<bool, Error> {
        Ok(self.winning_set()?.contains(&self.call.built.variables.valuation(state)?))
    }

    /// The winning states, found one at a time.
    pub fn winning_states(&self) -> Result<States, Error> {
        Ok(self.call.built.variables.members(self.winning_set()?))
    }

    fn winning_set(&self) -> Result<&Arc<dyn StateLookup>, Error> {
        self.winning.as_ref().ok_or_else(|| {
            let problem = Problem::new(Code::Usage, "this answer has no winning states");
            Error::new(problem.help("ask a question that is true or false, without `initial_only`"))
        })
    }

    /// What the [`strategy`](Self::strategy) does in a state before it has taken a step. That is all
    /// that there is to it for one Büchi set, parity, reachability and safety.
    pub fn choice(&self, state: &State) -> Result<Option<Choice>, Error> {
        self.strategy()?.choice(state)
    }

    /// What the [`shield`](Self::shield) allows in a state before it has taken a step. That is all
    /// that there is to it for every objective but automata and formulas that need one.
    pub fn allowed(&self, state: &State) -> Result<Vec<Choice>, Error> {
        self.shield()?.allowed(state)
    }

    /// A winning strategy, at the start of a run. The question must be about some scheduler, without
    /// fairness: an objective, or one `P` operator such as `Pmax>=1` or `Pmax>0`. For a question with
    /// [`bounds`](Self::bounds), it is one whose value lies within them.
    pub fn strategy(&self) -> Result<Strategy, Error> {
        Ok(Strategy::new(&self.call.built, self.guide(&self.strategy, Guidance::Strategy, false)?))
    }

    /// The shield, at the start of a run. The question must be about some scheduler.
    pub fn shield(&self) -> Result<Shield, Error> {
        Ok(Shield::new(&self.call.built, self.guide(&self.shield, Guidance::Shield, false)?))
    }

    /// For a question about every scheduler, the strategy that breaks it from the states that do not win.
    pub fn spoiler(&self) -> Result<Strategy, Error> {
        Ok(Strategy::new(&self.call.built, self.guide(&self.spoiler, Guidance::Strategy, true)?))
    }

    fn guide<'a>(
        &self,
        known: &'a OnceLock<Arc<Guide>>,
        guidance: Guidance,
        spoiling: bool,
    ) -> Result<&'a Arc<Guide>, Error> {
        if let Some(guide) = known.get() {
            return Ok(guide);
        }
        let job = self.call.job.guide_for(self.position, guidance, spoiling).map_err(Error::new)?;
        let (_, lookups) = self.call.built.run(job, &self.call.resources)?;
        let guide = lookups.guide.ok_or_else(Error::lost_result)?;
        Ok(known.get_or_init(|| guide))
    }

    /// The winning states by their variables, cut short if that gets long.
    pub fn region(&self) -> Result<String, Error> {
        self.winning_set()?;
        let region = self.evidence(|options| options.describe = true)?.region;
        Ok(region.unwrap_or_else(|| (self.winning() != Some(BigUint::ZERO)).to_string()))
    }

    /// Why the initial states win or lose, as `--explain` says it.
    pub fn explain(&self) -> Result<String, Error> {
        Ok(self.evidence(|options| options.explain = true)?.explanation.join("\n"))
    }

    /// Has an independent checker confirm the answer to an objective other than an automaton.
    pub fn certify(&self) -> Result<(), Error> {
        let checked = self.evidence(|options| options.certify = true)?;
        let is_same = (checked.holds, &checked.winning_initial) == (self.answer.holds, &self.answer.winning_initial)
            && (self.answer.winning.is_none() || checked.winning == self.answer.winning);
        let problem =
            || Problem::new(Code::CertificateFailed, "the answer is not certified: solving again gave another");
        if is_same && checked.certified == Some(true) { Ok(()) } else { Err(Error::new(problem())) }
    }

    /// A text for other tools. An exported strategy wins too, but need not be the one of [`strategy`](Self::strategy).
    pub fn export(&self, export: Export) -> Result<String, Error> {
        let job = self.call.job.evidence_for(self.position, |options| options.export(export)).map_err(Error::new)?;
        self.call.built.export(job, export, &self.call.resources)
    }

    fn evidence(&self, want: impl FnOnce(&mut Options)) -> Result<Answer, Error> {
        let job = self.call.job.evidence_for(self.position, want).map_err(Error::new)?;
        let (mut report, _) = self.call.built.run(job, &self.call.resources)?;
        report.answers.pop().ok_or_else(Error::lost_result)
    }
}

/// The answer as a sentence.
impl fmt::Display for Outcome {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.answer.headline())
    }
}

impl fmt::Debug for Outcome {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Outcome({self})")
    }
}
