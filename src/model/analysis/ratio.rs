//! Expressions as one polynomial over another. This shows that `p + (1-p)` is 1, and that
//! `x/3 + 0.7*y` is linear, however wide the ranges are.

use std::rc::Rc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, ToPrimitive};
use rustc_hash::FxHashMap;

use super::polynomial::Polynomial;
use super::{Estimate, Estimator};
use crate::language::Type;
use crate::model::Program;
use crate::model::expr::{ExprId, Exprs, Node};
use crate::model::value::{Binary, Unary};

/// The partial sums of a [`Linear`] stay below this, which leaves an `i128` room to spare.
const LARGEST_SUM: f64 = 1e36;
/// Higher powers are not multiplied out.
const HIGHEST_POWER: i64 = 8;

/// Equals its expression wherever that is defined and finite.
#[derive(Clone)]
pub struct Ratio<const ROOM: usize = 1> {
    pub numerator: Polynomial<ROOM>,
    pub denominator: Polynomial<ROOM>,
    /// Whether the expression is defined and finite exactly where `denominator` is not zero, and never warned of.
    pub is_total: bool,
}

/// `(constant + Σ coefficient·term) / denominator`, over int terms that are always defined.
pub struct Linear {
    pub terms: Vec<(ExprId, i128)>,
    pub constant: i128,
    /// Positive.
    pub denominator: i128,
}

impl<const ROOM: usize> Ratio<ROOM> {
    pub fn whole(numerator: Polynomial<ROOM>, is_total: bool) -> Self {
        Self { numerator, denominator: Polynomial::one(), is_total }
    }

    /// Nothing is cancelled, so that `denominator` stays zero wherever some divisor is. A divisor itself
    /// must be finite.
    pub fn combine(&self, operation: Binary, other: &Self) -> Option<Self> {
        let (numerator, denominator) = match (operation, other.numerator.as_factor()) {
            (Binary::Subtract, _) => return self.combine(Binary::Add, &other.negate()),
            (Binary::Add, _) if self.denominator == other.denominator => {
                (self.numerator.add(&other.numerator)?, self.denominator.clone())
            }
            (Binary::Add, _) => (
                self.numerator.multiply(&other.denominator)?.add(&other.numerator.multiply(&self.denominator)?)?,
                self.denominator.multiply(&other.denominator)?,
            ),
            (Binary::Multiply, _) => {
                (self.numerator.multiply(&other.numerator)?, self.denominator.multiply(&other.denominator)?)
            }
            (Binary::Divide, Some(factor)) => {
                let inverse = other.denominator.multiply(&Polynomial::constant(factor.recip()))?;
                (self.numerator.multiply(&inverse)?, self.denominator.clone())
            }
            (Binary::Divide, None) => {
                (self.numerator.multiply(&other.denominator)?, self.denominator.multiply(&other.numerator)?)
            }
            _ => return None,
        };
        Some(Self { numerator, denominator, is_total: self.is_total && other.is_total })
    }

    pub fn negate(&self) -> Self {
        Self { numerator: self.numerator.negate(), ..self.clone() }
    }

    pub fn is_whole(&self) -> bool {
        self.denominator == Polynomial::one()
    }
}

/// What holds of a program's expressions throughout the declared ranges.
pub struct Algebra<'a> {
    exprs: &'a Exprs,
    pub declared: Estimator<'a>,
    ratios: FxHashMap<ExprId, Rc<Ratio>>,
    /// A partial operation has an id for each place where it is written. These find the first.
    representatives: FxHashMap<ExprId, ExprId>,
    by_content: FxHashMap<Node, ExprId>,
}

