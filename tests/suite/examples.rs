//! The example models do what their comments say.

use itertools::Itertools;
use serde_json::Value;

use crate::support::{Desk, Run, errors, project, read, words};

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
    let described: [(&str, &[bool]); 13] = [
        ("arbiter.prism --parity priority", &[true]),
        ("arbiter.prism --buchi goal --buchi routine_served", &[true]),
        ("bridge.prism --buchi goal", &[true]),
        ("jammer.prism -c MISS=0:0.1:0.1 --coalition sensor --buchi goal", &[false, true]),
        ("jammer.prism -c MISS=0 --coalition '*' --buchi goal", &[true]),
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

fn manual() -> String {
    let pages = std::fs::read_dir(project("docs")).expect("the folder").flatten().map(|page| page.path());
    let pages = pages.filter(|page| page.extension().is_some_and(|own| own == "md")).chain([project("README.md")]);
    pages.map(|page| std::fs::read_to_string(page).expect("a page")).collect()
}

/// On a busy machine, even a small number can take long enough for the qualitative answer to come first.
fn without_early_answers(stderr: &str) -> String {
    stderr.split_inclusive('\n').filter(|line| !line.starts_with("so far, ")).collect()
}

#[test]
fn the_transcripts_in_the_manual_are_current() {
    let manual = manual();
    let blocks = manual.split("```console\n").skip(1).filter_map(|rest| rest.split("```").next()).collect_vec();
    assert!(blocks.len() >= 5);
    let outdated = blocks.iter().filter_map(|block| {
        let (line, expected) = block.strip_prefix("$ mdpcheck ").and_then(|rest| rest.split_once('\n')).expect(block);
        let run = Run::of(&project(""), &words(line));
        let shown = without_early_answers(&run.stderr) + &run.stdout;
        (shown.trim_end() != expected.trim_end()).then(|| format!("$ mdpcheck {line}\n{shown}"))
    });
    let outdated = outdated.collect_vec().join("\n");
    assert!(outdated.is_empty(), "these now print:\n{outdated}");
}

/// The examples in diagnostics.md have a test of their own.
#[test]
fn the_commands_in_the_manual_and_the_help_run() {
    let desk = Desk::with_model(
        "const int N; module m x : [0..N]; [] x<N -> (x'=x+1); endmodule label \"goal\" = x=N; label \"crash\" = x<0;",
    );
    desk.write("game.prism", desk.read("model.prism") + " player robot m endplayer player weather endplayer");
    desk.write("model.props", "P>=1 [ F \"goal\" ]");
    let help = Run::of(desk.path(), &["--help"]).stdout;
    let in_help = help.lines().filter_map(|line| line.strip_prefix("  mdpcheck ")?.split("   ").next());
    let in_help = in_help.map(|line| if line.contains("-c ") { line.to_owned() } else { format!("{line} -c N=2") });
    let manual = manual();
    let in_manual = manual.lines().filter_map(|line| {
        let (_, rest) = line.strip_prefix("    ")?.split_once(" models/")?;
        let (model, flags) = rest.split(" && ").next()?.split_once(' ')?;
        desk.write(model, read(&format!("models/{model}")));
        Some(format!("{model} {flags}"))
    });
    let lines = in_help.chain(in_manual).collect_vec();
    assert!(lines.len() >= 8, "{lines:?}");
    for line in lines {
        let run = Run::of(desk.path(), &words(&line));
        assert!(run.status == 0 && !run.stdout.is_empty(), "{line}: {}", run.stderr);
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
        format!("$ mdpcheck {line}\n{}{}", without_early_answers(&run.stderr), run.stdout)
    });
    insta::assert_snapshot!(shown.join("\n"));
}
