//! Shields and strategies.

use pyo3::prelude::*;

use crate::choice::Choice;
use crate::errors::OrRaise;
use crate::recipe::Recipe;

/// Every choice that keeps the win possible, along one run.
///
/// In each state, take one of the `allowed` choices and call `advance`. That alone wins for safety.
/// For reachability and Büchi, also give each allowed choice a probability that stays above some
/// positive bound, as ε-greedy does. For any objective, follow the `Strategy` from some step on.
#[pyclass(module = "mdpcheck")]
pub struct Shield {
    pub recipe: Py<Recipe>,
    pub shield: mdpcheck::Shield,
}

#[pymethods]
impl Shield {
    /// The choices that keep the win possible. There are none if it is lost or the state is not reachable.
    pub fn allowed(&self, state: &Bound<'_, PyAny>) -> PyResult<Vec<Choice>> {
        let choices = self.shield.allowed(&self.recipe.get().dicts.read(state)?).or_raise(state.py())?;
        Ok(Choice::all(state.py(), &self.recipe, choices))
    }

    /// Notes that the run leaves this state, which must be reachable.
    fn advance(&mut self, state: &Bound<'_, PyAny>) -> PyResult<()> {
        self.shield.advance(&self.recipe.get().dicts.read(state)?).or_raise(state.py())
    }

    /// What the shield remembers of the run. It starts at 0, and stays there without an automaton.
    #[getter]
    fn memory(&self) -> usize {
        self.shield.memory()
    }

    pub fn __copy__(&self, py: Python<'_>) -> Self {
        Self { recipe: self.recipe.clone_ref(py), shield: self.shield.clone() }
    }

    fn __deepcopy__(&self, py: Python<'_>, _memo: &Bound<'_, PyAny>) -> Self {
        self.__copy__(py)
    }

    fn __repr__(&self) -> String {
        format!("<Shield with memory {}>", self.memory())
    }
}

/// A pure strategy with finite memory, along one run.
///
/// Call `step` in each state of the run, and take the choice that it gives. From a winning state,
/// that meets the objective. In a game, call it in the states of the other side too, where it gives None.
#[pyclass(module = "mdpcheck")]
pub struct Strategy {
    pub recipe: Py<Recipe>,
    pub strategy: mdpcheck::Strategy,
}

#[pymethods]
impl Strategy {
    /// The choice in a state, with the memory as it is. None if the win is lost or the state is not reachable.
    pub fn choice(&self, state: &Bound<'_, PyAny>) -> PyResult<Option<Choice>> {
        Ok(self
            .strategy
            .choice(&self.recipe.get().dicts.read(state)?)
            .or_raise(state.py())?
            .map(|own| Choice::new(state.py(), &self.recipe, own)))
    }

    /// The same choice, while the memory notes that the run leaves this state, which must be reachable.
    fn step(&mut self, state: &Bound<'_, PyAny>) -> PyResult<Option<Choice>> {
        Ok(self
            .strategy
            .step(&self.recipe.get().dicts.read(state)?)
            .or_raise(state.py())?
            .map(|own| Choice::new(state.py(), &self.recipe, own)))
    }

    /// What the strategy remembers of the run. It starts at 0, and stays there if it needs no memory.
    #[getter]
    fn memory(&self) -> usize {
        self.strategy.memory()
    }

    pub fn __copy__(&self, py: Python<'_>) -> Self {
        Self { recipe: self.recipe.clone_ref(py), strategy: self.strategy.clone() }
    }

    fn __deepcopy__(&self, py: Python<'_>, _memo: &Bound<'_, PyAny>) -> Self {
        self.__copy__(py)
    }

    fn __repr__(&self) -> String {
        format!("<Strategy with memory {}>", self.memory())
    }
}
