//! Unions and intersections of many sets. Balanced trees keep the partial results small.

use itertools::Itertools;

use super::{Bdd, Kernel};
use crate::graph::Set;

pub fn any_of<'k, 'id>(kernel: &'k Kernel<'k, 'id>, sets: impl IntoIterator<Item = Bdd<'k, 'id>>) -> Bdd<'k, 'id> {
    sets.into_iter().tree_reduce(|left, right| left.union(&right)).unwrap_or_else(|| kernel.constant(false))
}

pub fn all_of<'k, 'id>(kernel: &'k Kernel<'k, 'id>, sets: impl IntoIterator<Item = Bdd<'k, 'id>>) -> Bdd<'k, 'id> {
    sets.into_iter().tree_reduce(|left, right| left.intersect(&right)).unwrap_or_else(|| kernel.constant(true))
}
