//! Explores, and then solves with ever more effort until the bounds are narrow enough.

use itertools::Itertools;

use super::allowance::Allowance;
use super::bounded::rewind;
use super::bounds::Bounds;
use super::exact::solve_exactly;
use super::explore::{Exploration, States, explore};
use super::matrix::Matrix;
use super::number::Amount;
use super::question::{Decision, Question, Shortfall, Solution};
use super::unbounded::{Effort, Pass, pass};
use crate::explicit::{Expansion, Plan, Stepper};
use crate::graph::AutomatonState;

/// The first slack serves runs of about a quarter as many steps.
const EXPECTED_STEPS: f64 = 16384.0;
/// With less slack than this, iteration drowns in rounding.
const LEAST_SLACK: f64 = 16.0 * f64::EPSILON;
const FIRST_PATIENCE: u64 = 1 << 26;
/// The most work on fractions, where doubles have failed.
const EXACT_BUDGET: u64 = 1 << 26;

/// Never fails: at worst the bounds are wide, and the solution says why.
pub fn solve(question: &Question<'_>) -> Solution {
    let budget = question.budget.unwrap_or(u64::MAX);
    let plan = Plan::with_tags(question.program, question.modes);
    let Exploration { states, count, asked, stages, shortfall, work } = explore(question, &plan, budget / 2);
    let states = question.needs_strategy().then_some(states);
    let allowance = Allowance::new(budget.saturating_sub(work));
    let unknown = question.unknown();
    let mut values = vec![unknown; count as usize];
    let mut bounds = vec![unknown; asked.len()];
    let mut choices = Vec::new();
    let mut effort = Effort { slack: (question.precision / EXPECTED_STEPS).max(LEAST_SLACK), patience: FIRST_PATIENCE };
    let shortfall = loop {
        let mut last = Pass { values, choices: Vec::new(), was_hasty: false };
        for (index, (stage, explored)) in question.stages.iter().zip(&stages).enumerate().rev() {
            let watched = if index == 0 { &asked[..] } else { &[] };
            match stage.steps {
                Some(steps) => {
                    last.was_hasty |= !rewind(question, explored, steps, watched, &mut last.values, allowance)
                }
                None => last = pass(question, &explored.matrix, last.values, effort, allowance),
            }
        }
        values = last.values;
        let found = asked.iter().map(|&state| values[state as usize]).collect_vec();
        if !question.needs_strategy() {
            bounds.iter_mut().zip(found).for_each(|(known, own)| *known = known.meet(own));
        } else if spread(&found) <= spread(&bounds) {
            // A strategy achieves the bounds of its own pass only.
            bounds = found;
            choices = last.choices;
        }
        (question.on_progress)(bounds.iter().copied().reduce(Bounds::hull).unwrap_or(unknown));
        let excess = spread(&bounds) / question.precision;
        if spread(&bounds) <= question.precision {
            break None;
        } else if shortfall.is_some() || allowance.is_spent() {
            break shortfall.or(Some(Shortfall::Budget));
        } else if last.was_hasty {
            effort.patience = effort.patience.saturating_mul(8);
        } else if effort.slack == 0.0 {
            break Some(Shortfall::Rounding);
        } else if effort.slack > LEAST_SLACK {
            effort.slack = (effort.slack / (4.0 * excess)).max(LEAST_SLACK);
        } else {
            effort.slack = 0.0;
        }
    };
    let mut solution = Solution { bounds, shortfall, strategy: Vec::new() };
    if let Some(states) = states {
        solution.strategy = decisions(&plan, &states, &stages[0].matrix, &choices);
    } else if shortfall == Some(Shortfall::Rounding)
        && let Some(exact) = solve_exactly(question, EXACT_BUDGET.min(allowance.left()))
    {
        solution.bounds = exact.into_iter().map(|value| Bounds::from_fraction(value).meet(unknown)).collect();
        solution.shortfall = shortfall.filter(|_| spread(&solution.bounds) > question.precision);
    }
    for (bounds, &state) in solution.bounds.iter_mut().zip(&asked) {
        if stages[0].matrix.is_infinite(state) {
            *bounds = Bounds::exactly(f64::INFINITY);
        }
    }
    solution
}

fn spread(bounds: &[Bounds]) -> f64 {
    bounds.iter().map(|own| own.spread()).fold(0.0, f64::max)
}

/// Steps from each open state again, to name the choice that it takes.
fn decisions(plan: &Plan<'_>, states: &States, matrix: &Matrix<Bounds>, choices: &[u32]) -> Vec<Decision> {
    let mut stepper = Stepper::new(plan);
    let decision = |(state, &choice): (u32, &u32)| {
        let packed = states.packed(state..state + 1);
        let mut expansion = Expansion { firings: Some(Vec::new()), ..Expansion::default() };
        stepper.expand(packed, usize::MAX, &mut expansion);
        let firing = expansion.firings?.into_iter().nth(choice as usize)?;
        Some(Decision {
            mode: AutomatonState::new(plan.packing.tag(packed)),
            state: plan.packing.values(packed).collect(),
            firing,
        })
    };
    (0..).zip(choices).filter(|&(state, _)| matrix.payoff(state).is_none()).filter_map(decision).collect()
}
