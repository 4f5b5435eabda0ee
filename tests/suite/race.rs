//! Runs long enough for several workers to take turns, and for the explicit engine to use two cores.

use itertools::Itertools;

use crate::support::Desk;

/// 102,413 valuations with no structure, and deadlocks among them.
const SCRAMBLER: &str = "module m x : [0..2178] init 1; y : [0..46];
    [] y!=7 -> 0.5:(x'=mod(x*x+y, 2179)) + 0.5:(y'=mod(3*y+x, 47));
    [] mod(x, 5)>1 -> 0.9:(x'=mod(171*x+y*y, 2179))&(y'=mod(y+1, 47)) + 0.1:(x'=floor(x/2)); endmodule";

fn clocks() -> String {
    let clock = |i: u32| {
        let end = 20 + 3 * i;
        format!(
            "module m{i} c{i} : [0..{end}]; [tick] c{i}<{end} -> (c{i}'=c{i}+1); [] c{i}>15 -> 0.5:(c{i}'=0) + 0.5:(c{i}'=1); endmodule\n"
        )
    };
    (0..4).map(clock).join("")
}

#[test]
fn the_answer_is_the_same_whoever_wins() {
    let desk = Desk::with_model(clocks());
    let ways: [&[&str]; 5] = [
        &["--threads", "1"],
        &["--threads", "4"],
        &["--engine", "symbolic"],
        &["--engine", "explicit", "--threads", "1"],
        &["--engine", "explicit", "--threads", "2"],
    ];
    let outputs =
        ways.map(|way| desk.run(&[&["--reach", "c0=20 & c1=0", "--all-schedulers", "--list"], way].concat()).stdout);
    assert!(outputs[0].contains("winning") && outputs.iter().all_equal(), "{outputs:#?}");
}

#[test]
fn output_that_shows_the_winner_is_the_same_in_every_run() {
    for (model, goal, winner) in [(clocks(), "c0=0 & c3=9", "symbolic"), (SCRAMBLER.to_owned(), "x<9", "explicit")] {
        let desk = Desk::with_model(model);
        let stats = ["1", "2", "2", "4"].map(|threads| {
            let stats = desk.json(&["--buchi", goal, "--stats", "--threads", threads])["results"][0]["stats"].clone();
            ["engine", "symbolic_steps", "edge_steps", "peak_nodes"].map(|key| stats[key].clone())
        });
        assert!(stats[0][0] == winner && stats.iter().all_equal(), "{stats:?}");
    }
}

#[test]
fn a_second_thread_changes_nothing_in_the_explicit_graph() {
    let desk = Desk::with_model(SCRAMBLER);
    let reports = ["1", "2"].map(|threads| desk.json(&["--engine", "explicit", "--threads", threads]));
    assert!(reports[0]["model"]["deadlocks"] != "0" && reports[0] == reports[1], "{reports:?}");
}

/// Samples the states of the threads, as the kernel shows them.
#[test]
#[cfg(target_os = "linux")]
fn no_more_threads_compute_at_once_than_were_allowed() {
    let desk = Desk::with_model(
        "module m x : [0..999999]; y : [0..999999]; [] x*y=123456789012 -> true; endmodule init true endinit",
    );
    let median_running = |threads: &str| {
        let mut command = crate::support::command(desk.path());
        let mut child =
            command.args(["model.prism", "--timeout", "60", "--threads", threads]).spawn().expect("it runs");
        let running = || {
            std::thread::sleep(std::time::Duration::from_millis(7));
            let tasks = std::fs::read_dir(format!("/proc/{}/task", child.id())).expect("it lives").flatten();
            let states = tasks.filter_map(|task| std::fs::read_to_string(task.path().join("stat")).ok());
            // The first thread only watches the limits.
            states.skip(1).filter(|stat| stat.contains(") R ")).count()
        };
        let median = std::iter::repeat_with(running).take(61).sorted().nth(30);
        child.kill().and_then(|()| child.wait()).expect("it ends");
        median
    };
    assert_eq!(["1", "2"].map(median_running), [Some(1), Some(2)]);
}
