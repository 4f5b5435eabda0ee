//! A built model, and the questions to it.

use std::sync::Arc;

use itertools::Itertools;
use mdpcheck::{BigUint, Check, ConstantValue, Error, Outcome, Question, State};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PySet, PyTuple, PyType};

use crate::answer::{Answer, Call, Solved};
use crate::arrays::Numpy;
use crate::choice::Choice;
use crate::errors::{OrRaise, diagnostics, exception, warn};
use crate::loaded::{Asked, Loaded};
use crate::options::{Keywords, input, inquiry, loader, plain, settings};
use crate::recipe::Recipe;
use crate::simulator::Simulator;
use crate::states::{States, value_object};
use crate::waiting::{Cancel, Waiter};

/// Reads a model in the PRISM language, and finds its reachable states.
///
/// `source` is a path, or the text itself. The options are `constants` (a dict), `parametric`, `engine`,
/// `deny_warnings`, `max_memory` (bytes), `threads`, `timeout` (seconds) and `cancel`.
/// A mistake raises `ModelError`, and each warning is a `ModelWarning`.
#[pyfunction]
#[pyo3(signature = (source, **options))]
pub fn load<'py>(source: &Bound<'py, PyAny>, options: Option<&Keywords<'py>>) -> PyResult<Model> {
    let py = source.py();
    let (options, waiter) = plain(py, options)?;
    let loader = loader(input(source, "<model>")?, &options, &waiter)?;
    let model = waiter.run(py, || loader.clone().load())?;
    warn(py, model.warnings())?;
    let recipe = Py::new(py, Recipe::of(model.definition().clone(), options))?;
    Ok(Model { model: Arc::new(Loaded::new(model)), recipe })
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
    if let Some(settings) = constants.map(settings).transpose()?.flatten() {
        check = check.constants(&settings);
    }
    diagnostics(source.py(), &waiter.run(source.py(), || Ok(check.validate()))?)
}

/// The reachable states of a model, ready for any number of questions. `load` makes one.
///
/// A *set* is a label, or a condition on variables, constants, formulas and "labels". A *state* is a
/// dict with a value for each variable. Every question takes the keywords of `mdpcheck.Options`.
/// A model pickles as its text and options, and is built again when it is unpickled.
#[pyclass(frozen, weakref, module = "mdpcheck")]
pub struct Model {
    model: Arc<Loaded>,
    recipe: Py<Recipe>,
}

/// The answers keep only what they hold themselves, so that a sweep can keep hundreds.
impl Drop for Model {
    fn drop(&mut self) {
        self.model.release();
    }
}

impl Model {
    fn read(&self, state: &Bound<'_, PyAny>) -> PyResult<State> {
        self.recipe.get().dicts.read(state)
    }

    fn iterator(&self, members: mdpcheck::States) -> States {
        States { members, dicts: self.recipe.get().dicts.clone() }
    }

    fn ask(&self, py: Python<'_>, asked: Asked, options: Option<&Keywords<'_>>) -> PyResult<Answer> {
        self.answer(py, asked.question()?, asked, options)
    }

    /// Where `question` is a file, `asked` lacks its texts.
    fn answer(
        &self,
        py: Python<'_>,
        question: Question,
        asked: Asked,
        options: Option<&Keywords<'_>>,
    ) -> PyResult<Answer> {
        let (options, waiter) = plain(py, options)?;
        let inquiry = inquiry(self.model.ask(question), &options, &waiter)?;
        let outcome = self.model.compute(py, &waiter, || inquiry.run())?;
        warn(py, outcome.warnings())?;
        Answer::new(
            py,
            self.call(asked, Some(&outcome), options),
            0,
            Solved { model: self.model.clone(), outcome, waiter },
        )
    }

    /// Notes a file as it was read, as it may have changed by the time that a pickle is opened.
    fn call(&self, mut asked: Asked, outcome: Option<&Outcome>, options: Keywords<'_>) -> Arc<Call> {
        asked.1.extend(outcome.and_then(Outcome::source).into_iter().flat_map(<[&str; 2]>::from).map(str::to_owned));
        Arc::new(Call { recipe: self.recipe.clone_ref(options.py()), asked, options: options.unbind() })
    }
}

