//! What it costs to load a model, to ask it one more question, and to ask about a single state.
//!
//!     cargo bench --bench library [-- MODEL CONSTANTS SET]

use std::hint::black_box;
use std::time::{Duration, Instant};

use itertools::Itertools;
use mdpcheck::{Check, Engine, Error, Input, Model, Question, State};

const OWN_CASES: [(&str, &str, &str); 3] = [
    ("models/robot.prism", "", "goal"),
    ("models/philosophers.prism", "", "goal"),
    ("models/rover.prism", "DISTANCE=300,BATTERY=1000", "goal"),
];
const QUERIES: usize = 200_000;

fn timed<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<(T, Duration), Error> {
    let started = Instant::now();
    Ok((work()?, started.elapsed()))
}

fn per_query<T>(states: &[State], query: impl Fn(&State) -> Result<T, Error>) -> Result<Duration, Error> {
    let mut queries = states.iter().cycle().take(QUERIES);
    let ((), time) = timed(|| queries.try_for_each(|state| query(state).map(|answer| drop(black_box(answer)))))?;
    Ok(time / QUERIES as u32)
}

fn row(file: &str, constants: &str, set: &str, engine: Engine) -> Result<String, Error> {
    let mut check = Check::new(Input::file(file)).engine(engine).ask(Question::buchi([set]));
    let mut loader = Model::loader(Input::file(file)).engine(engine);
    if !constants.is_empty() {
        check = check.constants(constants);
        loader = loader.constants(constants);
    }
    let (_, one_call) = timed(|| Ok(check.run()))?;
    let (model, load) = timed(|| loader.load())?;
    let (outcome, first) = timed(|| model.buchi(set))?;
    let (_, second) = timed(|| model.reach(set))?;
    let (_, shield) = timed(|| outcome.shield())?;
    let (_, strategy) = timed(|| outcome.strategy())?;
    let states = outcome.winning_states()?.chain(model.reachable_states()).take(10_000).collect_vec();
    let wins = per_query(&states, |state| outcome.wins(state))?;
    let allowed = per_query(&states, |state| outcome.allowed(state))?;
    let choice = per_query(&states, |state| outcome.choice(state))?;
    let times = [one_call, load, first, second, shield, strategy, wins, allowed, choice];
    let name = file.rsplit('/').next().unwrap_or(file);
    Ok(format!("| {name} | {} | {engine:?} | {:.1?} |", model.states(), times.iter().format(" | ")))
}

fn main() -> Result<(), Error> {
    let arguments = std::env::args().skip(1).filter(|argument| argument != "--bench").collect_vec();
    println!(
        "| Model | States | Engine | `Check` | Load | Büchi | Then reach | Shield | Strategy | `wins` | `allowed` | `choice` |"
    );
    println!("|---|--:|---|{}", "--:|".repeat(9));
    for (file, constants, set) in arguments.iter().tuples() {
        println!("{}", row(file, constants, set, Engine::Auto)?);
    }
    for (file, constants, set) in OWN_CASES.into_iter().filter(|_| arguments.is_empty()) {
        for engine in [Engine::Auto, Engine::Explicit] {
            println!("{}", row(file, constants, set, engine)?);
        }
    }
    Ok(())
}
