//! What every solver is told, and what it gives back.

use num_rational::BigRational;

use super::bounds::Bounds;
use super::budget::Budget;

/// The width of the bounds, relative to the lower one.
pub const DEFAULT_PRECISION: f64 = 1e-6;
/// In units of `limits::spend`.
pub const DEFAULT_BUDGET: u64 = 2_000_000_000;

#[derive(Clone, Copy)]
pub struct Settings<'a> {
    pub precision: f64,
    pub budget: Budget,
    /// No value is greater: 1 for a probability, and else infinite.
    pub ceiling: f64,
    pub wants_policy: bool,
    /// Hears the hull of the bounds of the asked states, now and then.
    pub on_progress: &'a dyn Fn(Bounds),
}

impl Settings<'_> {
    /// What holds of any state.
    pub fn unknown(&self) -> Bounds {
        Bounds::up_to(self.ceiling)
    }

    pub fn report(&self, values: &[Bounds], asked: &[u32]) {
        asked.iter().map(|&state| values[state as usize]).reduce(Bounds::hull).into_iter().for_each(self.on_progress);
    }
}

/// Why some bounds are wider than was asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shortfall {
    Budget,
    TooManyStates,
    /// Uniformisation would take about so many steps, which is beyond the budget.
    TooManySteps(u64),
    /// Doubles cannot hold narrower ones.
    Rounding,
}

pub struct Solution {
    /// For all states. Only those of the asked ones need be narrow.
    pub values: Vec<Bounds>,
    /// If it is wanted: for each explored state, the place of a choice among its own. Its value lies within the bounds.
    pub policy: Vec<u32>,
    pub shortfall: Option<Shortfall>,
}

/// `None` is infinite.
pub type ExactValue = Option<BigRational>;

/// The greatest relative width among the asked states.
pub fn widest(values: &[Bounds], asked: &[u32]) -> f64 {
    asked.iter().map(|&state| values[state as usize].spread()).fold(0.0, f64::max)
}
