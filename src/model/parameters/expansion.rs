//! Multiplies out the expressions that read parameters.

use std::ops::RangeInclusive;
use std::rc::Rc;

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::One;
use rustc_hash::FxHashMap;

use super::builder::{Builder, Coefficients, Polynomial, Ratio};
use crate::language::Comparison;
use crate::model::analysis::Estimate;
use crate::model::expr::{ExprId, Node};
use crate::model::value::{Binary, Unary, Value};

/// Each value of an exponent is a case of its own.
pub const HIGHEST_POWER: i64 = 128;

/// The unknowns of `ratio` are parameters, and doubles that read none. Where `is_defined` holds,
/// those doubles are finite, no divisor is identically zero, and `ratio` equals the expression.
pub struct Expansion {
    pub ratio: Ratio,
    pub is_defined: ExprId,
}

/// Why an expression has no expansion.
#[derive(Clone, Copy)]
pub enum Obstacle {
    /// This operation on a parameter is none of the four.
    Operation(&'static str),
    Exponent,
    Size,
}

type Expanded = Result<Rc<Expansion>, Obstacle>;

pub struct Expander<'e> {
    pub builder: Builder<'e>,
    /// Of the expressions without parameters that are defined and finite in every state.
    bounds: FxHashMap<ExprId, Estimate>,
    known: FxHashMap<ExprId, Expanded>,
}

fn whole(above: Polynomial) -> Ratio {
    Ratio::whole(above, false)
}

impl<'e> Expander<'e> {
    /// `open` must ascend, so that operands come first.
    pub fn new(builder: Builder<'e>, open: Vec<ExprId>, bounds: FxHashMap<ExprId, Estimate>) -> Self {
        let mut expander = Self { builder, bounds, known: FxHashMap::default() };
        for id in open {
            let expanded = expander.open(id);
            expander.known.insert(id, expanded);
        }
        expander
    }

    pub fn expansion(&mut self, id: ExprId) -> Expanded {
        self.known.get(&id).cloned().unwrap_or_else(|| Ok(Rc::new(self.closed(id))))
    }

    fn closed(&mut self, id: ExprId) -> Expansion {
        let builder = &mut self.builder;
        if let Some(value) =
            builder.exprs.value(id).map(Value::to_real).filter(|_| !builder.exprs.may_be_irrational(id))
        {
            let above = Polynomial::constant(value.exact().cloned().unwrap_or_default());
            return Expansion { ratio: whole(above), is_defined: builder.truth(value.exact().is_some()) };
        }
        let is_defined = if self.bounds.contains_key(&id) {
            builder.truth(true)
        } else {
            // Zero times infinity or NaN is not zero.
            let zero = builder.number(0);
            let product = builder.binary(Binary::Multiply, id, zero);
            builder.compare(product, Comparison::Equal, 0)
        };
        Expansion { ratio: whole(Polynomial::unknown(id)), is_defined }
    }

    fn open(&mut self, id: ExprId) -> Expanded {
        let exprs = &*self.builder.exprs;
        match *exprs.node(id) {
            Node::Unary(Unary::Negate, operand) => {
                let operand = self.expansion(operand)?;
                Ok(Rc::new(Expansion { ratio: operand.ratio.negate(), is_defined: operand.is_defined }))
            }
            Node::Binary(Binary::Power, _, exponent) if exprs.is_open(exponent) => Err(Obstacle::Exponent),
            Node::Binary(Binary::Power, base, exponent) => {
                let base = self.expansion(base)?;
                self.power(&base, exponent)
            }
            Node::Binary(
                operation @ (Binary::Add | Binary::Subtract | Binary::Multiply | Binary::Divide),
                left,
                right,
            ) => {
                let operands = [self.expansion(left)?, self.expansion(right)?];
                self.combine(operation, &operands[0], &operands[1])
            }
            Node::Conditional(condition, then, otherwise) if !exprs.is_open(condition) => {
                let arms = [self.expansion(then)?, self.expansion(otherwise)?];
                self.select(condition, &arms[0], &arms[1])
            }
            Node::Literal(_) => {
                Ok(Rc::new(Expansion { ratio: whole(Polynomial::unknown(id)), is_defined: self.builder.truth(true) }))
            }
            // An int or a bool is open only through a rounding or a comparison, so these two pass on an obstacle.
            Node::Conditional(operand, ..) | Node::Unary(Unary::Widen | Unary::Not, operand) => self.expansion(operand),
            Node::Unary(operation, _) => Err(Obstacle::Operation(operation.symbol())),
            Node::Binary(operation, left, right) => {
                self.expansion(left).and(self.expansion(right)).and(Err(Obstacle::Operation(operation.symbol())))
            }
            Node::Variable(_) | Node::IsInitial | Node::IsDeadlock => unreachable!("these are not open"),
        }
    }

