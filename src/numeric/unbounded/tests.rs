//! Each method for a slow component by itself, against exact fractions on seeded random systems.

use fastrand::Rng;
use itertools::Itertools;
use num_rational::BigRational;

use super::factors::Factors;
use super::fronts::Ordering;
use super::hubs::{Hubs, cut_at};
use super::iteration::{Iteration, Outlook};
use super::newton::Newton;
use super::policies::leaving_policy;
use super::solve_exactly;
use crate::language::Optimum;
use crate::numeric::system::{Cutter, System};
use crate::numeric::{Bounds, Budget, PerState, Scalar, SparseModel};

/// A choice: its reward, and its targets with weights that need not sum to 1.
type Listed = (u64, Vec<(u32, u64)>);

/// Two terminal states follow the listed ones, with the values 0 and 1.
fn model<N: Scalar>(rows: &[Vec<Listed>], direction: Optimum, number: impl Fn(u64, u64) -> N) -> SparseModel<N> {
    let mut model = SparseModel::new(PerState::All(direction));
    for row in rows {
        for (reward, branches) in row {
            let sum = branches.iter().map(|(_, weight)| weight).sum();
            model.add_choice(number(*reward, 1), branches.iter().map(|&(to, weight)| (to, number(weight, sum))));
        }
        model.end_state();
    }
    [0, 1].into_iter().for_each(|value| model.add_terminal(Some(number(value, 1))));
    model
}

fn fraction(numerator: u64, denominator: u64) -> BigRational {
    BigRational::new(numerator.into(), denominator.into())
}

fn system(rows: &[Vec<Listed>], direction: Optimum) -> System<Bounds> {
    let model = model(rows, direction, |numerator, denominator| Bounds::around(&fraction(numerator, denominator)));
    let members = (0..rows.len() as u32).collect_vec();
    Cutter::new(&model).system(&members, |state| model.choices(state).next().map(|choice| choice.reward))
}

fn assert_encloses(bounds: &[Bounds], rows: &[Vec<Listed>], direction: Optimum, seed: u64) {
    let exact = solve_exactly(&model(rows, direction, fraction), Budget::new(u64::MAX)).expect("no limit");
    for (bounds, value) in bounds.iter().zip_eq(&exact[..rows.len()]) {
        let [low, high] = [bounds.low, bounds.high].map(BigRational::from_float);
        assert!(low <= *value && *value <= high && bounds.spread() < 1e-6, "{bounds:?} for {value:?}, seed {seed}");
    }
}

/// Each choice may move on to the next state, and the last state may leave, by `1 : odds`.
fn random_rows(rng: &mut Rng, count: u32, most_choices: usize, odds: u64) -> Vec<Vec<Listed>> {
    let has_rewards = rng.bool();
    let mut row = |state: u32| {
        let choices = rng.usize(1..=most_choices);
        let choice = |_| {
            let mut branches = vec![((state + 1) % count, odds * rng.u64(2..5))];
            branches.extend((0..rng.u8(..3)).map(|_| (rng.u32(..count), odds)));
            branches
                .extend((state + 1 == count).then_some([(count, rng.u64(1..4)), (count + 1, 1)]).into_iter().flatten());
            (if has_rewards { rng.u64(..3) } else { 0 }, branches)
        };
        (0..choices).map(choice).collect()
    };
    (0..count).map(&mut row).collect()
}

#[test]
fn the_guess_of_newtons_method_is_proved_at_once() {
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let direction = if rng.bool() { Optimum::Max } else { Optimum::Min };
        let count = rng.u32(2..14);
        let rows = random_rows(&mut rng, count, 1 + seed as usize % 3, 1000);
        let system = system(&rows, direction);
        let mut newton = Newton::new(&system).expect("one direction");
        let guess = newton.guess(|| leaving_policy(&system), 1e-7, 1e-14, Budget::new(1 << 20)).expect("a guess");
        let mut proof = Iteration::new(&system, guess.values);
        assert!(proof.converge(guess.slack, Budget::new(system.size() / 4 + 1)) == Outlook::Proved, "seed {seed}");
        assert_encloses(&proof.into_values(), &rows, direction, seed);
    }
}

#[test]
fn factors_with_large_fronts_solve_their_equations() {
    let rows = random_rows(&mut Rng::with_seed(1), 700, 1, 1);
    let system = system(&rows, Optimum::Max);
    let ordering = Ordering::new(&system).expect("a small system");
    let fronts = ordering.fronts(&system);
    assert!(fronts.iter().any(|front| front.pivots.len() > 48), "no dense product is tested");
    let factors = Factors::new(&system, &leaving_policy(&system), &fronts, &ordering.positions).expect("an exit");
    let gain = |state: u32| f64::from(state % 7);
    let mut values = (0..system.len()).map(gain).collect_vec();
    factors.solve(&mut values);
    for state in 0..system.len() {
        let later: f64 = system.branches(state).map(|(target, weight)| weight.high * values[target as usize]).sum();
        assert!(((gain(state) + later) / values[state as usize] - 1.0).abs() < 1e-12, "state {state}");
    }
}

#[test]
fn any_hubs_give_narrow_bounds_however_rare_the_exits_are() {
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let count = rng.u32(2..14);
        let rows = random_rows(&mut rng, count, 1, 10u64.pow(seed as u32 % 18));
        let hubs = (0..rng.u8(1..4)).map(|_| rng.u32(..count)).unique().collect_vec();
        let bounds = cut_at(&system(&rows, Optimum::Max), &hubs, 1e-11, || Budget::new(1 << 20)).expect("short runs");
        assert_encloses(&bounds, &rows, Optimum::Max, seed);
    }
}

#[test]
fn each_basin_gets_a_hub() {
    // Two triangles, with a rare step from each to the other and a rarer exit.
    let row = |state: u32| {
        let around = |step: u32| (state / 3 * 3 + (state + step) % 3, 1 << 60);
        vec![(1, vec![around(1), around(2), ((state + 3) % 6, 1 << 20), (6, u64::from(state) + 1)])]
    };
    let rows = (0..6).map(row).collect_vec();
    let system = system(&rows, Optimum::Max);
    let mut hubs = Hubs::new(&system).expect("a chain");
    let bounds = (0..3).find_map(|_| hubs.solve(1e-11, 1 << 17, Budget::new(u64::MAX))).expect("two hubs");
    assert_encloses(&bounds, &rows, Optimum::Max, 0);
}
