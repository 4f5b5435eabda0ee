//! Models as generators write them. Each has a few megabytes of text and few states.

use std::fmt::Write;

use fastrand::Rng;
use itertools::{Itertools, iproduct};

pub fn all() -> [(&'static str, String); 3] {
    [("Many short commands", short_commands()), ("Few long commands", long_commands()), ("Large formulas", formulas())]
}

/// A grid world with a command for each cell and action.
fn short_commands() -> String {
    const SIDE: i32 = 100;
    let mut rng = Rng::with_seed(1);
    let mut text = format!("mdp\nmodule robot\n  x : [0..{SIDE}];\n  y : [0..{SIDE}];\n");
    let actions = [("north", 0, 1), ("south", 0, -1), ("east", 1, 0), ("west", -1, 0)];
    for (x, y, (action, right, up)) in iproduct!(0..SIDE, 0..SIDE, actions) {
        let [to_x, to_y] = [x + right, y + up].map(|own| own.clamp(0, SIDE - 1));
        let slip = rng.u32(10..40);
        let _ = writeln!(
            text,
            "  [{action}] x={x} & y={y} -> 0.{}:(x'={to_x})&(y'={to_y}) + 0.{slip}:(x'={x})&(y'={y});",
            100 - slip
        );
    }
    text + "endmodule\n"
}

/// A chain that was estimated from data, with a dense row of six-digit probabilities in each command.
fn long_commands() -> String {
    const STATES: u32 = 5000;
    const ROWS: u32 = 32;
    let mut rng = Rng::with_seed(2);
    let mut text = format!("dtmc\nmodule learnt\n  state : [0..{STATES}];\n");
    for row in 0..ROWS {
        let shifts = (0..STATES / 2).map(|_| rng.u32(..200)).collect_vec();
        let millionths = shifts.iter().flat_map(|shift| [200 + shift, 200 - shift]);
        let branches = millionths.enumerate().map(|(target, own)| format!("0.{own:06} : (state'={target})"));
        let _ = writeln!(text, "  [] mod(state, {ROWS})={row} -> {};", branches.format(" + "));
    }
    text + "endmodule\n"
}

/// A map whose walls are long disjunctions, and a policy that is a decision tree.
fn formulas() -> String {
    const SIDE: u32 = 400;
    fn tree(rng: &mut Rng, depth: u32) -> String {
        if depth == 0 {
            return rng.u8(..4).to_string();
        }
        let test = format!("{}<={}", ["column", "row"][rng.usize(..2)], rng.u32(..SIDE));
        format!("({test} ? {} : {})", tree(rng, depth - 1), tree(rng, depth - 1))
    }
    let mut rng = Rng::with_seed(3);
    let mut text = format!("mdp\nformula policy = {};\n", tree(&mut rng, 15));
    let mut commands = String::new();
    for (number, (name, update)) in [("east", "column'=column+1"), ("north", "row'=row+1")].into_iter().enumerate() {
        let cells = iproduct!(0..=SIDE, 0..=SIDE).filter(|&(x, y)| x == SIDE || y == SIDE || rng.u8(..3) == 0);
        let walls = cells.map(|(column, row)| format!("(column={column} & row={row})"));
        let _ = writeln!(text, "formula wall_{name} = {};", walls.format(" | "));
        let _ = writeln!(commands, "  [{name}] !wall_{name} & policy!={number} -> ({update});");
    }
    format!("{text}module robot\n  column : [0..{SIDE}];\n  row : [0..{SIDE}];\n{commands}endmodule\n")
}
