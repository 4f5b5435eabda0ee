//! PRISM's `double`, without rounding: a fraction, the formula of an irrational number, an infinity or NaN.

mod closed_form;
mod floats;
mod fractions;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::{BigRational, Ratio};
use num_traits::{Signed, ToPrimitive, Zero};

use closed_form::ClosedForm;
pub use fractions::MAX_BITS;

#[derive(Clone, Debug)]
pub enum Real {
    Exact(BigRational),
    /// Finite, and not known to be a fraction. Only `pow` and `log` bring these about.
    Irrational(Arc<ClosedForm>),
    Infinite {
        negative: bool,
    },
    Nan,
}

/// What is compared and hashed. Fractions are in lowest terms, and `BigRational` itself would expand them into
/// continued fractions.
#[derive(PartialEq, Eq, Hash)]
enum Identity<'r> {
    Fraction(&'r BigInt, &'r BigInt),
    Form(&'r ClosedForm),
    Float(u64),
}

impl PartialEq for Real {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Real {}

impl Hash for Real {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.identity().hash(hasher);
    }
}

impl From<i64> for Real {
    fn from(value: i64) -> Self {
        Self::Exact(BigRational::from_integer(value.into()))
    }
}

impl Real {
    pub const INFINITY: Self = Self::Infinite { negative: false };

