//! Lets the methods for one component take ever longer turns, so that the others cost at most a few
//! times what the fastest does.

use super::direct::Direct;
use super::hubs::Hubs;
use super::iteration::{Iteration, Outlook};
use super::newton::{Newton, NewtonGuess};
use crate::numeric::bounds::Bounds;
use crate::numeric::budget::Budget;
use crate::numeric::solution::Settings;
use crate::numeric::system::{Policy, System};

/// The work of a first turn, for each entry of a component: about 300 sweeps.
const FIRST_TURN: u64 = 16;
/// Elimination is the best method for a slow component of fewer states.
const LEAST_LARGE: u32 = 256;
/// Newton's method is begun once a factorisation takes at most so many turns, and then gets so many factorisations.
const TURNS_PER_FACTORISATION: u64 = 4;
const FACTORISATIONS: u64 = 64;

/// How hard one pass over the components tries.
#[derive(Clone, Copy)]
pub struct Tolerances {
    /// By how much a step of a run may widen the bounds. At 0, only elimination gets a turn.
    pub slack: f64,
    /// The work after which a component is left with rough bounds, unless it is a huge one.
    pub work_limit: u64,
}

pub struct SolvedComponent {
    pub values: Vec<Bounds>,
    /// Achieves the bounds. May be empty if it is not wanted.
    pub policy: Policy,
    pub met_work_limit: bool,
}

/// The system must have no end component without rewards.
pub fn solve(
    system: &System<Bounds>,
    guesses: Vec<Bounds>,
    tolerances: Tolerances,
    settings: &Settings<'_>,
) -> SolvedComponent {
    let finish = |iteration: Iteration<'_>| {
        let policy = if settings.wants_policy { iteration.policy() } else { Policy::new() };
        SolvedComponent { values: iteration.into_values(), policy, met_work_limit: false }
    };
    let mut iteration = Iteration::new(system, guesses);
    if system.len() == 1 {
        // It has no loop left, so one sweep is all that there is to do.
        iteration.narrow(settings.unknown(), Budget::new(0));
        return finish(iteration);
    }
    let slack = tolerances.slack;
    let tolerance = (1024.0 * slack).clamp(4.0 * f64::EPSILON, settings.precision.max(1e-14) / 8.0);
    // A chance that doubles cannot tell from 0 may be the only way out.
    let is_vague = || system.exits.iter().chain(&system.weights).any(|own| own.low == 0.0 && own.high > 0.0);
    let mut turn = FIRST_TURN * (system.size() + 8);
    let budget = settings.budget.part(tolerances.work_limit.saturating_mul(1 + (turn >> 21)));
    let is_large = system.len() >= LEAST_LARGE && slack > 0.0;
    let mut hubs = is_large.then(|| Hubs::new(system)).flatten();
    // `None` until the method is first needed, and `Some(None)` once it is of no use.
    let (mut newton, mut direct) = ((!is_large).then_some(None), None);
    // Bounds that are proved, but wider than they need be.
    let mut rough = None;
    while !budget.is_spent() {
        let outlook = if slack > 0.0 { iteration.converge(slack, budget.part(turn)) } else { Outlook::Far };
        if outlook == Outlook::Proved {
            return finish(iteration);
        }
        if outlook == Outlook::Far {
            if let Some(values) = hubs.as_mut().and_then(|own| own.solve(slack, turn, budget)) {
                // The chance of an exit may be too small for doubles.
                if values.iter().all(|own| own.high < f64::MAX && own.spread() < 1.0) {
                    return SolvedComponent { values, policy: (0..system.len()).collect(), met_work_limit: false };
                }
                hubs = None;
            }
            let method = newton.get_or_insert_with(|| Newton::new(system));
            if let Some(own) = method.as_mut().filter(|own| own.work() <= TURNS_PER_FACTORISATION * turn) {
                let allowed = settings.budget.part(FACTORISATIONS * own.work().max(turn / TURNS_PER_FACTORISATION));
                let guess = own.guess(|| iteration.policy(), tolerance, iteration.least_slack(), allowed);
                if guess.is_some() || !allowed.is_spent() {
                    *method = None;
                }
                if let Some(NewtonGuess { values, slack, steps }) = guess {
                    let mut proof = Iteration::new(system, values);
                    match proof.converge(slack, settings.budget.part(turn)) {
                        Outlook::Proved if steps * slack <= settings.precision / 4.0 => return finish(proof),
                        Outlook::Proved => rough = Some(proof),
                        Outlook::Near | Outlook::Far => {}
                    }
                }
            }
            let direct = direct.get_or_insert_with(|| Direct::new(system, tolerance));
            if let Some((values, policy)) = direct.as_mut().and_then(|own| own.solve(turn / 2, budget)) {
                return SolvedComponent { values, policy, met_work_limit: false };
            }
            if direct.as_ref().is_none_or(Direct::is_exhausted) && (slack == 0.0 || is_vague()) {
                break;
            }
        }
        turn = turn.saturating_mul(2);
    }
    let met_work_limit = budget.is_spent();
    let rough = rough.unwrap_or_else(|| {
        iteration.narrow(settings.unknown(), settings.budget.part(turn / 4));
        iteration
    });
    SolvedComponent { met_work_limit, ..finish(rough) }
}
