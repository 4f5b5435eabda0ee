//! A square matrix without negative entries, laid out so that multiplying by it takes vector instructions.
//!
//! Where states are sorted by their variables, a command leads from neighbours to neighbours. So the rows are cut
//! into slices, and the entries of a slice that lie on one diagonal are stored as one index and one vector of
//! weights. Slices that are alike share these vectors.

use std::ops::{Deref, DerefMut};

use fearless_simd::{Level, dispatch};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::numeric::cores::for_each_chunk;

/// The rows of a slice.
const LANES: usize = 8;
/// The rows of a block, whose results stay in the first cache.
const BLOCK: usize = 256 * LANES;
/// A smaller result becomes 0, as subnormal numbers are slow. It is just under 2⁻⁹⁰⁰.
const FLOOR: f64 = 1e-271;
/// About how many diagonals take one unit of work.
const DIAGONALS_PER_UNIT: usize = 16;

/// One number for each state, between zeros that a diagonal may overhang.
#[derive(Clone)]
pub struct Vector {
    padded: Vec<f64>,
    len: usize,
}

impl Deref for Vector {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.padded[LANES..][..self.len]
    }
}

impl DerefMut for Vector {
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.padded[LANES..][..self.len]
    }
}

impl FromIterator<f64> for Vector {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let padded: Vec<f64> = [0.0; LANES].into_iter().chain(values).chain([0.0; LANES]).collect();
        Self { len: padded.len() - 2 * LANES, padded }
    }
}

struct Diagonal {
    /// Where the padded vector has the number for the first row of the slice.
    start: u32,
    /// A position in `SlicedMatrix::weights`.
    weights: u32,
}

/// An entry that is alone on its diagonal.
struct Single {
    /// Within its block.
    row: u32,
    /// In the padded vector.
    column: u32,
    weight: f64,
}

#[derive(Default)]
struct Block {
    /// For each slice, how many diagonals it has.
    counts: Vec<u32>,
    diagonals: Vec<Diagonal>,
    singles: Vec<Single>,
}

pub struct SlicedMatrix {
    len: usize,
    blocks: Vec<Block>,
    weights: Vec<[f64; LANES]>,
}

impl SlicedMatrix {
    /// `row` adds the columns and weights of a row to a list. Weights in one column add up.
    pub fn new(len: usize, mut row: impl FnMut(usize, &mut Vec<(u32, f64)>)) -> Self {
        let mut blocks: Vec<Block> = std::iter::repeat_with(Block::default).take(len.div_ceil(BLOCK)).collect();
        let mut shared: IndexSet<[u64; LANES], FxBuildHasher> = IndexSet::default();
        let mut entries = Vec::new();
        // The diagonals of the slice in hand, and for each start a guess at its position among them.
        let mut diagonals: Vec<(usize, [f64; LANES])> = Vec::new();
        let mut positions = vec![0u32; len + LANES];
        for first in (0..len).step_by(LANES) {
            for lane in 0..LANES.min(len - first) {
                row(first + lane, &mut entries);
                for (column, weight) in entries.drain(..) {
                    let start = column as usize + LANES - lane;
                    if diagonals.get(positions[start] as usize).is_none_or(|(own, _)| *own != start) {
                        positions[start] = diagonals.len() as u32;
                        diagonals.push((start, [0.0; LANES]));
                    }
                    diagonals[positions[start] as usize].1[lane] += weight;
                }
            }
            let block = &mut blocks[first / BLOCK];
            let before = block.diagonals.len();
            for (start, weights) in diagonals.drain(..) {
                let mut used = (0..LANES).filter(|&lane| weights[lane] > 0.0);
                if let (Some(lane), None) = (used.next(), used.next()) {
                    let (row, column) = ((first % BLOCK + lane) as u32, (start + lane) as u32);
                    block.singles.push(Single { row, column, weight: weights[lane] });
                } else {
                    let weights = shared.insert_full(weights.map(f64::to_bits)).0 as u32;
                    block.diagonals.push(Diagonal { start: start as u32, weights });
                }
            }
            block.counts.push((block.diagonals.len() - before) as u32);
        }
        Self { len, blocks, weights: shared.into_iter().map(|bits| bits.map(f64::from_bits)).collect() }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// The units of work of one product.
    pub fn work(&self) -> u64 {
        let count: usize = self.blocks.iter().map(|block| block.diagonals.len() + block.singles.len()).sum();
        2 + (count / DIAGONALS_PER_UNIT) as u64
    }

    /// Each result is a sum in a fixed order, and is the same on every processor.
    pub fn multiply(&self, vector: &Vector, product: &mut Vector) {
        let results = &mut product.padded[LANES..][..self.len.next_multiple_of(LANES)];
        for_each_chunk(results, BLOCK, |number, results| {
            dispatch!(Level::new(), _ => self.blocks[number].multiply(&self.weights, &vector.padded, results));
        });
    }
}

impl Block {
    #[inline(always)]
    fn multiply(&self, weights: &[[f64; LANES]], padded: &[f64], results: &mut [f64]) {
        results.fill(0.0);
        for single in &self.singles {
            results[single.row as usize] += single.weight * padded[single.column as usize];
        }
        let mut rest = &self.diagonals[..];
        for (results, &count) in results.as_chunks_mut::<LANES>().0.iter_mut().zip(&self.counts) {
            let own;
            (own, rest) = rest.split_at(count as usize);
            let mut sums = *results;
            for diagonal in own {
                let start = diagonal.start as usize;
                let (weights, values) = (&weights[diagonal.weights as usize], &padded[start..start + LANES]);
                for lane in 0..LANES {
                    sums[lane] += weights[lane] * values[lane];
                }
            }
            for lane in 0..LANES {
                results[lane] = if sums[lane] < FLOOR { 0.0 } else { sums[lane] };
            }
        }
    }
}
