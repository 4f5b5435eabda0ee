//! Images of sets under relations, and their transitive closure.
//!
//! The closure follows the REACH operation of Brand, Bäck and Laarman. It splits set and relation
//! on the top bit, closes each half under the steps that keep the bit, passes the steps that flip
//! it to the other half, and repeats. It never holds the ragged frontier of a breadth-first search.

use super::cache::SetOperation;
use super::relation_table::{Blocks, RelationId};
use super::{Bdd, Borrowed, Census, FALSE, Kernel, Relation, id};
use crate::limits::Meter;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

impl<'k, 'id> Relation<'k, 'id> {
    /// The states of `within` that are one step from `set`.
    pub fn step(&self, direction: Direction, set: &Bdd<'k, 'id>, within: &Bdd<'k, 'id>) -> Bdd<'k, 'id> {
        let (set, within) = (set.borrowed(), within.borrowed());
        match direction {
            Direction::Forward => self.kernel.image::<true>(set, within, *self.root),
            Direction::Backward => self.kernel.image::<false>(set, within, *self.root),
        }
    }

    /// The states that are any number of steps from `set`, all `within`. `set` must lie within.
    pub fn closure(&self, direction: Direction, set: &Bdd<'k, 'id>, within: &Bdd<'k, 'id>) -> Bdd<'k, 'id> {
        let (set, within) = (set.borrowed(), within.borrowed());
        match direction {
            Direction::Forward => self.kernel.close::<true>(set, within, *self.root, None),
            Direction::Backward => self.kernel.close::<false>(set, within, *self.root, None),
        }
    }

    /// The states that are any number of steps after `set`.
    pub fn explore(&self, set: &Bdd<'k, 'id>, census: Option<&mut Census<'k, 'id>>) -> Bdd<'k, 'id> {
        self.kernel.close::<true>(set.borrowed(), self.kernel.constant(true).borrowed(), *self.root, census)
    }

    /// The states that are any number of steps from a cycle, all `within`.
    pub fn closure_of_cycles(&self, direction: Direction, within: &Bdd<'k, 'id>) -> Bdd<'k, 'id> {
        match direction {
            Direction::Forward => self.kernel.close_cycles::<true>(within.borrowed(), *self.root),
            Direction::Backward => self.kernel.close_cycles::<false>(within.borrowed(), *self.root),
        }
    }
}

/// The blocks as `[half that is known][half that is found]`.
#[inline(always)]
fn oriented<const FORWARD: bool>(blocks: Blocks) -> Blocks {
    if FORWARD { blocks } else { [[blocks[0][0], blocks[1][0]], [blocks[0][1], blocks[1][1]]] }
}

impl<'k, 'id> Kernel<'k, 'id> {
    #[inline(always)]
    fn image<const FORWARD: bool>(
        &'k self,
        set: Borrowed<'_, 'id>,
        within: Borrowed<'_, 'id>,
        relation: RelationId,
    ) -> Bdd<'k, 'id> {
        match relation {
            RelationId::EMPTY => self.constant(false),
            _ if id(set) == FALSE || id(within) == FALSE => self.constant(false),
            RelationId::IDENTITY => self.and(set, within),
            _ => self.image_of_nodes::<FORWARD>(set, within, relation),
        }
    }

    fn image_of_nodes<const FORWARD: bool>(
        &'k self,
        set: Borrowed<'_, 'id>,
        within: Borrowed<'_, 'id>,
        relation: RelationId,
    ) -> Bdd<'k, 'id> {
        let key = Self::key(if FORWARD { SetOperation::Image } else { SetOperation::Preimage }, set, within, relation);
        let set = self.view(set);
        let within = self.view(within);
        let node = self.relation_node(relation);
        if let Some(known) = self.recall(key) {
            return known;
        }
        let level = set.level.min(within.level).min(node.level);
        let halves = set.at(level);
        let bounds = within.at(level);
        let blocks = oriented::<FORWARD>(node.at(level, relation));
        let half = |found: usize| {
            let kept = self.image::<FORWARD>(halves[found], bounds[found], blocks[found][found]);
            if blocks[1 - found][found] == RelationId::EMPTY || kept.id() == id(bounds[found]) {
                return kept;
            }
            let flipped = self.image::<FORWARD>(halves[1 - found], bounds[found], blocks[1 - found][found]);
            if kept.is_false() { flipped } else { self.or(kept.borrowed(), flipped.borrowed()) }
        };
        self.remember(key, self.rebuild(level, [half(0), half(1)], [set, within]))
    }

