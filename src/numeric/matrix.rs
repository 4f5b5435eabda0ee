//! The choices of the explored states, with their earnings and probabilities.

use super::bounds::Bounds;

/// Marks the word that begins a choice. Its other bits are a position in `amounts`.
pub const HEADER: u32 = 1 << 31;

/// A row for each state: for each choice a header, and then the successors.
///
/// A state in which the run ends has one choice without successors, which earns the payoff. If
/// that is infinite, the row is empty. The states past the last row were met but not explored.
pub struct Matrix<N> {
    pub starts: Vec<u32>,
    pub words: Vec<u32>,
    /// An earning, and then a probability for each successor. Choices that are alike share theirs.
    pub amounts: Vec<N>,
}

pub struct Choice<'a, N> {
    pub earning: &'a N,
    /// Not always distinct.
    pub targets: &'a [u32],
    pub weights: &'a [N],
}

impl<N> Choice<'_, N> {
    #[inline(always)]
    pub fn branches(&self) -> impl Iterator<Item = (u32, &N)> {
        self.targets.iter().copied().zip(self.weights)
    }
}

impl Choice<'_, Bounds> {
    /// The value of the choice, to be widened.
    #[inline(always)]
    pub fn roughly(&self, values: &[Bounds]) -> Bounds {
        self.branches().fold(*self.earning, |sum, (target, weight)| sum.add_roughly(*weight, values[target as usize]))
    }
}

impl<N> Matrix<N> {
    pub fn new() -> Self {
        Self { starts: vec![0], words: Vec::new(), amounts: Vec::new() }
    }

    pub fn len(&self) -> u32 {
        self.starts.len() as u32 - 1
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.starts[..]) + size_of_val(&self.words[..]) + size_of_val(&self.amounts[..])
    }

    /// Headers are greater than all states.
    #[inline(always)]
    pub fn row(&self, state: u32) -> &[u32] {
        &self.words[self.starts[state as usize] as usize..self.starts[state as usize + 1] as usize]
    }

    pub fn is_infinite(&self, state: u32) -> bool {
        state < self.len() && self.row(state).is_empty()
    }

    #[inline(always)]
    pub fn choices(&self, state: u32) -> impl Iterator<Item = Choice<'_, N>> {
        self.row(state).chunk_by(|_, next| next & HEADER == 0).map(|words| {
            let amounts = &self.amounts[(words[0] ^ HEADER) as usize..][..words.len()];
            Choice { earning: &amounts[0], targets: &words[1..], weights: &amounts[1..] }
        })
    }
}

impl Matrix<Bounds> {
    /// `None` for an open state.
    #[inline(always)]
    pub fn payoff(&self, state: u32) -> Option<Bounds> {
        match *self.row(state) {
            [] => Some(Bounds::BEYOND),
            [header] => Some(self.amounts[(header ^ HEADER) as usize]),
            _ => None,
        }
    }
}
