//! Interval arithmetic on floats, rounded outward, so that what it decides is proved.

use std::cmp::Ordering;

use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};

use crate::language::Comparison;
use crate::model::real::{MAX_BITS, Real};

/// Below this, the rounding error of a product or quotient may itself be lost.
const TINY: f64 = 1e-290;
/// Far more than the error of the system's `powf` and `ln`.
const LIBRARY_ERROR: f64 = 1e-14;
const INT_END: f64 = -(i64::MIN as f64);

/// Finite bounds on a number. A bool is 0 or 1. If they are equal, they are the exact value.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub low: f64,
    pub high: f64,
    /// At least the size of the exact value, as the interpreter refuses a huge one.
    bits: f64,
}

/// Bounds on a true result, from the rounded one and a number with the sign of their difference.
fn around(rounded: f64, error: f64) -> [f64; 2] {
    match error.partial_cmp(&0.0) {
        Some(Ordering::Equal) => [rounded, rounded],
        Some(Ordering::Less) => [rounded.next_down(), rounded],
        Some(Ordering::Greater) => [rounded, rounded.next_up()],
        None => [rounded.next_down(), rounded.next_up()],
    }
}

/// Knuth's TwoSum gives the error exactly.
fn sum(left: f64, right: f64) -> [f64; 2] {
    let rounded = left + right;
    let right_part = rounded - left;
    around(rounded, (left - (rounded - right_part)) + (right - right_part))
}

fn product(left: f64, right: f64) -> [f64; 2] {
    let rounded = left * right;
    let underflows = rounded.abs() < TINY && left != 0.0 && right != 0.0;
    around(rounded, if underflows { f64::NAN } else { left.mul_add(right, -rounded) })
}

fn quotient(left: f64, right: f64) -> [f64; 2] {
    let rounded = left / right;
    let underflows = rounded.abs().min(left.abs()) < TINY && left != 0.0;
    around(rounded, if underflows { f64::NAN } else { -rounded.mul_add(right, -left) * right.signum() })
}

fn roughly(value: f64) -> [f64; 2] {
    let slack = value.abs() * LIBRARY_ERROR + TINY;
    [value - slack, value + slack]
}

impl Estimate {
    fn new([low, high]: [f64; 2], bits: f64) -> Option<Self> {
        (low.is_finite() && high.is_finite() && bits <= MAX_BITS as f64).then_some(Self { low, high, bits })
    }

    pub fn ints(low: i64, high: i64) -> Self {
        let rounded = |int: i64| match int.unsigned_abs() >> f64::MANTISSA_DIGITS {
            0 => [int as f64; 2],
            _ => around(int as f64, (i128::from(int) - int as f64 as i128) as f64),
        };
        Self { low: rounded(low)[0], high: rounded(high)[1], bits: 64.0 }
    }

    pub fn of(real: &Real) -> Option<Self> {
        if let Real::Exact(value) = real {
            return Self::fraction(value);
        }
        let [low, high] = real.enclose(64)?;
        let bounds = [low.to_f64()?.next_down(), high.to_f64()?.next_up()];
        Self::new(bounds, real.bits().max(64) as f64)
    }

    fn fraction(value: &BigRational) -> Option<Self> {
        if let [Some(numerator), Some(denominator)] = [value.numer(), value.denom()].map(ToPrimitive::to_i64) {
            let [numerator, denominator] = [numerator, denominator].map(|int| Self::ints(int, int));
            return Some(Self { bits: 64.0, ..numerator.divide(denominator)? });
        }
        let [low, high] = roughly(value.to_f64()?);
        let bounds = if value.is_positive() { [low.max(0.0), high] } else { [low, high.min(0.0)] };
        Self::new(bounds, value.numer().bits().max(value.denom().bits()) as f64)
    }

    /// The estimate of an int, unless that may overflow.
    pub fn as_int(self) -> Option<Self> {
        let (low, high) = (self.low.ceil(), self.high.floor());
        (-INT_END <= low && high < INT_END).then_some(Self { low, high, bits: 64.0 })
    }

