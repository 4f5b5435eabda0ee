//! Floats whose exponents have no end, so that every operation has a small relative error.

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::scalar::{Point, Scalar};
use crate::limits::spend;

/// The lengths that are tried in turn where those of a double are too few.
pub const LONG_BITS: [u32; 5] = [128, 256, 1024, 4096, 16384];

pub trait Float: Point {
    /// Exactly `value`, which is finite. Operations on it err by at most `2^(1 - bits)` of their result.
    fn new(value: f64, bits: u32) -> Self;
    /// The value as a double times a power of two, to within `f64::EPSILON` of it.
    fn parts(&self) -> (f64, i64);

    /// To within `f64::EPSILON` of the value, unless it is out of the range of normal doubles.
    fn approximately(&self) -> f64 {
        let (mantissa, exponent) = self.parts();
        let exponent = exponent.clamp(-2000, 2000) as i32;
        mantissa * power_of_two(exponent / 2) * power_of_two(exponent - exponent / 2)
    }
}

/// The exponent must be that of a normal double.
const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

const BASE_BITS: i32 = 256;
const BASE: f64 = power_of_two(BASE_BITS);

/// `mantissa * BASE^exponent`, with the 53 bits of a double. The mantissa is 0, or from 1 up to `BASE`.
#[derive(Clone, Copy)]
pub struct Wide {
    mantissa: f64,
    exponent: i64,
}

impl Wide {
    #[inline]
    fn normal(mut mantissa: f64, mut exponent: i64) -> Self {
        if mantissa == 0.0 {
            return Self::zero();
        }
        while mantissa >= BASE {
            mantissa /= BASE;
            exponent += 1;
        }
        while mantissa < 1.0 {
            mantissa *= BASE;
            exponent -= 1;
        }
        Self { mantissa, exponent }
    }
}

impl Scalar for Wide {
    /// Its exponent is below all others.
    fn zero() -> Self {
        Self { mantissa: 0.0, exponent: i64::MIN / 4 }
    }

    fn one() -> Self {
        Self { mantissa: 1.0, exponent: 0 }
    }

    fn is_zero(&self) -> bool {
        self.mantissa == 0.0
    }

    fn plus(&self, other: &Self) -> Self {
        let (large, small) = if self.exponent < other.exponent { (other, self) } else { (self, other) };
        match large.exponent - small.exponent {
            0 => Self::normal(large.mantissa + small.mantissa, large.exponent),
            1 => Self::normal(large.mantissa + small.mantissa / BASE, large.exponent),
            _ => *large,
        }
    }

    fn times(&self, other: &Self) -> Self {
        Self::normal(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }

    fn over(&self, other: &Self) -> Self {
        Self::normal(self.mantissa / other.mantissa, self.exponent - other.exponent)
    }
}

impl Point for Wide {
    fn exceeds(&self, other: &Self) -> bool {
        (self.exponent, self.mantissa) > (other.exponent, other.mantissa)
    }
}

impl Float for Wide {
    fn new(value: f64, _: u32) -> Self {
        Self::normal(value, 0)
    }

    fn parts(&self) -> (f64, i64) {
        (self.mantissa, self.exponent.saturating_mul(BASE_BITS.into()))
    }
}

/// `mantissa * 2^exponent`. A result is cut to as many bits as the longer operand has.
#[derive(Clone)]
pub struct Long {
    mantissa: BigUint,
    exponent: i64,
}

impl Long {
    fn cut(mantissa: BigUint, exponent: i64, bits: u64) -> Self {
        spend(4 + (bits / 256).pow(2));
        match mantissa.bits() as i64 - bits as i64 {
            excess @ 0.. => Self { mantissa: mantissa >> excess, exponent: exponent + excess },
            excess => Self { mantissa: mantissa << -excess, exponent: exponent + excess },
        }
    }

    fn bits_with(&self, other: &Self) -> u64 {
        self.mantissa.bits().max(other.mantissa.bits())
    }

    /// The place of the leading bit.
    fn magnitude(&self) -> i64 {
        if self.is_zero() { i64::MIN / 4 } else { self.exponent + self.mantissa.bits() as i64 }
    }

    /// The mantissa for another exponent, rounded down.
    fn aligned(&self, exponent: i64) -> BigUint {
        match self.exponent - exponent {
            _ if self.is_zero() => BigUint::ZERO,
            shift @ 0.. => &self.mantissa << shift,
            shift => &self.mantissa >> -shift,
        }
    }

    /// An exponent at which the greater of the two loses nothing.
    fn common_exponent(&self, other: &Self) -> i64 {
        self.magnitude().max(other.magnitude()) - self.bits_with(other) as i64
    }
}

impl Scalar for Long {
    fn zero() -> Self {
        Self { mantissa: BigUint::ZERO, exponent: 0 }
    }

    fn one() -> Self {
        Self { mantissa: 1u8.into(), exponent: 0 }
    }

    fn is_zero(&self) -> bool {
        self.mantissa == BigUint::ZERO
    }

    fn plus(&self, other: &Self) -> Self {
        let exponent = self.common_exponent(other);
        Self::cut(self.aligned(exponent) + other.aligned(exponent), exponent, self.bits_with(other))
    }

    fn times(&self, other: &Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return Self::zero();
        }
        Self::cut(&self.mantissa * &other.mantissa, self.exponent + other.exponent, self.bits_with(other))
    }

    fn over(&self, other: &Self) -> Self {
        if self.is_zero() {
            return Self::zero();
        }
        let bits = self.bits_with(other);
        let shift = bits + other.mantissa.bits() - self.mantissa.bits();
        Self::cut((&self.mantissa << shift) / &other.mantissa, self.exponent - other.exponent - shift as i64, bits)
    }
}

impl Point for Long {
    fn exceeds(&self, other: &Self) -> bool {
        let exponent = self.common_exponent(other);
        self.aligned(exponent) > other.aligned(exponent)
    }
}

impl Float for Long {
    fn new(value: f64, bits: u32) -> Self {
        let (mantissa, exponent, _) = num_traits::Float::integer_decode(value);
        Self::cut(mantissa.into(), exponent.into(), bits.into())
    }

    fn parts(&self) -> (f64, i64) {
        let exponent = self.magnitude() - i64::from(u64::BITS);
        (self.aligned(exponent).to_u64().unwrap_or(u64::MAX) as f64, exponent)
    }
}
