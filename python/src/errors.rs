//! Errors and warnings, as the classes of `mdpcheck/_errors.py`.

use itertools::Itertools;
use mdpcheck::{Diagnostic, ErrorKind};
use pyo3::prelude::*;
use pyo3::{PyTypeInfo, import_exception};

import_exception!(mdpcheck._errors, ModelError);
import_exception!(mdpcheck._errors, TimeLimitError);
import_exception!(mdpcheck._errors, ResourceError);
import_exception!(mdpcheck._errors, CancelledError);
import_exception!(mdpcheck._errors, InternalError);
import_exception!(mdpcheck._errors, ModelWarning);

pub fn diagnostics<'py>(py: Python<'py>, list: &[Diagnostic]) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let class = py.import("mdpcheck._errors")?.getattr("Diagnostic")?;
    let convert = |own: &Diagnostic| {
        let rendered = own.to_string();
        class.call1((own.code(), own.message(), own.help(), own.is_error(), own.location(), rendered.trim_end()))
    };
    list.iter().map(convert).try_collect()
}

pub fn exception(py: Python<'_>, error: &mdpcheck::Error) -> PyErr {
    let class = match error.kind() {
        ErrorKind::Input => ModelError::type_object(py),
        ErrorKind::Timeout => TimeLimitError::type_object(py),
        ErrorKind::Resources => ResourceError::type_object(py),
        ErrorKind::Cancelled => CancelledError::type_object(py),
        _ => InternalError::type_object(py),
    };
    let instance = diagnostics(py, error.diagnostics()).and_then(|list| class.call1((error.to_string(), list)));
    instance.map_or_else(|failure| failure, PyErr::from_value)
}

pub trait OrRaise<T> {
    fn or_raise(self, py: Python<'_>) -> PyResult<T>;
}

impl<T> OrRaise<T> for Result<T, mdpcheck::Error> {
    fn or_raise(self, py: Python<'_>) -> PyResult<T> {
        self.map_err(|error| exception(py, &error))
    }
}

/// Python shows them at the line that has called us.
pub fn warn(py: Python<'_>, warnings: &[Diagnostic]) -> PyResult<()> {
    for diagnostic in diagnostics(py, warnings)? {
        py.import("warnings")?.call_method1("warn", (ModelWarning::type_object(py).call1((diagnostic,))?,))?;
    }
    Ok(())
}
