//! Building and combining relations between states.

use std::rc::Rc;

use super::cache::Key;
use super::relation_table::{Blocks, RelationId, RelationNode, diagonal};
use super::{Bdd, Borrowed, FALSE, Kernel, Level, TRUE, id};

const EMPTY: RelationId = RelationId::EMPTY;
const IDENTITY: RelationId = RelationId::IDENTITY;

#[derive(Clone, Copy)]
enum RelationOperation {
    Union = 1,
    Intersection,
    Product,
    Keep,
    Drop,
    Assign,
    Forget,
    WithoutLoops,
}

/// A set of pairs of states.
#[derive(Clone)]
pub struct Relation<'k, 'id> {
    pub(super) kernel: &'k Kernel<'k, 'id>,
    pub(super) root: Rc<RelationId>,
}

impl<'k, 'id> Relation<'k, 'id> {
    pub fn empty(kernel: &'k Kernel<'k, 'id>) -> Self {
        kernel.relation(EMPTY)
    }

    pub fn identity(kernel: &'k Kernel<'k, 'id>) -> Self {
        kernel.relation(IDENTITY)
    }

    /// Gives the bit at `level` the value that `value` has in the old state, and keeps the rest.
    pub fn assignment(level: Level, value: &Bdd<'k, 'id>) -> Self {
        value.kernel.relation(value.kernel.assign(level, value.borrowed()))
    }

    /// Demands that the bit at `level` is `value`, and leaves it arbitrary.
    pub fn selection(kernel: &'k Kernel<'k, 'id>, level: Level, value: bool) -> Self {
        let mut blocks = diagonal(EMPTY, EMPTY);
        blocks[usize::from(value)] = [IDENTITY; 2];
        kernel.relation(kernel.make(level, blocks))
    }

    pub fn union(&self, other: &Self) -> Self {
        self.kernel.relation(self.kernel.unite(*self.root, *other.root))
    }

    pub fn intersect(&self, other: &Self) -> Self {
        self.kernel.relation(self.kernel.intersect(*self.root, *other.root))
    }

    /// Both steps at once, each reading the old state. No bit may be changed by both.
    pub fn together(&self, other: &Self) -> Self {
        self.kernel.relation(self.kernel.multiply(*self.root, *other.root))
    }

    /// The pairs that start in `sources`.
    pub fn from(&self, sources: &Bdd<'k, 'id>) -> Self {
        self.kernel.relation(self.kernel.restrict(*self.root, sources.borrowed(), true))
    }

    /// The pairs that do not start in `sources`.
    pub fn not_from(&self, sources: &Bdd<'k, 'id>) -> Self {
        self.kernel.relation(self.kernel.restrict(*self.root, sources.borrowed(), false))
    }

    /// Drops the selections on the bits of a cube in which all are set.
    pub fn forget(&self, bits: &Bdd<'k, 'id>) -> Self {
        self.kernel.relation(self.kernel.forget(*self.root, bits.borrowed()))
    }

    /// The pairs that change some bit other than the selection bits of the cube.
    pub fn without_loops(&self, bits: &Bdd<'k, 'id>) -> Self {
        self.kernel.relation(self.kernel.without_loops(*self.root, bits.borrowed()))
    }
}

impl RelationNode {
    /// The blocks at a level no lower than the node's own.
    #[inline(always)]
    pub(super) fn at(self, level: Level, own_id: RelationId) -> Blocks {
        if self.level == level { self.blocks } else { diagonal(own_id, own_id) }
    }
}

fn blocks(mut block: impl FnMut(usize, usize) -> RelationId) -> Blocks {
    [[block(0, 0), block(0, 1)], [block(1, 0), block(1, 1)]]
}

impl<'k, 'id> Kernel<'k, 'id> {
    /// Wraps the result of an operation. Only now is every relation in use behind a handle.
    fn relation(&'k self, id: RelationId) -> Relation<'k, 'id> {
        let mut table = self.relations.borrow_mut();
        let root = table.root(id);
        if let Some(alive) = table.collect_if_due() {
            self.purge(|key| !alive.contains(key.operands()[2] as usize));
        }
        Relation { kernel: self, root }
    }

    #[inline(always)]
    pub(super) fn relation_node(&self, id: RelationId) -> RelationNode {
        self.relations.borrow().get(id)
    }

    fn make(&self, level: Level, blocks: Blocks) -> RelationId {
        self.relations.borrow_mut().make(level, blocks)
    }

    #[inline(always)]
    fn memoised(
        &self,
        operation: RelationOperation,
        first: usize,
        second: usize,
        compute: impl FnOnce() -> RelationId,
    ) -> RelationId {
        let key = Key::new(operation as u32, first as u32, second as u32, 0);
        if let Some(&known) = self.relations.borrow().cache.get(key) {
            return known;
        }
        let result = compute();
        self.relations.borrow_mut().cache.insert(key, result);
        self.tick();
        result
    }

