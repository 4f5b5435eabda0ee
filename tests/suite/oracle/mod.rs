//! A second, naive model checker that shares no code with the first: random programs with a plain
//! interpreter, end components by brute force, and a tableau for LTL.

pub mod expr;
pub mod game;
pub mod ltl;
pub mod mdp;
pub mod program;
pub mod weighted;
mod weighted_game;

use std::collections::BTreeSet;

use fastrand::Rng;

use expr::Condition;
use mdp::{Mdp, States};
use program::Program;

pub const LABELS: [&str; 3] = ["a", "b", "c"];

/// A model as text and as a graph, with the three [`LABELS`].
pub struct Sample {
    pub text: String,
    pub mdp: Mdp,
    pub valuations: Vec<Vec<i64>>,
    /// For each state, a bit for each label that holds in it.
    pub letters: Vec<usize>,
}

impl Sample {
    /// Several modules that synchronise, with at least a few states.
    pub fn program(rng: &mut Rng) -> Self {
        loop {
            let program = Program::random(rng);
            let Ok((mdp, valuations)) = program.explore() else { continue };
            if (5..=120).contains(&valuations.len()) {
                let labels = LABELS.map(|_| Condition::random(rng, &program.variables, 1));
                let declare = |(name, label): (&&str, &Condition)| format!("label \"{name}\" = {label};\n");
                let letter = |state: &Vec<i64>| (0..3).map(|bit| usize::from(labels[bit].holds(state)) << bit).sum();
                let text = program.to_string() + &LABELS.iter().zip(&labels).map(declare).collect::<String>();
                return Self { text, letters: valuations.iter().map(letter).collect(), mdp, valuations };
            }
        }
    }

    /// One variable that numbers the states of a graph with mostly short edges, which makes for many
    /// components and many rounds.
    pub fn graph(rng: &mut Rng, size: usize) -> Self {
        let near = |rng: &mut Rng, state: usize| match rng.u8(..12) {
            0 => rng.usize(..size),
            _ => (state + rng.usize(..5)).saturating_sub(2).min(size - 1),
        };
        let choice = |rng: &mut Rng, state: usize| (0..rng.usize(1..=2)).map(|_| near(rng, state)).collect();
        let choices = (0..size).map(|state| (0..rng.usize(1..=2)).map(|_| choice(rng, state)).collect()).collect();
        let rarity = rng.u8(2..6);
        let letters = (0..size).map(|_| usize::from(rng.u8(..rarity) == 0) | rng.usize(..4) << 1).collect();
        Self::numbered(Mdp { choices, initial: (0..size).collect() }, letters)
    }

    pub fn numbered(mdp: Mdp, letters: Vec<usize>) -> Self {
        let mut text = format!("mdp\nmodule m\n  s : [0..{}];\n", mdp.len() - 1);
        for (state, choices) in mdp.choices.iter().enumerate() {
            for choice in choices {
                let branches = choice.iter().map(|next| format!("1/{}:(s'={next})", choice.len()));
                text += &format!("  [] s={state} -> {};\n", itertools::join(branches, " + "));
            }
        }
        let any_of = |states: &States| states.iter().fold("false".to_owned(), |text, own| format!("{text} | s={own}"));
        text += &format!("endmodule\ninit {} endinit\n", any_of(&mdp.initial));
        let mut sample = Self { text, valuations: (0..mdp.len() as i64).map(|s| vec![s]).collect(), mdp, letters };
        for (bit, name) in LABELS.iter().enumerate() {
            sample.text += &format!("label \"{name}\" = {};\n", any_of(&sample.label(bit)));
        }
        sample
    }

    pub fn any(rng: &mut Rng) -> Self {
        let size = rng.usize(2..24);
        if rng.bool() { Self::program(rng) } else { Self::graph(rng, size) }
    }

    pub fn label(&self, bit: usize) -> States {
        self.mdp.states().into_iter().filter(|&state| self.letters[state] >> bit & 1 == 1).collect()
    }

    pub fn named(&self, states: &States) -> BTreeSet<Vec<i64>> {
        states.iter().map(|&state| self.valuations[state].clone()).collect()
    }
}
