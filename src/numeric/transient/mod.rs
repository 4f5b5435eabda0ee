//! What a ctmc is worth after some time, or earns until then. docs/time.md has the proofs.

mod pass;
mod poisson;
mod sliced;
mod squaring;
mod trend;
mod uniformised;

use itertools::{Itertools, izip};
use num_rational::BigRational;

use self::pass::Pass;
pub(super) use self::pass::SCALE;
pub(super) use self::sliced::Vector;
pub(super) use self::uniformised::{Layout, Uniformised};
use super::bounds::{Bounds, greater};
use super::cores::Cores;
use super::{Budget, Scalar, Settings, Shortfall, SparseModel};
use crate::limits::{Extent, note_extent};

/// The shares by which the clock may be faster than the fastest state. More of it means more steps, with less rounding.
const HEADROOMS: [f64; 3] = [1.0 / 64.0, 1.0 / 8.0, 1.0];
/// About the relative error of a chance.
const USUAL_ERROR: f64 = 32.0 * f64::EPSILON;
/// A pass that is too long for the budget gets one part in so many of it, as it may end early.
const TRIAL_SHARE: u64 = 8;
const BETWEEN_REPORTS: u64 = 1 << 22;
/// Amounts that differ by less count as the same.
const NEGLIGIBLE: f64 = 1e-290;

/// How the amounts of the states make up the value of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Accrual {
    /// It is that of the state that the run is in at the time.
    AtEnd,
    /// Each state earns its amount for each unit of time.
    Throughout,
}

/// Terminal and unexplored states are never left. The rewards of the model are not read.
#[derive(Clone, Copy)]
pub struct Transient<'a> {
    pub model: &'a SparseModel,
    /// All states. It is fastest if they are sorted by their variables.
    pub order: &'a [u32],
    /// For each state.
    pub amounts: &'a [Bounds],
    pub accrual: Accrual,
    pub times: &'a [BigRational],
    pub asked: &'a [u32],
}

/// The expected values for one time.
#[derive(Clone)]
pub struct Expected {
    /// For each asked state.
    pub bounds: Vec<Bounds>,
    pub shortfall: Option<Shortfall>,
}

/// One entry for each time. Progress is told of the last.
pub fn solve(question: Transient<'_>, settings: &Settings<'_>) -> Vec<Expected> {
    let Transient { model, amounts, asked, .. } = question;
    let moves = |state: u32| state < model.len() && !model.is_terminal(state);
    let is_arrival = question.accrual == Accrual::AtEnd
        && izip!(0.., amounts).all(|(state, amount)| amount.is_zero() || !moves(state));
    if !is_arrival {
        return solve_within_bounds(question, settings);
    }
    // All is paid on arrival, so it can be counted as it flows in. That flow has a trend where the total has none.
    let inflow = |state: u32| {
        let choice = moves(state).then(|| model.choices(state).next())??;
        let paid = |sum: Bounds, (target, chance): (u32, &Bounds)| sum.plus(&amounts[target as usize].times(chance));
        Some(choice.branches().fold(Bounds::zero(), paid).times(choice.exit_rate()))
    };
    let inflows = (0..model.states()).map(|state| inflow(state).unwrap_or(Bounds::zero())).collect_vec();
    let mut all =
        solve_within_bounds(Transient { amounts: &inflows, accrual: Accrual::Throughout, ..question }, settings);
    for Expected { bounds, .. } in &mut all {
        izip!(bounds, asked)
            .filter(|(_, state)| !moves(**state))
            .for_each(|(own, &state)| *own = amounts[state as usize]);
    }
    all
}

/// The value is monotone and linear in the amounts. So if those are narrow, their upper ends give both its ends.
fn solve_within_bounds(question: Transient<'_>, settings: &Settings<'_>) -> Vec<Expected> {
    let Transient { model, order, accrual, times, .. } = question;
    let mut positions = vec![0; order.len()];
    izip!(order, 0..).for_each(|(&state, position)| positions[state as usize] = position);
    let asked = question.asked.iter().map(|&state| positions[state as usize]).collect_vec();
    let amounts = || order.iter().map(|&state| question.amounts[state as usize]);
    let unknown = settings.unknown();
    let layout = Layout { model, states: order, positions: &positions };
    let Some(solver) = TransientSolver::new(layout, question, &asked, settings) else {
        return vec![
            Expected { bounds: vec![unknown; asked.len()], shortfall: Some(Shortfall::Rounding) };
            times.len()
        ];
    };

    let widths = amounts().filter(|own| own.high - own.low > NEGLIGIBLE).map(|own| 1.0 - own.low / own.high);
    let width = widths.fold(0.0, greater) + 2.0 * f64::EPSILON;
    let highs = amounts().map(|own| own.high).collect_vec();
    let is_finite = highs.iter().all(|high| high.is_finite());
    let all = if is_finite && width <= (settings.precision / 3.0).max(4.0 * USUAL_ERROR) {
        let slack = amounts().map(|own| own.high * (1.0 - width) - own.low).fold(0.0, greater);
        let finish = |time: usize, high: Bounds| {
            let span = if accrual == Accrual::AtEnd { Bounds::one() } else { Bounds::around(&times[time]) };
            let slack = Bounds::up_to(2.0 * slack).times(&span);
            high.times(&Bounds { low: 1.0 - width - 2.0 * f64::EPSILON, high: 1.0 }).minus(slack).meet(unknown)
        };
        solver.run(&highs, settings.precision - 1.5 * width, settings.budget, &finish)
    } else {
        let lows = amounts().map(|own| own.low).collect_vec();
        let precision = settings.precision / 4.0;
        let half = settings.budget.part(settings.budget.left() / 2);
        let mut all = solver.run(&lows, precision, half, &|_, own| Bounds { low: own.low, ..unknown });
        if is_finite {
            let highs =
                solver.run(&highs, precision, settings.budget, &|_, own| Bounds { low: 0.0, ..own }.meet(unknown));
            izip!(&mut all, highs).for_each(|(low, high)| low.meet(high));
        }
        all
    };
    let explain = |Expected { bounds, shortfall }: Expected| {
        let is_wide = bounds.iter().any(|own| own.spread() > settings.precision);
        Expected { bounds, shortfall: is_wide.then(|| shortfall.unwrap_or(Shortfall::Rounding)) }
    };
    all.into_iter().map(explain).collect()
}

