//! Intervals of doubles that are never negative, rounded outward.

use num_rational::BigRational;
use num_traits::ToPrimitive;

use super::scalar::Scalar;

/// A sum of products that is at least this has lost next to nothing to underflow.
pub const TINY: f64 = 1e-300;

/// Provably holds a true value. `high` may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub low: f64,
    pub high: f64,
}

impl Bounds {
    /// Infinity, with a lower end that can be multiplied by 0.
    pub const BEYOND: Self = Self { low: f64::MAX, high: f64::INFINITY };

    pub const fn exactly(value: f64) -> Self {
        Self { low: value, high: value }
    }

    /// Around two results of one rounding each.
    fn outward(low: f64, high: f64) -> Self {
        Self { low: low.next_down().max(0.0), high: high.next_up() }
    }

    pub fn around(fraction: &BigRational) -> Self {
        match fraction.to_f64() {
            _ if fraction.is_zero() => Self::zero(),
            Some(nearest) => Self::outward(nearest, nearest),
            None => Self::up_to(f64::INFINITY),
        }
    }

    pub const fn up_to(high: f64) -> Self {
        Self { low: 0.0, high }
    }

    /// The difference, or 0 where that would be negative.
    pub fn minus(self, other: Self) -> Self {
        Self::outward(self.low - other.high, greater(self.high - other.low, 0.0))
    }

    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// Both must hold the same value.
    #[inline]
    pub fn meet(self, other: Self) -> Self {
        Self { low: greater(self.low, other.low), high: lesser(self.high, other.high) }
    }

    /// The width, relative to the lower end. It is 0 where doubles end.
    pub fn spread(self) -> f64 {
        if self.high <= 1e10 * TINY || self.low >= 1.0 / TINY { 0.0 } else { (self.high - self.low) / self.low }
    }

    /// What no value is worse than.
    #[inline(always)]
    pub fn worst(maximise: bool) -> Self {
        Self::exactly(if maximise { 0.0 } else { f64::INFINITY })
    }

    /// Bounds on the greater or the lesser of two values.
    #[inline(always)]
    pub fn best(self, other: Self, maximise: bool) -> Self {
        let pick = |one: f64, other: f64| if maximise { greater(one, other) } else { lesser(one, other) };
        Self { low: pick(self.low, other.low), high: pick(self.high, other.high) }
    }

    /// Whether the end that a strategy is sure to achieve is better than the other's.
    pub fn promises_more(self, other: Self, maximise: bool) -> bool {
        if maximise { self.low > other.low } else { self.high < other.high }
    }

    /// Adds a product, rounded to nearest. The sum holds nothing until it is [`Self::widened`].
    #[inline(always)]
    pub fn add_roughly(self, weight: Self, value: Self) -> Self {
        Self { low: self.low + weight.low * value.low, high: self.high + weight.high * value.high }
    }

    /// Moves both ends out by a relative margin, and out of the ranges of underflow and overflow.
    #[inline(always)]
    pub fn widened(self, margin: f64) -> Self {
        let low = lesser(self.low, f64::MAX) * (1.0 - margin);
        Self { low: if low < TINY { 0.0 } else { low }, high: greater(self.high * (1.0 + margin), 2.0 * TINY) }
    }
}

/// A margin that covers the roundings in a sum of so many products, and in widening it.
#[inline(always)]
pub fn margin_for(terms: usize) -> f64 {
    (terms + 2) as f64 * f64::EPSILON
}

/// One instruction, where `f64::max` must also look for NaN.
#[inline(always)]
pub fn greater(one: f64, other: f64) -> f64 {
    if one > other { one } else { other }
}

#[inline(always)]
pub fn lesser(one: f64, other: f64) -> f64 {
    if one < other { one } else { other }
}

impl Scalar for Bounds {
    fn zero() -> Self {
        Self::exactly(0.0)
    }

    fn one() -> Self {
        Self::exactly(1.0)
    }

    fn is_zero(&self) -> bool {
        self.high == 0.0
    }

    fn plus(&self, other: &Self) -> Self {
        match (self.is_zero(), other.is_zero()) {
            (true, _) => *other,
            (_, true) => *self,
            _ => Self::outward(self.low + other.low, self.high + other.high),
        }
    }

    fn times(&self, other: &Self) -> Self {
        if self.is_zero() || other.is_zero() {
            Self::zero()
        } else if *self == Self::one() {
            *other
        } else {
            Self::outward(self.low * other.low, self.high * other.high)
        }
    }

    fn over(&self, other: &Self) -> Self {
        if self.is_zero() || *other == Self::one() {
            *self
        } else {
            Self::outward(self.low / other.high, self.high / other.low)
        }
    }

    /// So no chance is infinite, and no product with one is NaN.
    fn share_of(&self, whole: &Self) -> Self {
        self.over(whole).meet(Self { low: 0.0, high: 1.0 })
    }
}
