//! Polynomials with exact coefficients, whose unknowns are expressions.

use std::collections::BTreeMap;

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::{One, Zero};

use crate::limits::spend;
use crate::model::expr::ExprId;

/// Expanding products can blow up, so larger polynomials are not formed. `ROOM` multiplies these.
const MOST_TERMS: usize = 256;
const MOST_FACTORS: usize = 16;
const MOST_BITS: u64 = 1024;

/// The coefficient, never zero, of each product of unknowns. The factors of a product ascend, so
/// equal polynomials are equal values.
#[derive(Clone, Debug, PartialEq)]
pub struct Polynomial<const ROOM: usize = 1>(BTreeMap<Vec<ExprId>, BigRational>);

impl<const ROOM: usize> Polynomial<ROOM> {
    pub fn constant(value: BigRational) -> Self {
        Self((!value.is_zero()).then(|| (Vec::new(), value)).into_iter().collect())
    }

    pub fn one() -> Self {
        Self::constant(BigRational::one())
    }

    pub fn unknown(id: ExprId) -> Self {
        Self(BTreeMap::from([(vec![id], BigRational::one())]))
    }

    /// The factors of each term must ascend.
    pub fn of_terms(terms: impl Iterator<Item = (Vec<ExprId>, BigRational)>) -> Option<Self> {
        Self(BTreeMap::new()).plus(terms)
    }

    pub fn terms(&self) -> impl Iterator<Item = (&[ExprId], &BigRational)> {
        self.0.iter().map(|(factors, coefficient)| (&factors[..], coefficient))
    }

    /// The value, if it is a constant other than zero.
    pub fn as_factor(&self) -> Option<&BigRational> {
        self.0.get(&[][..]).filter(|_| self.0.len() == 1)
    }

    fn plus(mut self, mut terms: impl Iterator<Item = (Vec<ExprId>, BigRational)>) -> Option<Self> {
        terms.try_for_each(|(factors, coefficient)| {
            spend(8);
            let sum = match self.0.remove(&factors) {
                Some(known) => known + coefficient,
                None => coefficient,
            };
            let bits = sum.numer().bits().max(sum.denom().bits());
            let fits = factors.len() <= ROOM * MOST_FACTORS && bits <= ROOM as u64 * MOST_BITS;
            self.0.extend((!sum.is_zero()).then_some((factors, sum)));
            (fits && self.0.len() <= ROOM * MOST_TERMS).then_some(())
        })?;
        Some(self)
    }

    pub fn add(&self, other: &Self) -> Option<Self> {
        self.clone().plus(other.0.clone().into_iter())
    }

    pub fn negate(&self) -> Self {
        Self(self.terms().map(|(factors, coefficient)| (factors.to_vec(), -coefficient)).collect())
    }

    pub fn multiply(&self, other: &Self) -> Option<Self> {
        match [self, other].map(|factor| factor.as_factor().is_some_and(One::is_one)) {
            [true, _] => Some(other.clone()),
            [_, true] => Some(self.clone()),
            _ => Self::of_terms(
                self.0
                    .iter()
                    .cartesian_product(&other.0)
                    .map(|(left, right)| (left.0.iter().merge(right.0).copied().collect(), left.1 * right.1)),
            ),
        }
    }
}
