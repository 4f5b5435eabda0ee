//! A built model, and the questions to it.

use std::ops::Deref;
use std::sync::Arc;

use itertools::Itertools;
use mdpcheck::{BigUint, Check, Error, Outcome, Question};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyRuntimeError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::answer::Answer;
use crate::errors::{OrRaise, diagnostics, exception, warn};
use crate::options::{self, Keywords, input, settings};
use crate::states::{States, read_state, value_object};
use crate::waiting::{Cancel, Waiter};

/// A notebook draws models of up to this many states.
const SMALL: u8 = 50;

/// A model, and the process that has its threads. A fork copies the one and not the others.
pub struct Loaded {
    /// `None` only while it is dropped.
    model: Option<mdpcheck::Model>,
    process: u32,
}

impl Loaded {
    /// Does work that needs the model's threads.
    pub fn compute<T: Send>(
        &self,
        py: Python<'_>,
        waiter: &Waiter,
        work: impl Fn() -> Result<T, Error> + Sync,
    ) -> PyResult<T> {
        if self.process != std::process::id() {
            return Err(PyRuntimeError::new_err(
                "a model cannot compute after a fork: load it in this process, or take its shield before forking",
            ));
        }
        waiter.run(py, work)
    }

    /// What a notebook shows, given a way to draw for Graphviz.
    pub fn svg(&self, py: Python<'_>, draw: impl FnOnce() -> PyResult<String>) -> PyResult<Option<String>> {
        if self.states() > BigUint::from(SMALL) {
            return Ok(None);
        }
        match draw() {
            Ok(picture) => py.import("mdpcheck._notebook")?.call_method1("svg", (picture,))?.extract(),
            Err(error) if error.is_instance_of::<pyo3::exceptions::PyException>(py) => Ok(None),
            Err(interrupt) => Err(interrupt),
        }
    }
}

impl Deref for Loaded {
    type Target = mdpcheck::Model;

    fn deref(&self) -> &mdpcheck::Model {
        self.model.as_ref().expect("the model is there until it is dropped")
    }
}

impl Drop for Loaded {
    fn drop(&mut self) {
        // Dropping it would wait for threads that this process does not have.
        if self.process != std::process::id() {
            std::mem::forget(self.model.take());
        }
    }
}

/// Reads a model in the PRISM language, and finds its reachable states.
///
/// `source` is a path, or the text itself. The options are `constants` (a dict), `parametric`, `engine`,
/// `deny_warnings`, `max_memory` (bytes), `threads`, `timeout` (seconds) and `cancel`.
/// A mistake raises `ModelError`, and each warning is a `ModelWarning`.
#[pyfunction]
#[pyo3(signature = (source, **options))]
pub fn load(source: &Bound<'_, PyAny>, options: Option<&Keywords<'_>>) -> PyResult<Model> {
    let (loader, waiter) = options::loader(mdpcheck::Model::loader(input(source, "<model>")?), options)?;
    let model = waiter.run(source.py(), || loader.clone().load())?;
    warn(source.py(), model.warnings())?;
    Ok(Model(Arc::new(Loaded { model: Some(model), process: std::process::id() })))
}

/// The errors and warnings that show without building the model, as a list of `Diagnostic`.
#[pyfunction]
#[pyo3(signature = (source, *, properties=None, constants=None, parametric=false))]
pub fn validate<'py>(
    source: &Bound<'py, PyAny>,
    properties: Option<&Bound<'py, PyAny>>,
    constants: Option<&Bound<'py, PyAny>>,
    parametric: bool,
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let waiter = Waiter::new(None);
    let mut check = Check::new(input(source, "<model>")?).parametric(parametric).cancel(&waiter.handle);
    if let Some(properties) = properties {
        check = check.ask(Question::properties(input(properties, "<properties>")?));
    }
    if let Some(constants) = constants {
        check = settings(constants)?.iter().map(String::as_str).fold(check, Check::constants);
    }
    diagnostics(source.py(), &waiter.run(source.py(), || Ok(check.validate()))?)
}

