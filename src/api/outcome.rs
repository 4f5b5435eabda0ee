//! The answer of a built model, and the evidence that can be had for it.

use std::fmt;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::choice::Choice;
use super::error::Error;
use super::shared::{SharedModel, count, once};
use super::state::{State, States, Variables};
use super::state_bounds::StateBounds;
use super::steering::{Shield, Strategy};
use crate::diagnostic::{Code, Diagnostic, Problem};
use crate::evidence::guide::{Guidance, Guide};
use crate::graph::StateLookup;
use crate::report::{Answer, Export, Report};
use crate::run::{Job, Options, Resources};
use crate::source::Source;
use crate::valuation::Valuation;

/// What the outcomes of one call share.
pub(super) struct Call {
    pub model: Arc<SharedModel>,
    pub job: Arc<Job>,
    pub resources: Resources,
    pub warnings: Vec<Diagnostic>,
    /// The automaton or the property file, if the question was one.
    pub file: Option<Arc<Source>>,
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
    /// `None` if the states that need a number of their own are too many.
    state_bounds: OnceLock<Option<StateBounds>>,
    /// The bounds that were then solved for one state at a time.
    single_bounds: Mutex<FxHashMap<Valuation, (f64, f64)>>,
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
        let (state_bounds, single_bounds) = Default::default();
        Self { call, position, answer, winning, shield, strategy, spoiler, state_bounds, single_bounds }
    }

    fn translator(&self) -> &Variables {
        self.call.model.definition.translator()
    }

    /// The question, as the JSON report words it.
    pub fn question(&self) -> &str {
        self.answer.question()
    }

    /// The name and the text of the automaton or the property file as it was read, if the question was one.
    pub fn source(&self) -> Option<(&str, &str)> {
        self.call.file.as_ref().map(|source| (source.name.as_str(), source.text.as_str()))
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
        self.answer.winning().map(count)
    }

    /// The number of initial states that win; `None` without a verdict.
    pub fn winning_initial(&self) -> Option<BigUint> {
        self.answer.winning_initial.as_deref().map(count)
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

    /// One number within the [`bounds`](Self::bounds) if they are as narrow as was asked, or a count.
    pub fn number(&self) -> Option<f64> {
        self.answer.number()
    }

    /// A sentence that says why there is no [`number`](Self::number), if there is none.
    pub fn why_no_number(&self) -> Option<String> {
        self.answer.why_no_number()
    }

    /// After [`Inquiry::exact`](crate::Inquiry::exact), the number as a fraction such as `2/3`, if one was found.
    pub fn fraction(&self) -> Option<&str> {
        self.answer.fraction()
    }

    /// The bounds in any reachable state. The first call solves for [all states](Self::state_bounds), and later ones
    /// look them up. If those do not fit in memory, each state is solved for when it is first asked about.
    pub fn bounds_at(&self, state: &State) -> Result<(f64, f64), Error> {
        let values = self.call.model.reachable(state)?;
        if let Some(all) = self.bounds_if_they_fit()? {
            return all.at(state);
        }
        let solved = || self.single_bounds.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&bounds) = solved().get(&*values) {
            return Ok(bounds);
        }
        let bounds = self.solve_bounds(Some(values.to_vec()))?.ok_or_else(Error::lost_result)?.at(state)?;
        solved().insert(values.into_owned(), bounds);
        Ok(bounds)
    }

    /// The bounds in all reachable states. They are solved for once, at the first call.
    pub fn state_bounds(&self) -> Result<&StateBounds, Error> {
        self.bounds_if_they_fit()?.ok_or_else(|| {
            let problem =
                Problem::new(Code::OutOfMemory, "too many states need a number of their own to solve for all");
            Error::new(problem.help("ask about single states with `bounds_at`, or try smaller constants"))
        })
    }

    fn bounds_if_they_fit(&self) -> Result<Option<&StateBounds>, Error> {
        let solve = || match self.solve_bounds(None) {
            Err(error) if error.has(Code::OutOfMemory) => Ok(None),
            solved => solved,
        };
        once(&self.state_bounds, solve).map(Option::as_ref)
    }

    fn solve_bounds(&self, only: Option<Valuation>) -> Result<Option<StateBounds>, Error> {
        let Call { model, job, resources, .. } = &*self.call;
        let (mut report, lookups) = model.run(job.table_for(self.position, only).map_err(Error::new)?, resources)?;
        let Some(table) = lookups.table else { return Ok(None) };
        report.diagnostics.iter_mut().filter(|_| job.options.deny_warnings).for_each(Diagnostic::deny);
        Error::check(&report)?;
        Ok(Some(StateBounds {
            model: model.clone(),
            table,
            resources: resources.clone(),
            warnings: report.diagnostics,
        }))
    }

    /// What the answer takes for granted, if the model has [parameters](crate::Loader::parametric).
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
        self.answer.counts.iter().find(|(own, _)| *own == key).map(|(_, digits)| count(digits))
    }

    /// The rows of `filter(print, …)`: 20 at most, or as many as [`Inquiry::list`](crate::Inquiry::list) says.
    pub fn printed(&self) -> impl Iterator<Item = (State, &str)> {
        let rows = self.answer.printed.as_deref().unwrap_or_default();
        rows.iter().map(|row| (self.translator().state(row.state.clone()), row.value.as_str()))
    }

    /// The warnings about the questions of the call, such as an empty target.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.call.warnings
    }

    /// This answer as a report of `--json`.
    pub fn to_json(&self) -> String {
        let report = Report {
            constants: self.call.model.built.constants(),
            model: Some(self.call.model.summary.clone()),
            answers: vec![self.answer.clone()],
            diagnostics: self.call.warnings.clone(),
            ..Report::default()
        };
        report.to_json()
    }

    /// Whether a state wins. One that is not reachable does not.
    pub fn wins(&self, state: &State) -> Result<bool, Error> {
        Ok(self.winning_set()?.contains(&self.translator().valuation(state)?))
    }

    /// The winning states, found one at a time.
    pub fn winning_states(&self) -> Result<States, Error> {
        Ok(self.translator().members(self.winning_set()?))
    }

    /// Whether each state wins, in the order of [`Model::to_array`](crate::Model::to_array).
    pub fn winning_mask(&self) -> Result<Vec<bool>, Error> {
        let winning = self.winning_set()?;
        Ok(self.call.model.array(&self.call.resources)?.rows().map(|state| winning.contains(state)).collect())
    }

    fn winning_set(&self) -> Result<&Arc<dyn StateLookup>, Error> {
        self.winning.as_ref().ok_or_else(|| {
            let problem = Problem::new(Code::Usage, "this answer has no winning states");
            Error::new(problem.help("ask a question that is true or false, without `initial_only`"))
        })
    }

    /// What the [`strategy`](Self::strategy) does in the first state of a run.
    ///
    /// **This ignores the strategy's memory.** One Büchi set, parity, reachability and safety need none. Where there
    /// [is some](Strategy::has_memory), as for several Büchi sets or LTL, these choices may loop for ever or lose. Take a
    /// [`strategy`](Self::strategy) then, and [`step`](Strategy::step) it along the run.
    pub fn choice(&self, state: &State) -> Result<Option<Choice>, Error> {
        self.strategy()?.choice(state)
    }

    /// What the [`shield`](Self::shield) allows in the first state of a run.
    ///
    /// **This ignores the shield's memory.** Where there [is some](Shield::has_memory), as for automata and much of LTL,
    /// one of these choices may lose later in a run. Take a [`shield`](Self::shield) then, and
    /// [`advance`](Shield::advance) it along the run.
    pub fn allowed(&self, state: &State) -> Result<Vec<Choice>, Error> {
        self.shield()?.allowed(state)
    }

    /// A winning strategy, at the start of a run. The question must be about some scheduler, without
    /// fairness: an objective, or one `P` operator such as `Pmax>=1` or `Pmax>0`. For a question with
    /// [`bounds`](Self::bounds), it is one whose value lies within them.
    pub fn strategy(&self) -> Result<Strategy, Error> {
        Ok(Strategy::new(&self.call.model.definition, self.guide(&self.strategy, Guidance::Strategy, false)?))
    }

    /// The shield, at the start of a run. The question must be about some scheduler.
    pub fn shield(&self) -> Result<Shield, Error> {
        Ok(Shield::new(&self.call.model.definition, self.guide(&self.shield, Guidance::Shield, false)?))
    }

    /// For a question about every scheduler, the strategy that breaks it from the states that do not win.
    pub fn spoiler(&self) -> Result<Strategy, Error> {
        Ok(Strategy::new(&self.call.model.definition, self.guide(&self.spoiler, Guidance::Strategy, true)?))
    }

    fn guide<'a>(
        &self,
        known: &'a OnceLock<Arc<Guide>>,
        guidance: Guidance,
        spoiling: bool,
    ) -> Result<&'a Arc<Guide>, Error> {
        once(known, || {
            let job = self.call.job.guide_for(self.position, guidance, spoiling).map_err(Error::new)?;
            self.call.model.run(job, &self.call.resources)?.1.guide.ok_or_else(Error::lost_result)
        })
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
        self.call.model.export(job, export, &self.call.resources)
    }

    fn evidence(&self, want: impl FnOnce(&mut Options)) -> Result<Answer, Error> {
        let job = self.call.job.evidence_for(self.position, want).map_err(Error::new)?;
        let (mut report, _) = self.call.model.run(job, &self.call.resources)?;
        report.answers.pop().ok_or_else(Error::lost_result)
    }
}

/// The answer as a sentence, with its number if it has one.
impl fmt::Display for Outcome {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.answer.headline())?;
        match self.answer.labelled_number().filter(|_| self.holds().is_some()) {
            Some((label, number)) => write!(formatter, " ({label} {number})"),
            None => Ok(()),
        }
    }
}

impl fmt::Debug for Outcome {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Outcome({self})")
    }
}