#[pymethods]
impl Model {
    /// "mdp", "dtmc", "ctmc" or "smg".
    #[getter]
    fn kind(&self) -> &'static str {
        self.model.kind()
    }

    /// The number of reachable states.
    #[getter]
    fn states(&self) -> BigUint {
        self.model.states()
    }

    /// The number of initial states.
    #[getter]
    fn initial(&self) -> BigUint {
        self.model.initial()
    }

    /// The number of reachable states in which no command is enabled. Each has been given a self-loop.
    #[getter]
    fn deadlocks(&self) -> BigUint {
        self.model.deadlocks()
    }

    /// The variables in the order of declaration, each with its least and its greatest value.
    #[getter]
    fn variables<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let dict = PyDict::new(py);
        for (name, range) in self.model.variables() {
            dict.set_item(name, (value_object(py, *range.start())?, value_object(py, *range.end())?))?;
        }
        Ok(dict)
    }

    /// The constants that have a value, in the order of declaration. A `const double` is rounded to a float.
    #[getter]
    fn constants<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let dict = PyDict::new(py);
        for (name, value) in self.model.constants() {
            match value {
                ConstantValue::Bool(truth) => dict.set_item(name, truth)?,
                ConstantValue::Int(number) => dict.set_item(name, number)?,
                ConstantValue::Double(number) => dict.set_item(name, number)?,
            }
        }
        Ok(dict)
    }

    /// The names of the actions, in the order of their first commands.
    #[getter]
    fn actions(&self) -> Vec<&str> {
        self.model.actions().collect()
    }

    /// The names of the labels that the model declares. "init" and "deadlock" are not among them.
    #[getter]
    fn label_names(&self) -> Vec<&str> {
        self.model.label_names().collect()
    }

    /// The names of the reward structures. One without a name goes by its position from 1, such as "2".
    #[getter]
    fn reward_structures(&self) -> Vec<&str> {
        self.model.reward_structures().collect()
    }

    /// Those of `label_names` that hold in a reachable state.
    fn labels<'py>(&self, state: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PySet>> {
        PySet::new(state.py(), self.model.labels(&self.read(state)?).or_raise(state.py())?)
    }

    /// The choices of a reachable state, with their successors and rewards. There is at least one.
    fn choices(&self, state: &Bound<'_, PyAny>) -> PyResult<Vec<Choice>> {
        Ok(Choice::all(state.py(), &self.recipe, self.model.choices(&self.read(state)?).or_raise(state.py())?))
    }

    /// The rewards of a reachable state itself, without those of any choice, by the names of the structures.
    fn state_rewards<'py>(&self, state: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyDict>> {
        self.model.state_rewards(&self.read(state)?).or_raise(state.py())?.into_py_dict(state.py())
    }

    /// Starts a run in an initial state, which is drawn at random if there are several.
    #[pyo3(signature = (seed=None))]
    fn simulator(&self, py: Python<'_>, seed: Option<&Bound<'_, PyAny>>) -> PyResult<Simulator> {
        Simulator::start(py, self.recipe.clone_ref(py), seed)
    }

    /// The reachable states as the rows of an array of ints, in ascending order, with columns as in `variables`.
    #[pyo3(signature = (*, cancel=None))]
    fn to_numpy<'py>(&self, py: Python<'py>, cancel: Option<&Cancel>) -> PyResult<Bound<'py, PyAny>> {
        let numpy = Numpy::import(py)?;
        let waiter = Waiter::new(cancel);
        let states = waiter.run(py, || self.model.to_array(&waiter.handle))?;
        let shape = [states.rows().len(), self.model.variables().count()];
        numpy.array("int64", &shape, states.values().iter().map(|value| value.to_ne_bytes()))
    }

    /// For each way in which modules step together: its action, its first module, and its most choices in one state.
    fn _most_choices(&self, py: Python<'_>) -> PyResult<Vec<(Option<&str>, &str, u64)>> {
        let waiter = Waiter::new(None);
        self.model.compute(py, &waiter, || self.model.most_choices(&waiter.handle))
    }

    /// The players of a game in the order of declaration. An objective then needs `coalition=`.
    #[getter]
    fn players(&self) -> Vec<&str> {
        self.model.players().collect()
    }

    /// The player who moves in a state of a game; None in any other model.
    fn owner(&self, state: &Bound<'_, PyAny>) -> PyResult<Option<&str>> {
        self.model.owner(&self.read(state)?).or_raise(state.py())
    }

    /// The parameters: constants that `parametric=True` has left without a value, and that weights or rewards read.
    ///
    /// The answers hold for all values that make each of those positive wherever it is not identically zero.
    #[getter]
    fn open_constants(&self) -> Vec<&str> {
        self.model.open_constants().collect()
    }

    /// The warnings that loading has given. `survey` looks for more.
    #[getter]
    fn warnings<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        diagnostics(py, self.model.warnings())
    }

    /// The initial states, as a lazy iterator.
    fn initial_states(&self) -> States {
        self.iterator(self.model.initial_states())
    }

    /// The reachable states, as a lazy iterator. `state in model` asks about one.
    fn reachable_states(&self) -> States {
        self.iterator(self.model.reachable_states())
    }

    /// From where can some scheduler visit each of the sets infinitely often, with probability 1?
    #[pyo3(signature = (*sets, **options))]
    fn buchi(&self, py: Python<'_>, sets: Vec<String>, options: Option<&Keywords<'_>>) -> PyResult<Answer> {
        if sets.is_empty() {
            return Err(PyTypeError::new_err("buchi() needs at least one set"));
        }
        self.ask(py, Asked::new("buchi", &sets), options)
    }

    /// From where can some scheduler make the least priority that recurs even, with probability 1?
    ///
    /// Give sets from priority 0 upward, or one int expression.
    #[pyo3(signature = (*priorities, **options))]
    fn parity(&self, py: Python<'_>, priorities: Vec<String>, options: Option<&Keywords<'_>>) -> PyResult<Answer> {
        self.ask(py, Asked::new("parity", &priorities), options)
    }

    /// From where can some scheduler reach the set with probability 1?
    #[pyo3(signature = (set, /, **options))]
    fn reach(&self, py: Python<'_>, set: &str, options: Option<&Keywords<'_>>) -> PyResult<Answer> {
        self.ask(py, Asked::new("reach", &[set]), options)
    }

    /// From where can some scheduler stay in the set for ever?
    #[pyo3(signature = (set, /, **options))]
    fn safe(&self, py: Python<'_>, set: &str, options: Option<&Keywords<'_>>) -> PyResult<Answer> {
        self.ask(py, Asked::new("safe", &[set]), options)
    }

    /// From where can some scheduler have an automaton accept with probability 1?
    ///
    /// `source` is a path or a text in the HOA format, whose propositions are sets.
    #[pyo3(signature = (source, /, **options))]
    fn automaton(&self, source: &Bound<'_, PyAny>, options: Option<&Keywords<'_>>) -> PyResult<Answer> {
        self.answer(source.py(), Question::automaton(input(source, "<automaton>")?), Asked::bare("automaton"), options)
    }

    /// Checks one property in PRISM's or Storm's spelling.
    #[pyo3(signature = (property, /, **options))]
    fn check(&self, py: Python<'_>, property: &str, options: Option<&Keywords<'_>>) -> PyResult<Answer> {
        self.ask(py, Asked::new("check", &[property]), options)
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
        let (options, waiter) = plain(py, options)?;
        let inquiry = inquiry(self.model.ask(question), &options, &waiter)?;
        let outcomes = self.model.compute(py, &waiter, || inquiry.run_all())?;
        let first = outcomes.iter().flatten().next();
        warn(py, first.map_or(&[], Outcome::warnings))?;
        let call = self.call(Asked::bare("check_all"), first, options);
        let item = |(position, outcome): (usize, Result<Outcome, Error>)| match outcome {
            Err(error) if return_exceptions => exception(py, &error).into_py_any(py),
            outcome => {
                let solved =
                    Solved { model: self.model.clone(), outcome: outcome.or_raise(py)?, waiter: waiter.clone() };
                Answer::new(py, call.clone(), position, solved)?.into_py_any(py)
            }
        };
        outcomes.into_iter().enumerate().map(item).try_collect()
    }

    /// Counts the strongly connected components. The counts are in the answer's `sccs`.
    #[pyo3(signature = (**options))]
    fn sccs(&self, py: Python<'_>, options: Option<&Keywords<'_>>) -> PyResult<Answer> {
        self.ask(py, Asked::bare("sccs"), options)
    }

    /// Counts the maximal end components. The counts are in the answer's `mecs`.
    #[pyo3(signature = (**options))]
    fn mecs(&self, py: Python<'_>, options: Option<&Keywords<'_>>) -> PyResult<Answer> {
        self.ask(py, Asked::bare("mecs"), options)
    }

    /// Counts the edges and looks for every warning, as the command does without a question.
    #[pyo3(signature = (*, cancel=None))]
    fn survey<'py>(&self, py: Python<'py>, cancel: Option<&Cancel>) -> PyResult<Bound<'py, PyAny>> {
        let waiter = Waiter::new(cancel);
        let survey = self.model.compute(py, &waiter, || self.model.survey(&waiter.handle))?;
        let fields = (survey.choices, survey.transitions, diagnostics(py, &survey.warnings)?);
        py.import("mdpcheck._records")?.call_method1("Survey", fields)
    }

    /// The states near the initial ones, in the language of Graphviz.
    #[pyo3(signature = (*, cancel=None))]
    fn picture(&self, py: Python<'_>, cancel: Option<&Cancel>) -> PyResult<String> {
        let waiter = Waiter::new(cancel);
        self.model.compute(py, &waiter, || self.model.picture(&waiter.handle))
    }

    fn __contains__(&self, state: &Bound<'_, PyAny>) -> PyResult<bool> {
        self.model.is_reachable(&self.read(state)?).or_raise(state.py())
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        (py.get_type::<Self>().getattr("_restore")?, (&self.recipe,)).into_pyobject(py)
    }

    #[classmethod]
    fn _restore(class: &Bound<'_, PyType>, recipe: Py<Recipe>) -> PyResult<Self> {
        Ok(Self { model: Arc::new(Loaded::from_recipe(class.py(), recipe.get())?), recipe })
    }

    fn __deepcopy__<'py>(this: Bound<'py, Self>, _memo: &Bound<'py, PyAny>) -> Bound<'py, Self> {
        this
    }

    fn __repr__(&self) -> String {
        let states = self.states();
        format!("<Model: {} with {states} state{}>", self.kind(), if states == BigUint::from(1u8) { "" } else { "s" })
    }

    fn _repr_svg_(&self, py: Python<'_>) -> PyResult<Option<String>> {
        self.model.svg(py, || self.picture(py, None))
    }
}
