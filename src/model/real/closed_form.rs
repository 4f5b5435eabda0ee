//! Finite numbers that may be irrational, kept as the formulas that define them.
//!
//! A formula can be enclosed at any precision, so a sign other than 0 shows in the end. Zero shows only where terms
//! cancel, as in `q + (1-q) - 1`. What still looks like 0 at the highest precision is *unsettled*, and counts as 0.

use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::floats::{FloatInterval, Precision};
use super::fractions::{self, MAX_BITS};
use crate::limits::spend;

/// Every atom is enclosed with so many bits when it is made.
const FIRST_PRECISION: usize = 128;
/// A sign is sought with at least so many bits, and with more where the fractions in the formula are long.
const SETTLING_PRECISION: usize = 1 << 10;
const HIGHEST_PRECISION: usize = 1 << 15;

/// `constant + Σ coefficient · atom`. The atoms differ and are sorted by fingerprint, and no coefficient is 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ClosedForm {
    constant: BigRational,
    terms: Vec<(Arc<Atom>, BigRational)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum AtomKind {
    Product,
    /// The divisor is not 0.
    Quotient,
    /// The base is positive.
    Power,
    /// Both operands are positive, and neither is 1.
    Log,
}

#[derive(Debug)]
struct Atom {
    kind: AtomKind,
    operands: [ClosedForm; 2],
    fingerprint: u64,
    /// The atoms in it, with a shared one counted at each use.
    size: u64,
    /// The bits of the longest fraction in it.
    height: u64,
    /// At the first precision, or the least above it that gives an interval.
    enclosed: FloatInterval,
}

impl PartialEq for Atom {
    fn eq(&self, other: &Self) -> bool {
        self.fingerprint == other.fingerprint && self.kind == other.kind && self.operands == other.operands
    }
}

impl Eq for Atom {}

impl Hash for ClosedForm {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.fractions().for_each(|fraction| (fraction.numer(), fraction.denom()).hash(hasher));
        self.terms.iter().for_each(|(atom, _)| atom.fingerprint.hash(hasher));
    }
}

impl From<BigRational> for ClosedForm {
    fn from(constant: BigRational) -> Self {
        Self { constant, terms: Vec::new() }
    }
}

/// Encloses formulas at one precision, and each shared atom once.
struct Encloser {
    precision: Precision,
    known: FxHashMap<*const Atom, Option<FloatInterval>>,
}

impl Encloser {
    /// One for each doubling of the precision, up to the first that has `most` bits.
    fn up_to(most: usize) -> impl Iterator<Item = Self> {
        let precisions = std::iter::successors(Some(FIRST_PRECISION), move |&bits| (bits < most).then_some(2 * bits));
        precisions.map(|bits| Self { precision: Precision(bits), known: FxHashMap::default() })
    }

    fn form(&mut self, form: &ClosedForm) -> Option<FloatInterval> {
        let precision = self.precision;
        form.terms.iter().try_fold(precision.fraction(&form.constant)?, |sum, (atom, coefficient)| {
            precision.add(&sum, &precision.multiply(&self.atom(atom)?, &precision.fraction(coefficient)?)?)
        })
    }

    fn atom(&mut self, atom: &Arc<Atom>) -> Option<FloatInterval> {
        if self.precision.0 == FIRST_PRECISION {
            return Some(atom.enclosed.clone());
        }
        if let Some(known) = self.known.get(&Arc::as_ptr(atom)) {
            return known.clone();
        }
        let enclosed = self.apply(atom.kind, &atom.operands);
        self.known.insert(Arc::as_ptr(atom), enclosed.clone());
        enclosed
    }

    fn apply(&mut self, kind: AtomKind, [left, right]: &[ClosedForm; 2]) -> Option<FloatInterval> {
        let (precision, left, right) = (self.precision, self.form(left)?, self.form(right)?);
        match kind {
            AtomKind::Product => precision.multiply(&left, &right),
            AtomKind::Quotient => precision.divide(&left, &right),
            AtomKind::Power => precision.exp(&precision.multiply(&precision.ln(&left)?, &right)?),
            AtomKind::Log => precision.divide(&precision.ln(&left)?, &precision.ln(&right)?),
        }
    }
}

fn settling_precision(height: u64) -> usize {
    (4 * height as usize).clamp(SETTLING_PRECISION, HIGHEST_PRECISION)
}

