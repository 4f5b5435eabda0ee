//! Small ctmcs of modules that synchronise, composed here as PRISM's manual says, and solved from their generator.

use fastrand::Rng;
use itertools::{Itertools, izip};
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::exponential::evolved;
use crate::oracle::expr::pick;
use crate::oracle::mdp::States;
use crate::oracle::weighted::{Chain, Choice, fraction};

const ACTIONS: [&str; 3] = ["", "go", "stop"];

struct Command {
    module: usize,
    action: usize,
    /// A variable, and the value that it must not have.
    guard: (usize, i64),
    /// Rates, and new values for the module's variable.
    branches: Vec<(BigRational, i64)>,
}

/// All states are initial.
pub struct Ctmc {
    pub text: String,
    /// The variables of each state.
    pub states: Vec<Vec<(String, i64)>>,
    /// From each state to each, with self-loops.
    rates: Vec<Vec<BigRational>>,
    pub state_rewards: Vec<BigRational>,
    /// For each unit of time, with the rewards of the transitions.
    pub reward_rates: Vec<BigRational>,
    /// `"a"` and `"b"`.
    pub labels: [States; 2],
}

impl Ctmc {
    /// The rates of a stiff one span up to twenty orders of magnitude.
    pub fn random(rng: &mut Rng, is_stiff: bool) -> Self {
        let sizes: &[i64] = pick(rng, &[&[2, 3][..], &[3, 2], &[2, 2, 2], &[2, 2], &[5]]);
        let mut text = "ctmc\n".to_owned();
        let mut commands = Vec::new();
        for (module, &size) in sizes.iter().enumerate() {
            text += &format!("module m{module}\n  x{module} : [0..{}];\n", size - 1);
            for _ in 0..rng.usize(1..5) {
                let rate = |rng: &mut Rng| match rng.u8(..if is_stiff { 6 } else { 4 }) {
                    4 => fraction(rng.i64(1..9), 10_000),
                    5 => fraction(1000, 1),
                    _ => fraction(rng.i64(1..30), 10),
                };
                let branches = (0..rng.usize(1..3)).map(|_| (rate(rng), rng.i64(0..size))).collect_vec();
                let (action, read) = (pick(rng, &[0, 0, 1, 1, 2]), rng.usize(..sizes.len()));
                let guard = (read, rng.i64(0..=sizes[read]));
                let updates = branches.iter().map(|(rate, value)| format!("{rate}:(x{module}'={value})")).join(" + ");
                text += &format!("  [{}] x{read}!={} -> {updates};\n", ACTIONS[action], guard.1);
                commands.push(Command { module, action, guard, branches });
            }
            text += "endmodule\n";
        }
        let values = sizes.iter().map(|&size| 0..size).multi_cartesian_product().collect_vec();
        let describe =
            |state: usize| values[state].iter().enumerate().map(|(own, value)| format!("x{own}={value}")).join(" & ");
        let mut rates = vec![vec![BigRational::zero(); values.len()]; values.len()];
        let (mut state_rewards, mut reward_rates) = (Vec::new(), Vec::new());
        text += "init true endinit\nrewards\n";
        for (state, own) in values.iter().enumerate() {
            let mut reward = || fraction(rng.i64(1..9) * i64::from(rng.u8(..3) == 0), 4);
            state_rewards.push(reward());
            text += &format!("  {} : {};\n", describe(state), state_rewards[state]);
            reward_rates.push(state_rewards[state].clone());
            for action in commands.iter().map(|command| command.action).unique() {
                let reward = reward();
                text += &format!("  [{}] {} : {reward};\n", ACTIONS[action], describe(state));
                for (rate, next) in transitions(&commands, action, own) {
                    reward_rates[state] += &rate * &reward;
                    rates[state][values.iter().position(|other| *other == next).expect("a state")] += rate;
                }
            }
        }
        text += "endrewards\n";
        let labels = [("a", 4), ("b", 2)].map(|(name, odds)| {
            let states: States = (0..values.len()).filter(|_| rng.u8(..6) < odds).collect();
            text += &format!(
                "label \"{name}\" = false{};\n",
                states.iter().map(|&own| format!(" | {}", describe(own))).join("")
            );
            states
        });
        let named =
            |own: &Vec<i64>| own.iter().enumerate().map(|(module, &value)| (format!("x{module}"), value)).collect();
        Self { text, states: values.iter().map(named).collect(), rates, state_rewards, reward_rates, labels }
    }

