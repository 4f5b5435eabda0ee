//! States packed into words.

use crate::model::{Program, VariableId};

/// Where a variable lies in a packed state. No field spans two words.
#[derive(Clone, Copy)]
pub struct Field {
    pub word: usize,
    shift: u32,
    width: u32,
    /// As many ones as the variable has bits.
    ones: u64,
    pub low: i64,
}

impl Field {
    /// Takes the next bits of the last word, or else of a new one.
    fn after(words: &mut usize, used: &mut u32, bits: u32, low: i64) -> Self {
        if *used + bits > u64::BITS {
            (*words, *used) = (*words + 1, 0);
        }
        *used += bits;
        let ones = u64::MAX.checked_shr(u64::BITS - bits).unwrap_or(0);
        Self { word: *words - 1, shift: (*used - bits) % u64::BITS, width: bits, ones, low }
    }

    #[inline]
    pub fn mask(self) -> u64 {
        self.ones << self.shift
    }

    /// The value must be in range.
    #[inline]
    pub fn bits(self, value: i64) -> u64 {
        (value.wrapping_sub(self.low) as u64) << self.shift
    }

    /// Shifts the field's bits in at the low end of a code.
    #[inline]
    pub fn push_onto(self, code: u64, packed: &[u64]) -> u64 {
        code.wrapping_shl(self.width) | packed[self.word] >> self.shift & self.ones
    }

    /// Overwrites the field with the low end of a code, and returns the rest of that.
    #[inline]
    pub fn pop_from(self, code: u64, packed: &mut [u64]) -> u64 {
        packed[self.word] = packed[self.word] & !self.mask() | (code & self.ones) << self.shift;
        code.unbounded_shr(self.width)
    }

    /// Whether the field of a packed state lies between two values, which may be beyond its range.
    pub fn test(self, low: i64, high: i64) -> impl Fn(&[u64]) -> bool {
        let [low, high] = [low, high].map(|value| i128::from(value) - i128::from(self.low));
        let [low, high] = [low.max(0), high.min(self.ones.into())];
        let (mask, first, span) = match low <= high {
            true => (self.mask(), (low as u64) << self.shift, ((high - low) as u64) << self.shift),
            false => (0, 1, 0),
        };
        move |packed| (packed[self.word] & mask).wrapping_sub(first) <= span
    }

    #[inline]
    pub fn read(self, packed: &[u64]) -> i64 {
        self.low.wrapping_add_unsigned(packed[self.word] >> self.shift & self.ones)
    }
}

#[derive(Clone)]
pub struct Packing {
    fields: Vec<Field>,
    /// Room for a number that is no variable, such as the state of an automaton. It starts as 0.
    tag: Field,
    pub words: usize,
    /// The bits of the last word that are taken.
    used: u32,
}

impl Packing {
    pub fn new(program: &Program, tags: usize) -> Self {
        let (mut words, mut used) = (1, 0);
        let mut place = |bits: u32, low: i64| Field::after(&mut words, &mut used, bits, low);
        let fields = program.variables.iter().map(|variable| place(variable.bits() as u32, variable.low)).collect();
        let tag = place(tags.next_power_of_two().ilog2(), 0);
        Self { fields, tag, words, used }
    }

    /// The same with room for one more number.
    pub fn with_field(&self, bits: u32) -> (Self, Field) {
        let mut wider = self.clone();
        let field = Field::after(&mut wider.words, &mut wider.used, bits, 0);
        (wider, field)
    }

    #[inline]
    pub fn tag(&self, packed: &[u64]) -> usize {
        self.tag.read(packed) as usize
    }

    pub fn set_tag(&self, packed: &mut [u64], tag: usize) {
        packed[self.tag.word] = packed[self.tag.word] & !self.tag.mask() | self.tag.bits(tag as i64);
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
