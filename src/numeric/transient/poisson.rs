//! The distribution of the number *N* of ticks in some time, within bounds.

use crate::limits::spend;
use crate::numeric::Scalar;
use crate::numeric::bounds::{Bounds, TINY};

/// The table ends at this share of the greatest chance. All that it leaves out then weighs less than `TINY`.
const CUT: f64 = 1e-305;
const NEGLIGIBLE: Bounds = Bounds::up_to(TINY);
const CERTAIN: Bounds = Bounds { low: 1.0 - f64::EPSILON, high: 1.0 };

pub struct Poisson {
    pub mean: Bounds,
    /// Fewer ticks than these have a chance under e⁻⁸⁰⁰, by Chernoff's bound.
    onset: f64,
    /// The chances from `first` ticks on. Empty until the onset is reached, which a long pass may never do.
    chances: Vec<Bounds>,
    first: u64,
}

/// What is left from *k* ticks on.
#[derive(Clone, Copy)]
pub struct Tail {
    /// *Pr[N = k]*
    pub chance: Bounds,
    /// *Pr[N ≥ k]*
    pub mass: Bounds,
    /// *E[max(N - k, 0)]*
    pub excess: Bounds,
}

fn count(ticks: u64) -> Bounds {
    Bounds::exactly(ticks as f64)
}

impl Poisson {
    pub fn new(mean: Bounds) -> Self {
        Self { mean, onset: mean.low - 40.0 * mean.low.sqrt() - 1.0, chances: Vec::new(), first: 0 }
    }

    /// About how many ticks a pass must take, unless it is about a rare event or ends early.
    pub fn usual_end(&self) -> f64 {
        self.mean.high + 6.0 * self.mean.high.sqrt() + 16.0
    }

    /// Must be told of a number of ticks before it is asked about that or fewer.
    pub fn prepare(&mut self, ticks: u64) {
        if self.chances.is_empty() && ticks as f64 >= self.onset {
            self.tabulate();
        }
    }

    /// Works outward from the mode, where each chance is a known multiple of its neighbour's.
    fn tabulate(&mut self) {
        let mode = self.mean.low as u64;
        let side = |factors: &mut dyn Iterator<Item = Bounds>| -> Vec<Bounds> {
            let weights = factors.scan(Bounds::one(), |weight, factor| {
                *weight = weight.times(&factor);
                Some(*weight)
            });
            weights.take_while(|weight| weight.high >= CUT).collect()
        };
        let left = side(&mut (1..=mode).rev().map(|ticks| count(ticks).over(&self.mean)));
        let right = side(&mut (mode + 1..).map(|ticks| self.mean.over(&count(ticks))));
        spend((left.len() + right.len()) as u64);
        // Small terms come first, so that their roundings are small too.
        let sides = [&left, &right].map(|side| Bounds::total(side.iter().rev()));
        let total = Bounds::total(sides.iter().chain([&NEGLIGIBLE, &Bounds::one()]));
        self.first = mode - left.len() as u64;
        let weights = left.into_iter().rev().chain([Bounds::one()]).chain(right);
        self.chances = weights.map(|weight| weight.over(&total)).collect();
    }

    /// The chance of so many ticks. Those for which there is none weigh less than `TINY` together.
    #[inline]
    pub fn chance(&self, ticks: u64) -> Option<Bounds> {
        self.chances.get(ticks.checked_sub(self.first)? as usize).copied()
    }

    /// Whether no chance is left from so many ticks on.
    pub fn is_over(&self, ticks: u64) -> bool {
        !self.chances.is_empty() && ticks >= self.first + self.chances.len() as u64
    }

    pub fn tail(&self, ticks: u64) -> Tail {
        let chance = self.chance(ticks).unwrap_or(NEGLIGIBLE);
        // What the table leaves out, times its distance.
        let beyond = Bounds::up_to(TINY * (1.0 + ticks as f64 + self.chances.len() as f64));
        if self.chances.is_empty() || ticks < self.first {
            return Tail { chance, mass: CERTAIN, excess: self.mean.minus(count(ticks)).plus(&beyond) };
        }
        let later = self.chances.get((ticks - self.first) as usize..).unwrap_or_default();
        spend(later.len() as u64 / 4);
        let add = |(mass, excess): (Bounds, Bounds), chance: &Bounds| (mass.plus(chance), excess.plus(&mass));
        let (mass, excess) = later.iter().rev().fold((NEGLIGIBLE, beyond), add);
        Tail { chance, mass, excess }
    }
}
