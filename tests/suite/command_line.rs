//! The contract of the binary: statuses, streams, files and encodings.

use std::io::Read;
use std::process::Stdio;

use itertools::Itertools;
use serde_json::{Value, json};

use crate::support::{Desk, Run, command, errors, warnings, words};

const WALK: &str = "// Ein Spaziergänger
mdp
const int N;
module walker
  x : [0..N] init 1;
  tired : bool;
  [step] x>0 & x<N -> 0.5:(x'=x+1) + 0.5:(x'=x-1);
  [rest] true -> (tired'=!tired);
endmodule
label \"home\" = x=N;
";

#[test]
fn the_status_has_the_answer_and_quiet_prints_only_errors() {
    let desk = Desk::with_model(WALK);
    for (set, status) in [("tired", 0), ("home", 1), ("nowhere", 2)] {
        let run = desk.run(&["-c", "N=3", "--buchi", set, "--quiet"]);
        assert_eq!((run.status, run.stdout.is_empty(), run.stderr.is_empty()), (status, true, status < 2));
    }
}

#[test]
fn the_report_is_one_line_of_json() {
    let run = Desk::with_model(WALK).run(&["-c", "N=3", "--reach", "home", "--list", "--json"]);
    assert_eq!((run.stdout.lines().count(), run.stderr.as_str()), (1, ""));
    let expected = json!({
        "format": 1,
        "constants": {"N": "3"},
        "model": {"type": "mdp", "states": "8", "initial": "1", "deadlocks": "0"},
        "results": [{
            "question": "reach home", "holds": false, "winning": "2", "winning_initial": "0",
            "winning_states": [{"x": 3, "tired": false}, {"x": 3, "tired": true}],
        }],
        "diagnostics": [],
    });
    assert_eq!(run.json(), expected);
}

#[test]
fn a_sweep_survives_a_failing_valuation() {
    let run = Desk::with_model(WALK).run(&["-c", "N=0:2", "--reach", "home", "--json"]);
    let reports = run.stdout.lines().map(|line| serde_json::from_str::<Value>(line).expect("JSON")).collect_vec();
    let rows = reports.iter().map(|own| (own["constants"]["N"].as_str(), own["results"][0]["holds"].as_bool()));
    assert_eq!(rows.collect_vec(), [(Some("0"), None), (Some("1"), Some(true)), (Some("2"), Some(false))]);
    assert_eq!((errors(&reports[0]), run.status), (vec!["bad-initial"], 2));
}

#[test]
fn files_are_read_as_people_save_them() {
    let utf16 = |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{WALK}").encode_utf16().flat_map(bytes).collect_vec();
    let saved: [Vec<u8>; 7] = [
        format!("\u{feff}{WALK}").into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        WALK.chars().map(|latin| latin as u8).collect(),
        WALK.replace('\n', "\r\n").into(),
        WALK.replace('\n', "\r").into(),
        WALK.trim_end().into(),
    ];
    for flags in [&["-c", "N=3", "--reach", "home"][..], &["-c", "N=0"]] {
        let clean = Desk::with_model(WALK).json(flags);
        saved.iter().for_each(|bytes| assert_eq!(Desk::with_model(bytes).json(flags), clean));
    }
}

#[test]
fn the_model_can_come_from_standard_input() {
    let desk = Desk::with_model(WALK);
    let file = std::fs::File::open(desk.path().join("model.prism")).expect("the model");
    let run = Run::from(command(desk.path()).args(["-", "-c", "N=3", "--json"]).stdin(file).output().expect("it runs"));
    assert_eq!(run.json()["model"]["states"], "8");
}

#[test]
fn outputs_never_replace_an_input_and_a_failed_run_leaves_them_alone() {
    let desk = Desk::with_model(WALK);
    std::fs::hard_link(desk.path().join("model.prism"), desk.path().join("link.prism")).expect("a link");
    for name in ["./model.prism", "link.prism"] {
        assert_eq!(errors(&desk.json(&["-c", "N=3", "--buchi", "home", "--strategy", name])), ["unwritable-file"]);
    }
    desk.write("old.json", "precious");
    assert_eq!(desk.run(&["-c", "N=0", "--buchi", "home", "--strategy", "old.json"]).status, 2);
    assert_eq!((desk.read("model.prism").as_str(), desk.read("old.json").as_str()), (WALK, "precious"));
    assert_eq!(std::fs::read_dir(desk.path()).expect("the folder").count(), 3);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let desk = Desk::with_model(WALK);
    let mut command = command(desk.path());
    command.args(["model.prism", "-c", "N=20000", "--safe", "true", "--list", "all"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().expect("it runs");
    child.stdout.take().expect("a pipe").read_exact(&mut [0; 10]).expect("some output");
    let run = Run::from(child.wait_with_output().expect("it ends"));
    assert_eq!((run.status, run.stderr.as_str()), (0, ""));
}

#[test]
fn the_output_does_not_depend_on_engine_or_threads() {
    let desk = Desk::with_model(crate::support::read("models/philosophers.prism"));
    let question = ["--reach", "p1=EATING & p3=EATING", "--all-schedulers", "--list"];
    let ways = [["--engine", "symbolic"], ["--engine", "explicit"], ["--threads", "1"], ["--threads", "4"]];
    let outputs = ways.map(|way| desk.run(&[&question[..], &way].concat()).stdout);
    assert!(outputs[0].contains("where") && outputs.iter().all_equal(), "{outputs:#?}");
}

#[test]
fn an_option_without_effect_draws_a_warning() {
    let calls = [
        ("--scc --fair", true),
        ("--fair", true),
        ("--mec --initial-only", true),
        ("--scc --algorithm classical", true),
        ("--buchi up --algorithm classical --threshold 3", true),
        ("--buchi up --algorithm classical --scc-algorithm skeleton", true),
        ("--prop 'Pmax=? [ F up ]' --list", true),
        ("--scc --buchi up --fair", false),
        ("--buchi up --algorithm improved --threshold 3", false),
        ("--buchi up --algorithm win-lose --scc-algorithm skeleton", false),
        ("--prop 'filter(print, x)' --list", false),
    ];
    for (line, is_idle) in calls {
        let report = Desk::with_probe("coin").json(&words(line));
        assert_eq!((errors(&report), warnings(&report).contains(&"no-effect")), (vec![], is_idle), "{line}");
    }
}

#[test]
fn it_documents_itself() {
    let desk = Desk::with_model("");
    for (args, expected) in
        [(&["--help"][..], "Examples:"), (&["--man"], ".TH"), (&["--completions", "bash"], "--buchi")]
    {
        let run = Run::of(desk.path(), args);
        assert!(run.status == 0 && run.stdout.contains(expected), "{args:?}");
    }
    let (help, manual) = (Run::of(desk.path(), &["--help"]).stdout, crate::support::read("docs/usage.md"));
    let flags = help.split(|own: char| own != '-' && !own.is_ascii_lowercase()).filter(|word| word.starts_with("--"));
    assert_eq!(flags.filter(|flag| !manual.contains(flag)).collect_vec(), [""; 0], "missing from the manual");
}
