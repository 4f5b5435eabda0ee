//! Builds the sparse model of a question, and solves it.

mod listed;
mod series;

pub use listed::WholeModel;

use num_bigint::BigUint;
use num_rational::BigRational;

use super::builder::{BuildRequest, Built, StateTable, build, has_wide_steps};
use super::plan::Plan;
use super::stepper::Stepper;
use crate::graph::AutomatonState;
use crate::model::Firing;
use crate::numeric::{self, Bounds, Budget, Settings, Shortfall, Solution, SparseModel};
use crate::valuation::Valuation;

/// The most work on fractions, where doubles have failed.
const EXACT_BUDGET: u64 = 1 << 26;
/// How much more a state costs in fractions than in doubles, at the least.
const COST_OF_FRACTIONS: u64 = 8;

const CHECKED: &str = "commands and rewards were checked";

/// Asks for the values that [`numeric::unbounded`] describes, after the bounded phases.
pub struct Calculation<'a> {
    /// Building may take half of its budget, and solving takes the rest. Its commands and rewards must be sound.
    pub request: BuildRequest<'a>,
    pub precision: f64,
    /// Heeded only if there is one phase.
    pub wants_strategy: bool,
    /// Hears the hull of the bounds of the asked states, now and then.
    pub on_progress: &'a dyn Fn(Bounds),
}

/// What a strategy does in a maybe state.
#[derive(Clone, Debug)]
pub struct Decision {
    /// The automaton's state before it has read this one.
    pub mode: AutomatonState,
    pub state: Valuation,
    pub firing: Firing,
}

pub struct Calculated {
    /// For each asked state.
    pub bounds: Vec<Bounds>,
    pub shortfall: Option<Shortfall>,
    /// If wanted, and the model is no chain: for each maybe state that was explored. Its value lies within the bounds.
    pub strategy: Vec<Decision>,
}

impl Calculated {
    /// Without a strategy. The model is that of the first phase.
    fn of(model: &SparseModel, asked: &[u32], solution: &Solution) -> Self {
        let value = |&state: &u32| match model.is_infinite(state) {
            true => Bounds::exactly(f64::INFINITY),
            false => solution.values[state as usize],
        };
        Self { bounds: asked.iter().map(value).collect(), shortfall: solution.shortfall, strategy: Vec::new() }
    }

    /// For so many asked states of a model that is not built.
    pub fn too_large(asked: usize) -> Self {
        let bounds = vec![Bounds::up_to(f64::INFINITY); asked];
        Self { bounds, shortfall: Some(Shortfall::TooManyStates), strategy: Vec::new() }
    }
}

impl<'a> Calculation<'a> {
    fn needs_strategy(&self) -> bool {
        self.wants_strategy && self.request.phases.len() == 1 && !self.request.program.is_chain()
    }

    /// A strategy must name the commands of each state, so then no states are merged.
    fn request_within(&self, budget: u64) -> BuildRequest<'a> {
        let observed = self.request.observed.clone().filter(|_| !self.needs_strategy());
        BuildRequest { observed, budget, ..self.request.clone() }
    }

    /// The most states that are explored as one.
    pub fn most_merged(&self) -> BigUint {
        self.request_within(0).reduction().most_merged(self.request.program)
    }

    /// The same, counting the states in the middle of a step, which no reduction merges.
    pub fn most_merged_in_steps(&self) -> BigUint {
        if has_wide_steps(self.request.program) { 1u8.into() } else { self.most_merged() }
    }

    /// The model, and the settings for its solver.
    pub fn build(&self) -> (Built, Settings<'a>) {
        let built = build(&self.request_within(self.request.budget / 2)).expect(CHECKED);
        let settings = self.settings(built.work);
        (built, settings)
    }

    /// After so much work on building.
    fn settings(&self, work: u64) -> Settings<'a> {
        Settings {
            precision: self.precision,
            budget: Budget::new(self.request.budget.saturating_sub(work)),
            ceiling: self.request.ceiling(),
            wants_policy: self.needs_strategy(),
            on_progress: self.on_progress,
        }
    }

    /// `None` if a weight or reward is irrational, or if the model is too large to be solved within the budget.
    pub fn build_exactly(&self, budget: u64) -> Option<Built<BigRational>> {
        build(&self.request_within(budget / COST_OF_FRACTIONS)).ok().filter(|built| built.shortfall.is_none())
    }

    /// Never fails: at worst the bounds are wide, and the result says why.
    pub fn solve(&self) -> Calculated {
        let request = BuildRequest { may_split_steps: true, ..self.request_within(self.request.budget / 2) };
        let built = build(&request).expect(CHECKED);
        let settings = self.settings(built.work);
        let Built { phases, asked, states, shortfall, .. } = built;
        let states = settings.wants_policy.then_some(states);
        let solution = numeric::solve(&phases, &asked, &settings);
        let model = &phases[0].model;
        let mut found = Calculated::of(model, &asked, &solution);
        found.shortfall = found.shortfall.map(|own| shortfall.unwrap_or(own));
        found.strategy.extend(states.iter().flat_map(|states| self.decisions(states, model, &solution.policy)));
        if found.shortfall == Some(Shortfall::Rounding)
            && !self.needs_strategy()
            && let Some(exact) = self.solve_exactly(EXACT_BUDGET.min(settings.budget.left()))
        {
            found.bounds = exact.iter().map(|value| Bounds::around(value).meet(settings.unknown())).collect();
            found.shortfall = found.shortfall.filter(|_| found.bounds.iter().any(|own| own.spread() > self.precision));
        }
        found
    }

    /// The values of the asked states. `None` if one is infinite, if a weight or reward is irrational, or if
    /// they take more work than the budget, which stands in for the request's own.
    pub fn solve_exactly(&self, budget: u64) -> Option<Vec<BigRational>> {
        let Built { phases, asked, .. } = self.build_exactly(budget)?;
        let values = numeric::solve_exactly(&phases, Budget::new(budget))?;
        asked.iter().map(|&state| values[state as usize].clone()).collect()
    }

    /// Steps from each maybe state again, to name the choice that it takes.
    pub fn decisions(&self, states: &StateTable, model: &SparseModel, policy: &[u32]) -> Vec<Decision> {
        let plan = Plan::with_tags(self.request.program, self.request.automaton.map_or(1, |(states, _)| states));
        let mut stepper = Stepper::new(&plan);
        let decision = |(state, &choice): (u32, &u32)| {
            let firing = stepper.firings(states.packed(state..state + 1)).into_iter().nth(choice as usize)?;
            Some(Decision { mode: states.automaton_state(state), state: states.valuation(state), firing })
        };
        (0..states.len()).zip(policy).filter(|&(state, _)| !model.is_terminal(state)).filter_map(decision).collect()
    }
}

#[cfg(test)]
mod tests;
