//! For small stiff chains: the chances after 1, 2, 4, … mean ticks, each matrix the square of the one before.
//! A time is put together from its binary digits, so the work grows with its logarithm.

use fearless_simd::{Level, dispatch};
use itertools::{Itertools, izip};
use num_bigint::BigUint;
use num_rational::BigRational;

use super::Accrual;
use super::pass::Pass;
use super::uniformised::Uniformised;
use crate::limits::{Extent, note_extent, spend};
use crate::numeric::Scalar;
use crate::numeric::bounds::{Bounds, greater, lesser, margin_for};
use crate::numeric::cores::{Cores, for_each_chunk};

/// The most states. Two matrices of them take 128 MiB.
const MOST_STATES: usize = 2048;
/// About how many steps a pass takes to get even the least chances of one mean tick right.
const FIRST_STEPS: u64 = 200;
/// A smaller entry is taken out of its matrix.
const NEGLIGIBLE: f64 = 1e-288;
/// About how many products of two entries take one unit of work.
const PRODUCTS_PER_UNIT: usize = 64;
/// The rows that are worked out between two checkpoints.
const BATCH: usize = 32;

/// The units of work, or `None` if there are too many states.
pub fn work(chain: &Uniformised, means: &[BigRational]) -> Option<u64> {
    let len = chain.matrix.len() as u64;
    let squarings = means.iter().map(|mean| mean.to_integer().bits()).max()?;
    let passes = (len + means.len() as u64) * FIRST_STEPS * (chain.matrix.work() + len / 4);
    let products = || squarings * (len * len * (len + 4 * means.len() as u64) / PRODUCTS_PER_UNIT as u64 + 8 * len);
    (len <= MOST_STATES as u64).then(|| passes + products())
}

/// For each mean number of ticks, the result in every state, for a clock of rate 1.
pub fn solve(chain: &Uniformised, amounts: &[f64], accrual: Accrual, means: &[BigRational]) -> Vec<Vec<Bounds>> {
    let wholes: Vec<BigUint> = means.iter().map(|mean| mean.to_integer().into_parts().1).collect();
    let squarings = wholes.iter().map(BigUint::bits).max().unwrap_or(0);
    let fractions = means.iter().map(|mean| Bounds::around(&mean.fract()));
    let mut results = whole_pass(chain, amounts, accrual, &fractions.chain([Bounds::one()]).collect_vec());
    // What accrues in the time that the matrix spans.
    let mut accrued = results.pop().filter(|_| accrual == Accrual::Throughout);
    let mut power = Power::first(chain);
    let cores = Cores::for_loops_of((BATCH * power.len * power.len / PRODUCTS_PER_UNIT) as u64);
    for digit in 0..squarings {
        if digit > 0 {
            power = power.squared(&cores);
        }
        let delayed = |later: &[Bounds]| match &accrued {
            Some(accrued) => izip!(power.times(later), accrued).map(|(later, now)| later.plus(now)).collect_vec(),
            None => power.times(later).collect_vec(),
        };
        for (result, _) in izip!(&mut results, &wholes).filter(|(_, whole)| whole.bit(digit)) {
            *result = delayed(result);
        }
        accrued = accrued.as_deref().map(delayed);
        note_extent(Extent::Steps { done: digit + 1, total: Some(squarings) });
    }
    results
}

/// The results in all states, as narrow as they get.
fn whole_pass(chain: &Uniformised, amounts: &[f64], accrual: Accrual, means: &[Bounds]) -> Vec<Vec<Bounds>> {
    let all = (0..amounts.len() as u32).collect_vec();
    let mut pass = Pass::new(chain, amounts, accrual, means, &all, 0.0);
    let cores = Cores::for_loops_of(0);
    while pass.advance(&cores) {}
    (0..means.len()).map(|time| pass.bounds_so_far(time)).collect()
}

/// A stochastic matrix. It is within the radii of the centres, but for a matrix whose rows sum to at most `lost`
/// in absolute value.
struct Power {
    len: usize,
    /// For each row its centres, which sum to 1 but for rounding, and then its radii.
    rows: Vec<f64>,
    lost: f64,
}

