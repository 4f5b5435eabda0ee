//! What a scheduler can do in a state.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use itertools::izip;

use super::definition::Definition;
use super::error::Error;
use super::state::State;
use crate::diagnostic::{Code, Problem, commands_text, shortened};
use crate::evidence::path::places;
use crate::model::Firing;
use crate::simulation::Dynamics;
use crate::valuation::Valuation;

/// One choice of a state: a command, or several that synchronise. A state of a dtmc or a ctmc has one choice, which
/// merges all that is enabled, and a deadlock has one that loops.
///
/// Choices of one [`Definition`] are equal if they fire the same commands together, even in different states.
#[derive(Clone)]
pub struct Choice {
    source: Arc<SourceState>,
    firing: Option<Firing>,
}

/// What the choices of a state share.
pub(super) struct SourceState {
    definition: Definition,
    state: Valuation,
}

impl SourceState {
    pub fn new(definition: &Definition, state: &[i64]) -> Arc<Self> {
        Arc::new(Self { definition: definition.clone(), state: state.to_vec() })
    }

    pub fn choice(self: &Arc<Self>, firing: Option<Firing>) -> Choice {
        Choice { source: self.clone(), firing }
    }

    /// In the order of the model's actions and commands, which is that of a shield too.
    pub fn choices(self: &Arc<Self>, dynamics: &mut Dynamics) -> Result<Vec<Choice>, Problem> {
        if self.definition.program().is_chain() || dynamics.is_deadlock(&self.state)? {
            return Ok(vec![self.choice(None)]);
        }
        let mut choices = dynamics.firings(&self.state, |firing| self.choice(Some(firing)))?;
        choices.sort_unstable_by(|one, other| one.firing.cmp(&other.firing));
        Ok(choices)
    }
}

impl Definition {
    /// The choices of a state, which need not be reachable. There is at least one.
    pub fn choices(&self, state: &State) -> Result<Vec<Choice>, Error> {
        let source = SourceState::new(self, &self.translator().valuation(state)?);
        self.with_dynamics(|dynamics| source.choices(dynamics))
    }
}

impl Choice {
    /// The action, unless the commands have none.
    pub fn action(&self) -> Option<&str> {
        self.source.definition.program().action(self.firing.as_ref()?)
    }

    /// The module and line of each command. There are none where there is nothing to choose: in a
    /// deadlock, and in a dtmc or ctmc.
    pub fn commands(&self) -> impl Iterator<Item = (&str, usize)> {
        let (program, sources) = (self.source.definition.program(), self.source.definition.sources());
        let commands = self.firing.iter().flat_map(|firing| &firing.commands).map(|&id| &program.commands[id]);
        commands.map(|command| (program.modules[command.module].name.as_str(), sources.line(command.span)))
    }

    /// The state whose choice this is.
    pub fn state(&self) -> State {
        self.source.definition.translator().state(self.source.state.clone())
    }

    /// The states that it can lead to, each once, with their probabilities. In a ctmc these are rates.
    pub fn successors(&self) -> Result<Vec<(State, f64)>, Error> {
        let SourceState { definition, state } = &*self.source;
        let successors = definition.with_dynamics(|dynamics| {
            let position = self.position(definition, dynamics, state)?;
            dynamics.outcomes(state, position)
        })?;
        Ok(successors.into_iter().map(|(values, weight)| (definition.translator().state(values), weight)).collect())
    }

    /// What a [reward structure](Definition::reward_structures) gives for it: the state's reward plus the choice's own.
    ///
    /// In a dtmc, the choice's own is the mean over the enabled actions. In a ctmc, the whole is per unit of time, so
    /// each action's reward counts with its rate.
    pub fn reward(&self, structure: &str) -> Result<f64, Error> {
        let SourceState { definition, state } = &*self.source;
        let structure = definition.structure(structure)?;
        definition.with_dynamics(|dynamics| {
            let rewards = dynamics.rewards(state, structure)?;
            let own: f64 = match self.position(definition, dynamics, state)? {
                Some(position) => rewards.transitions[position],
                None => izip!(dynamics.transitions(state)?, &rewards.transitions)
                    .map(|(own, reward)| own.weight * reward)
                    .sum(),
            };
            Ok(rewards.state + own)
        })
    }

    /// The position of its transition among those of a state of a model. The choice of a chain or a deadlock has none.
    pub(super) fn position(
        &self,
        definition: &Definition,
        dynamics: &mut Dynamics,
        state: &[i64],
    ) -> Result<Option<usize>, Problem> {
        if self.source.definition != *definition {
            let problem = Problem::new(Code::Usage, format!("the choice `{self}` belongs to another model"));
            return Err(problem.help("both need the same text and the same constants"));
        }
        let found = match &self.firing {
            Some(firing) => dynamics.position(state, firing)?.map(Some),
            None => (definition.program().is_chain() || dynamics.is_deadlock(state)?).then_some(None),
        };
        found.ok_or_else(|| {
            let state = shortened(&definition.program().show(state), 200);
            Problem::new(Code::Usage, format!("the choice `{self}` is not enabled in the state {state}"))
        })
    }
}

impl PartialEq for Choice {
    fn eq(&self, other: &Self) -> bool {
        self.firing == other.firing && self.source.definition == other.source.definition
    }
}

impl Eq for Choice {}

impl Hash for Choice {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.firing.hash(hasher);
    }
}

/// `[send] sender:14, wire:30`
impl fmt::Display for Choice {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (program, sources) = (self.source.definition.program(), self.source.definition.sources());
        match &self.firing {
            Some(firing) => formatter.write_str(&commands_text(self.action(), &places(program, sources, firing))),
            None => formatter.write_str("(nothing to choose)"),
        }
    }
}

impl fmt::Debug for Choice {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Choice({self})")
    }
}
