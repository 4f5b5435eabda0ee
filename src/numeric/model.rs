//! The sparse model: for each state its choices, with their rewards, exit rates and probabilities.

use std::ops::Range;

use num_rational::BigRational;

use super::bounds::Bounds;
use super::scalar::{Point, Scalar};
use super::solution::ExactValue;
use crate::ids::id_type;
use crate::language::Optimum;
use crate::limits::spend;

/// Marks the word that begins a choice. Its other bits are a [`RecordId`].
const HEADER: u32 = 1 << 31;

/// A target from here up stands for a state whose number is not known yet.
pub const PLACEHOLDER: u32 = HEADER / 2;

id_type!(
    /// The numbers of a choice. Choices that are alike share theirs.
    RecordId
);

#[derive(Clone)]
pub enum PerState<T> {
    All(T),
    ByState(Vec<T>),
}

impl<T: Copy> PerState<T> {
    #[inline(always)]
    pub fn of(&self, state: u32) -> T {
        match self {
            Self::All(value) => *value,
            Self::ByState(values) => values[state as usize],
        }
    }

    pub fn uniform(&self) -> Option<T> {
        if let Self::All(value) = self { Some(*value) } else { None }
    }

    /// For some states, numbered by their position.
    pub fn of_each(&self, states: &[u32]) -> Self {
        self.uniform().map_or_else(|| Self::ByState(states.iter().map(|&state| self.of(state)).collect()), Self::All)
    }
}

pub type Directions = PerState<Optimum>;

/// How a run that never ends is judged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stalling {
    /// Only schedulers that end the run almost surely count.
    Ends,
    /// The maximiser wins it if the least priority that is seen infinitely often is even.
    Parity,
    /// The maximiser wins it if it earns a reward infinitely often.
    Total,
}

/// A row for each state: for each choice a header, and then the successors.
///
/// A terminal state has one choice without successors, whose reward is its value. If that is
/// infinite, the row is empty. The states past the last row were met but not explored.
pub struct SparseModel<N = Bounds> {
    starts: Vec<u32>,
    words: Vec<u32>,
    /// Records, end to end. Each has its rewards from the last column down to column 0, where its id
    /// points; then the exit rate; and then a probability for each successor.
    amounts: Vec<N>,
    states: u32,
    pub directions: Directions,
    pub priorities: PerState<u16>,
    pub stalling: Stalling,
}

/// The model for a stretch of time. A run begins it in any of the states that the phases before it have met.
pub struct PhaseModel<N = Bounds> {
    pub model: SparseModel<N>,
    /// `None` if it is unbounded.
    pub steps: Option<u64>,
    /// For each number of steps, how many states lie within it. The last entry holds for all greater numbers.
    pub within: Vec<u32>,
    /// The last states, if they are intermediate ones in the middle of a step. They take no time, and each
    /// layer leads only to earlier states.
    pub layers: Vec<Range<u32>>,
}

impl<N> PhaseModel<N> {
    /// Whether all its states are terminal.
    pub fn has_ended(&self) -> bool {
        (0..self.model.states()).all(|state| self.model.is_terminal(state))
    }

    /// How many states a run can be in after so many steps. They are the first.
    pub fn present(&self, time: u64) -> u32 {
        self.within[time.min(self.within.len() as u64 - 1) as usize]
    }
}

pub struct Choice<'a, N> {
    /// That of column 0, which the solvers sum.
    pub reward: &'a N,
    /// Not always distinct.
    pub targets: &'a [u32],
    /// Probabilities, also in a ctmc.
    pub weights: &'a [N],
    amounts: &'a [N],
    record: usize,
}

impl<'a, N> Choice<'a, N> {
    #[inline(always)]
    pub fn branches(&self) -> impl Iterator<Item = (u32, &'a N)> + use<'a, N> {
        self.targets.iter().copied().zip(self.weights)
    }

    pub fn record(&self) -> RecordId {
        RecordId::new(self.record)
    }

    #[inline(always)]
    pub fn reward_in(&self, column: usize) -> &'a N {
        &self.amounts[self.record - column]
    }

    /// The sum of all rates, with those of self-loops. It is 1 in discrete time, and 0 in a terminal state.
    #[inline(always)]
    pub fn exit_rate(&self) -> &'a N {
        &self.amounts[self.record + 1]
    }
}

impl Choice<'_, Bounds> {
    /// The value of the choice, to be widened.
    #[inline(always)]
    pub fn roughly(&self, values: &[Bounds]) -> Bounds {
        self.branches().fold(*self.reward, |sum, (target, weight)| sum.add_roughly(*weight, values[target as usize]))
    }
}

impl<N: Scalar> SparseModel<N> {
    pub fn new(directions: Directions) -> Self {
        let (priorities, stalling) = (PerState::All(0), Stalling::Ends);
        Self { starts: vec![0], words: Vec::new(), amounts: Vec::new(), states: 0, directions, priorities, stalling }
    }

    /// Appends a record to a list of them, and says where. There must be a reward for column 0.
    pub fn write_record(
        amounts: &mut Vec<N>,
        rewards: impl DoubleEndedIterator<Item = N>,
        exit_rate: N,
        weights: impl IntoIterator<Item = N>,
    ) -> RecordId {
        amounts.extend(rewards.rev());
        let record = RecordId::new(amounts.len() - 1);
        amounts.push(exit_rate);
        amounts.extend(weights);
        record
    }

    /// Takes in a list of records. Returns what must be added to their ids.
    pub fn add_records(&mut self, amounts: Vec<N>) -> usize {
        let offset = self.amounts.len();
        self.amounts.extend(amounts);
        offset
    }

