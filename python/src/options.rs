//! Sources and keyword options, as calls of the library's setters.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::ValueEnum;
use itertools::Itertools;
use mdpcheck::{Input, Inquiry, Loader};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyInt, PyMapping, PyString};

use crate::waiting::{Cancel, Waiter};

pub type Keywords<'py> = Bound<'py, PyDict>;

/// A file, or a text that diagnostics call `name`. Every model has one of the marks of a text.
pub fn input(source: &Bound<'_, PyAny>, name: &str) -> PyResult<Input> {
    let text = source.cast::<PyString>().ok().and_then(|text| text.to_str().ok());
    Ok(match text.filter(|text| text.contains(['\n', ';', '[']) && !Path::new(text).exists()) {
        Some(text) => Input::text(name, text),
        None => Input::file(source.extract::<PathBuf>()?),
    })
}

/// Texts such as `N=3`, from a mapping or from one such text.
pub fn settings(constants: &Bound<'_, PyAny>) -> PyResult<Vec<String>> {
    if let Ok(text) = constants.extract() {
        return Ok(vec![text]);
    }
    let setting = |item: Bound<'_, PyAny>| {
        let (name, value): (String, Bound<'_, PyAny>) = item.extract()?;
        let text = value.extract::<bool>().map_or_else(|_| value.str()?.extract(), |truth| Ok(truth.to_string()))?;
        if text.contains(',') {
            return Err(PyTypeError::new_err(format!("`{name}` takes one value, not {text}")));
        }
        Ok(format!("{name}={text}"))
    };
    constants.cast::<PyMapping>()?.items()?.iter().map(setting).collect()
}

/// `ann,3`, from that, a number, or a collection of names and numbers.
fn players(coalition: &Bound<'_, PyAny>) -> PyResult<String> {
    if coalition.is_instance_of::<PyString>() || coalition.is_instance_of::<PyInt>() {
        return coalition.str()?.extract();
    }
    coalition.try_iter()?.map(|player| player?.str()).process_results(|mut names| names.join(","))
}

pub fn one_of<T: Clone>(name: &str, known: &[(impl AsRef<str>, T)]) -> PyResult<T> {
    let found = known.iter().find(|(own, _)| own.as_ref() == name);
    found.map(|(_, value)| value.clone()).ok_or_else(|| {
        let names = known.iter().map(|(own, _)| format!("'{}'", own.as_ref())).join(", ");
        PyValueError::new_err(format!("'{name}' is not one of {names}"))
    })
}

/// By its name on the command line.
fn variant<T: ValueEnum>(name: &Bound<'_, PyAny>) -> PyResult<T> {
    let named = |variant: &T| Some((variant.to_possible_value()?.get_name().to_owned(), variant.clone()));
    one_of(name.extract()?, &T::value_variants().iter().filter_map(named).collect_vec())
}

fn seconds(value: &Bound<'_, PyAny>) -> PyResult<Duration> {
    let limit = Duration::try_from_secs_f64(value.extract()?).ok().filter(|limit| !limit.is_zero());
    limit.ok_or_else(|| PyValueError::new_err("expected a positive number of seconds"))
}

type Setter<B> = fn(B, &Bound<'_, PyAny>) -> PyResult<B>;

/// Applies each option that is not `None`. An error names the option.
fn configure<B>(
    mut builder: B,
    keywords: Option<&Keywords<'_>>,
    setter: fn(&str) -> Option<Setter<B>>,
) -> PyResult<(B, Waiter)> {
    let mut waiter = Waiter::new(None);
    for (key, value) in keywords.into_iter().flatten() {
        let py = key.py();
        let named = |error: PyErr| PyErr::from_type(error.get_type(py), format!("`{key}`: {}", error.value(py)));
        let name: &str = key.extract()?;
        match setter(name) {
            None if name != "cancel" => return Err(PyTypeError::new_err(format!("this call has no option `{key}`"))),
            _ if value.is_none() => {}
            Some(set) => builder = set(builder, &value).map_err(named)?,
            None => waiter = Waiter::new(Some(value.cast::<Cancel>().map_err(|error| named(error.into()))?.get())),
        }
    }
    Ok((builder, waiter))
}

pub fn loader(loader: Loader, keywords: Option<&Keywords<'_>>) -> PyResult<(Loader, Waiter)> {
    let (loader, waiter) = configure(loader, keywords, |key| {
        Some(match key {
            "constants" => {
                |loader, value| Ok(settings(value)?.iter().map(String::as_str).fold(loader, Loader::constants))
            }
            "parametric" => |loader, value| Ok(loader.parametric(value.extract()?)),
            "engine" => |loader, value| Ok(loader.engine(variant(value)?)),
            "deny_warnings" => |loader, value| Ok(loader.deny_warnings(value.extract()?)),
            "max_memory" => |loader, value| Ok(loader.max_memory(value.extract()?)),
            "threads" => |loader, value| Ok(loader.threads(value.extract()?)),
            "timeout" => |loader, value| Ok(loader.timeout(seconds(value)?)),
            _ => return None,
        })
    })?;
    Ok((loader.cancel(&waiter.handle), waiter))
}

pub fn inquiry<'m>(inquiry: Inquiry<'m>, keywords: Option<&Keywords<'_>>) -> PyResult<(Inquiry<'m>, Waiter)> {
    let (inquiry, waiter) = configure(inquiry, keywords, |key| {
        Some(match key {
            "constants" => {
                |inquiry, value| Ok(settings(value)?.iter().map(String::as_str).fold(inquiry, Inquiry::constants))
            }
            "all_schedulers" => |inquiry, value| Ok(inquiry.all_schedulers(value.extract()?)),
            "coalition" => |inquiry, value| Ok(inquiry.coalition(&players(value)?)),
            "positive" => |inquiry, value| Ok(inquiry.positive(value.extract()?)),
            "fair" => |inquiry, value| Ok(inquiry.fair(value.extract()?)),
            "probability" => |inquiry, value| Ok(inquiry.probability(value.extract()?)),
            "precision" => |inquiry, value| Ok(inquiry.precision(value.extract()?)),
            "graph_only" => |inquiry, value| Ok(inquiry.graph_only(value.extract()?)),
            "algorithm" => |inquiry, value| Ok(inquiry.algorithm(variant(value)?)),
            "scc_algorithm" => |inquiry, value| Ok(inquiry.scc_algorithm(variant(value)?)),
            "threshold" => |inquiry, value| Ok(inquiry.threshold(value.extract()?)),
            "initial_only" => |inquiry, value| Ok(inquiry.initial_only(value.extract()?)),
            "list" => |inquiry, value| Ok(inquiry.list(value.extract()?)),
            "stats" => |inquiry, value| Ok(inquiry.stats(value.extract()?)),
            "deny_warnings" => |inquiry, value| Ok(inquiry.deny_warnings(value.extract()?)),
            "timeout" => |inquiry, value| Ok(inquiry.timeout(seconds(value)?)),
            _ => return None,
        })
    })?;
    Ok((inquiry.cancel(&waiter.handle), waiter))
}
