//! The bounds, the fractions and the strategies against a naive solver, on seeded random models.

use std::collections::BTreeMap;

use fastrand::Rng;
use itertools::Itertools;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::question::ByState;
use super::{Bounds, Earning, Fate, Question, Shortfall, Solution, Stage, solve, solve_exactly};
use crate::graph::Mode;
use crate::model::Program;

/// `None` is infinite.
type Value = Option<BigRational>;

fn ratio(above: u64, below: u64) -> BigRational {
    BigRational::new(above.into(), below.into())
}

fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("MDPCHECK_EFFORT").map_or(1, |effort| effort.parse().expect("a number"))
}

#[derive(Clone)]
struct Choice {
    earning: BigRational,
    branches: Vec<(usize, BigRational)>,
    /// The position of its command in the model.
    command: usize,
}

/// A model as text, and as a table that is derived without the code under test. State `n` is
/// `x = n % size` in mode `n / size`, and the mode flips on leaving `x = 0`.
struct Case {
    text: String,
    size: usize,
    modes: usize,
    earning: &'static str,
    maximise: bool,
    rows: Vec<Vec<Choice>>,
    state_rewards: Vec<BigRational>,
    stages: Vec<(Option<u64>, Vec<Fate>)>,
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
    fn random(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let kind = ["mdp", "mdp", "mdp", "dtmc", "ctmc"][rng.usize(..5)];
        let modes = 1 + usize::from(rng.u8(..5) == 0);
        let size = rng.usize(3..=7 / modes + 1);
        let earning = ["nothing", "nothing", "time", "rewards", "rewards", "end"][rng.usize(..6)];
        let reward = |rng: &mut Rng| if rng.u8(..3) == 0 { ratio(rng.u64(1..9), 3) } else { BigRational::zero() };
        let state_rewards = (0..size).map(|_| reward(&mut rng)).collect_vec();
        let mut commands = Vec::new();
        let mut rewards = (0..size).map(|x| format!("x={x} : {};", state_rewards[x])).collect_vec();
        let mut rows = Vec::new();
        for (x, state_reward) in state_rewards.iter().enumerate() {
            let mut row = Vec::new();
            for _ in 0..[0, 1, 1, 1, 2, 2, 2, 3][rng.usize(..8)] {
                let branches = random_weights(&mut rng, kind == "ctmc").into_iter().map(|p| (rng.usize(..size), p));
                let own = Choice { branches: branches.collect(), earning: reward(&mut rng), command: commands.len() };
                // Decimals, as the numerators may not fit an int.
                let update = |(to, p): &(usize, BigRational)| format!("{}.0/{}.0 : (x'={to})", p.numer(), p.denom());
                commands.push(format!("[a{}] x={x} -> {};", own.command, own.branches.iter().map(update).join(" + ")));
                rewards.push(format!("[a{}] true : {};", own.command, own.earning));
                row.push(own);
            }
            let of_state = match earning {
                "time" => BigRational::one(),
                "rewards" => state_reward.clone(),
                _ => BigRational::zero(),
            };
            rows.push(Self::row(kind, x, row, &of_state, earning == "rewards"));
        }
        let in_mode = |state: usize| {
            let next = (state / size + usize::from(state.is_multiple_of(size))) % modes;
            let mut row: Vec<Choice> = rows[state % size].clone();
            row.iter_mut().flat_map(|choice| &mut choice.branches).for_each(|(to, _)| *to += next * size);
            row
        };
        let end = match earning {
            "nothing" => Fate::One,
            "end" => Fate::StateReward,
            _ => Fate::Zero,
        };
        let mut stages = (0..[0, 0, 0, 1, 1, 2][rng.usize(..6)]).map(|_| Some(rng.u64(..6))).collect_vec();
        stages.push(None);
        let mut fates =
            || (0..size * modes).map(|_| [Fate::Zero, end].get(rng.usize(..7)).map_or(Fate::Open, |&f| f)).collect();
        let stages = stages.into_iter().map(|steps| (steps, fates())).collect();
        let (commands, rewards) = (commands.join("\n"), rewards.join("\n"));
        let text = format!("{kind}\nmodule m\nx : [0..{size}];\n{commands}\nendmodule\nrewards\n{rewards}\nendrewards");
        let rows = (0..size * modes).map(in_mode).collect();
        let mut case = Self { text, size, modes, earning, maximise: rng.bool(), rows, state_rewards, stages };
        case.keep_promises();
        case
    }

