//! Long-run averages: the share of the time in some states, or the reward for each unit of it.

use itertools::Itertools;
use num_rational::BigRational;

use super::optimum::no_strategy;
use super::reachability::Reachability;
use super::solving::EXACT_BUDGET;
use super::{Calculator, Effort};
use crate::check::{ControlMode, Controller};
use crate::diagnostic::Problem;
use crate::explicit::builder::{RewardColumn, StateTable};
use crate::explicit::{Calculated, Calculation};
use crate::graph::{AutomatonState, Choices, Set, Sets, Space, StateLookup, States, Steps};
use crate::language::Optimum;
use crate::model::RewardsId;
use crate::numeric::{Bounds, Budget, Choice, Scalar, Shortfall, long_run};
use crate::property::formula::{Expectation, FormulaId, Horizon, Measure, Method, QuantityId};
use crate::solve::Quantifier::AlmostSure;
use crate::valuation::Valuation;

/// What is averaged.
#[derive(Clone, Copy)]
enum Averaged<T> {
    Presence(T),
    /// `None` for time.
    Rewards(Option<RewardsId>),
}

type Lookup = std::sync::Arc<dyn StateLookup>;
/// What a choice of a state earns for each unit of time.
type Rate<N> = Box<dyn Fn(u32, &Choice<'_, N>) -> N>;

/// The columns that [`reward_rate`] reads.
pub(super) fn rate_columns(rewards: Option<RewardsId>) -> Vec<RewardColumn> {
    rewards.map_or(vec![RewardColumn::Time], |id| vec![RewardColumn::State(id), RewardColumn::Action(id)])
}

/// What a choice earns for each unit of time, or for each step.
pub(super) fn reward_rate<N: Scalar>(rewards: Option<RewardsId>, choice: &Choice<'_, N>) -> N {
    rewards.map_or_else(N::one, |_| choice.reward_in(0).plus(choice.reward_in(1)))
}

fn averaged(measure: Measure) -> (Optimum, Averaged<FormulaId>) {
    match measure.method {
        Some(Method::LongRun(optimum, states)) => (optimum, Averaged::Presence(states)),
        Some(Method::Expectation(Expectation { optimum, rewards, horizon: Horizon::LongRun })) => {
            (optimum, Averaged::Rewards(rewards))
        }
        _ => unreachable!("the measure is about the long run"),
    }
}

impl Averaged<Lookup> {
    fn with_columns<'c>(&self, mut calculation: Calculation<'c>) -> Calculation<'c> {
        if let Self::Rewards(rewards) = *self {
            calculation.request.rewards = rate_columns(rewards);
        }
        calculation
    }

    fn rate<N: Scalar>(&self, states: &StateTable) -> Rate<N> {
        match *self {
            Self::Presence(ref lookup) => {
                let marked = states.marking(|state| lookup.contains(state));
                Box::new(move |state, _| if marked[state as usize] { N::one() } else { N::zero() })
            }
            Self::Rewards(rewards) => Box::new(move |_, choice| reward_rate(rewards, choice)),
        }
    }

    fn solve(&self, calculation: &Calculation<'_>) -> Calculated {
        let (built, settings) = calculation.build();
        let model = &built.phases[0].model;
        let solution =
            long_run::solve(model, &built.states.sorted(), &*self.rate(&built.states), &built.asked, &settings);
        if solution.shortfall == Some(Shortfall::Rounding)
            && !settings.wants_policy
            && let Some(exact) = self.solve_exactly(calculation)
        {
            let bounds = exact.iter().map(|value| Bounds::around(value).meet(settings.unknown())).collect_vec();
            let shortfall = solution.shortfall.filter(|_| bounds.iter().any(|own| own.spread() > settings.precision));
            return Calculated { bounds, shortfall, strategy: Vec::new() };
        }
        Calculated {
            bounds: built.asked.iter().map(|&state| solution.values[state as usize]).collect(),
            shortfall: solution.shortfall.map(|own| built.shortfall.unwrap_or(own)),
            strategy: calculation.decisions(&built.states, model, &solution.policy),
        }
    }

    fn solve_exactly(&self, calculation: &Calculation<'_>) -> Option<Vec<BigRational>> {
        let built = calculation.build_exactly(EXACT_BUDGET)?;
        let values =
            long_run::solve_exactly(&built.phases[0].model, &*self.rate(&built.states), Budget::new(EXACT_BUDGET))?;
        built.asked.iter().map(|&state| values[state as usize].clone()).collect()
    }
}

