//! Small random games with probabilities and rewards, in which both players can often stall.

use fastrand::Rng;
use itertools::Itertools;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::LABELS;
use super::expr::pick;
use super::mdp::States;
use super::weighted::{Choice, Weighted, fraction};

impl Weighted {
    /// A game of `us` against `them` with so many states, and two more that never move: one in `"a"`, and one in `"b"`.
    pub fn game(rng: &mut Rng, size: usize) -> Self {
        let opponents: States = (0..size).filter(|_| rng.bool()).collect();
        let label = |rng: &mut Rng, end: usize| (0..size).filter(|_| rng.u8(..5) == 0).chain([end]).collect();
        let labels: [States; 3] = [label(rng, size), label(rng, size + 1), label(rng, size)];
        let branches = |rng: &mut Rng| {
            let (first, whole) = pick(rng, &[(1, 2), (3, 10), (9, 10), (1, 10_000)]);
            let ends = [rng.usize(..size + 2), rng.usize(size..size + 2), rng.usize(..size)];
            match rng.u8(..5) {
                0 | 1 => vec![(BigRational::one(), ends[2])],
                2 => vec![(fraction(first, whole), size), (fraction(whole - first, whole), size + 1)],
                kind => vec![
                    (fraction(first, whole), ends[usize::from(kind) - 3]),
                    (fraction(whole - first, whole), ends[2]),
                ],
            }
        };
        let choice = |rng: &mut Rng| Choice { branches: branches(rng), reward: fraction(rng.i64(-6..5).max(0), 2) };
        let mut choices =
            (0..size).map(|_| (0..pick(rng, &[1, 2, 2, 2, 3])).map(|_| choice(rng)).collect_vec()).collect_vec();
        let stay = |end: usize| vec![Choice { branches: vec![(BigRational::one(), end)], reward: BigRational::zero() }];
        choices.extend([size, size + 1].map(stay));
        let state_rewards =
            (0..size + 2).map(|state| fraction((state < size && rng.u8(..6) == 0).into(), 1)).collect_vec();

        let (mut commands, mut items, mut actions) = (String::new(), String::new(), [Vec::new(), Vec::new()]);
        for (state, own) in choices.iter_mut().enumerate() {
            items += &format!("  s={state} : {};\n", state_rewards[state]);
            for (position, choice) in own.iter_mut().enumerate() {
                let action = format!("[go_{state}_{position}]");
                let updates = choice.branches.iter().map(|(weight, next)| format!("{weight}:(s'={next})")).join(" + ");
                commands += &format!("  {action} s={state} -> {updates};\n");
                items += &format!("  {action} true : {};\n", choice.reward);
                choice.reward += &state_rewards[state];
                actions[usize::from(opponents.contains(&state))].push(action);
            }
        }
        let [ours, theirs] = actions.map(|own| own.join(", "));
        let mut text = format!("smg\nplayer us {ours} endplayer\nplayer them {theirs} endplayer\n");
        text += &format!("module m\n  s : [0..{}];\n{commands}endmodule\n", size + 1);
        text += &format!("init true endinit\nrewards \"r\"\n{items}endrewards\n");
        for (name, states) in LABELS.iter().zip(&labels) {
            text += &format!("label \"{name}\" = {};\n", states.iter().map(|own| format!("s={own}")).join(" | "));
        }
        Self { text, choices, state_rewards, labels, opponents }
    }
}
