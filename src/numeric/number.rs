//! Arithmetic without subtraction, on numbers that are never negative.

use num_rational::BigRational;
use num_traits::{One, Zero};

use crate::limits::spend;
use crate::model::analysis::Estimate;

pub trait Number: Clone + Send {
    fn nought() -> Self;
    fn unit() -> Self;
    /// Whether it is exactly 0. No rounding makes it so.
    fn is_nought(&self) -> bool;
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
        terms.into_iter().fold(Self::nought(), |sum, term| sum.plus(term))
    }
}

/// A single value, as opposed to an interval.
pub trait Point: Number {
    fn exceeds(&self, other: &Self) -> bool;
}

/// What the weights and rewards of a program can be read as.
pub trait Amount: Number {
    /// `None` if the estimate is too rough.
    fn from_estimate(estimate: Estimate) -> Option<Self>;
    fn from_fraction(fraction: BigRational) -> Self;
}

/// Reducing a fraction takes quadratic time.
fn charged(result: BigRational) -> BigRational {
    let bits = result.numer().bits() + result.denom().bits();
    spend(16 + bits * (bits / 256 + 2) / 2);
    result
}

impl Number for BigRational {
    fn nought() -> Self {
        Self::zero()
    }

    fn unit() -> Self {
        Self::one()
    }

    fn is_nought(&self) -> bool {
        self.is_zero()
    }

    fn plus(&self, other: &Self) -> Self {
        if self.is_zero() { other.clone() } else { charged(self + other) }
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

impl Amount for BigRational {
    fn from_estimate(_: Estimate) -> Option<Self> {
        None
    }

    fn from_fraction(fraction: BigRational) -> Self {
        fraction
    }
}
