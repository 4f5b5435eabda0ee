//! Adds expressions, and leaves out the parts that change nothing.

use std::collections::BTreeMap;

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::One;

use crate::language::Comparison;
use crate::limits::spend;
use crate::model::analysis;
use crate::model::expr::{ExprId, Exprs};
use crate::model::real::Real;
use crate::model::value::{Binary, Value};
use crate::model::weights::Coefficients;
use crate::source::Span;

/// No other method can take over here, so polynomials may grow this many times larger than elsewhere.
const ROOM: usize = 16;

pub type LargePolynomial = analysis::Polynomial<ROOM>;
pub type LargeRatio = analysis::Ratio<ROOM>;

pub struct Simplifier<'e> {
    pub exprs: &'e mut Exprs,
}

impl Simplifier<'_> {
    pub fn number(&mut self, value: impl Into<Real>) -> ExprId {
        self.exprs.literal(Value::Real(value.into()))
    }

    pub fn truth(&mut self, holds: bool) -> ExprId {
        self.exprs.literal(Value::Bool(holds))
    }

    pub fn is_constantly(&self, condition: ExprId, truth: bool) -> bool {
        self.exprs.value(condition) == Some(&Value::Bool(truth))
    }

    pub fn binary(&mut self, operation: Binary, left: ExprId, right: ExprId) -> ExprId {
        spend(4);
        self.exprs.binary(operation, left, right, Span::default())
    }

    pub fn compare(&mut self, value: ExprId, relation: Comparison, bound: i64) -> ExprId {
        let bound = self.number(bound);
        self.binary(Binary::Compare(relation), value, bound)
    }

    /// `condition` is dropped if it makes no difference.
    pub fn select(&mut self, condition: ExprId, then: ExprId, otherwise: ExprId) -> ExprId {
        if then == otherwise { then } else { self.exprs.conditional(condition, then, otherwise) }
    }

    /// 1 where the condition holds, and 0 elsewhere.
    pub fn indicator(&mut self, condition: ExprId) -> ExprId {
        let [one, zero] = [1, 0].map(|value| self.number(value));
        self.select(condition, one, zero)
    }

    fn join(&mut self, operation: Binary, parts: impl IntoIterator<Item = ExprId>) -> Option<ExprId> {
        parts.into_iter().tree_reduce(|left, right| self.binary(operation, left, right))
    }

    pub fn sum(&mut self, terms: impl IntoIterator<Item = ExprId>) -> ExprId {
        self.join(Binary::Add, terms).unwrap_or_else(|| self.number(0))
    }

    pub fn all(&mut self, conditions: impl IntoIterator<Item = ExprId>) -> ExprId {
        self.join(Binary::And, conditions.into_iter().unique()).unwrap_or_else(|| self.truth(true))
    }

    pub fn any(&mut self, conditions: Vec<ExprId>) -> ExprId {
        let certain = conditions.iter().copied().find(|&condition| self.is_constantly(condition, true));
        certain.or_else(|| self.join(Binary::Or, conditions.into_iter().unique())).unwrap_or_else(|| self.truth(false))
    }

    pub fn any_nonzero<'c>(&mut self, values: impl Iterator<Item = &'c ExprId>) -> ExprId {
        let tests = values.map(|&value| self.compare(value, Comparison::NotEqual, 0)).collect();
        self.any(tests)
    }

    pub fn coefficients(&mut self, polynomial: &LargePolynomial) -> Coefficients {
        let mut terms: BTreeMap<Vec<ExprId>, Vec<ExprId>> = BTreeMap::new();
        for (factors, number) in polynomial.terms() {
            let (parametric, plain): (Vec<_>, Vec<_>) =
                factors.iter().partition(|&&factor| self.exprs.reads_parameter(factor));
            terms.entry(parametric).or_default().push(self.product(number, plain));
        }
        terms.into_iter().map(|(parametric, terms)| (parametric, self.sum(terms))).collect()
    }

    fn product(&mut self, number: &BigRational, factors: Vec<ExprId>) -> ExprId {
        let number = (!number.is_one()).then(|| self.number(Real::Exact(number.clone())));
        self.join(Binary::Multiply, number.into_iter().chain(factors)).unwrap_or_else(|| self.number(1))
    }
}
