//! What is known of a number: exact arithmetic on intervals whose ends may be open.
//!
//! Invariant: the result of an operation holds its result on any members of the operands.

use std::cmp::Ordering;

use itertools::{Itertools, iproduct};
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use crate::language::Comparison;
use crate::model::real::Real;
use crate::model::value::{Binary, Unary, Value};
use crate::numeric::Bounds;

/// A higher power of an interval with negative members is not worth its digits.
const HIGHEST_POWER: usize = 64;
/// The ends of an interval of irrational results are rounded outward to this, well beyond a double.
const CORNER_BITS: usize = 80;

/// A number that is not NaN, or the place just beside it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct End {
    pub value: Real,
    /// `Greater` for an open lower end, `Less` for an open upper one.
    side: Ordering,
}

impl End {
    fn at(value: Real) -> Self {
        Self { value, side: Ordering::Equal }
    }

    pub fn is_open(&self) -> bool {
        self.side.is_ne()
    }

    fn negated(&self) -> Self {
        Self { value: self.value.negate(), side: self.side.reverse() }
    }
}

impl Ord for End {
    fn cmp(&self, other: &Self) -> Ordering {
        self.value.compare(&other.value).unwrap_or(Ordering::Equal).then(self.side.cmp(&other.side))
    }
}

impl PartialOrd for End {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Interval {
    /// The lower end and the upper one.
    Within(End, End),
    Nan,
    /// Any number, or NaN.
    Unknown,
}

impl From<Real> for Interval {
    fn from(value: Real) -> Self {
        if value == Real::Nan { Self::Nan } else { Self::closed(value.clone(), value) }
    }
}

impl From<Bounds> for Interval {
    fn from(Bounds { low, high }: Bounds) -> Self {
        Self::closed(Real::from_float(low), Real::from_float(high))
    }
}

impl From<i64> for Interval {
    fn from(value: i64) -> Self {
        Real::from(value).into()
    }
}

impl Interval {
    pub fn closed(low: Real, high: Real) -> Self {
        Self::Within(End::at(low), End::at(high))
    }

    pub fn open(low: Real, high: Real) -> Self {
        Self::Within(End { value: low, side: Ordering::Greater }, End { value: high, side: Ordering::Less })
    }

    pub fn ends(&self) -> Option<(&End, &End)> {
        if let Self::Within(low, high) = self { Some((low, high)) } else { None }
    }

    /// The number, if it is known.
    pub fn exact(&self) -> Option<&Real> {
        match self {
            Self::Within(low, high) => (low == high).then_some(&low.value),
            Self::Nan => Some(&Real::Nan),
            Self::Unknown => None,
        }
    }

    pub fn contains(&self, value: &Real) -> bool {
        self.ends().is_some_and(|(low, high)| (low..=high).contains(&&End::at(value.clone())))
    }

    fn may_be_infinite(&self) -> bool {
        self.contains(&Real::INFINITY) || self.contains(&Real::INFINITY.negate())
    }

    /// Holds the members of all.
    pub fn around<'e>(all: impl IntoIterator<Item = &'e Self>) -> Self {
        all.into_iter().cloned().reduce(|all, value| all.hull(&value)).unwrap_or(Self::Unknown)
    }

    /// The ends, rounded outward so far that their shortest decimals lie outside too.
    pub fn in_doubles(&self) -> Option<(f64, f64)> {
        let outward = |end: &End, side: Ordering, step: fn(f64) -> f64| {
            let is_outside = |double: &f64| {
                let magnitude = Real::parse(&format!("{:e}", double.abs())).unwrap_or(Real::INFINITY);
                let decimal = if *double < 0.0 { magnitude.negate() } else { magnitude };
                [Real::from_float(*double), decimal].iter().all(|own| own.compare(&end.value) != Some(side.reverse()))
            };
            std::iter::successors(Some(end.value.to_float()), |&double| Some(step(double))).take(4).find(is_outside)
        };
        let (low, high) = self.ends()?;
        outward(low, Ordering::Less, f64::next_down).zip(outward(high, Ordering::Greater, f64::next_up))
    }

