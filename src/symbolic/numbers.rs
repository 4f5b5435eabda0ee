//! Arithmetic on numbers that depend on the state. Exact, like the interpreter's.

use indexmap::IndexMap;
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};
use rustc_hash::FxBuildHasher;

use super::bdd::{Bdd, Kernel};
use super::word::Word;
use crate::graph::Set;
use crate::language::{Comparison, Type};
use crate::limits::spend;
use crate::model::real::Real;
use crate::model::value::{Binary, Unary, Value};

/// Fractions with more bits than this are listed case by case, which is then cheaper.
const WIDEST_FRACTION: u64 = 80;

pub type Cases<'k, 'id> = Vec<(Value, Bdd<'k, 'id>)>;

#[derive(Clone, PartialEq)]
pub enum SymbolicValue<'k, 'id> {
    Bool(Bdd<'k, 'id>),
    Int(Word<'k, 'id>),
    /// A double as a word times a positive constant. The factor stays out of the word, so `x/N` and
    /// `max(c*x, c*y)` cost what they would without it.
    Fraction(Word<'k, 'id>, BigRational),
    /// A double as its values, each with where it is taken.
    Listed(Cases<'k, 'id>),
}

/// A result, and where it is undefined.
pub type Partial<'k, 'id> = (SymbolicValue<'k, 'id>, Bdd<'k, 'id>);

impl<'k, 'id> SymbolicValue<'k, 'id> {
    pub fn constant(kernel: &'k Kernel<'k, 'id>, value: &Value) -> Self {
        match value {
            Value::Bool(value) => Self::Bool(kernel.constant(*value)),
            Value::Int(value) => Self::Int(Word::constant(kernel, &(*value).into())),
            Value::Real(Real::Exact(exact)) if width(exact) <= WIDEST_FRACTION => {
                let factor = if exact.is_zero() { BigRational::one() } else { exact.abs() };
                Self::Fraction(Word::constant(kernel, &exact.numer().signum()), factor)
            }
            Value::Real(_) => Self::Listed(vec![(value.clone(), kernel.constant(true))]),
        }
    }

    fn of_type(&self) -> Type {
        match self {
            Self::Bool(_) => Type::Bool,
            Self::Int(_) => Type::Int,
            _ => Type::Double,
        }
    }

    pub fn truth(&self) -> &Bdd<'k, 'id> {
        let Self::Bool(truth) = self else { unreachable!("conditions are typed") };
        truth
    }

    /// A bool or an int, as states store it.
    pub fn stored(&self) -> Word<'k, 'id> {
        match self {
            Self::Bool(truth) => Word::indicator(truth),
            Self::Int(word) => word.clone(),
            _ => unreachable!("no variable is a double"),
        }
    }

    /// Each value taken within `care`, with where it is taken.
    pub fn cases(&self, care: &Bdd<'k, 'id>) -> Cases<'k, 'id> {
        match self {
            Self::Listed(cases) => cases
                .iter()
                .map(|(value, states)| (value.clone(), states.intersect(care)))
                .filter(|(_, states)| !states.is_empty())
                .collect(),
            Self::Fraction(word, factor) => {
                word.cases(care).map(|(value, states)| (Value::Real(Real::Exact(factor * value)), states)).collect()
            }
            _ => self
                .stored()
                .cases(care)
                .map(|(value, states)| (Value::from_stored(value.to_i64().unwrap_or(0), self.of_type()), states))
                .collect(),
        }
    }

    /// [`Self::cases`] for many small sets: each then costs its own values, not all that are listed.
    fn splitter(&self, kernel: &'k Kernel<'k, 'id>) -> impl Fn(&Bdd<'k, 'id>) -> Cases<'k, 'id> {
        let listed = if let Self::Listed(cases) = self { &cases[..] } else { &[] };
        let position = Word::position(kernel, &listed.iter().map(|(_, states)| states).collect::<Vec<_>>());
        move |care| {
            let value = |at: BigInt| Some(listed[at.to_usize()?.checked_sub(1)?].0.clone());
            match listed {
                [] => self.cases(care),
                _ => position.cases(care).filter_map(|(at, states)| Some((value(at)?, states))).collect(),
            }
        }
    }

    pub fn where_nan(&self) -> Option<&Bdd<'k, 'id>> {
        let Self::Listed(cases) = self else { return None };
        cases.iter().find(|(value, _)| value.is_nan()).map(|(_, states)| states)
    }
}

