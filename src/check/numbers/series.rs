//! Finds the questions of a job that differ only in their step bound and their rewards, and answers them together.

use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::reachability::Reachability;
use super::{Calculator, Effort};
use crate::explicit::builder::RewardColumn;
use crate::graph::{Space, States};
use crate::language::Optimum;
use crate::numeric::{Bounds, DEFAULT_PRECISION};
use crate::property::formula::{Expectation, FormulaId, Formulas, Horizon, Measure, Method, Window};
use crate::property::shape::{Shape, Signed, shape};
use crate::solve::Quantifier::AlmostSure;
use crate::valuation::Valuation;

/// A question waits for one with so many times its steps, or with at most so many steps.
const MOST_STRETCH: u64 = 64;
const FEW_STEPS: u64 = 1 << 13;
/// The most bounds that are computed ahead.
const MOST_AHEAD: usize = 1 << 22;

/// What the members of a series have in common.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Family {
    optimum: Optimum,
    opponents: Option<FormulaId>,
    /// The operands of an until, and whether it is negated. `None` for rewards.
    until: Option<([FormulaId; 2], bool)>,
}

/// The rewards and the steps.
type Variant = (Option<RewardColumn>, u64);

/// The members that have been tried, with the asked states and their bounds if those came out narrow.
#[derive(Default)]
pub struct Answered(FxHashMap<(Family, Variant), Option<StateBounds>>);

type StateBounds = (Rc<[Valuation]>, Vec<Bounds>);

/// `None` unless a measure has one step bound, and no comparison in it that numbers may yet decide.
fn membership(formulas: &Formulas, measure: Measure) -> Option<(Family, Variant)> {
    let family = |optimum, until| Family { optimum, opponents: measure.opponents, until };
    match measure.method? {
        Method::Probability(optimum, path) if !formulas.may_stay_undecided(path) => {
            let path = Signed::new(formulas, path, false);
            let Shape::Until(hold, goal, window) = shape(formulas, path, AlmostSure) else { return None };
            let steps = window.last.filter(|&last| window == Window { last: Some(last), ..Window::default() })?;
            Some((family(optimum, Some(([hold, goal], path.negated))), (None, steps)))
        }
        Method::Expectation(own @ Expectation { horizon: Horizon::Steps(steps) | Horizon::Instant(steps), .. }) => {
            Some((family(own.optimum, None), (Some(column(own)), steps)))
        }
        Method::Probability(..)
        | Method::Expectation(_)
        | Method::Timed(_)
        | Method::LongRun(..)
        | Method::Equal(_) => None,
    }
}

pub(super) fn column(expectation: Expectation) -> RewardColumn {
    match (expectation.rewards, expectation.horizon) {
        (None, _) => RewardColumn::Time,
        (Some(rewards), Horizon::Instant(_)) => RewardColumn::AtEnd(rewards),
        (Some(rewards), _) => RewardColumn::Step(rewards),
    }
}

impl<S: Space> Calculator<'_, '_, S> {
    /// Bounds as narrow as was asked, if the measure is one of a series. `problem` is its own.
    pub(super) fn series_bounds(
        &mut self,
        measure: Measure,
        problem: &mut Reachability<States<S>>,
        asked: &[Valuation],
    ) -> Option<Vec<Bounds>> {
        let (formulas, precision) = (self.checker.formulas, self.precision.unwrap_or(DEFAULT_PRECISION));
        let all = formulas.measures().filter_map(|(_, measure)| membership(formulas, measure)).unique().collect_vec();
        // An approximation is no measure of the job.
        let (family, own) =
            membership(formulas, measure).filter(|own| all.contains(own) && problem.phases.len() == 2)?;
        let answered = &self.shared.series.0;
        if let Some(Some((states, bounds))) = answered.get(&(family, own))
            && **states == *asked
            && bounds.iter().all(|own| own.spread() <= precision)
        {
            return Some(bounds.clone());
        }
        let longest = own.1.saturating_mul(MOST_STRETCH).max(FEW_STEPS);
        let is_due = |key: &&(Family, Variant)| key.0 == family && key.1.1 <= longest && !answered.contains_key(key);
        let others = all.iter().filter(is_due).map(|&(_, member)| member).take(MOST_AHEAD / asked.len().max(1));
        let wanted = std::iter::once(own).chain(others).unique().collect_vec();
        if wanted.len() == 1 {
            return None;
        }
        problem.phases[0].steps = wanted.iter().map(|&(_, steps)| steps).max();
        let found = self.ask_about(None, measure, problem, asked, Effort::Asked, |calculation| {
            self.is_feasible(problem, &calculation).then(|| calculation.solve_series(&wanted))
        });
        problem.phases[0].steps = Some(own.1);
        let (mut found, states) = (found.unwrap_or_default().into_iter(), Rc::<[Valuation]>::from(asked));
        let answered = &mut self.shared.series.0;
        for &member in &wanted {
            answered.insert((family, member), found.next().flatten().map(|bounds| (states.clone(), bounds)));
        }
        answered[&(family, own)].as_ref().map(|(_, bounds)| bounds.clone())
    }
}
