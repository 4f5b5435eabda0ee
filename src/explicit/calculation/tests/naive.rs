//! Random models, and a solver in fractions that tries every policy. It shares no code with the real one.

use fastrand::Rng;
use itertools::Itertools;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};

use crate::explicit::TerminalValue;

/// `None` is infinite.
pub type Value = Option<BigRational>;

pub fn ratio(numerator: u64, denominator: u64) -> BigRational {
    BigRational::new(numerator.into(), denominator.into())
}

#[derive(Clone)]
pub struct Choice {
    reward: BigRational,
    branches: Vec<(usize, BigRational)>,
    /// The position of its command in the model.
    pub command: usize,
}

/// A model as text, and as a table that is derived without the code under test. State `n` is
/// `x = n % size` with the automaton in state `n / size`, which flips on leaving `x = 0`.
pub struct Case {
    pub text: String,
    pub size: usize,
    pub automaton_states: usize,
    pub reward: &'static str,
    pub maximise: bool,
    pub rows: Vec<Vec<Choice>>,
    state_rewards: Vec<BigRational>,
    pub phases: Vec<(Option<u64>, Vec<TerminalValue>)>,
}

fn random_weights(rng: &mut Rng, is_rate: bool) -> Vec<BigRational> {
    let weight = |rng: &mut Rng| match rng.u8(..40) {
        0..6 => BigRational::new(1.into(), BigInt::from(10).pow([5, 9, 13, 20, 45][rng.usize(..5)])),
        6 => BigRational::zero(),
        _ => ratio(rng.u64(1..4), 1),
    };
    let mut weights = vec![ratio(rng.u64(1..4), 1)];
    weights.extend((0..rng.usize(..3)).map(|_| weight(rng)));
    let sum: BigRational = if is_rate { BigRational::one() } else { weights.iter().sum() };
    weights.into_iter().map(|weight| weight / &sum).collect()
}

impl Case {
    pub fn random(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let kind = ["mdp", "mdp", "mdp", "dtmc", "ctmc"][rng.usize(..5)];
        let automaton_states = 1 + usize::from(rng.u8(..5) == 0);
        let size = rng.usize(3..=7 / automaton_states + 1);
        let reward = ["nothing", "nothing", "time", "rewards", "rewards", "end"][rng.usize(..6)];
        let amount = |rng: &mut Rng| if rng.u8(..3) == 0 { ratio(rng.u64(1..9), 3) } else { BigRational::zero() };
        let state_rewards = (0..size).map(|_| amount(&mut rng)).collect_vec();
        let mut commands = Vec::new();
        let mut rewards = (0..size).map(|x| format!("x={x} : {};", state_rewards[x])).collect_vec();
        let mut rows = Vec::new();
        for (x, state_reward) in state_rewards.iter().enumerate() {
            let mut row = Vec::new();
            for _ in 0..[0, 1, 1, 1, 2, 2, 2, 3][rng.usize(..8)] {
                let branches = random_weights(&mut rng, kind == "ctmc").into_iter().map(|p| (rng.usize(..size), p));
                let own = Choice { branches: branches.collect(), reward: amount(&mut rng), command: commands.len() };
                // Decimals, as the numerators may not fit an int.
                let update = |(to, p): &(usize, BigRational)| format!("{}.0/{}.0 : (x'={to})", p.numer(), p.denom());
                commands.push(format!("[a{}] x={x} -> {};", own.command, own.branches.iter().map(update).join(" + ")));
                rewards.push(format!("[a{}] true : {};", own.command, own.reward));
                row.push(own);
            }
            let of_state = match reward {
                "time" => BigRational::one(),
                "rewards" => state_reward.clone(),
                _ => BigRational::zero(),
            };
            rows.push(Self::row(kind, x, row, &of_state, reward == "rewards"));
        }
        let in_product = |state: usize| {
            let next = (state / size + usize::from(state.is_multiple_of(size))) % automaton_states;
            let mut row: Vec<Choice> = rows[state % size].clone();
            row.iter_mut().flat_map(|choice| &mut choice.branches).for_each(|(to, _)| *to += next * size);
            row
        };
        let end = match reward {
            "nothing" => TerminalValue::One,
            "end" => TerminalValue::StateReward,
            _ => TerminalValue::Zero,
        };
        let mut phases = (0..[0, 0, 0, 1, 1, 2][rng.usize(..6)]).map(|_| Some(rng.u64(..6))).collect_vec();
        phases.push(None);
        let mut terminals = || {
            (0..size * automaton_states)
                .map(|_| [TerminalValue::Zero, end].get(rng.usize(..7)).map_or(TerminalValue::Maybe, |&f| f))
                .collect()
        };
        let phases = phases.into_iter().map(|steps| (steps, terminals())).collect();
        let (commands, rewards) = (commands.join("\n"), rewards.join("\n"));
        let text = format!("{kind}\nmodule m\nx : [0..{size}];\n{commands}\nendmodule\nrewards\n{rewards}\nendrewards");
        let rows = (0..size * automaton_states).map(in_product).collect();
        let mut case = Self { text, size, automaton_states, reward, maximise: rng.bool(), rows, state_rewards, phases };
        case.keep_promises();
        case
    }

