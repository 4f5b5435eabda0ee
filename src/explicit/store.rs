//! States packed into words, each stored once and numbered as it is found.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::model::{Program, Valuation, VariableId};

/// Where a variable lies in a packed state. No field spans two words.
#[derive(Clone, Copy)]
struct Field {
    word: usize,
    shift: u32,
    mask: u64,
    low: i64,
}

#[derive(Clone)]
pub struct Packing {
    fields: Vec<Field>,
    pub words: usize,
}

impl Packing {
    pub fn new(program: &Program) -> Self {
        let (mut word, mut used) = (0, 0);
        let fields = program.variables.iter().map(|variable| {
            let bits = variable.bits() as u32;
            if used + bits > u64::BITS {
                (word, used) = (word + 1, 0);
            }
            used += bits;
            let mask = u64::MAX.checked_shr(u64::BITS - bits).unwrap_or(0);
            Field { word, shift: (used - bits) % u64::BITS, mask, low: variable.low }
        });
        Self { fields: fields.collect(), words: word + 1 }
    }

    #[inline]
    pub fn get(&self, packed: &[u64], variable: VariableId) -> i64 {
        let field = self.fields[variable.index()];
        field.low.wrapping_add_unsigned(packed[field.word] >> field.shift & field.mask)
    }

    /// The value must be in range.
    #[inline]
    pub fn set(&self, packed: &mut [u64], variable: VariableId, value: i64) {
        let field = self.fields[variable.index()];
        packed[field.word] =
            packed[field.word] & !(field.mask << field.shift) | value.abs_diff(field.low) << field.shift;
    }

    pub fn pack(&self, valuation: &[i64]) -> Vec<u64> {
        let mut packed = vec![0; self.words];
        valuation.iter().enumerate().for_each(|(index, &value)| self.set(&mut packed, VariableId::new(index), value));
        packed
    }

    pub fn values(&self, packed: &[u64]) -> impl Iterator<Item = i64> {
        (0..self.fields.len()).map(|index| self.get(packed, VariableId::new(index)))
    }
}

pub struct Store {
    pub packing: Packing,
    words: Vec<u64>,
    numbers: HashTable<u32>,
}

fn slice(words: &[u64], width: usize, state: u32) -> &[u64] {
    &words[state as usize * width..][..width]
}

impl Store {
    pub fn new(program: &Program) -> Self {
        Self { packing: Packing::new(program), words: Vec::new(), numbers: HashTable::new() }
    }

    pub fn len(&self) -> u32 {
        self.numbers.len() as u32
    }

    pub fn bytes(&self) -> usize {
        8 * self.words.len() + 5 * self.numbers.capacity()
    }

    pub fn packed(&self, state: u32) -> &[u64] {
        slice(&self.words, self.packing.words, state)
    }

    pub fn value(&self, state: u32, variable: VariableId) -> i64 {
        self.packing.get(self.packed(state), variable)
    }

    pub fn valuation(&self, state: u32) -> Valuation {
        self.packing.values(self.packed(state)).collect()
    }

    pub fn find(&self, packed: &[u64]) -> Option<u32> {
        self.numbers.find(FxBuildHasher.hash_one(packed), |&state| self.packed(state) == packed).copied()
    }

    pub fn insert(&mut self, packed: &[u64]) -> u32 {
        self.find(packed).unwrap_or_else(|| {
            let state = self.len();
            self.words.extend_from_slice(packed);
            let rehash = |&known: &u32| FxBuildHasher.hash_one(slice(&self.words, self.packing.words, known));
            self.numbers.insert_unique(FxBuildHasher.hash_one(packed), state, rehash);
            state
        })
    }
}
