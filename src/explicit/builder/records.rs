//! Works out the record of a choice: its rewards, its exit rate and its probabilities.
//!
//! Most choices are alike. So a choice is first written down as a list of ids, its *signature*, and
//! only a new signature costs any arithmetic.

use std::ops::Range;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::request::{BuildRequest, RewardColumn};
use crate::explicit::amounts::{Amount, AmountId};
use crate::explicit::successors::Successors;
use crate::language::ModelKind;
use crate::numeric::{RecordId, SparseModel};

/// Ends the ids of a firing.
const FIRING: AmountId = AmountId::new(u32::MAX as usize);
const TERMINAL: AmountId = AmountId::new(u32::MAX as usize - 1);

pub struct Records<N> {
    /// Each with the position of its structure in the generator.
    columns: Vec<(RewardColumn, usize)>,
    is_timed: bool,
    signature: Vec<AmountId>,
    epoch: u32,
    known: FxHashMap<Vec<AmountId>, RecordId>,
    /// For the terminal values 0 and 1.
    constants: [Option<RecordId>; 2],
    amounts: Vec<N>,
}

impl<N: Amount> Records<N> {
    pub fn new(request: &BuildRequest<'_>) -> Self {
        let structures = request.structures();
        let position = |column: RewardColumn| structures.iter().position(|&own| Some(own) == column.structure());
        Self {
            columns: request.rewards.iter().map(|&column| (column, position(column).unwrap_or(0))).collect(),
            is_timed: request.program.kind == ModelKind::Ctmc,
            signature: Vec::new(),
            epoch: 0,
            known: FxHashMap::default(),
            constants: [None; 2],
            amounts: Vec::new(),
        }
    }

    /// The records so far. Later ids start afresh.
    pub fn take(&mut self) -> Vec<N> {
        self.known.clear();
        self.constants = [None; 2];
        std::mem::take(&mut self.amounts)
    }

    /// For a terminal state whose value is 0 or 1.
    pub fn constant(&mut self, is_one: bool) -> RecordId {
        *self.constants[usize::from(is_one)].get_or_insert_with(|| {
            let values = std::iter::repeat_n(if is_one { N::one() } else { N::zero() }, self.columns.len().max(1));
            SparseModel::write_record(&mut self.amounts, values, N::zero(), [])
        })
    }

    /// For a terminal state whose value is its reward.
    pub fn state_reward(&mut self, state: &Successors<'_, N>) -> RecordId {
        self.begin(state);
        self.signature.push(TERMINAL);
        self.known.get(&self.signature).copied().unwrap_or_else(|| {
            let value = |&(column, structure): &(RewardColumn, usize)| {
                column.structure().map_or_else(N::zero, |_| state.state_reward(structure).clone())
            };
            self.write(self.columns.iter().map(value).collect(), N::zero(), Vec::new())
        })
    }

    /// For the choice that some firings make up. Only a chain has several, and a deadlock has none.
    #[inline]
    pub fn choice(&mut self, state: &Successors<'_, N>, firings: Range<usize>) -> RecordId {
        self.begin(state);
        for firing in firings.clone().map(|index| state.firing(index)) {
            self.signature.extend(firing.rewards.iter().copied());
            self.signature.extend(firing.weights.iter().copied().filter(|&id| id != AmountId::CERTAIN));
            self.signature.push(FIRING);
        }
        self.known.get(&self.signature).copied().unwrap_or_else(|| self.work_out(state, firings))
    }

    #[inline]
    fn begin(&mut self, state: &Successors<'_, N>) {
        if std::mem::replace(&mut self.epoch, state.epoch()) != self.epoch {
            self.known.clear();
        }
        self.signature.clear();
        self.signature.extend(state.reward_ids().iter().copied());
    }

    /// The firings race: in a ctmc with their rates, and otherwise each with rate 1. A deadlock loops with rate 1.
    #[cold]
    fn work_out(&mut self, state: &Successors<'_, N>, firings: Range<usize>) -> RecordId {
        let firings = firings.map(|index| state.firing(index)).collect_vec();
        let rates = firings.iter().map(|firing| firing.rate()).collect_vec();
        let (total, weights) = match firings[..] {
            [] => (N::one(), vec![N::one()]),
            _ => (N::total(&rates), firings.iter().flat_map(|firing| firing.weights()).collect_vec()),
        };
        let exit_rate = if self.is_timed { total.clone() } else { N::one() };
        let of_actions = |structure: usize| {
            let weighted = firings.iter().zip(&rates).map(|(firing, rate)| rate.times(firing.reward(structure)));
            let sum = weighted.fold(N::zero(), |sum, own| sum.plus(&own));
            if self.is_timed { sum } else { sum.over(&total) }
        };
        let reward = |&(column, structure): &(RewardColumn, usize)| match column {
            RewardColumn::Time => N::one().over(&exit_rate),
            RewardColumn::Step(_) => state.state_reward(structure).plus(&of_actions(structure)).over(&exit_rate),
            RewardColumn::State(_) => state.state_reward(structure).clone(),
            RewardColumn::Action(_) => of_actions(structure),
            RewardColumn::AtEnd(_) => N::zero(),
        };
        let rewards = self.columns.iter().map(reward).collect();
        self.write(rewards, exit_rate, weights.iter().map(|weight| weight.share_of(&total)).collect())
    }

    fn write(&mut self, mut rewards: Vec<N>, exit_rate: N, weights: Vec<N>) -> RecordId {
        rewards.resize(rewards.len().max(1), N::zero());
        let record = SparseModel::write_record(&mut self.amounts, rewards.into_iter(), exit_rate, weights);
        self.known.insert(self.signature.clone(), record);
        record
    }
}
