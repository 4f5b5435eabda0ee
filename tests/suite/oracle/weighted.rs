//! Small models with probabilities and rewards, solved in fractions by trying every memoryless scheduler.

use fastrand::Rng;
use itertools::{Itertools, iproduct, izip};
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::LABELS;
use super::expr::pick;
use super::mdp::States;

/// `None` is infinite.
pub type Exact = Option<BigRational>;

pub fn fraction(numerator: i64, denominator: i64) -> BigRational {
    BigRational::new(numerator.into(), denominator.into())
}

#[derive(Clone)]
pub struct Choice {
    pub branches: Vec<(BigRational, usize)>,
    /// That of the choice and its state together.
    pub reward: BigRational,
}

/// All states are initial. In a chain, each has one choice.
pub struct Weighted {
    pub text: String,
    pub choices: Vec<Vec<Choice>>,
    pub state_rewards: Vec<BigRational>,
    pub labels: [States; 3],
    /// In a game, the states that seek the opposite optimum.
    pub opponents: States,
}

impl Weighted {
    pub fn random(rng: &mut Rng, is_chain: bool) -> Self {
        let size = rng.usize(2..7);
        let reward = |rng: &mut Rng| if rng.u8(..4) == 0 { fraction(rng.i64(1..9), 2) } else { BigRational::zero() };
        let mut text = format!("{}\nmodule m\n  s : [0..{}];\n", if is_chain { "dtmc" } else { "mdp" }, size - 1);
        let mut items = String::new();
        let state_rewards = (0..size).map(|_| if rng.bool() { reward(rng) } else { BigRational::zero() }).collect_vec();
        let mut choices = Vec::new();
        for (state, own) in state_rewards.iter().enumerate() {
            items += &format!("  s={state} : {own};\n");
            let mut offered = Vec::new();
            for action in ["go", "", "stop"].into_iter().filter(|_| rng.u8(..5) < 3).collect_vec() {
                let first = pick(rng, &[(1, 1), (1, 1), (1, 2), (3, 10), (1, 1_000_000)]);
                let weights = [fraction(first.0, first.1), fraction(first.1 - first.0, first.1)];
                let branches = weights.into_iter().filter(|own| !own.is_zero()).map(|own| (own, rng.usize(..size)));
                let choice = Choice { branches: branches.collect(), reward: own + reward(rng) };
                let updates = choice.branches.iter().map(|(weight, next)| format!("{weight}:(s'={next})")).join(" + ");
                text += &format!("  [{action}] s={state} -> {updates};\n");
                items += &format!("  [{action}] s={state} : {};\n", &choice.reward - own);
                offered.push(choice);
            }
            choices.push(match offered.len() {
                0 => vec![Choice { branches: vec![(BigRational::one(), state)], reward: own.clone() }],
                _ if is_chain => vec![uniform(&offered)],
                _ => offered,
            });
        }
        text += &format!("endmodule\ninit true endinit\nrewards \"r\"\n{items}endrewards\n");
        let labels = LABELS.map(|name| {
            let states: States = (0..size).filter(|_| rng.u8(..3) == 0).collect();
            text += &format!("label \"{name}\" = false{};\n", states.iter().map(|own| format!(" | s={own}")).join(""));
            states
        });
        Self { text, choices, state_rewards, labels, opponents: States::new() }
    }

    pub fn len(&self) -> usize {
        self.choices.len()
    }

    /// For each state, the best or worst of its values under all memoryless strategies, each against the opponents' best.
    pub fn extreme(&self, is_max: bool, values: impl Fn(&Chain) -> Vec<Exact>) -> Vec<Exact> {
        let strategies = |theirs: bool| {
            let options = |(state, own): (usize, &Vec<Choice>)| {
                0..if self.opponents.contains(&state) == theirs { own.len() } else { 1 }
            };
            self.choices.iter().enumerate().map(options).multi_cartesian_product()
        };
        let against = |ours: Vec<usize>| {
            let chain = |theirs: Vec<usize>| {
                Chain(
                    izip!(&self.choices, &ours, theirs).map(|(all, ours, theirs)| all[ours + theirs].clone()).collect(),
                )
            };
            pointwise(!is_max, strategies(true).map(|theirs| values(&chain(theirs))))
        };
        pointwise(is_max, strategies(false).map(against))
    }

