//! A shield or a strategy as plain data, for a program that steers by it.

use std::sync::Arc;

use super::ClosedLoop;
use crate::check::Checker;
use crate::diagnostic::Problem;
use crate::graph::{AutomatonState, ChoiceLookup, Space, StateLookup, States, Steps, Transitions};
use crate::property::formula::FormulaId;
use crate::solve::Quantifier;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guidance {
    /// Every choice that keeps the win possible.
    Shield,
    /// One choice that wins.
    Strategy,
    /// The same, and the best try in the states that lose.
    BestTry,
    /// In a game, one choice of the opponents that keeps the coalition from winning.
    Spoiler,
}

pub struct Guide {
    /// For each mode. Only states that win in it have any, unless it is for the best try.
    pub choices: Vec<Box<dyn ChoiceLookup>>,
    pub transitions: Transitions,
    /// For a strategy, the shield's transitions. In each of the shield's modes, the strategy can
    /// start afresh from its own mode of the same number.
    pub restarts: Option<Transitions>,
    /// For a strategy in a game, the states in which it has no say. They have all their choices.
    pub opponents: Option<Arc<dyn StateLookup>>,
}

impl Guide {
    /// For a controller that has a choice in the states of the closed loop that it has `visited`.
    pub fn following<S: Space>(space: &S, closed: &ClosedLoop<'_, S::Graph>, visited: &States<S>) -> Self {
        let choices = |mode: AutomatonState| {
            let states = closed.layers.states_in(visited, mode);
            space.detach_choices(&space.graph().choices_of(&states, &closed.controller.modes[mode.index()].choices))
        };
        let transitions = Transitions::of(space, &closed.controller.transition_table());
        Self { choices: closed.modes().map(choices).collect(), transitions, restarts: None, opponents: None }
    }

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
        let tracked = Transitions::of(space, &tracker.transition_table);
        if guidance == Guidance::Shield {
            let allowed = reduction.allowed(&solved, quantifier, &tracker.layers);
            let choices = allowed.iter().map(|choices| space.detach_choices(choices)).collect();
            return Ok(Self { choices, transitions: tracked, restarts: None, opponents: None });
        }
        let controller = reduction.controller_from(&solved, &tracker.layers);
        let winning = controller.modes.iter().map(|mode| match guidance {
            Guidance::BestTry => mode.choices.clone(),
            Guidance::Shield | Guidance::Strategy | Guidance::Spoiler => {
                space.graph().choices_of(&mode.winning, &mode.choices)
            }
        });
        Ok(Self {
            choices: winning.map(|choices| space.detach_choices(&choices)).collect(),
            transitions: Transitions::of(space, &controller.transition_table()),
            restarts: Some(tracked),
            opponents: controller.opponents.as_ref().map(|states| space.detach_states(states)),
        })
    }
}
