//! The greatest set in which a scheduler can stay for ever, by a recursion on the top bit.
//!
//! Each half of the set is shrunk on its own, with the other half taken as it stands, until neither
//! changes. As in the closure, the ragged sets of the states that last for so many steps are never built.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::cache::SetOperation;
use super::relation_table::{Blocks, RelationId};
use super::{Bdd, Borrowed, FALSE, Kernel, Level, Relation, TRUE, id};
use crate::graph::Set;
use crate::limits::spend;

/// A relation, and the states (with selector bits) that may choose to step by it.
type OfferedStep<'k, 'id> = (RelationId, Bdd<'k, 'id>);

impl<'k, 'id> Bdd<'k, 'id> {
    /// The greatest subset in which each `exposed` state has a choice with no successor outside the subset.
    ///
    /// `exposed` is a part of this set. The choices come with their relations, and may test the `selectors`.
    pub fn safe_part(&self, exposed: &Self, choices: &[(Relation<'k, 'id>, Self)], selectors: &[Level]) -> Self {
        let kernel = self.kernel;
        let mut search = SafetySearch {
            kernel,
            selectors,
            selector_cube: kernel.cube(selectors.iter().map(|&level| (level, true))),
            known: FxHashMap::default(),
            collections: kernel.collections(),
        };
        let offers = choices.iter().map(|(relation, members)| (*relation.root, members.clone()));
        search.shrink(self, exposed.clone(), offers.collect())
    }
}

/// Holds its operands, so that their ids stay theirs.
#[derive(PartialEq, Eq, Hash)]
struct SafetyCall<'k, 'id> {
    set: Bdd<'k, 'id>,
    exposed: Bdd<'k, 'id>,
    /// In ascending order of the relations, which are distinct and all change some bit.
    offers: Vec<OfferedStep<'k, 'id>>,
}

struct SafetySearch<'s, 'k, 'id> {
    kernel: &'k Kernel<'k, 'id>,
    selectors: &'s [Level],
    selector_cube: Bdd<'k, 'id>,
    known: FxHashMap<SafetyCall<'k, 'id>, Bdd<'k, 'id>>,
    /// Those of the kernel when `known` was last cleared.
    collections: u64,
}

impl<'k, 'id> SafetySearch<'_, 'k, 'id> {
    /// The offers hold only the choices that are safe as far as the states outside this call go.
    fn shrink(
        &mut self,
        set: &Bdd<'k, 'id>,
        mut exposed: Bdd<'k, 'id>,
        mut offers: Vec<OfferedStep<'k, 'id>>,
    ) -> Bdd<'k, 'id> {
        spend(1 + offers.len() as u64 / 4);
        offers.retain(|(relation, members)| {
            // A choice that leads to no other state of this call is safe whatever happens here.
            if *relation <= RelationId::IDENTITY {
                exposed.remove(&members.exists(&self.selector_cube));
            }
            *relation > RelationId::IDENTITY && !members.is_false()
        });
        if exposed.is_false() || offers.is_empty() {
            return set.minus(&exposed);
        }
        offers.sort_unstable_by_key(|&(relation, _)| relation);
        offers.dedup_by(|(relation, members), (same, all)| (relation == same).then(|| all.add(members)).is_some());
        let call = SafetyCall { set: set.clone(), exposed, offers };
        if let Some(known) = self.known.get(&call) {
            return known.clone();
        }
        let kept = self.split(&call);
        // What is remembered here cannot be collected.
        if self.collections != self.kernel.collections() {
            self.collections = self.kernel.collections();
            self.known.clear();
        }
        self.known.insert(call, kept.clone());
        kept
    }

    fn split(&mut self, SafetyCall { set, exposed, offers }: &SafetyCall<'k, 'id>) -> Bdd<'k, 'id> {
        let kernel = self.kernel;
        let tops = offers.iter().map(|(relation, members)| kernel.relation_node(*relation).level.min(members.level()));
        let level = tops.fold(set.level().min(exposed.level()), Level::min);
        let parts = offers.iter().map(|&(relation, ref members)| {
            (kernel.relation_node(relation).at(level, relation), kernel.view(members.borrowed()).at(level))
        });
        let parts = parts.collect_vec();
        if self.selectors.contains(&level) {
            let selected = parts
                .iter()
                .flat_map(|(blocks, members)| [0, 1].map(|bit| (blocks[bit][bit], kernel.share(members[bit]))));
            return self.shrink(set, exposed.clone(), selected.collect());
        }
        let mut halves = set.cofactors(level);
        let mut exposed = exposed.cofactors(level);
        // Whether a half has a choice that may lead to the other.
        let may_cross = [0, 1].map(|from| {
            parts
                .iter()
                .any(|(blocks, members)| blocks[from][1 - from] != RelationId::EMPTY && id(members[from]) != FALSE)
        });
        // Start with the half that does not depend on the other.
        let mut here = usize::from(may_cross[0] && !may_cross[1]);
        let mut other_is_due = true;
        loop {
            let there = 1 - here;
            if !exposed[here].is_false() {
                let offer = |(blocks, members): &(Blocks, [Borrowed<'_, 'id>; 2])| {
                    if blocks[here][there] == RelationId::EMPTY {
                        return (blocks[here][here], kernel.share(members[here]));
                    }
                    let relevant = kernel.and(members[here], exposed[here].borrowed());
                    (
                        blocks[here][here],
                        kernel.confined(relevant.borrowed(), halves[there].borrowed(), blocks[here][there]),
                    )
                };
                let kept = self.shrink(&halves[here], exposed[here].clone(), parts.iter().map(offer).collect());
                if kept != halves[here] {
                    other_is_due |= may_cross[there];
                    exposed[here] = exposed[here].intersect(&kept);
                    halves[here] = kept;
                }
            }
            if !std::mem::take(&mut other_is_due) {
                return kernel.node(level, halves);
            }
            here = there;
        }
    }
}

impl<'k, 'id> Kernel<'k, 'id> {
    /// Those of the `sources` that have no successor outside `set`.
    #[inline(always)]
    fn confined(&'k self, sources: Borrowed<'_, 'id>, set: Borrowed<'_, 'id>, relation: RelationId) -> Bdd<'k, 'id> {
        match relation {
            _ if relation == RelationId::EMPTY || id(sources) == FALSE || id(set) == TRUE => self.share(sources),
            RelationId::IDENTITY => self.and(sources, set),
            _ => self.confined_nodes(sources, set, relation),
        }
    }

    fn confined_nodes(
        &'k self,
        sources: Borrowed<'_, 'id>,
        set: Borrowed<'_, 'id>,
        relation: RelationId,
    ) -> Bdd<'k, 'id> {
        let key = Self::key(SetOperation::Confined, sources, set, relation);
        let (sources, set, node) = (self.view(sources), self.view(set), self.relation_node(relation));
        if let Some(known) = self.recall(key) {
            return known;
        }
        let level = sources.level.min(set.level).min(node.level);
        let (halves, targets, blocks) = (sources.at(level), set.at(level), node.at(level, relation));
        let half = |from: usize| {
            let kept = self.confined(halves[from], targets[from], blocks[from][from]);
            if blocks[from][1 - from] == RelationId::EMPTY {
                return kept;
            }
            self.confined(kept.borrowed(), targets[1 - from], blocks[from][1 - from])
        };
        self.remember(key, self.rebuild(level, [half(0), half(1)], [sources, set]))
    }
}
