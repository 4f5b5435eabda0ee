//! The answer to a question, and its evidence.

use std::sync::{Arc, OnceLock};

use mdpcheck::{BigUint, Error, Export, Outcome};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{OrRaise, diagnostics};
use crate::model::Loaded;
use crate::options::one_of;
use crate::states::{States, read_state, state_dict};
use crate::steering::{Choice, Shield, Strategy};
use crate::waiting::Waiter;

const EXPORTS: [(&str, Export); 4] = [
    ("winning-label", Export::WinningLabel),
    ("strategy-rules", Export::StrategyRules),
    ("strategy-model", Export::StrategyModel),
    ("picture", Export::Picture),
];

/// The answer of a `Model` to one question. It keeps the model alive.
///
/// `state in answer` says whether a state wins, and `if answer:` whether it holds. The shield and
/// the strategy are computed at their first use, and other evidence at each call.
#[pyclass(frozen, weakref, module = "mdpcheck")]
pub struct Answer {
    model: Arc<Loaded>,
    outcome: Outcome,
    waiter: Waiter,
    /// These two have taken no step. Once they are here, a query needs no thread.
    shield: OnceLock<Shield>,
    strategy: OnceLock<Strategy>,
}

impl Answer {
    pub fn new(model: &Arc<Loaded>, outcome: Outcome, waiter: Waiter) -> Self {
        Self { model: model.clone(), outcome, waiter, shield: OnceLock::new(), strategy: OnceLock::new() }
    }

    fn compute<T: Send>(&self, py: Python<'_>, work: impl Fn(&Outcome) -> Result<T, Error> + Sync) -> PyResult<T> {
        self.model.compute(py, &self.waiter, || work(&self.outcome))
    }

    fn fresh_shield(&self, py: Python<'_>) -> PyResult<&Shield> {
        once(&self.shield, || Ok(Shield { model: self.model.clone(), shield: self.compute(py, Outcome::shield)? }))
    }

    fn fresh_strategy(&self, py: Python<'_>) -> PyResult<&Strategy> {
        once(&self.strategy, || {
            Ok(Strategy { model: self.model.clone(), strategy: self.compute(py, Outcome::strategy)? })
        })
    }
}

/// Holds no lock while it makes the value, as that releases the interpreter.
fn once<T>(cell: &OnceLock<T>, make: impl FnOnce() -> PyResult<T>) -> PyResult<&T> {
    cell.get().map_or_else(|| make().map(|value| cell.get_or_init(|| value)), Ok)
}

fn counts<'py>(
    py: Python<'py>,
    class: &str,
    fields: Option<(BigUint, BigUint)>,
) -> PyResult<Option<Bound<'py, PyAny>>> {
    fields.map(|fields| py.import("mdpcheck._records")?.call_method1(class, fields)).transpose()
}

#[pymethods]
impl Answer {
    /// The question, as the JSON report words it.
    #[getter]
    fn question(&self) -> &str {
        self.outcome.question()
    }

    /// The name of a property, if it has one.
    #[getter]
    fn name(&self) -> Option<&str> {
        self.outcome.name()
    }

    /// Whether every initial state wins; None for a question without a verdict.
    #[getter]
    fn holds(&self) -> Option<bool> {
        self.outcome.holds()
    }

    /// The number of reachable states that win; None without a verdict, or with `initial_only`.
    #[getter]
    fn winning(&self) -> Option<BigUint> {
        self.outcome.winning()
    }

    /// The number of initial states that win; None without a verdict.
    #[getter]
    fn winning_initial(&self) -> Option<BigUint> {
        self.outcome.winning_initial()
    }

    /// The result of a query such as `Pmax=?` or `filter(count, …)`, in the words of the JSON report.
    #[getter]
    fn value(&self) -> Option<&str> {
        self.outcome.value()
    }

    /// A lower and an upper bound that provably hold the probability or expectation; None without a number.
    ///
    /// They are for all initial states, or as the filter says. The upper one is `inf` while no finite one is known.
    #[getter]
    fn bounds(&self) -> Option<(f64, f64)> {
        self.outcome.bounds()
    }

    /// Such bounds for any reachable state. In a model of up to 100,000 states, the first call computes them for all.
    fn bounds_at(&self, state: &Bound<'_, PyAny>) -> PyResult<(f64, f64)> {
        let read = read_state(&self.model, state)?;
        self.compute(state.py(), |outcome| outcome.bounds_at(&read))
    }

    /// What the answer takes for granted about open constants, if there are any.
    #[getter]
    fn assumption(&self) -> Option<&str> {
        self.outcome.assumption()
    }

