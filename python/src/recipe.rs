//! A model as its text and options. That is what a pickle holds, of a model and of all that belongs to one.

use std::sync::Arc;

use mdpcheck::{Definition, Input, Loader};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use crate::options::{Keywords, loader};
use crate::states::StateDicts;
use crate::waiting::Waiter;

/// The text of a model and the options of `load`. A pickle has it once, however many choices and answers it holds.
#[pyclass(frozen, name = "_Recipe", module = "mdpcheck._native")]
pub struct Recipe {
    pub dicts: Arc<StateDicts>,
    options: Py<PyDict>,
}

impl Recipe {
    /// The options must be [plain](crate::options::plain).
    pub fn of(definition: Definition, options: Keywords<'_>) -> Self {
        Self { dicts: Arc::new(StateDicts::new(options.py(), definition)), options: options.unbind() }
    }

    pub fn definition(&self) -> &Definition {
        &self.dicts.definition
    }

    pub fn loader(&self, py: Python<'_>, waiter: &Waiter) -> PyResult<Loader> {
        let (name, text) = self.definition().source();
        loader(Input::text(name, text), self.options.bind(py), waiter)
    }
}

#[pymethods]
impl Recipe {
    /// Reads the text, and builds nothing.
    #[new]
    fn new(name: &str, text: &str, options: Keywords<'_>) -> PyResult<Self> {
        let waiter = Waiter::new(None);
        let loader = loader(Input::text(name, text), &options, &waiter)?;
        Ok(Self::of(waiter.run(options.py(), || loader.clone().read())?, options))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let (name, text) = self.definition().source();
        (py.get_type::<Self>(), (name, text, &self.options)).into_pyobject(py)
    }
}