fn from_cases<'k, 'id>(
    kernel: &'k Kernel<'k, 'id>,
    of_type: Type,
    cases: impl Iterator<Item = (Option<Value>, Bdd<'k, 'id>)>,
) -> Partial<'k, 'id> {
    let mut merged: IndexMap<Option<Value>, Bdd<'k, 'id>, FxBuildHasher> = IndexMap::default();
    for (value, states) in cases {
        spend(16);
        merged.entry(value).and_modify(|known| known.add(&states)).or_insert(states);
    }
    let undefined = merged.swap_remove(&None).unwrap_or_else(|| kernel.constant(false));
    let defined = merged.into_iter().filter_map(|(value, states)| Some((value?, states)));
    let term = match of_type {
        Type::Double => SymbolicValue::Listed(defined.collect()),
        _ => {
            let constant = |value: i64| Word::constant(kernel, &value.into());
            let word = defined.fold(constant(0), |rest, (value, states)| {
                Word::select(&states, &constant(value.stored().unwrap_or(0)), &rest)
            });
            if of_type == Type::Bool { SymbolicValue::Bool(word.bit(0).clone()) } else { SymbolicValue::Int(word) }
        }
    };
    (term, undefined)
}

fn checked<'k, 'id>(word: Word<'k, 'id>) -> Partial<'k, 'id> {
    let (word, overflow) = word.narrowed();
    (SymbolicValue::Int(word), overflow)
}

pub fn unary<'k, 'id>(
    kernel: &'k Kernel<'k, 'id>,
    operation: Unary,
    operand: &SymbolicValue<'k, 'id>,
) -> Partial<'k, 'id> {
    let floor = |word: &Word<'k, 'id>, denominator: &BigInt| word.divide(&Word::constant(kernel, denominator)).0;
    let total = |term: SymbolicValue<'k, 'id>| (term, kernel.constant(false));
    match (operation, operand) {
        (Unary::Not, SymbolicValue::Bool(truth)) => total(SymbolicValue::Bool(truth.not())),
        (Unary::Widen, SymbolicValue::Int(word)) => total(SymbolicValue::Fraction(word.clone(), BigRational::one())),
        (Unary::Negate, SymbolicValue::Int(word)) => checked(word.negate()),
        (Unary::Negate, SymbolicValue::Fraction(word, factor)) => {
            total(SymbolicValue::Fraction(word.negate(), factor.clone()))
        }
        (Unary::Floor, SymbolicValue::Fraction(word, factor)) => {
            checked(floor(&word.scale(factor.numer()), factor.denom()))
        }
        (Unary::Ceil, SymbolicValue::Fraction(word, factor)) => {
            checked(floor(&word.scale(factor.numer()).add_constant(&(factor.denom() - 1)), factor.denom()))
        }
        (Unary::Round, SymbolicValue::Fraction(word, factor)) => {
            checked(floor(&word.scale(&(factor.numer() * 2)).add_constant(factor.denom()), &(factor.denom() * 2)))
        }
        _ => {
            let cases = operand
                .cases(&kernel.constant(true))
                .into_iter()
                .map(|(value, states)| (operation.apply(&value), states));
            from_cases(kernel, if operation == Unary::Negate { Type::Double } else { Type::Int }, cases)
        }
    }
}

/// Any operation but `&` and `|`. `constant` is the value of the right operand, if it has just one.
pub fn binary<'k, 'id>(
    kernel: &'k Kernel<'k, 'id>,
    operation: Binary,
    [left, right]: [&SymbolicValue<'k, 'id>; 2],
    constant: Option<&Value>,
) -> Partial<'k, 'id> {
    let direct = match (left, right) {
        (SymbolicValue::Bool(left), SymbolicValue::Bool(right)) => {
            let differs = left.xor(right);
            Some((
                SymbolicValue::Bool(if operation == Binary::Compare(Comparison::Equal) {
                    differs.not()
                } else {
                    differs
                }),
                kernel.constant(false),
            ))
        }
        (SymbolicValue::Int(left), SymbolicValue::Int(right)) => on_ints(operation, left, right),
        _ => on_fractions(operation, left, right, constant).map(|term| (term, kernel.constant(false))),
    };
    direct.unwrap_or_else(|| {
        let right_cases = right.splitter(kernel);
        let pairs = left.cases(&kernel.constant(true)).into_iter().flat_map(|(first, states)| {
            right_cases(&states).into_iter().map(move |(second, both)| (operation.apply(&first, &second), both))
        });
        from_cases(kernel, operation.result_type(left.of_type()), pairs)
    })
}

/// The operations whose result is on the same scale as their operands.
fn linear<'k, 'id>(operation: Binary, left: &Word<'k, 'id>, right: &Word<'k, 'id>) -> Option<Word<'k, 'id>> {
    match operation {
        Binary::Add => Some(left.add(right)),
        Binary::Subtract => Some(left.subtract(right)),
        Binary::Min => Some(Word::select(&left.compare(Comparison::Less, right), left, right)),
        Binary::Max => Some(Word::select(&left.compare(Comparison::Less, right), right, left)),
        _ => None,
    }
}

