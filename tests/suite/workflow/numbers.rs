//! How numbers are shown.

use super::{CROSSING, call, ruin};
use crate::support::{Desk, errors, words};

#[test]
fn the_number_is_the_headline_and_lies_between_its_bounds() {
    let (desk, line) = (ruin(), "model.props -c N=3,p=0.5 --only win");
    let text = call(&desk, line).stdout;
    assert!(text.starts_with("• P=? [ F \"top\" ] is 0.333333\n") && !text.contains("strictly"), "{text}");
    let result = &desk.json(&words(line))["results"][0];
    let [low, number, high] = [&result["bounds"][0], &result["number"], &result["bounds"][1]].map(|own| own.as_f64());
    assert!(low.is_some() && low <= number && number <= high, "{result}");
    assert_eq!((&result["value"], result.get("fraction")), (&"strictly between 0 and 1".into(), None));
}

#[test]
fn exact_gives_fractions() {
    let (desk, line) = (ruin(), "model.props -c N=3,p=0.4 --exact");
    let report = desk.json(&words(line));
    assert_eq!(
        [0, 1, 2].map(|index| report["results"][index]["fraction"].as_str()),
        ["4/19", "35/19", "4/19"].map(Some)
    );
    assert!(call(&desk, line).stdout.contains("0.210526 (exactly 4/19)"));
}

#[test]
fn a_probability_just_below_1_does_not_read_as_1() {
    let desk =
        Desk::with_model("dtmc module m x : [0..2]; [] x=0 -> 1e-9:(x'=1) + 1-1e-9:(x'=2); [] x>0 -> true; endmodule");
    let text = call(&desk, "--reach x=2 --probability").stdout;
    assert!(text.contains("chance    0.999999999\n"), "{text}");
}

#[test]
fn a_range_over_initial_states_reads_apart_from_wide_bounds() {
    let desk = Desk::with_model(
        "dtmc module m x : [0..3]; [] x=0 -> 0.3:(x'=2)+0.7:(x'=3); [] x=1 -> 0.6:(x'=2)+0.4:(x'=3); [] x>1 -> true;
         endmodule init x<2 endinit",
    );
    let line = "--prop 'P=? [ F x=2 ]'";
    let text = call(&desk, line).stdout;
    assert!(text.contains("is from 0.300000 to 0.600000, depending on the state\n"), "{text}");
    assert_eq!(desk.json(&words(line))["results"][0].get("number"), None);
    // No double is as small as this value, so its bounds cannot be narrow.
    let (desk, line) = (ruin(), "model.props --only win -c N=500,p=0.1");
    let text = call(&desk, line).stdout;
    assert!(text.contains("is between 0 and ") && !text.contains("depending"), "{text}");
    assert_eq!(desk.json(&words(line))["results"][0].get("number"), None);
}

#[test]
fn a_strategy_that_cannot_be_given_is_refused_for_its_true_cause() {
    let desk = Desk::with_model(CROSSING);
    let calls = [
        ("--prop 'Pmax=? [ F at=2 ]' --graph-only", "--graph-only computes none"),
        ("--prop '2 * Pmax=? [ F at=2 ]'", "one `P`, `R`, `S` or `T` operator"),
        ("--prop 'Pmax=? [ F at=2 ]; Pmin=? [ F at=2 ]'", "exactly one question, and there are 2"),
    ];
    for (line, cause) in calls {
        let report = desk.json(&words(&format!("{line} --strategy out.json")));
        assert_eq!((errors(&report), desk.has("out.json")), (vec!["usage"], false));
        assert!(report["diagnostics"][0]["message"].as_str().is_some_and(|text| text.contains(cause)), "{report}");
    }
}
