//! States packed into words.

use crate::model::{Program, VariableId};

/// Where a variable lies in a packed state. No field spans two words.
#[derive(Clone, Copy)]
pub struct Field {
    pub word: usize,
    shift: u32,
    /// As many ones as the variable has bits.
    ones: u64,
    pub low: i64,
}

impl Field {
    #[inline]
    pub fn mask(self) -> u64 {
        self.ones << self.shift
    }

    /// The value must be in range.
    #[inline]
    pub fn bits(self, value: i64) -> u64 {
        (value.wrapping_sub(self.low) as u64) << self.shift
    }

    #[inline]
    fn read(self, packed: &[u64]) -> i64 {
        self.low.wrapping_add_unsigned(packed[self.word] >> self.shift & self.ones)
    }
}

#[derive(Clone)]
pub struct Packing {
    fields: Vec<Field>,
    pub words: usize,
}

impl Packing {
    pub fn new(program: &Program) -> Self {
        let mut word = 0;
        let mut used = 0;
        let fields = program.variables.iter().map(|variable| {
            let bits = variable.bits() as u32;
            if used + bits > u64::BITS {
                (word, used) = (word + 1, 0);
            }
            used += bits;
            let ones = u64::MAX.checked_shr(u64::BITS - bits).unwrap_or(0);
            Field { word, shift: (used - bits) % u64::BITS, ones, low: variable.low }
        });
        Self { fields: fields.collect(), words: word + 1 }
    }

    pub fn field(&self, variable: VariableId) -> Field {
        self.fields[variable.index()]
    }

    #[inline]
    pub fn get(&self, packed: &[u64], variable: VariableId) -> i64 {
        self.field(variable).read(packed)
    }

    /// Appends a state, whose values must be in range.
    pub fn pack_onto(&self, valuation: &[i64], words: &mut Vec<u64>) {
        let start = words.len();
        words.resize(start + self.words, 0);
        self.fields.iter().zip(valuation).for_each(|(field, &value)| words[start + field.word] |= field.bits(value));
    }

    #[inline]
    pub fn values(&self, packed: &[u64]) -> impl Iterator<Item = i64> {
        self.fields.iter().map(|field| field.read(packed))
    }
}
