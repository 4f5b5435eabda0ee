//! A choice, with its successors and rewards.

use std::hash::{Hash, Hasher};

use mdpcheck::Error;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple, PyType};

use crate::errors::OrRaise;
use crate::recipe::Recipe;

/// One choice of a state: a command, or several that synchronise.
///
/// A state of a dtmc or a ctmc has one choice, which merges all that is enabled, and a deadlock has one that loops.
/// Choices of the same model are equal if they fire the same commands, in whatever state, and can be keys of a dict.
#[pyclass(frozen, eq, hash, module = "mdpcheck")]
pub struct Choice {
    recipe: Py<Recipe>,
    pub choice: mdpcheck::Choice,
}

impl Choice {
    pub fn new(py: Python<'_>, recipe: &Py<Recipe>, choice: mdpcheck::Choice) -> Self {
        Self { recipe: recipe.clone_ref(py), choice }
    }

    pub fn all(py: Python<'_>, recipe: &Py<Recipe>, choices: Vec<mdpcheck::Choice>) -> Vec<Self> {
        choices.into_iter().map(|choice| Self::new(py, recipe, choice)).collect()
    }
}

impl PartialEq for Choice {
    fn eq(&self, other: &Self) -> bool {
        self.choice == other.choice
    }
}

impl Hash for Choice {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.choice.hash(hasher);
    }
}

/// What `reward` gives for each of a model's structures, by its name.
pub fn rewards<'py>(
    py: Python<'py>,
    recipe: &Py<Recipe>,
    mut reward: impl FnMut(&str) -> Result<f64, Error>,
) -> PyResult<Bound<'py, PyDict>> {
    let dict = PyDict::new(py);
    recipe
        .get()
        .definition()
        .reward_structures()
        .try_for_each(|name| dict.set_item(name, reward(name).or_raise(py)?))?;
    Ok(dict)
}

#[pymethods]
impl Choice {
    /// The action, or None if the commands have none.
    #[getter]
    fn action(&self) -> Option<&str> {
        self.choice.action()
    }

    /// The module and line of each command. There are none in a deadlock, and in a dtmc or ctmc.
    #[getter]
    fn commands(&self) -> Vec<(&str, usize)> {
        self.choice.commands().collect()
    }

    /// The state whose choice this is.
    #[getter]
    fn state<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        self.recipe.get().dicts.dict(py, &self.choice.state())
    }

    /// The states that it can lead to, each once, with their probabilities. In a ctmc these are rates.
    #[getter]
    fn successors<'py>(&self, py: Python<'py>) -> PyResult<Vec<(Bound<'py, PyDict>, f64)>> {
        let successors = self.choice.successors().or_raise(py)?;
        successors.iter().map(|(state, weight)| Ok((self.recipe.get().dicts.dict(py, state)?, *weight))).collect()
    }

    /// For each reward structure by its name, the state's reward plus the choice's own.
    ///
    /// In a dtmc, the choice's own is the mean over the enabled actions. In a ctmc, the whole is per unit of time, so
    /// each action's reward counts with its rate.
    #[getter]
    fn rewards<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        rewards(py, &self.recipe, |name| self.choice.reward(name))
    }

    /// The same for one structure.
    fn reward(&self, py: Python<'_>, structure: &str) -> PyResult<f64> {
        self.choice.reward(structure).or_raise(py)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let choices = self.recipe.get().definition().choices(&self.choice.state()).or_raise(py)?;
        let position = choices.iter().position(|own| *own == self.choice);
        (py.get_type::<Self>().getattr("_restore")?, (&self.recipe, self.state(py)?, position)).into_pyobject(py)
    }

    #[classmethod]
    fn _restore(
        _class: &Bound<'_, PyType>,
        recipe: Py<Recipe>,
        state: &Bound<'_, PyAny>,
        position: usize,
    ) -> PyResult<Self> {
        let choices = recipe.get().definition().choices(&recipe.get().dicts.read(state)?).or_raise(state.py())?;
        let choice = choices.into_iter().nth(position);
        Ok(Self {
            recipe,
            choice: choice.ok_or_else(|| PyValueError::new_err(format!("{state} has no choice {position}")))?,
        })
    }

    fn __deepcopy__<'py>(this: Bound<'py, Self>, _memo: &Bound<'py, PyAny>) -> Bound<'py, Self> {
        this
    }

    fn __str__(&self) -> String {
        self.choice.to_string()
    }

    fn __repr__(&self) -> String {
        format!("<Choice {}>", self.choice)
    }
}
