//! A state as the values of its variables, and how it reads.

use std::fmt;
use std::sync::Arc;

use itertools::Itertools;

use crate::language::Type;

/// A value for each variable, in the order of declaration. Bools are 0 and 1.
pub type Valuation = Vec<i64>;

/// What a variable holds in a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum StateValue {
    /// The value of a `bool` variable.
    Bool(bool),
    /// The value of any other variable.
    Int(i64),
}

impl StateValue {
    pub(crate) fn from_stored(stored: i64, of_type: Type) -> Self {
        if of_type == Type::Bool { Self::Bool(stored != 0) } else { Self::Int(stored) }
    }
}

impl From<bool> for StateValue {
    fn from(value: bool) -> Self {
        Self::Bool(value)
    }
}

impl From<i64> for StateValue {
    fn from(value: i64) -> Self {
        Self::Int(value)
    }
}

impl From<i32> for StateValue {
    fn from(value: i32) -> Self {
        Self::Int(value.into())
    }
}

impl fmt::Display for StateValue {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => value.fmt(formatter),
            Self::Int(value) => value.fmt(formatter),
        }
    }
}

/// The names and types of the variables, which is all that it takes to show a valuation.
#[derive(Clone, Debug, Default)]
pub struct Legend(pub Arc<[(String, Type)]>);

impl Legend {
    pub fn read<'a>(&'a self, state: &'a [i64]) -> impl Iterator<Item = (&'a str, StateValue)> {
        let entries = self.0.iter().zip(state);
        entries.map(|((name, of_type), &stored)| (name.as_str(), StateValue::from_stored(stored, *of_type)))
    }

    /// `x=1, b=true`
    pub fn show(&self, state: &[i64]) -> String {
        equations(self.read(state))
    }
}

/// `x=1, b=true`
pub fn equations<'a>(values: impl Iterator<Item = (&'a str, impl fmt::Display)>) -> String {
    values.map(|(name, value)| format!("{name}={value}")).join(", ")
}
