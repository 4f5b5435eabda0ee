//! What one step from *x* to *Px* says of all later ones.
//!
//! A step averages, so no later value is outside the range of *x*. It is also monotone, so if *αx ≤ Px ≤ βx*, then
//! *j* steps lead to between *αʲx* and *βʲx*. The first ends a pass once a chain has mixed, and the second once it
//! only drains away, as it does towards a rare failure.

use super::Accrual;
use super::poisson::Tail;
use crate::limits::spend;
use crate::numeric::Scalar;
use crate::numeric::bounds::{Bounds, TINY, greater, lesser};

const ANYTHING: Bounds = Bounds::up_to(f64::INFINITY);
/// Closed forms are used while the ticks so far are at most this share θ of those to expect.
const EARLY: f64 = 0.9;
/// Just over θ / (1 - θ)². What a closed form wrongly takes in is at most so many times the chance of the ticks so far.
const HEAD: f64 = 91.0;
/// e to the minus this is under `TINY`.
const GREATEST_EXPONENT: f64 = 700.0;

pub struct Trend {
    /// The least and the greatest entry of *x*.
    range: Bounds,
    /// α and β.
    ratios: Bounds,
}

/// Bounds what the steps from now on add to a state's result.
pub struct Forecast {
    by_range: Bounds,
    /// To be multiplied by the state's present value.
    by_ratios: Bounds,
}

impl Trend {
    /// `next` is within the share `error` of the true step from `current`.
    pub fn of_step(current: &[f64], next: &[f64], error: f64) -> Self {
        spend(1 + current.len() as u64 / 16);
        let [mut range, mut ratios] = [Bounds { low: f64::INFINITY, high: 0.0 }; 2];
        for (&old, &new) in current.iter().zip(next) {
            range = Bounds { low: lesser(old, range.low), high: greater(old, range.high) };
            // 0 / 0 rules out no ratio, and loses both comparisons.
            ratios = Bounds { low: lesser(new / old, ratios.low), high: greater(new / old, ratios.high) };
        }
        let margin = 1.01 * error + 2.0 * f64::EPSILON;
        Self {
            range,
            ratios: Bounds { low: lesser(ratios.low * (1.0 - margin), 1.0), high: ratios.high * (1.0 + margin) },
        }
    }

    /// Whether the ratios are as close as rounding lets them be.
    pub fn is_steady(&self, error: f64) -> bool {
        self.ratios.high - self.ratios.low <= 8.0 * error
    }

    /// After so many `ticks`, of which there are `mean` on average.
    pub fn forecast(&self, accrual: Accrual, mean: Bounds, ticks: u64, tail: Tail) -> Forecast {
        let weight = match accrual {
            Accrual::AtEnd => tail.mass,
            Accrual::Throughout => tail.excess,
        };
        let geometric = |ratio: f64| geometric(accrual, ratio, mean, ticks as f64, tail.chance);
        let by_ratios = Bounds { low: geometric(self.ratios.low).low, high: geometric(self.ratios.high.max(0.5)).high };
        Forecast { by_range: weight.times(&self.range), by_ratios }
    }
}

impl Forecast {
    pub fn for_value(&self, value: f64) -> Bounds {
        let Bounds { low, high } = self.by_ratios.times(&Bounds::exactly(value));
        // Without a ratio, a state that is 0 now need not stay so.
        self.by_range.meet(Bounds { low, high: if self.by_ratios.high.is_finite() { high } else { f64::INFINITY } })
    }
}

/// What the ticks from the *k*-th on add if the value is 1 now and each multiplies it by ρ. With *a = 1 - ρ*, the
/// expectation of ρ to the power *N - k* is *exp(-am)*, where *m = mean + k ln(ρ) / a*. That of the sum of the powers
/// before it is *(1 - exp(-am)) / a*.
fn geometric(accrual: Accrual, ratio: f64, mean: Bounds, ticks: f64, chance: Bounds) -> Bounds {
    let is_early = ticks <= EARLY * mean.low * ratio.min(1.0);
    if !(0.5..=2.0).contains(&ratio) || !is_early || (ratio - 1.0) * mean.high > 1.0 {
        return ANYTHING;
    }
    // This holds -ln(ρ) / a.
    let stretch = Bounds { low: (3.0 - ratio) / 2.0, high: (1.0 + ratio) / (2.0 * ratio) }.widened(4.0 * f64::EPSILON);
    let length = mean.minus(stretch.times(&Bounds::exactly(ticks)));
    // The subtraction is exact in this range.
    let exponent = length.times(&Bounds::exactly((1.0 - ratio).abs()));
    let [one, other] = [exponent.low, exponent.high].map(if ratio > 1.0 { growth } else { decay });
    let head = Bounds::up_to(HEAD * chance.high);
    match accrual {
        Accrual::AtEnd => one.last.hull(other.last).minus(head),
        Accrual::Throughout => length.times(&one.average.hull(other.average)).plus(&head),
    }
}

/// An exponential function from 0 to some point.
struct Curve {
    last: Bounds,
    average: Bounds,
}

/// Of *exp(s)* up to `end`, by its series.
fn growth(end: f64) -> Curve {
    let (mut term, mut average) = (Bounds::one(), Bounds::zero());
    let mut index = 1.0;
    while index < 2.0 * end || term.high > f64::EPSILON * average.low {
        average = average.plus(&term);
        index += 1.0;
        term = term.times(&Bounds::exactly(end).over(&Bounds::exactly(index)));
    }
    spend(index as u64);
    // From here on each term is at most half of the one before.
    average = average.plus(&Bounds::up_to(2.0 * term.high));
    Curve { last: average.times(&Bounds::exactly(end)).plus(&Bounds::one()), average }
}

/// Of *exp(-s)* up to `end`.
fn decay(end: f64) -> Curve {
    if end > GREATEST_EXPONENT {
        let area = Bounds { low: 1.0 - f64::EPSILON, high: 1.0 };
        return Curve { last: Bounds::up_to(TINY), average: area.over(&Bounds::exactly(end)) };
    }
    let Curve { last, average } = growth(end);
    Curve { last: Bounds::one().over(&last), average: average.over(&last) }
}
