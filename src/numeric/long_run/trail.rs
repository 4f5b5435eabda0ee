//! The last few vectors of an iteration, and a guess at where they are heading, by reduced rank extrapolation.

use itertools::{Itertools, izip};

use crate::limits::spend;
use crate::numeric::unbounded::{DEPTH, least_mix};

/// By how much a guess should narrow the bounds.
const GOOD_GAIN: f64 = 3.0;

pub struct Trail {
    vectors: Vec<Vec<f64>>,
    /// The steps from one vector to the next.
    pub stride: u64,
    /// That of the bounds before the last guess.
    width: f64,
}

/// A mix of the vectors, with shares that sum to 1 but for rounding.
pub struct Guess {
    pub values: Vec<f64>,
    /// The sum of the shares' absolute values.
    pub leverage: f64,
}

impl Trail {
    pub fn new() -> Self {
        Self { vectors: Vec::new(), stride: 8, width: f64::INFINITY }
    }

    pub fn is_empty(&self) -> bool {
        self.vectors.is_empty()
    }

    /// Whether it is now long enough for a guess.
    pub fn push(&mut self, values: &[f64]) -> bool {
        self.vectors.push(values.to_vec());
        self.vectors.len() > DEPTH
    }

    /// Whether the bounds are about as wide as before the last guess.
    pub fn is_stalled(&self, width: f64) -> bool {
        (0.9..1.1).contains(&(width / self.width))
    }

    /// Where so many more strides like the last would lead.
    pub fn prolonged(&self, strides: f64) -> Vec<f64> {
        izip!(&self.vectors[DEPTH - 1], &self.vectors[DEPTH]).map(|(old, new)| new + strides * (new - old)).collect()
    }

    /// The mix whose step is most nearly the same in all states. The trail then starts afresh.
    pub fn guess(&mut self, width: f64) -> Option<Guess> {
        let vectors = std::mem::take(&mut self.vectors);
        // Rarer guesses are safer, and reach further.
        if width * GOOD_GAIN > std::mem::replace(&mut self.width, width) {
            self.stride += self.stride.div_ceil(2);
        }
        let count = vectors[0].len();
        spend(8 + count as u64);
        let steps = |state: usize| -> [f64; DEPTH] {
            std::array::from_fn(|age| (vectors[age + 1][state] - vectors[age][state]) / width)
        };
        let mut means = [0.0; DEPTH];
        (0..count).for_each(|state| izip!(&mut means, steps(state)).for_each(|(mean, step)| *mean += step));
        means = means.map(|sum| sum / count as f64);
        let mut products = [[0.0; DEPTH]; DEPTH];
        for state in 0..count {
            let mut steps = steps(state);
            izip!(&mut steps, means).for_each(|(step, mean)| *step -= mean);
            for (row, one) in izip!(&mut products, steps) {
                izip!(row, steps).for_each(|(product, other)| *product += one * other);
            }
        }
        let shares = least_mix(products)?;
        let mixed = |state: usize| izip!(&vectors[1..], shares).map(|(vector, share)| share * vector[state]).sum();
        Some(Guess {
            values: (0..count).map(mixed).collect_vec(),
            leverage: shares.iter().map(|share| share.abs()).sum(),
        })
    }
}

/// The least and the greatest value.
pub fn extremes(values: &[f64]) -> (f64, f64) {
    spend(1 + values.len() as u64 / 32);
    values.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), &own| (least.min(own), most.max(own)))
}
