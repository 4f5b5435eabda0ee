//! Decision diagrams whose leaves are numbers, for matrices and vectors. Their leaves are fractions and whole
//! distributions, which oxidd's cannot be. No node is ever freed.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::ids::id_type;
use crate::limits::{Stop, memory_allowance, spend, stop};
use crate::symbolic::bdd::Level;

/// About what a node or a remembered result takes.
const BYTES_PER_ENTRY: u64 = 64;
/// The work of an operation on one node, which looks into two large tables.
const WORK_PER_RESULT: u64 = 6;

id_type!(
    /// A node comes after its children.
    DiagramId
);

impl DiagramId {
    /// The leaf with the number 0.
    pub const ZERO: Self = Self::new(0);
}

/// An operation, and its operands.
pub type CacheKey = (u8, DiagramId, DiagramId);

/// Each node has so many children. A leaf lies at the bottom level, and has its number in their place.
pub struct NumberForest<const CHILDREN: usize> {
    nodes: IndexSet<(Level, [DiagramId; CHILDREN]), FxBuildHasher>,
    results: FxHashMap<CacheKey, DiagramId>,
}

impl<const CHILDREN: usize> NumberForest<CHILDREN> {
    pub fn new() -> Self {
        let mut forest = Self { nodes: IndexSet::default(), results: FxHashMap::default() };
        forest.leaf(0);
        forest
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn entries(&self) -> usize {
        self.nodes.len() + self.results.len()
    }

    pub fn leaf(&mut self, number: usize) -> DiagramId {
        self.insert(Level::BOTTOM, [DiagramId::new(number); CHILDREN])
    }

    /// It must not be redundant.
    pub fn insert(&mut self, level: Level, children: [DiagramId; CHILDREN]) -> DiagramId {
        DiagramId::new(self.nodes.insert_full((level, children)).0)
    }

    pub fn node(&self, diagram: DiagramId) -> (Level, [DiagramId; CHILDREN]) {
        self.nodes[diagram.index()]
    }

    pub fn level(&self, diagram: DiagramId) -> Level {
        self.node(diagram).0
    }

    /// `None` unless it is a leaf.
    pub fn number(&self, diagram: DiagramId) -> Option<usize> {
        let (level, children) = self.node(diagram);
        (level == Level::BOTTOM).then(|| children[0].index())
    }

    pub fn recall(&self, call: CacheKey) -> Option<DiagramId> {
        self.results.get(&call).copied()
    }

    /// Running short of memory counts as running out of budget.
    pub fn remember(&mut self, call: CacheKey, result: DiagramId) -> DiagramId {
        spend(WORK_PER_RESULT);
        if self.entries() as u64 * BYTES_PER_ENTRY > memory_allowance() / 4 {
            stop(Stop::OverBudget);
        }
        self.results.insert(call, result);
        result
    }
}