impl ClosedForm {
    pub fn as_fraction(&self) -> Option<&BigRational> {
        self.terms.is_empty().then_some(&self.constant)
    }

    fn fractions(&self) -> impl Iterator<Item = &BigRational> {
        std::iter::once(&self.constant).chain(self.terms.iter().map(|(_, coefficient)| coefficient))
    }

    fn size(&self) -> u64 {
        self.terms.iter().map(|(atom, _)| atom.size).sum()
    }

    fn height(&self) -> u64 {
        self.fractions().map(fractions::bits).chain(self.terms.iter().map(|(atom, _)| atom.height)).max().unwrap_or(0)
    }

    /// The measure that [`MAX_BITS`] limits. An atom counts as one bit.
    pub fn bits(&self) -> u64 {
        self.size().max(self.height())
    }

    /// `None` if it is too large.
    fn atom(kind: AtomKind, operands: [Self; 2]) -> Option<Self> {
        let size = 1 + operands[0].size() + operands[1].size();
        let height = operands[0].height().max(operands[1].height());
        let enclosed = Encloser::up_to(2 * settling_precision(height))
            .find_map(|mut encloser| encloser.apply(kind, &operands))
            .filter(|enclosed| enclosed.magnitude() <= MAX_BITS as isize)?;
        let fingerprint = FxBuildHasher.hash_one((kind, &operands));
        let atom = Atom { kind, operands, fingerprint, size, height, enclosed };
        Some(Self { constant: BigRational::zero(), terms: vec![(Arc::new(atom), BigRational::one())] })
    }

    /// The coefficient, base and exponent, if this is a multiple of one power.
    fn as_power(&self) -> Option<(&BigRational, &Self, &Self)> {
        let [(atom, coefficient)] = &self.terms[..] else { return None };
        let [base, exponent] = &atom.operands;
        (self.constant.is_zero() && atom.kind == AtomKind::Power).then_some((coefficient, base, exponent))
    }

    pub fn scaled(&self, factor: &BigRational) -> Self {
        let terms = self.terms.iter().filter(|_| !factor.is_zero());
        let terms = terms.map(|(atom, coefficient)| (atom.clone(), coefficient * factor)).collect();
        Self { constant: &self.constant * factor, terms }
    }

    pub fn negate(&self) -> Self {
        self.scaled(&-BigRational::one())
    }

    pub fn add(&self, other: &Self) -> Self {
        spend(8 * (self.terms.len() + other.terms.len()) as u64);
        let merged = self.terms.iter().merge_by(&other.terms, |one, other| one.0.fingerprint <= other.0.fingerprint);
        let mut terms: Vec<(Arc<Atom>, BigRational)> = Vec::new();
        for (atom, coefficient) in merged {
            match terms.last_mut() {
                Some((last, sum)) if *last == *atom => *sum += coefficient,
                _ => terms.push((atom.clone(), coefficient.clone())),
            }
        }
        terms.retain(|(_, coefficient)| !coefficient.is_zero());
        Self { constant: &self.constant + &other.constant, terms }
    }

    /// Splits off the first coefficient, so that multiples of a number make the same atoms.
    fn factored(&self) -> (BigRational, Self) {
        let factor = self.terms.first().map_or(&self.constant, |(_, coefficient)| coefficient).clone();
        let rest = if factor.is_zero() { self.clone() } else { self.scaled(&factor.recip()) };
        (factor, rest)
    }

    pub fn multiply(&self, other: &Self) -> Option<Self> {
        if let Some((factor, rest)) = self.as_fraction().zip(Some(other)).or(other.as_fraction().zip(Some(self))) {
            return Some(rest.scaled(factor));
        }
        let [(one_factor, one), (other_factor, other)] = [self, other].map(Self::factored);
        let product = match one.as_power().zip(other.as_power()) {
            Some(((_, base, first), (_, other_base, second))) if base == other_base => base.power(&first.add(second)),
            _ => {
                let mut operands = [one, other];
                operands.sort_by_key(|operand| FxBuildHasher.hash_one(operand));
                Self::atom(AtomKind::Product, operands)
            }
        };
        Some(product?.scaled(&(one_factor * other_factor)))
    }

