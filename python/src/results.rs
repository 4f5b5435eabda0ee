//! What an answer says, as plain data.

use mdpcheck::{BigUint, Outcome};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use crate::errors::{diagnostics, reworded};
use crate::states::StateDicts;

/// All of an answer that is not about single states. A pickle has it as a dict.
#[derive(FromPyObject, IntoPyObjectRef)]
#[pyo3(from_item_all)]
pub struct Results {
    pub sentence: String,
    pub question: String,
    pub name: Option<String>,
    pub holds: Option<bool>,
    pub winning: Option<BigUint>,
    pub winning_initial: Option<BigUint>,
    pub value: Option<String>,
    pub bounds: Option<(f64, f64)>,
    pub number: Option<f64>,
    pub why_no_number: Option<String>,
    pub fraction: Option<String>,
    pub assumption: Option<String>,
    pub skipped: Option<String>,
    pub sccs: Option<(BigUint, BigUint)>,
    pub mecs: Option<(BigUint, BigUint)>,
    pub printed: Vec<(Py<PyDict>, String)>,
    pub warnings: Py<PyTuple>,
}

impl Results {
    pub fn of(py: Python<'_>, outcome: &Outcome, dicts: &StateDicts) -> PyResult<Self> {
        let owned = |text: Option<&str>| text.map(str::to_owned);
        let printed = outcome.printed().map(|(state, text)| Ok((dicts.dict(py, &state)?.unbind(), text.to_owned())));
        Ok(Self {
            sentence: reworded(py, &outcome.to_string()),
            question: outcome.question().to_owned(),
            name: owned(outcome.name()),
            holds: outcome.holds(),
            winning: outcome.winning(),
            winning_initial: outcome.winning_initial(),
            value: owned(outcome.value()),
            bounds: outcome.bounds(),
            number: outcome.number(),
            why_no_number: outcome.why_no_number().map(|why| reworded(py, &why)),
            fraction: owned(outcome.fraction()),
            assumption: owned(outcome.assumption()),
            skipped: outcome.skipped().map(|why| reworded(py, why)),
            sccs: outcome.sccs().map(|sccs| (sccs.count, sccs.bottom)),
            mecs: outcome.mecs().map(|mecs| (mecs.count, mecs.states)),
            printed: printed.collect::<PyResult<_>>()?,
            warnings: PyTuple::new(py, diagnostics(py, outcome.warnings())?)?.unbind(),
        })
    }
}
