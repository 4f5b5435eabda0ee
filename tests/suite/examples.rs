//! The example models do what their comments say.

use serde_json::Value;

use crate::support::{Run, errors, project, read, words};

/// The verdict of each report.
fn verdicts(line: &str) -> Vec<bool> {
    let run = Run::of(&project("models"), &[words(line), vec!["--json", "--certify"]].concat());
    let verdict = |line: &str| {
        let report: Value = serde_json::from_str(line).expect("JSON");
        assert!(errors(&report).is_empty(), "{report}");
        report["results"][0]["holds"] == true
    };
    run.stdout.lines().map(verdict).collect()
}

#[test]
fn the_answers_are_as_described() {
    let described: [(&str, &[bool]); 11] = [
        ("arbiter.prism --parity priority", &[true]),
        ("arbiter.prism --buchi goal --buchi routine_served", &[true]),
        ("bridge.prism --buchi goal", &[true]),
        ("ladder.prism -c N=100 --buchi goal", &[false]),
        ("philosophers.prism --buchi goal --all-schedulers --fair", &[true]),
        ("philosophers.prism --buchi goal --all-schedulers", &[false]),
        ("retransmission.prism -c RETRIES=0:3 --reach goal", &[true, false, false, false]),
        ("robot.prism --buchi goal", &[true]),
        ("robot.prism --buchi goal --buchi home", &[true]),
        ("rover.prism -c DISTANCE=10,BATTERY=29:32 --buchi goal", &[false, false, true, true]),
        ("token_ring.prism --buchi goal --all-schedulers", &[true]),
    ];
    described.into_iter().for_each(|(line, expected)| assert_eq!(verdicts(line), expected, "{line}"));
}

#[test]
fn the_transcripts_in_the_manual_are_current() {
    for page in ["README.md", "docs/usage.md", "docs/evidence.md"].map(read) {
        assert!(page.contains("```console"));
        for block in page.split("```console\n$ mdpcheck ").skip(1).filter_map(|rest| rest.split("```").next()) {
            let (line, expected) = block.split_once('\n').expect("a command");
            let run = Run::of(&project(""), &words(line));
            assert_eq!((run.stderr + &run.stdout).trim_end(), expected.trim_end());
        }
    }
}

#[test]
fn the_terminal_shows_them_like_this() {
    let lines = [
        "robot.prism",
        "robot.prism --buchi goal",
        "ladder.prism -c N=100 --buchi goal",
        "ladder.prism -c N=4 --buchi goal --explain --list 3",
        "arbiter.prism --parity priority --explain",
        "philosophers.prism --buchi goal --all-schedulers --explain",
        "philosophers.prism --props philosophers.props",
        "retransmission.prism -c RETRIES=0:3 --reach goal",
        "token_ring.prism --scc --mec",
    ];
    let shown = lines.map(|line| {
        let run = Run::of(&project("models"), &words(line));
        format!("$ mdpcheck {line}\n{}{}", run.stderr, run.stdout)
    });
    insta::assert_snapshot!(shown.join("\n"));
}
