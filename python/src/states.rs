//! States as dicts.

use std::sync::Arc;

use itertools::{Itertools, izip};
use mdpcheck::{Definition, State, StateValue};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyOverflowError, PyTypeError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::{PyDict, PyInt, PyMapping, PyString};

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

/// Translates between the states of one model and dicts.
pub struct StateDicts {
    pub definition: Definition,
    /// The names of the variables, made once.
    keys: Vec<Py<PyString>>,
    /// Those of the bools, sorted.
    bools: Vec<String>,
}

impl StateDicts {
    pub fn new(py: Python<'_>, definition: Definition) -> Self {
        let keys = definition.variables().map(|(name, _)| PyString::intern(py, name).unbind()).collect();
        let bools = definition.variables().filter(|(_, range)| matches!(range.start(), StateValue::Bool(_)));
        Self { keys, bools: bools.map(|(name, _)| name.to_owned()).sorted().collect(), definition }
    }

    pub fn read(&self, state: &Bound<'_, PyAny>) -> PyResult<State> {
        let entry = |(name, value): (Bound<'_, PyAny>, Bound<'_, PyAny>)| {
            let name: PyBackedStr = name.extract()?;
            let is_bool = || self.bools.binary_search_by(|own| own.as_str().cmp(&name)).is_ok();
            let value = match read_value(&name, &value)? {
                StateValue::Int(bit @ 0..=1) if is_bool() => StateValue::Bool(bit == 1),
                other => other,
            };
            Ok((name, value))
        };
        let values: PyResult<Vec<_>> = if let Ok(dict) = state.cast_exact::<PyDict>() {
            dict.iter().map(entry).collect()
        } else if let Ok(mapping) = state.cast::<PyMapping>() {
            mapping.items()?.iter().map(|item| entry(item.extract()?)).collect()
        } else {
            Err(PyTypeError::new_err(format!("a state is a dict from variables to values, not {state:?}")))
        };
        self.definition.state(values?).or_raise(state.py())
    }

    pub fn dict<'py>(&self, py: Python<'py>, state: &State) -> PyResult<Bound<'py, PyDict>> {
        let dict = PyDict::new(py);
        self.update(&dict, state, &mut Vec::new())?;
        Ok(dict)
    }

    /// Writes into a dict those values of a state that differ from the ones that it `has`, and notes them there.
    pub fn update(&self, dict: &Bound<'_, PyDict>, state: &State, has: &mut Vec<Option<StateValue>>) -> PyResult<()> {
        has.resize(self.keys.len(), None);
        for (key, (_, value), known) in izip!(&self.keys, state.values(), has) {
            if known.replace(value) != Some(value) {
                dict.set_item(key, value_object(dict.py(), value)?)?;
            }
        }
        Ok(())
    }
}

pub fn value_object(py: Python<'_>, value: StateValue) -> PyResult<Bound<'_, PyAny>> {
    match value {
        StateValue::Bool(truth) => truth.into_bound_py_any(py),
        StateValue::Int(number) => number.into_bound_py_any(py),
    }
}

/// The states of a set as dicts, in no promised order. Each is found only when it is asked for.
#[pyclass(module = "mdpcheck")]
pub struct States {
    pub members: mdpcheck::States,
    pub dicts: Arc<StateDicts>,
}

#[pymethods]
impl States {
    fn __iter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyDict>>> {
        // `list` does not look for Ctrl-C, and the set may be astronomically large.
        py.check_signals()?;
        self.members.next().map(|state| self.dicts.dict(py, &state)).transpose()
    }

    fn __repr__(&self) -> &'static str {
        "<States: a lazy iterator>"
    }
}
