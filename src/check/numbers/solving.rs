//! Hands a reachability problem to the numeric solvers.

use std::sync::Arc;

use itertools::{Itertools, izip};
use num_bigint::BigUint;
use num_rational::BigRational;

use super::reachability::{BoundPhase, Partition, Reachability};
use super::series::column;
use super::{Calculator, Effort};
use crate::check::parity::Priority;
use crate::diagnostic::Problem;
use crate::explicit::builder::{BuildRequest, Labelling, PhaseRequest};
use crate::explicit::{Calculated, Calculation, Observed, TerminalValue};
use crate::graph::{AutomatonState, Closures, Set, Sets, Space, StateLookup, States, Transitions};
use crate::language::Optimum;
use crate::limits::memory_allowance;
use crate::model::expr::Node;
use crate::numeric::{Bounds, DEFAULT_BUDGET, DEFAULT_PRECISION, Shortfall, Stalling};
use crate::property::formula::{Measure, QuantityId};
use crate::valuation::Valuation;

/// Without a precision to reach, a question with more undecided states than these is not begun.
const MOST_UNDECIDED: u64 = 50_000_000;
/// Less than any undecided state takes.
const LEAST_BYTES: u64 = 50;
/// The most work on fractions, which is a second or two.
pub(super) const EXACT_BUDGET: u64 = 1 << 26;
const UTMOST_PRECISION: f64 = 1e-13;

type Lookup = Arc<dyn StateLookup>;

fn terminal_value(partitions: &Partition<Lookup>, state: &[i64]) -> TerminalValue {
    match partitions.maybe.contains(state) {
        true => TerminalValue::Maybe,
        false if partitions.zero.contains(state) => TerminalValue::Zero,
        false => partitions.rest,
    }
}

