//! The states of a sparse model, numbered as they are met.

use std::ops::Range;

use fixedbitset::FixedBitSet;

use crate::explicit::packing::Packing;
use crate::explicit::store::Store;
use crate::graph::AutomatonState;
use crate::limits::spend;
use crate::valuation::Valuation;

/// What a state takes beside its packed words and its row: its slot, its bounds, and the search for components.
const BYTES_PER_STATE: usize = 48;

pub struct StateTable {
    /// Their representatives.
    store: Store,
    /// Unless states are their own representatives: for each the first state that was met, which is a reachable one.
    first_met: Option<Vec<u64>>,
}

impl StateTable {
    pub(super) fn new(packing: &Packing, is_reduced: bool) -> Self {
        Self { store: Store::new(packing.clone()), first_met: is_reduced.then(Vec::new) }
    }

    pub(super) fn number_all(&mut self, packed: &[u64], representatives: Option<&[u64]>, numbers: &mut Vec<u32>) {
        numbers.clear();
        self.store.insert_all(representatives.unwrap_or(packed), numbers);
        let Some(first_met) = &mut self.first_met else { return };
        for (state, &number) in packed.chunks_exact(self.store.packing.words).zip(&*numbers) {
            if number as usize * state.len() == first_met.len() {
                first_met.extend_from_slice(state);
            }
        }
    }

    pub fn len(&self) -> u32 {
        self.store.len()
    }

    pub fn packed(&self, states: Range<u32>) -> &[u64] {
        let width = self.store.packing.words;
        match &self.first_met {
            None => self.store.packed_range(states),
            Some(all) => &all[states.start as usize * width..states.end as usize * width],
        }
    }

    pub fn valuation(&self, state: u32) -> Valuation {
        self.store.packing.values(self.packed(state..state + 1)).collect()
    }

    #[inline]
    pub(super) fn unpack(&self, state: u32, values: &mut Valuation) {
        values.clear();
        values.extend(self.store.packing.values(self.packed(state..state + 1)));
    }

    pub fn automaton_state(&self, state: u32) -> AutomatonState {
        AutomatonState::new(self.store.packing.tag(self.packed(state..state + 1)))
    }

    /// All states in a lexicographic order of their values, in which successors lie at regular distances.
    pub fn sorted(&self) -> Vec<u32> {
        spend(4 * u64::from(self.len()));
        let words = |state: u32| self.store.packed(state).iter().rev();
        let mut keyed: Vec<_> =
            (0..self.len()).map(|state| (words(state).next().copied().unwrap_or(0), state)).collect();
        keyed.sort_unstable_by(|one, other| one.0.cmp(&other.0).then_with(|| words(one.1).cmp(words(other.1))));
        keyed.into_iter().map(|(_, state)| state).collect()
    }

    /// The states whose values pass a test.
    pub fn marking(&self, mut test: impl FnMut(&[i64]) -> bool) -> FixedBitSet {
        let mut marked = FixedBitSet::with_capacity(self.len() as usize);
        let mut values = Vec::new();
        for state in 0..self.len() {
            spend(1);
            self.unpack(state, &mut values);
            marked.set(state as usize, test(&values));
        }
        marked
    }

    pub(super) fn bytes_each(&self) -> usize {
        BYTES_PER_STATE + size_of::<u64>() * self.store.packing.words * (1 + self.first_met.iter().len())
    }
}