impl<S: Space> Calculator<'_, '_, S> {
    pub(super) fn long_run_bounds(
        &mut self,
        name: Option<QuantityId>,
        measure: Measure,
        asked: &[Valuation],
        effort: Effort,
    ) -> Result<Option<Vec<Bounds>>, Problem> {
        let (problem, averaged) = self.long_run_problem(measure)?;
        let solved = self.ask_about(name, measure, &problem, asked, effort, |calculation| {
            let calculation = averaged.with_columns(calculation);
            let solved = self.is_feasible(&problem, &calculation).then(|| averaged.solve(&calculation));
            solved.unwrap_or_else(|| Calculated::too_large(asked.len()))
        });
        self.shortfall = self.shortfall.or(solved.shortfall.filter(|_| effort == Effort::Asked));
        Ok(Some(solved.bounds))
    }

    pub(super) fn long_run_fractions(
        &mut self,
        measure: Measure,
        asked: &[Valuation],
    ) -> Result<Option<Vec<BigRational>>, Problem> {
        let (problem, averaged) = self.long_run_problem(measure)?;
        Ok(self.ask_about(None, measure, &problem, asked, Effort::Exact, |calculation| {
            averaged.solve_exactly(&averaged.with_columns(calculation))
        }))
    }

    /// It needs no memory.
    pub(super) fn long_run_controller(
        &mut self,
        id: QuantityId,
        measure: Measure,
        start: &States<S>,
    ) -> Result<Controller<S::Graph>, Problem> {
        let (problem, averaged) = self.long_run_problem(measure)?;
        let too_many = || no_strategy("it has too many maybe states");
        let asked = self.listed(&start.intersect(&problem.phases[0].partitions[0].maybe)).ok_or_else(too_many)?;
        let solved = self.ask_about(Some(id), measure, &problem, &asked, Effort::Asked, |calculation| {
            let calculation = Calculation { wants_strategy: true, ..averaged.with_columns(calculation) };
            self.is_feasible(&problem, &calculation).then(|| averaged.solve(&calculation))
        });
        let solved = solved.unwrap_or_else(|| Calculated::too_large(asked.len()));
        self.shortfall = self.shortfall.or(solved.shortfall);
        if solved.shortfall == Some(Shortfall::TooManyStates) {
            return Err(too_many());
        }
        let mut choices = self.qualitative_choices(measure)?;
        self.overrule(&mut choices, &solved.strategy.iter().collect_vec());
        self.note_achieved(id, measure, asked, solved.bounds)?;
        let graph = self.checker.graph();
        let always = vec![(graph.states().clone(), AutomatonState::new(0))];
        Ok(Controller { modes: vec![ControlMode::plain(graph, choices, always)], opponents: None })
    }

    fn long_run_problem(&mut self, measure: Measure) -> Result<(Reachability<States<S>>, Averaged<Lookup>), Problem> {
        let (optimum, averaged) = averaged(measure);
        let averaged = match averaged {
            Averaged::Presence(states) => {
                Averaged::Presence(self.checker.space.detach_states(&self.checker.states(states)?))
            }
            Averaged::Rewards(rewards) => Averaged::Rewards(rewards),
        };
        Ok((Reachability::unbounded(optimum, vec![self.checker.classes_as_partition(measure)?]), averaged))
    }

    /// One choice for each state, which keeps to the value wherever the graph knows that. It heads for states
    /// where it can keep to the choices that are best for ever.
    fn qualitative_choices(&mut self, measure: Measure) -> Result<Choices<S>, Problem> {
        let (graph, solver) = (self.checker.graph(), self.checker.solver);
        let best = match averaged(measure) {
            (Optimum::Max, Averaged::Presence(states)) => {
                graph.choices_of(&self.checker.states(states)?, graph.choices())
            }
            (Optimum::Min, Averaged::Presence(states)) => {
                graph.choices_of(&graph.complement(&self.checker.states(states)?), graph.choices())
            }
            (Optimum::Max, Averaged::Rewards(_)) => graph.no_choices(),
            (Optimum::Min, Averaged::Rewards(rewards)) => self.checker.free_choices(rewards)?,
        };
        let home = solver.lasting(&best);
        let sure = solver.reach(&home, graph.states(), AlmostSure, None);
        let heading = solver.heading(&home, &sure, &graph.staying_choices(&sure, graph.choices()));
        let elsewhere = graph.choices_of(&graph.complement(&sure), graph.choices());
        Ok(graph.one_each(&graph.staying_choices(&home, &best).union(&heading).union(&elsewhere)))
    }
}
