//! Uniformisation: multiplies a vector by *P* again and again, and weighs the results by the chance of so many ticks.
//! All times share the products.

use itertools::izip;

use super::Accrual;
use super::poisson::Poisson;
use super::sliced::Vector;
use super::trend::Trend;
use super::uniformised::Uniformised;
use crate::limits::spend;
use crate::numeric::Scalar;
use crate::numeric::bounds::{Bounds, TINY, greater, margin_for};
use crate::numeric::cores::Cores;

/// The greatest entry of the first vector. So what a product rounds down to 0 is far below `TINY` of that.
pub const SCALE: f64 = (1u128 << 100) as f64 * (1u128 << 100) as f64;
/// The most work between two looks at the trend.
const LONGEST_STRIDE: u64 = 1 << 23;

/// One time.
struct Point {
    ticks: Poisson,
    /// For each asked state, the terms so far, to be widened. Empty before the first.
    sums: Vec<Bounds>,
    /// Once more steps are of no use.
    result: Option<Vec<Bounds>>,
}

/// Results are for a clock of rate 1. After *k* steps, the points have the terms for fewer than *k* ticks.
pub struct Pass<'a> {
    chain: &'a Uniformised,
    accrual: Accrual,
    /// Positions in the vectors.
    asked: &'a [u32],
    precision: f64,
    /// What `SCALE` stands for.
    greatest: f64,
    steps: u64,
    current: Vector,
    /// One step further.
    next: Vector,
    /// For each asked state, the sum of its earlier values, if they accrue throughout.
    totals: Vec<f64>,
    points: Vec<Point>,
}

impl<'a> Pass<'a> {
    /// The `amounts` are finite. Each time is given as its mean number of ticks.
    pub fn new(
        chain: &'a Uniformised,
        amounts: &[f64],
        accrual: Accrual,
        means: &[Bounds],
        asked: &'a [u32],
        precision: f64,
    ) -> Self {
        let greatest = amounts.iter().copied().fold(0.0, greater);
        let scaled = |&amount: &f64| if amount == 0.0 { 0.0 } else { amount / greatest * SCALE };
        let current: Vector = amounts.iter().map(scaled).collect();
        let mut next = current.clone();
        chain.matrix.multiply(&current, &mut next);
        let point = |mean| Point { ticks: Poisson::new(mean), sums: Vec::new(), result: None };
        let points = means.iter().copied().map(point).collect();
        Self {
            chain,
            accrual,
            asked,
            precision,
            greatest,
            steps: 0,
            current,
            next,
            totals: vec![0.0; asked.len()],
            points,
        }
    }