    /// PRISM's meaning of the commands that a state has.
    fn row(kind: &str, x: usize, mut row: Vec<Choice>, of_state: &BigRational, has_rewards: bool) -> Vec<Choice> {
        for choice in &mut row {
            choice.branches.retain(|(_, weight)| !weight.is_zero());
            choice.reward *= BigInt::from(u8::from(has_rewards));
        }
        if row.is_empty() {
            return vec![Choice { reward: of_state.clone(), branches: vec![(x, BigRational::one())], command: 0 }];
        }
        if kind == "mdp" {
            return row.into_iter().map(|own| Choice { reward: own.reward + of_state, ..own }).collect();
        }
        let all = || row.iter().flat_map(|own| own.branches.iter().map(move |(to, weight)| (*to, weight, &own.reward)));
        let total: BigRational = all().map(|(_, weight, _)| weight).sum();
        let on_moves: BigRational = all().map(|(_, weight, reward)| weight * reward / &total).sum();
        let reward = on_moves + if kind == "ctmc" { of_state / &total } else { of_state.clone() };
        vec![Choice { reward, branches: all().map(|(to, weight, _)| (to, weight / &total)).collect(), command: 0 }]
    }

    fn last_terminals(&self) -> &[TerminalValue] {
        &self.phases[self.phases.len() - 1].1
    }

    fn policies(&self) -> impl Iterator<Item = Vec<usize>> {
        let options = |(row, terminal): (&Vec<Choice>, &TerminalValue)| {
            0..if *terminal == TerminalValue::Maybe { row.len() } else { 1 }
        };
        self.rows.iter().zip(self.last_terminals()).map(options).multi_cartesian_product()
    }

    /// Closes the states that the graph analysis would not leave undecided.
    fn keep_promises(&mut self) {
        let has_rewards = ["time", "rewards"].contains(&self.reward);
        loop {
            let all = self.policies().map(|policy| self.evaluate(&policy)).collect_vec();
            let is_lost = |&state: &usize| match self.maximise && has_rewards {
                true => all.iter().any(|values| values[state].is_none()),
                false => all.iter().all(|values| values[state].is_none()),
            };
            let maybe = (0..self.rows.len()).filter(|&state| self.last_terminals()[state] == TerminalValue::Maybe);
            let lost = maybe.filter(is_lost).collect_vec();
            let terminal = if has_rewards && !self.maximise && self.phases.len() == 1 {
                TerminalValue::Infinite
            } else {
                TerminalValue::Zero
            };
            let Some(&state) = lost.first() else { return };
            self.phases.last_mut().expect("a phase").1[state] = terminal;
        }
    }

    fn terminal_value(&self, terminal: TerminalValue, state: usize) -> Value {
        match terminal {
            TerminalValue::Zero => Some(BigRational::zero()),
            TerminalValue::One => Some(BigRational::one()),
            TerminalValue::StateReward => Some(self.state_rewards[state % self.size].clone()),
            TerminalValue::Maybe | TerminalValue::Infinite => None,
        }
    }

    /// The last phase under a policy, by Gauss and Jordan. Infinite where the run may not end.
    pub fn evaluate(&self, policy: &[usize]) -> Vec<Value> {
        let terminals = self.last_terminals();
        let count = terminals.len();
        let branches = |state: usize| &self.rows[state][policy[state]].branches;
        let closure = |mut set: Vec<bool>| {
            for state in
                (0..count).cycle().take(count * count).filter(|&state| terminals[state] == TerminalValue::Maybe)
            {
                set[state] |= branches(state).iter().any(|(to, _)| set[*to]);
            }
            set
        };
        let may_end = closure((0..count).map(|state| self.terminal_value(terminals[state], state).is_some()).collect());
        let is_infinite = closure(may_end.iter().map(|may| !may).collect());
        let equation = |state: usize| {
            let mut row = vec![BigRational::zero(); count + 1];
            row[state] = BigRational::one();
            row[count] = self.terminal_value(terminals[state], state).unwrap_or_default();
            if terminals[state] == TerminalValue::Maybe && !is_infinite[state] {
                branches(state).iter().for_each(|(to, weight)| row[*to] -= weight);
                row[count] = self.rows[state][policy[state]].reward.clone();
            }
            row
        };
        let mut rows = (0..count).map(equation).collect_vec();
        for pivot in 0..count {
            let scaled = rows[pivot].iter().map(|entry| entry / &rows[pivot][pivot]).collect_vec();
            for row in rows.iter_mut().filter(|row| !row[pivot].is_zero()) {
                let factor = row[pivot].clone();
                row.iter_mut().zip(&scaled).filter(|(_, by)| !by.is_zero()).for_each(|(own, by)| *own -= &factor * by);
            }
            rows[pivot] = scaled;
        }
        (0..count).map(|state| (!is_infinite[state]).then(|| rows[state][count].clone())).collect()
    }

    fn best(&self, values: impl Iterator<Item = Value>) -> Value {
        if self.maximise { values.flatten().max() } else { values.flatten().min() }
    }

    pub fn values(&self) -> Vec<Value> {
        let all = self.policies().map(|policy| self.evaluate(&policy)).collect_vec();
        let states = || 0..self.rows.len();
        let mut values = states().map(|state| self.best(all.iter().map(|own| own[state].clone()))).collect_vec();
        for (steps, terminals) in self.phases.iter().rev().skip(1) {
            for _ in 0..steps.unwrap_or(0) {
                let worth = |choice: &Choice| {
                    let terms = choice.branches.iter().map(|(to, weight)| Some(values[*to].as_ref()? * weight));
                    Some(terms.sum::<Value>()? + &choice.reward)
                };
                let step = |state: usize| match terminals[state] {
                    TerminalValue::Maybe => self.best(self.rows[state].iter().map(worth)),
                    terminal => self.terminal_value(terminal, state),
                };
                values = states().map(step).collect();
            }
        }
        values
    }
}
