//! The answer to a question, and its evidence.

use std::sync::{Arc, OnceLock};

use mdpcheck::{BigUint, Error, ErrorKind, Export, Outcome, StateBounds};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple, PyType};

use crate::arrays::Numpy;
use crate::choice::Choice;
use crate::errors::{OrRaise, model_error, own_diagnostic, reworded, warn, warn_of};
use crate::loaded::{Asked, Loaded};
use crate::options::{inquiry, one_of};
use crate::recipe::Recipe;
use crate::results::Results;
use crate::states::{StateDicts, States};
use crate::steering::{Shield, Strategy};
use crate::waiting::Waiter;

const EXPORTS: [(&str, Export); 4] = [
    ("winning-label", Export::WinningLabel),
    ("strategy-rules", Export::StrategyRules),
    ("strategy-model", Export::StrategyModel),
    ("picture", Export::Picture),
];

/// All that it takes to ask a question again.
#[derive(FromPyObject, IntoPyObjectRef)]
#[pyo3(from_item_all)]
pub struct Call {
    pub recipe: Py<Recipe>,
    pub asked: Asked,
    pub options: Py<PyDict>,
}

/// An outcome with its model, which is what the questions about single states need.
pub struct Solved {
    pub model: Arc<Loaded>,
    pub outcome: Outcome,
    pub waiter: Waiter,
}

/// The answer of a `Model` to one question.
///
/// `state in answer` says whether a state wins, `if answer:` whether it holds, and `float(answer)` is its number. The
/// shield, the strategy and the bounds of all states are computed at their first use, and other evidence at each call.
/// Once the `Model` is gone, each of those builds the model anew.
///
/// A pickled answer has its results. Asking it about single states, or for evidence, solves the question again.
#[pyclass(frozen, weakref, module = "mdpcheck")]
pub struct Answer {
    call: Arc<Call>,
    /// Among the properties of the call.
    position: usize,
    results: Results,
    /// An answer from a pickle starts without this, and with its JSON instead.
    solved: OnceLock<Solved>,
    json: Option<String>,
    /// Once these are here, a query needs no thread. The first two have taken no step.
    shield: OnceLock<Shield>,
    strategy: OnceLock<Strategy>,
    /// `None` if they do not fit in memory.
    state_bounds: OnceLock<Option<StateBounds>>,
}

impl Answer {
    pub fn new(py: Python<'_>, call: Arc<Call>, position: usize, solved: Solved) -> PyResult<Self> {
        let results = Results::of(py, &solved.outcome, &call.recipe.get().dicts)?;
        Ok(Self { solved: solved.into(), ..Self::unsolved(call, position, results, None) })
    }

    fn unsolved(call: Arc<Call>, position: usize, results: Results, json: Option<String>) -> Self {
        let (solved, shield, strategy, state_bounds) = Default::default();
        Self { call, position, results, solved, json, shield, strategy, state_bounds }
    }

    fn dicts(&self) -> &Arc<StateDicts> {
        &self.call.recipe.get().dicts
    }

    fn solved(&self, py: Python<'_>) -> PyResult<&Solved> {
        once(&self.solved, || {
            let model = Loaded::from_recipe(py, self.call.recipe.get())?;
            let waiter = Waiter::new(None);
            let inquiry = inquiry(model.ask(self.call.asked.question()?), self.call.options.bind(py), &waiter)?;
            let outcome = model.compute(py, &waiter, || inquiry.run_all())?.into_iter().nth(self.position);
            let outcome =
                outcome.ok_or_else(|| PyValueError::new_err("the pickle names a property that is not there"))?;
            model.release();
            Ok(Solved { model: Arc::new(model), outcome: outcome.or_raise(py)?, waiter })
        })
    }

    fn compute<T: Send>(&self, py: Python<'_>, work: impl Fn(&Outcome) -> Result<T, Error> + Sync) -> PyResult<T> {
        let Solved { model, outcome, waiter } = self.solved(py)?;
        model.compute(py, waiter, || work(outcome))
    }

