//! Derives the sparse model of a question from one that is listed already, rather than from the program.

use itertools::Itertools;
use num_rational::BigRational;
use rustc_hash::FxHashMap;

use super::records::{ChoiceRewards, column_value};
use super::request::{BuildRequest, RewardColumn, TerminalValue};
use super::states::StateTable;
use crate::explicit::amounts::Amount;
use crate::explicit::packing::Packing;
use crate::graph::{AutomatonState, LumpedChoice, LumpedState};
use crate::language::ModelKind;
use crate::limits::spend;
use crate::numeric::{Bounds, PhaseModel, Scalar, SparseModel};

/// A model without an automaton or terminal states, in which each state has a row.
pub struct Listed<N = Bounds> {
    pub model: SparseModel<N>,
    /// None is [`RewardColumn::AtEnd`], as [`RewardColumn::State`] serves for that.
    pub columns: Vec<RewardColumn>,
    pub states: StateTable,
}

impl RewardColumn {
    /// The column of a listed model that this one is derived from.
    pub fn listed(self) -> Self {
        if let Self::AtEnd(id) = self { Self::State(id) } else { self }
    }
}

impl<N: Amount> Listed<N> {
    /// With the columns of a request, whose structures are those of the blocks. A block without a choice loops.
    pub fn of_blocks(blocks: &[LumpedState], request: &BuildRequest<'_>) -> Option<Self> {
        let (structures, is_timed) = (request.structures(), request.program.kind == ModelKind::Ctmc);
        let columns = request.rewards.iter().map(|column| column.listed()).collect_vec();
        let number = |value: BigRational| N::between([value.clone(), value]);
        let mut model = SparseModel::new(request.direction.start());
        for (block, own) in blocks.iter().zip(0..) {
            let looping = [LumpedChoice {
                branches: vec![(own, Scalar::one())],
                rewards: vec![Scalar::zero(); structures.len()],
            }];
            for choice in if block.choices.is_empty() { &looping[..] } else { &block.choices } {
                let total = BigRational::total(choice.branches.iter().map(|(_, weight)| weight));
                let reward = |&column: &RewardColumn| {
                    let collected = structures.iter().position(|&id| Some(id) == column.structure());
                    let collected = collected.map(|at| ChoiceRewards {
                        state: block.rewards[at].clone(),
                        actions: choice.rewards[at].clone(),
                    });
                    number(column_value(column, collected, &total, is_timed))
                };
                let mut rewards: Vec<N> = columns.iter().map(reward).collect::<Option<_>>()?;
                rewards.resize(rewards.len().max(1), N::zero());
                let weights =
                    choice.branches.iter().map(|(_, weight)| number(weight.over(&total))).collect::<Option<_>>()?;
                let exit_rate = if is_timed { number(total)? } else { N::one() };
                let record = model.add_timed_record(rewards.into_iter(), exit_rate, weights);
                model.add_shared_choice(record, &choice.branches.iter().map(|&(target, _)| target).collect_vec());
            }
            model.end_state();
        }
        let packing = Packing::new(request.program, 1);
        let (mut states, mut packed) = (StateTable::new(&packing, false), Vec::new());
        blocks.iter().for_each(|block| packing.pack_onto(&block.state, &mut packed));
        states.number_all(&packed, None, &mut Vec::new());
        Some(Self { model, columns, states })
    }

    /// The phases of a request, and the numbers in them of some states of this model. Those stand in for the
    /// request's asked ones. `None` if a column is missing here.
    pub fn derive(&self, request: &BuildRequest<'_>, asked: &[u32]) -> Option<(Vec<PhaseModel<N>>, Vec<u32>)> {
        let place = |column: &RewardColumn| self.columns.iter().position(|&own| own == column.listed());
        let is_at_end = |column: &RewardColumn| matches!(column, RewardColumn::AtEnd(_));
        let columns: Vec<_> =
            request.rewards.iter().map(|own| Some((place(own)?, is_at_end(own)))).collect::<Option<_>>()?;
        let mut met = Met { numbers: vec![Vec::new(); request.automaton.map_or(1, |own| own.0)], list: Vec::new() };
        let number =
            |met: &mut Met, automaton: AutomatonState, state: u32| met.number(automaton, state, self.model.len());
        let asked = asked.iter().map(|&state| number(&mut met, AutomatonState::new(0), state)).collect();
        let (mut phases, mut values, mut targets) = (Vec::new(), Vec::new(), Vec::new());
        for phase in &request.phases {
            let mut model = request.empty_model();
            let mut within = vec![met.list.len() as u32];
            let mut records = FxHashMap::default();
            let constant = |value: N| std::iter::repeat_n(value, columns.len().max(1));
            let [zero, one] = [N::zero(), N::one()].map(|value| model.add_record(constant(value), Vec::new()));
            while (model.len() as usize) < met.list.len()
                && phase.steps.is_none_or(|steps| within.len() as u64 <= steps)
            {
                let (automaton, state) = met.list[model.len() as usize];
                spend(2 + self.model.row(state).len() as u64 / 8);
                self.states.unpack(state, &mut values);
                request.direction.push_onto(automaton, &values, &mut model.directions);
                request.priority.push_onto(automaton, &values, &mut model.priorities);
                let terminal = (phase.terminal)(automaton, &values);
                let next = request.automaton.map_or(automaton, |(_, next)| next(automaton, &values));
                for choice in self.model.choices(state) {
                    let rewards = |at_end: bool| {
                        let reward = |&(place, own): &(usize, bool)| {
                            if own == at_end { choice.reward_in(place).clone() } else { N::zero() }
                        };
                        columns.iter().map(reward).pad_using(1, |_| N::zero()).collect_vec().into_iter()
                    };
                    targets.clear();
                    let record = match terminal {
                        TerminalValue::Infinite => break,
                        TerminalValue::Zero => zero,
                        TerminalValue::One => one,
                        TerminalValue::StateReward => *records
                            .entry((choice.record(), true))
                            .or_insert_with(|| model.add_record(rewards(true), Vec::new())),
                        TerminalValue::Maybe => {
                            targets.extend(choice.targets.iter().map(|&target| number(&mut met, next, target)));
                            *records.entry((choice.record(), false)).or_insert_with(|| {
                                model.add_timed_record(
                                    rewards(false),
                                    choice.exit_rate().clone(),
                                    choice.weights.to_vec(),
                                )
                            })
                        }
                    };
                    model.add_shared_choice(record, &targets);
                    if terminal != TerminalValue::Maybe {
                        break;
                    }
                }
                model.end_state();
                if within.last() == Some(&model.len()) {
                    within.push(met.list.len() as u32);
                }
            }
            model.meet_states(met.list.len() as u32);
            phases.push(PhaseModel { model, steps: phase.steps, within, layers: Vec::new() });
        }
        Some((phases, asked))
    }
}

/// Pairs of an automaton state and a listed state, numbered as they are met.
struct Met {
    /// For each automaton state that has been met: for each listed state, its number plus one.
    numbers: Vec<Vec<u32>>,
    list: Vec<(AutomatonState, u32)>,
}

impl Met {
    #[inline]
    fn number(&mut self, automaton: AutomatonState, state: u32, states: u32) -> u32 {
        let numbers = &mut self.numbers[automaton.index()];
        if numbers.is_empty() {
            *numbers = vec![0; states as usize];
        }
        if numbers[state as usize] == 0 {
            self.list.push((automaton, state));
            numbers[state as usize] = self.list.len() as u32;
        }
        numbers[state as usize] - 1
    }
}
