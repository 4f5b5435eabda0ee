//! Functions from states to *combinations*: sorted lists of keys with positive weights, such as a distribution over blocks.

use indexmap::IndexSet;
use itertools::{EitherOrBoth, Itertools};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::forest::{DiagramId, NumberForest};
use super::matrices::{Arithmetic, FractionId, Fractions, Matrices};
use crate::limits::spend;
use crate::symbolic::bdd::Level;

/// Its combination is empty.
const ZERO: DiagramId = DiagramId::ZERO;

pub type Combination = Vec<(u32, FractionId)>;

/// What is done to two vectors, leaf by leaf.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Merge {
    Sum,
    /// The first is a set of leaves, and gains the second unless that is empty.
    Insert,
    /// A leaf that names both, or the empty one where the first is empty.
    Pair,
}

const PRODUCT: u8 = 3;
const RELABELLING: u8 = 4;

pub struct Vectors {
    pub forest: NumberForest<2>,
    combinations: IndexSet<Combination, FxBuildHasher>,
}

impl Vectors {
    pub fn new() -> Self {
        Self { forest: NumberForest::new(), combinations: IndexSet::from_iter([Vec::new()]) }
    }

    pub fn constant(&mut self, combination: Combination) -> DiagramId {
        spend(4 + combination.len() as u64 / 2);
        self.forest.leaf(self.combinations.insert_full(combination).0)
    }

    /// The leaf that has one key, with the weight 1.
    pub fn point(&mut self, key: u32) -> DiagramId {
        self.constant(vec![(key, FractionId::ONE)])
    }

    /// `None` unless it is a leaf.
    pub fn combination(&self, vector: DiagramId) -> Option<&Combination> {
        Some(&self.combinations[self.forest.number(vector)?])
    }

    /// The first of the two leaves that the leaf of a [`Merge::Pair`] names.
    pub fn first_of(&self, pair: DiagramId) -> DiagramId {
        self.combination(pair).map_or(ZERO, |own| DiagramId::new(own[0].0 as usize))
    }

    pub fn at(&self, mut vector: DiagramId, bit: impl Fn(Level) -> bool) -> &Combination {
        loop {
            let (level, halves) = self.forest.node(vector);
            match self.combination(vector) {
                Some(combination) => return combination,
                None => vector = halves[usize::from(bit(level))],
            }
        }
    }

    fn halves(&self, vector: DiagramId, level: Level) -> [DiagramId; 2] {
        let (own, halves) = self.forest.node(vector);
        if own == level { halves } else { [vector; 2] }
    }

    fn node(&mut self, level: Level, halves: [DiagramId; 2]) -> DiagramId {
        if halves[0] == halves[1] { halves[0] } else { self.forest.insert(level, halves) }
    }

    pub fn merge(&mut self, merge: Merge, one: DiagramId, other: DiagramId, fractions: &mut Fractions) -> DiagramId {
        match (merge, one, other) {
            (Merge::Sum | Merge::Insert, _, ZERO) | (Merge::Pair, ZERO, _) => return one,
            (Merge::Sum, ZERO, _) => return other,
            _ => {}
        }
        let call = (merge as u8, one, other);
        self.forest.recall(call).unwrap_or_else(|| {
            let level = self.forest.level(one).min(self.forest.level(other));
            let name = |leaf: DiagramId| (leaf.index() as u32, FractionId::ONE);
            let result = match self.combination(one).zip(self.combination(other)) {
                None => {
                    let (one, other) = (self.halves(one, level), self.halves(other, level));
                    let halves = [0, 1].map(|bit| self.merge(merge, one[bit], other[bit], fractions));
                    self.node(level, halves)
                }
                Some((first, second)) => self.constant(match merge {
                    Merge::Sum => sum(first, second, fractions),
                    Merge::Insert => first.iter().copied().merge([name(other)]).dedup().collect(),
                    Merge::Pair => vec![name(one), name(other)],
                }),
            };
            self.forest.remember(call, result)
        })
    }

