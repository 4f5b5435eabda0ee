//! Groups a flat list of operands and operators by PRISM's precedence.

use std::iter::Peekable;

use super::ast::{Expr, ExprKind, Logic, Operator, StepBound, Temporal};
use super::tokens::too_deep;
use crate::diagnostic::{Code, Problem};
use crate::language::Comparison;
use crate::limits::MAX_NESTING;
use crate::source::Span;

pub enum ChainPart {
    Operand(Expr),
    Not(Span),
    Minus(Span),
    Infix(Operator, Span),
    /// `? value :`
    Then(Expr),
    TemporalPrefix(Temporal, Option<Box<StepBound>>, Span),
    TemporalInfix(Temporal, Option<Box<StepBound>>, Span),
}

/// Loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Until,
    Conditional,
    Implies,
    Iff,
    Or,
    And,
    Equality,
    Order,
    Sum,
    Product,
    Power,
    Operand,
}

impl Level {
    fn of(operator: Operator) -> Self {
        match operator {
            Operator::Implies => Self::Implies,
            Operator::Iff => Self::Iff,
            Operator::Or => Self::Or,
            Operator::And => Self::And,
            Operator::Compare(Comparison::Equal | Comparison::NotEqual) => Self::Equality,
            Operator::Compare(_) => Self::Order,
            Operator::Add | Operator::Subtract => Self::Sum,
            Operator::Multiply | Operator::Divide | Operator::Remainder => Self::Product,
            Operator::Power => Self::Power,
        }
    }

    fn tighter(self) -> Self {
        use Level::*;
        [Conditional, Implies, Iff, Or, And, Equality, Order, Sum, Product, Power, Operand, Operand][self as usize]
    }
}

pub fn operator(symbol: &str) -> Operator {
    match symbol {
        "=" => Operator::Compare(Comparison::Equal),
        "=>" => Operator::Implies,
        "<=>" => Operator::Iff,
        "|" => Operator::Or,
        "&" => Operator::And,
        "+" => Operator::Add,
        "-" => Operator::Subtract,
        "*" => Operator::Multiply,
        "/" => Operator::Divide,
        "%" => Operator::Remainder,
        "^" => Operator::Power,
        _ => Operator::Compare(Comparison::from_symbol(symbol).expect("the grammar has no other operator")),
    }
}

/// The tree, and the errors and warnings about how it is grouped.
pub fn group(pieces: impl Iterator<Item = ChainPart>) -> (Expr, Vec<Problem>) {
    let mut grouper = Grouper { pieces: pieces.peekable(), problems: Vec::new(), depth: 0, open_temporal: None };
    (grouper.climb(Level::Until), grouper.problems)
}

struct Grouper<P: Iterator<Item = ChainPart>> {
    pieces: Peekable<P>,
    problems: Vec<Problem>,
    depth: usize,
    /// The temporal prefix whose operand is being read, once that operand has begun.
    open_temporal: Option<Span>,
}

impl<P: Iterator<Item = ChainPart>> Grouper<P> {
    fn next_level(&mut self) -> Option<Level> {
        match self.pieces.peek()? {
            ChainPart::Infix(operator, _) => Some(Level::of(*operator)),
            ChainPart::Then(_) => Some(Level::Conditional),
            _ => Some(Level::Until),
        }
    }

    /// Reads an expression whose operators are at `loosest` or tighter.
    fn climb(&mut self, loosest: Level) -> Expr {
        let first = self.unary();
        self.continue_from(first, loosest)
    }

    fn continue_from(&mut self, mut left: Expr, loosest: Level) -> Expr {
        while let Some(level) = self.next_level().filter(|&level| level >= loosest) {
            left = match level {
                Level::Until => self.until(left),
                Level::Conditional => self.conditional(left),
                _ => self.chain(left, level),
            };
        }
        left
    }

