//! `pow` and `log` in models, constants and properties.

use std::collections::BTreeSet;

use itertools::iproduct;
use mdpcheck::Question;
use serde_json::json;

use super::{assert_number, model, on_both_engines};
use crate::support::{Desk, ENGINES, check, errors, verdicts, warnings, winners};

#[test]
fn a_tiny_irrational_probability_is_a_transition() {
    for p in ["p=1e-17", "p=1e-400"] {
        for report in on_both_engines(&check(&model("root")).constants(p).ask(Question::reach("x=2"))) {
            assert_eq!((verdicts(&report), warnings(&report)), (json!([false]), vec![]), "{report}");
        }
    }
}

#[test]
fn bounds_hold_the_true_value() {
    // 1 - √(1-p) = p/2 + p²/8 + …
    assert_number(&check(&model("root")).constants("p=1e-12"), "P=? [ F x=1 ]", 5.00000000000125e-13);
    assert_number(&check(&model("root")).constants("p=1e-17"), "P=? [ F x=1 ]", 5e-18);
    let varying = "ctmc module m x : [1..4]; [] x<4 -> pow(x, 0.5):(x'=x+1); [] x=4 -> true; endmodule
        rewards true : log(x, 2); endrewards";
    assert_number(&check(varying), "R=? [ F x=4 ]", 1.0 / 2f64.sqrt() + 3f64.log2() / 3f64.sqrt());
}

#[test]
fn only_a_rational_number_has_a_fraction() {
    let desk = Desk::with_model(model("root"));
    let fraction =
        |p: &str| desk.json(&["-c", p, "--exact", "--prop", "P=? [ F x=1 ]"])["results"][0]["fraction"].clone();
    assert_eq!([fraction("p=5/9"), fraction("p=0.5")], [json!("1/3"), json!(null)]);
}

#[test]
fn a_threshold_may_be_irrational() {
    // At p=1/2 the probability is 1 - √½, which is 0.29289321881345247559…
    let question = Question::property("P>1-pow(0.5001, 0.5) [ F x=1 ]; P>1-pow(0.4999, 0.5) [ F x=1 ]");
    for report in on_both_engines(&check(&model("root")).constants("p=0.5").ask(question)) {
        assert_eq!(verdicts(&report), json!([true, false]), "{report}");
    }
}

#[test]
fn conditions_hold_exactly_where_the_integers_say() {
    type Oracle = fn(i64, i64) -> bool;
    let conditions: [(&str, Oracle); 6] = [
        ("pow(x, 0.5) <= y", |x, y| x <= y * y),
        ("pow(x, 1/3) = pow(y, 2/3)", |x, y| x == y * y),
        ("floor(log(x, 3)) = y-1", |x, y| i64::from(x.ilog(3)) == y - 1),
        ("ceil(log(x, 2)) > y", |x, y| x > 1 << y),
        ("round(pow(x, 0.5)) = y", |x, y| y * y - y < x && x <= y * y + y),
        ("pow(x, 0.5) * pow(x, 0.5) < 7*y", |x, y| x < 7 * y),
    ];
    let model = "module m x : [1..30]; y : [1..5]; [] true -> true; endmodule init true endinit";
    for ((condition, oracle), engine) in iproduct!(conditions, ENGINES) {
        let expected: BTreeSet<_> =
            iproduct!(1..=30, 1..=5).filter(|&(x, y)| oracle(x, y)).map(|(x, y)| vec![x, y]).collect();
        assert_eq!(winners(check(model).engine(engine).ask(Question::safe(condition))), expected, "{condition}");
    }
}

#[test]
fn what_cannot_be_settled_is_named_and_counts_as_equal() {
    const ONE: &str = "log(x, 10) + log(5, 10)";
    let cases = [
        (format!("[] {ONE} = 1 -> (x'=3);"), "x=3".to_owned()),
        (format!("[] x=2 -> (x'=2+floor({ONE}));"), "x=3".to_owned()),
        (format!("[] x=2 -> {ONE}:(x'=3) + 1-({ONE}):(x'=1);"), "x=3".to_owned()),
        ("[] x=2 -> (x'=3);".to_owned(), format!("{ONE} = 1")),
        ("[] x=2 & log(2, 10) + log(5, 10) >= 1 -> (x'=3);".to_owned(), "x=3".to_owned()),
    ];
    for (command, goal) in cases {
        let model = format!("module m x : [1..3] init 2; {command} [] x!=2 -> true; endmodule");
        for report in on_both_engines(&check(&model).ask(Question::reach(&goal))) {
            assert_eq!(
                (verdicts(&report), warnings(&report)),
                (json!([true]), vec!["unsettled-comparison"]),
                "{report}"
            );
            assert!(report["diagnostics"][0]["message"].as_str().is_some_and(|text| text.contains("log(5,10)")));
        }
    }
}

#[test]
fn a_tie_in_an_unreachable_state_draws_no_warning() {
    let model = "module m x : [1..3] init 3; [] log(x, 10) + log(5, 10) > 1 -> true; endmodule";
    for report in on_both_engines(&check(model)) {
        assert_eq!(report["diagnostics"], json!([]));
    }
}

#[test]
fn irrational_probabilities_are_checked_like_others() {
    for (weights, expected) in
        [(["q", "1-q"], None), (["q", "q"], Some("bad-sum")), (["2*q", "1-2*q"], Some("bad-probability"))]
    {
        let [first, second] = weights;
        let model = format!(
            "formula q = pow(x, -0.5); module m x : [2..3]; [] true -> {first}:(x'=2) + {second}:(x'=3); endmodule"
        );
        for report in on_both_engines(&check(&model)) {
            assert_eq!(errors(&report), Vec::from_iter(expected), "{report}");
        }
    }
}

#[test]
fn a_parameter_may_have_an_irrational_coefficient() {
    let model = "const double p; const double r = pow(2, 0.5);
        module m x : [0..2]; [] x=0 -> r*p:(x'=1) + 1-r*p:(x'=2); [] x>0 -> true; endmodule";
    for report in on_both_engines(&check(model).parametric(true).ask(Question::reach("x=1"))) {
        assert_eq!((verdicts(&report), errors(&report)), (json!([false]), vec![]), "{report}");
    }
}

#[test]
fn an_exported_model_keeps_its_irrational_values() {
    let desk = Desk::with_model(model("root").replace("dtmc", "mdp"));
    assert_eq!(desk.run(&["-c", "p=1e-17", "--reach", "x>0", "--strategy", "out.prism"]).status, 0);
    assert_number(&check(&desk.read("out.prism")), "Pmax=? [ F x=1 ]", 5e-18);
}
