//! Each method on its own, against fractions. Through a model, the first one to finish would hide the others.

use fastrand::Rng;
use itertools::Itertools;
use num_rational::BigRational;

use super::averaging::Averaging;
use super::bias::BiasIteration;
use super::component::{Component, Gain};
use super::direct::Direct;
use super::{Iteration, renewal, solve, solve_exactly};
use crate::language::Optimum;
use crate::numeric::{Bounds, Budget, Choice, Directions, Scalar, Settings, Shortfall, SparseModel};

const PRECISION: f64 = 1e-9;

/// For each state its choices: a reward, and shares for some targets. The first choice may always lead round a ring.
type Rows = Vec<Vec<(i64, Vec<(u32, i64)>)>>;

fn random_rows(rng: &mut Rng, most_choices: usize) -> Rows {
    let len = rng.u32(2..9);
    let mut choice = |state: u32, place: usize| {
        let first = if place == 0 { (state + 1) % len } else { rng.u32(..len) };
        let targets = [first].into_iter().chain((0..rng.usize(..3)).map(|_| rng.u32(..len)).collect_vec());
        (rng.i64(1..20), targets.map(|target| (target, rng.i64(1..10))).collect())
    };
    (0..len).map(|state| (0..=state as usize % most_choices).map(|place| choice(state, place)).collect()).collect()
}

fn model_of<N: Scalar>(rows: &Rows, optimum: Optimum, convert: impl Fn(BigRational) -> N) -> SparseModel<N> {
    let ratio = |numerator: i64, denominator: i64| convert(BigRational::new(numerator.into(), denominator.into()));
    let mut model = SparseModel::new(Directions::All(optimum));
    for row in rows {
        for (reward, shares) in row {
            let total = shares.iter().map(|(_, share)| share).sum();
            model.add_choice(ratio(*reward, 3), shares.iter().map(|&(target, share)| (target, ratio(share, total))));
        }
        model.end_state();
    }
    model
}

fn exact_gains(rows: &Rows, optimum: Optimum) -> Vec<BigRational> {
    let reward = |_: u32, choice: &Choice<'_, BigRational>| choice.reward.clone();
    let values = solve_exactly(&model_of(rows, optimum, |own| own), &reward, Budget::new(u64::MAX));
    values.expect("no budget").into_iter().flatten().collect()
}

/// The bounds must be narrow, and hold the best gain and that of the policy.
fn check(most_choices: usize, method: impl Fn(&Component<'_>, &mut Gain)) {
    for seed in 0..60 {
        let rows = random_rows(&mut Rng::with_seed(seed), most_choices);
        let optimum = if seed % 2 == 0 { Optimum::Max } else { Optimum::Min };
        let model = model_of(&rows, optimum, |own| Bounds::around(&own));
        let states = (0..model.len()).collect_vec();
        let component = Component { model: &model, states: &states, positions: &states, reward: &|_, own| *own.reward };
        let mut gain = Gain::at_first_sight(&component);
        method(&component, &mut gain);
        assert!(gain.bounds.spread() <= PRECISION, "seed {seed}: {:?}", gain.bounds);
        let played = rows.iter().zip(&gain.policy).map(|(row, &place)| vec![row[place as usize].clone()]).collect();
        let [low, high] = [gain.bounds.low, gain.bounds.high].map(|end| BigRational::from_float(end).expect("finite"));
        for value in [exact_gains(&rows, optimum), exact_gains(&played, optimum)].concat() {
            assert!(low <= value && value <= high, "seed {seed}: {value} is not within {:?}", gain.bounds);
        }
    }
}

/// Goes on until rounding stops it, where a margin that is too small would show.
fn exhaust(iteration: Option<impl Iteration>, gain: &mut Gain) {
    let mut iteration = iteration.expect("ordinary rates");
    assert!((0..200).any(|_| !iteration.advance(gain)), "no end at {:?}", gain.bounds);
}

#[test]
fn averaging_finds_the_gain_of_a_chain() {
    check(1, |chain, gain| exhaust(Averaging::new(chain, PRECISION), gain));
}

#[test]
fn renewal_finds_the_gain_of_a_chain() {
    let budget = Budget::new(u64::MAX);
    let settings =
        Settings { precision: PRECISION, budget, ceiling: f64::INFINITY, wants_policy: false, on_progress: &|_| {} };
    check(1, |chain, gain| {
        assert_eq!(renewal::solve(chain, chain.frequent_state(&gain.policy, 0), gain, &settings), None)
    });
}

#[test]
fn iterating_the_bias_finds_the_best_gain() {
    check(3, |component, gain| exhaust(BiasIteration::new(component), gain));
}

#[test]
fn policy_iteration_finds_the_best_gain() {
    check(3, |own, gain| assert_eq!(Direct::default().solve(own, gain, PRECISION, Budget::new(u64::MAX)), None));
}

#[test]
fn an_unexplored_state_may_have_any_gain() {
    // A run goes to a loop that earns 2, or to a state without a row, with equal chances.
    let rows = vec![vec![(0, vec![(1, 1), (2, 1)])], vec![(6, vec![(1, 1)])]];
    let model = model_of(&rows, Optimum::Max, |own| Bounds::around(&own));
    let budget = Budget::new(u64::MAX);
    let settings =
        Settings { precision: PRECISION, budget, ceiling: f64::INFINITY, wants_policy: false, on_progress: &|_| {} };
    let solution = solve(&model, &[0, 1, 2], &|_, own| *own.reward, &[0], &settings);
    let Bounds { low, high } = solution.values[0];
    assert!((0.999..=1.0).contains(&low) && high == f64::INFINITY, "{low} {high}");
    assert_eq!(solution.shortfall, Some(Shortfall::TooManyStates));
}
