//! Times Büchi objectives in games, from the model's text to the answer. No peer answers them.

use std::time::{Duration, Instant};

use mdpcheck::{Check, Input, Question};

/// The model, its constants, the coalition and the set to visit.
const CASES: [[&str; 4]; 5] = [
    ["pursuit", "N=27", "fox", "den"],
    ["pursuit", "N=150", "fox", "den"],
    ["pig", "GOAL=150", "ann", "goal"],
    ["cruise", "RANGE=1000", "ego", "goal"],
    ["dispatch", "ROOM=36", "dispatcher", "goal"],
];
const TIMEOUT: Duration = Duration::from_secs(120);

fn main() {
    println!("| Game | States | Winning | Time |\n|---|--:|--:|--:|");
    for [model, constants, coalition, goal] in CASES {
        let check = Check::new(Input::file(format!("benches/games/{model}.prism"))).constants(constants);
        let started = Instant::now();
        let report = check.coalition(coalition).ask(Question::buchi([goal])).timeout(TIMEOUT).run();
        let seconds = started.elapsed().as_secs_f64();
        let winning = report.answers().first().and_then(|answer| answer.winning());
        let [states, winning] = [report.states(), winning].map(|count| count.unwrap_or("no answer"));
        println!("| {model}, {constants} | {states} | {winning} | {seconds:.2} s |");
    }
}
