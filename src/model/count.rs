//! Counts, up to two, how many conditions hold.

use itertools::Itertools;

use super::expr::{ExprId, Exprs};
use super::value::Value;
use crate::limits::spend;

/// Conditions for a count to be at least one, and at least two.
#[derive(Clone, Copy)]
pub struct Count {
    pub some: ExprId,
    pub several: ExprId,
}

impl Count {
    pub fn of(exprs: &mut Exprs, conditions: impl IntoIterator<Item = ExprId>) -> Self {
        let never = exprs.literal(Value::Bool(false));
        Self::sum(exprs, conditions.into_iter().map(|some| Self { some, several: never }))
    }

    pub fn sum(exprs: &mut Exprs, counts: impl IntoIterator<Item = Self>) -> Self {
        let never = exprs.literal(Value::Bool(false));
        let add = |left: Self, right: Self| {
            spend(1);
            let both = exprs.all([left.some, right.some]);
            Self { some: exprs.any([left.some, right.some]), several: exprs.any([left.several, right.several, both]) }
        };
        counts.into_iter().tree_reduce(add).unwrap_or(Self { some: never, several: never })
    }
}
