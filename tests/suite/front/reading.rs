//! Files of other formats, slips of the pen, and files that are read in pieces.

use itertools::Itertools;
use mdpcheck::Question;
use serde_json::json;

use crate::support::{Desk, Run, check, errors, json, verdicts, warnings};

const SOUND: &str = "module m x : [0..1]; [] true -> (x'=1); endmodule";

fn assert_named(desk: &Desk, args: &[&str], format: &str) {
    let report = Run::of(desk.path(), &[args, &["--json"]].concat()).json();
    assert_eq!(errors(&report), ["unsupported-model"], "{args:?}: {report}");
    assert!(report["diagnostics"][0]["message"].as_str().is_some_and(|text| text.contains(format)), "{report}");
}

#[test]
fn another_format_is_named_by_its_content() {
    let tar = [&b"index.json"[..], &[0; 247], b"ustar\x0000", &[0; 247]].concat();
    let files: [(&[u8], &str); 10] = [
        (b"{\n  \"actions\": [],\n  \"jani-version\": 1\n}", "JANI"),
        (b"// Exported\n@type: DTMC\n@nr_states\n1\n@model\nstate 0 init\n\taction 0\n\t\t0 : 1\n", "DRN"),
        (b"# Transitions (DTMC)\n2 2\n0 1 1\n1 1 1\n", "explicit-state"),
        (b"mdp\n0 0 1 0.5\n0 0 0 0.5\n", "explicit-state"),
        (b"(x,b)\n0:(0,false)\n1:(1,true)\n", "explicit-state"),
        (b"0=\"init\" 1=\"deadlock\"\n0: 0\n", "explicit-state"),
        (b"#DECLARATION\ninit goal\n#END\n0 init\n", "explicit-state"),
        (b"\x1f\x8b\x08\0\0\0\0\0", "UMB"),
        (b"\xfd7zXZ\0\0\x04", "UMB"),
        (&tar, "a UMB file"),
    ];
    let desk = Desk::with_model(SOUND);
    for (content, format) in files {
        desk.write("other", content);
        assert_named(&desk, &["other"], format);
        assert_named(&desk, &["model.prism", "--props", "other"], format);
    }
}

#[test]
fn an_extension_names_the_format_of_what_is_no_model() {
    let desk = Desk::with_model(SOUND);
    for (name, format) in
        [("a.jani", "JANI"), ("a.DRN", "DRN"), ("a.umb", "UMB"), ("a.tra", "transitions"), ("a.lab", "labels")]
    {
        desk.write(name, "{ ? }");
        assert_named(&desk, &[name], format);
        desk.write(name, SOUND);
        assert_eq!(Run::of(desk.path(), &[name]).status, 0);
    }
}

#[test]
fn a_decimal_comma_is_named() {
    let help = |check: mdpcheck::Check| json(&check)["diagnostics"][0]["help"].clone();
    assert_eq!(help(check(&SOUND.replace("(x'=1)", "0,125:(x'=1) + 0.875:true"))), "write `0.125`");
    assert_eq!(help(check(&format!("const double p = 1,5; {SOUND}"))), "write `1.5`");
    assert_eq!(help(check(&format!("const double p; {SOUND}")).constants("p=0,25")), "write `0.25`");
    assert_eq!(help(check(SOUND).ask(Question::property("P>=0,5 [ F x=1 ]"))), "write `0.5`");
    assert_eq!(help(check(&SOUND.replace("0..1", "0,1"))), "write `[0..3]`");
    assert_eq!(help(check(&SOUND.replace("(x'=1)", "(x'=1),(x'=0)"))), "replace `,` with `&`");
}

#[test]
fn a_keyword_is_no_operand() {
    let report = json(&check(&SOUND.replace("true", "system=1")));
    assert_eq!(report["diagnostics"][0]["message"], "`system` is a keyword, so it cannot be a name");
}

/// One line for each step of a cycle, in every spelling for which the grammar has a shortcut or has none.
fn long_cycle(length: usize) -> Vec<String> {
    let step = |from: usize| {
        let to = (from + 1) % length;
        match from % 4 {
            0 => format!("[] x={from} -> (x'={to});"),
            1 => format!("[ go ] x = {from} -> 0.5 : ( x ' = {to} ) + 5e-1:true ; // [] true -> (x'=0);"),
            2 => format!("[go](x>={from})&!(x>{from})->1:(x'=mod(x+1,{length}))&(b'=!b);"),
            _ => format!("[] x={from} // ; ≤ \"\t[\n  -> .25:(x'={to}) + (3/4):(b'=true);"),
        }
    };
    let head = format!("module m x : [0..{length}]; b : bool;");
    std::iter::once(head).chain((0..length).map(step)).chain(["endmodule".to_owned()]).collect()
}

#[test]
fn a_file_that_is_read_in_pieces_loses_no_command() {
    let report = json(&check(&long_cycle(2000).join("\n")).ask(Question::buchi(["x=1999"])));
    assert_eq!((verdicts(&report), warnings(&report)), (json!([true]), vec![]), "{report}");
}

#[test]
fn mistakes_in_any_piece_are_reported_in_order() {
    let mut lines = long_cycle(2000);
    let mistakes = [
        (10, "[] x==1 -> true;", "syntax"),
        (700, "[] b => b => b -> true;", "implication-chain"),
        (900, "formula f = 1;", "syntax"),
        (1500, "[] y=1 -> true;", "unknown-name"),
        (1990, "[] x=1 -> (x'=1) + (x'=2);", "syntax"),
    ];
    mistakes.iter().for_each(|&(place, text, _)| lines[place] = text.to_owned());
    let text = lines.join("\n");
    let line_of = |mistake: &str| text.lines().position(|line| line == mistake).expect("it is there") + 1;
    let found = check(&text)
        .validate()
        .iter()
        .map(|own| (own.location().expect("a place").1, own.code()))
        .sorted()
        .collect_vec();
    assert_eq!(found, mistakes.map(|(_, mistake, code)| (line_of(mistake), code)));
}
