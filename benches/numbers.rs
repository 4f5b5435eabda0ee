//! Times the kinds of model on which numbers are hard to get, from the model's text to the answer.

use std::time::{Duration, Instant};

use mdpcheck::{Check, Input, Question};

const NINE_REWARDS: &str = "R{1}=? [ C<=4000 ]; R{2}=? [ C<=4000 ]; R{3}=? [ C<=4000 ]; R{4}=? [ C<=4000 ];
    R{5}=? [ C<=4000 ]; R{6}=? [ C<=4000 ]; R{7}=? [ C<=4000 ]; R{8}=? [ C<=4000 ]; R{9}=? [ C<=4000 ]";

/// The model, its constants and its properties.
const CASES: [[&str; 3]; 9] = [
    ["lockstep", "", r#"P=? [ F<=12 "hot" ]"#],
    ["long-horizon", "LEN=40", "R{1}=? [ C<=4000 ]"],
    ["long-horizon", "LEN=40", NINE_REWARDS],
    ["rare-failure", "N=9", r#"T=? [ F "down" ]"#],
    ["grid-walk", "N=300", "P=? [ F x=0 ]"],
    ["drift", "N=300", r#"Pmax=? [ F "right" ]"#],
    ["relay", "", r#"R=? [ F "burst" ]"#],
    ["hopping", "", r#"filter(max, R=? [ F "met" ], "init")"#],
    ["warehouse", "", r#"Rmin=? [ F "stocked" ]"#],
];
const TIMEOUT: Duration = Duration::from_secs(120);

fn main() {
    println!("| Model | States | Numbers | Time |\n|---|--:|--:|--:|");
    for [model, constants, properties] in CASES {
        let check = Check::new(Input::file(format!("tests/data/scale/{model}.prism")));
        let check = if constants.is_empty() { check } else { check.constants(constants) };
        let started = Instant::now();
        let report = check.ask(Question::property(properties)).timeout(TIMEOUT).run();
        let seconds = started.elapsed().as_secs_f64();
        let (states, answers) = (report.states().unwrap_or("no answer"), report.answers());
        let numbers = answers.iter().filter(|answer| answer.number().is_some()).count();
        println!("| {model} {constants} | {states} | {numbers} of {} | {seconds:.2} s |", answers.len());
    }
}