/// The reachable states of a model, ready for any number of questions. `load` makes one.
///
/// A *set* is a label, or a condition on variables, constants, formulas and "labels". A *state* is a
/// dict with a value for each variable. Every question takes the keywords of `mdpcheck.Options`.
#[pyclass(frozen, weakref, module = "mdpcheck")]
pub struct Model(Arc<Loaded>);

impl Model {
    fn ask(&self, py: Python<'_>, question: Question, options: Option<&Keywords<'_>>) -> PyResult<Answer> {
        let (inquiry, waiter) = options::inquiry(self.0.ask(question), options)?;
        let outcome = self.0.compute(py, &waiter, || inquiry.run())?;
        warn(py, outcome.warnings())?;
        Ok(Answer::new(&self.0, outcome, waiter))
    }
}

#[pymethods]
impl Model {
    /// "mdp", "dtmc", "ctmc" or "smg".
    #[getter]
    fn kind(&self) -> &'static str {
        self.0.kind()
    }

    /// The number of reachable states.
    #[getter]
    fn states(&self) -> BigUint {
        self.0.states()
    }

    /// The number of initial states.
    #[getter]
    fn initial(&self) -> BigUint {
        self.0.initial()
    }

    /// The number of reachable states in which no command is enabled. Each has been given a self-loop.
    #[getter]
    fn deadlocks(&self) -> BigUint {
        self.0.deadlocks()
    }

    /// The variables in the order of declaration, each with its least and its greatest value.
    #[getter]
    fn variables<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let dict = PyDict::new(py);
        for (name, range) in self.0.variables() {
            dict.set_item(name, (value_object(py, *range.start())?, value_object(py, *range.end())?))?;
        }
        Ok(dict)
    }

    /// The players of a game in the order of declaration. An objective then needs `coalition=`.
    #[getter]
    fn players(&self) -> Vec<&str> {
        self.0.players().collect()
    }

    /// The player who moves in a state of a game; None in any other model.
    fn owner(&self, state: &Bound<'_, PyAny>) -> PyResult<Option<&str>> {
        self.0.owner(&read_state(&self.0, state)?).or_raise(state.py())
    }

    /// The constants that `parametric=True` has left open, and that weights or rewards read.
    ///
    /// The answers hold for all values that make each of those positive wherever it is not identically zero.
    #[getter]
    fn open_constants(&self) -> Vec<&str> {
        self.0.open_constants().collect()
    }

    /// The warnings that loading has given. `survey` looks for more.
    #[getter]
    fn warnings<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        diagnostics(py, self.0.warnings())
    }

    /// The initial states, as a lazy iterator.
    fn initial_states(&self) -> States {
        States(self.0.initial_states())
    }

    /// The reachable states, as a lazy iterator. `state in model` asks about one.
    fn reachable_states(&self) -> States {
        States(self.0.reachable_states())
    }

    /// From where can some scheduler visit each of the sets infinitely often, with probability 1?
    #[pyo3(signature = (*sets, **options))]
    fn buchi(&self, py: Python<'_>, sets: Vec<String>, options: Option<&Keywords<'_>>) -> PyResult<Answer> {
        if sets.is_empty() {
            return Err(PyTypeError::new_err("buchi() needs at least one set"));
        }
        self.ask(py, Question::buchi(sets), options)
    }

    /// From where can some scheduler make the least priority that recurs even, with probability 1?
    ///
    /// Give sets from priority 0 upward, or one int expression.
    #[pyo3(signature = (*priorities, **options))]
    fn parity(&self, py: Python<'_>, priorities: Vec<String>, options: Option<&Keywords<'_>>) -> PyResult<Answer> {
        self.ask(py, Question::parity(&priorities.join(",")), options)
    }

    /// From where can some scheduler reach the set with probability 1?
    #[pyo3(signature = (set, /, **options))]
    fn reach(&self, py: Python<'_>, set: &str, options: Option<&Keywords<'_>>) -> PyResult<Answer> {
        self.ask(py, Question::reach(set), options)
    }

    /// From where can some scheduler stay in the set for ever?
    #[pyo3(signature = (set, /, **options))]
    fn safe(&self, py: Python<'_>, set: &str, options: Option<&Keywords<'_>>) -> PyResult<Answer> {
        self.ask(py, Question::safe(set), options)
    }

    /// From where can some scheduler have an automaton accept with probability 1?
    ///
    /// `source` is a path or a text in the HOA format, whose propositions are sets.
    #[pyo3(signature = (source, /, **options))]
    fn automaton(&self, source: &Bound<'_, PyAny>, options: Option<&Keywords<'_>>) -> PyResult<Answer> {
        self.ask(source.py(), Question::automaton(input(source, "<automaton>")?), options)
    }

    /// Checks one property in PRISM's or Storm's spelling.
    #[pyo3(signature = (property, /, **options))]
    fn check(&self, py: Python<'_>, property: &str, options: Option<&Keywords<'_>>) -> PyResult<Answer> {
        self.ask(py, Question::property(property), options)
    }

    /// Checks each property of a file or a text, and lists the answers in order.
    ///
    /// With `return_exceptions`, a property with a mistake has its `ModelError` in the list.
    #[pyo3(signature = (source, /, *, return_exceptions=false, **options))]
    fn check_all(
        &self,
        source: &Bound<'_, PyAny>,
        return_exceptions: bool,
        options: Option<&Keywords<'_>>,
    ) -> PyResult<Vec<Py<PyAny>>> {
        let py = source.py();
        let question = Question::properties(input(source, "<properties>")?);
        let (inquiry, waiter) = options::inquiry(self.0.ask(question), options)?;
        let outcomes = self.0.compute(py, &waiter, || inquiry.run_all())?;
        warn(py, outcomes.iter().flatten().next().map_or(&[], Outcome::warnings))?;
        let item = |outcome: Result<Outcome, Error>| match outcome {
            Err(error) if return_exceptions => exception(py, &error).into_py_any(py),
            outcome => Answer::new(&self.0, outcome.or_raise(py)?, waiter.clone()).into_py_any(py),
        };
        outcomes.into_iter().map(item).try_collect()
    }

    /// Counts the strongly connected components. The counts are in the answer's `sccs`.
    #[pyo3(signature = (**options))]
    fn sccs(&self, py: Python<'_>, options: Option<&Keywords<'_>>) -> PyResult<Answer> {
        self.ask(py, Question::sccs(), options)
    }

    /// Counts the maximal end components. The counts are in the answer's `mecs`.
    #[pyo3(signature = (**options))]
    fn mecs(&self, py: Python<'_>, options: Option<&Keywords<'_>>) -> PyResult<Answer> {
        self.ask(py, Question::mecs(), options)
    }

    /// Counts the edges and looks for every warning, as the command does without a question.
    #[pyo3(signature = (*, cancel=None))]
    fn survey<'py>(&self, py: Python<'py>, cancel: Option<&Cancel>) -> PyResult<Bound<'py, PyAny>> {
        let waiter = Waiter::new(cancel);
        let survey = self.0.compute(py, &waiter, || self.0.survey(&waiter.handle))?;
        let fields = (survey.choices, survey.transitions, diagnostics(py, &survey.warnings)?);
        py.import("mdpcheck._records")?.call_method1("Survey", fields)
    }

    /// The states near the initial ones, in the language of Graphviz.
    #[pyo3(signature = (*, cancel=None))]
    fn picture(&self, py: Python<'_>, cancel: Option<&Cancel>) -> PyResult<String> {
        let waiter = Waiter::new(cancel);
        self.0.compute(py, &waiter, || self.0.picture(&waiter.handle))
    }

    fn __contains__(&self, state: &Bound<'_, PyAny>) -> PyResult<bool> {
        self.0.is_reachable(&read_state(&self.0, state)?).or_raise(state.py())
    }

    fn __repr__(&self) -> String {
        let states = self.states();
        format!("<Model: {} with {states} state{}>", self.kind(), if states == BigUint::from(1u8) { "" } else { "s" })
    }

    fn _repr_svg_(&self, py: Python<'_>) -> PyResult<Option<String>> {
        self.0.svg(py, || self.picture(py, None))
    }
}