    /// For each unfinished time, about how many more steps it takes unless it ends early.
    pub fn steps_left(&self) -> impl Iterator<Item = f64> {
        let unfinished = self.points.iter().filter(|point| point.result.is_none());
        unfinished.map(|point| (point.ticks.usual_end() - self.steps as f64).max(1.0))
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The units of work of a step, without those for the sums.
    pub fn step_work(&self) -> u64 {
        self.chain.matrix.work() + self.asked.len() as u64 / 32
    }

    /// Takes some steps, and finishes the times that need no more. False once none is left.
    pub fn advance(&mut self, cores: &Cores) -> bool {
        let longest = self.steps_left().fold(0.0, greater) + self.steps as f64;
        // Few enough that little is done in vain, and enough that looking at the trend costs little.
        let stride = 8 + (self.steps / 16).min(longest.sqrt() as u64).min(LONGEST_STRIDE / self.step_work());
        let end = self.steps + stride;
        let unfinished = self.points.iter_mut().filter(|point| point.result.is_none());
        let mut weighing = 0;
        for point in unfinished {
            point.ticks.prepare(end);
            weighing += u64::from(point.ticks.chance(end).is_some());
        }
        let work = self.step_work() + (weighing * (self.asked.len() as u64 + 4) + self.points.len() as u64) / 16;
        cores.repeat(stride, work, || self.step());
        let trend = self.trend();
        for index in 0..self.points.len() {
            let point = &self.points[index];
            if point.result.is_none() && self.is_finished(point, &trend) {
                let result = Some(self.bounds(point, &trend).collect());
                self.points[index] = Point { ticks: Poisson::new(point.ticks.mean), sums: Vec::new(), result };
            }
        }
        self.steps_left().next().is_some()
    }

    pub fn has_finished(&self, time: usize) -> bool {
        self.points[time].result.is_some()
    }

    /// For each asked state.
    pub fn bounds_so_far(&self, time: usize) -> Vec<Bounds> {
        let point = &self.points[time];
        point.result.clone().unwrap_or_else(|| self.bounds(point, &self.trend()).collect())
    }

    fn step(&mut self) {
        let error = self.error();
        let Self { asked, current, next, totals, .. } = self;
        for Point { ticks, sums, .. } in &mut self.points {
            let Some(chance) = ticks.chance(self.steps) else { continue };
            let weight = chance.widened(error);
            sums.resize(asked.len(), Bounds::zero());
            let add = |(sum, value): (&mut Bounds, f64)| *sum = sum.add_roughly(weight, Bounds::exactly(value));
            match self.accrual {
                Accrual::AtEnd => izip!(sums, asked.iter().map(|&state| current[state as usize])).for_each(add),
                Accrual::Throughout => izip!(sums, totals.iter().copied()).for_each(add),
            }
        }
        if self.accrual == Accrual::Throughout {
            izip!(totals, *asked).for_each(|(total, &state)| *total += current[state as usize]);
        }
        std::mem::swap(current, next);
        self.chain.matrix.multiply(current, next);
        self.steps += 1;
    }

    /// The relative error of the current vector and of the totals.
    fn error(&self) -> f64 {
        let first_order = (self.steps + 2) as f64 * (self.chain.step_error + f64::EPSILON);
        first_order / (1.0 - first_order)
    }

    fn trend(&self) -> Trend {
        Trend::of_step(&self.current, &self.next, self.chain.step_error)
    }

    /// For each asked state, what the ticks so far and the later ones add to its scaled result.
    fn parts(&self, point: &Point, trend: &Trend) -> impl Iterator<Item = [Bounds; 2]> {
        let tail = point.ticks.tail(self.steps);
        let forecast = trend.forecast(self.accrual, point.ticks.mean, self.steps, tail);
        let (error, margin) = (self.error(), margin_for(self.steps as usize));
        let sums = point.sums.iter().copied().chain(std::iter::repeat(Bounds::zero()));
        izip!(self.asked, &self.totals, sums).map(move |(&state, &total, sum)| {
            spend(1);
            let later = forecast.for_value(self.current[state as usize]);
            [sum.widened(margin), later.plus(&tail.mass.times(&Bounds::exactly(total))).widened(error)]
        })
    }

    /// Adds up the parts, and allows for all that was too small to keep.
    fn unscaled(&self, [past, future]: [Bounds; 2], mean: Bounds) -> Bounds {
        let dropped =
            Bounds::exactly(self.chain.dropped).times(&Bounds::exactly(32.0 * (self.steps as f64 + mean.high)));
        let mut loss = dropped.plus(&Bounds::exactly(4.0 * TINY));
        if self.accrual == Accrual::Throughout {
            loss = loss.times(&mean);
        }
        let loss = Bounds::up_to(loss.high);
        let share = past.plus(&future).over(&Bounds::exactly(SCALE));
        share.minus(loss).plus(&loss).times(&Bounds::exactly(self.greatest))
    }

    fn bounds(&self, point: &Point, trend: &Trend) -> impl Iterator<Item = Bounds> {
        self.parts(point, trend).map(|parts| self.unscaled(parts, point.ticks.mean))
    }

    /// Whether the bounds are narrow, or rounding keeps more steps from narrowing them.
    fn is_finished(&self, point: &Point, trend: &Trend) -> bool {
        let step_error = self.chain.step_error;
        let is_hopeless = 2.0 * step_error * point.ticks.mean.low > self.precision
            && point.ticks.chance(self.steps).is_none()
            && trend.is_steady(step_error);
        let width = |bounds: Bounds| bounds.high - bounds.low;
        let is_final = |[past, future]: [Bounds; 2]| {
            self.unscaled([past, future], point.ticks.mean).spread() <= self.precision
                || 8.0 * width(future) <= width(past)
        };
        is_hopeless || self.error() > 0.1 || point.ticks.is_over(self.steps) || self.parts(point, trend).all(is_final)
    }
}
