//! For each of some keys a list of numbers, laid end to end.

use crate::limits::spend;

pub struct Lists {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Lists {
    /// Groups pairs of a key and an item, in linear time. Keys from `count` up are passed over.
    pub fn new<I: Iterator<Item = (u32, u32)>>(count: u32, pairs: impl Fn() -> I) -> Self {
        let pairs = || pairs().filter(|&(key, _)| key < count);
        let mut starts = vec![0u32; count as usize + 2];
        pairs().for_each(|(key, _)| starts[key as usize + 2] += 1);
        (1..starts.len()).for_each(|key| starts[key] += starts[key - 1]);
        let mut items = vec![0; starts[starts.len() - 1] as usize];
        spend(items.len() as u64 / 4);
        pairs().for_each(|(key, item)| {
            items[starts[key as usize + 1] as usize] = item;
            starts[key as usize + 1] += 1;
        });
        Self { starts, items }
    }

    #[inline]
    pub fn of(&self, key: u32) -> &[u32] {
        &self.items[self.starts[key as usize] as usize..self.starts[key as usize + 1] as usize]
    }
}
