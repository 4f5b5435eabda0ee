//! A built model, as the objects of Python share it, and the questions to it.

use std::ops::Deref;

use mdpcheck::{BigUint, Error, Input, Question};
use pyo3::exceptions::{PyException, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::recipe::Recipe;
use crate::waiting::Waiter;

/// A notebook draws models of up to this many states.
const SMALL: u8 = 50;

/// A model, and the process that has its threads. A fork copies the one and not the others.
pub struct Loaded {
    /// `None` only while it is dropped.
    model: Option<mdpcheck::Model>,
    process: u32,
}

impl Loaded {
    pub fn new(model: mdpcheck::Model) -> Self {
        Self { model: Some(model), process: std::process::id() }
    }

    /// Builds a model that has come out of a pickle. It gives no warnings, as the first one has.
    pub fn from_recipe(py: Python<'_>, recipe: &Recipe) -> PyResult<Self> {
        let waiter = Waiter::new(None);
        let loader = recipe.loader(py, &waiter)?;
        waiter.run(py, || loader.clone().load()).map(Self::new)
    }

    fn has_threads(&self) -> bool {
        self.process == std::process::id()
    }

    /// Ends the threads. What is computed later builds the model anew.
    pub fn release(&self) {
        if self.has_threads() {
            self.close();
        }
    }

    /// Does work that needs the model's threads.
    pub fn compute<T: Send>(
        &self,
        py: Python<'_>,
        waiter: &Waiter,
        work: impl Fn() -> Result<T, Error> + Sync,
    ) -> PyResult<T> {
        if !self.has_threads() {
            return Err(PyRuntimeError::new_err(
                "a model cannot compute after a fork: load or unpickle it in this process, or take its shield before forking",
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
            Err(error) if error.is_instance_of::<PyException>(py) => Ok(None),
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
        if !self.has_threads() {
            std::mem::forget(self.model.take());
        }
    }
}

/// A question as plain data: the name of the method that asks it, and its texts. A file is its name and its text.
#[derive(FromPyObject, IntoPyObjectRef)]
pub struct Asked(pub String, pub Vec<String>);

impl Asked {
    pub fn new(method: &str, texts: &[impl AsRef<str>]) -> Self {
        Self(method.to_owned(), texts.iter().map(|text| text.as_ref().to_owned()).collect())
    }

    pub fn bare(method: &str) -> Self {
        Self(method.to_owned(), Vec::new())
    }

    pub fn question(&self) -> PyResult<Question> {
        Ok(match (self.0.as_str(), &self.1[..]) {
            ("buchi", sets) => Question::buchi(sets),
            ("parity", priorities) => Question::parity(&priorities.join(",")),
            ("reach", [set]) => Question::reach(set),
            ("safe", [set]) => Question::safe(set),
            ("check", [property]) => Question::property(property),
            ("automaton", [name, text]) => Question::automaton(Input::text(name, text)),
            ("check_all", [name, text]) => Question::properties(Input::text(name, text)),
            ("sccs", []) => Question::sccs(),
            ("mecs", []) => Question::mecs(),
            (method, _) => return Err(PyValueError::new_err(format!("`{method}` is not a question"))),
        })
    }
}
