//! Packed states, each stored once and numbered as it is found.

use prefetch_index::prefetch_index;

use super::packing::Packing;
use crate::limits::spend;
use crate::model::VariableId;
use crate::valuation::Valuation;

/// How many states ahead the memory of a look-up is asked for.
const LOOKAHEAD: usize = 12;

/// A hash in the upper half, and a state's number plus one in the lower. Zero is vacant.
#[derive(Clone, Copy, Default)]
struct Slot(u64);

impl Slot {
    fn hash(self) -> u32 {
        (self.0 >> 32) as u32
    }

    fn state(self) -> Option<u32> {
        (self.0 as u32).checked_sub(1)
    }
}

/// A hash table with linear probing. It is our own because look-ups wait for memory, and only a
/// table that takes them in batches can let those waits overlap.
pub struct Store {
    pub packing: Packing,
    words: Vec<u64>,
    len: u32,
    /// A power of two, at most three quarters full. The top bits of a hash choose the slot, so
    /// growing reads and writes in order.
    slots: Vec<Slot>,
    hashes: Vec<u32>,
}

#[inline(always)]
fn hash(packed: &[u64]) -> u32 {
    let mix = |sum: u64, &word: &u64| {
        let product = u128::from(sum ^ word) * 0x9e37_79b9_7f4a_7c15;
        (product >> 64) as u64 ^ product as u64
    };
    (packed.iter().fold(0, mix).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 32) as u32
}

impl Store {
    pub fn new(packing: Packing) -> Self {
        Self { packing, words: Vec::new(), len: 0, slots: vec![Slot::default(); 1 << 10], hashes: Vec::new() }
    }

    pub fn len(&self) -> u32 {
        self.len
    }

    pub fn bytes(&self) -> usize {
        8 * (self.words.len() + self.slots.len())
    }

    pub fn packed(&self, state: u32) -> &[u64] {
        self.packed_range(state..state + 1)
    }

    pub fn packed_range(&self, states: std::ops::Range<u32>) -> &[u64] {
        &self.words[states.start as usize * self.packing.words..states.end as usize * self.packing.words]
    }

    pub fn value(&self, state: u32, variable: VariableId) -> i64 {
        self.packing.get(self.packed(state), variable)
    }

    pub fn valuation(&self, state: u32) -> Valuation {
        self.packing.values(self.packed(state)).collect()
    }

    /// The number of a state whose values are in range, if it is stored.
    pub fn number(&self, state: &[i64]) -> Option<u32> {
        let mut packed = Vec::new();
        self.packing.pack_onto(state, &mut packed);
        self.probe(hash(&packed), &packed).ok()
    }

    #[inline(always)]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    /// The state's number, or else the vacant slot for it.
    #[inline(always)]
    fn probe(&self, hash: u32, packed: &[u64]) -> Result<u32, usize> {
        let mut position = self.home(hash);
        loop {
            let slot = self.slots[position];
            let state = slot.state().ok_or(position)?;
            if slot.hash() == hash
                && self.words[state as usize * packed.len()..].iter().zip(packed).all(|(a, b)| a == b)
            {
                return Ok(state);
            }
            position = (position + 1) & (self.slots.len() - 1);
        }
    }

    /// Appends the number of each of the packed states to `numbers`.
    pub fn insert_all(&mut self, packed: &[u64], numbers: &mut Vec<u32>) {
        for chunk in packed.chunks(self.packing.words << 12) {
            spend(chunk.len() as u64 / 4);
            match self.packing.words {
                1 => self.insert_chunk(chunk, 1, numbers),
                2 => self.insert_chunk(chunk, 2, numbers),
                width => self.insert_chunk(chunk, width, numbers),
            }
        }
    }

    /// Inlined, so that the common widths are constants.
    #[inline(always)]
    fn insert_chunk(&mut self, packed: &[u64], width: usize, numbers: &mut Vec<u32>) {
        self.hashes.clear();
        self.hashes.extend(packed.chunks_exact(width).map(hash));
        while 4 * (self.len as usize + self.hashes.len()) > 3 * self.slots.len() {
            self.grow();
        }
        for (index, state) in packed.chunks_exact(width).enumerate() {
            if let Some(&later) = self.hashes.get(index + 2 * LOOKAHEAD) {
                prefetch_index(&self.slots, self.home(later));
            }
            if let Some(&soon) = self.hashes.get(index + LOOKAHEAD) {
                let slot = self.slots[self.home(soon)];
                let likely = slot.state().filter(|_| slot.hash() == soon).unwrap_or(0);
                prefetch_index(&self.words, likely as usize * width);
            }
            let hash = self.hashes[index];
            numbers.push(self.probe(hash, state).unwrap_or_else(|vacant| {
                self.words.extend_from_slice(state);
                self.len += 1;
                self.slots[vacant] = Slot(u64::from(hash) << 32 | u64::from(self.len));
                self.len - 1
            }));
        }
    }

    fn grow(&mut self) {
        spend(self.slots.len() as u64 / 8);
        let larger = vec![Slot::default(); 2 * self.slots.len()];
        for slot in std::mem::replace(&mut self.slots, larger).into_iter().filter(|slot| slot.state().is_some()) {
            let mut position = self.home(slot.hash());
            while self.slots[position].state().is_some() {
                position = (position + 1) & (self.slots.len() - 1);
            }
            self.slots[position] = slot;
        }
    }
}
