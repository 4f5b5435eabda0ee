//! The reward for each unit of time in the long run. docs/time.md has the proofs.
//!
//! Almost every run ends up in an end component. So each maximal one gets its gain, and what is left is to reach
//! those with the best.

mod averaging;
mod bias;
mod component;
mod direct;
mod gain;
mod policies;
mod renewal;
mod trail;

use itertools::{Itertools, izip};
use num_rational::BigRational;

use self::component::{Component, Gain, OUTSIDE, has_choice};
use self::policies::Unichain;
use super::model::Choice;
use super::solution::{ExactValue, Solution};
use super::{Bounds, Budget, Scalar, Settings, Shortfall, SparseModel, end_components, unbounded, widest};

/// What a choice of a state earns for each unit of time, or for each step.
pub type RewardRate<'a, N> = &'a dyn Fn(u32, &Choice<'_, N>) -> N;

/// A method that narrows the bounds on a gain step by step.
trait Iteration {
    /// False once rounding keeps it from narrowing them further.
    fn advance(&mut self, gain: &mut Gain) -> bool;
}

/// A terminal state has its value as its gain. All states have the same direction. `order` has all states, and it is
/// fastest if they are sorted by their variables.
pub fn solve(
    model: &SparseModel,
    order: &[u32],
    reward: RewardRate<'_, Bounds>,
    asked: &[u32],
    settings: &Settings<'_>,
) -> Solution {
    let mut components = end_components::maximal(model);
    let mut ranks = vec![0; order.len()];
    izip!(order, 0..).for_each(|(&state, rank)| ranks[state as usize] = rank);
    components.iter_mut().for_each(|states| states.sort_unstable_by_key(|&state| ranks[state as usize]));
    let is_whole = matches!(&components[..], [only] if only.len() == order.len());
    let within = match is_whole {
        true => *settings,
        false => Settings {
            precision: settings.precision / 2.0,
            budget: settings.budget.part(settings.budget.left() / 8 * 7),
            on_progress: &|_| {},
            ..*settings
        },
    };
    let mut shortfall = None;
    let mut staying = vec![0; if settings.wants_policy { model.len() as usize } else { 0 }];
    let gains = map_components(model, &components, reward, |component| {
        let (Gain { bounds, policy, .. }, own) = gain::solve(component, &within);
        shortfall = shortfall.or(own);
        for (position, &state, place) in izip!(0.., component.states, policy).filter(|_| settings.wants_policy) {
            staying[state as usize] = component.choices(position).nth(place as usize).map_or(0, |(place, _)| place);
        }
        bounds.meet(settings.unknown())
    });
    if is_whole {
        return Solution { values: vec![gains[0]; order.len()], policy: staying, shortfall };
    }

    // No average is greater than its terms, and it is no use to be far more precise than they are.
    let terminals = (0..model.len()).filter_map(|state| model.terminal_value(state));
    let greatest = gains.iter().copied().chain(terminals).map(|value| value.high).fold(0.0, f64::max);
    let ceiling = if model.len() < model.states() { settings.ceiling } else { greatest.min(settings.ceiling) };
    let roughest = gains.iter().map(|gain| 2.0 * gain.spread()).fold(0.0, f64::max);
    let precision = settings.precision.max(roughest.min(1e-4));
    let mut solution =
        unbounded::solve(&with_stops(model, &components, gains), asked, &Settings { precision, ceiling, ..*settings });
    for states in components.iter().filter(|_| settings.wants_policy) {
        let stops = !has_choice(model, states)
            || solution.policy[states[0] as usize] as usize == model.choices(states[0]).count();
        states.iter().filter(|_| stops).for_each(|&state| solution.policy[state as usize] = staying[state as usize]);
    }
    let cause = shortfall.or(solution.shortfall).unwrap_or(Shortfall::Rounding);
    Solution { shortfall: (widest(&solution.values, asked) > settings.precision).then_some(cause), ..solution }
}

/// The value of each state. `None` if the budget does not last.
pub fn solve_exactly(
    model: &SparseModel<BigRational>,
    reward: RewardRate<'_, BigRational>,
    budget: Budget,
) -> Option<Vec<ExactValue>> {
    let components = end_components::maximal(model);
    let gains = map_components(model, &components, reward, |component| {
        let rates = (!budget.is_spent()).then(|| component.in_rates(|_, amount| amount))?;
        let mut policy = Unichain::like(&rates, &vec![0; component.states.len()]);
        loop {
            let known = policy.evaluate(&rates, budget).ok().filter(|_| !budget.is_spent())?;
            if component.is_chain() || !policy.improve(&rates, &known, &known.gain, &Scalar::one()) {
                return Some(known.gain);
            }
        }
    });
    let gains = gains.into_iter().collect::<Option<_>>()?;
    unbounded::solve_exactly(&with_stops(model, &components, gains), budget)
}

fn map_components<N, T>(
    model: &SparseModel<N>,
    components: &[Vec<u32>],
    reward: RewardRate<'_, N>,
    mut solve: impl FnMut(&Component<'_, N>) -> T,
) -> Vec<T> {
    let mut positions = vec![OUTSIDE; model.states() as usize];
    let one = |states: &Vec<u32>| {
        izip!(states, 0..).for_each(|(&state, position)| positions[state as usize] = position);
        let solved = solve(&Component { model, states, positions: &positions, reward });
        states.iter().for_each(|&state| positions[state as usize] = OUTSIDE);
        solved
    };
    components.iter().map(one).collect_vec()
}

/// The model without rewards, in which a run may end in each end component and is then paid its gain. That is the last
/// choice of the component's first state, or the only one of all its states if none has two.
fn with_stops<N: Scalar>(model: &SparseModel<N>, components: &[Vec<u32>], gains: Vec<N>) -> SparseModel<N> {
    let mut stops = vec![None; model.len() as usize];
    for (index, states) in components.iter().enumerate() {
        let may_go_on = has_choice(model, states);
        let stopping = if may_go_on { &states[..1] } else { states };
        stopping.iter().for_each(|&state| stops[state as usize] = Some((index, may_go_on)));
    }
    let mut stopping = SparseModel::new(model.directions.clone());
    for (state, stop) in izip!(0.., stops) {
        for choice in model.choices(state).filter(|_| stop.is_none_or(|(_, may_go_on)| may_go_on)) {
            let reward = if choice.targets.is_empty() { choice.reward.clone() } else { N::zero() };
            stopping.add_choice(reward, choice.branches().map(|(target, chance)| (target, chance.clone())));
        }
        stop.into_iter().for_each(|(index, _)| stopping.add_choice(gains[index].clone(), []));
        stopping.end_state();
    }
    stopping.meet_states(model.states());
    stopping
}

#[cfg(test)]
mod tests;