    /// Whether its width is at most this share of its members' size.
    pub fn is_within(&self, precision: f64) -> bool {
        let is_narrow = |(low, high): (f64, f64)| high - low <= precision * low.abs().min(high.abs());
        self.exact().is_some() || self.in_doubles().is_some_and(is_narrow)
    }

    /// Holds the members of both.
    pub fn hull(&self, other: &Self) -> Self {
        match (self.ends(), other.ends()) {
            (Some(one), Some(other)) => Self::Within(one.0.min(other.0).clone(), one.1.max(other.1).clone()),
            _ if self == other => self.clone(),
            _ => Self::Unknown,
        }
    }

    /// For two intervals around the same number. `None` if they contradict each other.
    pub fn meet(&self, other: &Self) -> Option<Self> {
        match (self, other) {
            (Self::Within(low, high), Self::Within(other_low, other_high)) => {
                let (low, high) = (low.max(other_low), high.min(other_high));
                (low <= high).then(|| Self::Within(low.clone(), high.clone()))
            }
            (Self::Unknown, known) | (known, Self::Unknown) => Some(known.clone()),
            (Self::Nan, Self::Nan) => Some(Self::Nan),
            (Self::Nan, Self::Within(..)) | (Self::Within(..), Self::Nan) => None,
        }
    }

    /// The outcome of a comparison, if it is the same for all members.
    pub fn compare(&self, relation: Comparison, other: &Self) -> Option<bool> {
        if *self == Self::Nan || *other == Self::Nan {
            return Some(relation == Comparison::NotEqual);
        }
        let ((low, high), (other_low, other_high)) = self.ends().zip(other.ends())?;
        if low.value.is_tied_with(&other_high.value) || high.value.is_tied_with(&other_low.value) {
            return None;
        }
        let orderings = [
            (Ordering::Less, low < other_high),
            (Ordering::Equal, low <= other_high && other_low <= high),
            (Ordering::Greater, high > other_low),
        ];
        let possible = orderings.into_iter().filter(|(_, is_possible)| *is_possible);
        possible.map(|(ordering, _)| relation.accepts(ordering)).all_equal_value().ok()
    }

    pub fn unary(&self, operation: Unary) -> Self {
        match (operation, self.ends()) {
            (Unary::Widen, _) => self.clone(),
            (Unary::Negate, Some((low, high))) => Self::Within(high.negated(), low.negated()),
            (Unary::Negate, None) => self.clone(),
            (Unary::Ceil, _) => self.unary(Unary::Negate).unary(Unary::Floor).unary(Unary::Negate),
            (Unary::Round, _) => {
                let half = Self::from(1).binary(Binary::Divide, &2.into());
                self.binary(Binary::Add, &half).unary(Unary::Floor)
            }
            (Unary::Floor, Some((low, high))) if !self.may_be_infinite() => {
                let floor = |end: &End| match (end.value.exact(), end.side) {
                    (Some(value), Ordering::Less) => Some(End::at(Real::Exact(value.ceil() - BigInt::from(1)))),
                    (Some(value), _) => Some(End::at(Real::Exact(value.floor()))),
                    _ if end.value.is_finite() => Some(End::at(end.value.floor()?.into())),
                    _ => Some(end.clone()),
                };
                floor(low).zip(floor(high)).map_or(Self::Unknown, |(low, high)| Self::Within(low, high))
            }
            _ => Self::Unknown,
        }
    }

    pub fn binary(&self, operation: Binary, other: &Self) -> Self {
        if let Some((left, right)) = self.exact().zip(other.exact()) {
            return on_exact(operation, left, right).map_or(Self::Unknown, Self::from);
        }
        let Some(((low, high), (other_low, other_high))) = self.ends().zip(other.ends()) else { return Self::Unknown };
        let result = match operation {
            Binary::Min => Some(Self::Within(low.min(other_low).clone(), high.min(other_high).clone())),
            Binary::Max => Some(Self::Within(low.max(other_low).clone(), high.max(other_high).clone())),
            Binary::Add | Binary::Multiply => self.by_corners(operation, other),
            Binary::Subtract => self.by_corners(Binary::Add, &other.unary(Unary::Negate)),
            Binary::Divide => other.reciprocal().and_then(|reciprocal| self.by_corners(Binary::Multiply, &reciprocal)),
            Binary::Power => self.power(other),
            Binary::Log => self.log(other),
            _ => None,
        };
        result.unwrap_or(Self::Unknown)
    }

