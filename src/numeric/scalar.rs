//! Arithmetic without subtraction, on numbers that are never negative.

use num_rational::BigRational;
use num_traits::{One, Zero};

use crate::limits::spend;

pub trait Scalar: Clone + Send + Sync {
    fn zero() -> Self;
    fn one() -> Self;
    /// Whether it is exactly 0. No rounding makes it so.
    fn is_zero(&self) -> bool;
    fn plus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;
    fn over(&self, other: &Self) -> Self;

    /// The quotient, where it is known to be at most 1.
    fn share_of(&self, whole: &Self) -> Self {
        self.over(whole)
    }

    fn total<'a>(terms: impl IntoIterator<Item = &'a Self>) -> Self
    where
        Self: 'a,
    {
        terms.into_iter().fold(Self::zero(), |sum, term| sum.plus(term))
    }
}

/// A single value, as opposed to an interval.
pub trait Point: Scalar {
    fn exceeds(&self, other: &Self) -> bool;
}

/// Reducing a fraction takes quadratic time.
fn charged(result: BigRational) -> BigRational {
    let bits = result.numer().bits() + result.denom().bits();
    spend(16 + bits * (bits / 256 + 2) / 2);
    result
}

impl Scalar for BigRational {
    fn zero() -> Self {
        Zero::zero()
    }

    fn one() -> Self {
        One::one()
    }

    fn is_zero(&self) -> bool {
        Zero::is_zero(self)
    }

    fn plus(&self, other: &Self) -> Self {
        if Zero::is_zero(self) { other.clone() } else { charged(self + other) }
    }

    fn times(&self, other: &Self) -> Self {
        if self.is_one() { other.clone() } else { charged(self * other) }
    }

    fn over(&self, other: &Self) -> Self {
        if other.is_one() { self.clone() } else { charged(self / other) }
    }
}

impl Point for BigRational {
    /// `BigRational` itself would recurse through a continued fraction.
    fn exceeds(&self, other: &Self) -> bool {
        self.numer() * other.denom() > other.numer() * self.denom()
    }
}

/// Rounded to nearest, so for simulating and never for a bound.
impl Scalar for f64 {
    fn zero() -> Self {
        0.0
    }

    fn one() -> Self {
        1.0
    }

    fn is_zero(&self) -> bool {
        *self == 0.0
    }

    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn over(&self, other: &Self) -> Self {
        self / other
    }
}
