//! The gain of one end component. Iteration and a direct method take turns of doubling length, so the slower one
//! costs at most a few times what the faster does.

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
    let reference = LazyCell::new(|| renewal::frequent_state(component));
    let (mut may_renew, mut may_eliminate) = (component.is_chain(), true);
    while iteration.is_some() || may_eliminate {
        let (part, width) = (budget.part(turn), gain.width());
        while !is_narrow(gain) && !part.is_spent() && iteration.as_mut().is_some_and(|own| own.advance(gain)) {
            (settings.on_progress)(gain.bounds);
        }
        if !part.is_spent() {
            iteration = None;
        }
        // At this rate, the next turn will do.
        let is_near = iteration.is_some() && gain.bounds.spread() * (gain.width() / width).powi(2) <= precision;
        if !is_narrow(gain) && !is_near && !budget.is_spent() {
            let budget = budget.part(turn);
            if may_renew {
                may_renew = renewal::solve(component, *reference, gain, &Settings { budget, ..*settings })
                    == Some(Shortfall::Budget);
            } else if may_eliminate {
                may_eliminate = direct.solve(component, gain, precision, budget) == Some(Shortfall::Budget);
            }
        }
        if is_narrow(gain) || budget.is_spent() {
            return Shortfall::Budget;
        }
        turn = turn.saturating_mul(2);
    }
    Shortfall::Rounding
}
