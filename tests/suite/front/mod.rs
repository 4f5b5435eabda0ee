//! The language: irrational values, rewards, and files of other kinds.

mod irrational;
mod language;
mod reading;

use mdpcheck::{Check, Question};
use serde_json::Value;

use crate::support::{ENGINES, json, read};

fn model(name: &str) -> String {
    read(&format!("tests/data/numbers/{name}.prism"))
}

fn on_both_engines(check: &Check) -> [Value; 2] {
    ENGINES.map(|engine| json(&check.clone().engine(engine)))
}

/// On both engines, the bounds are narrow, and hold `expected` but for its own rounding.
fn assert_number(check: &Check, property: &str, expected: f64) {
    for report in on_both_engines(&check.clone().ask(Question::property(property))) {
        let bounds = &report["results"][0]["bounds"];
        let [low, high] = [0, 1].map(|end| bounds[end].as_f64().unwrap_or_else(|| panic!("{property}: {report}")));
        let slack = 1e-15 * expected;
        assert!(low - slack <= expected && expected <= high + slack, "{property} is {expected}: {report}");
        assert!(high - low <= 1e-5 * expected, "{property}: {report}");
    }
}
