//! Finds the states that matter, stage by stage and breadth first.

use std::ops::Range;

use itertools::Itertools;

use super::keys::Keys;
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
    /// Their keys.
    store: Store,
    /// Unless states are their own keys: for each key the first state that was met, which is a reachable one.
    representatives: Option<Vec<u64>>,
}

impl States {
    fn number_all(&mut self, packed: &[u64], keys: Option<&[u64]>, numbers: &mut Vec<u32>) {
        numbers.clear();
        self.store.insert_all(keys.unwrap_or(packed), numbers);
        let Some(representatives) = &mut self.representatives else { return };
        for (state, &number) in packed.chunks_exact(self.store.packing.words).zip(&*numbers) {
            if number as usize * state.len() == representatives.len() {
                representatives.extend_from_slice(state);
            }
        }
    }

    pub fn packed(&self, states: Range<u32>) -> &[u64] {
        let width = self.store.packing.words;
        match &self.representatives {
            None => self.store.packed_range(states),
            Some(all) => &all[states.start as usize * width..states.end as usize * width],
        }
    }

    fn bytes_each(&self) -> usize {
        BYTES_PER_STATE + size_of::<u64>() * self.store.packing.words * (1 + self.representatives.iter().len())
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
    let keys = Keys::new(question, &plan.packing);
    let keys = keys.as_ref();
    let mut states = States { store: Store::new(plan.packing.clone()), representatives: keys.map(|_| Vec::new()) };
    let mut packed = Vec::new();
    question.asked.iter().for_each(|state| plan.packing.pack_onto(state, &mut packed));
    let mut asked = Vec::new();
    states.number_all(&packed, keys.map(|keys| keys.of(&packed)).as_deref(), &mut asked);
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
        let rules = Rules::new(question, stage, keys);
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
        let bytes = matrix.bytes() + self.found.count as usize * self.found.states.bytes_each();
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
        self.found.states.number_all(&rows.successors, rows.keys.as_deref(), &mut self.numbers);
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
