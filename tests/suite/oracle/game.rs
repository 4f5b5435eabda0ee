//! Small random games, solved by trying every memoryless strategy of one side.

use fastrand::Rng;
use itertools::Itertools;

use super::Sample;
use super::mdp::{Mdp, States};

pub const PLAYERS: usize = 3;

/// A game, and a coalition that has some of its players.
pub struct Game {
    /// Its commands stand on the same lines as in [`Sample::numbered`]. Each has an action of its own.
    pub sample: Sample,
    pub owners: Vec<usize>,
    pub members: Vec<usize>,
    /// For each state and choice, whether the choice earns a reward.
    pub earns: Vec<Vec<bool>>,
}

impl Game {
    pub fn random(rng: &mut Rng, size: usize) -> Self {
        let mut sample = Sample::graph(rng, size);
        let owners = (0..size).map(|_| rng.usize(..PLAYERS)).collect_vec();
        let earns =
            sample.mdp.choices.iter().map(|own| own.iter().map(|_| rng.u8(..4) == 0).collect_vec()).collect_vec();
        let mut actions = vec![Vec::new(); PLAYERS];
        let mut rewards = String::new();
        for (state, own) in earns.iter().enumerate() {
            for (choice, &earns) in own.iter().enumerate() {
                let action = format!("[go_{state}_{choice}]");
                sample.text = sample.text.replacen("[]", &action, 1);
                rewards += &format!("  {action} true : {};\n", u8::from(earns));
                actions[owners[state]].push(action);
            }
        }
        let player = |(index, own): (usize, &Vec<String>)| format!("player p{index} {} endplayer\n", own.join(", "));
        sample.text = sample.text.replacen("mdp", "smg", 1) + &actions.iter().enumerate().map(player).join("");
        sample.text += &format!("rewards\n{rewards}endrewards\n");
        let mut members = (0..PLAYERS).collect_vec();
        rng.shuffle(&mut members);
        members.truncate(rng.usize(1..PLAYERS));
        Self { sample, owners, members, earns }
    }

    /// By name and by number.
    pub fn coalition(&self) -> String {
        let spelt = |&player: &usize| if player == 1 { "2".to_owned() } else { format!("p{player}") };
        self.members.iter().map(spelt).join(",")
    }

    pub fn is_ours(&self, state: usize) -> bool {
        self.members.contains(&self.owners[state])
    }

    /// Each memoryless strategy of the coalition, or of its opponents, as the choices that it leaves in each state.
    pub fn strategies(&self, ours: bool) -> impl Iterator<Item = Vec<Vec<usize>>> {
        let options = |(state, choices): (usize, &Vec<States>)| match self.is_ours(state) == ours {
            true => (0..choices.len()).map(|choice| vec![choice]).collect_vec(),
            false => vec![(0..choices.len()).collect()],
        };
        self.sample.mdp.choices.iter().enumerate().map(options).multi_cartesian_product()
    }

    /// The mdp that a strategy leaves.
    pub fn under(&self, strategy: &[Vec<usize>]) -> Sample {
        let Sample { mdp, letters, .. } = &self.sample;
        let left = |(all, left): (&Vec<States>, &Vec<usize>)| left.iter().map(|&choice| all[choice].clone()).collect();
        let choices = mdp.choices.iter().zip(strategy).map(left).collect();
        Sample::numbered(Mdp { choices, initial: mdp.initial.clone() }, letters.clone())
    }

    /// The states in which some memoryless strategy of one side leaves an mdp that has the `property`.
    pub fn enforced(&self, ours: bool, property: impl Fn(&Sample) -> States) -> States {
        self.strategies(ours).flat_map(|strategy| property(&self.under(&strategy))).collect()
    }
}