    /// For each state, the sum over its row of each entry times the vector there.
    pub fn product(&mut self, matrices: &mut Matrices, matrix: DiagramId, vector: DiagramId) -> DiagramId {
        let factor = matrices.factor(matrix);
        if matrix == ZERO || vector == ZERO {
            return ZERO;
        } else if factor == Some(FractionId::ONE) {
            return vector;
        }
        let call = (PRODUCT, matrix, vector);
        self.forest.recall(call).unwrap_or_else(|| {
            let result = match factor.zip(self.combination(vector)) {
                Some((factor, combination)) => {
                    let fractions = &mut matrices.fractions;
                    let scaled =
                        |&(key, weight): &(u32, _)| (key, fractions.combine(Arithmetic::Product, factor, weight));
                    self.constant(combination.iter().map(scaled).collect())
                }
                None => {
                    let level = matrices.level(matrix).min(self.forest.level(vector));
                    let later = self.halves(vector, level);
                    let halves = matrices.blocks(matrix, level).map(|row| {
                        let [clear, set] = [0, 1].map(|bit| self.product(matrices, row[bit], later[bit]));
                        self.merge(Merge::Sum, clear, set, &mut matrices.fractions)
                    });
                    self.node(level, halves)
                }
            };
            self.forest.remember(call, result)
        })
    }

    /// What [`Self::relabelled`] makes of a leaf, once that is set.
    pub fn label(&self, leaf: DiagramId) -> Option<DiagramId> {
        self.forest.recall((RELABELLING, leaf, ZERO))
    }

    pub fn set_label(&mut self, leaf: DiagramId, label: DiagramId) {
        self.forest.remember((RELABELLING, leaf, ZERO), label);
    }

    /// Each leaf but the empty one must have a label.
    pub fn relabelled(&mut self, vector: DiagramId) -> DiagramId {
        self.label(vector).or((vector == ZERO).then_some(ZERO)).unwrap_or_else(|| {
            let (level, halves) = self.forest.node(vector);
            let halves = halves.map(|half| self.relabelled(half));
            let result = self.node(level, halves);
            self.forest.remember((RELABELLING, vector, ZERO), result)
        })
    }

    /// All its nodes but the empty leaf, each after its children. `seen` is room for marks, of which none is set.
    pub fn nodes(&self, vector: DiagramId, seen: &mut Vec<bool>) -> Vec<DiagramId> {
        fn visit(forest: &NumberForest<2>, node: DiagramId, seen: &mut [bool], found: &mut Vec<DiagramId>) {
            if node != ZERO && !std::mem::replace(&mut seen[node.index()], true) {
                let (level, halves) = forest.node(node);
                halves.into_iter().filter(|_| level != Level::BOTTOM).for_each(|half| visit(forest, half, seen, found));
                found.push(node);
            }
        }
        seen.resize(self.forest.len(), false);
        let mut found = Vec::new();
        visit(&self.forest, vector, seen, &mut found);
        found.iter().for_each(|node| seen[node.index()] = false);
        spend(found.len() as u64 / 2);
        found
    }

    /// A vector from another forest, whose keys name no leaves.
    pub fn copy(&mut self, from: &Self, vector: DiagramId) -> DiagramId {
        let mut copies = FxHashMap::from_iter([(ZERO, ZERO)]);
        for node in from.nodes(vector, &mut Vec::new()) {
            spend(4);
            let (level, halves) = from.forest.node(node);
            let copy = match from.combination(node) {
                Some(combination) => self.constant(combination.clone()),
                None => self.node(level, halves.map(|half| copies[&half])),
            };
            copies.insert(node, copy);
        }
        copies[&vector]
    }
}

fn sum(one: &Combination, other: &Combination, fractions: &mut Fractions) -> Combination {
    let entry = |entries: EitherOrBoth<&(u32, FractionId)>| match entries {
        EitherOrBoth::Both(&(key, one), &(_, other)) => (key, fractions.combine(Arithmetic::Sum, one, other)),
        EitherOrBoth::Left(&only) | EitherOrBoth::Right(&only) => only,
    };
    one.iter().merge_join_by(other, |one, other| one.0.cmp(&other.0)).map(entry).collect()
}
