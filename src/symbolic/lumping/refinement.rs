//! The coarsest bisimulation that refines a partition, by signatures.
//!
//! The *signature* of a state is the set of its choices, each as its rewards and its weight into each block. A round
//! splits the blocks by signature. One part of each keeps its number, so what a round leaves alone is found in the cache.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::forest::DiagramId;
use super::matrices::Matrices;
use super::vectors::{Merge, Vectors};
use super::weighted::ChoiceMatrix;

/// More blocks are a sign that the model does not lump.
const MOST_BLOCKS: u32 = 1 << 20;
/// With so many nodes and results, those that are still needed move to a new forest.
const FIRST_COLLECTION: usize = 1 << 22;

/// The key that stands for the rewards of a structure. The other keys of a choice are blocks.
pub fn reward_key(structure: usize) -> u32 {
    u32::MAX - structure as u32
}

pub struct Refinement {
    pub matrices: Matrices,
    pub vectors: Vectors,
    /// For each state that matters, the point of its block.
    pub partition: DiagramId,
    pub blocks: u32,
    /// For each layer its matrix, and the vector of its rewards.
    layers: Vec<(DiagramId, DiagramId)>,
    seen: Vec<bool>,
}

impl Refinement {
    /// Starts with one block, of the states in which a diagonal matrix is 1.
    pub fn new(mut matrices: Matrices, states: DiagramId, layers: &[ChoiceMatrix]) -> Self {
        let mut vectors = Vectors::new();
        let mut rewards = |layer: &ChoiceMatrix| {
            layer.rewards.iter().enumerate().fold(DiagramId::ZERO, |all, (structure, &matrix)| {
                let key = vectors.point(reward_key(structure));
                let own = vectors.product(&mut matrices, matrix, key);
                vectors.merge(Merge::Sum, all, own, &mut matrices.fractions)
            })
        };
        let layers = layers.iter().map(|layer| (layer.weights, rewards(layer))).collect();
        let first = vectors.point(0);
        let partition = vectors.product(&mut matrices, states, first);
        Self { matrices, vectors, partition, blocks: 1, layers, seen: Vec::new() }
    }

    /// The vector with the entries of a diagonal matrix, as the weights of the key 0.
    pub fn diagonal(&mut self, matrix: DiagramId) -> DiagramId {
        let key = self.vectors.point(0);
        self.vectors.product(&mut self.matrices, matrix, key)
    }

    /// Splits each block by the value of a vector.
    pub fn split(&mut self, by: DiagramId) {
        let vectors = &mut self.vectors;
        let pairs = vectors.merge(Merge::Pair, self.partition, by, &mut self.matrices.fractions);
        let leaves = vectors.nodes(pairs, &mut self.seen).into_iter().filter(|&own| vectors.combination(own).is_some());
        let (known, new): (Vec<_>, Vec<_>) = leaves.partition(|&pair| vectors.label(pair).is_some());
        // Invariant: a pair that has a label from an earlier round has kept its block's number. The states that
        // got a new number had a signature that no state of the old block can come to have.
        let mut taken: FxHashSet<DiagramId> = known.iter().map(|&pair| vectors.first_of(pair)).collect();
        for pair in new {
            let mut block = vectors.first_of(pair);
            if !taken.insert(block) {
                block = vectors.point(self.blocks);
                self.blocks += 1;
            }
            vectors.set_label(pair, block);
        }
        self.partition = vectors.relabelled(pairs);
    }

    /// Forgets all but the partition and the layers.
    pub fn collect(&mut self) {
        let old = std::mem::replace(&mut self.vectors, Vectors::new());
        for vector in self.layers.iter_mut().map(|(_, rewards)| rewards).chain([&mut self.partition]) {
            *vector = self.vectors.copy(&old, *vector);
        }
    }

    /// Splits until no block has two signatures. Returns for each layer the choice of each state.
    pub fn stabilise(&mut self) -> Option<Vec<DiagramId>> {
        let mut next_collection = FIRST_COLLECTION;
        while self.blocks <= MOST_BLOCKS {
            let Self { matrices, vectors, partition, layers, .. } = self;
            let mut choice = |&(weights, rewards): &(DiagramId, DiagramId)| {
                let weights = vectors.product(matrices, weights, *partition);
                vectors.merge(Merge::Sum, weights, rewards, &mut matrices.fractions)
            };
            let choices = layers.iter().map(&mut choice).collect_vec();
            let insert = |set, &choice| vectors.merge(Merge::Insert, set, choice, &mut matrices.fractions);
            let signatures = if let [only] = choices[..] { only } else { choices.iter().fold(DiagramId::ZERO, insert) };
            let before = self.blocks;
            self.split(signatures);
            if self.blocks == before {
                return Some(choices);
            } else if self.vectors.forest.entries() > next_collection {
                self.collect();
                next_collection = FIRST_COLLECTION.max(64 * self.vectors.forest.entries());
            }
        }
        None
    }
}
