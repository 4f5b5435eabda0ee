//! The powers and logarithms of fractions that are fractions again.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::limits::spend;

/// Beyond this size a number is refused: repeated squaring would otherwise never end.
pub const MAX_BITS: u64 = 1 << 17;

pub fn bits(value: &BigRational) -> u64 {
    value.numer().bits().max(value.denom().bits())
}

/// `None` if it is irrational or too large. The base is not 0, and is positive unless the exponent is whole.
pub fn power(base: &BigRational, exponent: &BigRational) -> Option<BigRational> {
    if base.abs().is_one() {
        return Some(if exponent.numer().is_even() { BigRational::one() } else { base.clone() });
    }
    let degree = exponent.denom().to_u32().filter(|&degree| u64::from(degree) <= bits(base))?;
    let root = |int: &BigInt| Some(int.nth_root(degree)).filter(|root| root.pow(degree) == *int);
    let root = BigRational::new_raw(root(base.numer())?, root(base.denom())?);
    let whole = exponent.numer().to_i32()?;
    (bits(&root) * u64::from(whole.unsigned_abs()) <= MAX_BITS).then(|| root.pow(whole))
}

/// `None` if it is irrational. Both are positive, and the base is not 1.
///
/// The logarithm is a fraction just if both are whole powers of one fraction. Then Euclid's algorithm on those two
/// exponents can be run on the powers themselves, with exact division for subtraction.
pub fn log(value: &BigRational, base: &BigRational) -> Option<BigRational> {
    /// `numerator / denominator = value^exponents[0] · base^exponents[1]`, which is at least 1.
    struct Product {
        numerator: BigInt,
        denominator: BigInt,
        exponents: [i64; 2],
    }
    let product = |of: &BigRational, exponents: [i64; 2]| {
        let (numerator, denominator) = of.clone().into_raw();
        if numerator >= denominator {
            Product { numerator, denominator, exponents }
        } else {
            Product { numerator: denominator, denominator: numerator, exponents: exponents.map(|own| -own) }
        }
    };
    let (mut one, mut other) = (product(value, [1, 0]), product(base, [0, 1]));
    while !one.numerator.is_one() {
        spend(4 + one.numerator.bits() / 64);
        if one.numerator < other.numerator {
            std::mem::swap(&mut one, &mut other);
        }
        let exactly = |int: &BigInt, by: &BigInt| Some(int.div_rem(by)).filter(|(_, rest)| rest.is_zero());
        one = Product {
            numerator: exactly(&one.numerator, &other.numerator)?.0,
            denominator: exactly(&one.denominator, &other.denominator)?.0,
            exponents: [0, 1].map(|index| one.exponents[index] - other.exponents[index]),
        };
    }
    let [of_value, of_base] = one.exponents;
    one.denominator.is_one().then(|| BigRational::new((-of_base).into(), of_value.into()))
}
