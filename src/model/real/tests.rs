//! Powers and logarithms, against arithmetic on integers and against known digits.

use std::cmp::Ordering::{Equal, Greater, Less};

use fastrand::Rng;
use itertools::iproduct;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed};

use super::Real;

fn fraction(numerator: i64, denominator: i64) -> BigRational {
    BigRational::new(numerator.into(), denominator.into())
}

fn number(text: &str) -> Real {
    Real::parse(text).expect("a literal")
}

fn pow(base: &Real, exponent: &Real) -> Real {
    base.power(exponent).expect("a power")
}

fn log(value: &str, base: &str) -> Real {
    number(value).log(&number(base)).expect("a logarithm")
}

fn minus(left: &Real, right: &Real) -> Real {
    left.add(&right.negate()).expect("a difference")
}

fn narrow_ends(real: &Real, bits: usize) -> [BigRational; 2] {
    let [low, high] = real.enclose(bits).expect("a finite number");
    assert!((&high - &low) * (BigInt::one() << bits) <= low.abs().min(high.abs()), "{real} is too wide");
    [low, high]
}

#[test]
fn the_ends_of_a_root_have_powers_on_both_sides_of_its_radicand() {
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let base = fraction(rng.i64(1..1000), rng.i64(1..1000)) * fraction(10, 1).pow(rng.i32(-20..20));
        let (power, degree) = (rng.i32(-9..=9), rng.i32(2..=7));
        let root = pow(&Real::Exact(base.clone()), &Real::Exact(fraction(power.into(), degree.into())));
        let [low, high] = narrow_ends(&root, [30, 70, 125, 300][rng.usize(..4)]);
        assert!(low.pow(degree) <= base.pow(power) && base.pow(power) <= high.pow(degree), "seed {seed}");
    }
}

#[test]
fn a_logarithm_lies_between_the_exponents_that_bracket_it() {
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let (value, base) = (fraction(rng.i64(1..50), rng.i64(1..50)), fraction(rng.i64(6..50), rng.i64(1..6)));
        let log = Real::Exact(value.clone()).log(&Real::Exact(base.clone())).expect("a logarithm");
        let steps = log.multiply(&64.into()).and_then(|scaled| scaled.floor()).expect("an int") as i32;
        assert!(base.pow(steps) <= value.pow(64) && value.pow(64) < base.pow(steps + 1), "seed {seed}");
    }
}

#[test]
fn a_logarithm_has_its_known_digits() {
    let truncated = number("0.301029995663981195213738894724493026768189881462108541310427");
    let error = minus(&log("2", "10"), &truncated);
    assert_eq!([error.sign(), error.compare(&number("1e-60"))], [Some(Greater), Some(Less)]);
}

#[test]
fn rational_results_are_fractions() {
    for (root, first, second) in iproduct!([fraction(2, 1), fraction(10, 1), fraction(4, 15)], -6..=6, -6..=6) {
        let (value, base) = (Real::Exact(root.pow(first)), Real::Exact(root.pow(second)));
        if second != 0 {
            let exponent = Real::Exact(fraction(first.into(), second.into()));
            assert_eq!(value.log(&base), Some(exponent.clone()));
            assert_eq!(pow(&base, &exponent), value);
        }
    }
    assert!(
        [log("6", "2"), log("1.5", "3"), log("2.25", "3"), log("4.5", "1.5")].iter().all(|own| own.exact().is_none())
    );
}

#[test]
fn what_cancels_is_exact() {
    let root = pow(&2.into(), &number("0.5"));
    let rest = minus(&1.into(), &root);
    assert_eq!(root.add(&rest), Some(1.into()));
    assert_eq!(rest.divide(&rest.negate()), Some((-1).into()));
    assert_eq!(root.multiply(&root), Some(2.into()));
    assert_eq!(pow(&root.negate(), &4.into()), 4.into());
    assert_eq!(root.log(&4.into()), Some(number("0.25")));
}

#[test]
fn a_tiny_difference_keeps_its_sign_and_its_digits() {
    for digits in [17, 40, 400] {
        let p = number(&format!("1e-{digits}"));
        let q = minus(&1.into(), &pow(&minus(&1.into(), &p), &number("0.5")));
        let (p, [low, high]) = (p.exact().expect("a fraction"), narrow_ends(&q, 70));
        let survives = |q: BigRational| (BigRational::one() - q).pow(2);
        assert!(survives(high) <= BigRational::one() - p && BigRational::one() - p <= survives(low));
        assert_eq!(q.sign(), Some(Greater));
    }
    let tiny = pow(&number("0.3"), &number("1000000.5"));
    assert!(tiny.sign() == Some(Greater) && tiny.nearby_fraction().is_some_and(|near| near.is_positive()));
    assert_eq!(number("3").power(&number("1000000.5")), None);
}

#[test]
fn an_identity_that_does_not_cancel_is_a_tie() {
    let sum = log("2", "10").add(&log("5", "10")).expect("a sum");
    assert!(sum.is_tied_with(&1.into()) && !sum.is_tied_with(&sum));
    assert_eq!((sum.compare(&1.into()), sum.floor(), sum.ceil()), (Some(Equal), Some(1), Some(1)));
    assert_eq!(minus(&sum, &1.into()).enclose(70), Some(Default::default()));
    assert!(!sum.is_tied_with(&minus(&1.into(), &number("1e-300"))));
}

#[test]
fn the_edges_behave_as_in_doubles() {
    let edges = [f64::NEG_INFINITY, -3.0, -2.0, -1.0, -0.5, 0.0, 0.5, 1.0, 2.0, 3.0, f64::INFINITY, f64::NAN];
    for (left, right) in iproduct!(edges, edges) {
        let [first, second] = [left, right].map(Real::from_float);
        for (found, expected) in
            [(first.power(&second), left.powf(right)), (first.log(&second), left.ln() / right.ln())]
        {
            let found = found.expect("a result").to_float();
            let agrees = found == expected || (found - expected).abs() < 1e-14 || found.is_nan() && expected.is_nan();
            assert!(agrees, "{left}, {right}: {found} for {expected}");
        }
    }
}
