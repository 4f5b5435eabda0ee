//! Counting and picking the members of a set.

use num_bigint::BigUint;
use num_traits::{One, PrimInt, Zero};
use rustc_hash::FxHashMap;

use super::relation_table::RelationId;
use super::{Bdd, Borrowed, FALSE, Kernel, Level, Relation, TRUE, id};
use crate::limits::spend;

/// The bits that make up a member. A set must not depend on any other.
#[derive(Clone)]
pub struct Support(Vec<Level>);

impl Support {
    pub fn new(levels: impl IntoIterator<Item = Level>) -> Self {
        let mut levels: Vec<Level> = levels.into_iter().collect();
        levels.sort_unstable();
        Self(levels)
    }

    pub fn with(&self, more: &[Level]) -> Self {
        Self::new(self.0.iter().chain(more).copied())
    }

    /// How many of the bits lie at `level` or below.
    pub(super) fn count_from(&self, level: Level) -> usize {
        self.0.len() - self.rank(level)
    }

    /// How many of the bits lie above `level`.
    fn rank(&self, level: Level) -> usize {
        self.0.partition_point(|&own| own < level)
    }
}

/// Each recursion counts over the bits from the one at `rank` down.
struct Counter<'a, 'k, 'id, N> {
    kernel: &'k Kernel<'k, 'id>,
    support: &'a Support,
    known: FxHashMap<(u32, RelationId), N>,
}

impl<'a, 'k, 'id, N> Counter<'a, 'k, 'id, N> {
    fn new(kernel: &'k Kernel<'k, 'id>, support: &'a Support) -> Self {
        Self { kernel, support, known: FxHashMap::default() }
    }
}

impl<'id> Counter<'_, '_, 'id, BigUint> {
    fn pairs(&mut self, sources: Borrowed<'_, 'id>, relation: RelationId, rank: usize) -> BigUint {
        if id(sources) == FALSE || relation == RelationId::EMPTY {
            return BigUint::zero();
        }
        let set = self.kernel.view(sources);
        let node = self.kernel.relation_node(relation);
        let level = set.level.min(node.level);
        let own_rank = self.support.rank(level);
        let count = match self.known.get(&(id(sources), relation)) {
            Some(known) => known.clone(),
            None if level == Level::BOTTOM => BigUint::one(),
            None => {
                spend(1);
                let mut count = BigUint::zero();
                for (half, row) in set.at(level).into_iter().zip(node.at(level, relation)) {
                    count = row.into_iter().fold(count, |count, block| count + self.pairs(half, block, own_rank + 1));
                }
                self.known.insert((id(sources), relation), count.clone());
                count
            }
        };
        count << (own_rank - rank)
    }
}

impl<'id> Counter<'_, '_, 'id, u128> {
    /// The number of members, or `cap` as soon as that is reached.
    fn capped(&mut self, set: Borrowed<'_, 'id>, rank: usize, cap: u128) -> u128 {
        let set = self.kernel.view(set);
        let key = (id(set.node), RelationId::IDENTITY);
        let own_rank = self.support.rank(set.level);
        let count = match (id(set.node), self.known.get(&key)) {
            (FALSE, _) => return 0,
            (TRUE, _) => 1,
            (_, Some(&known)) => known,
            _ => {
                spend(1);
                let clear = self.capped(set.children[0], own_rank + 1, cap);
                let count =
                    if clear == cap { cap } else { cap.min(clear + self.capped(set.children[1], own_rank + 1, cap)) };
                self.known.insert(key, count);
                count
            }
        };
        cap.min(count.saturating_mul(1 << (own_rank - rank).min(100)))
    }
}

impl<'k, 'id> Relation<'k, 'id> {
    /// The number of pairs that start in `sources`.
    pub fn count_from(&self, sources: &Bdd<'k, 'id>, support: &Support) -> BigUint {
        Counter::new(self.kernel, support).pairs(sources.borrowed(), *self.root, 0)
    }
}

impl<'id> Bdd<'_, 'id> {
    pub fn count(&self, support: &Support) -> BigUint {
        match support.0.len() {
            bits @ ..63 => self.kernel.members(self.borrowed(), 1u64 << bits, &mut FxHashMap::default()).into(),
            bits @ ..127 => self.kernel.members(self.borrowed(), 1u128 << bits, &mut FxHashMap::default()).into(),
            _ => Counter::new(self.kernel, support).pairs(self.borrowed(), RelationId::IDENTITY, 0),
        }
    }

    /// The number of members, but no more than `cap`.
    pub fn count_up_to(&self, support: &Support, cap: u128) -> u128 {
        Counter::new(self.kernel, support).capped(self.borrowed(), 0, cap)
    }

    /// The set of the member that is least in the order of the levels.
    pub fn pick(&self, support: &Support) -> Self {
        if self.is_false() {
            return self.clone();
        }
        let mut node = self.borrowed();
        self.kernel.cube(support.0.iter().map(|&level| {
            let children = self.kernel.view(node).at(level);
            let set = id(children[0]) == FALSE;
            node = children[usize::from(set)];
            (level, set)
        }))
    }

    /// The least sum of `2^significance(level)` over the set bits of a member.
    pub fn least_member(&self, significance: &dyn Fn(Level) -> u64) -> Option<BigUint> {
        self.kernel.least(self.borrowed(), significance, &mut FxHashMap::default())
    }
}

impl<'id> Kernel<'_, 'id> {
    /// Counts over all bits, which have `all` valuations, so that a node seen before need not be read again.
    fn members<N: PrimInt>(&self, set: Borrowed<'_, 'id>, all: N, known: &mut FxHashMap<u32, N>) -> N {
        match id(set) {
            FALSE => N::zero(),
            TRUE => all,
            node => known.get(&node).copied().unwrap_or_else(|| {
                spend(1);
                let [clear, set] = self.view(set).children.map(|child| self.members(child, all, known));
                known.insert(node, (clear + set) >> 1);
                (clear + set) >> 1
            }),
        }
    }

    fn least(
        &self,
        set: Borrowed<'_, 'id>,
        significance: &dyn Fn(Level) -> u64,
        known: &mut FxHashMap<u32, BigUint>,
    ) -> Option<BigUint> {
        match (id(set), known.get(&id(set))) {
            (FALSE, _) => return None,
            (TRUE, _) => return Some(BigUint::zero()),
            (_, Some(known)) => return Some(known.clone()),
            _ => spend(1),
        }
        let view = self.view(set);
        let bit = significance(view.level);
        let clear = self.least(view.children[0], significance, known);
        let least = match clear {
            Some(small) if small.bits() <= bit => small,
            _ => {
                let mut with_bit = self.least(view.children[1], significance, known);
                with_bit.iter_mut().for_each(|sum| sum.set_bit(bit, true));
                clear.into_iter().chain(with_bit).min()?
            }
        };
        known.insert(id(set), least.clone());
        Some(least)
    }
}
