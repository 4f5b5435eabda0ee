//! Guesses where a sequence of vectors is heading, by reduced rank extrapolation.
//!
//! A few slow modes are what keeps value iteration from its limit. The mix of the last vectors
//! whose steps cancel best is nearly free of them. It is only a guess.

use crate::limits::spend;
use crate::numeric::bounds::greater;

/// How many steps are mixed.
pub const DEPTH: usize = 6;
/// Keeps the mix tame when the steps are nearly parallel.
const DAMPING: f64 = 1e-13;
/// Not even the size is known of a value that still moves by this share.
const UNSETTLED: f64 = 0.01;

/// Moves `last` to the guess. `earlier` holds the `DEPTH` vectors before it, end to end. `part`
/// picks the number that is guessed at.
pub fn extrapolate<T: Copy>(earlier: &[T], last: &mut [T], part: impl Fn(&mut T) -> &mut f64) {
    spend(8 + last.len() as u64 / 2);
    let count = last.len();
    let read = |mut entry: T| *part(&mut entry);
    let trail = |index: usize, end: T| -> [f64; DEPTH + 1] {
        std::array::from_fn(|age| read(if age < DEPTH { earlier[age * count + index] } else { end }))
    };
    // Steps count relative to the value, as the precision does, once its size is known.
    let ends = earlier[(DEPTH - 1) * count..].iter().zip(&*last).map(|(&old, &new)| (read(old), read(new)));
    let floor = ends.filter(|(old, new)| (new - old).abs() > UNSETTLED * new).map(|(_, new)| new).fold(1e-280, greater);
    let mut products = [[0.0; DEPTH]; DEPTH];
    for (index, &end) in last.iter().enumerate() {
        let trail = trail(index, end);
        let scale = 1.0 / (trail[DEPTH] + floor);
        let steps: [f64; DEPTH] = std::array::from_fn(|age| (trail[age + 1] - trail[age]) * scale);
        for (row, one) in products.iter_mut().zip(steps) {
            row.iter_mut().zip(steps).for_each(|(product, other)| *product += one * other);
        }
    }
    let Some(shares) = least_mix(products) else { return };
    for (index, end) in last.iter_mut().enumerate() {
        let trail = trail(index, *end);
        let value = part(end);
        let pull: f64 = trail[1..].iter().zip(shares).map(|(own, share)| share * (own - *value)).sum();
        *value = greater(*value + pull, *value / 2.0);
    }
}

/// The shares, with sum 1, that give the shortest mix of vectors with these inner products.
pub fn least_mix(mut products: [[f64; DEPTH]; DEPTH]) -> Option<[f64; DEPTH]> {
    let mut shares = [1.0; DEPTH];
    (0..DEPTH).for_each(|index| products[index][index] *= 1.0 + DAMPING);
    for pivot in 0..DEPTH {
        let own = products[pivot];
        for other in (0..DEPTH).filter(|&other| other != pivot) {
            let factor = products[other][pivot] / own[pivot];
            products[other].iter_mut().zip(own).for_each(|(entry, by)| *entry -= factor * by);
            shares[other] -= factor * shares[pivot];
        }
    }
    (0..DEPTH).for_each(|index| shares[index] /= products[index][index]);
    let sum: f64 = shares.iter().sum();
    Some(shares.map(|share| share / sum)).filter(|shares| shares.iter().all(|share| share.is_finite()))
}
