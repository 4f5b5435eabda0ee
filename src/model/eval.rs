//! Evaluates expressions in one state. Plain and slow: it defines the meaning that the engines'
//! compilers follow, and words their errors.

use rustc_hash::FxHashMap;

use super::expr::{ExprId, Exprs, Node};
use super::value::{Binary, Value};
use crate::diagnostic::{Code, Problem};
use crate::source::Span;

/// An operation that has no value.
#[derive(Clone, Debug)]
pub struct Undefined {
    reason: String,
    span: Option<Span>,
}

impl Undefined {
    /// The error, where `user` is the expression that was being evaluated.
    pub fn problem(&self, user: Span) -> Problem {
        let problem = Problem::new(Code::UndefinedValue, self.reason.clone());
        match self.span {
            Some(span) if user.contains(span) => problem.at(span, ""),
            Some(span) => problem.at(span, "").at(user, "used here"),
            None => problem.at(user, ""),
        }
    }
}

pub struct Evaluator<'a> {
    exprs: &'a Exprs,
    state: &'a [i64],
    known: FxHashMap<ExprId, Result<Value, Undefined>>,
    pub is_initial: bool,
    pub is_deadlock: bool,
    /// Whether some comparison so far had a NaN operand.
    pub compared_nan: bool,
}

impl<'a> Evaluator<'a> {
    pub fn new(exprs: &'a Exprs, state: &'a [i64]) -> Self {
        Self { exprs, state, known: FxHashMap::default(), is_initial: false, is_deadlock: false, compared_nan: false }
    }

    pub fn value(&mut self, id: ExprId) -> Result<Value, Undefined> {
        if let Some(known) = self.exprs.value(id).cloned().map(Ok).or_else(|| self.known.get(&id).cloned()) {
            return known;
        }
        crate::limits::spend(2);
        let result = self.compute(id);
        self.known.insert(id, result.clone());
        result
    }

    fn compute(&mut self, id: ExprId) -> Result<Value, Undefined> {
        let span = self.exprs.span(id);
        match *self.exprs.node(id) {
            Node::Literal(ref value) => Ok(value.clone()),
            Node::Variable(variable) => Ok(Value::from_stored(self.state[variable.index()], self.exprs.type_of(id))),
            Node::IsInitial => Ok(Value::Bool(self.is_initial)),
            Node::IsDeadlock => Ok(Value::Bool(self.is_deadlock)),
            Node::Unary(operation, operand) => {
                let operand = self.value(operand)?;
                operation.apply(&operand).ok_or_else(|| Undefined { reason: operation.why_undefined(&operand), span })
            }
            // A false right operand excuses an undefined left one: `mod(6,v)=0 & v>0` builds in other tools.
            Node::Binary(Binary::And, left, right) => match self.value(left) {
                Ok(value) if value.is_true() => self.value(right),
                Ok(value) => Ok(value),
                Err(undefined) => self.value(right).ok().filter(|value| !value.is_true()).ok_or(undefined),
            },
            Node::Binary(Binary::Or, left, right) => {
                if self.value(left)?.is_true() {
                    Ok(Value::Bool(true))
                } else {
                    self.value(right)
                }
            }
            Node::Binary(operation, left, right) => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                self.compared_nan |= matches!(operation, Binary::Compare(_)) && (left.is_nan() || right.is_nan());
                operation
                    .apply(&left, &right)
                    .ok_or_else(|| Undefined { reason: operation.why_undefined(&left, &right), span })
            }
            Node::Conditional(condition, then, otherwise) => {
                let taken = if self.value(condition)?.is_true() { then } else { otherwise };
                self.value(taken)
            }
        }
    }
}
