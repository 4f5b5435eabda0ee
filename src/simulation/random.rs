//! The distributions that a run draws from.

use fastrand::Rng;

/// A position, with a probability in proportion to its weight. There must be at least one.
pub fn by_weight(weights: impl ExactSizeIterator<Item = f64> + Clone, rng: &mut Rng) -> usize {
    let last = weights.len() - 1;
    if last == 0 {
        return 0;
    }
    let mut rest = rng.f64() * weights.clone().sum::<f64>();
    // The last position takes whatever rounding leaves over.
    let is_hit = |weight: f64| {
        rest -= weight;
        rest < 0.0
    };
    weights.take(last).position(is_hit).unwrap_or(last)
}

/// The same on every platform, which a draw of `usize` is not.
pub fn uniform(count: usize, rng: &mut Rng) -> usize {
    rng.u64(..count as u64) as usize
}

pub fn exponential(rate: f64, rng: &mut Rng) -> f64 {
    -(-rng.f64()).ln_1p() / rate
}