    /// The product with an automaton of so many states, which reads the state being left. Its first layer is the model's.
    fn product(&self, layers: usize, next: impl Fn(usize, usize) -> usize) -> Self {
        let size = self.len();
        let moved = |(layer, state): (usize, usize)| {
            let branch = |(weight, target): &(BigRational, usize)| (weight.clone(), next(layer, state) * size + target);
            let choice = |own: &Choice| Choice {
                branches: own.branches.iter().map(branch).collect(),
                reward: own.reward.clone(),
            };
            self.choices[state].iter().map(choice).collect()
        };
        Self {
            text: String::new(),
            choices: iproduct!(0..layers, 0..size).map(moved).collect(),
            state_rewards: Vec::new(),
            labels: Default::default(),
            opponents: iproduct!(0..layers, &self.opponents).map(|(layer, state)| layer * size + state).collect(),
        }
    }

    /// The best or worst reward until `"a"` has held, and then or later `"b"`.
    pub fn reward_until_both(&self, is_max: bool) -> Vec<Exact> {
        let [a, b, _] = &self.labels;
        let product = self.product(2, |layer, state| layer | usize::from(a.contains(&state)));
        let goal = &(a & b) | &b.iter().map(|state| self.len() + state).collect();
        let mut values =
            product.extreme(is_max, |chain| chain.reward_until(&goal, |state| chain.0[state].reward.clone()));
        values.truncate(self.len());
        values
    }

    /// Goes back from `last` by so many steps. `value` gets a state, a choice, and what is to be expected after it.
    pub fn backwards(
        &self,
        is_max: bool,
        steps: usize,
        last: Vec<BigRational>,
        value: impl Fn(usize, &Choice, BigRational) -> BigRational,
    ) -> Vec<Exact> {
        let step = |later: Vec<BigRational>| {
            let of_state = |(state, own): (usize, &Vec<Choice>)| {
                let values = own.iter().map(|choice| value(state, choice, choice.expecting(&later)));
                if is_max != self.opponents.contains(&state) { values.max() } else { values.min() }.expect("a choice")
            };
            self.choices.iter().enumerate().map(of_state).collect_vec()
        };
        (0..steps).fold(last, |later, _| step(later)).into_iter().map(Some).collect()
    }
}

/// The greatest or the least value of each state.
fn pointwise(is_max: bool, vectors: impl Iterator<Item = Vec<Exact>>) -> Vec<Exact> {
    let better = |(one, other): (Exact, Exact)| {
        let is_less = other.as_ref().is_none_or(|other| one.as_ref().is_some_and(|one| one < other));
        if is_less == is_max { other } else { one }
    };
    vectors.reduce(|best, own| best.into_iter().zip(own).map(better).collect()).expect("a strategy")
}

fn uniform(choices: &[Choice]) -> Choice {
    let share = fraction(1, choices.len() as i64);
    let branches = choices.iter().flat_map(|own| &own.branches).map(|(weight, next)| (weight * &share, *next));
    Choice { branches: branches.collect(), reward: choices.iter().map(|own| &own.reward * &share).sum() }
}

impl Choice {
    pub fn expecting(&self, values: &[BigRational]) -> BigRational {
        self.branches.iter().map(|(weight, next)| weight * &values[*next]).sum()
    }
}

pub struct Chain(pub Vec<Choice>);

impl Chain {
    fn states(&self) -> States {
        (0..self.0.len()).collect()
    }

    /// The states with a path to `goal` that meets no state of `stop` before.
    fn reaching(&self, goal: &States, stop: &States) -> States {
        let grown = |found: States, _| {
            let leads = |state: &usize| self.0[*state].branches.iter().any(|(_, next)| found.contains(next));
            &(&self.states() - stop).into_iter().filter(leads).collect() | &found
        };
        (0..self.0.len()).fold(goal.clone(), grown)
    }

