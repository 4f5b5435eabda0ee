//! What a user reads when something is wrong.

use itertools::Itertools;

use crate::support::{Desk, Run, errors, read, warnings, words};

fn fenced<'a>(text: &'a str, language: &str) -> Option<&'a str> {
    text.split_once(&format!("```{language}\n"))?.1.split("```").next()
}

#[test]
fn each_example_in_the_manual_draws_its_code() {
    let manual = read("docs/diagnostics.md");
    let mut sections = manual.split("\n### ");
    let default_model = sections.next().and_then(|start| fenced(start, "prism")).expect("a default model");
    let mut shown = String::new();
    let has_example = |section: &&str| !["`out-of-threads`", "`cancelled`"].iter().any(|own| section.starts_with(own));
    for section in sections.filter(has_example) {
        let code = section.split('`').nth(1).expect("a code");
        let desk = Desk::with_model(fenced(section, "prism").unwrap_or(default_model));
        desk.write("automaton.hoa", fenced(section, "hoa").unwrap_or_default());
        let flags = words(section.lines().find_map(|line| line.strip_prefix("    mdpcheck model.prism")).unwrap_or(""));
        let report = desk.json(&flags);
        assert!(errors(&report).contains(&code) || warnings(&report).contains(&code), "{code}: {report}");
        // The phase in which a limit strikes, and the system's words for a missing file, vary.
        if !["timeout", "out-of-memory", "unreadable-file"].contains(&code) {
            shown += &format!("=== {code}\n{}\n", desk.run(&flags).stderr);
        }
    }
    insta::assert_snapshot!(shown);
}

fn refusal(model: &str, flags: &[&str]) -> String {
    let Run { status, stdout, stderr } = Desk::with_model(model).run(flags);
    assert_eq!((status, stdout.as_str()), (2, ""), "{stderr}");
    stderr
}

#[test]
fn every_slip_of_the_pen_is_reported_with_its_fix() {
    insta::assert_snapshot!(refusal(
        "mdp
module m
  x : [0..3]
  y : bool;
  [] x==0 -> (x'=1);
  [] x=1 && y -> (x'=2);
  [] x=1 and y -> (x'=2);
  [] x=2 -> (x=3);
  [] x=3 -> (x'=0) + (y'=true);
  [] x=3 → (x'=0);
  [] x=3\u{a0}-> (x'=0);
  [] x=0 -> (x'=1)
module n
  z : bool;
  [] zz -> true;
endmodule
label “goal” = z;
",
        &[]
    ));
}

#[test]
fn a_fault_in_a_copy_shows_the_original_the_copy_and_the_path() {
    insta::assert_snapshot!(refusal(
        "const int SHORT = 1;
const int LONG = 3;
module first
  x : [0..4];
  [step] x<4 -> 0.5:(x'=x+SHORT) + 0.5:true;
endmodule
module second = first [x=y, SHORT=LONG, step=leap] endmodule
",
        &[]
    ));
}

#[test]
fn a_fault_in_a_formula_shows_where_it_is_used() {
    insta::assert_snapshot!(refusal(
        "formula slot = mod(7, 2-x);
module m
  x : [0..3];
  [] slot=1 | x<3 -> (x'=min(x+1, 3));
endmodule
",
        &[]
    ));
}

#[test]
fn errors_in_arguments_point_into_them() {
    let model = "const int SIZE;\nmodule m count : [0..SIZE]; [] true -> true; endmodule";
    let calls: [&[&str]; 3] =
        [&["-c", "SIZE=2", "--buchi", "cuont=1 & count"], &["-c", "SIZ=2"], &["-c", "SIZE=2", "--reach", "count==1"]];
    insta::assert_snapshot!(calls.iter().map(|flags| refusal(model, flags)).join("\n"));
}

#[test]
fn a_fault_among_a_trillion_states_has_a_shortest_witness() {
    let coins = (0..40).map(|i| format!("module m{i} b{i} : bool; [] true -> (b{i}'=!b{i}); endmodule\n")).join("");
    let report = Desk::with_model(coins + "module last x : [0..2]; [up] b3 & b30 -> (x'=x+1); endmodule").json(&[]);
    assert_eq!(errors(&report), ["out-of-range"]);
    let witness = report["diagnostics"][0]["witness"].as_array().expect("a witness");
    assert_eq!(
        witness.iter().map(|step| step["action"].as_str()).collect_vec(),
        [None, None, None, Some("up"), Some("up")]
    );
    assert_eq!(witness[4]["state"]["x"], 2);
}

#[test]
fn warnings_can_be_denied() {
    let desk = Desk::with_model("module m x : [0..1]; [] x=0 -> (x'=1); endmodule");
    assert_eq!(desk.run(&[]).status, 0);
    assert_eq!(desk.run(&["--deny-warnings"]).status, 2);
}

#[test]
fn control_characters_stay_text() {
    let desk =
        Desk::with_model("module m x : [0..1]; // \u{1b}[2J\u{7}\u{9b}\u{202e}\n [] x=0 -> (x'=1); \u{1b} endmodule");
    desk.write("\u{1b}[2J.prism", "module m x : [0..1]; [] x=0 -> (x'=1); /* \u{1b}[2J */ endmodule");
    for args in
        [&["model.prism"][..], &["model.prism", "--json"], &["\u{1b}[2J.prism"], &["model.prism", "--\u{1b}[2J"]]
    {
        let Run { status, stdout, stderr } = Run::of(desk.path(), args);
        let is_harmless = |own: char| own == '\n' || !own.is_control() && own != '\u{202e}';
        assert!(status == 2 && stdout.chars().chain(stderr.chars()).all(is_harmless), "{stdout:?} {stderr:?}");
    }
}
