//! What cannot be seen through a model of a size that a test can afford: the budget, and the layout of large matrices.

use itertools::{Itertools, izip};
use num_rational::BigRational;

use super::sliced::{SlicedMatrix, Vector};
use super::{Accrual, Expected, Transient, solve};
use crate::language::Optimum;
use crate::limits::Meter;
use crate::numeric::{Bounds, Budget, Directions, Scalar, Settings, Shortfall, SparseModel};

#[test]
fn a_sliced_matrix_multiplies_as_its_rows_say() {
    let mut rng = fastrand::Rng::with_seed(0);
    for len in [1, 7, 8, 9, 2047, 2048, 5000] {
        // Small integers, so that no sum is rounded. Some entries lie on diagonals, and some anywhere.
        let mut entry = |row: usize| {
            let column = if rng.bool() { (row + 3 * rng.usize(..3)) % len } else { rng.usize(..len) };
            (column as u32, f64::from(rng.u8(1..4)))
        };
        let rows = (0..len).map(|row| (0..row % 6).map(|_| entry(row)).collect_vec()).collect_vec();
        let vector: Vector = (0..len).map(|_| f64::from(rng.u8(..))).collect();
        let mut product = vector.clone();
        SlicedMatrix::new(len, |row, entries| entries.extend(&rows[row])).multiply(&vector, &mut product);
        let sum =
            |row: &Vec<(u32, f64)>| row.iter().map(|&(column, weight)| weight * vector[column as usize]).sum::<f64>();
        assert_eq!(*product, rows.iter().map(sum).collect_vec(), "{len} rows");
    }
}

/// The reward until each time on a ring that is gone round at rate 1, and is too large to be squared. Half of it earns.
fn on_a_ring(times: &[i64], budget: u64) -> Vec<Expected> {
    const STATES: u32 = 2400;
    let mut model = SparseModel::new(Directions::All(Optimum::Max));
    for state in 0..STATES {
        model.add_choice(Bounds::zero(), [((state + 1) % STATES, Bounds::one())]);
        model.end_state();
    }
    let order = (0..STATES).collect_vec();
    let amounts = order.iter().map(|&state| Bounds::exactly((state < STATES / 2).into())).collect_vec();
    let times = times.iter().map(|&time| BigRational::from_integer(time.into())).collect_vec();
    let question = Transient {
        model: &model,
        order: &order,
        amounts: &amounts,
        accrual: Accrual::Throughout,
        times: &times,
        asked: &[0],
    };
    let budget = Budget::new(budget);
    solve(
        question,
        &Settings { precision: 1e-6, budget, ceiling: f64::INFINITY, wants_policy: false, on_progress: &|_| {} },
    )
}

#[test]
fn a_time_beyond_the_budget_is_given_up_early_and_the_others_are_not() {
    let meter = Meter::start();
    let results = on_a_ring(&[100, 500, 24_000_000], 1_000_000);
    assert!(meter.spent() < 250_000);
    for (Expected { bounds, shortfall }, time) in izip!(&results, [100.0, 500.0]) {
        assert!(shortfall.is_none() && bounds[0].low < time && time <= bounds[0].high && bounds[0].spread() <= 1e-6);
    }
    let Expected { bounds, shortfall } = &results[2];
    assert!(matches!(shortfall, Some(Shortfall::TooManySteps(24_000_000..=48_000_000))), "{shortfall:?}");
    // The value is about half of the time.
    assert!((500.0..1.2e7).contains(&bounds[0].low) && (1.3e7..2.5e7).contains(&bounds[0].high), "{bounds:?}");
}

#[test]
fn an_unexplored_state_may_be_worth_anything() {
    // At rate 1, a run goes to the goal or to a state without a row, with equal chances.
    let mut model = SparseModel::new(Directions::All(Optimum::Max));
    model.add_choice(Bounds::zero(), [1, 2].map(|target| (target, Bounds::exactly(0.5))));
    model.end_state();
    model.add_terminal(Some(Bounds::one()));
    let (amounts, times) = ([Bounds::zero(), Bounds::one(), Bounds::up_to(1.0)], [Scalar::one()]);
    let question = Transient {
        model: &model,
        order: &[0, 1, 2],
        amounts: &amounts,
        accrual: Accrual::AtEnd,
        times: &times,
        asked: &[0],
    };
    let budget = Budget::new(u64::MAX);
    let settings = Settings { precision: 1e-6, budget, ceiling: 1.0, wants_policy: false, on_progress: &|_| {} };
    let Expected { bounds, shortfall } = solve(question, &settings).remove(0);
    let has_left = 1.0 - (-1f64).exp();
    assert!(shortfall.is_some() && (0.499..0.5).contains(&(bounds[0].low / has_left)), "{bounds:?}");
    assert!((1.0..1.001).contains(&(bounds[0].high / has_left)), "{bounds:?}");
}
