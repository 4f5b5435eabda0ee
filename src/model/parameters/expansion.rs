//! Multiplies out the expressions that read parameters.

use std::ops::RangeInclusive;
use std::rc::Rc;

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::One;
use rustc_hash::FxHashMap;

use super::simplifier::{LargePolynomial, LargeRatio, Simplifier};
use crate::language::Comparison;
use crate::model::analysis::Estimate;
use crate::model::expr::{ExprId, Node};
use crate::model::value::{Binary, Unary, Value};
use crate::model::weights::Coefficients;

/// Each value of an exponent is a case of its own.
pub const HIGHEST_POWER: i64 = 128;

/// The unknowns of `ratio` are parameters, and doubles that read none. Where `is_defined` holds,
/// those doubles are finite, no divisor is identically zero, and `ratio` equals the expression.
pub struct GuardedRatio {
    pub ratio: LargeRatio,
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

type Expanded = Result<Rc<GuardedRatio>, Obstacle>;

pub struct RatioMaker<'e> {
    pub simplifier: Simplifier<'e>,
    /// Of the expressions without parameters that are defined and finite in every state.
    bounds: FxHashMap<ExprId, Estimate>,
    known: FxHashMap<ExprId, Expanded>,
}

fn whole(numerator: LargePolynomial) -> LargeRatio {
    LargeRatio::whole(numerator, false)
}

impl<'e> RatioMaker<'e> {
    /// The expressions that read parameters must ascend, so that operands come first.
    pub fn new(simplifier: Simplifier<'e>, parametric: Vec<ExprId>, bounds: FxHashMap<ExprId, Estimate>) -> Self {
        let mut maker = Self { simplifier, bounds, known: FxHashMap::default() };
        for id in parametric {
            let expanded = maker.parametric(id);
            maker.known.insert(id, expanded);
        }
        maker
    }

    pub fn expansion(&mut self, id: ExprId) -> Expanded {
        self.known.get(&id).cloned().unwrap_or_else(|| Ok(Rc::new(self.plain(id))))
    }

    fn plain(&mut self, id: ExprId) -> GuardedRatio {
        let simplifier = &mut self.simplifier;
        if let Some(value) =
            simplifier.exprs.value(id).map(Value::to_real).filter(|_| !simplifier.exprs.may_be_irrational(id))
        {
            let numerator = LargePolynomial::constant(value.exact().cloned().unwrap_or_default());
            return GuardedRatio { ratio: whole(numerator), is_defined: simplifier.truth(value.exact().is_some()) };
        }
        let is_defined = if self.bounds.contains_key(&id) {
            simplifier.truth(true)
        } else {
            // Zero times infinity or NaN is not zero.
            let zero = simplifier.number(0);
            let product = simplifier.binary(Binary::Multiply, id, zero);
            simplifier.compare(product, Comparison::Equal, 0)
        };
        GuardedRatio { ratio: whole(LargePolynomial::unknown(id)), is_defined }
    }

    fn parametric(&mut self, id: ExprId) -> Expanded {
        let exprs = &*self.simplifier.exprs;
        match *exprs.node(id) {
            Node::Unary(Unary::Negate, operand) => {
                let operand = self.expansion(operand)?;
                Ok(Rc::new(GuardedRatio { ratio: operand.ratio.negate(), is_defined: operand.is_defined }))
            }
            Node::Binary(Binary::Power, _, exponent) if exprs.reads_parameter(exponent) => Err(Obstacle::Exponent),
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
            Node::Conditional(condition, then, otherwise) if !exprs.reads_parameter(condition) => {
                let arms = [self.expansion(then)?, self.expansion(otherwise)?];
                self.select(condition, &arms[0], &arms[1])
            }
            Node::Literal(_) => Ok(Rc::new(GuardedRatio {
                ratio: whole(LargePolynomial::unknown(id)),
                is_defined: self.simplifier.truth(true),
            })),
            // An int or a bool reads a parameter only through a rounding or a comparison, so these two pass on an obstacle.
            Node::Conditional(operand, ..) | Node::Unary(Unary::Widen | Unary::Not, operand) => self.expansion(operand),
            Node::Unary(operation, _) => Err(Obstacle::Operation(operation.symbol())),
            Node::Binary(operation, left, right) => {
                self.expansion(left).and(self.expansion(right)).and(Err(Obstacle::Operation(operation.symbol())))
            }
            Node::Variable(_) | Node::IsInitial | Node::IsDeadlock => unreachable!("these read no parameter"),
        }
    }

