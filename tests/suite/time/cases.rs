//! The cases in tests/data/time. Their values come from 60-digit arithmetic, or are model-labelled by reasoning.
//! PRISM or Storm agrees with each to its own precision, but for `stiff.prism` and the two of about 1e-33.

use serde_json::Value;

use crate::support::{Run, errors, project, read};

#[test]
fn the_bounds_hold_the_confirmed_values_on_both_engines() {
    let cases = read("tests/data/time/cases.jsonl");
    assert_eq!(cases.lines().count(), 23);
    for (line, engine) in itertools::iproduct!(cases.lines(), ["symbolic", "explicit"]) {
        let case: Value = serde_json::from_str(line).expect("JSON");
        let words = [&case["model"]].into_iter().chain(case["args"].as_array().expect("flags"));
        let args: Vec<&str> = words.filter_map(Value::as_str).chain(["--engine", engine, "--json"]).collect();
        let report = Run::of(&project("tests/data/time"), &args).json();
        assert!(errors(&report).is_empty(), "{args:?}: {report}");
        let result = &report["results"][0];
        let [low, high, number, expected] =
            [&result["bounds"][0], &result["bounds"][1], &result["number"], &case["expect"]["number"]]
                .map(|own| own.as_f64().unwrap_or_else(|| panic!("{args:?}: {report}")));
        // The expected value has been rounded to a double.
        assert!(low <= expected.next_up() && expected.next_down() <= high, "{args:?}: {report}");
        assert!((low..=high).contains(&number) && high - low <= 1e-6 * low, "{args:?}: {report}");
    }
}
