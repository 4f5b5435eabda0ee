//! Runs that would never end, and inputs past the stated limits.

use std::io::Read;
use std::process::Stdio;

use crate::support::{Desk, Run, command, errors};

const ENDLESS: &str = "module m x : int; [] true -> (x'=x+1); endmodule";
/// The middle bits of a product have no small BDD.
const PRODUCT: &str = "module m x : [0..999999]; y : [0..999999]; [] x*y=123456789012 -> true; endmodule
    init true endinit";

fn assert_limited(run: &Run, code: &str) {
    let report = run.json();
    assert_eq!((run.status, errors(&report)), (3, vec![code]), "{report}");
    assert!(report["diagnostics"][0]["message"].as_str().is_some_and(|text| text.contains(" while ")), "{report}");
}

#[test]
fn time_and_memory_limits_end_a_run_on_either_engine() {
    for desk in [ENDLESS, PRODUCT].map(Desk::with_model) {
        assert_limited(&desk.run(&["--timeout", "0.2", "--json"]), "timeout");
        assert_limited(&desk.run(&["--max-memory", "40M", "--json"]), "out-of-memory");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_small_address_space_is_a_limit_like_any_other() {
    let under_ulimit = |model: &str| Desk::with_model(model).shell("ulimit -v 600000; exec \"$0\" model.prism --json");
    assert_limited(&under_ulimit(ENDLESS), "out-of-memory");
    assert_limited(&under_ulimit(PRODUCT), "out-of-memory");
    assert_eq!(under_ulimit("module m b : bool; [] true -> (b'=!b); endmodule").json()["model"]["states"], "2");
}

/// Only an order that interleaves the two counters is fast here, and the first does not.
const TWO_COUNTERS: &str = "module m x : [0..99999]; y : [0..99999];
    [] x<99999 & y<99999 -> 0.5:(x'=x+1)&(y'=y+1) + 0.5:true; [] x>0 & y>0 -> (x'=x-1)&(y'=y-1); endmodule";

#[test]
#[cfg(target_os = "linux")]
fn an_address_space_that_a_run_fits_in_costs_it_no_work() {
    let desk = Desk::with_model(TWO_COUNTERS);
    let effort = |limit: &str| {
        let run = desk.shell(&format!("ulimit -v {limit}; exec \"$0\" model.prism --buchi x=0 --stats --json"));
        let stats = run.json()["results"][0]["stats"].clone();
        ["engine", "peak_nodes"].map(|key| stats[key].clone())
    };
    let unlimited = effort("unlimited");
    assert_eq!(unlimited[0], "symbolic");
    assert_eq!([effort("3000000"), effort("200000000")], [unlimited.clone(), unlimited]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_refused_allocation_is_blamed_on_the_address_space() {
    let desk = Desk::with_model("");
    std::fs::File::create(desk.path().join("large.prism")).and_then(|file| file.set_len(255 << 20)).expect("a file");
    desk.write("model.prism", PRODUCT);
    for (kilobytes, model) in [(100_000, "model"), (200_000, "model"), (420_000, "model"), (800_000, "large")] {
        let run = desk.shell(&format!("ulimit -v {kilobytes}; exec \"$0\" {model}.prism --json"));
        assert_limited(&run, "out-of-memory");
        assert!(run.stdout.contains("address space") && run.stderr.is_empty(), "{}{}", run.stdout, run.stderr);
    }
}

/// Which allocation is refused depends on the build, so this sends the signal that a refusal raises.
#[test]
#[cfg(target_os = "linux")]
fn an_abort_under_a_small_address_space_ends_with_a_report() {
    let run = Desk::with_model("").shell(
        "mkfifo silent; ulimit -v 2000000; \"$0\" silent --json --timeout 60 &
         exec 3> silent; kill -ABRT $(grep -l \"^PPid:.$!$\" /proc/[0-9]*/status 2> /dev/null | cut -d/ -f3); wait $!",
    );
    assert_limited(&run, "out-of-memory");
    assert_eq!(run.stderr, "");
}

#[test]
#[cfg(target_os = "linux")]
fn a_refused_thread_is_named_as_the_cause() {
    use std::os::unix::fs::MetadataExt;
    use std::os::unix::process::CommandExt;
    let desk = Desk::with_probe("count");
    desk.shell("cp \"$0\" mdpcheck; chmod -R a+rX .");
    let is_root = desk.path().metadata().expect("the folder").uid() == 0;
    for (threads, constants) in (1..=5).flat_map(|threads| [(threads, "N=3"), (threads, "N=3:5")]) {
        let script = format!("ulimit -u {threads}; exec ./mdpcheck model.prism -c {constants} --reach x=N --json");
        let mut shell = std::process::Command::new("bash");
        shell.args(["-c", &script]).current_dir(desk.path());
        // The limit does not bind root.
        if is_root {
            shell.uid(54_321);
        }
        let run = Run::from(shell.output().expect("a shell"));
        let is_refused = run.status == 3 && run.stdout.contains("out-of-threads");
        let is_answered = run.status == 0 && threads > 1;
        assert!((is_refused || is_answered) && run.stderr.is_empty(), "{script}: {}{}", run.stdout, run.stderr);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_long_list_is_written_within_the_memory_limit() {
    let desk = Desk::with_probe("xor");
    let mut run = command(desk.path());
    run.args(["model.prism", "--safe", "even", "--list", "100000", "--json", "--max-memory", "100M"]);
    let mut child = run.stdout(Stdio::piped()).spawn().expect("it runs");
    let mut pipe = child.stdout.take().expect("a pipe");
    // The report has 35 MB, so the process is still writing its last part.
    assert_eq!(pipe.by_ref().take(30_000_000).read_to_end(&mut Vec::new()).expect("output"), 30_000_000);
    let about = std::fs::read_to_string(format!("/proc/{}/status", child.id())).expect("a process");
    let peak = about.split_whitespace().skip_while(|word| *word != "VmHWM:").nth(1).expect("its peak");
    assert!(peak.parse::<u64>().expect("kilobytes") <= 100 << 10, "{peak} kB");
    std::io::copy(&mut pipe, &mut std::io::sink()).expect("the rest");
    assert_eq!(child.wait().expect("it ends").code(), Some(1));
}

#[test]
fn the_time_limit_holds_while_a_reader_dawdles_or_stalls() {
    let desk = Desk::with_probe("count");
    let start = || {
        let mut run = command(desk.path());
        run.args(["model.prism", "-c", "N=99999", "--safe", "true", "--list", "all", "--json", "--timeout", "2"]);
        run.args(["--engine", "explicit"]).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().expect("it runs")
    };
    let mut stalled = start();
    let mut dawdling = start();
    // At this pace, the whole list would take ten seconds.
    let mut pipe = dawdling.stdout.take().expect("a pipe");
    let mut text = String::new();
    while pipe.by_ref().take(1200).read_to_string(&mut text).expect("text") > 0 {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    let mut ended = Run::from(dawdling.wait_with_output().expect("it ends"));
    ended.stdout = text;
    assert_limited(&ended, "timeout");
    assert_eq!(stalled.wait().expect("it ends").code(), Some(3));
}

#[test]
fn nesting_past_the_limit_is_refused() {
    let deep = |open: &str, close: &str| format!("{}b{}", open.repeat(100_000), close.repeat(100_000));
    for guard in [deep("(", ")"), deep("!", ""), deep("b ? b : ", ""), deep("b ? ", " : b"), deep("min(", ")")] {
        let report = Desk::with_model(format!("module m b : bool; [] {guard} -> true; endmodule")).json(&[]);
        assert_eq!(errors(&report), ["input-limit"], "{}", &guard[..20]);
    }
}

#[test]
fn a_file_past_the_limit_is_refused() {
    let desk = Desk::with_model("");
    let file = std::fs::File::create(desk.path().join("model.prism")).expect("a file");
    file.set_len(257 << 20).expect("a sparse file");
    assert_eq!(errors(&desk.json(&[])), ["input-limit"]);
}

#[test]
fn a_limit_names_the_variable_that_grows_without_bound() {
    let desk = Desk::with_model(
        "module m flag : int; queue : int; [] true -> 0.5:(queue'=queue+1) + 0.5:(flag'=1000000-flag); endmodule",
    );
    for limit in [["--timeout", "0.5"], ["--max-memory", "60M"]] {
        let report = desk.json(&limit);
        let help = report["diagnostics"][0]["help"].as_str().unwrap_or_default();
        assert!(help.starts_with("`queue` has no range"), "{report}");
    }
}