    /// For a choice in discrete time.
    pub fn add_record(&mut self, rewards: impl DoubleEndedIterator<Item = N>, weights: Vec<N>) -> RecordId {
        let exit_rate = if weights.is_empty() { N::zero() } else { N::one() };
        self.add_timed_record(rewards, exit_rate, weights)
    }

    pub fn add_timed_record(
        &mut self,
        rewards: impl DoubleEndedIterator<Item = N>,
        exit_rate: N,
        weights: Vec<N>,
    ) -> RecordId {
        Self::write_record(&mut self.amounts, rewards, exit_rate, weights)
    }

    /// Adds a choice to the state in hand.
    #[inline]
    pub fn add_shared_choice(&mut self, record: RecordId, targets: &[u32]) {
        self.words.push(HEADER | record.index() as u32);
        for &target in targets {
            self.words.push(target);
            self.states = self.states.max(if target < PLACEHOLDER { target + 1 } else { 0 });
        }
    }

    /// The same in discrete time, with one reward. A choice without branches ends the run.
    pub fn add_choice(&mut self, reward: N, branches: impl IntoIterator<Item = (u32, N)>) {
        let (targets, weights): (Vec<u32>, Vec<N>) = branches.into_iter().unzip();
        let record = self.add_record([reward].into_iter(), weights);
        self.add_shared_choice(record, &targets);
    }

    #[inline]
    pub fn end_state(&mut self) {
        self.starts.push(self.words.len() as u32);
    }

    /// Adds a whole state. `None` is infinite.
    pub fn add_terminal(&mut self, value: Option<N>) {
        value.into_iter().for_each(|value| self.add_choice(value, []));
        self.end_state();
    }

    /// Notes that there are at least so many states, even if no row leads to them.
    pub fn meet_states(&mut self, count: u32) {
        self.states = self.states.max(count);
    }

    /// Gives the unexplored states empty rows, so that more states can follow. No solver may read those rows.
    pub fn end_unexplored(&mut self) {
        (self.len()..self.states()).for_each(|_| self.end_state());
    }

    /// Replaces each placeholder by its entry of `numbers`. Those states have one choice, and their priority is no
    /// less than any other.
    pub fn resolve(&mut self, numbers: &[u32]) {
        spend(self.words.len() as u64 / 16);
        for word in self.words.iter_mut().filter(|word| (PLACEHOLDER..HEADER).contains(*word)) {
            *word = numbers[(*word - PLACEHOLDER) as usize];
        }
        let states = self.len() as usize;
        if let PerState::ByState(directions) = &mut self.directions {
            directions.resize(states, Optimum::Max);
        }
        if let PerState::ByState(priorities) = &mut self.priorities {
            priorities.resize(states, priorities.iter().copied().max().unwrap_or(0));
        }
    }
}

impl<N> SparseModel<N> {
    /// How many states have a row.
    pub fn len(&self) -> u32 {
        self.starts.len() as u32 - 1
    }

    /// How many were met.
    pub fn states(&self) -> u32 {
        self.states.max(self.len())
    }

    /// The number of choices and branches.
    pub fn size(&self) -> usize {
        self.words.len()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.starts[..]) + size_of_val(&self.words[..]) + size_of_val(&self.amounts[..])
    }

    /// Whether its indices may run out, if it grows by more than so many choices and branches.
    pub fn is_full(&self, more: usize) -> bool {
        (self.words.len() + more).max(self.amounts.len()) > PLACEHOLDER as usize / 4 * 3
    }

    /// The successors of all choices, among headers that are greater than all states.
    #[inline(always)]
    pub fn row(&self, state: u32) -> &[u32] {
        &self.words[self.starts[state as usize] as usize..self.starts[state as usize + 1] as usize]
    }

    #[inline(always)]
    pub fn maximises(&self, state: u32) -> bool {
        self.directions.of(state) == Optimum::Max
    }

    pub fn is_chain(&self) -> bool {
        (0..self.len()).all(|state| self.choices(state).nth(1).is_none())
    }

    pub fn is_terminal(&self, state: u32) -> bool {
        state < self.len() && self.row(state).len() <= 1
    }

    pub fn is_infinite(&self, state: u32) -> bool {
        state < self.len() && self.row(state).is_empty()
    }

    #[inline(always)]
    pub fn choices(&self, state: u32) -> impl Iterator<Item = Choice<'_, N>> {
        self.row(state).chunk_by(|_, next| next & HEADER == 0).map(|words| {
            let record = (words[0] ^ HEADER) as usize;
            let own = &self.amounts[record..][..words.len() + 1];
            Choice { reward: &own[0], targets: &words[1..], weights: &own[2..], amounts: &self.amounts, record }
        })
    }
}

impl SparseModel<Bounds> {
    #[inline(always)]
    pub fn terminal_value(&self, state: u32) -> Option<Bounds> {
        match *self.row(state) {
            [] => Some(Bounds::BEYOND),
            [header] => Some(self.amounts[(header ^ HEADER) as usize]),
            _ => None,
        }
    }
}

impl SparseModel<BigRational> {
    /// What the best choice of a state is worth.
    pub fn exact_step(&self, state: u32, values: &[ExactValue]) -> ExactValue {
        let worth = |choice: Choice<'_, BigRational>| {
            let add = |sum: BigRational, (target, weight): (u32, &BigRational)| {
                Some(sum.plus(&weight.times(values[target as usize].as_ref()?)))
            };
            choice.branches().try_fold(choice.reward.clone(), add)
        };
        let exceeds = |one: &ExactValue, other: &ExactValue| {
            one.as_ref().zip(other.as_ref()).map_or(one.is_none(), |(one, other)| one.exceeds(other))
        };
        spend(4 * self.row(state).len() as u64 + 1);
        let better = |best, own| if exceeds(&own, &best) == self.maximises(state) { own } else { best };
        self.choices(state).map(worth).reduce(better).flatten()
    }
}
