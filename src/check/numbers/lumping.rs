//! Has the engine lump a model that is too large to list, and solves on the quotient.

use std::rc::Rc;

use itertools::Itertools;
use num_bigint::BigUint;
use num_rational::BigRational;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use super::reachability::Reachability;
use super::{Calculator, Effort};
use crate::diagnostic::Problem;
use crate::explicit::Calculated;
use crate::explicit::builder::Listed;
use crate::graph::{Closures, Lumping, Quotient, Set, Sets, Space, States};
use crate::limits::try_for;
use crate::model::RewardsId;
use crate::property::formula::{Measure, Quantity, QuantityId};
use crate::valuation::Valuation;

/// Listing so many maybe states takes longer than an attempt to lump them.
const MANY_STATES: u64 = 10_000_000;
const MANY_ASKED: u64 = 1_000_000;
/// An attempt may take a fraction of the work of listing, and at most a few seconds unless a precision is asked for.
const WORK_PER_STATE: u64 = 4;
const MOST_WORK: u64 = 1 << 26;
const MOST_WORK_FOR_A_PRECISION: u64 = 1 << 31;
/// So that a file of many questions does not wait that long for each.
const AFTER_A_FAILURE: u64 = 16;

type SharedQuotient<S> = Rc<Quotient<States<S>>>;

/// An attempt to lump, which is not repeated.
pub struct Lumped<S> {
    sets: Vec<S>,
    rewards: Option<RewardsId>,
    asked: S,
    quotient: Option<Rc<Quotient<S>>>,
}

/// All that a problem tells states apart by.
fn distinctions<S: Set>(problem: &Reachability<S>) -> Vec<S> {
    let Reachability { optimum: _, expectation: _, transition_table, phases, game } = problem;
    let partitions = phases.iter().flat_map(|phase| &phase.partitions).flat_map(|own| [&own.maybe, &own.zero]);
    let guards = transition_table.iter().flatten().map(|(guard, _)| guard);
    let priorities = game.iter().flat_map(|game| game.priorities.iter().flatten().flatten()).map(|(states, _)| states);
    partitions.chain(guards).chain(game.iter().map(|game| &game.maximisers)).chain(priorities).cloned().collect()
}

impl<S: Space> Calculator<'_, '_, S> {
    /// `None` unless the problem is large, and lumps.
    pub(super) fn lumped_bounds(
        &mut self,
        name: Option<QuantityId>,
        measure: Measure,
        problem: &Reachability<States<S>>,
        asked: &[Valuation],
        effort: Effort,
    ) -> Option<Calculated> {
        let (quotient, blocks) = self.blocks_of(measure, problem, asked)?;
        self.ask_about(name, measure, problem, asked, effort, |calculation| {
            calculation.solve_listed(&Listed::of_blocks(&quotient.blocks, &calculation.request)?, &blocks)
        })
    }

    pub(super) fn lumped_fractions(
        &mut self,
        measure: Measure,
        problem: &Reachability<States<S>>,
        asked: &[Valuation],
        budget: u64,
    ) -> Option<Vec<BigRational>> {
        let (quotient, blocks) = self.blocks_of(measure, problem, asked)?;
        self.ask(problem, asked, |calculation| {
            calculation.solve_listed_exactly(
                &Listed::of_blocks(&quotient.blocks, &calculation.request)?,
                &blocks,
                budget,
            )
        })
    }

