//! Values, and what each operation makes of them. Every engine takes its arithmetic from here.

use std::cmp::Ordering;
use std::fmt;

use super::real::Real;
use crate::diagnostic::shortened;
use crate::language::{Comparison, Type};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Bool(bool),
    Int(i64),
    Real(Real),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Not,
    Negate,
    /// From int to double.
    Widen,
    Floor,
    Ceil,
    Round,
}

/// Both operands have one type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    And,
    Or,
    Compare(Comparison),
    Add,
    Subtract,
    Multiply,
    Divide,
    Min,
    Max,
    Mod,
    Power,
    Log,
    /// 1.0 where two doubles are [tied](Real::is_tied_with), and else 0.0. No model can write it.
    Tie,
}

pub fn a_value_of(of_type: Type) -> &'static str {
    match of_type {
        Type::Bool => "a bool",
        Type::Int => "an int",
        Type::Double => "a double",
    }
}

impl Value {
    pub fn of_type(&self) -> Type {
        match self {
            Self::Bool(_) => Type::Bool,
            Self::Int(_) => Type::Int,
            Self::Real(_) => Type::Double,
        }
    }

    /// A bool or an int as states store it; `None` for a double.
    pub fn stored(&self) -> Option<i64> {
        match self {
            Self::Bool(value) => Some(i64::from(*value)),
            Self::Int(value) => Some(*value),
            Self::Real(_) => None,
        }
    }

    pub fn from_stored(stored: i64, of_type: Type) -> Self {
        if of_type == Type::Bool { Self::Bool(stored != 0) } else { Self::Int(stored) }
    }

    pub fn to_real(&self) -> Real {
        match self {
            Self::Real(real) => real.clone(),
            other => other.stored().unwrap_or(0).into(),
        }
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Self::Bool(true))
    }

    pub fn is_nan(&self) -> bool {
        matches!(self, Self::Real(Real::Nan))
    }
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => value.fmt(formatter),
            Self::Int(value) => value.fmt(formatter),
            Self::Real(value) => value.fmt(formatter),
        }
    }
}

impl Unary {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Not => "!",
            Self::Negate => "-",
            Self::Widen => "",
            Self::Floor => "floor",
            Self::Ceil => "ceil",
            Self::Round => "round",
        }
    }

    /// `None` where the operation is undefined.
    pub fn apply(self, operand: &Value) -> Option<Value> {
        match (self, operand) {
            (Self::Not, _) => Some(Value::Bool(!operand.is_true())),
            (Self::Negate, Value::Int(value)) => value.checked_neg().map(Value::Int),
            (Self::Negate, _) => Some(Value::Real(operand.to_real().negate())),
            (Self::Widen, _) => Some(Value::Real(operand.to_real())),
            (Self::Floor, _) => operand.to_real().floor().map(Value::Int),
            (Self::Ceil, _) => operand.to_real().ceil().map(Value::Int),
            (Self::Round, _) => operand.to_real().round().map(Value::Int),
        }
    }

    pub fn why_undefined(self, operand: &Value) -> String {
        format!("{}({}) is not a 64-bit integer", self.symbol(), shortened(&operand.to_string(), 40))
    }
}

impl Binary {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::And => "&",
            Self::Or => "|",
            Self::Compare(relation) => relation.symbol(),
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Min => "min",
            Self::Max => "max",
            Self::Mod => "mod",
            Self::Power => "pow",
            Self::Log => "log",
            Self::Tie => "tie",
        }
    }

    pub fn is_function(self) -> bool {
        matches!(self, Self::Min | Self::Max | Self::Mod | Self::Power | Self::Log | Self::Tie)
    }

    pub fn result_type(self, operands: Type) -> Type {
        if matches!(self, Self::Compare(_)) { Type::Bool } else { operands }
    }

    /// `None` where the operation is undefined.
    pub fn apply(self, left: &Value, right: &Value) -> Option<Value> {
        match (left.stored(), right.stored()) {
            (Some(first), Some(second)) => {
                Some(Value::from_stored(self.on_stored(first, second)?, self.result_type(left.of_type())))
            }
            _ => self.on_reals(&left.to_real(), &right.to_real()),
        }
    }

    /// The operation on ints, or on bools stored as 0 and 1.
    #[inline(always)]
    pub fn on_stored(self, left: i64, right: i64) -> Option<i64> {
        match self {
            Self::And => Some(left & right),
            Self::Or => Some(left | right),
            Self::Compare(relation) => Some(relation.accepts(left.cmp(&right)).into()),
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            Self::Min => Some(left.min(right)),
            Self::Max => Some(left.max(right)),
            Self::Mod => (right > 0).then(|| left.rem_euclid(right)),
            // Past 64, only the parity of an exponent matters: every base but -1, 0 and 1 overflows.
            Self::Power => left.checked_pow(u32::try_from(if right > 64 { 64 + right % 2 } else { right }).ok()?),
            Self::Divide | Self::Log | Self::Tie => None,
        }
    }

    fn on_reals(self, left: &Real, right: &Real) -> Option<Value> {
        let extreme = |wanted: Ordering| match left.compare(right) {
            None => Real::Nan,
            Some(ordering) => if ordering == wanted { left } else { right }.clone(),
        };
        Some(Value::Real(match self {
            Self::Compare(relation) => {
                let holds =
                    left.compare(right).map_or(relation == Comparison::NotEqual, |ordering| relation.accepts(ordering));
                return Some(Value::Bool(holds));
            }
            Self::Add => left.add(right)?,
            Self::Subtract => left.add(&right.negate())?,
            Self::Multiply => left.multiply(right)?,
            Self::Divide => left.divide(right)?,
            Self::Min => extreme(Ordering::Less),
            Self::Max => extreme(Ordering::Greater),
            Self::Power => left.power(right)?,
            Self::Log => left.log(right)?,
            Self::Tie => i64::from(left.is_tied_with(right)).into(),
            Self::And | Self::Or | Self::Mod => return None,
        }))
    }

    pub fn why_undefined(self, left: &Value, right: &Value) -> String {
        let reason = match (self, right) {
            (Self::Mod, _) => "is undefined: the divisor must be positive",
            (Self::Power, Value::Int(..0)) => "is undefined: an int has no negative powers",
            (_, Value::Real(_)) => "has too many digits to compute exactly",
            _ => "does not fit in 64 bits",
        };
        let symbol = self.symbol();
        let left = shortened(&left.to_string(), 40);
        let right = shortened(&right.to_string(), 40);
        if self.is_function() {
            format!("{symbol}({left},{right}) {reason}")
        } else {
            format!("{left} {symbol} {right} {reason}")
        }
    }
}
