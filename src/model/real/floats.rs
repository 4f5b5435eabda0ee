//! Interval arithmetic on binary floats of any length.
//!
//! dashu rounds sums, products and quotients correctly in the direction asked for. It also claims that for `ln` and
//! `exp`, but we rely on less there: we round to nearest, and widen the result by eight units in the last place.

use dashu_float::round::mode::{Down, HalfEven, Up};
use dashu_float::{Context, FBig, FpResult, Repr};
use itertools::iproduct;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use crate::limits::spend;

type BigFloat = Repr<2>;

/// `exp` takes arguments below two to this power, which keeps every exponent far from overflow.
const LARGEST_EXPONENT: isize = 30;

#[derive(Clone, Debug)]
pub struct FloatInterval {
    low: BigFloat,
    high: BigFloat,
}

/// The bits that results are rounded to. An operation yields `None` if its operands are too wide or too large.
#[derive(Clone, Copy)]
pub struct Precision(pub usize);

fn finite<R: dashu_float::round::Round>(result: FpResult<FBig<R, 2>>) -> Option<BigFloat> {
    Some(result.ok()?.value().into_repr()).filter(BigFloat::is_finite)
}

fn from_int(int: &BigInt) -> BigFloat {
    BigFloat::new(int.to_string().parse().expect("both crates write integers alike"), 0)
}

fn power_of_two(exponent: isize) -> BigFloat {
    BigFloat::new(1.into(), exponent)
}

/// `|float| < 2^magnitude`
fn magnitude(float: &BigFloat) -> isize {
    if float.significand().is_zero() { isize::MIN / 2 } else { float.exponent() + float.digits() as isize }
}

fn is_positive(float: &BigFloat) -> bool {
    !float.significand().is_zero() && *float > BigFloat::zero()
}

fn to_fraction(float: &BigFloat) -> BigRational {
    let significand: BigInt = float.significand().to_string().parse().expect("both crates write integers alike");
    match float.exponent() {
        _ if significand.is_zero() => BigRational::zero(),
        shift @ 0.. => (significand << shift).into(),
        // A significand is odd.
        shift => BigRational::new_raw(significand, BigInt::one() << -shift),
    }
}

impl FloatInterval {
    /// Whether all members are positive or all negative; `None` if 0 is one.
    pub fn is_positive(&self) -> Option<bool> {
        if is_positive(&self.low) { Some(true) } else { is_positive(&-self.high.clone()).then_some(false) }
    }

    /// No member is as far from 0 as two to this power.
    pub fn magnitude(&self) -> isize {
        magnitude(&self.low).max(magnitude(&self.high))
    }

    /// Whether the width is at most `2^-bits` of every member.
    pub fn is_narrow(&self, bits: usize) -> bool {
        let least = magnitude(&self.low).min(magnitude(&self.high)) - 1;
        let width = finite(Context::<Up>::new(8).sub(&self.high, &self.low));
        self.is_positive().is_some() && width.is_some_and(|width| magnitude(&width) <= least - bits as isize)
    }

    /// The ends as fractions. One that is nearer to 0 than `2^-range` is moved outward, to that or to 0.
    pub fn fractions(&self, range: isize) -> [BigRational; 2] {
        let upper = |end: &BigFloat| match end {
            _ if magnitude(end) > -range => to_fraction(end),
            _ if is_positive(end) => to_fraction(&power_of_two(-range)),
            _ => BigRational::zero(),
        };
        [-upper(&-self.low.clone()), upper(&self.high)]
    }
}

impl Precision {
    fn down(self) -> Context<Down> {
        Context::new(self.0)
    }

    fn up(self) -> Context<Up> {
        Context::new(self.0)
    }

    /// Counts the work of so many multiplications.
    fn charge(self, products: usize) {
        spend((products * (8 + (self.0 / 512).pow(2))) as u64);
    }

    pub fn fraction(self, value: &BigRational) -> Option<FloatInterval> {
        debug_assert!(value.denom().is_positive());
        let [numerator, denominator] = [value.numer(), value.denom()].map(from_int);
        self.charge(2);
        Some(FloatInterval {
            low: finite(self.down().div(&numerator, &denominator))?,
            high: finite(self.up().div(&numerator, &denominator))?,
        })
    }

    pub fn add(self, left: &FloatInterval, right: &FloatInterval) -> Option<FloatInterval> {
        Some(FloatInterval {
            low: finite(self.down().add(&left.low, &right.low))?,
            high: finite(self.up().add(&left.high, &right.high))?,
        })
    }

    /// For an operation that takes its extremes at the corners, and is given rounded down and up.
    fn at_corners(
        self,
        [left, right]: [&FloatInterval; 2],
        operation: impl Fn(&BigFloat, &BigFloat) -> [Option<BigFloat>; 2],
    ) -> Option<FloatInterval> {
        self.charge(8);
        let corners = iproduct!([&left.low, &left.high], [&right.low, &right.high]).map(|(left, right)| {
            let [low, high] = operation(left, right);
            Some(FloatInterval { low: low?, high: high? })
        });
        corners.reduce(|one, other| {
            let (one, other) = (one?, other?);
            Some(FloatInterval { low: one.low.min(other.low), high: one.high.max(other.high) })
        })?
    }

    pub fn multiply(self, left: &FloatInterval, right: &FloatInterval) -> Option<FloatInterval> {
        self.at_corners([left, right], |a, b| [finite(self.down().mul(a, b)), finite(self.up().mul(a, b))])
    }

    pub fn divide(self, left: &FloatInterval, right: &FloatInterval) -> Option<FloatInterval> {
        right.is_positive()?;
        self.at_corners([left, right], |a, b| [finite(self.down().div(a, b)), finite(self.up().div(a, b))])
    }

    /// Around a result that was rounded to nearest.
    fn around(self, nearest: BigFloat) -> Option<FloatInterval> {
        self.charge(self.0);
        if nearest.significand().is_zero() {
            return Some(FloatInterval { low: BigFloat::zero(), high: BigFloat::zero() });
        }
        let error = power_of_two(magnitude(&nearest) - self.0 as isize + 3);
        Some(FloatInterval {
            low: finite(self.down().sub(&nearest, &error))?,
            high: finite(self.up().add(&nearest, &error))?,
        })
    }

    fn width(self, interval: &FloatInterval) -> Option<BigFloat> {
        finite(self.up().sub(&interval.high, &interval.low))
    }

    /// The logarithm is concave, so `ln high ≤ ln low + (high - low)/low`, and one series is enough.
    pub fn ln(self, operand: &FloatInterval) -> Option<FloatInterval> {
        operand.is_positive().filter(|&positive| positive)?;
        let at_low = self.around(finite(Context::<HalfEven>::new(self.0).ln(&operand.low, None))?)?;
        let rise = finite(self.up().div(&self.width(operand)?, &operand.low))?;
        self.add(&at_low, &FloatInterval { low: BigFloat::zero(), high: rise })
    }

    /// For a width `w` below 1, `exp high ≤ exp low · (1 + 2w)`.
    pub fn exp(self, operand: &FloatInterval) -> Option<FloatInterval> {
        let width = self.width(operand).filter(|width| magnitude(width) <= 0)?;
        if operand.magnitude() > LARGEST_EXPONENT {
            return None;
        }
        let at_low = self.around(finite(Context::<HalfEven>::new(self.0).exp(&operand.low, None))?)?;
        let growth = finite(self.up().add(&finite(self.up().add(&width, &width))?, &BigFloat::one()))?;
        Some(FloatInterval { high: finite(self.up().mul(&at_low.high, &growth))?, ..at_low })
    }
}