    /// The expected sum of `earned` while in `open`, which every path must leave. By Gauss and Jordan.
    fn sum_while(&self, open: &States, earned: impl Fn(usize) -> BigRational) -> Vec<BigRational> {
        let size = self.0.len();
        let mut rows = vec![vec![BigRational::zero(); size + 1]; size];
        (0..size).for_each(|state| rows[state][state] = BigRational::one());
        for &state in open {
            rows[state][size] = earned(state);
            self.0[state].branches.iter().for_each(|(weight, next)| rows[state][*next] -= weight);
        }
        for pivot in 0..size {
            let unit = rows[pivot].iter().map(|entry| entry / &rows[pivot][pivot]).collect_vec();
            for row in &mut rows {
                let factor = row[pivot].clone();
                row.iter_mut().zip(&unit).for_each(|(entry, own)| *entry -= &factor * own);
            }
            rows[pivot] = unit;
        }
        rows.into_iter().map(|row| row[size].clone()).collect()
    }

    /// The probability of reaching `goal` before `stop`.
    pub fn until(&self, stop: &States, goal: &States) -> Vec<BigRational> {
        let arrived = (0..self.0.len()).map(|state| fraction(goal.contains(&state).into(), 1)).collect_vec();
        let open = &self.reaching(goal, stop) - goal;
        let later = self.sum_while(&open, |state| self.0[state].expecting(&arrived));
        later.into_iter().zip(&arrived).map(|(later, now)| later + now).collect()
    }

    pub fn reward_until(&self, goal: &States, earned: impl Fn(usize) -> BigRational) -> Vec<Exact> {
        let missing = self.reaching(&(&self.states() - &self.reaching(goal, goal)), goal);
        let sums = self.sum_while(&(&(&self.states() - &missing) - goal), earned);
        sums.into_iter().enumerate().map(|(state, sum)| (!missing.contains(&state)).then_some(sum)).collect()
    }

    pub fn total_reward(&self) -> Vec<Exact> {
        let earning = self.states().into_iter().filter(|&state| !self.0[state].reward.is_zero()).collect();
        let done = &self.states() - &self.reaching(&earning, &States::new());
        self.reward_until(&done, |state| self.0[state].reward.clone())
    }

    /// The total, where nothing is collected from `goal` on.
    fn total_before(&self, goal: &States) -> Vec<Exact> {
        let stop = |state: usize| Choice { branches: vec![(BigRational::one(), state)], reward: BigRational::zero() };
        let choices =
            self.0.iter().enumerate().map(|(state, own)| if goal.contains(&state) { stop(state) } else { own.clone() });
        Self(choices.collect()).total_reward()
    }

    /// The probability of ending in a bottom component that passes a test.
    fn ending_in(&self, is_good: impl Fn(&States) -> bool) -> Vec<BigRational> {
        let none = States::new();
        let ancestors = (0..self.0.len()).map(|state| self.reaching(&[state].into(), &none)).collect_vec();
        let is_in_good_bottom = |&state: &usize| {
            let ahead = self.states().into_iter().filter(|&other| ancestors[other].contains(&state)).collect();
            ancestors[state].is_superset(&ahead) && is_good(&ahead)
        };
        self.until(&none, &self.states().into_iter().filter(is_in_good_bottom).collect())
    }

    /// In a bottom component, that is what a round trip earns over how long it takes.
    pub fn average(&self, earned: impl Fn(usize) -> BigRational) -> Vec<BigRational> {
        let none = States::new();
        let ancestors = (0..self.0.len()).map(|state| self.reaching(&[state].into(), &none)).collect_vec();
        let mut averages = vec![BigRational::zero(); self.0.len()];
        for home in 0..self.0.len() {
            let ahead: States = self.states().into_iter().filter(|&other| ancestors[other].contains(&home)).collect();
            if ahead.first() == Some(&home) && ahead.is_subset(&ancestors[home]) {
                let round_trip = |earned: &dyn Fn(usize) -> BigRational| {
                    earned(home) + self.0[home].expecting(&self.sum_while(&(&ahead - &[home].into()), earned))
                };
                let gain = round_trip(&earned) / round_trip(&|_| BigRational::one());
                averages.iter_mut().zip(self.until(&none, &ahead)).for_each(|(sum, chance)| *sum += chance * &gain);
            }
        }
        averages
    }
}

