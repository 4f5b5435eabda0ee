//! Errors and warnings, as the classes of `mdpcheck/_errors.py`.

use itertools::Itertools;
use mdpcheck::{Diagnostic, ErrorKind};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::{PyTypeInfo, import_exception};

import_exception!(mdpcheck._errors, ModelError);
import_exception!(mdpcheck._errors, TimeLimitError);
import_exception!(mdpcheck._errors, ResourceError);
import_exception!(mdpcheck._errors, CancelledError);
import_exception!(mdpcheck._errors, InternalError);
import_exception!(mdpcheck._errors, ModelWarning);

/// A text of the library with Python's keywords and methods in the place of the command's flags.
pub fn reworded(py: Python<'_>, text: &str) -> String {
    static REWORD: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let reword = || REWORD.import(py, "mdpcheck._wording", "in_python")?.call1((text,))?.extract();
    // The command's words are better than none.
    reword().unwrap_or_else(|_| text.to_owned())
}

pub fn diagnostics<'py>(py: Python<'py>, list: &[Diagnostic]) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let convert = |own: &Diagnostic| {
        let own = own.reworded(|text| reworded(py, text));
        let rendered = own.to_string();
        let fields = (own.code(), own.message(), own.help(), own.is_error(), own.location(), rendered.trim_end());
        py.import("mdpcheck._errors")?.call_method1("Diagnostic", fields)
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
    let instance = diagnostics(py, error.diagnostics()).and_then(|list| class.call_method1("_of", (list,)));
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
    diagnostics(py, warnings)?.iter().try_for_each(warn_of)
}

pub fn warn_of(diagnostic: &Bound<'_, PyAny>) -> PyResult<()> {
    let py = diagnostic.py();
    py.import("warnings")?.call_method1("warn", (ModelWarning::type_object(py).call1((diagnostic,))?,)).map(drop)
}

/// A warning or an error that only the Python package has.
pub fn own_diagnostic<'py>(
    py: Python<'py>,
    [code, message, help]: [&str; 3],
    is_error: bool,
) -> PyResult<Bound<'py, PyAny>> {
    let rendered = format!("{}[{code}]: {message}\n  help: {help}", if is_error { "error" } else { "warning" });
    py.import("mdpcheck._errors")?.call_method1("Diagnostic", (code, message, help, is_error, py.None(), rendered))
}

pub fn model_error(diagnostic: &Bound<'_, PyAny>) -> PyErr {
    let instance = ModelError::type_object(diagnostic.py()).call_method1("_of", ([diagnostic],));
    instance.map_or_else(|failure| failure, PyErr::from_value)
}
