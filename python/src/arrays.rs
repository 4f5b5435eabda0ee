//! Vectors as numpy arrays. They pass as bytes, so the binding is built without numpy and runs with any version of it.

use pyo3::exceptions::PyImportError;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

pub struct Numpy<'py>(Bound<'py, PyModule>);

impl<'py> Numpy<'py> {
    pub fn import(py: Python<'py>) -> PyResult<Self> {
        py.import("numpy").map(Self).map_err(|cause| {
            let error = PyImportError::new_err("this needs numpy: install it, or mdpcheck with the extra `numpy`");
            error.set_cause(py, Some(cause));
            error
        })
    }

    /// A new array that its owner may change. `items` gives each element in the machine's own byte order.
    pub fn array<const SIZE: usize>(
        &self,
        dtype: &str,
        shape: &[usize],
        items: impl Iterator<Item = [u8; SIZE]>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let bytes = PyByteArray::new_with(self.0.py(), SIZE * shape.iter().product::<usize>(), |bytes| {
            bytes.as_chunks_mut().0.iter_mut().zip(items).for_each(|(place, item)| *place = item);
            Ok(())
        })?;
        self.0.call_method1("ndarray", (shape, dtype, bytes))
    }
}