    /// A sum or a product takes its extremes where both operands do. `None` if it may be NaN.
    fn by_corners(&self, operation: Binary, other: &Self) -> Option<Self> {
        let zero = Real::from(0);
        let is_product = operation == Binary::Multiply;
        let clashes = |one: &Self, other: &Self| {
            if is_product {
                one.contains(&zero) && other.may_be_infinite()
            } else {
                one.contains(&Real::INFINITY) && other.contains(&Real::INFINITY.negate())
            }
        };
        if clashes(self, other) || clashes(other, self) {
            return None;
        }
        let absorbs = |end: &End| !end.is_open() && (!end.value.is_finite() || is_product && end.value == zero);
        let mut corners = Vec::new();
        for (left, right) in iproduct!(<[&End; 2]>::from(self.ends()?), <[&End; 2]>::from(other.ends()?)) {
            let is_attained = !left.is_open() && !right.is_open() || absorbs(left) || absorbs(right);
            // NaN comes only from an end that is not attained, and the corners beside it cover its neighbourhood.
            match on_exact(operation, &left.value, &right.value)? {
                Real::Nan => {}
                value if is_attained => corners.push(Self::from(value)),
                value => corners.push(Self::open(value.clone(), value)),
            }
        }
        corners
            .into_iter()
            .reduce(|all, corner| all.hull(&corner))
            .filter(|all| all.ends().is_some_and(|(l, h)| l <= h))
    }

    fn reciprocal(&self) -> Option<Self> {
        let zero = End::at(0.into());
        let (low, high) = self.ends()?;
        let inverse = |end: &End| Some(End { value: Real::from(1).divide(&end.value)?, side: end.side.reverse() });
        if *high < zero {
            Some(self.unary(Unary::Negate).reciprocal()?.unary(Unary::Negate))
        } else if *low > zero || *high == zero && low == high {
            Some(Self::Within(inverse(high)?, inverse(low)?))
        } else {
            None
        }
    }

    fn power(&self, exponent: &Self) -> Option<Self> {
        if *self.ends()?.0 >= End::at(0.into()) {
            return self.by_monotony(Binary::Power, exponent, exponent.exact().is_some_and(|own| *own != 0.into()));
        }
        let whole = exponent.exact()?.exact().filter(|exponent| exponent.is_integer())?.numer().to_isize()?;
        let factors = std::iter::repeat_n(self, Some(whole.unsigned_abs()).filter(|&count| count <= HIGHEST_POWER)?);
        let product = factors.fold(1.into(), |product: Self, factor| product.binary(Binary::Multiply, factor));
        if whole < 0 { product.reciprocal() } else { Some(product) }
    }

    fn log(&self, base: &Self) -> Option<Self> {
        let zero = End::at(0.into());
        let (low, high) = base.ends()?;
        let is_base = *low > zero && !Self::closed(low.value.clone(), high.value.clone()).contains(&1.into());
        (is_base && *self.ends()?.0 >= zero).then(|| self.by_monotony(Binary::Log, base, base.exact().is_some()))?
    }

    /// For an operation that is monotone in each operand while the other is fixed. If it `is_strict` in
    /// the first and the second is one number, open ends stay open.
    fn by_monotony(&self, operation: Binary, other: &Self, is_strict: bool) -> Option<Self> {
        let corner = |(left, right): (&End, &End)| {
            let value = on_exact(operation, &left.value, &right.value).filter(|value| *value != Real::Nan)?;
            let [low, high] = value.bounds(CORNER_BITS);
            Some(if is_strict && left.is_open() { Self::open(low, high) } else { Self::closed(low, high) })
        };
        if other.may_be_infinite() {
            return None;
        }
        let corners = iproduct!(<[&End; 2]>::from(self.ends()?), <[&End; 2]>::from(other.ends()?)).map(corner);
        corners.collect::<Option<Vec<_>>>()?.into_iter().reduce(|all, corner| all.hull(&corner))
    }
}

