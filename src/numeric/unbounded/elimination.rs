//! Solves the equations of a policy by eliminating one state after another.
//!
//! The chance of leaving a state is the sum of its other chances, never 1 minus its loop. So
//! nothing is subtracted, and the relative error does not depend on how rare the exits are.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use crate::limits::spend;
use crate::numeric::budget::Budget;
use crate::numeric::model::SparseModel;
use crate::numeric::scalar::Scalar;
use crate::numeric::system::{Cutter, System};

/// The most entries that elimination may add, beyond a multiple of those that it starts with.
const MOST_FILL: usize = 1 << 24;

/// Fill that comes faster than this is a sign that the work will not last, so the memory is spared.
const WORK_PER_FILL: u64 = 16;

/// What a method would need more of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lack {
    Work,
    Bits,
}

pub struct Evaluation<N> {
    pub values: Vec<N>,
    /// Each value is as near to the true one as if it had been rounded so often.
    pub roundings: u64,
}

struct Equation<N> {
    weights: FxHashMap<u32, N>,
    gain: N,
    exit: N,
    /// The rows that have a weight for this one, and some that are eliminated.
    sources: Vec<u32>,
    live_sources: u32,
}

impl<N> Equation<N> {
    /// The most entries that eliminating it can add.
    fn cost(&self) -> u32 {
        self.live_sources.saturating_mul(self.weights.len() as u32)
    }
}

/// Whether the entry is new.
fn add_weight<N: Scalar>(rows: &mut [Equation<N>], source: u32, target: u32, weight: N) -> bool {
    let weights = &mut rows[source as usize].weights;
    if let Some(known) = weights.get_mut(&target) {
        *known = known.plus(&weight);
        return false;
    }
    weights.insert(target, weight);
    rows[target as usize].sources.push(source);
    rows[target as usize].live_sources += 1;
    true
}

/// Solves a whole chain, in which each state leads to a finite terminal one. Its weights need not sum to 1: a
/// state without a loop is worth `(reward + Σ weight · value) / Σ weight`.
pub fn evaluate_chain<N: Scalar>(model: &SparseModel<N>, budget: Budget) -> Result<Evaluation<N>, Lack> {
    let reward = |state: u32| model.choices(state).next().map(|choice| choice.reward);
    let members: Vec<u32> = (0..model.len()).filter(|&state| !model.is_terminal(state)).collect();
    let system = Cutter::new(model).system(&members, reward);
    let Evaluation { values: solved, roundings } = evaluate(&system, &Vec::from_iter(0..system.len()), budget)?;
    let mut values: Vec<N> = (0..model.len()).map(|state| reward(state).map_or_else(N::zero, N::clone)).collect();
    members.iter().zip(solved).for_each(|(&member, value)| values[member as usize] = value);
    Ok(Evaluation { values, roundings: roundings + 4 * model.size() as u64 })
}

/// Only rounding can make a policy look best that may stay forever, so such a one is a lack of bits.
pub fn evaluate<N: Scalar>(system: &System<N>, policy: &[u32], budget: Budget) -> Result<Evaluation<N>, Lack> {
    let row = |&choice: &u32| Equation {
        weights: FxHashMap::default(),
        gain: system.gains[choice as usize].clone(),
        exit: system.exits[choice as usize].clone(),
        sources: Vec::new(),
        live_sources: 0,
    };
    let mut rows: Vec<Equation<N>> = policy.iter().map(row).collect();
    // A value is a ratio of sums of products that have one factor from each row. So an error in
    // the entries of one row changes it by at most twice as much.
    let mut roundings = 0;
    for (state, &choice) in (0..).zip(policy) {
        let count = system.span(choice).len() as u64;
        spend(4 + 2 * count);
        roundings += 2 * count;
        for (target, weight) in system.branches(choice) {
            add_weight(&mut rows, state, target, weight.clone());
        }
    }
    let mut room = MOST_FILL.min((budget.left() / WORK_PER_FILL) as usize) + 2 * system.targets.len();
    let mut queue: BinaryHeap<_> = rows.iter().zip(0..).map(|(row, state)| Reverse((row.cost(), state))).collect();
    let mut solved = Vec::with_capacity(rows.len());
    while let Some(Reverse((cost, state))) = queue.pop() {
        let row = &mut rows[state as usize];
        if row.cost() > cost {
            queue.push(Reverse((row.cost(), state)));
            continue;
        }
        let leaving = N::total(row.weights.values()).plus(&row.exit);
        if leaving.is_zero() {
            return Err(Lack::Bits);
        }
        let weights = std::mem::take(&mut row.weights).into_iter();
        let weights: Vec<(u32, N)> = weights.map(|(target, weight)| (target, weight.over(&leaving))).collect();
        let gain = row.gain.over(&leaving);
        let exit = row.exit.over(&leaving);
        roundings += 2 * (u64::from(row.live_sources) + 1) * (weights.len() as u64 + 4);
        spend(8);
        if budget.is_spent() {
            return Err(Lack::Work);
        }
        for source in std::mem::take(&mut row.sources) {
            let own = &mut rows[source as usize];
            let Some(share) = own.weights.remove(&state) else { continue };
            spend(1 + weights.len() as u64);
            own.gain = own.gain.plus(&share.times(&gain));
            own.exit = own.exit.plus(&share.times(&exit));
            for (target, weight) in weights.iter().filter(|(target, _)| *target != source) {
                room = room
                    .checked_sub(add_weight(&mut rows, source, *target, share.times(weight)).into())
                    .ok_or(Lack::Work)?;
            }
            if budget.is_spent() {
                return Err(Lack::Work);
            }
        }
        weights.iter().for_each(|&(target, _)| rows[target as usize].live_sources -= 1);
        solved.push((state, gain, weights));
    }
    let mut values = vec![N::zero(); rows.len()];
    for (state, gain, weights) in solved.into_iter().rev() {
        let add = |sum: N, (target, weight): &(u32, N)| sum.plus(&weight.times(&values[*target as usize]));
        values[state as usize] = weights.iter().fold(gain, add);
    }
    Ok(Evaluation { values, roundings })
}
