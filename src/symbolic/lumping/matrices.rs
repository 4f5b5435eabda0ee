//! Matrices of fractions, with a row and a column for each state.
//!
//! As in a [relation](crate::symbolic::bdd::Relation), a node has a child for each pair of old and new bit, and a
//! skipped level keeps its bit. So a function of the state is a diagonal matrix, and a leaf a multiple of the identity.

use indexmap::IndexSet;
use num_rational::BigRational;
use num_traits::{One, Zero};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::forest::{DiagramId, NumberForest};
use crate::ids::id_type;
use crate::limits::spend;
use crate::symbolic::bdd::{Bdd, Level};

const ZERO: DiagramId = DiagramId::ZERO;
pub const IDENTITY: DiagramId = DiagramId::new(1);

id_type!(FractionId);

impl FractionId {
    pub const ONE: Self = Self::new(1);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Sum,
    Product,
    Reciprocal,
}

/// Each fraction once, so that no arithmetic is done twice.
pub struct Fractions {
    values: IndexSet<(num_bigint::BigInt, num_bigint::BigInt), FxBuildHasher>,
    results: FxHashMap<(Arithmetic, FractionId, FractionId), FractionId>,
}

impl Fractions {
    pub fn id(&mut self, value: BigRational) -> FractionId {
        let bits = value.numer().bits() + value.denom().bits();
        spend(32 + bits * (bits / 256 + 2) / 2);
        FractionId::new(self.values.insert_full(value.into_raw()).0)
    }

    pub fn value(&self, id: FractionId) -> BigRational {
        let (numerator, denominator) = self.values[id.index()].clone();
        BigRational::new_raw(numerator, denominator)
    }

    /// The sum or the product.
    pub fn combine(&mut self, operation: Arithmetic, one: FractionId, other: FractionId) -> FractionId {
        let key = (operation, one.min(other), one.max(other));
        self.results.get(&key).copied().unwrap_or_else(|| {
            let (one, other) = (self.value(one), self.value(other));
            let result = self.id(if operation == Arithmetic::Sum { one + other } else { one * other });
            self.results.insert(key, result);
            result
        })
    }
}

pub struct Matrices {
    forest: NumberForest<4>,
    pub fractions: Fractions,
}

impl Matrices {
    pub fn new() -> Self {
        let fractions = Fractions { values: IndexSet::default(), results: FxHashMap::default() };
        let mut matrices = Self { forest: NumberForest::new(), fractions };
        for value in [BigRational::zero(), BigRational::one()] {
            matrices.constant(value);
        }
        matrices
    }

    pub fn constant(&mut self, value: BigRational) -> DiagramId {
        self.forest.leaf(self.fractions.id(value).index())
    }

    /// `None` unless it is a multiple of the identity.
    pub fn factor(&self, matrix: DiagramId) -> Option<FractionId> {
        self.forest.number(matrix).map(FractionId::new)
    }

    pub fn level(&self, matrix: DiagramId) -> Level {
        self.forest.level(matrix)
    }

    /// By the old bit and then by the new one, at a level no lower than its own.
    pub fn blocks(&self, matrix: DiagramId, level: Level) -> [[DiagramId; 2]; 2] {
        match self.forest.node(matrix) {
            (own, [a, b, c, d]) if own == level => [[a, b], [c, d]],
            _ => [[matrix, ZERO], [ZERO, matrix]],
        }
    }

    fn node(&mut self, level: Level, mut block: impl FnMut(&mut Self, usize, usize) -> DiagramId) -> DiagramId {
        match [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(old, new)| block(self, old, new)) {
            [kept, ZERO, ZERO, other] if kept == other => kept,
            blocks => self.forest.insert(level, blocks),
        }
    }

    /// The diagonal matrix that is 1 in the states of a set, and else 0.
    pub fn indicator(&mut self, set: &Bdd<'_, '_>) -> DiagramId {
        self.copy(set, &mut FxHashMap::default())
    }

    fn copy(&mut self, set: &Bdd<'_, '_>, known: &mut FxHashMap<u32, DiagramId>) -> DiagramId {
        if set.level() == Level::BOTTOM {
            return if set.is_true() { IDENTITY } else { ZERO };
        }
        known.get(&set.id()).copied().unwrap_or_else(|| {
            spend(4);
            let halves = set.cofactors(set.level()).map(|half| self.copy(&half, known));
            let copy = self.node(set.level(), |_, old, new| if old == new { halves[old] } else { ZERO });
            known.insert(set.id(), copy);
            copy
        })
    }

    pub fn sum(&mut self, one: DiagramId, other: DiagramId) -> DiagramId {
        if one.min(other) == ZERO { one.max(other) } else { self.combine(Arithmetic::Sum, one, other) }
    }

    /// Both steps at once, each reading the old state. No bit may be changed by both.
    pub fn together(&mut self, one: DiagramId, other: DiagramId) -> DiagramId {
        match one.min(other) {
            ZERO => ZERO,
            IDENTITY => one.max(other),
            _ => self.combine(Arithmetic::Product, one, other),
        }
    }

    fn combine(&mut self, operation: Arithmetic, one: DiagramId, other: DiagramId) -> DiagramId {
        if let Some((one, other)) = self.factor(one).zip(self.factor(other)) {
            return self.forest.leaf(self.fractions.combine(operation, one, other).index());
        }
        let call = (operation as u8, one.min(other), one.max(other));
        self.forest.recall(call).unwrap_or_else(|| {
            let level = self.level(one).min(self.level(other));
            let (one, other) = (self.blocks(one, level), self.blocks(other, level));
            let result = self.node(level, |this, old, new| match operation {
                Arithmetic::Sum => this.sum(one[old][new], other[old][new]),
                _ if old == new => this.together(one[old][old], other[old][old]),
                _ => {
                    let by_one = this.together(one[old][new], other[old][old]);
                    let by_other = this.together(one[old][old], other[old][new]);
                    this.sum(by_one, by_other)
                }
            });
            self.forest.remember(call, result)
        })
    }

    /// Of each entry that is not 0.
    pub fn reciprocal(&mut self, matrix: DiagramId) -> DiagramId {
        let call = (Arithmetic::Reciprocal as u8, matrix, ZERO);
        self.forest.recall(call).unwrap_or_else(|| {
            let (level, blocks) = self.forest.node(matrix);
            let result = match self.factor(matrix) {
                _ if matrix == ZERO => ZERO,
                Some(factor) => self.constant(self.fractions.value(factor).recip()),
                None => self.node(level, |this, old, new| this.reciprocal(blocks[2 * old + new])),
            };
            self.forest.remember(call, result)
        })
    }

    /// Sets the bit at `level` in some states, clears it in the others, and keeps the rest.
    pub fn assignment(&mut self, level: Level, set_in: &Bdd<'_, '_>) -> DiagramId {
        let [cleared, set] = [(0, set_in.not()), (1, set_in.clone())].map(|(value, states)| {
            let write = self.node(level, |_, _, new| if new == value { IDENTITY } else { ZERO });
            let states = self.indicator(&states);
            self.together(states, write)
        });
        self.sum(cleared, set)
    }
}
