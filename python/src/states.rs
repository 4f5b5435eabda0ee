//! States as dicts.

use mdpcheck::{State, StateValue};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyOverflowError, PyTypeError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::{PyDict, PyInt, PyMapping};

use crate::errors::{ModelError, OrRaise};

fn read_value(name: &str, value: &Bound<'_, PyAny>) -> PyResult<StateValue> {
    // A bool is an int too, so it is tried first, unless the type is plain.
    if !value.is_exact_instance_of::<PyInt>()
        && let Ok(truth) = value.extract()
    {
        return Ok(StateValue::Bool(truth));
    }
    value.extract().map(StateValue::Int).map_err(|error| {
        if error.is_instance_of::<PyOverflowError>(value.py()) {
            ModelError::new_err(format!("`{name}` is beyond 64 bits, and so outside its range"))
        } else {
            PyTypeError::new_err(format!("`{name}` must be an int or a bool, not {value:?}"))
        }
    })
}

pub fn read_state(model: &mdpcheck::Model, state: &Bound<'_, PyAny>) -> PyResult<State> {
    let entry = |(name, value): (Bound<'_, PyAny>, Bound<'_, PyAny>)| {
        let name: PyBackedStr = name.extract()?;
        read_value(&name, &value).map(|value| (name, value))
    };
    let values: PyResult<Vec<_>> = if let Ok(dict) = state.cast_exact::<PyDict>() {
        dict.iter().map(entry).collect()
    } else if let Ok(mapping) = state.cast::<PyMapping>() {
        mapping.items()?.iter().map(|item| entry(item.extract()?)).collect()
    } else {
        Err(PyTypeError::new_err(format!("a state is a dict from variables to values, not {state:?}")))
    };
    model.state(values?).or_raise(state.py())
}

pub fn value_object(py: Python<'_>, value: StateValue) -> PyResult<Bound<'_, PyAny>> {
    match value {
        StateValue::Bool(truth) => truth.into_bound_py_any(py),
        StateValue::Int(number) => number.into_bound_py_any(py),
    }
}

pub fn state_dict<'py>(py: Python<'py>, state: &State) -> PyResult<Bound<'py, PyDict>> {
    let dict = PyDict::new(py);
    state.values().try_for_each(|(name, value)| dict.set_item(name, value_object(py, value)?))?;
    Ok(dict)
}

/// The states of a set as dicts, in no promised order. Each is found only when it is asked for.
#[pyclass(module = "mdpcheck")]
pub struct States(pub mdpcheck::States);

#[pymethods]
impl States {
    fn __iter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyDict>>> {
        // `list` does not look for Ctrl-C, and the set may be astronomically large.
        py.check_signals()?;
        self.0.next().map(|state| state_dict(py, &state)).transpose()
    }

    fn __repr__(&self) -> &'static str {
        "<States: a lazy iterator>"
    }
}