impl Expected {
    /// Both are about the same values.
    fn meet(&mut self, other: Self) {
        izip!(&mut self.bounds, other.bounds).for_each(|(own, other)| *own = own.meet(other));
        self.shortfall = self.shortfall.or(other.shortfall);
    }
}

/// Solves for amounts that are single doubles.
struct TransientSolver<'a> {
    chain: Uniformised,
    accrual: Accrual,
    /// For each time, its mean number of ticks.
    means: Vec<BigRational>,
    asked: &'a [u32],
    on_progress: &'a dyn Fn(Bounds),
}

impl<'a> TransientSolver<'a> {
    fn new(layout: Layout<'_>, question: Transient<'_>, asked: &'a [u32], settings: &Settings<'a>) -> Option<Self> {
        let greatest_rate = layout.greatest_rate();
        let steps = 64.0 + greatest_rate * Bounds::around(question.times.iter().max()?).high;
        let is_enough = |headroom: &f64| 8.0 * steps * USUAL_ERROR / headroom <= settings.precision;
        let chain = Uniformised::new(layout, greatest_rate, HEADROOMS.into_iter().find(is_enough).unwrap_or(1.0))?;
        let rate = BigRational::from_float(chain.rate)?;
        let means = question.times.iter().map(|time| time * &rate).collect();
        Some(Self { chain, accrual: question.accrual, means, asked, on_progress: settings.on_progress })
    }

    /// A pass goes first, for at most as long as squaring would take. `finish` turns bounds for the time at some
    /// position into those that are reported.
    fn run(
        &self,
        amounts: &[f64],
        precision: f64,
        budget: Budget,
        finish: &dyn Fn(usize, Bounds) -> Bounds,
    ) -> Vec<Expected> {
        let tick = if self.accrual == Accrual::AtEnd { Bounds::one() } else { Bounds::exactly(self.chain.rate) };
        let report = |time: usize, bounds: Bounds| finish(time, bounds.over(&tick));
        let last = self.means.len() - 1;
        let tell = |bounds: &[Bounds]| {
            bounds.iter().map(|&own| report(last, own)).reduce(Bounds::hull).into_iter().for_each(self.on_progress);
        };
        let squaring = squaring::work(&self.chain, &self.means).filter(|&work| work <= budget.left() / 2);
        let mut all = self.pass(amounts, precision, squaring.map_or(budget, |work| budget.part(work)), &tell);
        if squaring.is_some() && all.iter().flat_map(|own| &own.bounds).any(|own| own.spread() > precision) {
            let squared = squaring::solve(&self.chain, amounts, self.accrual, &self.means);
            for (own, everywhere) in izip!(&mut all, squared) {
                own.shortfall = None;
                own.meet(Expected {
                    bounds: self.asked.iter().map(|&state| everywhere[state as usize]).collect(),
                    shortfall: None,
                });
            }
        }
        for (time, Expected { bounds, .. }) in all.iter_mut().enumerate() {
            bounds.iter_mut().for_each(|own| *own = report(time, *own));
        }
        all
    }

    /// `tell` hears the bounds for the last time.
    fn pass(&self, amounts: &[f64], precision: f64, budget: Budget, tell: &dyn Fn(&[Bounds])) -> Vec<Expected> {
        let means = self.means.iter().map(Bounds::around).collect_vec();
        let mut pass = Pass::new(&self.chain, amounts, self.accrual, &means, self.asked, precision);
        let cores = Cores::for_loops_of(self.chain.matrix.work());
        let trial = budget.part(budget.left() / TRIAL_SHARE);
        let affordable = (budget.left() / pass.step_work()) as f64;
        let mut until_report = Budget::new(BETWEEN_REPORTS);
        while pass.advance(&cores) {
            let done = pass.steps() as f64;
            let total = done + pass.steps_left().fold(0.0, greater);
            note_extent(Extent::Steps { done: pass.steps(), total: Some(total as u64) });
            if budget.is_spent() || trial.is_spent() && pass.steps_left().all(|left| done + left > affordable) {
                break;
            }
            if until_report.is_spent() {
                until_report = Budget::new(BETWEEN_REPORTS);
                tell(&pass.bounds_so_far(means.len() - 1));
            }
        }
        let expected = |(time, mean): (usize, &Bounds)| {
            let cause =
                if mean.high > affordable { Shortfall::TooManySteps(mean.low as u64) } else { Shortfall::Budget };
            Expected { bounds: pass.bounds_so_far(time), shortfall: (!pass.has_finished(time)).then_some(cause) }
        };
        means.iter().enumerate().map(expected).collect()
    }
}

#[cfg(test)]
mod tests;
