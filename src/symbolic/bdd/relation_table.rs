//! Storage for relations between states.
//!
//! A node has one level for a state bit and four children, `[from][to]`. A level that is skipped
//! keeps its bit, and the terminal `IDENTITY` keeps every bit from there down. So a command's
//! relation is as small as the part of the state that it touches, and images need no renaming.

use std::hash::BuildHasher;
use std::rc::{Rc, Weak};

use fixedbitset::FixedBitSet;
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::Level;
use super::cache::{Cache, THIRD_OPERAND_BITS};
use crate::ids::id_type;
use crate::limits::{Stop, stop};

id_type!(RelationId);

impl RelationId {
    pub const EMPTY: Self = Self::new(0);
    pub const IDENTITY: Self = Self::new(1);
}

pub type Blocks = [[RelationId; 2]; 2];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct RelationNode {
    pub level: Level,
    pub blocks: Blocks,
}

pub fn diagonal(clear: RelationId, set: RelationId) -> Blocks {
    [[clear, RelationId::EMPTY], [RelationId::EMPTY, set]]
}

pub struct RelationTable {
    nodes: Vec<RelationNode>,
    /// With a part of each node's hash, so that the table grows without reading the nodes.
    unique: HashTable<(RelationId, u32)>,
    free: Vec<RelationId>,
    roots: Vec<Weak<RelationId>>,
    next_collection: usize,
    pub cache: Cache<RelationId>,
}

impl RelationTable {
    pub fn new(first_collection: usize) -> Self {
        let terminal = |id: RelationId| RelationNode { level: Level::BOTTOM, blocks: diagonal(id, id) };
        Self {
            nodes: vec![terminal(RelationId::EMPTY), terminal(RelationId::IDENTITY)],
            unique: HashTable::new(),
            free: Vec::new(),
            roots: Vec::new(),
            next_collection: first_collection,
            cache: Cache::new(|| RelationId::EMPTY),
        }
    }

    #[inline(always)]
    pub fn get(&self, id: RelationId) -> RelationNode {
        self.nodes[id.index()]
    }

    pub fn make(&mut self, level: Level, blocks: Blocks) -> RelationId {
        if blocks == diagonal(blocks[0][0], blocks[0][0]) {
            return blocks[0][0];
        }
        let node = RelationNode { level, blocks };
        let hash = FxBuildHasher.hash_one(node) as u32;
        let widened = |hash: u32| FxBuildHasher.hash_one(hash);
        if let Some(&(known, _)) = self.unique.find(widened(hash), |&(id, own)| own == hash && self.get(id) == node) {
            return known;
        }
        let id = self.free.pop().unwrap_or(RelationId::new(self.nodes.len()));
        match self.nodes.get_mut(id.index()) {
            Some(slot) => *slot = node,
            None if id.index() >> THIRD_OPERAND_BITS == 0 => self.nodes.push(node),
            None => stop(Stop::OutOfMemory),
        }
        self.unique.insert_unique(widened(hash), (id, hash), |&(_, own)| widened(own));
        id
    }

    /// Keeps a relation alive for as long as the handle is.
    pub fn root(&mut self, id: RelationId) -> Rc<RelationId> {
        if self.roots.len() == self.roots.capacity() {
            self.roots.retain(|root| root.strong_count() > 0);
            self.roots.reserve(self.roots.len());
        }
        let root = Rc::new(id);
        self.roots.push(Rc::downgrade(&root));
        root
    }

    pub fn grow_cache(&mut self, node_limit: usize) {
        if self.unique.len() > node_limit {
            stop(Stop::OutOfMemory);
        }
        if self.cache.turnover() >= 1 && self.cache.len() < 2 * self.unique.len()
            || self.cache.turnover() >= 16 && 8 * self.cache.len() < node_limit
        {
            self.cache.grow(1, || RelationId::EMPTY);
        }
    }

    pub fn clear_cache(&mut self) {
        self.cache.purge(|_| true, |_| {});
    }

    /// If the table has doubled, frees what no handle leads to, and tells which ids are still in use.
    pub fn collect_if_due(&mut self) -> Option<FixedBitSet> {
        if self.unique.len() < self.next_collection {
            return None;
        }
        let mut alive = FixedBitSet::with_capacity(self.nodes.len());
        let mut pending: Vec<RelationId> = self.roots.iter().filter_map(|root| root.upgrade().map(|id| *id)).collect();
        pending.extend([RelationId::EMPTY, RelationId::IDENTITY]);
        while let Some(id) = pending.pop() {
            if !alive.put(id.index()) {
                pending.extend(self.get(id).blocks.as_flattened());
            }
        }
        self.unique.retain(|(id, _)| alive.contains(id.index()));
        self.free = alive.zeroes().map(RelationId::new).collect();
        self.next_collection = self.next_collection.max(2 * self.unique.len());
        self.clear_cache();
        Some(alive)
    }
}
