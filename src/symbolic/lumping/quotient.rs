//! Refines the partition that a question starts from, and lists its blocks.

use itertools::Itertools;
use num_bigint::BigUint;
use num_rational::BigRational;
use num_traits::Zero;
use rustc_hash::FxHashMap;

use super::forest::DiagramId;
use super::matrices::Matrices;
use super::refinement::{Refinement, reward_key};
use super::vectors::{Combination, Vectors};
use super::weighted::MatrixCompiler;
use crate::graph::{LumpedChoice, LumpedState, Lumping, Quotient, Set};
use crate::limits::spend;
use crate::model::Program;
use crate::symbolic::bdd::{Bdd, Kernel, Level};
use crate::symbolic::expressions::Compiler;
use crate::symbolic::layout::Layout;
use crate::valuation::Valuation;

/// `None` if a weight or reward is irrational, or if there are too many blocks.
pub fn lump<'k, 'id>(
    kernel: &'k Kernel<'k, 'id>,
    program: &'k Program,
    layout: &'k Layout,
    lumping: &Lumping<'_, Bdd<'k, 'id>>,
) -> Option<Quotient<Bdd<'k, 'id>>> {
    let Lumping { states, moving, asked, sets, rewards } = *lumping;
    let mut matrices = Matrices::new();
    let mut compiler =
        MatrixCompiler { expressions: Compiler::new(kernel, program, layout), matrices: &mut matrices, states };
    let layers = compiler.layers(moving, rewards)?;
    let state_rewards: Vec<_> = rewards.iter().map(|&id| compiler.reward(id, None)).collect::<Option<_>>()?;
    let sets = sets.iter().chain([moving]).map(|set| matrices.indicator(set)).collect_vec();
    let [states, asked] = [states, asked].map(|set| matrices.indicator(set));

    let mut refinement = Refinement::new(matrices, states, &layers);
    for &function in sets.iter().chain(&state_rewards) {
        let values = refinement.diagonal(function);
        refinement.split(values);
        // The labels of one split do not hold for the next.
        refinement.collect();
    }
    let choices = refinement.stabilise()?;
    let state_rewards = state_rewards.into_iter().map(|function| refinement.diagonal(function)).collect_vec();
    let Refinement { mut matrices, mut vectors, partition, blocks, .. } = refinement;
    let asked = vectors.product(&mut matrices, asked, partition);

    // In the order of their least states, so that nothing depends on the order of the variables.
    let bits = Bits { program, layout };
    let least = bits.least_states(&vectors, partition);
    let mut numbers = vec![0; blocks as usize];
    least.iter().zip(0..).for_each(|(&(_, block), number)| numbers[block as usize] = number);
    let weight = |combination: &Combination, key: u32| {
        let found = combination.iter().find(|(own, _)| *own == key);
        found.map_or_else(BigRational::zero, |&(_, weight)| matrices.fractions.value(weight))
    };
    let choice = |combination: &Combination| {
        spend(8 * combination.len() as u64);
        let branches = combination.iter().filter(|&&(key, _)| key < blocks);
        let branches = branches.map(|&(block, weight)| (numbers[block as usize], matrices.fractions.value(weight)));
        let rewards = (0..rewards.len()).map(|structure| weight(combination, reward_key(structure))).collect();
        LumpedChoice { branches: branches.sorted_by_key(|&(target, _)| target).collect(), rewards }
    };
    let lumped = |(state, _): (Valuation, u32)| {
        let at = |&vector: &DiagramId| vectors.at(vector, |level| bits.of(&state, level));
        let choices = choices.iter().map(at).filter(|combination| !combination.is_empty()).unique().map(choice);
        let (choices, rewards) = (choices.collect(), state_rewards.iter().map(|own| weight(at(own), 0)).collect());
        LumpedState { state, rewards, choices }
    };
    let asked = by_block(kernel, &vectors, asked).into_iter().map(|(block, states)| (numbers[block as usize], states));
    Some(Quotient {
        asked: asked.sorted_by_key(|&(block, _)| block).collect(),
        blocks: least.into_iter().map(lumped).collect(),
    })
}

/// The states of each block of a partition.
fn by_block<'k, 'id>(kernel: &'k Kernel<'k, 'id>, vectors: &Vectors, partition: DiagramId) -> Vec<(u32, Bdd<'k, 'id>)> {
    let mut below = FxHashMap::from_iter([(DiagramId::ZERO, Vec::<(u32, Bdd<'k, 'id>)>::new())]);
    for node in vectors.nodes(partition, &mut Vec::new()) {
        let (level, halves) = vectors.forest.node(node);
        let blocks = vectors.combination(node).map_or_else(
            || {
                let pairs =
                    below[&halves[0]].iter().merge_join_by(&below[&halves[1]], |one, other| one.0.cmp(&other.0));
                let join = |pair: itertools::EitherOrBoth<&(u32, Bdd<'k, 'id>)>| {
                    spend(4);
                    let halves = [pair.left(), pair.right()];
                    let halves = halves.map(|half| half.map_or_else(|| kernel.constant(false), |own| own.1.clone()));
                    (pair.into_left().0, kernel.node(level, halves))
                };
                pairs.map(join).collect()
            },
            |point| vec![(point[0].0, kernel.constant(true))],
        );
        below.insert(node, blocks);
    }
    below.remove(&partition).unwrap_or_default().into_iter().filter(|(_, states)| !states.is_empty()).collect()
}

/// How states are spelt in bits.
struct Bits<'a> {
    program: &'a Program,
    layout: &'a Layout,
}

impl Bits<'_> {
    fn of(&self, state: &[i64], level: Level) -> bool {
        let code = |id: crate::model::VariableId| state[id.index()].abs_diff(self.program.variables[id].low);
        self.layout.owner(level).is_some_and(|(variable, bit)| code(variable) >> bit & 1 == 1)
    }

    /// For each block its least state, in ascending order. That is a shortest path from the root.
    fn least_states(&self, vectors: &Vectors, partition: DiagramId) -> Vec<(Valuation, u32)> {
        let mut significance = vec![0; self.layout.level_count()];
        let levels = self.program.variable_ids().rev().flat_map(|id| self.layout.bits(id));
        levels.zip(0..).for_each(|(level, place)| significance[level.index()] = place);
        let value = |number: &BigUint, id| {
            let bits = self.layout.bits(id).iter().map(|level| u64::from(number.bit(significance[level.index()])));
            self.program.variables[id].low.wrapping_add_unsigned(bits.rfold(0, |code, bit| code << 1 | bit))
        };
        let mut least = FxHashMap::from_iter([(partition, BigUint::ZERO)]);
        let mut found = Vec::new();
        for node in vectors.nodes(partition, &mut Vec::new()).into_iter().rev() {
            spend(8);
            let mut number = least.remove(&node).unwrap_or_default();
            if let Some(point) = vectors.combination(node) {
                found.push((self.program.variable_ids().map(|id| value(&number, id)).collect(), point[0].0));
                continue;
            }
            let (level, halves) = vectors.forest.node(node);
            for (half, is_set) in halves.into_iter().zip([false, true]) {
                number.set_bit(significance[level.index()], is_set);
                if least.get(&half).is_none_or(|known| number < *known) {
                    least.insert(half, number.clone());
                }
            }
        }
        found.sort_unstable();
        found
    }
}
