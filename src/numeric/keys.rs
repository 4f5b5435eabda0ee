//! Gives states the same key if they provably have the same value, so that only one is explored.

use itertools::Itertools;
use num_bigint::BigUint;

use super::influence::idle_variables;
use super::question::Question;
use super::symmetry::{Block, symmetric_blocks};
use crate::explicit::{Field, Packing};
use crate::model::VariableId;

/// The idle variables, and the classes of symmetric blocks. A strategy must name the commands of each state, so it gets none.
fn redundancy(question: &Question<'_>) -> (Vec<VariableId>, Vec<Vec<Block>>) {
    let Some(observed) = question.observed.as_ref().filter(|_| !question.needs_strategy()) else {
        return Default::default();
    };
    let idle = idle_variables(question, observed);
    let classes = symmetric_blocks(question, observed, &idle);
    (idle, classes)
}

/// The most states that are explored as one.
pub fn most_merged(question: &Question<'_>) -> BigUint {
    let (idle, classes) = redundancy(question);
    let ranges = idle.iter().map(|&id| &question.program.variables[id]);
    let values = ranges.map(|variable| BigUint::from(variable.high.abs_diff(variable.low)) + 1u8);
    let orders = classes.iter().flat_map(|class| 1..=class.len()).map(BigUint::from);
    values.chain(orders).product()
}

/// A key is a packed state without its idle variables, and with its symmetric blocks in ascending order.
pub struct Keys {
    /// For each word, the bits that count.
    masks: Vec<u64>,
    classes: Vec<Vec<Vec<Field>>>,
}

impl Keys {
    /// `None` if each state is its own key.
    pub fn new(question: &Question<'_>, packing: &Packing) -> Option<Self> {
        let (idle, classes) = redundancy(question);
        let mut masks = vec![u64::MAX; packing.words];
        idle.iter().map(|&id| packing.field(id)).for_each(|field| masks[field.word] &= !field.mask());
        let fields = |block: &Vec<_>| block.iter().map(|&id| packing.field(id)).collect_vec();
        let classes = classes.iter().map(|class| class.iter().map(fields).collect()).collect_vec();
        (!idle.is_empty() || !classes.is_empty()).then_some(Self { masks, classes })
    }

    pub fn of(&self, packed: &[u64]) -> Vec<u64> {
        let mut keys = packed.to_vec();
        let mut codes = Vec::new();
        for key in keys.chunks_exact_mut(self.masks.len()) {
            key.iter_mut().zip(&self.masks).for_each(|(word, mask)| *word &= mask);
            for class in &self.classes {
                codes.clear();
                codes.extend(class.iter().map(|block| block.iter().fold(0, |code, field| field.push_onto(code, key))));
                if !codes.is_sorted() {
                    codes.sort_unstable();
                    for (block, &code) in class.iter().zip(&codes) {
                        block.iter().rfold(code, |code, field| field.pop_from(code, key));
                    }
                }
            }
        }
        keys
    }
}
