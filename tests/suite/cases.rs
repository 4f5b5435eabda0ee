//! The case files in tests/data: a model, flags, and the figures that PRISM or Storm gave. In
//! `faults` and `numbers`, those that no such tool gives are model-labelled. In `games`, they come from PRISM-games or
//! from brute force.

use serde_json::Value;

use crate::support::{Run, errors, project, read, verdicts, warnings};

fn run_all(folder: &str, extra: &[&str], wanted: impl Fn(&Value) -> bool) {
    let cases = read(&format!("{folder}/cases.jsonl"));
    let cases: Vec<Value> =
        cases.lines().map(|line| serde_json::from_str(line).expect("JSON")).filter(wanted).collect();
    assert!(!cases.is_empty());
    for case in cases {
        let words = [&case["model"]].into_iter().chain(case["args"].as_array().expect("flags"));
        let args: Vec<&str> = words.filter_map(Value::as_str).chain(extra.iter().copied()).chain(["--json"]).collect();
        let run = Run::of(&project(folder), &args);
        let report = run.json();
        if let Some(line) = case["expect"].get("error_line") {
            let mut diagnostics = report["diagnostics"].as_array().into_iter().flatten();
            let is_found = diagnostics.any(|own| own["severity"] == "error" && (*line == 0 || own["line"] == *line));
            assert!(run.status == 2 && is_found, "{args:?}: no error on line {line} in {report}");
            assert!(case["expect"].get("verdicts").is_none_or(|own| *own == verdicts(&report)), "{args:?}: {report}");
            continue;
        }
        assert!(errors(&report).is_empty(), "{args:?}: {report}");
        let mut result = report["results"][0].clone();
        result["warns"] = (!warnings(&report).is_empty()).into();
        for (key, expected) in case["expect"].as_object().expect("figures") {
            if let Some(number) = expected.as_f64().filter(|_| key == "number") {
                let [low, high] = [0, 1].map(|end| result["bounds"][end].as_f64().expect("bounds"));
                // The expected value is rounded to a double.
                let holds = low <= number * (1.0 + 1e-15) && number * (1.0 - 1e-15) <= high;
                assert!(holds && result["number"].is_number(), "{args:?}: {result}");
                continue;
            }
            assert_eq!(result.get(key).unwrap_or(&report["model"][key]), expected, "{args:?}: {key}");
        }
        assert_eq!(run.status, i32::from(result["holds"] == false), "{args:?}");
    }
}

#[test]
fn the_language_is_read_as_prism_reads_it() {
    run_all("tests/data/language", &[], |_| true);
}

#[test]
fn the_explicit_engine_reads_it_the_same_way() {
    let is_enumerable = |case: &Value| case["expect"]["states"].as_str().is_none_or(|count| count.len() < 7);
    run_all("tests/data/language", &["--engine", "explicit"], is_enumerable);
}

#[test]
fn input_at_the_edges_is_read_rightly_on_both_engines() {
    for engine in ["symbolic", "explicit"] {
        run_all("tests/data/faults", &["--engine", engine], |_| true);
    }
}

#[test]
fn the_families_of_the_paper_are_solved() {
    run_all("tests/data/paper", &[], |_| true);
}

#[test]
fn no_algorithm_falls_for_the_counterexamples() {
    let is_counterexample = |case: &Value| case["model"].as_str().is_some_and(|name| name.starts_with("cex_"));
    for algorithm in ["classical", "improved", "dovetail", "win-lose", "improved-win-lose"] {
        for (engine, sccs) in [("symbolic", "skeleton"), ("symbolic", "improved-skeleton"), ("explicit", "auto")] {
            let flags = ["--algorithm", algorithm, "--engine", engine, "--scc-algorithm", sccs, "--threshold", "inf"];
            run_all("tests/data/paper", &flags, is_counterexample);
        }
    }
}

#[test]
fn games_are_solved_on_both_engines() {
    for engine in ["symbolic", "explicit"] {
        run_all("tests/data/games", &["--engine", engine], |_| true);
    }
}

#[test]
fn numbers_agree_with_the_peers_on_both_engines() {
    for engine in ["symbolic", "explicit"] {
        run_all("tests/data/numbers", &["--engine", engine], |_| true);
    }
}
