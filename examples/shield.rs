//! Steers a simulated robot over a slippery floor with a pit, at random, with and without a shield.
//!
//!     cargo run --release --example shield

use mdpcheck::{Error, Input, Model};

const MODEL: &str = include_str!("../models/robot.prism");
const SIZE: i32 = 6;
const STEPS: usize = 100_000;
const MOVES: [&str; 4] = ["east", "north", "west", "south"];

/// The world: a move goes as planned, or slips to its left.
fn moved((x, y): (i32, i32), action: &str, rng: &mut fastrand::Rng) -> (i32, i32) {
    let planned = MOVES.iter().position(|own| *own == action).expect("a move");
    let direction = if rng.f64() < 0.1 { (planned + 1) % 4 } else { planned };
    let (right, up) = [(1, 0), (0, 1), (-1, 0), (0, -1)][direction];
    ((x + right).clamp(1, SIZE), (y + up).clamp(1, SIZE))
}

/// Lets a careless pilot pick among the moves on offer. Returns its visits to the dock, and its falls.
fn drive(mut offer: impl FnMut((i32, i32)) -> Result<Vec<String>, Error>) -> Result<(usize, usize), Error> {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut place = (1, 1);
    let (mut visits, mut falls) = (0, 0);
    for _ in 0..STEPS {
        let action = rng.choice(offer(place)?).expect("some move is on offer");
        place = moved(place, &action, &mut rng);
        visits += usize::from(place == (SIZE, 1));
        if place.0 == SIZE / 2 && place.1 <= SIZE - 2 {
            falls += 1;
            place = (1, 1);
        }
    }
    Ok((visits, falls))
}

fn main() -> Result<(), Error> {
    let model = Model::load(Input::text("robot.prism", MODEL))?;
    let outcome = model.buchi("goal")?;
    println!("{outcome}");

    let (visits, falls) = drive(|_| Ok(MOVES.map(String::from).to_vec()))?;
    println!("without a shield: {visits} visits to the dock, {falls} falls");

    // Picking at random among the allowed moves is enough to meet a Büchi objective.
    let (visits, falls) = drive(|(x, y)| {
        let allowed = outcome.allowed(&model.state([("x", x), ("y", y)])?)?;
        Ok(allowed.iter().filter_map(|choice| choice.action().map(String::from)).collect())
    })?;
    println!("with the shield:  {visits} visits to the dock, {falls} falls");
    assert!(visits > 0 && falls == 0);
    Ok(())
}

#[test]
fn the_shielded_robot_never_falls() -> Result<(), Error> {
    main()
}