    /// PRISM's meaning of the commands that a state has.
    fn row(kind: &str, x: usize, mut row: Vec<Choice>, of_state: &BigRational, has_rewards: bool) -> Vec<Choice> {
        for choice in &mut row {
            choice.branches.retain(|(_, weight)| !weight.is_zero());
            choice.earning *= BigInt::from(u8::from(has_rewards));
        }
        if row.is_empty() {
            return vec![Choice { earning: of_state.clone(), branches: vec![(x, BigRational::one())], command: 0 }];
        }
        if kind == "mdp" {
            return row.into_iter().map(|own| Choice { earning: own.earning + of_state, ..own }).collect();
        }
        let all =
            || row.iter().flat_map(|own| own.branches.iter().map(move |(to, weight)| (*to, weight, &own.earning)));
        let total: BigRational = all().map(|(_, weight, _)| weight).sum();
        let on_moves: BigRational = all().map(|(_, weight, reward)| weight * reward / &total).sum();
        let earning = on_moves + if kind == "ctmc" { of_state / &total } else { of_state.clone() };
        vec![Choice { earning, branches: all().map(|(to, weight, _)| (to, weight / &total)).collect(), command: 0 }]
    }

    fn last_fates(&self) -> &[Fate] {
        &self.stages[self.stages.len() - 1].1
    }

    fn policies(&self) -> impl Iterator<Item = Vec<usize>> {
        let options = |(row, fate): (&Vec<Choice>, &Fate)| 0..if *fate == Fate::Open { row.len() } else { 1 };
        self.rows.iter().zip(self.last_fates()).map(options).multi_cartesian_product()
    }

    /// Closes the states that the graph analysis would not leave open.
    fn keep_promises(&mut self) {
        let earns = ["time", "rewards"].contains(&self.earning);
        loop {
            let all = self.policies().map(|policy| self.evaluate(&policy)).collect_vec();
            let is_lost = |&state: &usize| match self.maximise && earns {
                true => all.iter().any(|values| values[state].is_none()),
                false => all.iter().all(|values| values[state].is_none()),
            };
            let open = (0..self.rows.len()).filter(|&state| self.last_fates()[state] == Fate::Open);
            let lost = open.filter(is_lost).collect_vec();
            let fate = if earns && !self.maximise && self.stages.len() == 1 { Fate::Infinite } else { Fate::Zero };
            let Some(&state) = lost.first() else { return };
            self.stages.last_mut().expect("a stage").1[state] = fate;
        }
    }

    fn payoff(&self, fate: Fate, state: usize) -> Value {
        match fate {
            Fate::Zero => Some(BigRational::zero()),
            Fate::One => Some(BigRational::one()),
            Fate::StateReward => Some(self.state_rewards[state % self.size].clone()),
            Fate::Open | Fate::Infinite => None,
        }
    }