fn on_ints<'k, 'id>(operation: Binary, left: &Word<'k, 'id>, right: &Word<'k, 'id>) -> Option<Partial<'k, 'id>> {
    let kernel = left.kernel();
    match operation {
        Binary::Compare(relation) => Some((SymbolicValue::Bool(left.compare(relation, right)), kernel.constant(false))),
        Binary::Multiply => Some(checked(left.multiply(right))),
        Binary::Mod => {
            let bad_divisor = right.compare(Comparison::AtMost, &Word::constant(kernel, &BigInt::zero()));
            Some((SymbolicValue::Int(left.divide(right).1.narrowed().0), bad_divisor))
        }
        _ => linear(operation, left, right).map(checked),
    }
}

fn width(fraction: &BigRational) -> u64 {
    fraction.numer().bits().max(fraction.denom().bits())
}

fn fraction<'k, 'id>(word: Word<'k, 'id>, factor: BigRational) -> Option<SymbolicValue<'k, 'id>> {
    (width(&factor).max(word.width() as u64) <= WIDEST_FRACTION).then_some(SymbolicValue::Fraction(word, factor))
}

/// Two fractions as words times one factor, which is as great as it can be.
fn common<'k, 'id>(
    left: &SymbolicValue<'k, 'id>,
    right: &SymbolicValue<'k, 'id>,
) -> Option<(Word<'k, 'id>, Word<'k, 'id>, BigRational)> {
    let (SymbolicValue::Fraction(left, left_factor), SymbolicValue::Fraction(right, right_factor)) = (left, right)
    else {
        return None;
    };
    // Zero suits any factor.
    let left_factor = if left.is_zero() { right_factor } else { left_factor };
    let right_factor = if right.is_zero() { left_factor } else { right_factor };
    let factor =
        BigRational::new(left_factor.numer().gcd(right_factor.numer()), left_factor.denom().lcm(right_factor.denom()));
    let scaled = |word: &Word<'k, 'id>, own: &BigRational| word.scale(&(own / &factor).to_integer());
    (width(&factor) <= WIDEST_FRACTION)
        .then(|| (scaled(left, left_factor), scaled(right, right_factor), factor.clone()))
}

/// Compares a word with any constant, without scaling it.
fn compare_with<'k, 'id>(word: &Word<'k, 'id>, relation: Comparison, bound: &BigRational) -> Bdd<'k, 'id> {
    // No int lies between the bound and half the sum of its two roundings.
    let doubled = bound.floor().to_integer() + bound.ceil().to_integer();
    word.add(word).compare(relation, &Word::constant(word.kernel(), &doubled))
}

/// `None` unless both operands are fractions, and the result is one or is a bool.
fn on_fractions<'k, 'id>(
    operation: Binary,
    left: &SymbolicValue<'k, 'id>,
    right: &SymbolicValue<'k, 'id>,
    constant: Option<&Value>,
) -> Option<SymbolicValue<'k, 'id>> {
    let (SymbolicValue::Fraction(first, first_factor), SymbolicValue::Fraction(second, second_factor)) = (left, right)
    else {
        return None;
    };
    match (operation, constant) {
        (Binary::Multiply, _) => fraction(first.multiply(second), first_factor * second_factor),
        (Binary::Divide, Some(Value::Real(Real::Exact(divisor)))) if !divisor.is_zero() => {
            fraction(first.scale(&divisor.numer().signum()), first_factor / divisor.abs())
        }
        (Binary::Compare(relation), Some(Value::Real(Real::Exact(bound)))) => {
            Some(SymbolicValue::Bool(compare_with(first, relation, &(bound / first_factor))))
        }
        (Binary::Divide | Binary::Power | Binary::Log, _) => None,
        (Binary::Compare(relation), _) => {
            common(left, right).map(|(left, right, _)| SymbolicValue::Bool(left.compare(relation, &right)))
        }
        _ => common(left, right).and_then(|(left, right, factor)| fraction(linear(operation, &left, &right)?, factor)),
    }
}

pub fn select<'k, 'id>(
    condition: &Bdd<'k, 'id>,
    then: &SymbolicValue<'k, 'id>,
    otherwise: &SymbolicValue<'k, 'id>,
) -> SymbolicValue<'k, 'id> {
    match (then, otherwise, common(then, otherwise)) {
        (SymbolicValue::Bool(then), SymbolicValue::Bool(otherwise), _) => {
            SymbolicValue::Bool(condition.select(then, otherwise))
        }
        (SymbolicValue::Int(then), SymbolicValue::Int(otherwise), _) => {
            SymbolicValue::Int(Word::select(condition, then, otherwise))
        }
        (_, _, Some((then, otherwise, factor))) => {
            SymbolicValue::Fraction(Word::select(condition, &then, &otherwise), factor)
        }
        _ => {
            let cases = then.cases(condition).into_iter().chain(otherwise.cases(&condition.not()));
            from_cases(condition.kernel(), Type::Double, cases.map(|(value, states)| (Some(value), states))).0
        }
    }
}
