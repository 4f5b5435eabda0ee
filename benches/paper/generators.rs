//! Random models like those of the paper, which gives no parameters. These were tuned to its ratios.

use std::ops::Range;

use fastrand::Rng;
use itertools::Itertools;

fn command(state: usize, successors: &[usize]) -> String {
    let branches = successors.iter().map(|next| format!("1/{}:(s'={next})", successors.len()));
    format!("[] s={state} -> {};\n", branches.format(" + "))
}

fn model(kind: &str, states: usize, commands: &str) -> String {
    format!("{kind}\nmodule m\ns : [0..{}];\n{commands}endmodule\ninit true endinit\n", states - 1)
}

fn next_on_ring(block: &Range<usize>, state: usize) -> usize {
    if state + 1 == block.end { block.start } else { state + 1 }
}

/// A stack of end components. The only way up risks a fall, and the goals are at the top, so the
/// classical algorithm peels off one block a round.
pub fn hard_mdp(states: usize, rng: &mut Rng) -> String {
    let count = (0.095 * (states as f64).powf(0.75)).round() as usize;
    let blocks = (0..count).map(|index| index * states / count..(index + 1) * states / count).collect_vec();
    let mut member = |index: usize| rng.usize(blocks[index.min(count - 1)].clone());
    let mut commands = String::new();
    for (index, block) in blocks.iter().enumerate() {
        for state in block.clone() {
            commands += &command(state, &[next_on_ring(block, state), member(index)]);
            commands += &command(state, &[member(index)]);
        }
        if index > 0 {
            commands += &command(member(index), &[member(index + 1), member(index - 1)]);
        }
    }
    let goals = (count - count / 10..count).map(|index| format!("s={}", member(index))).join(" | ");
    model("mdp", states, &commands) + &format!("label \"goal\" = {goals};\n")
}

/// Components of 200 states on average, in a random topological order, under a random numbering.
pub fn ordered_graph(states: usize, rng: &mut Rng) -> String {
    let cuts = rng.choose_multiple(1..states, states / 200 - 1).into_iter().chain([0, states]).sorted();
    let mut successors = vec![Vec::new(); states];
    for block in cuts.tuple_windows().map(|(start, end)| start..end) {
        for state in block.clone() {
            successors[state].push(next_on_ring(&block, state));
            successors[state].extend([(); 4].map(|()| rng.usize(block.clone())));
        }
        for _ in (0..2).filter(|_| block.end < states) {
            successors[rng.usize(block.clone())].push(rng.usize(block.end..states));
        }
    }
    let mut names = (0..states).collect_vec();
    rng.shuffle(&mut names);
    let renamed = |(own, &name): (&Vec<usize>, _)| command(name, &own.iter().map(|&next| names[next]).collect_vec());
    model("dtmc", states, &successors.iter().zip(&names).map(renamed).join(""))
}
