//! States side by side in one vector, in an order that does not depend on the engine.

use std::cmp::Ordering;
use std::fmt;

use itertools::{Itertools, izip};
use num_bigint::BigUint;

use crate::limits::spend;
use crate::valuation::Valuation;

/// States as the rows of a matrix, with a column for each variable and with bools as 0 and 1. The rows are in
/// ascending order: by the first variable, then by the second, and so on.
#[derive(Clone, PartialEq, Eq)]
pub struct StateArray {
    values: Vec<i64>,
    rows: usize,
    columns: usize,
}

impl StateArray {
    /// The most memory that [`sorted`](Self::sorted) takes.
    pub(crate) fn bytes(rows: &BigUint, columns: usize) -> BigUint {
        rows * (3 * size_of::<i64>() * columns + size_of::<(u64, usize)>())
    }

    pub(crate) fn sorted(states: impl Iterator<Item = Valuation>, columns: usize) -> Self {
        let mut listed = Self { values: Vec::new(), rows: 0, columns };
        for state in states {
            spend(1 + columns as u64 / 4);
            listed.values.extend(state);
            listed.rows += 1;
        }
        let mut order = izip!(listed.keys(), 0..).collect_vec();
        order.sort_unstable_by(|one, other| {
            one.0.cmp(&other.0).then_with(|| listed.row(one.1).cmp(listed.row(other.1)))
        });
        let mut values = Vec::with_capacity(listed.values.len());
        order.into_iter().for_each(|(_, position)| values.extend_from_slice(listed.row(position)));
        Self { values, ..listed }
    }

    /// For each row, as many of its first columns as fit in a word. Sorting by these seldom has to read the rows.
    fn keys(&self) -> impl Iterator<Item = u64> {
        let mut free = u64::BITS;
        let field = |column: usize| {
            let (low, high) = self.rows().map(|row| row[column]).minmax().into_option()?;
            let bits = u64::BITS - high.abs_diff(low).leading_zeros();
            free = free.checked_sub(bits)?;
            Some((low, bits))
        };
        let fields = (0..self.columns).map_while(field).collect_vec();
        let append =
            |key: u64, (value, &(low, bits)): (&i64, &(i64, u32))| key.unbounded_shl(bits) | value.abs_diff(low);
        self.rows().map(move |row| izip!(row, &fields).fold(0, append))
    }

    fn row(&self, position: usize) -> &[i64] {
        &self.values[position * self.columns..][..self.columns]
    }

    /// The states, each with its values in the order of declaration.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[i64]> {
        (0..self.rows).map(|position| self.row(position))
    }

    /// All the values, row after row.
    pub fn values(&self) -> &[i64] {
        &self.values
    }

    /// The row that has these values, if there is one.
    pub fn position(&self, values: &[i64]) -> Option<usize> {
        let mut left = 0..self.rows;
        while !left.is_empty() {
            let middle = left.start.midpoint(left.end);
            match self.row(middle).cmp(values) {
                Ordering::Less => left.start = middle + 1,
                Ordering::Greater => left.end = middle,
                Ordering::Equal => return Some(middle),
            }
        }
        None
    }
}

impl fmt::Debug for StateArray {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("StateArray").field("rows", &self.rows).field("columns", &self.columns).finish()
    }
}