    /// The last stage under a policy, by Gauss and Jordan. Infinite where the run may not end.
    fn evaluate(&self, policy: &[usize]) -> Vec<Value> {
        let fates = self.last_fates();
        let count = fates.len();
        let branches = |state: usize| &self.rows[state][policy[state]].branches;
        let closure = |mut set: Vec<bool>| {
            for state in (0..count).cycle().take(count * count).filter(|&state| fates[state] == Fate::Open) {
                set[state] |= branches(state).iter().any(|(to, _)| set[*to]);
            }
            set
        };
        let may_end = closure((0..count).map(|state| self.payoff(fates[state], state).is_some()).collect());
        let is_infinite = closure(may_end.iter().map(|may| !may).collect());
        let equation = |state: usize| {
            let mut row = vec![BigRational::zero(); count + 1];
            row[state] = BigRational::one();
            row[count] = self.payoff(fates[state], state).unwrap_or_default();
            if fates[state] == Fate::Open && !is_infinite[state] {
                branches(state).iter().for_each(|(to, weight)| row[*to] -= weight);
                row[count] = self.rows[state][policy[state]].earning.clone();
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

    fn values(&self) -> Vec<Value> {
        let all = self.policies().map(|policy| self.evaluate(&policy)).collect_vec();
        let states = || 0..self.rows.len();
        let mut values = states().map(|state| self.best(all.iter().map(|own| own[state].clone()))).collect_vec();
        for (steps, fates) in self.stages.iter().rev().skip(1) {
            for _ in 0..steps.unwrap_or(0) {
                let worth = |choice: &Choice| {
                    let terms = choice.branches.iter().map(|(to, weight)| Some(values[*to].as_ref()? * weight));
                    Some(terms.sum::<Value>()? + &choice.earning)
                };
                let step = |state: usize| match fates[state] {
                    Fate::Open => self.best(self.rows[state].iter().map(worth)),
                    fate => self.payoff(fate, state),
                };
                values = states().map(step).collect();
            }
        }
        values
    }

    fn ask<T>(&self, asked: &[usize], use_it: impl FnOnce(Question<'_>) -> T) -> T {
        let program = Program::parsed(&self.text);
        let size = self.size;
        let fates = self
            .stages
            .iter()
            .map(|(_, fates)| move |mode: Mode, x: &[i64]| fates[mode.index() * size + x[0] as usize]);
        let fates = fates.collect_vec();
        let asked = asked.iter().map(|&x| vec![x as i64]).collect_vec();
        use_it(Question {
            earning: match self.earning {
                "nothing" => Earning::Nothing,
                "time" => Earning::Time,
                "rewards" => Earning::Rewards(&program.rewards[0]),
                _ => Earning::AtEnd(&program.rewards[0]),
            },
            maximise: self.maximise,
            next_mode: &|mode, x| Mode::new((mode.index() + usize::from(x[0] == 0)) % 2),
            modes: self.modes,
            stages: self.stages.iter().zip(&fates).map(|((steps, _), fate)| Stage { steps: *steps, fate }).collect(),
            ..plain(&program, &asked, &|_, _| Fate::Open)
        })
    }
}

/// The greatest probability of ending in `One`.
fn plain<'a>(program: &'a Program, asked: &'a [Vec<i64>], fate: ByState<'a, Fate>) -> Question<'a> {
    Question {
        program,
        earning: Earning::Nothing,
        maximise: true,
        next_mode: &|mode, _| mode,
        modes: 1,
        stages: vec![Stage { steps: None, fate }],
        asked,
        observed: None,
        precision: 1e-6,
        budget: Some(1 << 30),
        memory: 1 << 30,
        wants_strategy: false,
        on_progress: &|_| {},
    }
}

fn holds(bounds: Bounds, value: &Value) -> bool {
    let Some(value) = value else { return bounds.high == f64::INFINITY };
    let end = BigRational::from_float;
    end(bounds.low).is_some_and(|low| low <= *value)
        && !bounds.high.is_nan()
        && end(bounds.high).is_none_or(|high| *value <= high)
}

fn assert_solved(solution: &Solution, values: &[Value], precision: f64, context: &str) {
    assert_eq!(solution.shortfall, None, "{context}");
    for (bounds, value) in solution.bounds.iter().zip_eq(values) {
        assert!(holds(*bounds, value), "{bounds:?} misses {value:?} in {context}");
        let is_narrow = bounds.high <= bounds.low * (1.0 + precision) + 1e-290;
        assert!(is_narrow, "{bounds:?} is wide in {context}");
    }
}

#[test]
fn bounds_fractions_and_strategies_agree_with_the_naive_solver() {
    for seed in seeds(300) {
        let case = Case::random(seed);
        let context = format!("seed {seed}\n{}", case.text);
        let all = case.values();
        let asked = (0..if seed % 2 == 0 { case.size } else { 1 }).collect_vec();
        let values = &all[..asked.len()];
        let precision = [1e-6, 1e-2, 1e-11][seed as usize % 3];
        let solution = case.ask(&asked, |question| solve(&Question { precision, wants_strategy: true, ..question }));
        assert_solved(&solution, values, precision, &context);
        let exact = case.ask(&asked, |question| solve_exactly(&question, 1 << 30));
        assert_eq!(exact, values.iter().cloned().collect(), "{context}");

        if case.stages.len() == 1 {
            let taken: BTreeMap<usize, usize> = (solution.strategy.iter())
                .map(|own| (own.mode.index() * case.size + own.state[0] as usize, own.firing.commands[0].index()))
                .collect();
            let place = |(state, row): (usize, &Vec<Choice>)| {
                row.iter().position(|own| Some(&own.command) == taken.get(&state))
            };
            let achieved =
                case.evaluate(&case.rows.iter().enumerate().map(|row| place(row).unwrap_or(0)).collect_vec());
            assert_solved(&solution, &achieved[..asked.len()], precision, &format!("the strategy of {context}"));
        }

        for (budget, memory) in [(seed % 400, u64::MAX), (seed * 7 % 5000, u64::MAX), (1 << 30, seed * 13 % 900)] {
            let cut_short = case.ask(&asked, |question| solve(&Question { budget: Some(budget), memory, ..question }));
            for (bounds, value) in cut_short.bounds.iter().zip(values) {
                assert!(holds(*bounds, value), "{bounds:?} misses {value:?} with {budget}, {memory} in {context}");
            }
        }
    }
}

/// From the middle, a side is reached only after `n` lucky steps in a row.
fn rare_exits(kind: &str, n: i64, more: &str) -> Program {
    Program::parsed(&format!(
        "{kind} const int N = {n}; module m x : [0..2*N] init N;
         [] x=N -> 0.7 : (x'=N-1) + 0.3 : (x'=N+1);
         [] x>0 & x<N -> 0.5 : (x'=x-1) + 0.5 : (x'=N);
         [] x>N & x<2*N -> 0.5 : (x'=x+1) + 0.5 : (x'=N);
         {more} endmodule"
    ))
}

fn at_the_ends(last: i64) -> impl Fn(Mode, &[i64]) -> Fate + Sync {
    move |_, state| match state[0] {
        0 => Fate::One,
        x if x == last => Fate::Zero,
        _ => Fate::Open,
    }
}

#[test]
fn rare_exits_do_not_mislead() {
    let other = "[] x=N -> 0.6 : (x'=N-1) + 0.4 : (x'=N+1); [] x=N -> 0.7 : (x'=N-1) + 0.3 : (x'=N+1);";
    for (kind, n, more, maximise, tenths) in [
        ("dtmc", 100, "", true, 7),
        ("dtmc", 1500, "", true, 7),
        ("mdp", 100, other, true, 7),
        ("mdp", 100, other, false, 6),
    ] {
        let program = rare_exits(kind, n, more);
        let solution = solve(&Question { maximise, ..plain(&program, &[vec![n]], &at_the_ends(2 * n)) });
        assert_solved(&solution, &[Some(ratio(tenths, 10))], 1e-6, kind);
    }
}

#[test]
fn a_chance_below_all_doubles_still_counts() {
    let program = Program::parsed(
        "dtmc module m x : [0..2] init 1; [] x=1 -> 1e-400 : (x'=0) + 3e-400 : (x'=2) + 1-4e-400 : true; endmodule",
    );
    assert_solved(&solve(&plain(&program, &[vec![1]], &at_the_ends(2))), &[Some(ratio(1, 4))], 1e-6, "");
}

#[test]
fn a_huge_step_bound_ends_at_a_fixpoint_or_the_budget() {
    let program = rare_exits("mdp", 3, "[] x=N -> 0.3 : true + 0.7 : true;");
    let ends = at_the_ends(6);
    let stages =
        || vec![Stage { steps: Some(u64::MAX / 2), fate: &ends }, Stage { steps: None, fate: &|_, _| Fate::Zero }];
    let asked = [vec![3]];
    let solution = solve(&Question { stages: stages(), ..plain(&program, &asked, &ends) });
    assert_solved(&solution, &[Some(ratio(7, 10))], 1e-6, "");
    let early = solve(&Question { stages: stages(), budget: Some(500), ..plain(&program, &asked, &ends) });
    assert_eq!(early.shortfall, Some(Shortfall::Budget));
    assert!(early.bounds[0].low > 0.1 && holds(early.bounds[0], &Some(ratio(7, 10))));
}

#[test]
fn only_a_module_without_influence_is_ignored() {
    let counted = |clock: &str, memory: u64| {
        let program = Program::parsed(&format!(
            "dtmc module m x : [0..2] init 1; [tick] x=1 -> 0.25 : (x'=0) + 0.75 : true; [] x=1 -> (x'=2); endmodule
             module clock t : [0..1000]; {clock} endmodule"
        ));
        let observed = Some(program.variable_ids().take(1).collect());
        solve(&Question { observed, memory, ..plain(&program, &[vec![1, 0]], &at_the_ends(2)) })
    };
    let silent = counted("[tick] t<1000 -> 0.5 : (t'=t+1) + 0.5 : true; [tick] t=1000 -> true;", 600);
    assert_solved(&silent, &[Some(ratio(1, 5))], 1e-6, "silent");
    let blocking = counted("[tick] t<1 -> (t'=t+1);", 1 << 20);
    assert_solved(&blocking, &[Some(ratio(1, 8))], 1e-6, "blocking");
    let doubling = counted("[tick] true -> (t'=1); [tick] t=1 -> true;", 1 << 20);
    assert_solved(&doubling, &[Some(ratio(1, 4))], 1e-6, "doubling");
}
