//! Boolean operations. Each takes at most the product of its operands' sizes.

use super::cache::SetOperation;
use super::relation_table::RelationId;
use super::{Bdd, Borrowed, FALSE, Kernel, TRUE, id};
use crate::graph::Set;

const AND: u8 = SetOperation::And as u8;
const OR: u8 = SetOperation::Or as u8;
const MINUS: u8 = SetOperation::Minus as u8;
const XOR: u8 = SetOperation::Xor as u8;

impl<'k, 'id> Kernel<'k, 'id> {
    #[inline(always)]
    pub(super) fn and(&'k self, left: Borrowed<'_, 'id>, right: Borrowed<'_, 'id>) -> Bdd<'k, 'id> {
        self.apply::<AND>(left, right)
    }

    #[inline(always)]
    pub(super) fn or(&'k self, left: Borrowed<'_, 'id>, right: Borrowed<'_, 'id>) -> Bdd<'k, 'id> {
        self.apply::<OR>(left, right)
    }

    #[inline(always)]
    fn apply<'a, const OPERATION: u8>(&'k self, left: Borrowed<'a, 'id>, right: Borrowed<'a, 'id>) -> Bdd<'k, 'id> {
        let same = left == right;
        match (OPERATION, id(left), id(right)) {
            (MINUS | XOR, _, _) if same => self.constant(false),
            (MINUS, _, TRUE) => self.constant(false),
            (AND, FALSE, _) | (AND, _, TRUE) | (OR, TRUE, _) | (OR | MINUS | XOR, _, FALSE) | (MINUS, FALSE, _) => {
                self.share(left)
            }
            (AND, _, FALSE) | (AND, TRUE, _) | (OR, _, TRUE) | (OR | XOR, FALSE, _) => self.share(right),
            _ if same => self.share(left),
            (AND | OR | XOR, first, second) if first > second => self.apply_to_nodes::<OPERATION>(right, left),
            _ => self.apply_to_nodes::<OPERATION>(left, right),
        }
    }

    fn apply_to_nodes<const OPERATION: u8>(
        &'k self,
        left: Borrowed<'_, 'id>,
        right: Borrowed<'_, 'id>,
    ) -> Bdd<'k, 'id> {
        let operation =
            [SetOperation::And, SetOperation::Or, SetOperation::Minus, SetOperation::Xor][usize::from(OPERATION - AND)];
        let key = Self::key(operation, left, right, RelationId::EMPTY);
        let (left, right) = (self.view(left), self.view(right));
        if let Some(known) = self.recall(key) {
            return known;
        }
        let level = left.level.min(right.level);
        let (lefts, rights) = (left.at(level), right.at(level));
        let children = [self.apply::<OPERATION>(lefts[0], rights[0]), self.apply::<OPERATION>(lefts[1], rights[1])];
        self.remember(key, self.rebuild(level, children, [left, right]))
    }

    fn meets(&'k self, left: Borrowed<'_, 'id>, right: Borrowed<'_, 'id>) -> bool {
        match (id(left), id(right)) {
            (FALSE, _) | (_, FALSE) => return false,
            (TRUE, _) | (_, TRUE) => return true,
            (first, second) if first == second => return true,
            _ => {}
        }
        let key = Self::key(SetOperation::Meets, left, right, RelationId::EMPTY);
        if let Some(known) = self.recall(key) {
            return known.is_true();
        }
        let (left, right) = (self.view(left), self.view(right));
        let level = left.level.min(right.level);
        let meets = (0..2).any(|bit| self.meets(left.at(level)[bit], right.at(level)[bit]));
        self.remember(key, self.constant(meets)).is_true()
    }

    fn exists<'a>(&'k self, function: Borrowed<'a, 'id>, bits: Borrowed<'a, 'id>) -> Bdd<'k, 'id> {
        let (function, mut bits) = (self.view(function), self.view(bits));
        while bits.level < function.level && id(function.node) > TRUE {
            bits = self.view(bits.children[1]);
        }
        if id(function.node) <= TRUE || id(bits.node) == TRUE {
            return self.share(function.node);
        }
        let key = Self::key(SetOperation::Exists, function.node, bits.node, RelationId::EMPTY);
        if let Some(known) = self.recall(key) {
            return known;
        }
        let children = [self.exists(function.children[0], bits.node), self.exists(function.children[1], bits.node)];
        let result = if bits.level == function.level {
            children[0].union(&children[1])
        } else {
            self.rebuild(function.level, children, [function; 2])
        };
        self.remember(key, result)
    }

    /// Coudert and Madre's `restrict`.
    fn simplify(&'k self, function: Borrowed<'_, 'id>, care: Borrowed<'_, 'id>) -> Bdd<'k, 'id> {
        match (id(function), id(care)) {
            (_, FALSE) => return self.constant(false),
            (FALSE | TRUE, _) | (_, TRUE) => return self.share(function),
            (first, second) if first == second => return self.constant(true),
            _ => {}
        }
        let key = Self::key(SetOperation::Simplify, function, care, RelationId::EMPTY);
        if let Some(known) = self.recall(key) {
            return known;
        }
        let (function, care) = (self.view(function), self.view(care));
        let parts = function.children;
        let cares = care.at(function.level);
        let result = if care.level < function.level {
            self.simplify(function.node, self.or(care.children[0], care.children[1]).borrowed())
        } else if let Some(unseen) = cares.iter().position(|&care| id(care) == FALSE) {
            self.simplify(parts[1 - unseen], cares[1 - unseen])
        } else {
            self.rebuild(function.level, [0, 1].map(|bit| self.simplify(parts[bit], cares[bit])), [function; 2])
        };
        self.remember(key, result)
    }
}

impl Set for Bdd<'_, '_> {
    fn is_empty(&self) -> bool {
        self.is_false()
    }

    fn union(&self, other: &Self) -> Self {
        self.kernel.or(self.borrowed(), other.borrowed())
    }

    fn intersect(&self, other: &Self) -> Self {
        self.kernel.and(self.borrowed(), other.borrowed())
    }

    fn minus(&self, other: &Self) -> Self {
        self.kernel.apply::<MINUS>(self.borrowed(), other.borrowed())
    }

    fn meets(&self, other: &Self) -> bool {
        self.kernel.meets(self.borrowed(), other.borrowed())
    }
}

impl Bdd<'_, '_> {
    pub fn not(&self) -> Self {
        self.kernel.constant(true).minus(self)
    }

    pub fn xor(&self, other: &Self) -> Self {
        self.kernel.apply::<XOR>(self.borrowed(), other.borrowed())
    }

    /// `then` where this holds, and `otherwise` elsewhere.
    pub fn select(&self, then: &Self, otherwise: &Self) -> Self {
        if then == otherwise { then.clone() } else { self.intersect(then).union(&otherwise.minus(self)) }
    }

    /// Quantifies away the bits of a cube in which all are set.
    pub fn exists(&self, bits: &Self) -> Self {
        self.kernel.exists(self.borrowed(), bits.borrowed())
    }

    /// A function, usually a smaller one, that equals this one wherever `care` holds.
    pub fn simplify(&self, care: &Self) -> Self {
        self.kernel.simplify(self.borrowed(), care.borrowed())
    }
}