    fn combine(&mut self, operation: Binary, left: &GuardedRatio, right: &GuardedRatio) -> Expanded {
        let ratio = left.ratio.combine(operation, &right.ratio).ok_or(Obstacle::Size)?;
        let has_divisor = (operation == Binary::Divide).then(|| {
            let divisor = self.simplifier.coefficients(&right.ratio.numerator);
            self.simplifier.any_nonzero(divisor.values())
        });
        let is_defined = self.simplifier.all([left.is_defined, right.is_defined].into_iter().chain(has_divisor));
        Ok(Rc::new(GuardedRatio { ratio, is_defined }))
    }

    /// Chooses coefficient by coefficient, so that the arm that is not taken is not evaluated.
    fn select(&mut self, condition: ExprId, then: &GuardedRatio, otherwise: &GuardedRatio) -> Expanded {
        let numerator = self.select_terms(condition, &then.ratio.numerator, &otherwise.ratio.numerator)?;
        let denominator = self.select_terms(condition, &then.ratio.denominator, &otherwise.ratio.denominator)?;
        let is_defined = if self.bounds.contains_key(&condition) {
            self.simplifier.select(condition, then.is_defined, otherwise.is_defined)
        } else {
            self.simplifier.exprs.conditional(condition, then.is_defined, otherwise.is_defined)
        };
        Ok(Rc::new(GuardedRatio { ratio: LargeRatio { denominator, ..whole(numerator) }, is_defined }))
    }

    fn select_terms(
        &mut self,
        condition: ExprId,
        then: &LargePolynomial,
        otherwise: &LargePolynomial,
    ) -> Result<LargePolynomial, Obstacle> {
        if then == otherwise {
            return Ok(then.clone());
        }
        let simplifier = &mut self.simplifier;
        let arms: [Coefficients; 2] = [then, otherwise].map(|arm| simplifier.coefficients(arm));
        let zero = simplifier.number(0);
        let term = |parametric: &Vec<ExprId>| {
            let [then, otherwise] = arms.each_ref().map(|arm| arm.get(parametric).copied().unwrap_or(zero));
            let coefficient = simplifier.select(condition, then, otherwise);
            match simplifier.exprs.value(coefficient).and_then(|value| value.to_real().exact().cloned()) {
                Some(number) => (parametric.clone(), number),
                None => (parametric.iter().copied().merge([coefficient]).collect(), BigRational::one()),
            }
        };
        LargePolynomial::of_terms(arms[0].keys().merge(arms[1].keys()).dedup().map(term)).ok_or(Obstacle::Size)
    }

    fn power(&mut self, base: &GuardedRatio, exponent: ExprId) -> Expanded {
        let range = self.exponents(exponent).ok_or(Obstacle::Exponent)?;
        let one = Rc::new(GuardedRatio { ratio: whole(LargePolynomial::one()), is_defined: base.is_defined });
        let mut powers = vec![one.clone()];
        for degree in 0..range.start().abs().max(range.end().abs()) as usize {
            powers.push(self.combine(Binary::Multiply, &powers[degree], base)?);
        }
        let mut result: Option<Rc<GuardedRatio>> = None;
        for value in range {
            let power = &powers[value.unsigned_abs() as usize];
            let case = if value < 0 { self.combine(Binary::Divide, &one, power)? } else { power.clone() };
            let applies = self.simplifier.compare(exponent, Comparison::Equal, value);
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
        let (low, high) = match self.simplifier.exprs.node(exponent) {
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
