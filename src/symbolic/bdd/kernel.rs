//! Makes nodes, remembers results, and keeps both within the memory allowance.

use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;

use fixedbitset::FixedBitSet;
use oxidd::ManagerRef;
use oxidd_core::util::Own;
use oxidd_core::{HasLevel, InnerNode, LevelView, Manager as _, Node};
use oxidd_rules_bdd::simple::BDDTerminal;

use super::cache::{Cache, Key, SetOperation};
use super::relation_table::{RelationId, RelationTable};
use super::{Bdd, Borrowed, Level, Manager, StoreEdge, TRUE, id};
use crate::limits::{Reservation, Stop, memory_allowance, note_footprint, spend, stop, unless_stopped_by};
use crate::symbolic::tuning::Tuning;

/// A node with its share of the unique table and of the cache.
const BYTES_PER_NODE: u64 = 56;
/// A node in the store.
const BYTES_PER_SLOT: u64 = 16;
/// Slots that are never used. oxidd counts its nodes in chunks, and at 95% of its capacity it
/// would collect on another thread, behind the back of our cache.
const SPARE_NODES: usize = 1 << 18;
const MOST_NODES: usize = 1 << 29;

/// Runs `work` with a fresh kernel of `levels` bits.
///
/// oxidd reserves its store whole, and cannot grow it. So a kernel starts with a share of the memory
/// allowance, and if it outgrows that, `work` starts again with all of it.
pub fn with_kernel<T>(levels: usize, tuning: Tuning, mut work: impl for<'k, 'id> FnMut(&'k Kernel<'k, 'id>) -> T) -> T {
    let node_limit = ((memory_allowance() / BYTES_PER_NODE) as usize).min(MOST_NODES);
    let share = ((Reservation::fair_share() / BYTES_PER_SLOT) as usize).max(SPARE_NODES).min(tuning.first_store);
    let mut with_store = |capacity: usize| {
        let slots = capacity + capacity / 8 + SPARE_NODES;
        let _reserved = Reservation::new(slots as u64 * BYTES_PER_SLOT).unwrap_or_else(|| stop(Stop::OutOfMemory));
        let store = oxidd::bdd::new_manager(slots, 0, 1);
        store.with_manager_exclusive(|manager| manager.add_vars(levels as u32));
        store.with_manager_shared(|manager| {
            let kernel = Kernel {
                manager,
                cache: RefCell::new(Cache::new(|| vacant(manager))),
                relations: RefCell::new(RelationTable::new(tuning.first_collection)),
                tuning,
                evicted: RefCell::default(),
                until_upkeep: Cell::new(tuning.upkeep_interval),
                node_limit,
                capacity,
                next_collection: Cell::new(tuning.first_collection.min(capacity)),
                peak_nodes: Cell::new(0),
            };
            work(&kernel)
        })
    };
    unless_stopped_by(&Stop::Outgrown, || with_store(share.min(node_limit))).unwrap_or_else(|| with_store(node_limit))
}

fn terminal_edge<'id>(manager: &Manager<'id>, value: bool) -> Own<StoreEdge<'id>> {
    let terminal = if value { BDDTerminal::True } else { BDDTerminal::False };
    manager.get_terminal(terminal).unwrap_or_else(|_| stop(Stop::OutOfMemory))
}

fn vacant<'id>(manager: &Manager<'id>) -> ManuallyDrop<Own<StoreEdge<'id>>> {
    ManuallyDrop::new(terminal_edge(manager, false))
}

pub struct Kernel<'m, 'id: 'm> {
    pub(super) manager: &'m Manager<'id>,
    /// Results are held, operands are not: a collection purges the entries whose operands died.
    /// The references that are left at the end go with the whole store.
    cache: RefCell<Cache<ManuallyDrop<Own<StoreEdge<'id>>>>>,
    pub(super) relations: RefCell<RelationTable>,
    /// Results that have left the cache and are yet to be released.
    evicted: RefCell<Vec<ManuallyDrop<Own<StoreEdge<'id>>>>>,
    pub tuning: Tuning,
    until_upkeep: Cell<u32>,
    /// The nodes that the allowance has room for, and that the store has.
    node_limit: usize,
    capacity: usize,
    next_collection: Cell<usize>,
    peak_nodes: Cell<usize>,
}

