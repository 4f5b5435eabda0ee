//! A lossy table of the results of operations, which grows with the work done.

use prefetch_index::prefetch_index;

use crate::limits::address_space_limit;

/// Two operands, then an operation code in the top bits and a third operand below it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Key([u32; 3]);

pub const THIRD_OPERAND_BITS: u32 = 28;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SetOperation {
    And = 1,
    Or,
    Minus,
    Xor,
    Meets,
    Exists,
    Simplify,
    Image,
    Preimage,
    Forward,
    Backward,
    AfterCycles,
    BeforeCycles,
    Confined,
}

impl Key {
    pub const VACANT: Key = Key([0; 3]);

    #[inline(always)]
    pub fn new(code: u32, first: u32, second: u32, third: u32) -> Self {
        Self([first, second, code << THIRD_OPERAND_BITS | third])
    }

    pub fn operands(self) -> [u32; 3] {
        [self.0[0], self.0[1], self.0[2] & ((1 << THIRD_OPERAND_BITS) - 1)]
    }

    #[inline(always)]
    fn hash(self) -> u64 {
        let (first, second, third) = (u64::from(self.0[0]), u64::from(self.0[1]), u64::from(self.0[2]));
        (first << 32 | second)
            .wrapping_add(third.wrapping_mul(0xd6e8_feb8_6659_fd93))
            .wrapping_mul(0x9e37_79b9_7f4a_7c15)
    }
}

#[repr(align(16))]
struct CacheEntry<T> {
    key: Key,
    result: T,
}

pub struct Cache<T> {
    entries: Vec<CacheEntry<T>>,
    /// A byte of each entry's hash. These stay in the processor's cache long after the entries
    /// have outgrown it, so most misses never wait for memory.
    tags: Vec<u8>,
    /// The top bits of a hash choose the entry, so that doubling keeps entries apart and in order.
    shift: u32,
    insertions_since_growth: usize,
}

impl<T> Cache<T> {
    const INITIAL_BITS: u32 = 11;

    pub fn new(vacant: impl Fn() -> T) -> Self {
        Self::with_bits(Self::INITIAL_BITS, vacant)
    }

    fn with_bits(bits: u32, vacant: impl Fn() -> T) -> Self {
        // glibc keeps freed blocks of less than 32 MiB for itself. Room that is never touched costs only address space.
        let least_room =
            if bits >= 16 && address_space_limit().is_none() { (32 << 20) / size_of::<CacheEntry<T>>() } else { 0 };
        let mut entries = Vec::with_capacity(least_room.max(1 << bits));
        entries.resize_with(1 << bits, || CacheEntry { key: Key::VACANT, result: vacant() });
        Self { entries, tags: vec![0; 1 << bits], shift: u64::BITS - bits, insertions_since_growth: 0 }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline(always)]
    fn locate(&self, key: Key) -> (usize, u8) {
        let hash = key.hash();
        ((hash >> self.shift) as usize, (hash >> 24) as u8)
    }

    #[inline(always)]
    pub fn get(&self, key: Key) -> Option<&T> {
        let (slot, tag) = self.locate(key);
        // After a miss, the result will go here.
        prefetch_index(&self.entries, slot);
        (self.tags[slot] == tag && self.entries[slot].key == key).then(|| &self.entries[slot].result)
    }

    /// Returns the result that had to make way.
    #[inline(always)]
    pub fn insert(&mut self, key: Key, result: T) -> T {
        self.insertions_since_growth += 1;
        let (slot, tag) = self.locate(key);
        self.tags[slot] = tag;
        std::mem::replace(&mut self.entries[slot], CacheEntry { key, result }).result
    }

    /// How many times over the table has been filled at its present size.
    pub fn turnover(&self) -> usize {
        self.insertions_since_growth / self.len()
    }

    pub fn grow(&mut self, extra_bits: u32, vacant: impl Fn() -> T) {
        let old = std::mem::replace(self, Self::with_bits(u64::BITS - self.shift + extra_bits, vacant));
        for entry in old.entries.into_iter().filter(|entry| entry.key != Key::VACANT) {
            let (slot, tag) = self.locate(entry.key);
            (self.entries[slot], self.tags[slot]) = (entry, tag);
        }
    }

    /// Vacates the entries that `is_stale`, handing each result to `release`.
    pub fn purge(&mut self, is_stale: impl Fn(Key) -> bool, mut release: impl FnMut(&mut T)) {
        for entry in self.entries.iter_mut().filter(|entry| entry.key != Key::VACANT && is_stale(entry.key)) {
            entry.key = Key::VACANT;
            release(&mut entry.result);
        }
    }
}
