//! The gain of one end component. Iteration and the direct methods take turns of doubling length, so the slower ones
//! cost at most a few times what the fastest does.

use std::cell::LazyCell;

use super::Iteration;
use super::averaging::Averaging;
use super::bias::BiasIteration;
use super::component::{Component, Gain, has_choice};
use super::direct::Direct;
use super::renewal;
use crate::numeric::{Settings, Shortfall};

/// With so few states, elimination is cheap whatever it fills in, and goes first.
const SMALL: u32 = 64;
/// The work of a first turn, for each choice and branch: a few thousand steps of a chain, or a few hundred of an mdp.
const FIRST_TURN: u64 = 32;
/// Once an elimination has fitted in a turn, policy iteration is sure to get on, and its turns are so many times as long.
const LONG_TURN: u64 = 4;

/// With why it is wider than was asked, if it is.
pub fn solve(component: &Component<'_>, settings: &Settings<'_>) -> (Gain, Option<Shortfall>) {
    let mut gain = Gain::at_first_sight(component);
    let is_finite = gain.bounds.high.is_finite();
    let cause = if is_finite && gain.bounds.spread() > settings.precision {
        narrow(component, &mut gain, settings)
    } else {
        Shortfall::Rounding
    };
    let shortfall = (gain.bounds.spread() > settings.precision).then_some(cause);
    (gain, shortfall)
}

/// Says why it has stopped, should the bounds still be wide.
fn narrow(component: &Component<'_>, gain: &mut Gain, settings: &Settings<'_>) -> Shortfall {
    let Settings { precision, budget, .. } = *settings;
    let is_narrow = |gain: &Gain| gain.bounds.spread() <= precision;
    let mut turn = FIRST_TURN * (component.size() + 8);
    let mut direct = Direct::default();
    if component.len() <= SMALL && direct.solve(component, gain, precision, budget.part(64 * turn)).is_none() {
        return Shortfall::Rounding;
    }
    let mut iteration: Option<Box<dyn Iteration>> = match has_choice(component.model, component.states) {
        false => Averaging::new(component, precision).map(|own| Box::new(own) as _),
        true => BiasIteration::new(component).map(|own| Box::new(own) as _),
    };
    let reference = LazyCell::new(|| component.frequent_state(&vec![0; component.states.len()], 0));
    let (mut may_renew, mut may_eliminate) = (component.is_chain(), true);
    while iteration.is_some() || may_eliminate || may_renew {
        let (part, width) = (budget.part(turn), gain.width());
        while !is_narrow(gain) && !part.is_spent() && iteration.as_mut().is_some_and(|own| own.advance(gain)) {
            (settings.on_progress)(gain.bounds);
        }
        if !part.is_spent() {
            iteration = None;
        }
        // At this rate, the next turn will do.
        let is_near = iteration.is_some() && gain.bounds.spread() * (gain.width() / width).powi(2) <= precision;
        let is_due = |gain: &Gain| !is_narrow(gain) && !is_near && !budget.is_spent();
        if may_eliminate && is_due(gain) {
            let turn = match direct.has_begun() {
                _ if iteration.is_none() && !may_renew => u64::MAX,
                true => turn.saturating_mul(LONG_TURN),
                false => turn,
            };
            may_eliminate = direct.solve(component, gain, precision, budget.part(turn)) == Some(Shortfall::Budget);
        }
        if may_renew && is_due(gain) {
            let settings = Settings { budget: budget.part(turn), ..*settings };
            may_renew = renewal::solve(component, *reference, gain, &settings) == Some(Shortfall::Budget);
        }
        if is_narrow(gain) || budget.is_spent() {
            return Shortfall::Budget;
        }
        turn = turn.saturating_mul(2);
    }
    Shortfall::Rounding
}
