//! A shield or a strategy as plain data, for a program that steers by it.

use std::sync::Arc;

use crate::diagnostic::Problem;
use crate::graph::{ChoiceLookup, Mode, Monitor, Space, StateLookup, States, Steps};
use crate::logic::Checker;
use crate::logic::formula::FormulaId;
use crate::solve::Quantifier;

/// A [`Monitor`] that has left its engine.
pub struct Transitions(Monitor<Arc<dyn StateLookup>>);

impl Transitions {
    fn of<S: Space>(space: &S, monitor: &Monitor<States<S>>) -> Self {
        let detach = |(guard, next): &(States<S>, Mode)| (space.detach_states(guard), *next);
        Self(monitor.iter().map(|edges| edges.iter().map(detach).collect()).collect())
    }

    /// The mode after leaving a state; `None` if the state is not reachable.
    pub fn next(&self, mode: Mode, state: &[i64]) -> Option<Mode> {
        self.0[mode.index()].iter().find(|(guard, _)| guard.contains(state)).map(|&(_, next)| next)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guidance {
    /// Every choice that keeps the win possible.
    Shield,
    /// One choice that wins.
    Strategy,
    /// In a game, one choice of the opponents that keeps the coalition from winning.
    Spoiler,
}

pub struct Guide {
    /// For each mode. Only states that win in it have any.
    pub choices: Vec<Box<dyn ChoiceLookup>>,
    pub transitions: Transitions,
    /// For a strategy, the shield's transitions. In each of the shield's modes, the strategy can
    /// start afresh from its own mode of the same number.
    pub restarts: Option<Transitions>,
    /// For a strategy in a game, the states in which it has no say. They have all their choices.
    pub opponents: Option<Arc<dyn StateLookup>>,
}

impl Guide {
    /// For the schedulers that meet a path formula.
    pub fn new<S: Space>(
        checker: &mut Checker<'_, S>,
        guidance: Guidance,
        quantifier: Quantifier,
        path: FormulaId,
    ) -> Result<Self, Problem> {
        let space = checker.space;
        let reduction = checker.reduce(path, quantifier)?;
        let (reduction, quantifier) = if guidance == Guidance::Spoiler {
            (reduction.reversed(), quantifier.dual())
        } else {
            (reduction, quantifier)
        };
        let solved = reduction.solve(quantifier, checker.fair, None);
        let tracker = reduction.tracker();
        let tracked = Transitions::of(space, &tracker.monitor);
        if guidance == Guidance::Shield {
            let allowed = reduction.allowed(&solved, quantifier, &tracker.modes);
            let choices = allowed.iter().map(|choices| space.detach_choices(choices)).collect();
            return Ok(Self { choices, transitions: tracked, restarts: None, opponents: None });
        }
        let controller = reduction.controller_from(&solved, &tracker.modes);
        let winning = controller.modes.iter().map(|mode| space.graph().choices_of(&mode.winning, &mode.choices));
        Ok(Self {
            choices: winning.map(|choices| space.detach_choices(&choices)).collect(),
            transitions: Transitions::of(space, &controller.monitor()),
            restarts: Some(tracked),
            opponents: controller.opponents.as_ref().map(|states| space.detach_states(states)),
        })
    }
}
