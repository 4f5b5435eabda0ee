//! Real time and the long run.

mod cases;
mod ctmc;
mod exponential;
mod long_run;
mod transient;

use mdpcheck::{Model, Question};
use num_rational::BigRational;
use num_traits::ToPrimitive;

/// The bounds of a query in each state, which is given by its variables.
fn bounds_in_each(model: &Model, query: &str, states: &[Vec<(String, i64)>]) -> Vec<(f64, f64)> {
    let outcome = model.ask(Question::property(query)).run().unwrap_or_else(|error| panic!("{query}: {error}"));
    let bounds = |values: &Vec<(String, i64)>| {
        let state = model.state(values.iter().map(|(name, value)| (name.as_str(), *value))).expect("a state");
        outcome.bounds_at(&state).unwrap_or_else(|error| panic!("{query}: {error}"))
    };
    states.iter().map(bounds).collect()
}

/// Whether bounds hold a value that is known to within `error`, and are as narrow as promised if that can be told.
fn encloses((low, high): (f64, f64), value: &BigRational, error: f64) -> bool {
    let exact = |double: f64| BigRational::from_float(double).expect("a finite number");
    let is_narrow = high - low <= 1e-6 * low || value.to_f64().is_some_and(|value| value < error);
    is_narrow && exact(low) <= value + exact(error) && value - exact(error) <= exact(high)
}
