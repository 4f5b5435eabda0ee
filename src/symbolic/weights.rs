//! Where probabilities and rates are positive, and where they are unsound.

use itertools::Itertools;
use num_traits::{Signed, Zero};
use rustc_hash::FxHashMap;

use super::bdd::Bdd;
use super::expressions::{Compiler, Trouble};
use super::numbers::{self, Term};
use super::quotients::Quotient;
use crate::graph::Set;
use crate::model::Command;
use crate::model::expr::{ExprId, Node};
use crate::model::real::Real;
use crate::model::step::{Finding, judge_sum};
use crate::model::value::{Binary, Unary, Value};
use crate::syntax::ast::Type;

#[derive(Clone)]
pub struct Sign<'k, 'id> {
    pub nonzero: Bdd<'k, 'id>,
    pub negative: Bdd<'k, 'id>,
    /// Where the number is infinite or NaN.
    pub not_finite: Bdd<'k, 'id>,
    pub trouble: Trouble<'k, 'id>,
    /// Enough bits for any value of an int.
    width: usize,
}

pub type KnownSigns<'k, 'id> = FxHashMap<ExprId, Sign<'k, 'id>>;

impl<'k, 'id> Compiler<'k, 'id> {
    pub fn sign(&mut self, id: ExprId, known: &mut KnownSigns<'k, 'id>) -> Sign<'k, 'id> {
        if let Some(sign) = known.get(&id) {
            return sign.clone();
        }
        let sign = self
            .sign_of_product(id, known)
            .or_else(|| self.sign_of_quotient(id))
            .unwrap_or_else(|| self.sign_of_value(id));
        known.insert(id, sign.clone());
        sign
    }

    /// The sign of a product follows from its factors. A rate such as `k*x*y` then needs no
    /// multiplier, whose BDD would be as large as the product of the ranges.
    fn sign_of_product(&mut self, id: ExprId, known: &mut KnownSigns<'k, 'id>) -> Option<Sign<'k, 'id>> {
        let (operation, left, right) = match *self.program.exprs.node(id) {
            Node::Unary(Unary::Widen, operand) => return Some(self.sign(operand, known)),
            Node::Binary(operation @ (Binary::Multiply | Binary::Divide), left, right) => (operation, left, right),
            _ => return None,
        };
        let (mut left, right) = (self.sign(left, known), self.sign(right, known));
        let width = left.width.saturating_add(right.width);
        let may_overflow = self.program.exprs.type_of(id) == Type::Int && width > 64;
        if may_overflow || !left.not_finite.is_empty() || !right.not_finite.is_empty() {
            return None;
        }
        left.trouble.add(&right.trouble);
        let nonzero = left.nonzero.intersect(&right.nonzero);
        let not_finite = if operation == Binary::Divide { right.nonzero.not() } else { left.not_finite };
        Some(Sign {
            negative: left.negative.xor(&right.negative).intersect(&nonzero),
            nonzero,
            not_finite,
            trouble: left.trouble,
            width,
        })
    }

    fn sign_of_quotient(&mut self, id: ExprId) -> Option<Sign<'k, 'id>> {
        let Quotient { above: Term::Fraction(above, _), below: Term::Fraction(below, _), trouble } =
            self.quotient(id)?
        else {
            return None;
        };
        let nonzero = above.is_nonzero();
        let negative = above.is_negative().xor(below.is_negative()).intersect(&nonzero);
        Some(Sign { nonzero, negative, not_finite: below.is_nonzero().not(), trouble, width: 0 })
    }

    fn sign_of_value(&mut self, id: ExprId) -> Sign<'k, 'id> {
        let (compiled, never) = (self.compile(id), self.kernel.constant(false));
        let mut sign = Sign {
            nonzero: never.clone(),
            negative: never.clone(),
            not_finite: never,
            trouble: compiled.trouble.clone(),
            width: 0,
        };
        if let Term::Int(word) | Term::Fraction(word, _) = &compiled.term {
            return Sign {
                nonzero: word.is_nonzero(),
                negative: word.is_negative().clone(),
                width: word.width(),
                ..sign
            };
        }
        for (value, states) in compiled.term.cases(&self.kernel.constant(true)) {
            match value.to_real() {
                Real::Exact(exact) if exact.is_zero() => continue,
                Real::Exact(exact) if exact.is_negative() => sign.negative.add(&states),
                Real::Exact(_) => {}
                _ => sign.not_finite.add(&states),
            }
            sign.nonzero.add(&states);
        }
        sign
    }

    fn sum_of_quotients(&mut self, weights: &[ExprId]) -> Option<Quotient<'k, 'id>> {
        weights.iter().find_map(|&weight| self.quotient(weight))?;
        let first = self.as_quotient(weights[0])?;
        weights[1..].iter().try_fold(first, |sum, &weight| sum.combine(Binary::Add, &self.as_quotient(weight)?))
    }

    /// Where, within `care`, a command's probabilities do not sum to 1.
    pub fn bad_sums(&mut self, command: &Command, care: &Bdd<'k, 'id>) -> Vec<(Finding, Bdd<'k, 'id>)> {
        let (kernel, exprs) = (self.kernel, &self.program.exprs);
        let weights = || command.branches.iter().map(|branch| branch.weight.expr);
        let constants = weights().filter_map(|weight| exprs.value(weight)).map(Value::to_real);
        let constant =
            Value::Real(constants.reduce(|sum, weight| sum.add(&weight).unwrap_or(Real::Nan)).unwrap_or(0.into()));
        let mut varying = weights().filter(|&weight| exprs.value(weight).is_none()).peekable();
        let sums = if varying.peek().is_none() {
            vec![(constant, care.clone())]
        } else if let Some(sum) =
            self.sum_of_quotients(&weights().collect_vec()).and_then(|sum| sum.cases_but_one(care))
        {
            sum
        } else {
            let add = |sum: Term<'k, 'id>, weight: ExprId| {
                numbers::binary(kernel, Binary::Add, [&sum, &self.compile(weight).term], None).0
            };
            varying.fold(Term::constant(kernel, &constant), add).cases(care)
        };
        sums.into_iter().filter_map(|(sum, states)| Some((judge_sum(sum.to_real().exact()?)?, states))).collect()
    }
}