    fn chain(&mut self, first: Expr, level: Level) -> Expr {
        let mut rest = Vec::with_capacity(1);
        let mut span = first.span;
        while self.next_level() == Some(level)
            && let Some(ChainPart::Infix(operator, at)) = self.pieces.next()
        {
            if operator == Operator::Implies && rest.len() == 1 {
                let warning = Problem::new(Code::ImplicationChain, "`a => b => c` is read as `a => (b => c)`");
                self.problems.push(warning.at(at, "").help("Storm groups it the other way; add brackets"));
            }
            let operand = self.climb(level.tighter());
            span = span.to(operand.span);
            rest.push((operator, operand));
        }
        Expr { kind: ExprKind::Chain(Box::new(first), rest.into()), span }
    }

    fn conditional(&mut self, first: Expr) -> Expr {
        let start = first.span;
        let mut arms = Vec::with_capacity(1);
        let mut last = first;
        while let Some(ChainPart::Then(value)) = self.pieces.next_if(|piece| matches!(piece, ChainPart::Then(_))) {
            arms.push((last, value));
            last = self.climb(Level::Implies);
        }
        Expr { span: start.to(last.span), kind: ExprKind::Conditional(arms.into(), Box::new(last)) }
    }

    fn until(&mut self, left: Expr) -> Expr {
        let Some(ChainPart::TemporalInfix(temporal, bound, _)) = self.pieces.next() else { return left };
        let right = self.climb(Level::Conditional);
        if let Some(ChainPart::TemporalInfix(_, _, second)) = self.pieces.next() {
            let problem = Problem::new(Code::NeedsBrackets, "`U`, `W` and `R` do not chain");
            self.problems.push(problem.at(second, "").help("write `(a U b) U c` or `a U (b U c)`"));
            self.abandon();
        }
        temporal_expr(temporal, bound, left.span.to(right.span), vec![left, right])
    }

    fn abandon(&mut self) {
        self.pieces.by_ref().for_each(drop);
    }

    fn unary(&mut self) -> Expr {
        let piece = self.pieces.next();
        let start = match piece {
            Some(ChainPart::Operand(operand)) => return operand,
            Some(ChainPart::Not(start) | ChainPart::Minus(start) | ChainPart::TemporalPrefix(_, _, start)) => start,
            _ => unreachable!("the grammar puts an operand after every operator"),
        };
        if self.depth >= MAX_NESTING {
            self.problems.push(too_deep().at(start, "one level too many"));
            self.abandon();
            return Expr { kind: ExprKind::Boolean(true), span: start };
        }
        self.depth += 1;
        let prefixed = |wrap: fn(Box<Expr>) -> ExprKind, operand: Expr| Expr {
            span: start.to(operand.span),
            kind: wrap(Box::new(operand)),
        };
        let expr = match piece {
            Some(ChainPart::TemporalPrefix(temporal, bound, _)) => {
                let operand = self.temporal_operand(start);
                temporal_expr(temporal, bound, start.to(operand.span), vec![operand])
            }
            Some(ChainPart::Not(_)) => prefixed(ExprKind::Not, self.climb(Level::Equality)),
            _ => prefixed(ExprKind::Negate, self.unary()),
        };
        self.depth -= 1;
        expr
    }

    /// A temporal prefix takes all that follows, so `F a & F b` would be `F (a & F b)`. Few mean that.
    fn temporal_operand(&mut self, prefix: Span) -> Expr {
        let outer = self.open_temporal.take();
        if let Some(outer) = outer {
            let problem = Problem::new(Code::NeedsBrackets, "brackets must say how far a temporal operator reaches")
                .at(prefix, "is this inside…")
                .at(outer, "…the operand of this?")
                .help("write, say, `(F a) & (F b)` or `F (a & (F b))`");
            self.problems.push(problem);
        }
        let first = self.unary();
        self.open_temporal = Some(prefix);
        let operand = self.continue_from(first, Level::Conditional);
        self.open_temporal = outer;
        operand
    }
}

fn temporal_expr(temporal: Temporal, bound: Option<Box<StepBound>>, span: Span, operands: Vec<Expr>) -> Expr {
    Expr { kind: ExprKind::Logic(Box::new(Logic::Temporal(temporal, bound.map(|bound| *bound), operands))), span }
}
