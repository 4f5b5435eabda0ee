//! Extends a run step by step, with the labels, rewards and times along it.

use std::sync::Arc;

use fastrand::Rng;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::diagnostic::{Cause, Code, Problem};
use crate::evidence::guide::Guide;
use crate::evidence::path::places;
use crate::graph::AutomatonState;
use crate::language::ModelKind;
use crate::model::{Firing, Program, RewardsId};
use crate::report::{FiredCommands, Run, RunStep};
use crate::run::job::Job;
use crate::simulation::{Dynamics, Sample, WeightedFiring};
use crate::source::Sources;
use crate::valuation::Valuation;

pub struct Simulation {
    pub(super) program: Arc<Program>,
    pub(super) sources: Sources,
    pub(super) dynamics: Dynamics,
    rng: Rng,
    guide: Option<Arc<Guide>>,
    pub(super) run: Run,
    /// The memory of the strategy at each visit of the run.
    pub(super) modes: Vec<AutomatonState>,
    pub(super) warnings: Vec<Problem>,
    /// A long run shares these between its steps.
    fired: FxHashMap<Firing, Arc<FiredCommands>>,
}

impl Simulation {
    /// The run is empty until it is [started](Self::start).
    pub(super) fn new(job: &Job, guide: Option<Arc<Guide>>) -> Self {
        let program = &job.program;
        // A seed that is short enough to type again.
        let seed = job.options.seed.unwrap_or_else(|| fastrand::u64(..1_000_000));
        let rewards =
            program.rewards.iter().zip(1..).map(|(own, number)| own.name.clone().unwrap_or(number.to_string()));
        let labels = program.labels.iter().map(|label| label.name.clone()).collect();
        Self {
            program: program.clone(),
            sources: job.sources.clone(),
            dynamics: Dynamics::new(program.clone()),
            rng: Rng::with_seed(seed),
            guide,
            run: Run { seed, legend: program.legend(), labels, rewards: rewards.collect(), visits: Vec::new() },
            modes: Vec::new(),
            warnings: Vec::new(),
            fired: FxHashMap::default(),
        }
    }

    pub(super) fn start(&mut self) -> Result<(), Problem> {
        let state = self.dynamics.initial(&mut self.rng)?;
        let rewards = vec![Some(0.0); self.program.rewards.len()];
        let time = (self.program.kind == ModelKind::Ctmc).then_some(0.0);
        self.run.visits.clear();
        self.modes.clear();
        let first = RunStep { state, fired: Arc::default(), cause: None, labels: Vec::new(), rewards, time };
        self.arrive(first, AutomatonState::new(0)).map_err(|fault| self.with_run(fault))
    }

    pub(super) fn last(&self) -> &RunStep {
        self.run.visits.last().expect("the run has been started")
    }

    /// Takes the transition at a position to an `outcome`. What is not given is left to the strategy, or to chance.
    pub(super) fn step(&mut self, position: Option<usize>, outcome: Option<Valuation>) -> Result<(), Problem> {
        self.try_step(position, outcome).map_err(|fault| self.with_run(fault))
    }

    pub(super) fn with_run(&self, fault: Problem) -> Problem {
        Problem { witness: Some(Box::new(self.run.trace())), ..fault }
    }

    fn try_step(&mut self, position: Option<usize>, outcome: Option<Valuation>) -> Result<(), Problem> {
        let RunStep { state, rewards, time, .. } = self.last().clone();
        let transitions = self.dynamics.transitions(&state)?;
        let advised = self.advised(&transitions);
        let sample = self.dynamics.step(&state, position.or(advised), &mut self.rng)?;
        let firing = sample.transition.map(|position| &transitions[position].firing);
        let branches = |firing: &Firing| firing.commands.iter().any(|&id| self.program.commands[id].branches.len() > 1);
        let cause = match transitions.len() {
            ..=1 if !firing.is_some_and(branches) => Cause::Forced,
            count if outcome.is_some() || count > 1 && position.is_some() => Cause::User,
            count if count == 1 || self.program.is_chain() => Cause::Chance,
            _ if advised.is_some() => Cause::Strategy,
            _ => Cause::Random,
        };
        let totals = rewards.into_iter().enumerate();
        let rewards =
            totals.map(|(index, total)| Some(total? + self.earned(&state, RewardsId::new(index), &sample)?)).collect();
        let mode = self.mode();
        let mode = self.guide.as_ref().and_then(|guide| guide.transitions.next(mode, &state)).unwrap_or(mode);
        let visit = RunStep {
            state: outcome.unwrap_or(sample.successor),
            fired: firing.map(|firing| self.fired(firing)).unwrap_or_default(),
            cause: Some(cause),
            labels: Vec::new(),
            rewards,
            time: time.map(|time| time + sample.duration),
        };
        self.arrive(visit, mode)
    }

    /// The visit joins the run even if one of its labels has a fault, so that the run leads to that.
    fn arrive(&mut self, visit: RunStep, mode: AutomatonState) -> Result<(), Problem> {
        let labels = self.dynamics.labels(&visit.state);
        self.run.visits.push(RunStep { labels: labels.as_ref().cloned().unwrap_or_default(), ..visit });
        self.modes.push(mode);
        labels.map(drop)
    }

    fn mode(&self) -> AutomatonState {
        self.modes[self.modes.len() - 1]
    }

    /// The position of the strategy's choice in the last state. It has none on the turn of an opponent.
    pub(super) fn advised(&self, transitions: &[WeightedFiring]) -> Option<usize> {
        let choices = self.guide.as_ref()?.choices[self.mode().index()].at(&self.last().state);
        let firing = choices.into_iter().exactly_one().ok()??;
        transitions.iter().position(|transition| transition.firing == firing)
    }

    /// As in a check without a question, a faulty structure draws a warning and spoils nothing else.
    fn earned(&mut self, state: &[i64], structure: RewardsId, sample: &Sample) -> Option<f64> {
        let rewards = self.dynamics.rewards(state, structure);
        let rewards =
            rewards.map_err(|fault| self.warnings.push(Problem { code: Code::UnusableReward, ..self.with_run(fault) }));
        Some(rewards.ok()?.earned(sample.transition, sample.duration))
    }

    pub(super) fn fired(&mut self, firing: &Firing) -> Arc<FiredCommands> {
        let Self { program, sources, .. } = self;
        let describe = || FiredCommands {
            action: program.action(firing).map(str::to_owned),
            commands: places(program, sources, firing),
        };
        self.fired.entry(firing.clone()).or_insert_with(|| Arc::new(describe())).clone()
    }
}