/// A random query of the form `…=? [ … ]`, as its operator and its brackets, with its exact value in each state.
pub fn query(rng: &mut Rng, model: &Weighted) -> (String, String, Vec<Exact>) {
    let is_max = rng.bool();
    let [a, b, _] = &model.labels;
    let steps = rng.usize(..5);
    let finite = |values: Vec<BigRational>| values.into_iter().map(Some).collect_vec();
    let indicator = |state: usize| fraction(a.contains(&state).into(), 1);
    let in_a = || (0..model.len()).map(indicator).collect_vec();
    let within = |state: usize, _: &Choice, later: BigRational| match (a.contains(&state), b.contains(&state)) {
        (false, false) => later,
        _ => indicator(state),
    };
    let unless = |values: Vec<Exact>| values.into_iter().map(|own| own.map(|own| BigRational::one() - own)).collect();
    let until = |is_max: bool| model.extreme(is_max, |chain| finite(chain.until(b, a)));
    let (letter, path, values) = match rng.u8(..15) {
        13 => ("R", "Fc \"a\"".to_owned(), model.extreme(is_max, |chain| chain.total_before(a))),
        14 => {
            let parity = |seen: &States| !seen.is_disjoint(a) && seen.is_disjoint(b);
            (
                "P",
                "(G F \"a\") & (F G !\"b\")".to_owned(),
                model.extreme(is_max, |chain| finite(chain.ending_in(parity))),
            )
        }
        0 => ("P", "!\"b\" U \"a\"".to_owned(), until(is_max)),
        1 => ("P", "\"b\" R !\"a\"".to_owned(), unless(until(!is_max))),
        2 => ("P", format!("!\"b\" U<={steps} \"a\""), model.backwards(is_max, steps, in_a(), within)),
        3 => ("P", format!("F={steps} \"a\""), model.backwards(is_max, steps, in_a(), |_, _, later| later)),
        4 => {
            let later = until(is_max).into_iter().flatten().collect();
            ("P", "X (!\"b\" U \"a\")".to_owned(), model.backwards(is_max, 1, later, |_, _, later| later))
        }
        5 => {
            let recurs = |chain: &Chain| {
                let never = &chain.states() - &chain.reaching(a, &States::new());
                unless(finite(chain.until(&States::new(), &never)))
            };
            ("P", "G F \"a\"".to_owned(), model.extreme(is_max, recurs))
        }
        6 => ("S", "\"a\"".to_owned(), model.extreme(is_max, |chain| finite(chain.average(indicator)))),
        7 => {
            let earned = |chain: &Chain| chain.reward_until(a, |state| chain.0[state].reward.clone());
            ("R", "F \"a\"".to_owned(), model.extreme(is_max, earned))
        }
        8 => ("T", "F \"a\"".to_owned(), model.extreme(is_max, |chain| chain.reward_until(a, |_| BigRational::one()))),
        9 => ("R", "C".to_owned(), model.extreme(is_max, Chain::total_reward)),
        10 => {
            let nothing = vec![BigRational::zero(); model.len()];
            ("R", format!("C<={steps}"), model.backwards(is_max, steps, nothing, |_, own, later| later + &own.reward))
        }
        11 => (
            "R",
            format!("I={steps}"),
            model.backwards(is_max, steps, model.state_rewards.clone(), |_, _, later| later),
        ),
        _ => {
            let average = |chain: &Chain| finite(chain.average(|state| chain.0[state].reward.clone()));
            ("R", "S".to_owned(), model.extreme(is_max, average))
        }
    };
    (format!("{letter}{}", if is_max { "max" } else { "min" }), path, values)
}
