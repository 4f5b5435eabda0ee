//! What other tools ask of an exported file.

use fastrand::Rng;
use itertools::Itertools;
use serde_json::{Value, json};

use crate::support::{Desk, check, errors, json, read, seeds, verdicts, warnings};

fn controlled(desk: &Desk, question: &[&str]) -> String {
    let run = desk.run(&[question, &["--strategy", "out.prism"]].concat());
    assert!(run.status <= 1, "{}", run.stderr);
    desk.read("out.prism")
}

/// PRISM's rule: the report on a model with every valuation made initial.
fn in_every_valuation(model: &str) -> Value {
    let mut lines =
        model.lines().map(|line| line.split_once(" init ").map_or(line.to_owned(), |(start, _)| format!("{start};")));
    json(&check(&(lines.join("\n") + "\ninit true endinit")))
}

/// Each command is sound exactly where its guard holds, and few valuations are reachable.
fn guarded_model(rng: &mut Rng) -> String {
    let command = |rng: &mut Rng, [own, other]: [&str; 2]| {
        let body = match rng.u8(..4) {
            0 => format!("{own}<3 -> ({own}'={own}+1)"),
            1 => format!("{own}>0 -> 0.5:({own}'={own}-1) + 0.5:true"),
            2 => format!("{own}={other} -> ({own}+1)/5:({own}'=0) + (4-{other})/5:({own}'=1)"),
            _ => format!("{own}+{other}<=3 -> ({own}'={own}+{other})"),
        };
        format!("[{}] {body};\n", ["", "go", "go"][rng.usize(..3)])
    };
    let mut text = ["mdp", "mdp", "mdp", "dtmc", "ctmc"][rng.usize(..5)].to_owned();
    for names @ [own, _] in [["x", "y"], ["y", "x"]] {
        let commands = (0..rng.usize(1..4)).map(|_| command(rng, names)).join("");
        text += &format!("\nmodule of_{own}\n{own} : [0..3];\n{commands}endmodule");
    }
    text
}

#[test]
fn a_controlled_model_is_sound_wherever_a_guard_holds() {
    let probe = (read("tests/data/faults/guard.prism"), "symbolic", vec!["--buchi", "goal"]);
    let random = seeds(80).map(|(_, mut rng)| {
        let question = if rng.bool() { vec!["--reach", "x=3"] } else { vec!["--buchi", "x=1", "--buchi", "y=0"] };
        (guarded_model(&mut rng), if rng.bool() { "symbolic" } else { "explicit" }, question)
    });
    for (model, engine, question) in random.chain([probe]) {
        assert_eq!(errors(&in_every_valuation(&model)), [""; 0], "{model}");
        let chain = controlled(&Desk::with_model(&model), &[&question[..], &["--engine", engine]].concat());
        assert_eq!(errors(&in_every_valuation(&chain)), [""; 0], "{model}\n{chain}");
    }
}

#[test]
fn a_controlled_model_keeps_its_deadlocks() {
    let chain = |kind: &str| format!("{kind} module m x : [0..2]; [] x<2 -> (x'=x+1); endmodule");
    for model in [read("tests/data/faults/dead.prism"), chain("dtmc"), chain("ctmc")] {
        for question in [["--reach", "\"deadlock\""], ["--prop", "Pmax>=1 [ X F G \"deadlock\" & (X x>0) ]"]] {
            let chain = controlled(&Desk::with_model(&model), &question);
            assert_eq!(verdicts(&Desk::with_model(&chain).json(&question)), json!([true]), "{chain}");
        }
    }
}

#[test]
fn every_number_of_a_controlled_model_fits_a_double() {
    let chain = controlled(&Desk::with_probe("tiny"), &["--reach", "x=1"]);
    let words = chain.split(|own: char| !own.is_ascii_alphanumeric() && !".-".contains(own));
    let numbers = words.filter_map(|word| word.parse::<f64>().ok()).collect_vec();
    assert!(numbers.iter().all(|number| number.is_finite()), "{chain}");
    assert!(numbers.iter().any(|number| (number / (2f64 / 3.0).powi(700) - 1.0).abs() < 1e-12), "{chain}");
    let report = json(&check(&chain));
    assert_eq!((&report["model"]["states"], warnings(&report).contains(&"inexact-sum")), (&json!("3"), false));
}

#[test]
fn a_controlled_model_avoids_what_one_tool_refuses_or_misreads() {
    let model = "module m x : [-5..0]; one : [3..3]; [] mod(x,5)=0 & x<1e10 -> (x'=0) & (one'=3); endmodule";
    let chain = controlled(&Desk::with_model(model), &["--reach", "x=0"]);
    for expected in ["const int one = 3;", "mod(mod(x,5),5)", "x<10000000000.0"] {
        assert!(chain.contains(expected), "{chain}");
    }
    assert_eq!(verdicts(&Desk::with_model(chain).json(&["--reach", "x=0 & one=3"])), json!([true]));
}

#[test]
fn the_exported_label_takes_a_free_name() {
    let desk = Desk::with_probe("named");
    for name in ["winning2", "winning3"] {
        let report = desk.json(&["--buchi", "winning", "--export-winning", "label"]);
        assert_eq!(warnings(&report), ["renamed-label"]);
        assert!(report["diagnostics"][0]["message"].as_str().is_some_and(|text| text.contains(name)), "{report}");
        desk.write("model.prism", desk.read("model.prism") + &desk.read("label"));
        assert_eq!(desk.json(&["--safe", name])["results"][0]["winning"], "2");
    }
}

#[test]
fn a_label_of_nested_formulas_is_short_and_the_manual_gives_its_cost() {
    let desk = Desk::with_probe("xor");
    desk.run(&["--safe", "even", "--export-winning", "label"]);
    let label = desk.read("label");
    assert!(label.contains("formula") && label.len() < 10_000, "{label}");
    desk.write("model.prism", desk.read("model.prism") + &label);
    assert_eq!(verdicts(&desk.json(&["--prop", "\"winning\" <=> \"even\""])), json!([true]));
    assert!(read("docs/formats.md").contains("PRISM expands nested"));
}

#[test]
fn a_query_without_its_number_is_told_how_to_ask_for_a_strategy() {
    let desk = Desk::with_probe("patrol");
    let report = desk.json(&["--prop", "Pmax=? [ F \"tower\" ]", "--graph-only", "--strategy", "out.json"]);
    let advice = report["diagnostics"][0]["help"].as_str().and_then(|help| help.split('`').nth(1)).expect("advice");
    assert_eq!(desk.run(&["--prop", advice, "--strategy", "out.json"]).status, 0);
    assert!(desk.read("out.json").contains("walk"));
}
