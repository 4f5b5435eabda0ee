//! Maps states that provably have the same value to one representative, so that only one is explored.

use itertools::Itertools;
use num_bigint::BigUint;

use super::influence::ignored_variables;
use super::observed::Observed;
use super::symmetry::{Replica, symmetric_replicas};
use crate::explicit::packing::{Field, Packing};
use crate::model::{Program, RewardsId, VariableId};

/// What can be left out of a state, or reordered in it, without changing what is observed.
#[derive(Default, PartialEq, Eq)]
pub struct StateReduction {
    /// The variables outside the cone of influence.
    ignored: Vec<VariableId>,
    /// Classes of symmetric replicas.
    pub classes: Vec<Vec<Replica>>,
}

impl StateReduction {
    pub fn new(program: &Program, rewards: &[RewardsId], observed: &Observed<'_>) -> Self {
        let structures = rewards.iter().map(|&id| &program.rewards[id].items[..]).collect_vec();
        let ignored = ignored_variables(program, &structures, observed);
        Self { classes: symmetric_replicas(program, &structures, observed, &ignored), ignored }
    }

    /// The most states that are explored as one.
    pub fn most_merged(&self, program: &Program) -> BigUint {
        let ranges = self.ignored.iter().map(|&id| &program.variables[id]);
        let values = ranges.map(|variable| BigUint::from(variable.high.abs_diff(variable.low)) + 1u8);
        let orders = self.classes.iter().flat_map(|class| 1..=class.len()).map(BigUint::from);
        values.chain(orders).product()
    }
}

/// A representative is a packed state without its ignored variables, and with its symmetric replicas in
/// ascending order. It need not be reachable.
pub struct Representatives {
    /// For each word, the bits that count.
    masks: Vec<u64>,
    classes: Vec<Vec<Vec<Field>>>,
}

impl Representatives {
    /// `None` if each state is its own.
    pub fn new(StateReduction { ignored, classes }: &StateReduction, packing: &Packing) -> Option<Self> {
        let mut masks = vec![u64::MAX; packing.words];
        ignored.iter().map(|&id| packing.field(id)).for_each(|field| masks[field.word] &= !field.mask());
        let fields = |replica: &Vec<_>| replica.iter().map(|&id| packing.field(id)).collect_vec();
        let classes = classes.iter().map(|class| class.iter().map(fields).collect()).collect_vec();
        (!ignored.is_empty() || !classes.is_empty()).then_some(Self { masks, classes })
    }

    pub fn of(&self, packed: &[u64]) -> Vec<u64> {
        let mut all = packed.to_vec();
        let mut codes = Vec::new();
        for state in all.chunks_exact_mut(self.masks.len()) {
            state.iter_mut().zip(&self.masks).for_each(|(word, mask)| *word &= mask);
            for class in &self.classes {
                codes.clear();
                codes.extend(
                    class.iter().map(|replica| replica.iter().fold(0, |code, field| field.push_onto(code, state))),
                );
                if !codes.is_sorted() {
                    codes.sort_unstable();
                    for (replica, &code) in class.iter().zip(&codes) {
                        replica.iter().rfold(code, |code, field| field.pop_from(code, state));
                    }
                }
            }
        }
        all
    }
}
