//! Random expressions over the variables `v0`, `v1`, ….

use std::cmp::Ordering;
use std::fmt::{Display, Formatter, Result};

use fastrand::Rng;

#[derive(Clone, Copy)]
pub struct Variable {
    pub low: i64,
    pub high: i64,
    pub is_bool: bool,
}

#[derive(Clone)]
pub enum Number {
    Constant(i64),
    Variable(usize),
    Binary(&'static str, Box<Number>, Box<Number>),
    If(Box<Condition>, Box<Number>, Box<Number>),
}

#[derive(Clone)]
pub enum Condition {
    True,
    Variable(usize),
    Compare(&'static str, Number, Number),
    Not(Box<Condition>),
    Binary(&'static str, Box<Condition>, Box<Condition>),
}

pub fn pick<T: Clone>(rng: &mut Rng, options: &[T]) -> T {
    options[rng.usize(..options.len())].clone()
}

impl Number {
    pub fn binary(operator: &'static str, left: Self, right: Self) -> Self {
        Self::Binary(operator, left.into(), right.into())
    }

    pub fn random(rng: &mut Rng, variables: &[Variable], depth: u32) -> Self {
        let index = rng.usize(..variables.len());
        let deeper = |rng: &mut Rng| Self::random(rng, variables, depth - 1);
        match rng.u8(..if depth == 0 { 3 } else { 9 }) {
            0 | 1 if !variables[index].is_bool => Self::Variable(index),
            0..=2 => Self::Constant(rng.i64(-2..4)),
            3 => Self::If(Condition::random(rng, variables, depth - 1).into(), deeper(rng).into(), deeper(rng).into()),
            4 => Self::binary(pick(rng, &["mod", "floor", "ceil"]), deeper(rng), Self::Constant(rng.i64(1..6))),
            _ => Self::binary(pick(rng, &["+", "+", "-", "*", "min", "max"]), deeper(rng), deeper(rng)),
        }
    }

    pub fn value(&self, state: &[i64]) -> i64 {
        match self {
            Self::Constant(value) => *value,
            Self::Variable(index) => state[*index],
            Self::If(condition, then, otherwise) => if condition.holds(state) { then } else { otherwise }.value(state),
            Self::Binary(operator, left, right) => match (*operator, left.value(state), right.value(state)) {
                ("+", left, right) => left + right,
                ("-", left, right) => left - right,
                ("*", left, right) => left * right,
                ("min", left, right) => left.min(right),
                ("max", left, right) => left.max(right),
                ("mod", left, right) => left.rem_euclid(right),
                ("floor", left, right) => left.div_euclid(right),
                (_, left, right) => -(-left).div_euclid(right),
            },
        }
    }
}

impl Condition {
    pub fn random(rng: &mut Rng, variables: &[Variable], depth: u32) -> Self {
        let (index, relation) = (rng.usize(..variables.len()), pick(rng, &["=", "=", "!=", "<", "<=", ">", ">="]));
        let Variable { low, high, is_bool } = variables[index];
        let deeper = |rng: &mut Rng| Box::new(Self::random(rng, variables, depth - 1));
        match rng.u8(..if depth == 0 { 4 } else { 9 }) {
            0..=2 if is_bool => Self::Variable(index),
            0..=2 => Self::Compare(relation, Number::Variable(index), Number::Constant(rng.i64(low..=high))),
            3 => Self::Compare(relation, Number::random(rng, variables, depth), Number::random(rng, variables, depth)),
            4 => Self::Not(deeper(rng)),
            _ => Self::Binary(pick(rng, &["&", "&", "|", "=>", "<=>"]), deeper(rng), deeper(rng)),
        }
    }

    pub fn holds(&self, state: &[i64]) -> bool {
        match self {
            Self::True => true,
            Self::Variable(index) => state[*index] == 1,
            Self::Not(operand) => !operand.holds(state),
            Self::Compare(relation, left, right) => match left.value(state).cmp(&right.value(state)) {
                Ordering::Less => matches!(*relation, "<" | "<=" | "!="),
                Ordering::Equal => matches!(*relation, "=" | "<=" | ">="),
                Ordering::Greater => matches!(*relation, ">" | ">=" | "!="),
            },
            Self::Binary(operator, left, right) => match (*operator, left.holds(state), right.holds(state)) {
                ("&", left, right) => left && right,
                ("|", left, right) => left || right,
                ("=>", left, right) => !left || right,
                (_, left, right) => left == right,
            },
        }
    }
}

impl Display for Number {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            Self::Constant(value) => write!(out, "({value})"),
            Self::Variable(index) => write!(out, "v{index}"),
            Self::If(condition, then, otherwise) => write!(out, "({condition} ? {then} : {otherwise})"),
            Self::Binary(name @ ("min" | "max" | "mod"), left, right) => write!(out, "{name}({left}, {right})"),
            Self::Binary(name @ ("floor" | "ceil"), left, right) => write!(out, "{name}({left} / {right})"),
            Self::Binary(operator, left, right) => write!(out, "({left} {operator} {right})"),
        }
    }
}

impl Display for Condition {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            Self::True => write!(out, "true"),
            Self::Variable(index) => write!(out, "v{index}"),
            Self::Not(operand) => write!(out, "(!{operand})"),
            Self::Compare(relation, left, right) => write!(out, "({left} {relation} {right})"),
            Self::Binary(operator, left, right) => write!(out, "({left} {operator} {right})"),
        }
    }
}
