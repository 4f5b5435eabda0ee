//! Draws an initial state without listing them all.

use fastrand::Rng;
use itertools::Itertools;

use super::random::by_weight;
use crate::diagnostic::Problem;
use crate::explicit::initial_boxes;
use crate::model::Program;
use crate::valuation::Valuation;

/// The draw is uniform if the `init` block splits into fewer boxes than this.
const MOST_BOXES: usize = 1 << 10;

/// Disjoint boxes of initial states, each with a range for every variable.
#[derive(Clone)]
pub struct InitialBoxes {
    boxes: Vec<Vec<(i64, i64)>>,
    /// The number of states of each, relative to the largest.
    sizes: Vec<f64>,
}

impl InitialBoxes {
    /// Searches in random order, so that any initial state may be among those found.
    pub fn search(program: &Program, mut order: Rng) -> Result<Self, Problem> {
        let mut boxes: Vec<_> = initial_boxes(program, move || order.bool()).take(MOST_BOXES).try_collect()?;
        boxes.sort_unstable();
        // The sizes themselves may be beyond the range of a double.
        let bits = |ranges: &Vec<(i64, i64)>| -> f64 {
            ranges.iter().map(|&(low, high)| (high.abs_diff(low) as f64 + 1.0).log2()).sum()
        };
        let most = boxes.iter().map(bits).fold(0.0, f64::max);
        Ok(Self { sizes: boxes.iter().map(|ranges| (bits(ranges) - most).exp2()).collect(), boxes })
    }

    /// Whether these are all. Then every search finds the same.
    pub fn are_complete(&self) -> bool {
        self.boxes.len() < MOST_BOXES
    }

    pub fn draw(&self, rng: &mut Rng) -> Valuation {
        let ranges = &self.boxes[by_weight(self.sizes.iter().copied(), rng)];
        ranges.iter().map(|&(low, high)| rng.i64(low..=high)).collect()
    }
}