impl<'a> Algebra<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self {
            exprs: &program.exprs,
            declared: Estimator::new(program),
            ratios: FxHashMap::default(),
            representatives: FxHashMap::default(),
            by_content: FxHashMap::default(),
        }
    }

    /// What is not plain arithmetic, or would grow too large, is an unknown of its own.
    pub fn ratio(&mut self, id: ExprId) -> Rc<Ratio> {
        if let Some(known) = self.ratios.get(&id) {
            return known.clone();
        }
        let ratio = Rc::new(self.expanded(id).unwrap_or_else(|| {
            Ratio::whole(Polynomial::unknown(self.representative(id)), self.declared.bounds(id).is_some())
        }));
        self.ratios.insert(id, ratio.clone());
        ratio
    }

    fn expanded(&mut self, id: ExprId) -> Option<Ratio> {
        if self.exprs.type_of(id) != Type::Double {
            // An int may overflow where its polynomial does not.
            self.declared.bounds(id)?;
        }
        match *self.exprs.node(id) {
            Node::Literal(ref value) => {
                Some(Ratio::whole(Polynomial::constant(value.to_real().exact()?.clone()), true))
            }
            Node::Unary(Unary::Widen, operand) => Some(Ratio::clone(&self.ratio(operand))),
            Node::Unary(Unary::Negate, operand) => Some(self.ratio(operand).negate()),
            Node::Binary(Binary::Power, base, exponent) => {
                let exponent = self.exprs.value(exponent)?.to_real();
                let whole = exponent
                    .floor()
                    .filter(|whole| (1..=HIGHEST_POWER).contains(whole) && exponent == (*whole).into())?;
                let base = self.ratio(base);
                (1..whole).try_fold(Ratio::clone(&base), |power, _| power.combine(Binary::Multiply, &base))
            }
            Node::Binary(Binary::Divide, _, divisor) if self.declared.bounds(divisor).is_none() => None,
            Node::Binary(
                operation @ (Binary::Add | Binary::Subtract | Binary::Multiply | Binary::Divide),
                left,
                right,
            ) => self.ratio(left).combine(operation, &self.ratio(right)),
            _ => None,
        }
    }

    fn representative(&mut self, id: ExprId) -> ExprId {
        if let Some(&known) = self.representatives.get(&id) {
            return known;
        }
        let content = match *self.exprs.node(id) {
            Node::Unary(operation, operand) => Node::Unary(operation, self.representative(operand)),
            Node::Binary(operation, left, right) => {
                Node::Binary(operation, self.representative(left), self.representative(right))
            }
            Node::Conditional(test, then, otherwise) => {
                Node::Conditional(self.representative(test), self.representative(then), self.representative(otherwise))
            }
            _ => return id,
        };
        let first = *self.by_content.entry(content).or_insert(id);
        self.representatives.insert(id, first);
        first
    }

    /// `left - right`, if that is total.
    pub fn difference(&mut self, left: ExprId, right: ExprId) -> Option<Ratio> {
        self.ratio(left).combine(Binary::Subtract, &self.ratio(right)).filter(|ratio| ratio.is_total)
    }

    /// One of the polynomials of a total ratio, scaled to integers, if it is linear in ints.
    pub fn linear(&mut self, polynomial: &Polynomial) -> Option<Linear> {
        let denominator = polynomial.terms().fold(BigInt::one(), |all, (_, coefficient)| all.lcm(coefficient.denom()));
        let mut linear = Linear { terms: Vec::new(), constant: 0, denominator: denominator.to_i128()? };
        let mut largest_sum = linear.denominator as f64;
        for (factors, coefficient) in polynomial.terms() {
            let scaled = (coefficient.numer() * (&denominator / coefficient.denom())).to_i128()?;
            let bounds = match *factors {
                [] => {
                    linear.constant = scaled;
                    Estimate::ints(1, 1)
                }
                [term] if self.exprs.type_of(term) == Type::Int => {
                    linear.terms.push((term, scaled));
                    self.declared.bounds(term)?
                }
                _ => return None,
            };
            largest_sum += (scaled as f64).abs() * bounds.magnitude().max(1.0);
        }
        (largest_sum < LARGEST_SUM).then_some(linear)
    }
}
