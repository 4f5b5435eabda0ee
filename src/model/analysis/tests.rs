//! Estimates and normal forms of random expressions, against the exact interpreter.

use std::cmp::Ordering::Equal;

use fastrand::Rng;
use itertools::iproduct;
use num_rational::BigRational;

use super::polynomial::Polynomial;
use super::{Algebra, Estimator};
use crate::model::eval::Evaluator;
use crate::model::expr::ExprId;
use crate::model::real::Real;
use crate::model::{Program, VariableId};

fn random_number(rng: &mut Rng, depth: usize) -> String {
    const LEAVES: [&str; 12] = ["x", "y", "x", "y", "0", "2", "3", "0.1", "0.7", "1e-200", "1e170", "(3037000500+x)"];
    if depth == 0 {
        return LEAVES[rng.usize(..LEAVES.len())].to_owned();
    }
    let [a, b] = [depth - 1, rng.usize(..depth)].map(|depth| random_number(rng, depth));
    match rng.u8(..20) {
        choice @ 0..10 => format!("({a} {} {b})", ["+", "-", "*", "/"][usize::from(choice % 4)]),
        choice @ 10..14 => format!("{}({a}, {b})", ["min", "max", "pow", "log"][usize::from(choice % 4)]),
        choice @ 14..17 => format!("{}({a})", ["floor", "ceil", "round"][usize::from(choice % 3)]),
        17 => format!("pow({a}, {})", rng.u8(..4)),
        18 => format!("mod(floor({a}), round({b}))"),
        _ => format!("({a} {} {b} & x!=1 | !(y>0) ? {b} : -{a})", ["<", "=", ">="][rng.usize(..3)]),
    }
}

/// Programs with one formula, over `x` in -3..=3 and `y` in 0..=4.
fn samples() -> impl Iterator<Item = (String, Program, ExprId, Rng)> {
    (0..1500).map(|seed| {
        let mut rng = Rng::with_seed(seed);
        let text = random_number(&mut rng, 1 + seed as usize % 3);
        let program = Program::parsed(&format!("formula f = {text}; module m x : [-3..3]; y : [0..4]; endmodule"));
        let formula = program.formulas[0].expr;
        (text, program, formula, rng)
    })
}

/// `None` unless the value is finite and gives no cause for a warning.
fn exact(program: &Program, id: ExprId, state: &[i64]) -> Option<Real> {
    let mut evaluator = Evaluator::new(&program.exprs, state);
    Some(evaluator.value(id).ok()?.to_real()).filter(|value| value.is_finite() && !evaluator.compared_nan)
}

#[test]
fn an_estimate_encloses_every_value_in_its_box() {
    let mut enclosed = 0;
    for (text, program, formula, mut rng) in samples() {
        let mut estimator = Estimator::new(&program);
        for width in [0, 0, 1, 2] {
            let x = rng.i64(-3..=1);
            let y = rng.i64(0..=2);
            estimator.confine(VariableId::new(0), (x, x + width));
            estimator.confine(VariableId::new(1), (y, y + width));
            let Some(bounds) = estimator.bounds(formula) else { continue };
            let [low, high] = [bounds.low, bounds.high].map(Real::from_float);
            for (x, y) in iproduct!(x..=x + width, y..=y + width) {
                let value = exact(&program, formula, &[x, y]);
                let is_inside = |value: Real| low.compare(&value) <= Some(Equal) && high.compare(&value) >= Some(Equal);
                assert!(value.is_some_and(is_inside), "{text} at {x}, {y}: {bounds:?}");
            }
            enclosed += 1;
        }
    }
    assert!(enclosed > 3000, "only {enclosed} boxes had an estimate");
}

#[test]
fn a_ratio_equals_its_expression() {
    let mut compared = 0;
    for (text, program, formula, mut rng) in samples() {
        let ratio = Algebra::new(&program).ratio(formula);
        for state in [(); 4].map(|()| [rng.i64(-3..=3), rng.i64(0..=4)]) {
            let at_state = |polynomial: &Polynomial| -> Option<Real> {
                let term = |(factors, coefficient): (&[ExprId], &BigRational)| {
                    factors.iter().try_fold(Real::Exact(coefficient.clone()), |all, &id| {
                        all.multiply(&exact(&program, id, &state)?)
                    })
                };
                polynomial.terms().try_fold(Real::from(0), |sum, own| sum.add(&term(own)?))
            };
            let value = exact(&program, formula, &state);
            let quotient = at_state(&ratio.numerator)
                .zip(at_state(&ratio.denominator).filter(|denominator| denominator.sign() != Some(Equal)));
            if value.is_some() || ratio.is_total {
                let quotient = quotient.and_then(|(numerator, denominator)| numerator.divide(&denominator));
                assert_eq!(value.is_some(), quotient.is_some(), "{text} at {state:?}");
                assert!(
                    value.zip(quotient).is_none_or(|(value, quotient)| value.compare(&quotient) == Some(Equal)),
                    "{text} at {state:?}"
                );
                compared += 1;
            }
        }
    }
    assert!(compared > 3000, "only {compared} values were compared");
}
