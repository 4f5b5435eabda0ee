//! Numbers on large, long and slowly mixing models.

use itertools::Itertools;
use mdpcheck::{Engine, Question};
use serde_json::Value;

use crate::numbers::encloses;
use crate::oracle::weighted::fraction;
use crate::support::{check, json, read, warnings};

fn report(model: &str, constants: &str, properties: &str) -> Value {
    let check = check(&read(&format!("tests/data/scale/{model}.prism"))).ask(Question::property(properties));
    let report = json(&if constants.is_empty() { check } else { check.constants(constants) });
    assert_eq!(warnings(&report), [""; 0], "{model}");
    report
}

fn bounds(report: &Value) -> Vec<(f64, f64)> {
    let end = |result: &Value, end: usize| result["bounds"][end].as_f64().unwrap_or_else(|| panic!("{report}"));
    report["results"].as_array().expect("results").iter().map(|result| (end(result, 0), end(result, 1))).collect()
}

#[test]
fn regular_models_of_billions_of_states_get_their_number() {
    for (model, property, value) in [
        ("relay", r#"R=? [ F "burst" ]"#, 1139),
        ("hopping", r#"filter(max, R=? [ F "met" ], "init")"#, 150),
        ("hopping", r#"filter(avg, 2 * R=? [ F "met" ], "init")"#, 150),
        ("warehouse", r#"Rmin=? [ F "stocked" ]"#, 65),
    ] {
        let found = bounds(&report(model, "", property));
        assert!(encloses(found[0], &Some(fraction(value, 1))), "{model}: {property} is {found:?}");
    }
}

#[test]
fn a_slow_walk_keeps_its_mean() {
    let found = bounds(&report("drift", "N=60", r#"Pmin=? [ F "right" ]"#));
    assert!(encloses(found[0], &Some(fraction(1, 3))), "{found:?}");
}

/// The bounds of questions that are asked together meet those that each has alone.
fn assert_agree(model: &str, constants: &str, properties: &[String]) {
    let together = bounds(&report(model, constants, &properties.join(";")));
    for (property, (low, high)) in properties.iter().zip_eq(together) {
        let alone = bounds(&report(model, constants, property))[0];
        assert!(low <= alone.1 && alone.0 <= high && high - low <= 1e-6 * low, "{property}: {alone:?}, {low}, {high}");
    }
}

#[test]
fn questions_that_differ_in_a_bound_or_a_reward_have_their_own_values() {
    let rewards = ["lead", "total", "third"].into_iter().cartesian_product([50, 7, 21]);
    let cumulative = rewards.map(|(name, steps)| format!(r#"R{{"{name}"}}=? [ C<={steps} ]"#));
    assert_agree("long-horizon", "LEN=6", &cumulative.collect_vec());
    let paths = [
        "max=? [ F<=9 x=N ]",
        "max=? [ F<=30 x=N ]",
        "min=? [ F<=20 x=N ]",
        "max=? [ G<=25 x!=N ]",
        "max=? [ F<=12 x=0 ]",
    ];
    assert_agree("drift", "N=9", &paths.map(|path| format!("P{path}")));
}

#[test]
fn questions_that_share_the_explored_states_have_their_own_values() {
    let properties = [
        r#"Pmax=? [ F "right" ]"#,
        "Rmin=? [ F x=0 | x=N ]",
        "Pmin=? [ y>0 U x=0 ]",
        "Pmax=? [ F (y=N & F x=N) ]",
        "Rmax=? [ I=7 ]",
        "Pmin=? [ F[3,8] x=1 ]",
    ];
    assert_agree("drift", "N=9", &properties.map(String::from));
}

#[test]
fn the_bounds_are_the_same_in_every_run_and_on_both_engines() {
    let model = read("tests/data/scale/long-horizon.prism");
    let properties = r#"R{"lead"}=? [ C<=30 ]; P=? [ F<=24 n1>n2+1 & n2>n3 ]"#;
    let run =
        |engine| bounds(&json(&check(&model).constants("LEN=22").engine(engine).ask(Question::property(properties))));
    assert_eq!(run(Engine::Explicit), run(Engine::Symbolic));
}
