//! Arithmetic on results, and comparisons between them.

use itertools::Itertools;

use super::{Lowered, Lowering, Unchecked, every};
use crate::diagnostic::Code;
use crate::language::Comparison;
use crate::model::typing::{Function, arithmetic_of};
use crate::model::value::{Binary, Unary};
use crate::property::formula::{Formula, FormulaId, Quantity, QuantityId, Query};
use crate::property::interval::Interval;
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Name, Operator};

impl<'a> Lowering<'_, 'a> {
    /// A negation, a chain of arithmetic operators or a call.
    pub(super) fn arithmetic(&mut self, tree: &'a Expr) -> Lowered<QuantityId> {
        match &tree.kind {
            ExprKind::Chain(first, rest) => {
                let trees = std::iter::once(&**first).chain(rest.iter().map(|(_, operand)| operand));
                let operands = self.quantities(trees)?;
                let operations = rest.iter().map(|(operator, _)| arithmetic_of(*operator));
                Ok(if rest[0].0 == Operator::Power {
                    let powers = operands.into_iter().rev();
                    powers
                        .reduce(|exponent, base| self.apply(Binary::Power, base, exponent))
                        .ok_or(Unchecked::Failed)?
                } else {
                    let steps = operations.zip(&operands[1..]);
                    steps.fold(operands[0], |left, (operation, &right)| self.apply(operation, left, right))
                })
            }
            ExprKind::Call(function, arguments) => self.call(function, arguments, tree.span),
            ExprKind::Negate(operand) => {
                let operand = self.quantity(operand)?;
                Ok(self.formulas.add_quantity(Quantity::Unary(Unary::Negate, operand)))
            }
            _ => self.quantity(tree),
        }
    }

    fn apply(&mut self, operation: Binary, left: QuantityId, right: QuantityId) -> QuantityId {
        let formulas = &mut self.formulas;
        let is_complement = operation == Binary::Subtract && *formulas.quantity(left) == Quantity::Constant(1.into());
        let complement = formulas.as_measure(right).filter(|_| is_complement).and_then(|own| formulas.complement(own));
        formulas.add_quantity(complement.map_or(Quantity::Binary(operation, left, right), Quantity::Measured))
    }

    fn call(&mut self, name: &Name, arguments: &'a [Expr], span: Span) -> Lowered<QuantityId> {
        let (function, arguments) = self.scope.function(name, arguments, span).ok_or(Unchecked::Failed)?;
        let operands = self.quantities(arguments.iter())?;
        Ok(match function {
            Function::Unary(operation) => self.formulas.add_quantity(Quantity::Unary(operation, operands[0])),
            Function::Binary(operation) => operands
                .into_iter()
                .tree_reduce(|left, right| self.apply(operation, left, right))
                .ok_or(Unchecked::Failed)?,
        })
    }

    pub(super) fn conditional(&mut self, arms: &'a [(Expr, Expr)], otherwise: &'a Expr) -> Lowered<Query> {
        let mut rest = self.term(otherwise)?.unprinted();
        for (condition, value) in arms.iter().rev() {
            rest = match rest {
                Query::Value(otherwise) => {
                    let selection = Quantity::Select(self.state_formula(condition)?, self.quantity(value)?, otherwise);
                    Query::Value(self.formulas.add_quantity(selection))
                }
                _ => {
                    let rest = self.verdict(rest, otherwise.span)?;
                    let parts = every([condition, value].into_iter().map(|part| self.formula(part)))?;
                    Query::Verdict(self.formulas.select(parts[0], parts[1], rest))
                }
            };
        }
        Ok(rest)
    }

    fn quantities(&mut self, trees: impl Iterator<Item = &'a Expr>) -> Lowered<Vec<QuantityId>> {
        every(trees.map(|tree| self.quantity(tree)))
    }

    fn quantity(&mut self, tree: &'a Expr) -> Lowered<QuantityId> {
        match self.term(tree)?.unprinted() {
            Query::Value(quantity) => Ok(quantity),
            _ => self.fail(Code::TypeMismatch, "this must be a number", tree.span, ""),
        }
    }

    pub(super) fn comparison(&mut self, left: &'a Expr, relation: Comparison, right: &'a Expr) -> Lowered<FormulaId> {
        if !self.has_logic(left) {
            return self.comparison(right, relation.mirrored(), left);
        }
        match (self.term(left)?.unprinted(), relation) {
            (Query::Verdict(left), Comparison::Equal | Comparison::NotEqual) => {
                let equal = self.formula(right).map(|right| self.equivalence(left, right))?;
                Ok(if relation == Comparison::Equal { equal } else { self.formulas.not(equal) })
            }
            (Query::Value(left), _) => self.quantity(right).map(|right| self.relate(left, relation, right)),
            _ => {
                let message = format!("this operand of `{}` must be a number", relation.symbol());
                self.fail(Code::TypeMismatch, &message, left.span, "")
            }
        }
    }

    /// A bound that the graph always settles becomes the formula that does so, which has evidence.
    pub(super) fn relate(&mut self, left: QuantityId, relation: Comparison, right: QuantityId) -> FormulaId {
        let general = Formula::Compare((left, relation, right));
        let (Some(measure), Quantity::Constant(bound)) =
            (self.formulas.as_measure(left), self.formulas.quantity(right))
        else {
            return self.formulas.add(general);
        };
        let bound = Interval::from(bound.clone());
        match measure.scale.classes().map(|class| class.compare(relation, &bound)) {
            [Some(false), Some(true), Some(true)] => measure.positive,
            [Some(true), Some(false), Some(false)] => self.formulas.not(measure.positive),
            [Some(false), Some(false), Some(true)] => measure.top,
            [Some(true), Some(true), Some(false)] => self.formulas.not(measure.top),
            [Some(same), Some(_), Some(_)] => self.formulas.truth(same),
            _ => self.formulas.add(general),
        }
    }
}
