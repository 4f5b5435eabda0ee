//! Shields and strategies that follow a run, state by state.

use std::fmt;
use std::sync::Arc;

use super::choice::{Choice, SourceState};
use super::definition::Definition;
use super::error::Error;
use super::state::State;
use crate::diagnostic::{Code, Problem};
use crate::evidence::guide::Guide;
use crate::graph::{AutomatonState, Transitions};

const START: AutomatonState = AutomatonState::new(0);

fn next(
    transitions: &Transitions,
    mode: AutomatonState,
    state: &State,
    values: &[i64],
) -> Result<AutomatonState, Error> {
    transitions.next(mode, values).ok_or_else(|| {
        let problem = Problem::new(Code::Usage, format!("the model cannot reach the state {state}"));
        Error::new(problem.help("the run has left the model, so nothing can be promised of it"))
    })
}

/// Every choice that keeps the win possible, along one run. Cloning is cheap, and forks the run.
///
/// In each state, take one of the [`allowed`](Self::allowed) choices and call [`advance`](Self::advance).
/// For a question about probability 1, a run that starts in a winning state then never comes to a
/// losing one before the objective is met. For a probability above 0, an allowed choice only has
/// some successor that wins.
///
/// In a game, the choices in the opponents' states are theirs. Against a win with probability 1 they
/// have no way out, so all of them are listed.
///
/// # What it takes to win
///
/// For safety with probability 1, keeping to the shield wins. For any other objective it does not:
/// a controller may wait for ever in allowed ways. It wins with probability 1 if it also does one of these:
///
/// - From some step on, it follows the [`Strategy`]. This works for every objective.
/// - It gives each allowed choice a probability that stays above some positive bound, as ε-greedy
///   does. This works for reachability and Büchi objectives, but not for parity or all of LTL.
#[derive(Clone)]
pub struct Shield {
    definition: Definition,
    guide: Arc<Guide>,
    mode: AutomatonState,
}

impl Shield {
    pub(super) fn new(definition: &Definition, guide: &Arc<Guide>) -> Self {
        Self { definition: definition.clone(), guide: guide.clone(), mode: START }
    }

    /// The choices that keep the win possible, in the order of the model's actions and commands. There
    /// are none if it is lost or the state is not reachable. Where the objective is met, all are allowed.
    pub fn allowed(&self, state: &State) -> Result<Vec<Choice>, Error> {
        let values = self.definition.translator().valuation(state)?;
        let source = SourceState::new(&self.definition, &values);
        Ok(self.guide.choices[self.mode.index()].at(&values).into_iter().map(|firing| source.choice(firing)).collect())
    }

    /// Notes that the run leaves this state, which must be reachable.
    pub fn advance(&mut self, state: &State) -> Result<(), Error> {
        self.mode = next(&self.guide.transitions, self.mode, state, &self.definition.translator().valuation(state)?)?;
        Ok(())
    }

    /// Whether what it allows can depend on the run so far. If not, [`advance`](Self::advance) need not be called.
    pub fn has_memory(&self) -> bool {
        self.guide.choices.len() > 1
    }

    /// What the shield remembers of the run. It starts at 0, and stays there without an automaton.
    pub fn memory(&self) -> usize {
        self.mode.index()
    }
}

/// A pure strategy with finite memory, along one run. Cloning is cheap, and forks the run.
///
/// Call [`step`](Self::step) in each state of the run, and take the choice that it gives. From a
/// winning state, that meets the objective. A controller may overrule it finitely often with other
/// choices that the [`Shield`] allows, as long as it still calls `step` in every state.
///
/// In a game, call `step` in the states of the other side too. It gives no choice there, but takes note.
///
/// A reachability objective is met at the first visit. The strategy does not remember that, and
/// what it does afterwards promises nothing.
#[derive(Clone)]
pub struct Strategy {
    definition: Definition,
    guide: Arc<Guide>,
    mode: AutomatonState,
    /// Where to start afresh if an overruled choice has spoilt the plan of `mode`.
    restart: AutomatonState,
}

impl Strategy {
    pub(super) fn new(definition: &Definition, guide: &Arc<Guide>) -> Self {
        Self { definition: definition.clone(), guide: guide.clone(), mode: START, restart: START }
    }

    /// The choice in a state, with the memory as it is. `None` if the win is lost, or the state is not reachable,
    /// or belongs to the other side of a game.
    pub fn choice(&self, state: &State) -> Result<Option<Choice>, Error> {
        let values = self.definition.translator().valuation(state)?;
        Ok(self.plan(&values).map(|(_, choice)| choice).filter(|_| self.has_say(&values)))
    }

    /// The same choice, while the memory notes that the run leaves this state, which must be reachable.
    pub fn step(&mut self, state: &State) -> Result<Option<Choice>, Error> {
        let values = self.definition.translator().valuation(state)?;
        let (acting, choice) = self.plan(&values).unzip();
        self.mode = next(&self.guide.transitions, acting.unwrap_or(self.restart), state, &values)?;
        if let Some(restarts) = &self.guide.restarts {
            self.restart = next(restarts, self.restart, state, &values)?;
        }
        Ok(choice.filter(|_| self.has_say(&values)))
    }

    /// Whether its choices can depend on the run so far. If not, [`choice`](Self::choice) is as good as [`step`](Self::step).
    pub fn has_memory(&self) -> bool {
        self.guide.choices.len() > 1
    }

    /// What the strategy remembers of the run. It starts at 0, and stays there if it needs no memory.
    pub fn memory(&self) -> usize {
        self.mode.index()
    }

    fn has_say(&self, values: &[i64]) -> bool {
        self.guide.opponents.as_ref().is_none_or(|opponents| !opponents.contains(values))
    }

    /// The mode that wins in a state, with its choice.
    fn plan(&self, values: &[i64]) -> Option<(AutomatonState, Choice)> {
        let in_mode = |mode: AutomatonState| Some((mode, self.guide.choices[mode.index()].at(values).pop()?));
        let (mode, firing) = in_mode(self.mode).or_else(|| in_mode(self.restart))?;
        Some((mode, SourceState::new(&self.definition, values).choice(firing)))
    }
}

impl fmt::Debug for Shield {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Shield").field("memory", &self.memory()).finish_non_exhaustive()
    }
}

impl fmt::Debug for Strategy {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Strategy").field("memory", &self.memory()).finish_non_exhaustive()
    }
}
