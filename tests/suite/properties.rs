//! The forms that properties take, and files in which some are at fault.

use itertools::Itertools;
use mdpcheck::Question;
use serde_json::{Value, json};

use crate::oracle::Sample;
use crate::support::{Desk, ENGINES, check, errors, read, seeds, verdicts, warnings, winners};

fn with_file(probe: &str, properties: &str) -> Value {
    let desk = Desk::with_probe(probe);
    desk.write("all.props", properties);
    let run = desk.run(&["--props", "all.props", "--json"]);
    assert_eq!(run.status == 2, !errors(&run.json()).is_empty(), "{properties}");
    run.json()
}

#[test]
fn a_bad_property_costs_only_itself() {
    let faulty = [
        ("P>=1 [ F x==1 ]", "syntax"),
        ("P>=1 [ F x=1", "syntax"),
        ("P>=1 [ F x==1 &\n  P>0 [ X\n x=0 ]\n]", "syntax"),
        ("P>0 [ F x==1 ]\n  & P>0 [ F x=0 ]", "syntax"),
        ("\"named\": P>=1 [ F ) ]", "syntax"),
        ("@ x=1", "syntax"),
        ("P>=1 [ F x=1 & F x=0 ]", "needs-brackets"),
        ("P>=1 [ F \"down\" ]", "unknown-name"),
        ("P>=1 [ F x+1 ]", "type-mismatch"),
        ("\"own\": !\"own\"", "cycle"),
        ("\"up\": P>0 [ F \"up\" ]", "duplicate"),
        ("const int k; P>0 [ F<=k \"up\" ]", "missing-constant"),
        ("const int x = 1; x=1", "duplicate"),
        ("label \"bad\" = y; \"bad\"", "unknown-name"),
        ("label \"bad\" = x==1;\n\"bad\"", "syntax"),
        ("formula f = x=1;\nf", "syntax"),
        ("filter(forall, \"up\", x=2)", "bad-filter"),
        ("mod(1, x)=0", "undefined-value"),
    ];
    for ((bad, code), end) in faulty.into_iter().cartesian_product(["\n", ";\n"]) {
        let file = ["P>=1 [ F \"up\" ]", bad, "P>=1 [ G \"up\" ]", ""].join(end);
        let report = with_file("coin", &file);
        assert_eq!((verdicts(&report), errors(&report)), (json!([true, null, false]), vec![code]), "{file}");
        assert_eq!(report["results"][1]["failed"], true, "{file}");
    }
}

#[test]
fn a_property_fails_with_one_that_it_refers_to_and_many_errors_do_not_end_the_file() {
    let report = with_file("coin", "!\"late\"; \"late\": x==0; x=0");
    assert_eq!((verdicts(&report), errors(&report)), (json!([null, null, true]), vec!["syntax"]));
    let report = with_file("coin", &("x==0;\n".repeat(80) + "x=0"));
    assert_eq!(verdicts(&report)[80], true);
    let report = Desk::with_probe("coin").json(&["--prop", "x==0", "--prop", "x=0; x=1"]);
    assert_eq!(verdicts(&report), json!([null, true, false]));
}

#[test]
fn no_error_is_hidden_by_a_skipped_property_or_by_other_errors() {
    let report = with_file("coin", "const int k; \"soon\" & R[var]>1 [ F x=1 ]; \"soon\": P>0 [ F<=k x=1 ]; true");
    assert_eq!((verdicts(&report), errors(&report)), (json!([null, null, true]), vec!["missing-constant"]));
    let properties = "n==0;".repeat(80) + "n=0";
    assert_eq!(Desk::with_probe("endless-queue").run(&["--prop", &properties, "--max-memory", "50M"]).status, 3);
}

#[test]
fn a_name_that_a_label_has_is_one_error() {
    assert_eq!(errors(&with_file("patrol", &read("tests/data/faults/patrol-clash.props"))), ["duplicate"]);
}

#[test]
fn nothing_is_built_if_nothing_can_be_checked() {
    for (property, code) in [("R[var]=? [ F n=0 ]", "nothing-checked"), ("P>0 [ F m=0 ]", "unknown-name")] {
        let report = Desk::with_probe("endless-queue").json(&["--prop", property, "--max-memory", "200M"]);
        assert_eq!((errors(&report), &report["model"], verdicts(&report)), (vec![code], &Value::Null, json!([null])));
    }
}