/// A node, read once.
#[derive(Clone, Copy)]
pub(super) struct View<'a, 'id: 'a> {
    pub node: Borrowed<'a, 'id>,
    pub level: Level,
    pub children: [Borrowed<'a, 'id>; 2],
}

impl<'a, 'id> View<'a, 'id> {
    #[inline(always)]
    pub fn at(self, level: Level) -> [Borrowed<'a, 'id>; 2] {
        if self.level == level { self.children } else { [self.node; 2] }
    }
}

impl<'k, 'id> Kernel<'k, 'id> {
    #[inline(always)]
    pub(super) fn terminal_edge(&self, value: bool) -> Own<StoreEdge<'id>> {
        terminal_edge(self.manager, value)
    }

    #[inline(always)]
    fn own(&'k self, edge: Own<StoreEdge<'id>>) -> Bdd<'k, 'id> {
        Bdd { kernel: self, edge: ManuallyDrop::new(edge) }
    }

    #[inline(always)]
    pub fn constant(&'k self, value: bool) -> Bdd<'k, 'id> {
        self.own(self.terminal_edge(value))
    }

    #[inline(always)]
    pub(super) fn share(&'k self, node: Borrowed<'_, 'id>) -> Bdd<'k, 'id> {
        self.own(self.manager.clone_edge(node))
    }

    #[inline(always)]
    pub(super) fn view<'a>(&'a self, node: Borrowed<'a, 'id>) -> View<'a, 'id> {
        match self.manager.get_node(node) {
            Node::Inner(inner) => {
                View { node, level: Level::new(inner.level() as usize), children: [inner.child(1), inner.child(0)] }
            }
            Node::Terminal(_) => View { node, level: Level::BOTTOM, children: [node; 2] },
        }
    }

    /// The function that is `children[0]` where the bit is clear and `children[1]` where it is set.
    /// Both must lie below `level`.
    pub fn node(&'k self, level: Level, children: [Bdd<'k, 'id>; 2]) -> Bdd<'k, 'id> {
        self.tick();
        self.insert(level, children)
    }

    #[inline(always)]
    fn insert(&'k self, level: Level, [clear, set]: [Bdd<'k, 'id>; 2]) -> Bdd<'k, 'id> {
        if clear == set {
            return clear;
        }
        let number = level.index() as u32;
        let inserted =
            self.manager.level(number).get_or_insert(InnerNode::new(number, [set.into_edge(), clear.into_edge()]));
        self.own(inserted.unwrap_or_else(|_| stop(Stop::OutOfMemory)))
    }

    /// Like `node`, but skips the unique table if the result is one of the operands, as it often is.
    #[inline(always)]
    pub(super) fn rebuild(
        &'k self,
        level: Level,
        children: [Bdd<'k, 'id>; 2],
        operands: [View<'_, 'id>; 2],
    ) -> Bdd<'k, 'id> {
        let ids = (children[0].id(), children[1].id());
        match operands
            .into_iter()
            .find(|operand| operand.level == level && (id(operand.children[0]), id(operand.children[1])) == ids)
        {
            Some(same) => self.share(same.node),
            None => self.insert(level, children),
        }
    }

    /// The function that holds where each of these bits has the given value.
    pub fn cube(&'k self, bits: impl IntoIterator<Item = (Level, bool)>) -> Bdd<'k, 'id> {
        let mut bits: Vec<_> = bits.into_iter().collect();
        bits.sort_unstable();
        bits.into_iter().rfold(self.constant(true), |rest, (level, set)| {
            self.node(level, if set { [self.constant(false), rest] } else { [rest, self.constant(false)] })
        })
    }

    #[inline(always)]
    pub(super) fn key(
        operation: SetOperation,
        first: Borrowed<'_, 'id>,
        second: Borrowed<'_, 'id>,
        relation: RelationId,
    ) -> Key {
        Key::new(operation as u32, id(first), id(second), relation.index() as u32)
    }

    #[inline(always)]
    pub(super) fn recall(&'k self, key: Key) -> Option<Bdd<'k, 'id>> {
        self.cache.borrow().get(key).map(|result| self.share(result.borrowed()))
    }

    #[inline(always)]
    pub(super) fn remember(&'k self, key: Key, result: Bdd<'k, 'id>) -> Bdd<'k, 'id> {
        let evicted =
            self.cache.borrow_mut().insert(key, ManuallyDrop::new(self.manager.clone_edge(result.borrowed())));
        self.evicted.borrow_mut().push(evicted);
        self.tick();
        result
    }

    #[inline(always)]
    pub(super) fn tick(&self) {
        self.until_upkeep.update(|left| left - 1);
        if self.until_upkeep.get() == 0 {
            self.upkeep();
        }
    }

    pub fn collections(&self) -> u64 {
        self.manager.gc_count()
    }

    pub fn peak_nodes(&self) -> usize {
        self.peak_nodes.get().max(self.manager.num_inner_nodes())
    }

    #[cold]
    fn upkeep(&self) {
        self.until_upkeep.set(self.tuning.upkeep_interval);
        spend(self.tuning.upkeep_interval.into());
        self.release_evicted();
        // The quick count moves in chunks, which is too coarse for a small store.
        let is_small = self.next_collection.get() < SPARE_NODES;
        let nodes = if is_small { self.manager.num_inner_nodes() } else { self.manager.approx_num_inner_nodes() };
        note_footprint(nodes as u64 * BYTES_PER_NODE);
        self.grow_cache(nodes);
        self.relations.borrow_mut().grow_cache(self.node_limit);
        if nodes >= self.next_collection.get() {
            self.collect();
        }
    }

    /// An atomic decrement waits for its node to arrive from memory. Plain reads overlap, so they fetch the nodes first.
    fn release_evicted(&self) {
        let mut evicted = self.evicted.borrow_mut();
        std::hint::black_box(evicted.iter().map(|edge| self.view(edge.borrowed()).level).min());
        evicted.drain(..).for_each(|edge| self.manager.drop_edge(ManuallyDrop::into_inner(edge)));
    }

    /// Too small a cache makes the closure exponential, and too large a one wastes time and memory.
    /// It follows the number of nodes, and outgrows that when it is refilled over and over.
    fn grow_cache(&self, nodes: usize) {
        const ALWAYS_WORTH_IT: usize = 1 << 16;
        const NODES_PER_ENTRY: usize = 4;
        let mut cache = self.cache.borrow_mut();
        let patience = (cache.len() / ALWAYS_WORTH_IT.max(nodes / NODES_PER_ENTRY)).max(1);
        if cache.turnover() >= patience && 2 * cache.len() <= self.node_limit {
            let extra_bits = if cache.len() < ALWAYS_WORTH_IT { 2 } else { 1 };
            cache.grow(extra_bits, || vacant(self.manager));
        }
    }

    pub(super) fn purge(&self, is_stale: impl Fn(Key) -> bool) {
        self.cache.borrow_mut().purge(is_stale, |result| {
            self.manager.drop_edge(ManuallyDrop::into_inner(std::mem::replace(result, vacant(self.manager))));
        });
    }

    fn collect(&self) {
        self.peak_nodes.set(self.peak_nodes());
        let mut alive = self.collect_unreferenced();
        if self.capacity < self.node_limit && alive > self.capacity / 4 * 3 {
            stop(Stop::Outgrown);
        }
        if alive > self.node_limit / 2 {
            self.purge(|_| true);
            alive = self.collect_unreferenced();
        }
        if alive > self.node_limit / 8 * 7 {
            stop(Stop::OutOfMemory);
        }
        self.next_collection.set((2 * alive).max(self.next_collection.get()).min(self.capacity));
    }

    /// Returns the number of nodes left.
    fn collect_unreferenced(&self) -> usize {
        self.manager.gc();
        let mut alive = FixedBitSet::with_capacity(TRUE as usize + 1);
        alive.insert_range(..);
        for level in self.manager.levels() {
            level.iter().for_each(|node| alive.grow_and_insert(node.node_id()));
        }
        self.purge(|key| key.operands()[..2].iter().any(|&operand| !alive.contains(operand as usize)));
        self.relations.borrow_mut().clear_cache();
        alive.count_ones(..)
    }
}
