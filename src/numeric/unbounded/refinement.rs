//! Repeats the pass over the components with ever tighter tolerances, until the bounds are narrow enough.

use super::pass::{Pass, pass};
use super::turns::Tolerances;
use crate::numeric::model::SparseModel;
use crate::numeric::solution::{Settings, Shortfall, Solution, widest};

/// The first slack serves runs of about a quarter as many steps.
const EXPECTED_STEPS: f64 = 16384.0;
/// With less slack than this, iteration drowns in rounding.
const LEAST_SLACK: f64 = 16.0 * f64::EPSILON;
const FIRST_WORK_LIMIT: u64 = 1 << 26;

/// Never fails: at worst the bounds are wide, and the solution says why.
pub fn solve(model: &SparseModel, asked: &[u32], settings: &Settings<'_>) -> Solution {
    let slack = (settings.precision / EXPECTED_STEPS).max(LEAST_SLACK);
    let mut tolerances = Tolerances { slack, work_limit: FIRST_WORK_LIMIT };
    let mut best = pass(model, vec![settings.unknown(); model.states() as usize], tolerances, settings);
    let shortfall = loop {
        settings.report(&best.values, asked);
        let width = widest(&best.values, asked);
        if width <= settings.precision {
            break None;
        } else if model.len() < model.states() {
            break Some(Shortfall::TooManyStates);
        } else if settings.budget.is_spent() {
            break Some(Shortfall::Budget);
        } else if best.met_work_limit {
            tolerances.work_limit = tolerances.work_limit.saturating_mul(8);
        } else if tolerances.slack == 0.0 {
            break Some(Shortfall::Rounding);
        } else if tolerances.slack > LEAST_SLACK {
            tolerances.slack = (tolerances.slack * settings.precision / (4.0 * width)).max(LEAST_SLACK);
        } else {
            tolerances.slack = 0.0;
        }
        let Pass { values, policy, met_work_limit } = pass(model, best.values.clone(), tolerances, settings);
        best.met_work_limit = met_work_limit;
        if !settings.wants_policy {
            best.values.iter_mut().zip(values).for_each(|(known, own)| *known = known.meet(own));
        } else if widest(&values, asked) <= width {
            // A policy achieves the bounds of its own pass only.
            (best.values, best.policy) = (values, policy);
        }
    };
    Solution { values: best.values, policy: best.policy, shortfall }
}
