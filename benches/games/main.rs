//! Times whole runs on games: Büchi objectives, and values beside those of the same model with all players together.

use std::io::Read;
use std::process::{Command, Stdio};
use std::time::Instant;

use serde_json::Value;
use wait4::Wait4;

/// The model, its constants, the coalition and the set to visit.
const OBJECTIVES: [[&str; 4]; 5] = [
    ["pursuit", "N=27", "fox", "den"],
    ["pursuit", "N=150", "fox", "den"],
    ["pig", "GOAL=150", "ann", "goal"],
    ["cruise", "RANGE=1000", "ego", "goal"],
    ["dispatch", "ROOM=36", "dispatcher", "goal"],
];
/// The model, its constants, the coalition and the query. The graph decides none, with or without opponents.
const VALUES: [[&str; 4]; 4] = [
    ["pig", "GOAL=100", "ann", "Tmin=? [ F !on ]"],
    ["dispatch", "ROOM=28", "client", "Rmax=? [ C<=200 ]"],
    ["cruise", "RANGE=350", "ego", "Tmin=? [ F v>=20 | gap=0 ]"],
    ["marsh", "N=24", "fox", "Pmax=? [ F \"den\" ]"],
];

struct Run {
    report: Value,
    seconds: f64,
    mebibytes: u64,
}

fn run(model: &str, constants: &str, question: &[&str]) -> Result<Run, Box<dyn std::error::Error>> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_mdpcheck"));
    command.arg(format!("benches/games/{model}.prism")).args(["--const", constants, "--json", "--timeout", "120"]);
    let started = Instant::now();
    let mut child = command.args(question).stdout(Stdio::piped()).spawn()?;
    let mut output = String::new();
    child.stdout.take().ok_or("no pipe")?.read_to_string(&mut output)?;
    let mebibytes = child.wait4()?.rusage.maxrss >> 20;
    Ok(Run { seconds: started.elapsed().as_secs_f64(), report: serde_json::from_str(&output)?, mebibytes })
}

impl Run {
    fn states(&self) -> &str {
        self.report["model"]["states"].as_str().unwrap_or("no answer")
    }

    fn number_and_cost(&self) -> String {
        let number = self.report["results"][0]["number"].as_f64();
        let number = number.map_or("no number".to_owned(), |number| format!("{number:.4}"));
        format!("{number} | {:.2} s | {} MiB", self.seconds, self.mebibytes)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("| Game | States | Winning | Time |\n|---|--:|--:|--:|");
    for [model, constants, coalition, goal] in OBJECTIVES {
        let run = run(model, constants, &["--coalition", coalition, "--buchi", goal])?;
        let winning = run.report["results"][0]["winning"].as_str().unwrap_or("no answer");
        println!("| {model}, {constants} | {} | {winning} | {:.2} s |", run.states(), run.seconds);
    }
    println!("\n| Game | States | Query | Value | Time | Memory | All together | Time | Memory |");
    println!("|---|--:|---|--:|--:|--:|--:|--:|--:|");
    for [model, constants, coalition, query] in VALUES {
        let [game, together] =
            [coalition, "*"].map(|side| run(model, constants, &["--prop", &format!("<<{side}>> {query}")]));
        let (game, together) = (game?, together?);
        let query = query.replace('|', "\\|");
        let costs = [game.number_and_cost(), together.number_and_cost()].join(" | ");
        println!("| {model}, {constants} | {} | `<<{coalition}>> {query}` | {costs} |", game.states());
    }
    Ok(())
}