fn on_exact(operation: Binary, left: &Real, right: &Real) -> Option<Real> {
    let value = |real: &Real| match operation {
        Binary::Mod => real.exact().filter(|exact| exact.is_integer())?.numer().to_i64().map(Value::Int),
        _ => Some(Value::Real(real.clone())),
    };
    Some(operation.apply(&value(left)?, &value(right)?)?.to_real())
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    /// Halves from -3 to 3, between the infinities.
    fn grid() -> Vec<Real> {
        let halves = (-6..=6).filter_map(|numerator| Real::from(numerator).divide(&2.into()));
        [Real::INFINITY.negate()].into_iter().chain(halves).chain([Real::INFINITY]).collect()
    }

    /// An interval with its members on the grid.
    fn sample(rng: &mut Rng) -> (Interval, Vec<Real>) {
        let grid = grid();
        let first = rng.usize(..grid.len());
        let last = rng.usize(first..grid.len());
        let mut end = |index: usize, side: Ordering| End {
            value: grid[index].clone(),
            side: if first < last && rng.bool() { side } else { Ordering::Equal },
        };
        let interval = Interval::Within(end(first, Ordering::Greater), end(last, Ordering::Less));
        let members = grid.iter().filter(|value| interval.contains(value)).cloned().collect();
        (interval, members)
    }

    fn holds(interval: &Interval, value: &Real) -> bool {
        *interval == Interval::Unknown
            || if *value == Real::Nan { *interval == Interval::Nan } else { interval.contains(value) }
    }

    #[test]
    fn results_hold_those_of_all_members() {
        use Binary::*;
        let mut rng = Rng::with_seed(1);
        for _ in 0..200 {
            let ((left, lefts), (right, rights)) = (sample(&mut rng), sample(&mut rng));
            for operation in [Add, Subtract, Multiply, Divide, Min, Max, Power, Log] {
                let result = left.binary(operation, &right);
                for value in iproduct!(&lefts, &rights).filter_map(|(one, other)| on_exact(operation, one, other)) {
                    assert!(holds(&result, &value), "{left:?} {operation:?} {right:?} is {result:?}, without {value}");
                }
            }
            for (operation, member) in iproduct!([Unary::Negate, Unary::Floor, Unary::Ceil, Unary::Round], &lefts) {
                let value = operation.apply(&Value::Real(member.clone()));
                assert!(value.is_none_or(|value| holds(&left.unary(operation), &value.to_real())), "{left:?}");
            }
            for relation in [Comparison::Less, Comparison::AtMost, Comparison::Equal] {
                let mut outcomes = iproduct!(&lefts, &rights).map(|(one, other)| one.compare(other));
                let is_right = |claim: bool| outcomes.all(|own| own.is_some_and(|own| relation.accepts(own) == claim));
                assert!(left.compare(relation, &right).is_none_or(is_right), "{left:?} {relation:?} {right:?}");
            }
        }
    }

    #[test]
    fn open_ends_stay_open() {
        let between = Interval::open(0.into(), 1.into());
        assert_eq!(Interval::from(1).binary(Binary::Subtract, &between), between);
        assert_eq!(between.binary(Binary::Multiply, &between), between);
        assert_eq!(between.binary(Binary::Multiply, &0.into()), 0.into());
        assert_eq!(between.binary(Binary::Power, &(-1).into()), Interval::open(1.into(), Real::INFINITY));
        assert_eq!(between.meet(&1.into()), None);
        assert_eq!(between.unary(Unary::Ceil), 1.into());
        assert_eq!(between.compare(Comparison::Less, &1.into()), Some(true));
    }
}
