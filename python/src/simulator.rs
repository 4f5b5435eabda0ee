//! Random runs.

use itertools::Itertools;
use mdpcheck::StateValue;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PySet, PyString};

use crate::choice::{Choice, rewards};
use crate::errors::{OrRaise, model_error, own_diagnostic, warn};
use crate::options::{Keywords, input, loader, plain};
use crate::recipe::Recipe;

/// Reads a model and starts a run of it, without finding its reachable states. They may be infinitely many.
///
/// It takes the options of `load`. A fault, such as an update out of range, raises `ModelError` when a run comes to it.
#[pyfunction]
#[pyo3(signature = (source, *, seed=None, **options))]
pub fn simulator<'py>(
    source: &Bound<'py, PyAny>,
    seed: Option<&Bound<'py, PyAny>>,
    options: Option<&Keywords<'py>>,
) -> PyResult<Simulator> {
    let py = source.py();
    let (options, waiter) = plain(py, options)?;
    let loader = loader(input(source, "<model>")?, &options, &waiter)?;
    let definition = waiter.run(py, || loader.clone().read())?;
    warn(py, definition.warnings())?;
    Simulator::start(py, Py::new(py, Recipe::of(definition, options))?, seed)
}

fn read_seed(seed: &Bound<'_, PyAny>) -> PyResult<u64> {
    seed.extract().map_err(|_| PyValueError::new_err(format!("a seed is an int from 0 to 2**64 - 1, not {seed:?}")))
}

/// What `step` was given. `None` is refused, as a strategy gives that where it has no choice.
enum Wish<'py> {
    Random,
    Given(Bound<'py, PyAny>),
}

impl<'py> FromPyObject<'_, 'py> for Wish<'py> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        Ok(Self::Given(object.to_owned()))
    }
}

/// A run of a model, in which you pick the choices and chance picks their outcomes. `Model.simulator` makes one.
///
/// The same seed and the same calls give the same run. `copy.copy` forks a run, with the same random numbers.
#[pyclass(module = "mdpcheck")]
pub struct Simulator {
    recipe: Py<Recipe>,
    run: mdpcheck::Simulator,
    /// A state of the run, and its values. A step changes few of them, and copying a dict is quicker than filling one.
    dict: Py<PyDict>,
    values: Vec<Option<StateValue>>,
}

impl Simulator {
    pub fn start(py: Python<'_>, recipe: Py<Recipe>, seed: Option<&Bound<'_, PyAny>>) -> PyResult<Self> {
        // From the system, so that forked processes do not all draw the same.
        let seed = seed.map_or_else(|| py.import("secrets")?.call_method1("randbits", (64,))?.extract(), read_seed)?;
        let run = recipe.get().definition().simulator(seed).or_raise(py)?;
        Ok(Self { recipe, run, dict: PyDict::new(py).unbind(), values: Vec::new() })
    }

    fn choice_for(&mut self, py: Python<'_>, action: &str) -> PyResult<mdpcheck::Choice> {
        let choices = self.run.choices().or_raise(py)?;
        choices.iter().filter(|own| own.action() == Some(action)).exactly_one().cloned().or_else(|matching| {
            let count = matching.count();
            let count = if count == 0 { "no choice".to_owned() } else { format!("{count} choices") };
            let message =
                format!("the state {} has {count} with the action `{}`", self.run.state(), action.escape_debug());
            Err(model_error(&own_diagnostic(py, ["usage", &message, "take one of `choices()`"], true)?))
        })
    }
}

#[pymethods]
impl Simulator {
    /// The state that the run is in.
    #[getter]
    fn state<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let dict = self.dict.bind(py);
        self.recipe.get().dicts.update(dict, self.run.state(), &mut self.values)?;
        dict.copy()
    }

    /// The time since the start in a ctmc, and in any other model the number of steps.
    #[getter]
    fn time(&self) -> f64 {
        self.run.time()
    }

    /// The model's labels that hold in the current state.
    #[getter]
    fn labels<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PySet>> {
        PySet::new(py, self.run.labels().or_raise(py)?)
    }

    /// Whether every choice is sure to stay in the current state.
    #[getter]
    fn is_absorbing(&mut self, py: Python<'_>) -> PyResult<bool> {
        self.run.is_absorbing().or_raise(py)
    }

    /// What the last step has earned, for each reward structure by its name. All are 0 at the start.
    ///
    /// That is the reward of the state that it left, in a ctmc times the time spent there, plus that of its action.
    #[getter]
    fn rewards<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        rewards(py, &self.recipe, |name| self.run.reward(name))
    }

    /// The same for one structure.
    fn reward(&mut self, py: Python<'_>, structure: &str) -> PyResult<f64> {
        self.run.reward(structure).or_raise(py)
    }

    /// The choices of the current state. There is at least one.
    fn choices(&mut self, py: Python<'_>) -> PyResult<Vec<Choice>> {
        Ok(Choice::all(py, &self.recipe, self.run.choices().or_raise(py)?))
    }

    /// Takes a choice, or the only choice with an action of this name, and returns the new state.
    ///
    /// Without an argument it takes one of the choices, each as likely as any other.
    #[pyo3(signature = (choice=Wish::Random))]
    fn step<'py>(&mut self, py: Python<'py>, choice: Wish<'py>) -> PyResult<Bound<'py, PyDict>> {
        match &choice {
            Wish::Random => self.run.step_at_random(),
            Wish::Given(given) if let Ok(own) = given.cast::<Choice>() => self.run.step(&own.get().choice),
            Wish::Given(given) if let Ok(action) = given.cast::<PyString>() => {
                let choice = self.choice_for(py, action.to_str()?)?;
                self.run.step(&choice)
            }
            Wish::Given(other) => {
                return Err(PyTypeError::new_err(format!(
                    "a step takes a Choice or the name of an action, not {other:?}"
                )));
            }
        }
        .or_raise(py)?;
        self.state(py)
    }

    /// Starts a new run, and returns its first state: the one that is given, or else an initial one.
    ///
    /// With a seed, the run is that of a new simulator. Without one the random numbers go on, so the run is another.
    #[pyo3(signature = (state=None, *, seed=None))]
    fn reset<'py>(
        &mut self,
        py: Python<'py>,
        state: Option<&Bound<'py, PyAny>>,
        seed: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let state = state.map(|state| self.recipe.get().dicts.read(state)).transpose()?;
        if let Some(seed) = seed {
            self.run.seed(read_seed(seed)?);
        }
        match state {
            Some(state) => self.run.reset_to(&state),
            None => self.run.reset(),
        }
        .or_raise(py)?;
        self.state(py)
    }

    fn __copy__(&self, py: Python<'_>) -> Self {
        Self {
            recipe: self.recipe.clone_ref(py),
            run: self.run.clone(),
            dict: PyDict::new(py).unbind(),
            values: Vec::new(),
        }
    }

    fn __deepcopy__(&self, py: Python<'_>, _memo: &Bound<'_, PyAny>) -> Self {
        self.__copy__(py)
    }

    fn __repr__(&self) -> String {
        format!("<Simulator in {} at time {}>", self.run.state(), self.time())
    }
}
