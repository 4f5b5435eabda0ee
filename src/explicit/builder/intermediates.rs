//! The intermediate states of one phase, which [`super::tails`] explains.
//!
//! They are numbered apart while the phase is explored, and come after its other states in the end.

use std::ops::Range;
use std::sync::Arc;

use itertools::Itertools;

use super::states::StateTable;
use super::tails::{StepTail, TailId, Tails};
use crate::explicit::amounts::Amount;
use crate::explicit::reductions::Representatives;
use crate::explicit::store::Store;
use crate::limits::spend;
use crate::numeric::{PLACEHOLDER, RecordId, SparseModel};

const BATCH: u32 = 1 << 10;
/// What one takes in the solver, beside its row.
const BYTES_EACH: usize = 40;

pub struct Intermediates<'a, N> {
    tails: &'a Tails<N>,
    columns: usize,
    store: Store,
    /// Those that some state here has, by their ids.
    used: Vec<Option<(Arc<StepTail<N>>, RecordId)>>,
    /// The successors of the states that are expanded, end to end.
    targets: Vec<u32>,
    expanded: u32,
}

impl<'a, N: Amount> Intermediates<'a, N> {
    pub fn new(tails: &'a Tails<N>, columns: usize) -> Self {
        let store = Store::new(tails.packing.clone());
        Self { tails, columns: columns.max(1), store, used: Vec::new(), targets: Vec::new(), expanded: 0 }
    }

    pub fn is_empty(&self) -> bool {
        self.store.len() == 0
    }

    pub fn is_expanded(&self) -> bool {
        self.expanded == self.store.len()
    }

    /// The choices and branches that they will add to the model.
    pub fn size(&self) -> usize {
        self.targets.len() + self.expanded as usize
    }

    pub fn bytes(&self) -> usize {
        size_of::<u32>() * self.size() + BYTES_EACH * self.expanded as usize
    }

    /// Puts placeholders for some `packed` intermediate states among the `numbers` of other states. The
    /// `places` are where they end up.
    pub fn merge(&mut self, packed: &[u64], places: &[Range<u32>], numbers: &mut Vec<u32>) {
        let mut own = Vec::with_capacity(packed.len());
        self.store.insert_all(packed, &mut own);
        let others = std::mem::replace(numbers, Vec::with_capacity(numbers.len() + own.len()));
        let (mut own, mut others) = (own.into_iter().map(|number| PLACEHOLDER + number), others.into_iter());
        for place in places {
            numbers.extend(others.by_ref().take(place.start as usize - numbers.len()));
            numbers.extend(own.by_ref().take(place.len()));
        }
        numbers.extend(others);
    }

    fn tail(&self, state: u32) -> TailId {
        TailId::new(self.tails.field.read(self.store.packed(state)) as usize)
    }

    /// Finds the successors of some more.
    pub fn expand(&mut self, states: &mut StateTable, reduced: Option<&Representatives>, model: &mut SparseModel<N>) {
        let (mut ends, mut further, mut places, mut base) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let mut count = 0;
        let batch = self.expanded..self.store.len().min(self.expanded + BATCH);
        for state in batch.clone() {
            let id = self.tail(state);
            self.used.resize(self.used.len().max(id.index() + 1), None);
            let (tail, _) = self.used[id.index()].get_or_insert_with(|| {
                let tail = self.tails.get(id);
                let record = model.add_record(std::iter::repeat_n(N::zero(), self.columns), tail.weights.clone());
                (tail, record)
            });
            self.store.packed(state).clone_into(&mut base);
            base[self.tails.field.word] &= !self.tails.field.mask();
            let branches = tail.weights.len() as u32;
            for flips in tail.flips.chunks_exact(tail.flips.len() / tail.weights.len()) {
                let successor = base.iter().zip(flips).map(|(word, bits)| word ^ bits);
                match tail.next {
                    Some(next) => self.tails.pack_onto(successor, next, &mut further),
                    None => ends.extend(successor),
                }
            }
            places.extend(tail.next.map(|_| count..count + branches));
            count += branches;
        }
        let mut numbers = Vec::new();
        states.number_all(&ends, reduced.map(|own| own.of(&ends)).as_deref(), &mut numbers);
        self.merge(&further, &places, &mut numbers);
        self.targets.extend(numbers);
        self.expanded = batch.end;
    }

    /// Adds them to the model, once all are expanded. Returns their layers, each of which leads only to earlier
    /// ones and to other states.
    pub fn attach(self, model: &mut SparseModel<N>) -> Vec<Range<u32>> {
        let tails = (0..self.store.len()).map(|state| self.tail(state)).collect_vec();
        let Self { store, used, targets, .. } = self;
        drop(store);
        let rows = || tails.iter().filter_map(|id| used[id.index()].as_ref());
        let levels = used.iter().flatten().map(|(tail, _)| tail.level + 1).max().unwrap_or(0);
        let mut numbers = vec![0; tails.len()];
        let mut layers = Vec::new();
        let mut row = Vec::new();
        model.end_unexplored();
        for level in 0..levels {
            spend(targets.len() as u64 / 32);
            let (first, mut end) = (model.len(), 0);
            for (state, (tail, record)) in rows().enumerate() {
                end += tail.weights.len();
                if tail.level == level {
                    let resolved = |&own: &u32| own.checked_sub(PLACEHOLDER).map_or(own, |own| numbers[own as usize]);
                    row.clear();
                    row.extend(targets[end - tail.weights.len()..end].iter().map(resolved));
                    numbers[state] = model.len();
                    model.add_shared_choice(*record, &row);
                    model.end_state();
                }
            }
            layers.push(first..model.len());
        }
        model.resolve(&numbers);
        layers
    }
}