impl<'a, S: Space> Calculator<'_, 'a, S> {
    pub(super) fn reachability_fractions(
        &mut self,
        measure: Measure,
        asked: &[Valuation],
    ) -> Result<Option<Vec<BigRational>>, Problem> {
        let Some(problem) = self.checker.reachability(measure)? else {
            return Ok(None);
        };
        if let Some(fractions) = self.lumped_fractions(measure, &problem, asked, EXACT_BUDGET) {
            return Ok(Some(fractions));
        }
        let observed = self.observed(measure);
        Ok(self.ask(&problem, asked, |calculation| {
            Calculation { request: BuildRequest { observed, ..calculation.request }, ..calculation }
                .solve_exactly(EXACT_BUDGET)
        }))
    }

    pub(super) fn reachability_bounds(
        &mut self,
        name: Option<QuantityId>,
        measure: Measure,
        asked: &[Valuation],
        effort: Effort,
    ) -> Result<Option<Vec<Bounds>>, Problem> {
        let Some(mut problem) = self.checker.reachability(measure)? else {
            return Ok(None);
        };
        let lumped = self.lumped_bounds(name, measure, &problem, asked, effort);
        if lumped.is_none()
            && effort == Effort::Asked
            && let Some(bounds) = self.series_bounds(measure, &mut problem, asked)
        {
            return Ok(Some(bounds));
        }
        // Where doubles fall short, the question by itself goes on to fractions.
        let is_final = |shared: &Calculated| shared.shortfall != Some(Shortfall::Rounding);
        let solution = lumped
            .or_else(|| self.shared_bounds(name, measure, &problem, asked, effort).filter(is_final))
            .unwrap_or_else(|| self.ask_about(name, measure, &problem, asked, effort, |own| self.run(&problem, &own)));
        self.shortfall = self.shortfall.or(solution.shortfall.filter(|_| effort == Effort::Asked));
        Ok(Some(solution.bounds))
    }

    /// Hands `answer` the calculation for a measure, with its reductions and the settings for the effort.
    pub(super) fn ask_about<T>(
        &self,
        name: Option<QuantityId>,
        measure: Measure,
        problem: &Reachability<States<S>>,
        asked: &[Valuation],
        effort: Effort,
        answer: impl FnOnce(Calculation<'_>) -> T,
    ) -> T {
        let on_progress = |bounds: Bounds| name.into_iter().for_each(|name| (self.on_progress)(name, asked, bounds));
        self.ask(problem, asked, |calculation| {
            let mut calculation = Calculation { on_progress: &on_progress, ..calculation };
            calculation.request.observed = self.observed(measure);
            if effort == Effort::Utmost {
                (calculation.precision, calculation.request.budget) = (UTMOST_PRECISION, DEFAULT_BUDGET);
            }
            answer(calculation)
        })
    }

    pub(super) fn run(&self, problem: &Reachability<States<S>>, calculation: &Calculation<'_>) -> Calculated {
        match self.is_feasible(problem, calculation) {
            true => calculation.solve(),
            false => Calculated::too_large(calculation.request.asked.len()),
        }
    }

    /// False if the graph shows that the model would be far too large.
    pub(super) fn is_feasible(&self, problem: &Reachability<States<S>>, calculation: &Calculation<'_>) -> bool {
        let fitting = calculation.request.memory / LEAST_BYTES;
        let most = if self.precision.is_some() { fitting } else { fitting.min(MOST_UNDECIDED) };
        !self.reaches_more(problem, calculation.request.asked, &(calculation.most_merged() * most))
    }

    /// Whether the asked states lead to more than so many undecided ones.
    pub(super) fn reaches_more(&self, problem: &Reachability<States<S>>, asked: &[Valuation], limit: &BigUint) -> bool {
        let graph = self.checker.graph();
        let maybe = problem.maybe_states(graph);
        let is_more = |states: &States<S>| graph.count_states(states) > *limit;
        if !is_more(&maybe) {
            return false;
        }
        let edges = graph.all_edges();
        let mut reached = self.checker.space.states_of(asked).intersect(&maybe);
        let is_endless = |phase: &BoundPhase<States<S>>| {
            phase.steps.is_none() && phase.partitions.iter().any(|partitions| !partitions.maybe.is_empty())
        };
        if problem.phases.iter().any(is_endless) {
            return is_more(&graph.forward(&edges, &reached, &maybe));
        }
        for _ in 0..problem.phases.iter().filter_map(|phase| phase.steps).fold(0, u64::saturating_add) {
            let further = graph.post(&edges, &reached, &maybe).union(&reached);
            if further == reached || is_more(&reached) {
                break;
            }
            reached = further;
        }
        is_more(&reached)
    }

    /// Hands `answer` the question with its usual settings.
    pub(super) fn ask<T>(
        &self,
        problem: &Reachability<States<S>>,
        asked: &[Valuation],
        answer: impl FnOnce(Calculation<'_>) -> T,
    ) -> T {
        let space = self.checker.space;
        let program = space.program();
        let detach = |Partition { maybe, zero, rest }: &Partition<States<S>>| Partition {
            maybe: space.detach_among_reachable(maybe),
            zero: space.detach_among_reachable(zero),
            rest: *rest,
        };
        let partitions = problem.phases.iter().map(|phase| phase.partitions.iter().map(detach).collect_vec());
        let partitions = partitions
            .map(|partitions| {
                move |layer: AutomatonState, state: &[i64]| terminal_value(&partitions[layer.index()], state)
            })
            .collect_vec();
        let transitions = Transitions::of(space, &problem.transition_table);
        let column = problem.expectation.map(column);
        let next = |from: AutomatonState, state: &[i64]| transitions.next(from, state).unwrap_or(from);
        let automaton_states = problem.transition_table.len();
        let phases =
            izip!(&problem.phases, &partitions).map(|(own, terminal)| PhaseRequest { steps: own.steps, terminal });
        let game = problem.game.as_ref();
        let maximisers = game.map(|game| space.detach_among_reachable(&game.maximisers));
        let direction = |_: AutomatonState, state: &[i64]| match &maximisers {
            Some(maximisers) if maximisers.contains(state) => Optimum::Max,
            _ => Optimum::Min,
        };
        let detach = |own: &Vec<(States<S>, Priority)>| {
            own.iter().map(|(states, priority)| (space.detach_among_reachable(states), *priority)).collect_vec()
        };
        let priorities = game.and_then(|game| game.priorities.as_ref()).map(|all| all.iter().map(detach).collect_vec());
        let priority = |automaton_state: AutomatonState, state: &[i64]| {
            let mut own = priorities.iter().flat_map(|all| &all[automaton_state.index()]);
            own.find(|(states, _)| states.contains(state)).map_or(0, |&(_, priority)| priority)
        };
        answer(Calculation {
            request: BuildRequest {
                phases: phases.collect(),
                rewards: column.into_iter().collect(),
                direction: if game.is_some() {
                    Labelling::ByState(&direction)
                } else {
                    Labelling::All(problem.optimum)
                },
                priority: if priorities.is_some() { Labelling::ByState(&priority) } else { Labelling::All(0) },
                stalling: game
                    .map_or(Stalling::Ends, |_| if priorities.is_some() { Stalling::Parity } else { Stalling::Total }),
                automaton: (automaton_states > 1).then_some((automaton_states, &next)),
                memory: memory_allowance() / 2,
                budget: if self.precision.is_none() { DEFAULT_BUDGET } else { u64::MAX },
                ..BuildRequest::new(program, asked, &partitions[0])
            },
            precision: self.precision.unwrap_or(DEFAULT_PRECISION),
            wants_strategy: false,
            on_progress: &|_| {},
        })
    }

    /// The expressions that a measure's formula reads. `None` if it can tell bisimilar states apart in any other way.
    pub(super) fn observed(&self, measure: Measure) -> Option<Observed<'a>> {
        let formulas = self.checker.formulas;
        let exprs = &self.checker.vocabulary.exprs;
        let below = formulas.below(measure.method?.formulas().into_iter().chain(measure.opponents), |_| true);
        let atoms: Vec<_> = below.into_iter().map(|id| formulas.get(id).observed()).collect::<Option<_>>()?;
        let atoms = atoms.into_iter().flatten().collect_vec();
        let reads_init = exprs.below(atoms.iter().copied()).any(|id| *exprs.node(id) == Node::IsInitial);
        (!reads_init).then_some(Observed { exprs, atoms })
    }
}