    /// Splits very many states into parts in each of which a quantity has one value.
    pub(super) fn lumped_parts(
        &mut self,
        id: QuantityId,
        states: &States<S>,
    ) -> Result<Option<Vec<States<S>>>, Problem> {
        if self.checker.graph().count_states(states) < MANY_ASKED.into() {
            return Ok(None);
        }
        let formulas = self.checker.formulas;
        Ok(match *formulas.quantity(id) {
            Quantity::Constant(_) | Quantity::Filter(..) => Some(vec![states.clone()]),
            Quantity::Unary(_, operand) => self.lumped_parts(operand, states)?,
            Quantity::Binary(_, left, right) => {
                let operands = self.lumped_parts(left, states)?.zip(self.lumped_parts(right, states)?);
                operands.map(|(left, right)| left.iter().flat_map(|one| split(one, &right)).collect())
            }
            Quantity::Measured(measure) if self.is_settled(measure)? => {
                let [settled, _] = formulas.measure_approximations(measure);
                let problem = self.checker.reachability(settled)?;
                let quotient = problem.and_then(|problem| self.quotient(&problem, states, |_| true));
                quotient.map(|quotient| split(states, quotient.asked.iter().map(|(_, part)| part)))
            }
            Quantity::Measured(_) | Quantity::Plain(_) | Quantity::Select(..) => None,
        })
    }

    /// The quotient, and the block of each asked state.
    fn blocks_of(
        &mut self,
        measure: Measure,
        problem: &Reachability<States<S>>,
        asked: &[Valuation],
    ) -> Option<(SharedQuotient<S>, Vec<u32>)> {
        let space = self.checker.space;
        if self.lumped.is_empty() && space.graph().count_states(space.graph().states()) < MANY_STATES.into() {
            return None;
        }
        let states = space.states_of(asked);
        let is_large = |this: &Self| {
            let merged = this.ask_about(None, measure, problem, asked, Effort::Asked, |own| own.most_merged_in_steps());
            this.reaches_more(problem, asked, &(merged * MANY_STATES))
        };
        let quotient = self.quotient(problem, &states, is_large)?;
        let mut blocks = FxHashMap::default();
        for (block, part) in &quotient.asked {
            blocks.extend(space.valuations(&part.intersect(&states), usize::MAX).into_iter().map(|own| (own, *block)));
        }
        let blocks = asked.iter().map(|state| blocks.get(state).copied()).collect::<Option<_>>()?;
        Some((quotient, blocks))
    }

    fn quotient(
        &mut self,
        problem: &Reachability<States<S>>,
        asked: &States<S>,
        is_worthwhile: impl FnOnce(&Self) -> bool,
    ) -> Option<SharedQuotient<S>> {
        let (sets, rewards) = (distinctions(problem), problem.expectation.and_then(|own| own.rewards));
        let serves =
            |own: &&Lumped<States<S>>| own.sets == sets && own.rewards == rewards && asked.is_subset(&own.asked);
        if let Some(earlier) = self.lumped.iter().find(serves) {
            return earlier.quotient.clone();
        }
        is_worthwhile(self).then_some(())?;
        let (space, graph) = (self.checker.space, self.checker.graph());
        let maybe = problem.maybe_states(graph);
        let most = if self.precision.is_some() { MOST_WORK_FOR_A_PRECISION } else { MOST_WORK };
        let most = if self.shared.has_failed_to_lump { most / AFTER_A_FAILURE } else { most };
        let listing: BigUint = graph.count_states(&maybe) * WORK_PER_STATE;
        let quotient = try_for(listing.to_u64().map_or(most, |work| work.min(most)), || {
            let edges = graph.all_edges();
            let moving = graph.forward(&edges, &asked.intersect(&maybe), &maybe);
            let states = graph.post(&edges, &moving, graph.states()).union(&moving).union(asked);
            space.lump(&Lumping { states: &states, moving: &moving, asked, sets: &sets, rewards: rewards.as_slice() })
        });
        let quotient = quotient.flatten().map(Rc::new);
        self.shared.has_failed_to_lump |= quotient.is_none();
        self.lumped.push(Lumped { sets, rewards, asked: asked.clone(), quotient: quotient.clone() });
        quotient
    }
}

fn split<'s, S: Set + 's>(states: &S, parts: impl IntoIterator<Item = &'s S>) -> Vec<S> {
    parts.into_iter().map(|part| part.intersect(states)).filter(|part| !part.is_empty()).collect_vec()
}
