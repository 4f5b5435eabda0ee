//! Hands a course to the numeric part.

use std::sync::Arc;

use itertools::{Itertools, izip};
use num_bigint::BigUint;

use super::reachability::{BoundPhase, Partition, Reachability};
use super::{Calculator, Effort};
use crate::diagnostic::Problem;
use crate::graph::{AutomatonState, Closures, Set, Sets, Space, StateLookup, States, Transitions};
use crate::language::Optimum;
use crate::limits::memory_allowance;
use crate::model::expr::Node;
use crate::model::real::Real;
use crate::numeric::{
    self, Bounds, DEFAULT_BUDGET, DEFAULT_PRECISION, Observed, Question, RewardSource, Shortfall, Solution, Stage,
    TerminalValue,
};
use crate::property::formula::{Horizon, Measure, Method, QuantityId};
use crate::property::interval::Interval;
use crate::valuation::Valuation;

/// Without a precision to reach, a question with more undecided states than these is not begun.
const MOST_UNDECIDED: u64 = 50_000_000;
/// Less than any undecided state takes.
const LEAST_BYTES: u64 = 50;
/// The most work on fractions, which is a second or two.
const EXACT_BUDGET: u64 = 1 << 26;
const UTMOST_PRECISION: f64 = 1e-13;

type Lookup = Arc<dyn StateLookup>;

fn fate_of(fates: &Partition<Lookup>, state: &[i64]) -> TerminalValue {
    match fates.open.contains(state) {
        true => TerminalValue::Maybe,
        false if fates.zero.contains(state) => TerminalValue::Zero,
        false => fates.rest,
    }
}

