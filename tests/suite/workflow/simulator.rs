//! `--simulate`.

use itertools::Itertools;
use serde_json::{Value, json};

use super::{CROSSING, call, ruin};
use crate::support::{Desk, errors, values, warnings, words};

fn run_of(desk: &Desk, line: &str) -> Vec<Value> {
    let report = desk.json(&words(line));
    report["run"].as_array().unwrap_or_else(|| panic!("no run in {report}")).clone()
}

fn number(desk: &Desk, property: &str) -> f64 {
    desk.json(&["--prop", property])["results"][0]["number"].as_f64().expect("a number")
}

/// Within five standard deviations.
fn assert_frequency(hits: usize, trials: usize, probability: f64) {
    let deviation = (probability * (1.0 - probability) / trials as f64).sqrt();
    assert!(
        trials > 500 && (hits as f64 / trials as f64 - probability).abs() < 5.0 * deviation,
        "{hits} of {trials}, not {probability}"
    );
}

/// Rounds that end in `x=3` or `x=4`, with two commands at once and one that synchronises.
fn rounds(kind: &str) -> String {
    format!(
        "{kind} module m x : [0..4];
           [] x=0 -> 0.2:(x'=1) + 0.8:(x'=2); [go] x=0 -> 0.5:(x'=3) + 0.5:(x'=1);
           [] x=1 -> 0.9:(x'=4) + 0.1:(x'=2); [] x=2 -> 0.3:(x'=3) + 0.7:(x'=1); [again] x>2 -> (x'=0); endmodule
         module n y : bool; [go] true -> {}:(y'=true) + 0.75:(y'=false); [again] true -> (y'=false); endmodule
         rewards \"cost\" x=1 : 2; [go] true : 5; endrewards",
        if kind == "ctmc" { "3" } else { "0.25" }
    )
}

#[test]
fn the_frequencies_of_seeded_runs_agree_with_the_computed_probabilities() {
    for kind in ["dtmc", "ctmc"] {
        let desk = Desk::with_model(rounds(kind));
        let runs = (1..=3).map(|seed| run_of(&desk, &format!("--simulate 4000 --seed {seed}"))).collect_vec();
        let ends = runs.iter().flatten().map(|step| values(&step["state"])).filter(|state| state[0] > 2).collect_vec();
        assert_frequency(ends.iter().filter(|end| end[0] == 3).count(), ends.len(), number(&desk, "P=? [ x<3 U x=3 ]"));
        assert_frequency(
            ends.iter().filter(|end| end[1] == 1).count(),
            ends.len(),
            number(&desk, "P=? [ x<3 U x>2 & y ]"),
        );
        let mean = |total: fn(&Value) -> &Value| {
            runs.iter().filter_map(|run| total(&run[4000]).as_f64()).sum::<f64>() / ends.len() as f64
        };
        assert!((mean(|last| &last["rewards"]["cost"]) / number(&desk, "R=? [ F x>2 ]") - 1.0).abs() < 0.06);
        // Starting again takes a time of 1 on average.
        let time = if kind == "ctmc" { number(&desk, "T=? [ F x>2 ]") + 1.0 } else { 0.0 };
        assert!((mean(|last| &last["time"]) - time).abs() <= 0.06 * time);
    }
}

#[test]
fn a_run_is_printed_like_a_path_with_labels_and_rewards() {
    let desk = Desk::with_model(
        "dtmc module m x : [0..2]; y : bool;\n[up] x<2 -> (x'=x+1);\nendmodule
         label \"odd\" = x=1; rewards \"cost\" [up] true : 1.5; endrewards",
    );
    let text = r#"• a run of 9 steps, with --seed 7

  start  x=0, y=false
      1  forced     [up] m:2         x=1          "odd" R{"cost"}=1.5
      2  forced     [up] m:2         x=2          R{"cost"}=3
      3  forced     stay (deadlock)  (no change)
      4  forced     stay (deadlock)  (no change)
      ⋮  5 more steps like that
    end  x=2, y=false  R{"cost"}=3
"#;
    assert_eq!(call(&desk, "--simulate 9 --seed 7").stdout, text);
    let step = json!({
        "state": {"x": 1, "y": false}, "action": "up", "commands": [{"module": "m", "line": 2}],
        "labels": ["odd"], "rewards": {"cost": 1.5},
    });
    assert_eq!(run_of(&desk, "--simulate 1")[1], step);
}

#[test]
fn a_seed_repeats_a_run_and_every_run_names_its_seed() {
    let desk = Desk::with_model(rounds("mdp"));
    let first = desk.json(&["--simulate", "60"]);
    assert_eq!(first["run"], json!(run_of(&desk, &format!("--simulate 60 --seed {}", first["seed"]))));
    assert_ne!(run_of(&desk, "--simulate 60 --seed 1"), run_of(&desk, "--simulate 60 --seed 2"));
}

#[test]
fn without_a_question_no_states_are_built() {
    let desk = Desk::with_model("ctmc module m n : int init 0; [] true -> 2:(n'=n+1); [] n>0 -> 1:(n'=n-1); endmodule");
    let report = desk.json(&words("--simulate 200 --seed 1 --max-memory 500M"));
    assert_eq!((&report["model"], errors(&report)), (&Value::Null, vec![]));
    let times = report["run"].as_array().expect("a run").iter().filter_map(|step| step["time"].as_f64()).collect_vec();
    assert!(times.len() == 201 && times.is_sorted_by(|one, next| one < next), "{times:?}");
    assert!(call(&desk, "--simulate 2").stdout.contains("    1  time "));
}

#[test]
fn with_a_question_the_run_follows_the_strategy() {
    let desk = Desk::with_model(CROSSING);
    let questions = [
        ("--reach across", "path"),
        ("--reach across --all-schedulers", "bridge"),
        ("--reach wet", "bridge"),
        ("--prop 'Rmin=? [ F at>1 ]'", "bridge"),
        ("--prop 'Pmax=? [ F<=3 at=2 ]'", "bridge"),
        ("--prop 'Pmax=? [ F<=30 at=2 ]'", "path"),
    ];
    for ((question, action), seed) in questions.into_iter().cartesian_product(0..4) {
        let report = desk.json(&words(&format!("{question} --simulate 3 --seed {seed}")));
        assert_eq!(
            (&report["run"][1]["action"], report["results"].as_array().map(Vec::len)),
            (&json!(action), Some(1)),
            "{question}"
        );
    }
    let free = (0..12).map(|seed| run_of(&desk, &format!("--simulate 1 --seed {seed}"))[1]["action"].to_string());
    assert_eq!(free.unique().count(), 2);
}

#[test]
fn the_run_keeps_the_memory_of_the_strategy() {
    let desk =
        Desk::with_model("mdp module m s : [0..2]; [] s=0 -> (s'=1); [] s=0 -> (s'=2); [] s>0 -> (s'=0); endmodule");
    let run = run_of(&desk, "--buchi s=1 --buchi s=2 --simulate 40");
    let sides = run.iter().map(|step| values(&step["state"])[0]).filter(|&side| side > 0).collect_vec();
    assert!(sides.len() == 20 && sides.iter().tuple_windows().all(|(one, next)| one != next), "{sides:?}");
}

#[test]
fn a_fault_on_the_way_gets_its_usual_diagnostic() {
    let desk =
        Desk::with_model("module m x : [0..3]; [] true -> (x'=x+1); endmodule rewards true : mod(1, 1-x); endrewards");
    let [simulated, built] = [desk.json(&["--simulate", "9"]), desk.json(&[])];
    assert_eq!((errors(&simulated), warnings(&simulated)), (vec!["out-of-range"], vec!["unusable-reward"]));
    assert_eq!(
        (&simulated["diagnostics"][1], simulated["run"].as_array().map(Vec::len)),
        (&built["diagnostics"][0], Some(4))
    );
    let run = call(&desk, "--simulate 9");
    assert!(run.status == 2 && run.stderr.contains("the run that led to it"), "{}", run.stderr);
}

#[test]
fn what_cannot_be_simulated_is_refused() {
    let desk = Desk::with_model(format!("{CROSSING} const int K;"));
    for line in
        ["-c K=1:2", "-c K=1 --reach across --safe true", "-c K=1 --reach across --fair", "-c K=1 --scc", "--step"]
    {
        assert_eq!(errors(&desk.json(&words(&format!("--simulate 3 {line}")))), ["usage"], "{line}");
    }
    assert_eq!(errors(&ruin().json(&words("-c N=3 --parametric --simulate 3"))), ["usage"]);
    assert_eq!(warnings(&desk.json(&words("--reach across --seed 1"))), ["no-effect"]);
}
