//! Finds the states that matter, stage by stage and breadth first.

use std::ops::Range;

use itertools::Itertools;

use super::influence::idle_variables;
use super::matrix::{HEADER, Matrix};
use super::number::Amount;
use super::question::{Question, Shortfall};
use super::rows::{RowMaker, Rows, Rules};
use crate::explicit::{Plan, Search, Store, search};
use crate::limits::spend;

/// What a state takes beside its packed words and its row: its slot, its bounds, and the search for components.
const BYTES_PER_STATE: usize = 48;

/// The states of all stages, numbered as they are met.
pub struct States {
    /// Without the idle variables.
    store: Store,
    /// The bits of the idle variables, word by word. Empty if there are none.
    idle: Vec<u64>,
    /// If there are idle variables: each state as it was first met, which is a reachable one.
    representatives: Vec<u64>,
}

impl States {
    fn new(question: &Question<'_>, plan: &Plan<'_>) -> Self {
        let mut idle = Vec::new();
        for field in idle_variables(question).into_iter().map(|variable| plan.packing.field(variable)) {
            idle.resize(plan.packing.words, 0);
            idle[field.word] |= field.mask();
        }
        Self { store: Store::new(plan.packing.clone()), idle, representatives: Vec::new() }
    }

    fn number_all(&mut self, packed: &[u64], numbers: &mut Vec<u32>) {
        numbers.clear();
        if self.idle.is_empty() {
            return self.store.insert_all(packed, numbers);
        }
        let keys = packed.iter().zip(self.idle.iter().cycle()).map(|(word, idle)| word & !idle).collect_vec();
        self.store.insert_all(&keys, numbers);
        for (state, &number) in packed.chunks_exact(self.idle.len()).zip(&*numbers) {
            if number as usize * state.len() == self.representatives.len() {
                self.representatives.extend_from_slice(state);
            }
        }
    }

    pub fn packed(&self, states: Range<u32>) -> &[u64] {
        match self.idle.len() {
            0 => self.store.packed_range(states),
            width => &self.representatives[states.start as usize * width..states.end as usize * width],
        }
    }
}

/// A stage begins in any of the states that the stages before it have met.
pub struct Explored<N> {
    pub matrix: Matrix<N>,
    /// For each number of steps, how many states lie within it. The last entry holds for all greater numbers.
    pub within: Vec<u32>,
}

pub struct Exploration<N> {
    pub states: States,
    /// How many were met.
    pub count: u32,
    pub asked: Vec<u32>,
    /// Those after a shortfall are missing.
    pub stages: Vec<Explored<N>>,
    pub shortfall: Option<Shortfall>,
    /// Counted from what was found, so that it does not depend on the help of a second core.
    pub work: u64,
}

/// Stops short rather than count more than `budget` work.
pub fn explore<N: Amount>(question: &Question<'_>, plan: &Plan<'_>, budget: u64) -> Exploration<N> {
    let mut states = States::new(question, plan);
    let mut packed = Vec::new();
    question.asked.iter().for_each(|state| plan.packing.pack_onto(state, &mut packed));
    let mut asked = Vec::new();
    states.number_all(&packed, &mut asked);
    let count = states.store.len();
    let mut found = Exploration { states, count, asked, stages: Vec::new(), shortfall: None, work: 0 };
    for stage in &question.stages {
        let earlier: usize = found.stages.iter().map(|stage| stage.matrix.bytes()).sum();
        let mut walk = Walk {
            stage: Explored { matrix: Matrix::new(), within: vec![found.count] },
            steps: stage.steps.unwrap_or(u64::MAX),
            budget,
            memory: question.memory.saturating_sub(earlier as u64),
            found: &mut found,
            numbers: Vec::new(),
        };
        let rules = Rules::new(question, stage);
        search(&mut walk, || RowMaker::new(plan, rules), drop);
        let Walk { mut stage, .. } = walk;
        stage.within.push(found.count);
        found.stages.push(stage);
        if found.shortfall.is_some() {
            break;
        }
    }
    found
}

/// The exploration of one stage.
struct Walk<'a, N> {
    found: &'a mut Exploration<N>,
    stage: Explored<N>,
    steps: u64,
    budget: u64,
    memory: u64,
    numbers: Vec<u32>,
}

impl<N> Walk<'_, N> {
    fn shortfall(&self) -> Option<Shortfall> {
        let matrix = &self.stage.matrix;
        let packed = size_of::<u64>() * (self.found.states.store.packing.words + self.found.states.idle.len());
        let bytes = matrix.bytes() + self.found.count as usize * (packed + BYTES_PER_STATE);
        if bytes as u64 > self.memory || matrix.words.len().max(matrix.amounts.len()) > HEADER as usize / 2 {
            return Some(Shortfall::TooManyStates);
        }
        (self.found.work > self.budget).then_some(Shortfall::Budget)
    }
}

impl<N: Amount> Search for Walk<'_, N> {
    type Batch = Rows<N>;

    fn due(&self) -> u32 {
        match self.steps.checked_sub(1) {
            Some(last) if self.found.shortfall.is_none() => {
                *usize::try_from(last).ok().and_then(|last| self.stage.within.get(last)).unwrap_or(&self.found.count)
            }
            _ => 0,
        }
    }

    fn packed(&self, states: Range<u32>) -> &[u64] {
        self.found.states.packed(states)
    }

    fn absorb(&mut self, rows: Rows<N>) {
        self.found.states.number_all(&rows.successors, &mut self.numbers);
        spend(rows.choices.len() as u64 / 4);
        let offset = self.stage.matrix.amounts.len() as u32;
        self.stage.matrix.amounts.extend(rows.amounts);
        let mut start = 0;
        for (&first, &last) in std::iter::once(&0).chain(&rows.state_ends).tuple_windows() {
            self.found.shortfall = self.shortfall();
            if self.found.shortfall.is_some() {
                return;
            }
            let Explored { matrix, within } = &mut self.stage;
            let before = matrix.words.len();
            for &(header, end) in &rows.choices[first as usize..last as usize] {
                matrix.words.push(header + offset);
                for &target in &self.numbers[std::mem::replace(&mut start, end as usize)..end as usize] {
                    matrix.words.push(target);
                    self.found.count = self.found.count.max(target + 1);
                }
            }
            matrix.starts.push(matrix.words.len() as u32);
            self.found.work += 8 + 2 * (matrix.words.len() - before) as u64;
            if self.steps != u64::MAX && within.last() == Some(&matrix.len()) {
                within.push(self.found.count);
            }
        }
    }
}
