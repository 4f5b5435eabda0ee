//! Finds the guards that may hold without trying them all. Most of a guard tests single variables,
//! and one look-up for each variable does that for 64 guards at once.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use itertools::Itertools;

use crate::limits::spend;
use crate::model::VariableId;

const WIDTH: usize = u64::BITS as usize;
/// Over at most so many values, a mesh has a mask for each value.
const DENSE: u64 = 256;

/// Disjoint intervals, in ascending order.
pub type Values = Vec<(i64, i64)>;
/// The values that an item demands of some variables.
pub type Demands = BTreeMap<VariableId, Values>;

pub fn add_demand(demands: &mut Demands, variable: VariableId, values: &Values) {
    let common = |earlier: &mut Values| {
        let overlaps = earlier.iter().cartesian_product(values).map(|(a, b)| (a.0.max(b.0), a.1.min(b.1)));
        *earlier = overlaps.filter(|(low, high)| low <= high).collect();
    };
    demands.entry(variable).and_modify(common).or_insert_with(|| values.clone());
}

/// For each value of a variable, the members that it suits, as bits.
struct Mesh {
    variable: VariableId,
    masks: Vec<u64>,
    index: Index,
}

enum Index {
    /// The value of the first mask. Those beyond either end count as that end.
    From(i64),
    /// The values at which the next mask begins.
    Cuts(Vec<i64>),
}

impl Mesh {
    fn new(variable: VariableId, members: &[&Demands]) -> Self {
        let mut mask = 0;
        let mut toggles: BTreeMap<i64, u64> = BTreeMap::new();
        for (bit, demands) in members.iter().enumerate() {
            let Some(values) = demands.get(&variable) else {
                mask |= 1 << bit;
                continue;
            };
            let ends = values.iter().flat_map(|&(low, high)| [Some(low), high.checked_add(1)]).flatten();
            ends.for_each(|end| *toggles.entry(end).or_default() ^= 1 << bit);
        }
        let mut masks = vec![mask];
        masks.extend(toggles.values().map(|toggle| {
            mask ^= toggle;
            mask
        }));
        let cuts = toggles.into_keys().collect_vec();
        let (first, last) = (cuts.first().map_or(0, |cut| cut.saturating_sub(1)), cuts.last().map_or(0, |&cut| cut));
        let sparse = Self { variable, masks, index: Index::Cuts(cuts) };
        if last.abs_diff(first) > DENSE {
            return sparse;
        }
        Self { variable, masks: (first..=last).map(|value| sparse.mask(value)).collect(), index: Index::From(first) }
    }

    #[inline]
    fn mask(&self, value: i64) -> u64 {
        self.masks[match &self.index {
            Index::From(first) => value.saturating_sub(*first).max(0).min(self.masks.len() as i64 - 1) as usize,
            Index::Cuts(cuts) => cuts.partition_point(|&cut| cut <= value),
        }]
    }
}

enum SieveMember {
    Item(u32),
    Sieve(Sieve),
}

/// Up to 64 members, which are items or further sieves.
pub struct Sieve {
    meshes: Vec<Mesh>,
    members: Vec<SieveMember>,
}

impl Sieve {
    /// Items are numbered by their position.
    pub fn new(items: Vec<Demands>) -> Self {
        // Like goes with like, so that most of the lower sieves are never entered.
        let tests = items.iter().flat_map(BTreeMap::keys).copied().counts();
        let likeness = |(demands, _): &(Demands, SieveMember)| {
            let keys = demands.iter().map(|(id, values)| (Reverse(tests[id]), *id, values.first().copied()));
            keys.sorted().collect_vec()
        };
        let mut level = items.into_iter().zip((0..).map(SieveMember::Item)).collect_vec();
        if level.len() > 4 * WIDTH {
            level.sort_by_cached_key(likeness);
        }
        while level.len() > WIDTH {
            let groups = level.into_iter().chunks(WIDTH).into_iter().map(Iterator::collect::<Vec<_>>).collect_vec();
            level = groups
                .into_iter()
                .map(|group| {
                    (hull(&group.iter().map(|(demands, _)| demands).collect_vec()), SieveMember::Sieve(Self::of(group)))
                })
                .collect();
        }
        Self::of(level)
    }

    fn of(members: Vec<(Demands, SieveMember)>) -> Self {
        spend(8 * members.len() as u64);
        let demands = members.iter().map(|(demands, _)| demands).collect_vec();
        let tests = demands.iter().flat_map(|own| own.keys()).copied().counts();
        let most_tested_first = tests.into_iter().sorted_by_key(|&(variable, count)| (Reverse(count), variable));
        let meshes = most_tested_first.map(|(variable, _)| Mesh::new(variable, &demands)).collect();
        Self { meshes, members: members.into_iter().map(|(_, member)| member).collect() }
    }

    /// Appends the items whose demands the state meets, in no particular order.
    pub fn passing(&self, state: &[i64], found: &mut Vec<u32>) {
        let mut passed = u64::MAX.unbounded_shr((WIDTH - self.members.len()) as u32);
        for mesh in &self.meshes {
            passed &= mesh.mask(state[mesh.variable.index()]);
            if passed == 0 {
                return;
            }
        }
        while passed != 0 {
            match &self.members[passed.trailing_zeros() as usize] {
                SieveMember::Item(item) => found.push(*item),
                SieveMember::Sieve(lower) => lower.passing(state, found),
            }
            passed &= passed - 1;
        }
    }
}

/// Demands that a state meets if it meets those of any member.
pub fn hull(members: &[&Demands]) -> Demands {
    let span = |variable: &VariableId| {
        let all: Option<Vec<&Values>> = members.iter().map(|demands| demands.get(variable)).collect();
        let ends = all?.into_iter().flatten().flat_map(|&(low, high)| [low, high]);
        Some((*variable, Vec::from_iter(ends.minmax().into_option())))
    };
    members[0].keys().filter_map(span).collect()
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use itertools::Itertools;

    use super::{Demands, Sieve, add_demand};
    use crate::model::VariableId;

    #[test]
    fn exactly_the_items_whose_demands_are_met_pass() {
        for (seed, count) in [0, 1, 63, 64, 65, 300, 5000].into_iter().enumerate() {
            let mut rng = Rng::with_seed(seed as u64);
            // One variable for each kind of mesh, and one that reaches the ends of the ints.
            let mut value =
                |variable: usize| [rng.i64(-3..9), 100 * rng.i64(0..40), i64::MAX / 3 * rng.i64(-3..=3)][variable];
            let mut item = |index: usize| {
                let mut demands = Demands::new();
                for variable in (0..4).filter(|bit| index >> bit & 1 == 1).map(|bit| bit % 3) {
                    let ends = (0..4).map(|_| value(variable)).sorted().dedup();
                    add_demand(&mut demands, VariableId::new(variable), &ends.tuples().collect());
                }
                demands
            };
            let items = (0..count).map(&mut item).collect_vec();
            let sieve = Sieve::new(items.clone());
            for state in (0..40).map(|round| [0, 1, 2].map(|variable| value(variable).saturating_add(round % 3 - 1))) {
                let is_met = |demands: &Demands| {
                    demands
                        .iter()
                        .all(|(id, values)| values.iter().any(|own| (own.0..=own.1).contains(&state[id.index()])))
                };
                let mut passed = Vec::new();
                sieve.passing(&state, &mut passed);
                passed.sort_unstable();
                assert_eq!(passed, items.iter().positions(is_met).map(|item| item as u32).collect_vec(), "{count}");
            }
        }
    }
}