impl Power {
    /// For one mean tick.
    fn first(chain: &Uniformised) -> Self {
        let len = chain.matrix.len();
        let mut rows = vec![0.0; 2 * len * len];
        for column in 0..len {
            let target = (0..len).map(|state| f64::from(state == column)).collect_vec();
            let chances = whole_pass(chain, &target, Accrual::AtEnd, &[Bounds::one()]).concat();
            for (row, Bounds { low, high }) in izip!(rows.chunks_mut(2 * len), chances) {
                row[column] = (low + high) / 2.0;
                row[len + column] = (high - low) / 2.0 + f64::EPSILON * high;
            }
        }
        Self::tidied(len, rows, 0.0)
    }

    /// Drops negligible entries, and scales the centres of each row to sum to 1.
    fn tidied(len: usize, mut rows: Vec<f64>, lost: f64) -> Self {
        for row in rows.chunks_mut(2 * len) {
            let (centres, radii) = row.split_at_mut(len);
            let sum: f64 = centres.iter().sum();
            for (centre, radius) in izip!(centres, radii) {
                let scaled = *centre / sum;
                // No chance is further than 1 from another, so nothing overflows.
                let reach = lesser((*radius + (scaled - *centre).abs()) * (1.0 + margin_for(1)), 2.0);
                (*centre, *radius) = if scaled + reach < NEGLIGIBLE { (0.0, 0.0) } else { (scaled, reach) };
            }
        }
        // The factor also covers what products lose to underflow.
        Self { len, rows, lost: lost + 2.0 * len as f64 * NEGLIGIBLE }
    }

    fn row(&self, state: usize) -> (&[f64], &[f64]) {
        self.rows[2 * self.len * state..][..2 * self.len].split_at(self.len)
    }

    fn times(&self, vector: &[Bounds]) -> impl Iterator<Item = Bounds> {
        spend((self.len * self.len / 16) as u64);
        let range = vector.iter().copied().reduce(Bounds::hull).unwrap_or(Bounds::zero());
        let loss = Bounds::up_to(self.lost).times(&range);
        (0..self.len).map(move |state| {
            let (centres, radii) = self.row(state);
            let add = |sum: Bounds, (centre, radius, value): (&f64, &f64, &Bounds)| {
                sum.add_roughly(Bounds { low: greater(centre - radius, 0.0), high: centre + radius }, *value)
            };
            let sum = izip!(centres, radii, vector).fold(Bounds::zero(), add).widened(margin_for(self.len + 1));
            // An average stays in the range, which also stands in for an overflow.
            sum.minus(loss).plus(&loss).meet(range)
        })
    }

    fn squared(&self, cores: &Cores) -> Self {
        let len = self.len;
        let mut rows = vec![0.0; self.rows.len()];
        for (batch, rows) in rows.chunks_mut(BATCH * 2 * len).enumerate() {
            let work = 1 + (rows.len() * len / (2 * PRODUCTS_PER_UNIT)) as u64;
            let square =
                |state, row: &mut [f64]| dispatch!(Level::new(), _ => self.square_row(BATCH * batch + state, row));
            cores.repeat(1, work, || for_each_chunk(rows, 2 * len, square));
        }
        Self::tidied(len, rows, self.lost * (2.0 + 3.0 * self.lost) * (1.0 + margin_for(1)))
    }

    /// An entry of the square is an average *Σ pₖxₖ*. As the *pₖ* sum to 1, an error in one of them matters only as
    /// far as *xₖ* differs from that average. So once fast states have mixed, errors add up and no longer double.
    #[inline(always)]
    fn square_row(&self, state: usize, row: &mut [f64]) {
        let (centres, radii) = row.split_at_mut(self.len);
        let (chances, errors) = self.row(state);
        let steps = || izip!(0.., chances, errors).filter(|(_, chance, error)| *chance + *error > 0.0);
        for (middle, chance, _) in steps() {
            izip!(&mut *centres, self.row(middle).0).for_each(|(centre, later)| *centre += chance * later);
        }
        let mut centred = vec![0.0; self.len];
        for (middle, &chance, &error) in steps() {
            let (laters, later_errors) = self.row(middle);
            for index in 0..self.len {
                let inherited = (chance + error) * later_errors[index];
                radii[index] += inherited + error * laters[index];
                centred[index] += inherited + error * (laters[index] - centres[index]).abs();
            }
        }
        let rounding = margin_for(self.len + 2);
        for (radius, centred, centre) in izip!(radii, centred, &*centres) {
            // The chances, as centres and in truth, sum to 1 but for this.
            let defect = rounding + self.lost + self.len as f64 * NEGLIGIBLE;
            *radius = (lesser(*radius, centred + defect * centre) + rounding * centre) * (1.0 + rounding);
        }
    }
}
