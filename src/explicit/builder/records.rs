//! Works out the record of a choice: its rewards, its exit rate and its probabilities.
//!
//! Most choices are alike. So a choice is first written down as a list of ids, its *signature*, and
//! only a new signature costs any arithmetic.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::request::{BuildRequest, RewardColumn};
use crate::explicit::amounts::{Amount, AmountId};
use crate::explicit::successors::{Successors, Transition};
use crate::language::ModelKind;
use crate::numeric::{RecordId, SparseModel};

/// Ends the ids of a firing.
const FIRING: AmountId = AmountId::new(u32::MAX as usize);
const TERMINAL: AmountId = AmountId::new(u32::MAX as usize - 1);

/// What a reward structure gives a choice.
pub struct ChoiceRewards<N> {
    pub state: N,
    /// The sum over the firings of their rate times the reward of their action.
    pub actions: N,
}

/// For a choice whose firings have this `total` rate. `collected` is that of the column's structure.
pub fn column_value<N: Amount>(
    column: RewardColumn,
    collected: Option<ChoiceRewards<N>>,
    total: &N,
    is_timed: bool,
) -> N {
    let ChoiceRewards { state, actions } = collected.unwrap_or(ChoiceRewards { state: N::zero(), actions: N::zero() });
    let (actions, exit_rate) = if is_timed { (actions, total.clone()) } else { (actions.over(total), N::one()) };
    match column {
        RewardColumn::Time => N::one().over(&exit_rate),
        RewardColumn::Step(_) => state.plus(&actions).over(&exit_rate),
        RewardColumn::State(_) => state,
        RewardColumn::Action(_) => actions,
        RewardColumn::AtEnd(_) => N::zero(),
    }
}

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
                if let RewardColumn::AtEnd(_) = column { state.state_reward(structure).clone() } else { N::zero() }
            };
            self.write(self.columns.iter().map(value).collect(), N::zero(), Vec::new())
        })
    }

    /// For the choice that some firings make up. Only a chain has several, and a deadlock has none.
    #[inline]
    pub fn choice<'g>(
        &mut self,
        state: &Successors<'g, N>,
        firings: impl Iterator<Item = Transition<'g, N>> + Clone,
    ) -> RecordId {
        self.begin(state);
        for firing in firings.clone() {
            self.signature.extend(firing.rewards.iter().copied());
            self.signature.extend(firing.weights.iter().copied().filter(|&id| id != AmountId::CERTAIN));
            self.signature.push(FIRING);
        }
        self.known.get(&self.signature).copied().unwrap_or_else(|| self.work_out(state, &firings.collect_vec()))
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
    fn work_out(&mut self, state: &Successors<'_, N>, firings: &[Transition<'_, N>]) -> RecordId {
        let rates = firings.iter().map(|firing| firing.rate()).collect_vec();
        let (total, weights) = match firings {
            [] => (N::one(), vec![N::one()]),
            _ => (N::total(&rates), firings.iter().flat_map(|firing| firing.weights()).collect_vec()),
        };
        let collected = |structure: usize| {
            let weighted = firings.iter().zip(&rates).map(|(firing, rate)| rate.times(firing.reward(structure)));
            let actions = weighted.fold(N::zero(), |sum, own| sum.plus(&own));
            ChoiceRewards { state: state.state_reward(structure).clone(), actions }
        };
        let reward = |&(column, structure): &(RewardColumn, usize)| {
            column_value(column, column.structure().map(|_| collected(structure)), &total, self.is_timed)
        };
        let rewards = self.columns.iter().map(reward).collect();
        let exit_rate = if self.is_timed { total.clone() } else { N::one() };
        self.write(rewards, exit_rate, weights.iter().map(|weight| weight.share_of(&total)).collect())
    }

    fn write(&mut self, mut rewards: Vec<N>, exit_rate: N, weights: Vec<N>) -> RecordId {
        rewards.resize(rewards.len().max(1), N::zero());
        let record = SparseModel::write_record(&mut self.amounts, rewards.into_iter(), exit_rate, weights);
        self.known.insert(self.signature.clone(), record);
        record
    }
}
