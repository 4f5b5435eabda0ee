//! Turns batches of packed states into rows whose successors are not numbered yet.

use super::keys::Keys;
use super::number::Amount;
use super::question::{ByState, Question, RewardSource, Stage, TerminalValue};
use super::weigher::Weigher;
use crate::explicit::{Expander, Expansion, Origins, Plan, Stepper};
use crate::graph::AutomatonState;

pub struct Rows<N> {
    /// Packed states.
    pub successors: Vec<u64>,
    /// Theirs, unless states are their own keys.
    pub keys: Option<Vec<u64>>,
    /// For each choice its header, and where it ends in successors.
    pub choices: Vec<(u32, u32)>,
    /// Where each state ends, in choices.
    pub state_ends: Vec<u32>,
    /// What the headers point to.
    pub amounts: Vec<N>,
}

/// What may cross to a second thread.
#[derive(Clone, Copy)]
pub struct Rules<'a> {
    fate: ByState<'a, TerminalValue>,
    next_mode: Option<ByState<'a, AutomatonState>>,
    earning: RewardSource<'a>,
    keys: Option<&'a Keys>,
}

impl<'a> Rules<'a> {
    pub fn new(question: &Question<'a>, stage: &Stage<'a>, keys: Option<&'a Keys>) -> Self {
        let next_mode = (question.modes > 1).then_some(question.next_mode);
        Self { fate: stage.fate, next_mode, earning: question.earning, keys }
    }
}

pub struct RowMaker<'a, 'p, N> {
    plan: &'a Plan<'p>,
    rules: Rules<'a>,
    stepper: Stepper<'a, 'p>,
    weigher: Weigher<'a, 'p, N>,
    /// The successors of the whole batch, but the choices only of the state in hand.
    expansion: Expansion,
    /// The state in hand, already in its next mode.
    source: Vec<u64>,
}

impl<'a, 'p, N: Amount> RowMaker<'a, 'p, N> {
    pub fn new(plan: &'a Plan<'p>, rules: Rules<'a>) -> Self {
        Self {
            plan,
            rules,
            stepper: Stepper::new(plan),
            weigher: Weigher::new(plan, rules.earning),
            expansion: Expansion { origins: Some(Origins::default()), ..Expansion::default() },
            source: Vec::new(),
        }
    }

    fn add_open(&mut self, mode: AutomatonState, packed: &[u64], choices: &mut Vec<(u32, u32)>) {
        let Self { plan, stepper, weigher, expansion, source, .. } = self;
        let mut packed = packed;
        if let Some(next_mode) = self.rules.next_mode {
            packed.clone_into(source);
            plan.packing.set_tag(source, next_mode(mode, &stepper.frame.values).index());
            packed = source;
        }
        expansion.keep_only_successors();
        stepper.expand_loaded(packed, expansion);
        weigher.leave(&mut stepper.frame);
        let is_chain = plan.program.is_chain();
        let firings = expansion.origins.iter().flat_map(|origins| origins.iter(plan.program));
        for ((of_move, commands), &end) in firings.zip(&expansion.choice_ends) {
            weigher.fire(of_move, commands, &mut stepper.frame);
            if !is_chain {
                choices.push((weigher.end_choice(), end as u32));
            }
        }
        let is_deadlock = expansion.choice_ends.is_empty();
        if is_deadlock {
            expansion.successors.extend_from_slice(packed);
        }
        if is_chain || is_deadlock {
            choices.push((weigher.end_choice(), (expansion.successors.len() / packed.len()) as u32));
        }
    }
}

impl<N: Amount> Expander for RowMaker<'_, '_, N> {
    type Batch = Rows<N>;

    fn expand_batch(&mut self, states: &[u64], enough: usize) -> (Rows<N>, usize) {
        let packing = &self.plan.packing;
        let mut choices = Vec::with_capacity(2 * states.len());
        let mut state_ends = Vec::with_capacity(states.len());
        self.expansion.successors.reserve(4 * states.len());
        let mut end = 0;
        for packed in states.chunks_exact(packing.words) {
            let mode = AutomatonState::new(packing.tag(packed));
            self.stepper.load(packed);
            match (self.rules.fate)(mode, &self.stepper.frame.values) {
                TerminalValue::Maybe => self.add_open(mode, packed, &mut choices),
                TerminalValue::Infinite => {}
                TerminalValue::StateReward => choices.push((self.weigher.reward_payoff(&mut self.stepper.frame), end)),
                fate => choices.push((self.weigher.fixed_payoff(fate == TerminalValue::One), end)),
            }
            state_ends.push(choices.len() as u32);
            end = choices.last().map_or(0, |&(_, end)| end);
            if end as usize >= enough {
                break;
            }
        }
        let successors = std::mem::take(&mut self.expansion.successors);
        let count = state_ends.len();
        let keys = self.rules.keys.map(|keys| keys.of(&successors));
        (Rows { successors, keys, choices, state_ends, amounts: self.weigher.take_amounts() }, count)
    }
}