impl<'a, S: Space> Calculator<'_, 'a, S> {
    /// `None` if nothing was learnt.
    pub(super) fn solve(
        &mut self,
        id: QuantityId,
        measure: Measure,
        asked: &[Valuation],
        effort: Effort,
    ) -> Result<Option<Vec<Interval>>, Problem> {
        let [least, most] = self.checker.formulas.measure_approximations(measure);
        if self.is_settled(measure)? {
            return self.solve_settled(Some(id), least, asked, effort);
        }
        // The value lies between those with the open comparisons against it and for it.
        if effort != Effort::Asked {
            return Ok(None);
        }
        let sides = self.solve_settled(None, least, asked, effort)?.zip(self.solve_settled(None, most, asked, effort)?);
        Ok(sides.map(|(least, most)| izip!(least, most).map(|(least, most)| least.hull(&most)).collect()))
    }

    /// Whether every comparison in a measure is decided in every state.
    pub(super) fn is_settled(&mut self, measure: Measure) -> Result<bool, Problem> {
        let formulas = self.checker.formulas;
        let below = formulas.below(measure.method.into_iter().flat_map(Method::formulas), |id| !formulas.is_state(id));
        // The classes come last, so that they rest on all that is known of the comparisons.
        let parts = below.into_iter().filter(|&id| formulas.is_state(id)).chain([measure.positive, measure.top]);
        let mut is_settled = true;
        for id in parts.filter(|&id| formulas.may_stay_undecided(id)) {
            self.refine(id, self.checker.graph().states())?;
            is_settled &= self.checker.truth(id)?.open().is_empty();
        }
        Ok(is_settled)
    }

    /// Progress is told only of a measure with a `name`.
    fn solve_settled(
        &mut self,
        name: Option<QuantityId>,
        measure: Measure,
        asked: &[Valuation],
        effort: Effort,
    ) -> Result<Option<Vec<Interval>>, Problem> {
        let Some(course) = self.checker.course(measure)? else { return Ok(None) };
        let observed = self.observed(measure);
        if effort == Effort::Exact {
            let values = self.ask(&course, asked, |question| {
                numeric::solve_exactly(&Question { observed, ..question }, EXACT_BUDGET)
            });
            return Ok(values.map(|values| values.into_iter().map(|value| Real::Exact(value).into()).collect()));
        }
        let on_progress = |bounds: Bounds| name.into_iter().for_each(|name| (self.on_progress)(name, asked, bounds));
        let solution = self.ask(&course, asked, |question| {
            let question = Question { observed, on_progress: &on_progress, ..question };
            match effort {
                Effort::Utmost => self
                    .run(&course, &Question { precision: UTMOST_PRECISION, budget: Some(DEFAULT_BUDGET), ..question }),
                _ => self.run(&course, &question),
            }
        });
        self.shortfall = self.shortfall.or(solution.shortfall.filter(|_| effort == Effort::Asked));
        Ok(Some(solution.bounds.into_iter().map(Interval::from).collect()))
    }

    /// Solves a question, unless the graph shows that it is far too large.
    pub(super) fn run(&self, course: &Reachability<States<S>>, question: &Question<'_>) -> Solution {
        let fitting = question.memory / LEAST_BYTES;
        let most = if self.precision.is_some() { fitting } else { fitting.min(MOST_UNDECIDED) };
        if self.reaches_more(course, question.asked, &(numeric::most_merged(question) * most)) {
            let bounds = vec![Bounds { low: 0.0, high: f64::INFINITY }; question.asked.len()];
            return Solution { bounds, shortfall: Some(Shortfall::TooManyStates), strategy: Vec::new() };
        }
        numeric::solve(question)
    }

    /// Whether the asked states lead to more than so many undecided ones.
    fn reaches_more(&self, course: &Reachability<States<S>>, asked: &[Valuation], limit: &BigUint) -> bool {
        let graph = self.checker.graph();
        let open = graph.union_of(course.legs.iter().flat_map(|leg| &leg.fates).map(|fates| &fates.open));
        let is_more = |states: &States<S>| graph.count_states(states) > *limit;
        if !is_more(&open) {
            return false;
        }
        let edges = graph.all_edges();
        let mut reached = self.checker.space.states_of(asked).intersect(&open);
        let is_endless =
            |leg: &BoundPhase<States<S>>| leg.steps.is_none() && leg.fates.iter().any(|fates| !fates.open.is_empty());
        if course.legs.iter().any(is_endless) {
            return is_more(&graph.forward(&edges, &reached, &open));
        }
        for _ in 0..course.legs.iter().filter_map(|leg| leg.steps).fold(0, u64::saturating_add) {
            let further = graph.post(&edges, &reached, &open).union(&reached);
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
        course: &Reachability<States<S>>,
        asked: &[Valuation],
        answer: impl FnOnce(Question<'_>) -> T,
    ) -> T {
        let space = self.checker.space;
        let program = space.program();
        let detach = |Partition { open, zero, rest }: &Partition<States<S>>| Partition {
            open: space.detach_states(open),
            zero: space.detach_states(zero),
            rest: *rest,
        };
        let fates = course.legs.iter().map(|leg| leg.fates.iter().map(detach).collect_vec());
        let fates = fates
            .map(|fates| move |mode: AutomatonState, state: &[i64]| fate_of(&fates[mode.index()], state))
            .collect_vec();
        let transitions = Transitions::of(space, &course.transition_table);
        let earning = match course.expectation.map(|own| (own.rewards.map(|id| &program.rewards[id]), own.horizon)) {
            None => RewardSource::Nothing,
            Some((None, _)) => RewardSource::Time,
            Some((Some(rewards), Horizon::Instant(_))) => RewardSource::AtEnd(rewards),
            Some((Some(rewards), _)) => RewardSource::Rewards(rewards),
        };
        answer(Question {
            program,
            earning,
            maximise: course.optimum == Optimum::Max,
            next_mode: &|mode, state| transitions.next(mode, state).unwrap_or(mode),
            modes: course.transition_table.len().max(1),
            stages: izip!(&course.legs, &fates).map(|(leg, fate)| Stage { steps: leg.steps, fate }).collect(),
            asked,
            observed: None,
            precision: self.precision.unwrap_or(DEFAULT_PRECISION),
            budget: self.precision.is_none().then_some(DEFAULT_BUDGET),
            memory: memory_allowance() / 2,
            wants_strategy: false,
            on_progress: &|_| {},
        })
    }

    /// The expressions that a measure's formula reads. `None` if it can tell bisimilar states apart in any other way.
    fn observed(&self, measure: Measure) -> Option<Observed<'a>> {
        let formulas = self.checker.formulas;
        let exprs = &self.checker.vocabulary.exprs;
        let below = formulas.below(measure.method?.formulas().into_iter().chain(measure.opponents), |_| true);
        let atoms: Vec<_> = below.into_iter().map(|id| formulas.get(id).observed()).collect::<Option<_>>()?;
        let atoms = atoms.into_iter().flatten().collect_vec();
        let reads_init = exprs.below(atoms.iter().copied()).any(|id| *exprs.node(id) == Node::IsInitial);
        (!reads_init).then_some(Observed { exprs, atoms })
    }
}