    /// The value of an int or a bool, if only one is left.
    pub fn only_int(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low as i64)
    }

    pub fn is_zero(self) -> bool {
        self.low == 0.0 && self.high == 0.0
    }

    pub fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    /// Applies `pick` to the lower bounds and to the upper ones.
    pub fn zip_with(self, other: Self, pick: fn(f64, f64) -> f64) -> Self {
        Self { low: pick(self.low, other.low), high: pick(self.high, other.high), bits: self.bits.max(other.bits) }
    }

    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), ..self.zip_with(other, f64::max) }
    }

    pub fn negate(self) -> Self {
        Self { low: -self.high, high: -self.low, ..self }
    }

    pub fn floor(self) -> Self {
        Self { low: self.low.floor(), high: self.high.floor(), ..self }
    }

    pub fn add(self, other: Self) -> Option<Self> {
        Self::new([sum(self.low, other.low)[0], sum(self.high, other.high)[1]], self.bits + other.bits + 1.0)
    }

    /// For a sum that the interpreter does not compute, and so cannot refuse.
    pub fn add_unlimited(self, other: Self) -> Option<Self> {
        Self { bits: 0.0, ..self }.add(Self { bits: 0.0, ..other })
    }

    /// For an operation that takes its extremes at the corners.
    fn at_corners(self, other: Self, bits: f64, operation: impl Fn(f64, f64) -> [f64; 2]) -> Option<Self> {
        let mut bounds = [f64::MAX, f64::MIN];
        for &left in &[self.low, self.high][usize::from(self.low == self.high)..] {
            for &right in &[other.low, other.high][usize::from(other.low == other.high)..] {
                let corner = Self::new(operation(left, right), bits)?;
                bounds = [bounds[0].min(corner.low), bounds[1].max(corner.high)];
            }
        }
        Self::new(bounds, bits)
    }

    pub fn multiply(self, other: Self) -> Option<Self> {
        self.at_corners(other, self.bits + other.bits, product)
    }

    pub fn square(self) -> Option<Self> {
        let size = Self { low: self.low.max(-self.high).max(0.0), high: self.magnitude(), ..self };
        size.multiply(size)
    }

    pub fn divide(self, other: Self) -> Option<Self> {
        (other.low > 0.0 || other.high < 0.0).then(|| self.at_corners(other, self.bits + other.bits, quotient))?
    }

    pub fn power(self, exponent: Self) -> Option<Self> {
        if exponent.low == exponent.high && exponent.low.fract() == 0.0 && (0.0..=64.0).contains(&exponent.low) {
            return self.whole_power(exponent.low as u32);
        }
        let is_monotone = self.low > 0.0 || self.low == 0.0 && exponent.low > 0.0;
        let bits = self.bits * exponent.magnitude().max(1.0) + exponent.bits;
        let power = is_monotone.then(|| self.at_corners(exponent, bits, |base, by| roughly(base.powf(by))))??;
        Some(Self { low: power.low.max(0.0), ..power })
    }

    fn whole_power(self, exponent: u32) -> Option<Self> {
        match exponent {
            0 => Some(Self::ints(1, 1)),
            1 => Some(self),
            _ if exponent.is_multiple_of(2) => self.whole_power(exponent / 2)?.square(),
            _ => self.whole_power(exponent - 1)?.multiply(self),
        }
    }

    pub fn log(self, base: Self) -> Option<Self> {
        let natural = |of: Self| Self::new([roughly(of.low.ln())[0], roughly(of.high.ln())[1]], of.bits);
        natural(self)?.divide(natural(base)?)
    }

    /// Numbers of opposite signs do not cancel, so they cannot be tied either.
    pub fn tie(self, other: Self) -> Self {
        let is_apart = |low: Self, high: Self| low.high < high.low || low.high <= 0.0 && high.low >= 0.0;
        Self::ints(0, (!is_apart(self, other) && !is_apart(other, self)).into())
    }

    pub fn compare(self, relation: Comparison, other: Self) -> Self {
        let possible = [
            (Ordering::Less, self.low < other.high),
            (Ordering::Equal, self.low <= other.high && other.low <= self.high),
            (Ordering::Greater, self.high > other.low),
        ];
        let may_be = |truth: bool| possible.iter().any(|&(order, may)| may && relation.accepts(order) == truth);
        Self::ints((!may_be(false)).into(), may_be(true).into())
    }
}