    fn aligned(&self, left: RelationId, right: RelationId) -> (Level, Blocks, Blocks) {
        let (first, second) = (self.relation_node(left), self.relation_node(right));
        let level = first.level.min(second.level);
        (level, first.at(level, left), second.at(level, right))
    }

    #[inline(always)]
    fn unite(&self, left: RelationId, right: RelationId) -> RelationId {
        match (left.min(right), left.max(right)) {
            (EMPTY, other) => other,
            (first, second) if first == second => first,
            (first, second) => self.unite_nodes(first, second),
        }
    }

    fn unite_nodes(&self, left: RelationId, right: RelationId) -> RelationId {
        self.memoised(RelationOperation::Union, left.index(), right.index(), || {
            let (level, left, right) = self.aligned(left, right);
            self.make(level, blocks(|from, to| self.unite(left[from][to], right[from][to])))
        })
    }

    fn intersect(&self, left: RelationId, right: RelationId) -> RelationId {
        match (left.min(right), left.max(right)) {
            (EMPTY, _) => EMPTY,
            (first, second) if first == second => first,
            (left, right) => self.memoised(RelationOperation::Intersection, left.index(), right.index(), || {
                let (level, left, right) = self.aligned(left, right);
                self.make(level, blocks(|from, to| self.intersect(left[from][to], right[from][to])))
            }),
        }
    }

    fn multiply(&self, left: RelationId, right: RelationId) -> RelationId {
        match (left.min(right), left.max(right)) {
            (EMPTY, _) => EMPTY,
            (IDENTITY, other) => other,
            (left, right) => self.memoised(RelationOperation::Product, left.index(), right.index(), || {
                let (level, left, right) = self.aligned(left, right);
                let block = |from: usize, to: usize| {
                    let by_left = self.multiply(left[from][to], right[from][from]);
                    if from == to {
                        by_left
                    } else {
                        self.unite(by_left, self.multiply(left[from][from], right[from][to]))
                    }
                };
                self.make(level, blocks(block))
            }),
        }
    }

    #[inline(always)]
    fn restrict(&self, relation: RelationId, sources: Borrowed<'_, 'id>, keep: bool) -> RelationId {
        match id(sources) {
            _ if relation == EMPTY => EMPTY,
            terminal @ (FALSE | TRUE) => {
                if (terminal == TRUE) == keep {
                    relation
                } else {
                    EMPTY
                }
            }
            _ => self.restrict_nodes(relation, sources, keep),
        }
    }

    fn restrict_nodes(&self, relation: RelationId, sources: Borrowed<'_, 'id>, keep: bool) -> RelationId {
        self.memoised(
            if keep { RelationOperation::Keep } else { RelationOperation::Drop },
            relation.index(),
            sources.node_id(),
            || {
                let node = self.relation_node(relation);
                let sources = self.view(sources);
                let level = node.level.min(sources.level);
                let parts = node.at(level, relation);
                let sources = sources.at(level);
                self.make(level, blocks(|from, to| self.restrict(parts[from][to], sources[from], keep)))
            },
        )
    }

    fn assign(&self, level: Level, value: Borrowed<'_, 'id>) -> RelationId {
        self.memoised(RelationOperation::Assign, level.index(), value.node_id(), || {
            let value = self.view(value);
            if value.level < level {
                let [clear, set] = value.children.map(|child| self.assign(level, child));
                return self.make(value.level, diagonal(clear, set));
            }
            self.make(level, blocks(|from, to| self.restrict(IDENTITY, value.at(level)[from], to == 1)))
        })
    }

    /// The part of a cube that starts at `level` or below, and whether it has that level.
    fn cube_from<'a>(&'a self, bits: Borrowed<'a, 'id>, level: Level) -> (Borrowed<'a, 'id>, bool) {
        let mut bits = self.view(bits);
        while bits.level < level {
            bits = self.view(bits.children[1]);
        }
        (bits.node, bits.level == level)
    }

    fn forget(&self, relation: RelationId, bits: Borrowed<'_, 'id>) -> RelationId {
        if id(bits) == TRUE || relation <= IDENTITY {
            return relation;
        }
        let node = self.relation_node(relation);
        let (bits, is_selection) = self.cube_from(bits, node.level);
        self.memoised(RelationOperation::Forget, relation.index(), bits.node_id(), || {
            let parts = blocks(|from, to| self.forget(node.blocks[from][to], bits));
            if is_selection { self.unite(parts[0][0], parts[1][1]) } else { self.make(node.level, parts) }
        })
    }

    fn without_loops(&self, relation: RelationId, bits: Borrowed<'_, 'id>) -> RelationId {
        if relation <= IDENTITY {
            return EMPTY;
        }
        let node = self.relation_node(relation);
        let (bits, is_selection) = self.cube_from(bits, node.level);
        self.memoised(RelationOperation::WithoutLoops, relation.index(), bits.node_id(), || {
            let block = |from: usize, to: usize| {
                if from == to || is_selection {
                    self.without_loops(node.blocks[from][to], bits)
                } else {
                    node.blocks[from][to]
                }
            };
            self.make(node.level, blocks(block))
        })
    }
}