    fn fresh_shield(&self, py: Python<'_>) -> PyResult<&Shield> {
        once(&self.shield, || {
            Ok(Shield { recipe: self.call.recipe.clone_ref(py), shield: self.compute(py, Outcome::shield)? })
        })
    }

    fn fresh_strategy(&self, py: Python<'_>) -> PyResult<&Strategy> {
        once(&self.strategy, || {
            Ok(Strategy { recipe: self.call.recipe.clone_ref(py), strategy: self.compute(py, Outcome::strategy)? })
        })
    }

    fn state_bounds(&self, py: Python<'_>) -> PyResult<Option<&StateBounds>> {
        let bounds = once(&self.state_bounds, || {
            let bounds = self.compute(py, |outcome| match outcome.state_bounds() {
                Err(error) if error.kind() == ErrorKind::Resources => Ok(None),
                found => found.cloned().map(Some),
            })?;
            warn(py, bounds.as_ref().map_or(&[], StateBounds::warnings))?;
            Ok(bounds)
        });
        bounds.map(Option::as_ref)
    }

    fn warn_of_memory(&self, py: Python<'_>, message: &str) -> PyResult<()> {
        let help = "take `shield()` or `strategy()` anew for each run, and call its `advance` or `step` in every state";
        let denied = self.call.options.bind(py).get_item("deny_warnings")?.map_or(Ok(false), |on| on.is_truthy())?;
        let diagnostic = own_diagnostic(py, ["ignored-memory", message, help], denied)?;
        if denied { Err(model_error(&diagnostic)) } else { warn_of(&diagnostic) }
    }
}

/// Holds no lock while it makes the value, as that releases the interpreter.
fn once<T>(cell: &OnceLock<T>, make: impl FnOnce() -> PyResult<T>) -> PyResult<&T> {
    cell.get().map_or_else(|| make().map(|value| cell.get_or_init(|| value)), Ok)
}

fn counts<'py>(
    py: Python<'py>,
    class: &str,
    fields: Option<&(BigUint, BigUint)>,
) -> PyResult<Option<Bound<'py, PyAny>>> {
    fields.map(|fields| py.import("mdpcheck._records")?.call_method1(class, fields.clone())).transpose()
}

#[pymethods]
impl Answer {
    /// The question, as the JSON report words it.
    #[getter]
    fn question(&self) -> &str {
        &self.results.question
    }

    /// The name of a property, if it has one.
    #[getter]
    fn name(&self) -> Option<&str> {
        self.results.name.as_deref()
    }

    /// Whether every initial state wins; None for a question without a verdict.
    #[getter]
    fn holds(&self) -> Option<bool> {
        self.results.holds
    }

    /// The number of reachable states that win; None without a verdict, or with `initial_only`.
    #[getter]
    fn winning(&self) -> Option<&BigUint> {
        self.results.winning.as_ref()
    }

    /// The number of initial states that win; None without a verdict.
    #[getter]
    fn winning_initial(&self) -> Option<&BigUint> {
        self.results.winning_initial.as_ref()
    }

    /// The result of a query such as `Pmax=?` or `filter(count, …)`, in the words of the JSON report.
    #[getter]
    fn value(&self) -> Option<&str> {
        self.results.value.as_deref()
    }

    /// The probability, expectation or count that was asked for, if it is known as closely as was asked.
    ///
    /// Otherwise it is None, and `float(answer)` raises a `ValueError` that says why.
    #[getter]
    fn number(&self) -> Option<f64> {
        self.results.number
    }

