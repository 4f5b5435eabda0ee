//! One random run of a model, step by step.

use std::fmt;

use fastrand::Rng;

use super::choice::{Choice, SourceState};
use super::definition::Definition;
use super::error::Error;
use super::state::State;
use crate::simulation::Dynamics;
use crate::valuation::Valuation;

/// A run of a model, in which the caller picks the choices and chance picks their outcomes.
///
/// The same seed and the same calls give the same run. A clone goes on from the same state with the same random
/// numbers. A call that fails leaves the run in its state.
#[derive(Clone)]
pub struct Simulator {
    definition: Definition,
    dynamics: Dynamics,
    rng: Rng,
    state: State,
    time: f64,
    last_step: Option<LastStep>,
}

/// What it takes to work out the rewards of a step, should they be asked for.
#[derive(Clone)]
struct LastStep {
    source: Valuation,
    transition: Option<usize>,
    duration: f64,
}

impl Definition {
    /// Starts a run in an initial state, which is drawn at random if there are several.
    pub fn simulator(&self, seed: u64) -> Result<Simulator, Error> {
        let mut rng = Rng::with_seed(seed);
        let (start, dynamics) = self.with_dynamics(|shared| Ok((shared.initial(&mut rng)?, shared.clone())))?;
        let state = self.translator().state(start);
        Ok(Simulator { definition: self.clone(), dynamics, rng, state, time: 0.0, last_step: None })
    }
}

impl Simulator {
    /// The state that the run is in.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// The time since the start in a ctmc, and in any other model the number of steps.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The choices of the current state. There is at least one.
    pub fn choices(&mut self) -> Result<Vec<Choice>, Error> {
        let source = SourceState::new(&self.definition, &self.state.values);
        self.definition.evaluate(|| source.choices(&mut self.dynamics))
    }

    /// The model's labels that hold in the current state.
    pub fn labels(&mut self) -> Result<Vec<&str>, Error> {
        let positions = self.definition.evaluate(|| self.dynamics.labels(&self.state.values))?;
        Ok(self.definition.label_names(positions))
    }

    /// Whether every choice is sure to stay in the current state.
    pub fn is_absorbing(&mut self) -> Result<bool, Error> {
        self.definition.evaluate(|| self.dynamics.is_absorbing(&self.state.values))
    }

    /// Takes a choice, and returns the new state. The choice may come from any state, if it is enabled in this one.
    pub fn step(&mut self, choice: &Choice) -> Result<&State, Error> {
        self.advance(Some(choice))
    }

    /// Takes one of the choices, each as likely as any other.
    pub fn step_at_random(&mut self) -> Result<&State, Error> {
        self.advance(None)
    }

    fn advance(&mut self, choice: Option<&Choice>) -> Result<&State, Error> {
        let Self { definition, dynamics, rng, state, .. } = self;
        let sample = definition.evaluate(|| {
            let position = choice.map_or(Ok(None), |choice| choice.position(definition, dynamics, &state.values))?;
            dynamics.step(&state.values, position, rng)
        })?;
        let source = std::mem::replace(&mut self.state.values, sample.successor);
        self.last_step = Some(LastStep { source, transition: sample.transition, duration: sample.duration });
        self.time += sample.duration;
        Ok(&self.state)
    }

    /// What the last step has earned in a [reward structure](Definition::reward_structures): the reward of the state
    /// that it left, in a ctmc times the time spent there, plus that of the action that happened. It is 0 at the start.
    pub fn reward(&mut self, structure: &str) -> Result<f64, Error> {
        let structure = self.definition.structure(structure)?;
        let Some(LastStep { source, transition, duration }) = &self.last_step else { return Ok(0.0) };
        Ok(self.definition.evaluate(|| self.dynamics.rewards(source, structure))?.earned(*transition, *duration))
    }

    /// Starts a new run in an initial state. The random numbers go on, so the run is a different one.
    pub fn reset(&mut self) -> Result<&State, Error> {
        let start = self.definition.evaluate(|| self.dynamics.initial(&mut self.rng))?;
        Ok(self.start_in(start))
    }

    /// Starts a new run in any state, which need not be reachable.
    pub fn reset_to(&mut self, state: &State) -> Result<&State, Error> {
        let start = self.definition.translator().valuation(state)?.into_owned();
        Ok(self.start_in(start))
    }

    /// Starts the random numbers anew. After a [`reset`](Self::reset), the run is that of a new simulator with this seed.
    pub fn seed(&mut self, seed: u64) {
        self.rng.seed(seed);
    }

    fn start_in(&mut self, start: Valuation) -> &State {
        (self.state.values, self.time, self.last_step) = (start, 0.0, None);
        &self.state
    }
}

impl fmt::Debug for Simulator {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Simulator")
            .field("state", &self.state)
            .field("time", &self.time)
            .finish_non_exhaustive()
    }
}
