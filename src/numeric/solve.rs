//! Solves the phases of a question from the last to the first.

use itertools::Itertools;
use num_rational::BigRational;

use super::budget::Budget;
use super::model::PhaseModel;
use super::solution::{ExactValue, Settings, Shortfall, Solution, widest};
use super::steps::{self, Readout};
use super::unbounded;

/// Only the last phase may be unbounded. If it is not, the values after it are unknown. There is a policy
/// only if there is one phase.
pub fn solve(phases: &[PhaseModel], asked: &[u32], settings: &Settings<'_>) -> Solution {
    let mut solution = match phases {
        [PhaseModel { model, steps: None, .. }] => return unbounded::solve(model, asked, settings),
        [phase @ PhaseModel { steps: Some(steps), .. }, last] if last.has_ended() => {
            let readout = Readout { column: 0, steps: *steps };
            let found = steps::solve_series(phase, &last.model, asked, &[readout], settings).concat();
            let mut values = vec![settings.unknown(); phase.within[0] as usize];
            asked.iter().zip(found).for_each(|(&state, bounds)| values[state as usize] = bounds);
            let shortfall = settings.budget.is_spent().then_some(Shortfall::Budget);
            return judged(Solution { values, policy: Vec::new(), shortfall }, asked, settings);
        }
        // Steps keep the relative width of the values that they start from, but for rounding.
        [.., PhaseModel { model, steps: None, within, .. }] => {
            let precision = settings.precision / 2.0;
            let settings = Settings { precision, wants_policy: false, on_progress: &|_| {}, ..*settings };
            unbounded::solve(model, &(0..within[0]).collect_vec(), &settings)
        }
        _ => {
            let states = phases.last().map_or(0, |phase| phase.model.states() as usize);
            Solution { values: vec![settings.unknown(); states], policy: Vec::new(), shortfall: None }
        }
    };
    for (index, phase) in phases.iter().enumerate().rev() {
        let watched = if index == 0 { asked } else { &[] };
        let Some(steps) = phase.steps else { continue };
        if !steps::rewind(phase, (0, steps), watched, &mut solution.values, settings, &mut |_, _| {}) {
            solution.shortfall = Some(Shortfall::Budget);
        }
    }
    judged(solution, asked, settings)
}

/// Gives a solution a shortfall just if it is too wide.
fn judged(mut solution: Solution, asked: &[u32], settings: &Settings<'_>) -> Solution {
    settings.report(&solution.values, asked);
    let is_wide = widest(&solution.values, asked) > settings.precision;
    solution.shortfall = is_wide.then(|| solution.shortfall.unwrap_or(Shortfall::Rounding));
    solution
}

/// The same in fractions, for models that are explored in full. `None` if the budget does not last.
pub fn solve_exactly(phases: &[PhaseModel<BigRational>], budget: Budget) -> Option<Vec<ExactValue>> {
    let mut values = Vec::new();
    for phase in phases.iter().rev() {
        match phase.steps {
            Some(steps) => steps::rewind_exactly(phase, steps, &mut values, budget)?,
            None => values = unbounded::solve_exactly(&phase.model, budget)?,
        }
    }
    Some(values)
}