    /// Reads a literal such as `0.25` or `1e-20`. `None` if it is too large to hold.
    pub fn parse(text: &str) -> Option<Self> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        if mantissa.len() as u64 > MAX_BITS / 4 {
            return None;
        }
        let digits = [whole, fraction].concat();
        let exponent = exponent.parse::<i64>().ok()?.checked_sub(fraction.len() as i64)?;
        // Generated files have short decimals by the thousand, and reducing big integers is slow.
        if let (Ok(numerator), -19..=0) = (digits.parse::<u64>(), exponent) {
            let (numerator, denominator) = Ratio::new(numerator, 10u64.pow(exponent.unsigned_abs() as u32)).into_raw();
            return Some(Self::Exact(BigRational::new_raw(numerator.into(), denominator.into())));
        }
        let digits = Self::Exact(digits.parse::<BigInt>().ok()?.into());
        digits.multiply(&Self::from(10).power(&exponent.into())?)
    }

    /// `None` for an irrational number too, although that is finite.
    pub fn exact(&self) -> Option<&BigRational> {
        if let Self::Exact(value) = self { Some(value) } else { None }
    }

    pub fn is_finite(&self) -> bool {
        matches!(self, Self::Exact(_) | Self::Irrational(_))
    }

    /// The measure that [`MAX_BITS`] limits.
    pub fn bits(&self) -> u64 {
        match self {
            Self::Exact(value) => fractions::bits(value),
            Self::Irrational(form) => form.bits(),
            Self::Infinite { .. } | Self::Nan => 0,
        }
    }

    fn identity(&self) -> Identity<'_> {
        match self {
            Self::Exact(value) => Identity::Fraction(value.numer(), value.denom()),
            Self::Irrational(form) => Identity::Form(form),
            Self::Infinite { .. } | Self::Nan => Identity::Float(self.to_float().to_bits()),
        }
    }

    fn bounded(value: BigRational) -> Option<Self> {
        (fractions::bits(&value) <= MAX_BITS).then_some(Self::Exact(value))
    }

    fn from_form(form: ClosedForm) -> Option<Self> {
        match form.as_fraction() {
            _ if form.bits() > MAX_BITS => None,
            Some(value) => Some(Self::Exact(value.clone())),
            None => Some(Self::Irrational(Arc::new(form))),
        }
    }

    /// `None` unless both are finite.
    fn forms<'r>(&'r self, other: &'r Self) -> Option<[Cow<'r, ClosedForm>; 2]> {
        let form = |real: &'r Self| match real {
            Self::Exact(value) => Some(Cow::Owned(value.clone().into())),
            Self::Irrational(form) => Some(Cow::Borrowed(&**form)),
            Self::Infinite { .. } | Self::Nan => None,
        };
        Some([form(self)?, form(other)?])
    }

    /// The nearest double, or for an irrational number one of the two nearest.
    pub fn to_float(&self) -> f64 {
        match self {
            Self::Exact(value) => value.to_f64().unwrap_or(f64::NAN),
            Self::Irrational(_) => self.nearby_fraction().and_then(|value| value.to_f64()).unwrap_or(f64::NAN),
            Self::Infinite { negative: true } => f64::NEG_INFINITY,
            Self::Infinite { negative: false } => f64::INFINITY,
            Self::Nan => f64::NAN,
        }
    }

    pub fn from_float(value: f64) -> Self {
        match BigRational::from_float(value) {
            Some(exact) => Self::Exact(exact),
            None if value.is_nan() => Self::Nan,
            None => Self::Infinite { negative: value < 0.0 },
        }
    }

    /// The ends of an interval that holds a finite number. They are equal for a fraction, and both 0 if the sign is
    /// unsettled. Otherwise they differ by at most `2^-bits` of the number, unless that is below `2^-MAX_BITS`.
    pub fn enclose(&self, bits: usize) -> Option<[BigRational; 2]> {
        match self {
            Self::Exact(value) => Some([value.clone(), value.clone()]),
            Self::Irrational(form) => Some(form.enclose(bits)),
            Self::Infinite { .. } | Self::Nan => None,
        }
    }

    /// As [`Self::enclose`], but what is not finite is its own bound.
    pub fn bounds(&self, bits: usize) -> [Self; 2] {
        self.enclose(bits).map_or_else(|| [self.clone(), self.clone()], |ends| ends.map(Self::Exact))
    }

    /// A finite number itself, or a fraction with the same sign and the same first 30 digits.
    pub fn nearby_fraction(&self) -> Option<BigRational> {
        let Self::Irrational(form) = self else { return self.exact().cloned() };
        let [low, high] = form.enclose(100);
        Some(if low.is_negative() { low } else { high })
    }

    /// How it compares with 0. `None` for NaN.
    pub fn sign(&self) -> Option<Ordering> {
        match self {
            Self::Exact(value) => Some(value.numer().cmp(&BigInt::ZERO)),
            Self::Irrational(form) => Some(form.sign().unwrap_or(Ordering::Equal)),
            Self::Infinite { negative } => Some(if *negative { Ordering::Less } else { Ordering::Greater }),
            Self::Nan => None,
        }
    }

    /// -1, 0 or 1 for a finite number. Where infinity or a zero divisor takes part, only signs matter.
    fn sign_or_special(&self) -> f64 {
        self.sign().filter(|_| self.is_finite()).map_or_else(|| self.to_float(), |sign| f64::from(sign as i8))
    }

    /// A double that compares with -1, 0 and 1 as this number does. At the edges of `pow` and `log`, only that matters.
    fn region(&self) -> f64 {
        if !self.is_finite() {
            return self.to_float();
        }
        let sign = self.sign_or_special();
        let size = if sign < 0.0 { self.negate() } else { self.clone() };
        sign * size.compare(&1.into()).map_or(f64::NAN, |order| 2f64.powi(order as i32))
    }

    pub fn negate(&self) -> Self {
        match self {
            Self::Exact(value) => Self::Exact(-value),
            Self::Irrational(form) => Self::Irrational(Arc::new(form.negate())),
            Self::Infinite { negative } => Self::Infinite { negative: !negative },
            Self::Nan => Self::Nan,
        }
    }

    /// This and the other operations give `None` for a result that is too large to hold.
    pub fn add(&self, other: &Self) -> Option<Self> {
        match (self, other) {
            (Self::Exact(left), Self::Exact(right)) => Self::bounded(left + right),
            _ if let Some([left, right]) = self.forms(other) => Self::from_form(left.add(&right)),
            _ => Some(Self::from_float(self.sign_or_special() + other.sign_or_special())),
        }
    }

    pub fn multiply(&self, other: &Self) -> Option<Self> {
        match (self, other) {
            (Self::Exact(left), Self::Exact(right)) => Self::bounded(left * right),
            _ if let Some([left, right]) = self.forms(other) => Self::from_form(left.multiply(&right)?),
            _ => Some(Self::from_float(self.sign_or_special() * other.sign_or_special())),
        }
    }

    pub fn divide(&self, other: &Self) -> Option<Self> {
        match (self, other) {
            _ if other.sign() == Some(Ordering::Equal) => Some(Self::from_float(self.sign_or_special() / 0.0)),
            (Self::Exact(left), Self::Exact(right)) => Self::bounded(left / right),
            _ if let Some([left, right]) = self.forms(other) => Self::from_form(left.divide(&right)?),
            _ => Some(Self::from_float(self.sign_or_special() / other.sign_or_special())),
        }
    }

    /// A fraction wherever the power of two fractions is one. Zero, infinity and NaN behave as in doubles.
    pub fn power(&self, exponent: &Self) -> Option<Self> {
        let whole = exponent.exact().filter(|exponent| exponent.is_integer());
        let is_odd = whole.is_some_and(|whole| whole.numer().is_odd());
        if let Some((base, whole)) = self.exact().filter(|base| !base.is_zero()).zip(whole) {
            return fractions::power(base, whole).map(Self::Exact);
        }
        match (self.forms(exponent), self.sign()) {
            (Some([base, exponent]), Some(Ordering::Greater)) => Self::from_form(base.power(&exponent)?),
            (Some(_), Some(Ordering::Less)) if whole.is_some() => {
                self.negate().power(exponent).map(|size| if is_odd { size.negate() } else { size })
            }
            // The exponent may be whole after all.
            (Some(_), Some(Ordering::Less)) if exponent.is_tied_with(&exponent.round()?.into()) => None,
            (Some(_), Some(Ordering::Less)) => Some(Self::Nan),
            _ => {
                let alike = exponent.sign_or_special() * if is_odd { 1.0 } else { 2.0 };
                Some(Self::from_float(self.region().powf(alike)))
            }
        }
    }

    /// A fraction wherever the logarithm of two fractions is one.
    pub fn log(&self, base: &Self) -> Option<Self> {
        let logs = [self, base].map(|operand| operand.region().ln());
        match self.forms(base).filter(|_| logs.iter().all(|log| log.is_normal())) {
            Some([value, base]) => Self::from_form(value.log(&base)?),
            None => Some(Self::from_float(logs[0] / logs[1])),
        }
    }

    /// `None` if either is NaN. Numbers that are [tied](Self::is_tied_with) count as equal.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Exact(left), Self::Exact(right)) => Some(left.cmp(right)),
            _ if let Some([left, right]) = self.forms(other) => {
                Some(left.add(&right.negate()).sign().unwrap_or(Ordering::Equal))
            }
            _ => self.sign_or_special().partial_cmp(&other.sign_or_special()),
        }
    }

    /// Whether two numbers can neither be told apart nor be proved equal.
    pub fn is_tied_with(&self, other: &Self) -> bool {
        self.forms(other).is_some_and(|[left, right]| left.add(&right.negate()).sign().is_none())
    }

    pub fn floor(&self) -> Option<i64> {
        if let Self::Exact(value) = self {
            return value.floor().numer().to_i64();
        }
        let nearest = self.nearby_fraction()?.round().numer().to_i64()?;
        nearest.checked_sub(self.compare(&nearest.into())?.is_lt().into())
    }

    pub fn ceil(&self) -> Option<i64> {
        match self {
            Self::Exact(value) => value.ceil().numer().to_i64(),
            _ => self.negate().floor()?.checked_neg(),
        }
    }

    /// Halves go upward, also below zero.
    pub fn round(&self) -> Option<i64> {
        self.add(&Self::from_float(0.5))?.floor()
    }

    /// The number, or for an irrational one the expression that defines it.
    pub fn formula(&self) -> String {
        let Self::Irrational(form) = self else { return self.to_string() };
        form.text(&|fraction| Self::Exact(fraction.clone()).to_string())
    }

    /// The number as a finite decimal, if it has a short one.
    pub fn decimal(&self) -> Option<String> {
        const MOST_PLACES: u32 = 30;
        let value = self.exact()?;
        let scale = |places: u32| BigInt::from(10).pow(places);
        let places = (0..=MOST_PLACES).find(|&places| scale(places).is_multiple_of(value.denom()))?;
        let (whole, fraction) = (value.numer().abs() * scale(places) / value.denom()).div_rem(&scale(places));
        let sign = if value.is_negative() { "-" } else { "" };
        Some(if places == 0 {
            format!("{sign}{whole}")
        } else {
            format!("{sign}{whole}.{fraction:0>width$}", width = places as usize)
        })
    }
}

impl fmt::Display for Real {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exact(value) => formatter.write_str(&self.decimal().unwrap_or_else(|| value.to_string())),
            Self::Irrational(_) => match self.to_float() {
                float if float.is_normal() => write!(formatter, "{float:?}"),
                _ => formatter.write_str(&self.formula()),
            },
            Self::Infinite { negative } => formatter.write_str(if *negative { "-infinity" } else { "infinity" }),
            Self::Nan => formatter.write_str("NaN"),
        }
    }
}
