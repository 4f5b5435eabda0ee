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
pub enum Term<'k, 'id> {
    Bool(Bdd<'k, 'id>),
    Int(Word<'k, 'id>),
    /// A double as a word over a positive constant. This keeps `x/N` cheap over a wide range.
    Fraction(Word<'k, 'id>, BigInt),
    /// A double as its values, each with where it is taken.
    Listed(Cases<'k, 'id>),
}

/// A result, and where it is undefined.
pub type Partial<'k, 'id> = (Term<'k, 'id>, Bdd<'k, 'id>);

impl<'k, 'id> Term<'k, 'id> {
    pub fn constant(kernel: &'k Kernel<'k, 'id>, value: &Value) -> Self {
        match value {
            Value::Bool(value) => Self::Bool(kernel.constant(*value)),
            Value::Int(value) => Self::Int(Word::constant(kernel, &(*value).into())),
            Value::Real(Real::Exact(exact)) if exact.numer().bits().max(exact.denom().bits()) <= WIDEST_FRACTION => {
                Self::Fraction(Word::constant(kernel, exact.numer()), exact.denom().clone())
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
            Self::Fraction(word, denominator) => word
                .cases(care)
                .map(|(value, states)| (Value::Real(Real::Exact(BigRational::new(value, denominator.clone()))), states))
                .collect(),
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
        Type::Double => Term::Listed(defined.collect()),
        _ => {
            let constant = |value: i64| Word::constant(kernel, &value.into());
            let word = defined.fold(constant(0), |rest, (value, states)| {
                Word::select(&states, &constant(value.stored().unwrap_or(0)), &rest)
            });
            if of_type == Type::Bool { Term::Bool(word.bit(0).clone()) } else { Term::Int(word) }
        }
    };
    (term, undefined)
}

fn checked<'k, 'id>(word: Word<'k, 'id>) -> Partial<'k, 'id> {
    let (word, overflow) = word.narrowed();
    (Term::Int(word), overflow)
}

pub fn unary<'k, 'id>(kernel: &'k Kernel<'k, 'id>, operation: Unary, operand: &Term<'k, 'id>) -> Partial<'k, 'id> {
    let floor = |word: &Word<'k, 'id>, denominator: &BigInt| word.divide(&Word::constant(kernel, denominator)).0;
    let total = |term: Term<'k, 'id>| (term, kernel.constant(false));
    match (operation, operand) {
        (Unary::Not, Term::Bool(truth)) => total(Term::Bool(truth.not())),
        (Unary::Widen, Term::Int(word)) => total(Term::Fraction(word.clone(), BigInt::one())),
        (Unary::Negate, Term::Int(word)) => checked(word.negate()),
        (Unary::Negate, Term::Fraction(word, denominator)) => total(Term::Fraction(word.negate(), denominator.clone())),
        (Unary::Floor, Term::Fraction(word, denominator)) => checked(floor(word, denominator)),
        (Unary::Ceil, Term::Fraction(word, denominator)) => {
            checked(floor(&word.add_constant(&(denominator - 1)), denominator))
        }
        (Unary::Round, Term::Fraction(word, denominator)) => {
            checked(floor(&word.scale(&2.into()).add_constant(denominator), &(denominator * 2)))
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
    [left, right]: [&Term<'k, 'id>; 2],
    constant: Option<&Value>,
) -> Partial<'k, 'id> {
    let direct = match (left, right) {
        (Term::Bool(left), Term::Bool(right)) => {
            let differs = left.xor(right);
            Some((
                Term::Bool(if operation == Binary::Compare(Comparison::Equal) { differs.not() } else { differs }),
                kernel.constant(false),
            ))
        }
        (Term::Int(left), Term::Int(right)) => on_ints(operation, left, right),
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
        Binary::Compare(relation) => Some((Term::Bool(left.compare(relation, right)), kernel.constant(false))),
        Binary::Multiply => Some(checked(left.multiply(right))),
        Binary::Mod => {
            let bad_divisor = right.compare(Comparison::AtMost, &Word::constant(kernel, &BigInt::zero()));
            Some((Term::Int(left.divide(right).1.narrowed().0), bad_divisor))
        }
        _ => linear(operation, left, right).map(checked),
    }
}

fn fraction<'k, 'id>(word: Word<'k, 'id>, denominator: BigInt) -> Option<Term<'k, 'id>> {
    (denominator.bits().max(word.width() as u64) <= WIDEST_FRACTION).then_some(Term::Fraction(word, denominator))
}

/// Two fractions as words over one denominator.
fn common<'k, 'id>(left: &Term<'k, 'id>, right: &Term<'k, 'id>) -> Option<(Word<'k, 'id>, Word<'k, 'id>, BigInt)> {
    let (Term::Fraction(left, left_below), Term::Fraction(right, right_below)) = (left, right) else { return None };
    let below = left_below.lcm(right_below);
    (below.bits() <= WIDEST_FRACTION)
        .then(|| (left.scale(&(&below / left_below)), right.scale(&(&below / right_below)), below))
}

/// `None` unless both operands are fractions, and the result is one or is a bool.
fn on_fractions<'k, 'id>(
    operation: Binary,
    left: &Term<'k, 'id>,
    right: &Term<'k, 'id>,
    constant: Option<&Value>,
) -> Option<Term<'k, 'id>> {
    let (Term::Fraction(first, first_below), Term::Fraction(second, second_below)) = (left, right) else { return None };
    match (operation, constant) {
        (Binary::Multiply, _) => fraction(first.multiply(second), first_below * second_below),
        (Binary::Divide, Some(Value::Real(Real::Exact(divisor)))) if !divisor.is_zero() => {
            fraction(first.scale(&(divisor.denom() * divisor.numer().signum())), first_below * divisor.numer().abs())
        }
        (Binary::Divide | Binary::Power | Binary::Log, _) => None,
        (Binary::Compare(relation), _) => {
            common(left, right).map(|(left, right, _)| Term::Bool(left.compare(relation, &right)))
        }
        _ => common(left, right).and_then(|(left, right, below)| fraction(linear(operation, &left, &right)?, below)),
    }
}

pub fn select<'k, 'id>(condition: &Bdd<'k, 'id>, then: &Term<'k, 'id>, otherwise: &Term<'k, 'id>) -> Term<'k, 'id> {
    match (then, otherwise, common(then, otherwise)) {
        (Term::Bool(then), Term::Bool(otherwise), _) => Term::Bool(condition.select(then, otherwise)),
        (Term::Int(then), Term::Int(otherwise), _) => Term::Int(Word::select(condition, then, otherwise)),
        (_, _, Some((then, otherwise, below))) => Term::Fraction(Word::select(condition, &then, &otherwise), below),
        _ => {
            let cases = then.cases(condition).into_iter().chain(otherwise.cases(&condition.not()));
            from_cases(condition.kernel(), Type::Double, cases.map(|(value, states)| (Some(value), states))).0
        }
    }
}
