//! What PRISM or Storm read: counting functions, negative reward items and undeclared constants.

use std::collections::BTreeSet;

use itertools::{Itertools, iproduct};
use mdpcheck::Question;
use serde_json::json;

use super::{assert_number, model, on_both_engines};
use crate::support::{Desk, ENGINES, check, errors, json, seeds, verdicts, winners};

#[test]
fn counting_functions_count() {
    let functions = [("atLeastOneOf", 1..=5), ("atMostOneOf", 0..=1), ("exactlyOneOf", 1..=1)];
    let model = "module m x : [0..31]; [] true -> true; endmodule init true endinit";
    for ((function, counts), width, engine) in iproduct!(functions, 1..=5, ENGINES) {
        let call =
            format!("{function}({})", (0..width).map(|bit| format!("mod(floor(x/{}), 2)=1", 1 << bit)).join(", "));
        let passing = (0..32i64).filter(|x| counts.contains(&(x % (1 << width)).count_ones()));
        let expected: BTreeSet<_> = passing.map(|x| vec![x]).collect();
        assert_eq!(winners(check(model).engine(engine).ask(Question::safe(&call))), expected, "{call}");
    }
}

#[test]
fn a_label_may_count() {
    let lamps = check(&model("one-of")).constants("q=0.5");
    for report in on_both_engines(&lamps.clone().ask(Question::buchi(["single"]))) {
        assert_eq!((verdicts(&report), &report["results"][0]["winning"]), (json!([true]), &json!("4")));
    }
    assert_eq!(errors(&json(&lamps.ask(Question::reach("exactlyOneOf(a, b=1)")))), ["type-mismatch"]);
}

#[test]
fn a_rebate_is_taken_off_its_fee() {
    assert_number(&check(&model("debt")), r#"R{"net"}=? [ F over ]"#, 12.0);
    for report in on_both_engines(&check(&model("debt")).ask(Question::property(r#"R{"balance"}=? [ F over ]"#))) {
        assert_eq!(errors(&report), ["bad-reward"]);
    }
}

#[test]
fn only_the_total_of_a_state_or_an_action_counts() {
    let mut outcomes = BTreeSet::new();
    for (seed, mut rng) in seeds(60) {
        // An item is on the action or on states, applies from some x on, and pays so many tenths.
        let items = (0..4).map(|index| (rng.bool(), rng.i64(0..3), rng.i64(-index..4 - index))).collect_vec();
        let line = |&(on_action, from, tenths): &(bool, i64, i64)| {
            format!("{} x>={from} & x<3 : {tenths}/10;", if on_action { "[go]" } else { "" })
        };
        let rewards = items.iter().map(line).join("\n");
        let model =
            format!("dtmc module m x : [0..3]; [go] true -> (x'=min(x+1, 3)); endmodule rewards {rewards} endrewards");
        let total = |(on_action, x): (bool, i64)| -> i64 {
            items.iter().filter(|item| item.0 == on_action && x >= item.1).map(|item| item.2).sum()
        };
        let totals = iproduct!([false, true], 0..3).map(total).collect_vec();
        let sum = totals.iter().all(|&own| own >= 0).then(|| totals.iter().sum::<i64>());
        for report in on_both_engines(&check(&model).ask(Question::property("R>0 [ F x=3 ]"))) {
            match sum {
                Some(sum) => assert_eq!(verdicts(&report), json!([sum > 0]), "seed {seed}\n{model}"),
                None => assert_eq!(errors(&report), ["bad-reward"], "seed {seed}\n{model}"),
            }
        }
        if let Some(sum @ 1..) = sum {
            assert_number(&check(&model), "R=? [ F x=3 ]", sum as f64 / 10.0);
        }
        outcomes.insert(sum.map(i64::signum));
    }
    assert!(outcomes.contains(&None) && outcomes.contains(&Some(1)));
}

#[test]
fn items_that_cancel_pay_nothing_for_ever() {
    let model = "module m x : bool; [] true -> true; endmodule rewards true : 0.3; !x : -0.1; true : -0.2; endrewards";
    for report in on_both_engines(&check(model).ask(Question::property("Rmax<=0 [ C ]"))) {
        assert_eq!(verdicts(&report), json!([true]), "{report}");
    }
}

#[test]
fn a_negative_total_shows_the_items_that_apply() {
    let model = "module m x : bool; [] true -> true; endmodule\nrewards\ntrue : 1;\nx : 5;\n!x : -3;\nendrewards";
    let shown = Desk::with_model(model).run(&["--prop", "Rmax=? [ C ]"]).stderr;
    assert!(shown.contains("these rewards sum to -2, when x=false"), "{shown}");
}

const COUNTER: &str = "dtmc module m x : [0..3]; [] true -> 0.5:(x'=min(x+1, 3)) + 0.5:true; endmodule";

#[test]
fn a_constant_that_only_a_question_reads_needs_no_declaration() {
    assert_number(&check(COUNTER).constants("T=3,top=3"), "P=? [ F<=T x=top ]", 0.125);
    assert_eq!(verdicts(&json(&check(COUNTER).constants("top=3").ask(Question::reach("x=top")))), json!([true]));
    let desk = Desk::with_model(COUNTER);
    desk.write("two.props", "P>=1 [ F x=3 ]; P>=b [ F<=4 x=3 ]");
    assert_eq!(desk.run(&["--props", "two.props", "--only", "1", "-c", "b=0.5"]).status, 0);
}

#[test]
fn a_constant_that_nothing_reads_or_that_the_model_reads_needs_one() {
    let codes = |model: &str, constants: &str| {
        errors(&json(&check(model).constants(constants).ask(Question::property("P>0 [ F<=T x=3 ]")))).join(" ")
    };
    assert_eq!(codes(COUNTER, "T=3,typo=1"), "bad-constant");
    assert_eq!(codes(COUNTER, "T=3,x=1"), "bad-constant");
    assert_eq!(codes(&COUNTER.replace("x+1", "x+T"), "T=1"), "unknown-name");
}

#[test]
fn zero_and_one_stand_for_a_bool() {
    let model = format!("const bool b; {COUNTER}");
    let reports = ["b=0", "b=1", "b=2"].map(|setting| json(&check(&model).constants(setting).ask(Question::safe("b"))));
    assert_eq!([verdicts(&reports[0]), verdicts(&reports[1])], [json!([false]), json!([true])]);
    assert_eq!(errors(&reports[2]), ["bad-constant"]);
}