    pub fn all(&self) -> States {
        (0..self.states.len()).collect()
    }

    pub fn indicator(&self, states: &States) -> Vec<BigRational> {
        (0..self.states.len()).map(|state| fraction(states.contains(&state).into(), 1)).collect()
    }

    /// In which only the `moving` states are ever left.
    fn generator(&self, moving: &States) -> Vec<Vec<BigRational>> {
        let mut generator = vec![vec![BigRational::zero(); self.rates.len()]; self.rates.len()];
        for &state in moving {
            generator[state].clone_from(&self.rates[state]);
            generator[state][state] -= self.rates[state].iter().sum::<BigRational>();
        }
        generator
    }

    /// The expected value after some time.
    pub fn after(&self, moving: &States, time: &BigRational, values: &[BigRational]) -> Vec<BigRational> {
        evolved(&self.generator(moving), time, values)
    }

    /// The integral is what the generator gives with the rewards as a further column.
    pub fn earned(&self, time: &BigRational) -> Vec<BigRational> {
        let mut matrix = self.generator(&self.all());
        izip!(&mut matrix, &self.reward_rates).for_each(|(row, reward)| row.push(reward.clone()));
        let mut last = vec![BigRational::zero(); matrix.len() + 1];
        matrix.push(last.clone());
        last[self.rates.len()] = BigRational::one();
        evolved(&matrix, time, &last)[..self.rates.len()].to_vec()
    }

    /// A chain whose steps all take the same time, which is returned too. It has the same long run.
    pub fn sampled(&self) -> (Chain, BigRational) {
        let generator = self.generator(&self.all());
        let tick = (BigRational::one() + self.rates.iter().flatten().sum::<BigRational>()).recip();
        let choice = |(state, row): (usize, &Vec<BigRational>)| {
            let chances =
                row.iter().enumerate().map(|(next, rate)| (rate * &tick + fraction((next == state).into(), 1), next));
            Choice { branches: chances.filter(|(chance, _)| !chance.is_zero()).collect(), reward: BigRational::zero() }
        };
        (Chain(generator.iter().enumerate().map(choice).collect()), tick)
    }

    /// The chance that the next transition leads to some states. A deadlock leads to itself.
    pub fn next(&self, goal: &States) -> Vec<BigRational> {
        let chance = |(state, row): (usize, &Vec<BigRational>)| match row.iter().sum::<BigRational>() {
            exit if exit.is_zero() => fraction(goal.contains(&state).into(), 1),
            exit => goal.iter().map(|&next| &row[next]).sum::<BigRational>() / exit,
        };
        self.rates.iter().enumerate().map(chance).collect()
    }
}

/// A command without an action fires alone. With one, every module that knows the action adds a branch of one of its
/// enabled commands, and the rates multiply.
fn transitions(commands: &[Command], action: usize, state: &[i64]) -> Vec<(BigRational, Vec<i64>)> {
    let own = || commands.iter().filter(|command| command.action == action);
    let moved = |module: usize, (rate, from): &(BigRational, Vec<i64>)| {
        let enabled = own().filter(|command| command.module == module && state[command.guard.0] != command.guard.1);
        let branch = |(factor, value): &(BigRational, i64)| {
            let mut next = from.clone();
            next[module] = *value;
            (rate * factor, next)
        };
        enabled.flat_map(|command| &command.branches).map(branch).collect_vec()
    };
    let start = (BigRational::one(), state.to_vec());
    let modules = own().map(|command| command.module).unique();
    if ACTIONS[action].is_empty() {
        return modules.flat_map(|module| moved(module, &start)).collect();
    }
    modules.fold(vec![start], |partial, module| partial.iter().flat_map(|own| moved(module, own)).collect())
}
