//! Sources and keyword options, as calls of the library's setters.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::ValueEnum;
use itertools::Itertools;
use mdpcheck::{Input, Inquiry, Loader, Model};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyMapping, PyString};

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

/// A text such as `N=3,p=0.5`, from a mapping or from one such text. `None` for no constants.
pub fn settings(constants: &Bound<'_, PyAny>) -> PyResult<Option<String>> {
    if let Ok(text) = constants.extract() {
        return Ok(Some(text));
    }
    let setting = |item: Bound<'_, PyAny>| {
        let (name, value): (String, Bound<'_, PyAny>) = item.extract()?;
        let text = value.extract::<bool>().map_or_else(|_| value.str()?.extract(), |truth| Ok(truth.to_string()))?;
        if text.contains(',') {
            return Err(PyTypeError::new_err(format!("`{name}` takes one value, not {text}")));
        }
        Ok(format!("{name}={text}"))
    };
    let settings: Vec<_> = constants.cast::<PyMapping>()?.items()?.iter().map(setting).try_collect()?;
    Ok((!settings.is_empty()).then(|| settings.join(",")))
}

/// `ann,3`, from that, a number, or a collection of names and numbers.
fn players(coalition: &Bound<'_, PyAny>) -> PyResult<String> {
    let player = |player: &Bound<'_, PyAny>| player.extract().or_else(|_| Ok(player.extract::<i64>()?.to_string()));
    player(coalition)
        .or_else(|_: PyErr| coalition.try_iter()?.map(|own| player(&own?)).process_results(|mut all| all.join(",")))
}

/// A bool, which may be given as 0 or 1.
fn switch(value: &Bound<'_, PyAny>) -> PyResult<bool> {
    value
        .extract()
        .or_else(|error| value.extract::<u8>().ok().filter(|number| *number <= 1).map(|one| one == 1).ok_or(error))
}

fn naming(key: &Bound<'_, PyAny>, error: &PyErr) -> PyErr {
    PyErr::from_type(error.get_type(key.py()), format!("`{key}`: {}", error.value(key.py())))
}

/// A copy of the keywords that can be pickled and that no caller can change, and the handle that was among them.
pub fn plain<'py>(py: Python<'py>, keywords: Option<&Keywords<'_>>) -> PyResult<(Keywords<'py>, Waiter)> {
    let copy = PyDict::new(py);
    let mut waiter = Waiter::new(None);
    for (key, value) in keywords.into_iter().flatten() {
        let named = |error: PyErr| naming(&key, &error);
        match key.extract()? {
            "cancel" => {
                waiter = Waiter::new(
                    value.extract::<Option<PyRef<'_, Cancel>>>().map_err(|error| named(error.into()))?.as_deref(),
                )
            }
            "constants" if !value.is_none() => copy.set_item(&key, settings(&value).map_err(named)?)?,
            "coalition" if !value.is_none() => copy.set_item(&key, players(&value).map_err(named)?)?,
            _ => copy.set_item(&key, value)?,
        }
    }
    Ok((copy, waiter))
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

/// Applies each of the [`plain`] options that is not `None`. An error names the option.
fn configure<B>(mut builder: B, keywords: &Keywords<'_>, setter: fn(&str) -> Option<Setter<B>>) -> PyResult<B> {
    for (key, value) in keywords {
        let set =
            setter(key.extract()?).ok_or_else(|| PyTypeError::new_err(format!("this call has no option `{key}`")))?;
        if !value.is_none() {
            builder = set(builder, &value).map_err(|error| naming(&key, &error))?;
        }
    }
    Ok(builder)
}

pub fn loader(input: Input, keywords: &Keywords<'_>, waiter: &Waiter) -> PyResult<Loader> {
    configure(Model::loader(input).cancel(&waiter.handle), keywords, |key| {
        Some(match key {
            "constants" => |loader, value| Ok(loader.constants(value.extract()?)),
            "parametric" => |loader, value| Ok(loader.parametric(switch(value)?)),
            "engine" => |loader, value| Ok(loader.engine(variant(value)?)),
            "deny_warnings" => |loader, value| Ok(loader.deny_warnings(switch(value)?)),
            "max_memory" => |loader, value| Ok(loader.max_memory(value.extract()?)),
            "threads" => |loader, value| Ok(loader.threads(value.extract()?)),
            "timeout" => |loader, value| Ok(loader.timeout(seconds(value)?)),
            _ => return None,
        })
    })
}

pub fn inquiry<'m>(inquiry: Inquiry<'m>, keywords: &Keywords<'_>, waiter: &Waiter) -> PyResult<Inquiry<'m>> {
    configure(inquiry.cancel(&waiter.handle), keywords, |key| {
        Some(match key {
            "constants" => |inquiry, value| Ok(inquiry.constants(value.extract()?)),
            "all_schedulers" => |inquiry, value| Ok(inquiry.all_schedulers(switch(value)?)),
            "coalition" => |inquiry, value| Ok(inquiry.coalition(value.extract()?)),
            "positive" => |inquiry, value| Ok(inquiry.positive(switch(value)?)),
            "fair" => |inquiry, value| Ok(inquiry.fair(switch(value)?)),
            "probability" => |inquiry, value| Ok(inquiry.probability(switch(value)?)),
            "precision" => |inquiry, value| Ok(inquiry.precision(value.extract()?)),
            "exact" => |inquiry, value| Ok(inquiry.exact(switch(value)?)),
            "graph_only" => |inquiry, value| Ok(inquiry.graph_only(switch(value)?)),
            "algorithm" => |inquiry, value| Ok(inquiry.algorithm(variant(value)?)),
            "scc_algorithm" => |inquiry, value| Ok(inquiry.scc_algorithm(variant(value)?)),
            "threshold" => |inquiry, value| Ok(inquiry.threshold(value.extract()?)),
            "initial_only" => |inquiry, value| Ok(inquiry.initial_only(switch(value)?)),
            "list" => |inquiry, value| Ok(inquiry.list(value.extract()?)),
            "stats" => |inquiry, value| Ok(inquiry.stats(switch(value)?)),
            "deny_warnings" => |inquiry, value| Ok(inquiry.deny_warnings(switch(value)?)),
            "timeout" => |inquiry, value| Ok(inquiry.timeout(seconds(value)?)),
            _ => return None,
        })
    })
}