    /// The divisor's sign must be settled, and not 0.
    pub fn divide(&self, divisor: &Self) -> Option<Self> {
        let [(factor, dividend), (divisor_factor, divisor)] = [self, divisor].map(Self::factored);
        let quotient = match divisor.as_fraction() {
            _ if factor.is_zero() || dividend == divisor => BigRational::one().into(),
            Some(_) => dividend,
            None => Self::atom(AtomKind::Quotient, [dividend, divisor])?,
        };
        Some(quotient.scaled(&(factor / divisor_factor)))
    }

    /// This must be positive.
    pub fn power(&self, exponent: &Self) -> Option<Self> {
        let exact = self.as_fraction().zip(exponent.as_fraction());
        match (exponent.as_fraction(), self.as_power()) {
            _ if let Some(power) = exact.and_then(|(base, exponent)| fractions::power(base, exponent)) => {
                Some(power.into())
            }
            (Some(exponent), _) if exponent.is_zero() => Some(BigRational::one().into()),
            (Some(exponent), _) if exponent.is_one() => Some(self.clone()),
            _ if self.as_fraction().is_some_and(One::is_one) => Some(self.clone()),
            (_, Some((coefficient, base, inner))) if coefficient.is_one() => base.power(&inner.multiply(exponent)?),
            _ => Self::atom(AtomKind::Power, [self.clone(), exponent.clone()]),
        }
    }

    /// Both must be positive, and neither 1.
    pub fn log(&self, base: &Self) -> Option<Self> {
        let exact = self.as_fraction().zip(base.as_fraction());
        match self.as_power() {
            _ if self == base => Some(BigRational::one().into()),
            _ if let Some(log) = exact.and_then(|(value, base)| fractions::log(value, base)) => Some(log.into()),
            Some((coefficient, inner, exponent)) if coefficient.is_one() => inner.log(base)?.multiply(exponent),
            _ => Self::atom(AtomKind::Log, [self.clone(), base.clone()]),
        }
    }

    /// `None` if it is unsettled.
    pub fn sign(&self) -> Option<Ordering> {
        if let Some(fraction) = self.as_fraction() {
            return Some(fraction.numer().cmp(&0.into()));
        }
        let mut enclosers = Encloser::up_to(settling_precision(self.height()));
        let is_positive = enclosers.find_map(|mut encloser| encloser.form(self)?.is_positive())?;
        Some(if is_positive { Ordering::Greater } else { Ordering::Less })
    }

    /// See [`Real::enclose`](super::Real::enclose).
    pub fn enclose(&self, bits: usize) -> [BigRational; 2] {
        let mut best = None;
        for mut encloser in Encloser::up_to(HIGHEST_PRECISION + bits) {
            let enclosed = encloser.form(self);
            let has_sign = enclosed.as_ref().is_some_and(|enclosed| enclosed.is_positive().is_some());
            if best.is_none() && !has_sign && encloser.precision.0 >= settling_precision(self.height()) {
                break;
            }
            best = enclosed.filter(|_| has_sign).or(best);
            if best.as_ref().is_some_and(|best| best.is_narrow(bits)) {
                break;
            }
        }
        best.map_or_else(Default::default, |best| best.fractions(MAX_BITS as isize))
    }

    /// As an expression of the language, without outer brackets.
    pub fn text(&self, number: &dyn Fn(&BigRational) -> String) -> String {
        let term = |(atom, coefficient): &(Arc<Atom>, BigRational)| {
            let [left, right] = atom.operands.each_ref().map(|operand| operand.text(number));
            let atom = match atom.kind {
                AtomKind::Product => format!("({left})*({right})"),
                AtomKind::Quotient => format!("({left})/({right})"),
                AtomKind::Power => format!("pow({left},{right})"),
                AtomKind::Log => format!("log({left},{right})"),
            };
            let size = coefficient.abs();
            (coefficient.is_negative(), if size.is_one() { atom } else { format!("{}*{atom}", number(&size)) })
        };
        let has_constant = self.terms.is_empty() || !self.constant.is_zero();
        let constant = has_constant.then(|| (self.constant.is_negative(), number(&self.constant.abs())));
        let signed = |(is_negative, text): (bool, String)| format!("{}{text}", if is_negative { '-' } else { '+' });
        let text = constant.into_iter().chain(self.terms.iter().map(term)).map(signed).join("");
        text.trim_start_matches('+').to_owned()
    }
}