    /// Why a property was not checked, if it was not.
    #[getter]
    fn skipped(&self) -> Option<&str> {
        self.outcome.skipped()
    }

    /// The counts that `Model.sccs` has asked for.
    #[getter]
    fn sccs<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        counts(py, "Sccs", self.outcome.sccs().map(|sccs| (sccs.count, sccs.bottom)))
    }

    /// The counts that `Model.mecs` has asked for.
    #[getter]
    fn mecs<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        counts(py, "Mecs", self.outcome.mecs().map(|mecs| (mecs.count, mecs.states)))
    }

    /// The states and values of `filter(print, …)`: 20 at most, or as many as the option `list` says.
    #[getter]
    fn printed<'py>(&self, py: Python<'py>) -> PyResult<Vec<(Bound<'py, PyDict>, &str)>> {
        self.outcome.printed().map(|(state, text)| Ok((state_dict(py, &state)?, text))).collect()
    }

    /// The warnings about the question, such as an empty target.
    #[getter]
    fn warnings<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        diagnostics(py, self.outcome.warnings())
    }

    /// This answer as a report of `--json`.
    fn to_json(&self, py: Python<'_>) -> String {
        py.detach(|| self.outcome.to_json())
    }

    /// The winning states, as a lazy iterator.
    fn winning_states(&self, py: Python<'_>) -> PyResult<States> {
        self.outcome.winning_states().map(States).or_raise(py)
    }

    /// What the strategy does in a state before it has taken a step; None where the win is lost.
    ///
    /// That is all that one Büchi set, parity, reachability and safety need. Otherwise use `strategy`.
    fn choice(&self, state: &Bound<'_, PyAny>) -> PyResult<Option<Choice>> {
        self.fresh_strategy(state.py())?.choice(state)
    }

    /// Every choice that keeps the win possible in a state, before the shield has taken a step.
    ///
    /// For automata, and formulas that need one, use `shield`.
    fn allowed(&self, state: &Bound<'_, PyAny>) -> PyResult<Vec<Choice>> {
        self.fresh_shield(state.py())?.allowed(state)
    }

    /// A winning strategy, at the start of a run. The question must be about some scheduler, without fairness.
    ///
    /// For a question with `bounds`, it is a strategy whose value lies within them.
    fn strategy(&self, py: Python<'_>) -> PyResult<Strategy> {
        self.fresh_strategy(py).cloned()
    }

    /// The shield, at the start of a run. The question must be about some scheduler.
    fn shield(&self, py: Python<'_>) -> PyResult<Shield> {
        self.fresh_shield(py).cloned()
    }

    /// For a question about every scheduler or against opponents, the strategy that breaks it where it does not win.
    fn spoiler(&self, py: Python<'_>) -> PyResult<Strategy> {
        Ok(Strategy { model: self.model.clone(), strategy: self.compute(py, Outcome::spoiler)? })
    }

    /// The winning states by their variables, cut short if that gets long.
    fn region(&self, py: Python<'_>) -> PyResult<String> {
        self.compute(py, Outcome::region)
    }

    /// Why the initial states win or lose, as `--explain` says it.
    fn explain(&self, py: Python<'_>) -> PyResult<String> {
        self.compute(py, Outcome::explain)
    }

    /// Has an independent checker confirm the answer to an objective other than an automaton, or raises.
    fn certify(&self, py: Python<'_>) -> PyResult<()> {
        self.compute(py, Outcome::certify)
    }

    /// A text for other tools.
    ///
    /// `kind` is "winning-label" (PRISM), "strategy-rules" (JSON), "strategy-model" (PRISM) or "picture" (Graphviz).
    fn export(&self, py: Python<'_>, kind: &str) -> PyResult<String> {
        let export = one_of(kind, &EXPORTS)?;
        self.compute(py, |outcome| outcome.export(export))
    }

    fn __contains__(&self, state: &Bound<'_, PyAny>) -> PyResult<bool> {
        self.outcome.wins(&read_state(&self.model, state)?).or_raise(state.py())
    }

    fn __bool__(&self) -> PyResult<bool> {
        self.holds().ok_or_else(|| PyValueError::new_err(format!("this answer has no verdict: {}", self.outcome)))
    }

    fn __str__(&self) -> String {
        self.outcome.to_string()
    }

    fn __repr__(&self) -> String {
        format!("<Answer: {}>", self.outcome)
    }

    fn _repr_svg_(&self, py: Python<'_>) -> PyResult<Option<String>> {
        self.model.svg(py, || self.compute(py, |outcome| outcome.export(Export::Picture)))
    }
}