    #[inline(always)]
    fn close<const FORWARD: bool>(
        &'k self,
        set: Borrowed<'_, 'id>,
        within: Borrowed<'_, 'id>,
        relation: RelationId,
        census: Option<&mut Census<'k, 'id>>,
    ) -> Bdd<'k, 'id> {
        if relation <= RelationId::IDENTITY || id(set) == FALSE || id(set) == id(within) {
            return self.share(set);
        }
        self.close_nodes::<FORWARD>(set, within, relation, census)
    }

    fn close_nodes<const FORWARD: bool>(
        &'k self,
        set: Borrowed<'_, 'id>,
        within: Borrowed<'_, 'id>,
        relation: RelationId,
        mut census: Option<&mut Census<'k, 'id>>,
    ) -> Bdd<'k, 'id> {
        let operation = if FORWARD { SetOperation::Forward } else { SetOperation::Backward };
        let key = Self::key(operation, set, within, relation);
        let set = self.view(set);
        let within = self.view(within);
        let node = self.relation_node(relation);
        if let Some(known) = self.recall(key) {
            return known;
        }
        let level = set.level.min(within.level).min(node.level);
        let bounds = within.at(level);
        let blocks = oriented::<FORWARD>(node.at(level, relation));
        let mut halves = set.at(level).map(|half| self.share(half));
        // Start with the half that feeds the other.
        let mut here = usize::from(blocks[0][1] == RelationId::EMPTY || halves[0].is_false());
        let mut other_is_open = true;
        // Work is counted in lumps, so only calls that last see it change.
        let meter = Meter::start();
        loop {
            let there = 1 - here;
            if let Some(census) = census.as_mut().filter(|_| meter.spent() > 0) {
                census.note(level, &halves[here], &halves[there]);
            }
            halves[here] =
                self.close::<FORWARD>(halves[here].borrowed(), bounds[here], blocks[here][here], census.as_deref_mut());
            if blocks[here][there] != RelationId::EMPTY && halves[there].id() != id(bounds[there]) {
                let found = self.image::<FORWARD>(halves[here].borrowed(), bounds[there], blocks[here][there]);
                let grown = self.or(halves[there].borrowed(), found.borrowed());
                other_is_open |= grown != halves[there];
                halves[there] = grown;
            }
            if !std::mem::take(&mut other_is_open) {
                break;
            }
            here = there;
        }
        if let Some(census) = census.filter(|_| meter.spent() > 0) {
            census.leave(level);
        }
        let closed = self.remember(key, self.rebuild(level, halves, [set, within]));
        if closed.id() == id(set.node) {
            return closed;
        }
        self.remember(Self::key(operation, closed.borrowed(), within.node, relation), closed)
    }

    /// An endless path keeps the top bit from some point on, or flips it again and again. So this
    /// takes a round for each flip along a dead end, where peeling would take one for each step.
    fn close_cycles<const FORWARD: bool>(&'k self, within: Borrowed<'_, 'id>, relation: RelationId) -> Bdd<'k, 'id> {
        match relation {
            RelationId::EMPTY => return self.constant(false),
            _ if relation == RelationId::IDENTITY || id(within) == FALSE => return self.share(within),
            _ => {}
        }
        let operation = if FORWARD { SetOperation::AfterCycles } else { SetOperation::BeforeCycles };
        let key = Self::key(operation, within, within, relation);
        if let Some(known) = self.recall(key) {
            return known;
        }
        let within = self.view(within);
        let node = self.relation_node(relation);
        let level = within.level.min(node.level);
        let bounds = within.at(level);
        let blocks = oriented::<FORWARD>(node.at(level, relation));
        let steady = [0, 1].map(|half| self.close_cycles::<FORWARD>(bounds[half], blocks[half][half]));
        let mut halves = bounds.map(|half| self.share(half));
        // Start with the half that the other does not feed.
        let mut here = usize::from(blocks[0][1] == RelationId::EMPTY);
        let mut other_is_open = true;
        loop {
            let there = 1 - here;
            if steady[here] != halves[here] {
                let fed = self.image::<FORWARD>(halves[there].borrowed(), halves[here].borrowed(), blocks[there][here]);
                let seeds = self.or(steady[here].borrowed(), fed.borrowed());
                let kept = if seeds == steady[here] {
                    seeds
                } else {
                    self.close::<FORWARD>(seeds.borrowed(), halves[here].borrowed(), blocks[here][here], None)
                };
                other_is_open |= kept != halves[here];
                halves[here] = kept;
            }
            if !std::mem::take(&mut other_is_open) {
                break;
            }
            here = there;
        }
        self.remember(key, self.rebuild(level, halves, [within; 2]))
    }
}
