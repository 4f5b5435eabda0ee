//! PRISM's `double`, as an exact rational with infinities and NaN.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::{BigRational, Ratio};
use num_traits::{One, Signed, ToPrimitive, Zero};

/// Beyond this size a number is refused: repeated squaring would otherwise never end.
pub const MAX_BITS: u64 = 1 << 17;

#[derive(Clone, Debug)]
pub enum Real {
    Exact(BigRational),
    Infinite { negative: bool },
    Nan,
}

// Fractions are kept in lowest terms, so their parts can be compared and hashed. `BigRational`
// itself would expand them into continued fractions.
impl PartialEq for Real {
    fn eq(&self, other: &Self) -> bool {
        self.parts() == other.parts()
    }
}

impl Eq for Real {}

impl Hash for Real {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.parts().hash(hasher);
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
        if let (Ok(above), -19..=0) = (digits.parse::<u64>(), exponent) {
            let (above, below) = Ratio::new(above, 10u64.pow(exponent.unsigned_abs() as u32)).into_raw();
            return Some(Self::Exact(BigRational::new_raw(above.into(), below.into())));
        }
        let digits = Self::Exact(digits.parse::<BigInt>().ok()?.into());
        digits.multiply(&Self::from(10).power(&exponent.into())?)
    }

    pub fn exact(&self) -> Option<&BigRational> {
        if let Self::Exact(value) = self { Some(value) } else { None }
    }

    /// The numerator and the denominator, or else the bits of the float.
    fn parts(&self) -> Result<(&BigInt, &BigInt), u64> {
        self.exact().map(|value| (value.numer(), value.denom())).ok_or_else(|| self.to_float().to_bits())
    }

    fn bounded(value: BigRational) -> Option<Self> {
        (value.numer().bits().max(value.denom().bits()) <= MAX_BITS).then_some(Self::Exact(value))
    }

    pub fn to_float(&self) -> f64 {
        match self {
            Self::Exact(value) => value.to_f64().unwrap_or(f64::NAN),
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

    /// -1, 0 or 1 for an exact number. Where infinity or a zero divisor takes part, only signs matter.
    fn sign_or_special(&self) -> f64 {
        self.exact().map_or_else(|| self.to_float(), |value| value.numer().signum().to_f64().unwrap_or(0.0))
    }

    pub fn negate(&self) -> Self {
        self.exact().map_or_else(|| Self::from_float(-self.to_float()), |value| Self::Exact(-value))
    }

    /// This and the other operations give `None` for a result that is too large to hold.
    pub fn add(&self, other: &Self) -> Option<Self> {
        match (self, other) {
            (Self::Exact(left), Self::Exact(right)) => Self::bounded(left + right),
            _ => Some(Self::from_float(self.sign_or_special() + other.sign_or_special())),
        }
    }

    pub fn multiply(&self, other: &Self) -> Option<Self> {
        match (self, other) {
            (Self::Exact(left), Self::Exact(right)) => Self::bounded(left * right),
            _ => Some(Self::from_float(self.sign_or_special() * other.sign_or_special())),
        }
    }

    pub fn divide(&self, other: &Self) -> Option<Self> {
        match (self, other) {
            (Self::Exact(left), Self::Exact(right)) if !right.is_zero() => Self::bounded(left / right),
            _ => Some(Self::from_float(self.sign_or_special() / other.sign_or_special())),
        }
    }

    /// Exact for a whole exponent; otherwise rounded as PRISM rounds it.
    pub fn power(&self, exponent: &Self) -> Option<Self> {
        let whole = exponent.exact().filter(|exponent| exponent.is_integer()).map(BigRational::numer);
        match (self.exact().filter(|base| !base.is_zero()), whole) {
            (Some(base), Some(whole)) if base.abs().is_one() => {
                Some(if whole.is_even() { 1.into() } else { self.clone() })
            }
            (Some(base), Some(whole)) => {
                let whole = whole.to_i32()?;
                let bits = base.numer().bits().max(base.denom().bits());
                (bits * u64::from(whole.unsigned_abs()) <= MAX_BITS).then(|| Self::Exact(base.pow(whole)))
            }
            _ => Some(Self::from_float(self.to_float().powf(exponent.to_float()))),
        }
    }

    /// Rounded as PRISM rounds it.
    pub fn log(&self, base: &Self) -> Self {
        Self::from_float(self.to_float().ln() / base.to_float().ln())
    }

    /// `None` if either is NaN.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Exact(left), Self::Exact(right)) => Some(left.cmp(right)),
            _ => self.sign_or_special().partial_cmp(&other.sign_or_special()),
        }
    }

    pub fn floor(&self) -> Option<i64> {
        self.exact()?.floor().numer().to_i64()
    }

    pub fn ceil(&self) -> Option<i64> {
        self.exact()?.ceil().numer().to_i64()
    }

    /// Halves go upward, also below zero.
    pub fn round(&self) -> Option<i64> {
        (self.exact()? + BigRational::new(1.into(), 2.into())).floor().numer().to_i64()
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
            Self::Infinite { negative } => formatter.write_str(if *negative { "-infinity" } else { "infinity" }),
            Self::Nan => formatter.write_str("NaN"),
        }
    }
}
