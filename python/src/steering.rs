//! Choices, and the shields and strategies that give them.

use std::sync::Arc;

use pyo3::prelude::*;

use crate::errors::OrRaise;
use crate::model::Loaded;
use crate::states::read_state;

/// One choice of a state: a command, or several that synchronise.
///
/// Choices of one model are equal if they fire the same commands, and can be keys of a dict.
#[pyclass(frozen, eq, hash, module = "mdpcheck")]
#[derive(PartialEq, Hash)]
pub struct Choice(mdpcheck::Choice);

#[pymethods]
impl Choice {
    /// The action, or None if the commands have none.
    #[getter]
    fn action(&self) -> Option<&str> {
        self.0.action()
    }

    /// The module and line of each command. There are none in a deadlock, and in a dtmc or ctmc.
    #[getter]
    fn commands(&self) -> Vec<(&str, usize)> {
        self.0.commands().collect()
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }

    fn __repr__(&self) -> String {
        format!("<Choice {}>", self.0)
    }
}

/// Every choice that keeps the win possible, along one run.
///
/// In each state, take one of the `allowed` choices and call `advance`. That alone wins for safety.
/// For reachability and Büchi, also give each allowed choice a probability that stays above some
/// positive bound, as ε-greedy does. For any objective, follow the `Strategy` from some step on.
#[pyclass(module = "mdpcheck")]
#[derive(Clone)]
pub struct Shield {
    pub model: Arc<Loaded>,
    pub shield: mdpcheck::Shield,
}

#[pymethods]
impl Shield {
    /// The choices that keep the win possible. There are none if it is lost or the state is not reachable.
    pub fn allowed(&self, state: &Bound<'_, PyAny>) -> PyResult<Vec<Choice>> {
        let choices = self.shield.allowed(&read_state(&self.model, state)?).or_raise(state.py())?;
        Ok(choices.into_iter().map(Choice).collect())
    }

    /// Notes that the run leaves this state, which must be reachable.
    fn advance(&mut self, state: &Bound<'_, PyAny>) -> PyResult<()> {
        self.shield.advance(&read_state(&self.model, state)?).or_raise(state.py())
    }

    /// What the shield remembers of the run. It starts at 0, and stays there without an automaton.
    #[getter]
    fn memory(&self) -> usize {
        self.shield.memory()
    }

    fn __copy__(&self) -> Self {
        self.clone()
    }

    fn __deepcopy__(&self, _memo: &Bound<'_, PyAny>) -> Self {
        self.clone()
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
#[derive(Clone)]
pub struct Strategy {
    pub model: Arc<Loaded>,
    pub strategy: mdpcheck::Strategy,
}

#[pymethods]
impl Strategy {
    /// The choice in a state, with the memory as it is. None if the win is lost or the state is not reachable.
    pub fn choice(&self, state: &Bound<'_, PyAny>) -> PyResult<Option<Choice>> {
        Ok(self.strategy.choice(&read_state(&self.model, state)?).or_raise(state.py())?.map(Choice))
    }

    /// The same choice, while the memory notes that the run leaves this state, which must be reachable.
    fn step(&mut self, state: &Bound<'_, PyAny>) -> PyResult<Option<Choice>> {
        Ok(self.strategy.step(&read_state(&self.model, state)?).or_raise(state.py())?.map(Choice))
    }

    /// What the strategy remembers of the run. It starts at 0, and stays there if it needs no memory.
    #[getter]
    fn memory(&self) -> usize {
        self.strategy.memory()
    }

    fn __copy__(&self) -> Self {
        self.clone()
    }

    fn __deepcopy__(&self, _memo: &Bound<'_, PyAny>) -> Self {
        self.clone()
    }

    fn __repr__(&self) -> String {
        format!("<Strategy with memory {}>", self.memory())
    }
}