    fn combine(&mut self, operation: Binary, left: &Expansion, right: &Expansion) -> Expanded {
        let ratio = left.ratio.combine(operation, &right.ratio).ok_or(Obstacle::Size)?;
        let has_divisor = (operation == Binary::Divide).then(|| {
            let divisor = self.builder.coefficients(&right.ratio.above);
            self.builder.any_nonzero(divisor.values())
        });
        let is_defined = self.builder.all([left.is_defined, right.is_defined].into_iter().chain(has_divisor));
        Ok(Rc::new(Expansion { ratio, is_defined }))
    }

    /// Chooses coefficient by coefficient, so that the arm that is not taken is not evaluated.
    fn select(&mut self, condition: ExprId, then: &Expansion, otherwise: &Expansion) -> Expanded {
        let above = self.select_terms(condition, &then.ratio.above, &otherwise.ratio.above)?;
        let below = self.select_terms(condition, &then.ratio.below, &otherwise.ratio.below)?;
        let is_defined = if self.bounds.contains_key(&condition) {
            self.builder.select(condition, then.is_defined, otherwise.is_defined)
        } else {
            self.builder.exprs.conditional(condition, then.is_defined, otherwise.is_defined)
        };
        Ok(Rc::new(Expansion { ratio: Ratio { below, ..whole(above) }, is_defined }))
    }

    fn select_terms(
        &mut self,
        condition: ExprId,
        then: &Polynomial,
        otherwise: &Polynomial,
    ) -> Result<Polynomial, Obstacle> {
        if then == otherwise {
            return Ok(then.clone());
        }
        let builder = &mut self.builder;
        let arms: [Coefficients; 2] = [then, otherwise].map(|arm| builder.coefficients(arm));
        let zero = builder.number(0);
        let term = |open: &Vec<ExprId>| {
            let [then, otherwise] = arms.each_ref().map(|arm| arm.get(open).copied().unwrap_or(zero));
            let coefficient = builder.select(condition, then, otherwise);
            match builder.exprs.value(coefficient).and_then(|value| value.to_real().exact().cloned()) {
                Some(number) => (open.clone(), number),
                None => (open.iter().copied().merge([coefficient]).collect(), BigRational::one()),
            }
        };
        Polynomial::of_terms(arms[0].keys().merge(arms[1].keys()).dedup().map(term)).ok_or(Obstacle::Size)
    }

    fn power(&mut self, base: &Expansion, exponent: ExprId) -> Expanded {
        let range = self.exponents(exponent).ok_or(Obstacle::Exponent)?;
        let one = Rc::new(Expansion { ratio: whole(Polynomial::one()), is_defined: base.is_defined });
        let mut powers = vec![one.clone()];
        for degree in 0..range.start().abs().max(range.end().abs()) as usize {
            powers.push(self.combine(Binary::Multiply, &powers[degree], base)?);
        }
        let mut result: Option<Rc<Expansion>> = None;
        for value in range {
            let power = &powers[value.unsigned_abs() as usize];
            let case = if value < 0 { self.combine(Binary::Divide, &one, power)? } else { power.clone() };
            let applies = self.builder.compare(exponent, Comparison::Equal, value);
            self.bounds.insert(applies, Estimate::ints(0, 1));
            result = Some(match result {
                Some(lower) => self.select(applies, &case, &lower)?,
                None => case,
            });
        }
        result.ok_or(Obstacle::Exponent)
    }

    /// A range with all values of an exponent, if they are whole and small.
    fn exponents(&self, exponent: ExprId) -> Option<RangeInclusive<i64>> {
        let (low, high) = match self.builder.exprs.node(exponent) {
            Node::Literal(value) => {
                let whole = value.to_real().floor().filter(|&whole| value.to_real() == whole.into())?;
                (whole, whole)
            }
            Node::Unary(Unary::Widen, int) => self.bounds.get(int).map(|own| (own.low as i64, own.high as i64))?,
            _ => return None,
        };
        (-HIGHEST_POWER <= low && high <= HIGHEST_POWER).then_some(low..=high)
    }
}