    /// With `exact=True`, the number as a `Fraction`, if one was found.
    #[getter]
    fn fraction<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        // Python refuses to read an int of more than a few thousand digits.
        let fraction = |text: &str| {
            let (sign, magnitude) = text.strip_prefix('-').map_or((1, text), |magnitude| (-1, magnitude));
            let (numerator, denominator) = magnitude.split_once('/').unwrap_or((magnitude, "1"));
            let parts = numerator.parse::<BigUint>().ok().zip(denominator.parse::<BigUint>().ok())?;
            Some(py.import("fractions").and_then(|module| module.call_method1("Fraction", parts)?.mul(sign)))
        };
        self.results.fraction.as_deref().and_then(fraction).transpose()
    }

    /// A lower and an upper bound that provably hold the probability or expectation; None without a number.
    ///
    /// They are for all initial states, or as the filter says. The upper one is `inf` while no finite one is known.
    #[getter]
    fn bounds(&self) -> Option<(f64, f64)> {
        self.results.bounds
    }

    /// Such bounds for any reachable state. The first call solves for all states, unless they do not fit in memory.
    fn bounds_at(&self, state: &Bound<'_, PyAny>) -> PyResult<(f64, f64)> {
        let (py, state) = (state.py(), self.dicts().read(state)?);
        match self.state_bounds(py)? {
            Some(all) => all.at(&state).or_raise(py),
            None => self.compute(py, |outcome| outcome.bounds_at(&state)),
        }
    }

    /// The lower and the upper bound of every state, with the shape (states, 2), in the order of `Model.to_numpy`.
    ///
    /// They are solved for once, for this and for `bounds_at`.
    fn to_numpy<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let numpy = Numpy::import(py)?;
        self.state_bounds(py)?;
        let bounds = self.compute(py, |outcome| outcome.state_bounds()?.to_vec())?;
        numpy.array(
            "float64",
            &[bounds.len(), 2],
            bounds.iter().flat_map(|&(low, high)| [low, high]).map(f64::to_ne_bytes),
        )
    }

    /// Whether each state wins, as a numpy array of bools in the order of `Model.to_numpy`.
    fn winning_mask<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let numpy = Numpy::import(py)?;
        let mask = self.compute(py, Outcome::winning_mask)?;
        numpy.array("bool", &[mask.len()], mask.iter().map(|&wins| [u8::from(wins)]))
    }

    /// What the answer takes for granted about the model's parameters, if it has any.
    #[getter]
    fn assumption(&self) -> Option<&str> {
        self.results.assumption.as_deref()
    }

    /// Why a property was not checked, if it was not.
    #[getter]
    fn skipped(&self) -> Option<&str> {
        self.results.skipped.as_deref()
    }

    /// The counts that `Model.sccs` has asked for.
    #[getter]
    fn sccs<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        counts(py, "Sccs", self.results.sccs.as_ref())
    }

    /// The counts that `Model.mecs` has asked for.
    #[getter]
    fn mecs<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        counts(py, "Mecs", self.results.mecs.as_ref())
    }

    /// The states and values of `filter(print, …)`: 20 at most, or as many as the option `list` says.
    #[getter]
    fn printed<'py>(&self, py: Python<'py>) -> PyResult<Vec<(Bound<'py, PyDict>, &str)>> {
        self.results.printed.iter().map(|(state, text)| Ok((state.bind(py).copy()?, text.as_str()))).collect()
    }

    /// The warnings about the question, such as an empty target.
    #[getter]
    fn warnings<'py>(&self, py: Python<'py>) -> Bound<'py, PyList> {
        self.results.warnings.bind(py).to_list()
    }

    /// This answer as a report of `--json`.
    fn to_json(&self, py: Python<'_>) -> PyResult<String> {
        self.json.clone().map_or_else(|| self.solved(py).map(|solved| py.detach(|| solved.outcome.to_json())), Ok)
    }

    /// The winning states, as a lazy iterator.
    fn winning_states(&self, py: Python<'_>) -> PyResult<States> {
        Ok(States { members: self.solved(py)?.outcome.winning_states().or_raise(py)?, dicts: self.dicts().clone() })
    }

    /// What the strategy does in the first state of a run; None where the win is lost.
    ///
    /// That is all that one Büchi set, parity, reachability and safety need. If the strategy needs memory, this warns.
    fn choice(&self, state: &Bound<'_, PyAny>) -> PyResult<Option<Choice>> {
        let strategy = self.fresh_strategy(state.py())?;
        if strategy.strategy.has_memory() {
            let message =
                "`choice` ignores the memory that this strategy needs, so following it may loop for ever or lose";
            self.warn_of_memory(state.py(), message)?;
        }
        strategy.choice(state)
    }

    /// Every choice that keeps the win possible in the first state of a run.
    ///
    /// If the shield needs memory, as for automata and much of LTL, this warns.
    fn allowed(&self, state: &Bound<'_, PyAny>) -> PyResult<Vec<Choice>> {
        let shield = self.fresh_shield(state.py())?;
        if shield.shield.has_memory() {
            let message = "`allowed` ignores the memory that this shield needs, so it may offer a choice that loses";
            self.warn_of_memory(state.py(), message)?;
        }
        shield.allowed(state)
    }

    /// A winning strategy, at the start of a run. The question must be about some scheduler, without fairness.
    ///
    /// For a question with `bounds`, it is a strategy whose value lies within them.
    fn strategy(&self, py: Python<'_>) -> PyResult<Strategy> {
        Ok(self.fresh_strategy(py)?.__copy__(py))
    }

    /// The shield, at the start of a run. The question must be about some scheduler.
    fn shield(&self, py: Python<'_>) -> PyResult<Shield> {
        Ok(self.fresh_shield(py)?.__copy__(py))
    }

    /// For a question about every scheduler or against opponents, the strategy that breaks it where it does not win.
    fn spoiler(&self, py: Python<'_>) -> PyResult<Strategy> {
        Ok(Strategy { recipe: self.call.recipe.clone_ref(py), strategy: self.compute(py, Outcome::spoiler)? })
    }

    /// The winning states by their variables, cut short if that gets long.
    fn region(&self, py: Python<'_>) -> PyResult<String> {
        self.compute(py, Outcome::region)
    }

    /// Why the initial states win or lose, as `--explain` says it.
    fn explain(&self, py: Python<'_>) -> PyResult<String> {
        Ok(reworded(py, &self.compute(py, Outcome::explain)?))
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
        self.solved(state.py())?.outcome.wins(&self.dicts().read(state)?).or_raise(state.py())
    }

    fn __bool__(&self) -> PyResult<bool> {
        self.holds()
            .ok_or_else(|| PyValueError::new_err(format!("this answer has no verdict: {}", self.results.sentence)))
    }

    fn __float__(&self) -> PyResult<f64> {
        self.number().ok_or_else(|| PyValueError::new_err(self.results.why_no_number.clone().unwrap_or_default()))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let fields = (&*self.call, self.position, &self.results, self.to_json(py)?);
        (py.get_type::<Self>().getattr("_restore")?, fields).into_pyobject(py)
    }

    #[classmethod]
    fn _restore(_class: &Bound<'_, PyType>, call: Call, position: usize, results: Results, json: String) -> Self {
        Self::unsolved(Arc::new(call), position, results, Some(json))
    }

    fn __deepcopy__<'py>(this: Bound<'py, Self>, _memo: &Bound<'py, PyAny>) -> Bound<'py, Self> {
        this
    }

    fn __str__(&self) -> &str {
        &self.results.sentence
    }

    fn __repr__(&self) -> String {
        format!("<Answer: {}>", self.results.sentence)
    }

    fn _repr_svg_(&self, py: Python<'_>) -> PyResult<Option<String>> {
        // Showing an answer from a pickle must not build its model.
        let Some(solved) = self.solved.get() else { return Ok(None) };
        solved.model.svg(py, || self.compute(py, |outcome| outcome.export(Export::Picture)))
    }
}
