//! Steers a simulated robot over a slippery floor with a pit, at random, with and without a shield.
//!
//!     cargo run --release --example shield

use mdpcheck::{Choice, Error, Input, Model, State};

const MODEL: &str = include_str!("../models/robot.prism");
const STEPS: usize = 100_000;

/// Lets a careless pilot pick among the choices on offer. Returns its visits to the dock, and its falls.
fn drive(model: &Model, offer: impl Fn(&State) -> Result<Vec<Choice>, Error>) -> Result<(usize, usize), Error> {
    let mut pilot = fastrand::Rng::with_seed(2);
    let mut run = model.simulator(1)?;
    let (mut visits, mut falls) = (0, 0);
    for _ in 0..STEPS {
        let choice = pilot.choice(offer(run.state())?).expect("some choice is on offer");
        run.step(&choice)?;
        visits += usize::from(run.labels()?.contains(&"goal"));
        if run.labels()?.contains(&"pit") {
            falls += 1;
            run.reset()?;
        }
    }
    Ok((visits, falls))
}

fn main() -> Result<(), Error> {
    let model = Model::load(Input::text("robot.prism", MODEL))?;
    let outcome = model.buchi("goal")?;
    println!("{outcome}");

    let (visits, falls) = drive(&model, |state| model.choices(state))?;
    println!("without a shield: {visits} visits to the dock, {falls} falls");

    // Picking at random among the allowed choices is enough to meet a Büchi objective.
    let (visits, falls) = drive(&model, |state| outcome.allowed(state))?;
    println!("with the shield:  {visits} visits to the dock, {falls} falls");
    assert!(visits > 0 && falls == 0);
    Ok(())
}

#[test]
fn the_shielded_robot_never_falls() -> Result<(), Error> {
    main()
}
