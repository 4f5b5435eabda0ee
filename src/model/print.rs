//! Writes expressions back as text that PRISM and Storm read alike.

use itertools::Itertools;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Signed;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Program;
use super::expr::{ExprId, Node};
use super::real::Real;
use super::value::{Binary, Unary, Value};
use crate::language::Type;

/// Longer subexpressions are named, or text could grow exponentially in the size of the DAG.
const LONGEST_INLINE: usize = 200;
/// An integer of more bits is infinite as a double, and a fraction of two such is NaN.
const MOST_BITS: u64 = 1023;

/// A name that starts with `stem`, and that no name of the program starts with.
pub fn fresh_prefix(program: &Program, stem: &str) -> String {
    let named = program.constants.iter().chain(&program.formulas).map(|named| &named.name);
    let variables = program.variables.iter().map(|variable| &variable.name);
    let actions = program.moves.iter().filter_map(|of_move| of_move.action.as_ref());
    let taken: FxHashSet<&String> = named.chain(variables).chain(actions).collect();
    let mut prefix = stem.to_owned();
    while taken.iter().any(|name| name.starts_with(&prefix)) {
        prefix.push('_');
    }
    prefix
}

pub struct Printer<'a> {
    program: &'a Program,
    prefix: String,
    texts: FxHashMap<ExprId, String>,
    /// The formulas that the texts refer to, each before its uses.
    pub formulas: Vec<(String, String)>,
}

impl<'a> Printer<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { program, prefix: fresh_prefix(program, "term"), texts: FxHashMap::default(), formulas: Vec::new() }
    }

    /// The expression, in brackets unless it is a name, a call or a plain number.
    pub fn text(&mut self, id: ExprId) -> String {
        if let Some(known) = self.texts.get(&id) {
            return known.clone();
        }
        let exprs = &self.program.exprs;
        let operands = exprs.node(id).operands().map(|operand| self.text(operand)).collect_vec();
        let mut text = match exprs.node(id) {
            Node::Literal(value) => exprs.parameter_name(id).map_or_else(|| literal(value), str::to_owned),
            Node::Variable(variable) => self.program.variables[*variable].name.clone(),
            Node::IsInitial => "\"init\"".to_owned(),
            Node::IsDeadlock => "\"deadlock\"".to_owned(),
            Node::Unary(Unary::Widen, _) => format!("(1.0*{})", operands[0]),
            Node::Unary(operation @ (Unary::Not | Unary::Negate), _) => {
                format!("({}{})", operation.symbol(), operands[0])
            }
            // Storm rounds halves away from zero.
            Node::Unary(Unary::Round, _) => format!("floor({}+0.5)", operands[0]),
            Node::Unary(operation, _) => format!("{}({})", operation.symbol(), operands[0]),
            // Storm takes a negative multiple of n to n rather than 0.
            Node::Binary(Binary::Mod, dividend, _) if self.may_be_negative(*dividend) => {
                format!("mod(mod({0},{1}),{1})", operands[0], operands[1])
            }
            Node::Binary(operation, ..) if operation.is_function() => {
                format!("{}({},{})", operation.symbol(), operands[0], operands[1])
            }
            Node::Binary(operation @ Binary::Compare(_), left, right) if exprs.type_of(*left) != Type::Bool => {
                // `x<1e10` has become a comparison of ints, and PRISM's have only 32 bits.
                let is_wide = matches!(exprs.value(*right), Some(Value::Int(bound)) if bound.unsigned_abs() >> 31 > 0);
                let bound = exprs.value(*right).filter(|_| is_wide).map(|bound| literal(&Value::Real(bound.to_real())));
                format!("({}{}{})", operands[0], operation.symbol(), bound.as_ref().unwrap_or(&operands[1]))
            }
            Node::Binary(operation, ..) => format!("({} {} {})", operands[0], operation.symbol(), operands[1]),
            Node::Conditional(..) => format!("({} ? {} : {})", operands[0], operands[1], operands[2]),
        };
        if text.len() > LONGEST_INLINE && !operands.is_empty() {
            let name = format!("{}{}", self.prefix, self.formulas.len());
            self.formulas.push((name.clone(), std::mem::replace(&mut text, name)));
        }
        self.texts.insert(id, text.clone());
        text
    }

    fn may_be_negative(&self, id: ExprId) -> bool {
        let exprs = &self.program.exprs;
        exprs.below([id]).any(|part| match exprs.node(part) {
            Node::Literal(value) => value.to_real().exact().is_none_or(Signed::is_negative),
            Node::Variable(variable) => self.program.variables[*variable].low < 0,
            Node::Unary(Unary::Negate, _) | Node::Binary(Binary::Subtract | Binary::Log, ..) => true,
            _ => false,
        })
    }
}

/// The first 17 digits of a number. Cut rather than rounded, so that no probability becomes 0 or 1.
fn scientific(value: &BigRational) -> String {
    const DIGITS: usize = 17;
    let shift = DIGITS + value.denom().to_string().len();
    let digits = (value.numer().abs() * num_traits::pow(BigInt::from(10), shift) / value.denom()).to_string();
    let exponent = digits.len() as i64 - 1 - shift as i64;
    let sign = if value.is_negative() { "-" } else { "" };
    format!("{sign}{}.{}e{exponent}", &digits[..1], &digits[1..DIGITS])
}

pub fn literal(value: &Value) -> String {
    let text = match value {
        Value::Real(Real::Exact(exact)) if exact.numer().bits().max(exact.denom().bits()) > MOST_BITS => {
            scientific(exact)
        }
        Value::Real(real @ Real::Exact(exact)) => match real.decimal() {
            Some(decimal) if decimal.contains('.') => decimal,
            Some(whole) => format!("{whole}.0"),
            None => format!("({}.0/{}.0)", exact.numer(), exact.denom()),
        },
        Value::Real(Real::Irrational(form)) => {
            format!("({})", form.text(&|fraction| literal(&Value::Real(Real::Exact(fraction.clone())))))
        }
        Value::Real(Real::Infinite { negative }) => format!("({}1.0/0.0)", if *negative { "-" } else { "" }),
        Value::Real(Real::Nan) => "(0.0/0.0)".to_owned(),
        other => other.to_string(),
    };
    if text.starts_with('-') { format!("({text})") } else { text }
}
