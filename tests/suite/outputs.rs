//! Output through descriptors, links, pipes and terminals.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::Stdio;

use crate::support::{Desk, Run, command, errors};

const EXPORT: &str = "\"$0\" model.prism --buchi goal --export-winning";
const LABEL: &str = "\nlabel \"winning\" = true;\n";

#[test]
fn an_export_to_a_descriptor_appends_and_adds_nothing_else() {
    let ways = [
        "/dev/stdout >> copy",
        "- >> copy",
        "/dev/fd/1 >> copy",
        "/dev/stderr 2>> copy",
        "/dev/fd/7 7>> copy",
        "/proc/self/fd/7 7>> copy",
        "copy >> copy",
        "- | cat >> copy",
    ];
    for way in ways {
        let desk = Desk::with_probe("guard");
        desk.write("copy", "precious");
        let run = desk.shell(&format!("{EXPORT} {way}"));
        assert_eq!((run.status, desk.read("copy")), (0, format!("precious{LABEL}")), "{way}");
        assert!((run.stdout + &run.stderr).contains("some scheduler") && !desk.has("-"), "{way}");
    }
}

#[test]
fn an_input_can_be_appended_to_but_not_overwritten() {
    let desk = Desk::with_probe("guard");
    let model = desk.read("model.prism");
    assert_eq!(desk.shell(&format!("{EXPORT} - 1<> model.prism")).status, 2);
    assert_eq!(desk.shell(&format!("{EXPORT} - >> model.prism")).status, 0);
    assert_eq!(desk.read("model.prism"), model + LABEL);
}

#[test]
fn what_must_not_be_written_is_refused() {
    let ways = [
        ("chmod a-w old", "old"),
        ("true", "/dev/fd/7 7< old"),
        ("ln old alias", "old --dot alias"),
        ("ln -s circle circle", "circle"),
        ("true", "missing/new"),
    ];
    for (before, way) in ways {
        let desk = Desk::with_probe("guard");
        desk.write("old", "precious");
        let report = desk.shell(&format!("{before}; {EXPORT} {way} --json")).json();
        assert_eq!((errors(&report), desk.read("old").as_str()), (vec!["unwritable-file"], "precious"), "{way}");
        assert!(report["model"].is_null(), "{way}");
    }
}

#[test]
fn links_stay_links() {
    for before in ["ln -s target link", "echo old > target; ln -s target link", "echo old > target; ln target link"] {
        let desk = Desk::with_probe("guard");
        assert_eq!(desk.shell(&format!("{before}; {EXPORT} link && test link -ef target")).status, 0, "{before}");
        assert_eq!(desk.read("target"), LABEL);
    }
}

/// Standard output is a pipe that nobody reads any more.
fn without_reader(desk: &Desk, args: &[&str]) -> Run {
    let mut child = command(desk.path());
    child.arg("model.prism").args(args).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = child.spawn().expect("it runs");
    child.stdout.take().expect("a pipe").read_exact(&mut [0]).expect("some output");
    child.wait_with_output().expect("it ends").into()
}

#[test]
fn a_run_that_was_cut_short_does_not_end_with_0() {
    // The rows that hold do not fit in a pipe.
    let run = without_reader(&Desk::with_probe("count"), &["-c", "N=1:500", "--safe", "x<400", "--list", "all"]);
    assert_eq!((run.status, run.stderr.as_str()), (141, ""));
    let commands: String = (0..3000).map(|x| format!("[] x={x} -> (x'={});\n", x + 1)).collect();
    let desk = Desk::with_model(format!("module m x : [0..3000]; {commands} endmodule"));
    let run = without_reader(&desk, &["--safe", "true", "--strategy", "-"]);
    assert!(run.status == 2 && run.stderr.contains("unwritable-file"), "{}", run.stderr);
    assert_eq!(Desk::with_probe("guard").shell(&format!("{EXPORT} /dev/full")).status, 2);
}

/// What a run writes to standard error if that is a terminal, which echoes it back.
fn on_terminal(desk: &Desk, args: &[&str]) -> String {
    let mut terminal = File::options().read(true).write(true).open("/dev/ptmx").expect("a terminal");
    let mut run = command(desk.path());
    run.arg("model.prism").args(args).env("TERM", "xterm").stderr(terminal.try_clone().expect("a copy"));
    run.output().expect("it runs");
    terminal.write_all(b"END\n").expect("room for a line");
    BufReader::new(terminal).lines().map_while(Result::ok).take_while(|line| line != "END").collect()
}

#[test]
fn json_shows_no_progress_on_a_terminal() {
    let desk = Desk::with_probe("endless-queue");
    assert!(on_terminal(&desk, &["--timeout", "1.5"]).contains("timeout"));
    assert_eq!(on_terminal(&desk, &["--timeout", "1.5", "--json"]), "");
}

#[test]
fn help_and_usage_errors_obey_the_colour_option() {
    let desk = Desk::with_model("");
    let is_coloured = |args: &[&str]| {
        let mut run = command(desk.path());
        let run =
            Run::from(run.env_remove("NO_COLOR").env("CLICOLOR_FORCE", "1").args(args).output().expect("it runs"));
        (run.stdout + &run.stderr).contains('\u{1b}')
    };
    assert!(is_coloured(&["--help"]) && is_coloured(&["--color", "always", "--wrong"]));
    assert!(!is_coloured(&["--color", "never", "--help"]) && !is_coloured(&["--help", "--color=never"]));
}