#[test]
fn the_rarer_forms_are_answered() {
    // On a chain that counts x from 0 to 3, and stays.
    let answered = [
        ("filter(store, P>=1 [ F x=3 ])", json!(true)),
        ("filter(store, x+2, x=1)", json!("2")),
        ("P>0 [ F<=2^1 x=3 ]", json!(false)),
        ("P>0 [ F<=-1+2^2 x=3 ]", json!(true)),
        ("P>=1=2 ? 0 : 1 [ F<=true ? 2 : 3 x=3 ]", json!(false)),
        ("<<*>> (P>=1 [ F x=3 ])", json!(true)),
        ("P>=1 [ X G !init ]", json!(true)),
        ("filter(count, filter(argmax, mod(x, 2)))", json!("2")),
        ("filter(min, x, filter(argmin, mod(x, 2), x>0))", json!("2")),
        ("filter(count, filter(max, x) - 0 > 0)", json!("4")),
        ("filter(count, x < filter(count, x>1))", json!("2")),
        ("filter(count, P=? [ X x=2 ] >= x)", json!("2")),
        ("filter(max, x) > filter(min, x)", json!(true)),
    ];
    for (property, expected) in answered {
        let report = with_file("weak", &format!("{property}; true"));
        let result = &report["results"][0];
        assert_eq!(
            (result.get("value").unwrap_or(&result["holds"]), errors(&report)),
            (&expected, vec![]),
            "{property}"
        );
    }
}

#[test]
fn forms_that_cannot_be_checked_are_skipped() {
    let skipped = [
        "filter(store, R=? [ F x=1 ])",
        "multi(Pmax=? [ F x=1 ], P>=1 [ G x=0 ])",
        "const int k; Tmax<k [ F x=1 ]",
        "Tmax=? [ F0 x=1 ]",
        "<<*>> (P>=1 [ F x=1 ] & P>0 [ G x=0 ])",
        "<<1,p2>> P>=1 [ F x=1 ]",
        "Pminmax=? [ F x=1 ]",
        "R{\"r\"}maxmin=? [ C<=2 ]",
        "R(path)=? [ F x=1 || F x=0 ]",
        "R=? [ C{\"r\"}<=5 ]",
        "Pmax=? [ HOA: {\"a.hoa\", \"p\" -> x=1} ]",
    ];
    for property in skipped {
        let report = with_file("coin", &format!("{property}\ntrue"));
        assert!(report["results"][0]["skipped"].is_string(), "{property}: {report}");
        assert_eq!(verdicts(&report), json!([null, true]), "{property}");
    }
}

#[test]
fn a_bounded_weak_until_means_what_the_manual_says() {
    for (seed, mut rng) in seeds(120) {
        let sample = Sample::graph(&mut rng, 8);
        let first = rng.u8(..3);
        let last = first + rng.u8(..3);
        let (window, always) = if rng.u8(..4) == 0 {
            (format!(">={first}"), String::new())
        } else {
            (format!("[{first},{last}]"), format!("<={last}"))
        };
        let operator = ["Pmax>=1", "Pmax>0", "Pmin>=1", "Pmin>0", "E", "A"][rng.usize(..6)];
        let held = ["\"b\"", "(\"b\" | \"c\")", "(X \"b\")"][rng.usize(..3)];
        let engine = ENGINES[rng.usize(..2)];
        let states = |path: String| {
            winners(check(&sample.text).engine(engine).ask(Question::property(&format!("{operator} [ {path} ]"))))
        };
        let defined = states(format!("({held} U{window} \"a\") | (G{always} {held})"));
        assert_eq!(states(format!("{held} W{window} \"a\"")), defined, "seed {seed}");
    }
}

#[test]
fn a_step_bound_too_large_for_an_automaton_is_named() {
    let report = with_file("coin", "P>0 [ G F<=100001 \"up\" ]; P>0 [ F<=100001 \"up\" ]");
    assert_eq!((verdicts(&report), errors(&report)), (json!([null, true]), vec!["too-large"]));
    assert!(
        report["diagnostics"][0]["message"].as_str().is_some_and(|text| text.ends_with("at most 100000")),
        "{report}"
    );
}

#[test]
fn a_keyword_in_an_argument_names_a_label() {
    let desk = Desk::with_model(read("tests/data/faults/coin.prism") + "label \"system\" = x=1;");
    assert_eq!(verdicts(&desk.json(&["--reach", "system & !init", "--parity", "init,system"])), json!([false, true]));
}

#[test]
fn only_exact_quotients_of_constants_are_ints() {
    let report = |update: &str| {
        let model = format!("const N=4; formula half=N/2; module m x : [0..N]; [] true -> (x'={update}); endmodule");
        Desk::with_model(model).json(&["--reach", "x=2"])
    };
    for update in ["N/2", "half", "min(x+N/4, half)", "mod(x+1, 6/2)", "(x+1) % (6/2)", "x=0 ? N/2/2 : half"] {
        assert_eq!(
            (verdicts(&report(update)), warnings(&report(update))),
            (json!([true]), vec!["not-portable"]),
            "{update}"
        );
    }
    for update in ["N/3", "2.0", "4.0/2", "2*x/2", "N/0"] {
        assert_eq!(errors(&report(update)), ["type-mismatch"], "{update}");
    }
}
