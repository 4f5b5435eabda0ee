//! The most probable path under a strategy, by Dijkstra's algorithm on the logarithms of the probabilities.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use indexmap::IndexMap;
use indexmap::map::Entry;
use rustc_hash::FxBuildHasher;

use super::guide::Guide;
use super::path::step;
use crate::diagnostic::{Cause, Problem, Step, Trace};
use crate::graph::AutomatonState;
use crate::language::ModelKind;
use crate::limits::spend;
use crate::model::{Firing, Program, RewardsId};
use crate::simulation::Dynamics;
use crate::source::Sources;
use crate::valuation::Valuation;

/// The search gives up once it has met so many values of variables.
const MOST_VALUES: usize = 1 << 23;
/// What a node takes beside its state, in such values.
const NODE_SIZE: usize = 16;

/// Where a path has got to, as far as that bears on how it may go on.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct PathEnd {
    pub state: Valuation,
    pub mode: AutomatonState,
    /// The bits of a double, so that they can be hashed.
    reward: u64,
}

impl PathEnd {
    pub fn reward(&self) -> f64 {
        f64::from_bits(self.reward)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Judgement {
    Found,
    /// No path that goes on from here will do.
    Useless,
    Undecided,
}

pub enum SearchResult {
    Found { trace: Trace, end: PathEnd, log10_probability: f64 },
    None,
    TooLarge,
}

/// One step on from the end of a path.
struct Continuation {
    next: PathEnd,
    probability: f64,
    /// `None` in a deadlock.
    firing: Option<Firing>,
    cause: Cause,
}

/// The best way to a node so far.
struct Arrival {
    /// Minus the logarithm of its probability.
    cost: f64,
    last_step: Option<(usize, Option<Firing>, Cause)>,
}

pub struct PathSearch<'a> {
    pub program: &'a Arc<Program>,
    pub sources: &'a Sources,
    /// The strategy. Where it has several choices, as on an opponent's turn, the path may take any.
    pub guide: Option<&'a Guide>,
    /// What to add up along the path: a structure, or with `Some(None)` the time. In a ctmc, each step takes its mean time.
    pub rewards: Option<Option<RewardsId>>,
}

impl PathSearch<'_> {
    pub fn likeliest(&self, start: Valuation, judge: &dyn Fn(&PathEnd) -> Judgement) -> Result<SearchResult, Problem> {
        let mut dynamics = Dynamics::new(self.program.clone());
        let most_nodes = MOST_VALUES / (start.len() + NODE_SIZE);
        let mut nodes = IndexMap::<PathEnd, Arrival, FxBuildHasher>::default();
        nodes.insert(
            PathEnd { state: start, mode: AutomatonState::new(0), reward: 0 },
            Arrival { cost: 0.0, last_step: None },
        );
        // Costs are not negative, so their bits are ordered as they are.
        let mut queue = BinaryHeap::from([Reverse((0, 0))]);
        while let Some(Reverse((bits, index))) = queue.pop() {
            let (end, &Arrival { cost, .. }) = nodes.get_index(index).expect("the queue has only known nodes");
            match judge(end) {
                _ if bits != cost.to_bits() => continue,
                Judgement::Found => return Ok(self.found(&nodes, index)),
                Judgement::Useless => continue,
                Judgement::Undecided if nodes.len() > most_nodes => return Ok(SearchResult::TooLarge),
                Judgement::Undecided => {}
            }
            for Continuation { next, probability, firing, cause } in self.steps(&mut dynamics, end)? {
                spend(32);
                let arrival =
                    Arrival { cost: cost + (-probability.log10()).max(0.0), last_step: Some((index, firing, cause)) };
                let entry = nodes.entry(next);
                if !matches!(&entry, Entry::Occupied(known) if known.get().cost <= arrival.cost) {
                    queue.push(Reverse((arrival.cost.to_bits(), entry.index())));
                    entry.insert_entry(arrival);
                }
            }
        }
        Ok(SearchResult::None)
    }

    fn steps(&self, dynamics: &mut Dynamics, from: &PathEnd) -> Result<Vec<Continuation>, Problem> {
        let PathEnd { state, mode, .. } = from;
        let is_chain = self.program.is_chain();
        let transitions = dynamics.transitions(state)?;
        let allowed = self.guide.filter(|_| !is_chain).map(|guide| guide.choices[mode.index()].at(state));
        let mode = self.guide.and_then(|guide| guide.transitions.next(*mode, state)).unwrap_or(*mode);
        let rewards = self.rewards.flatten().map(|structure| dynamics.rewards(state, structure)).transpose()?;
        let exit_rate: f64 = transitions.iter().map(|transition| transition.weight).sum();
        let is_timed = self.program.kind == ModelKind::Ctmc && !transitions.is_empty();
        let duration = if is_timed { exit_rate.recip() } else { 1.0 };
        let after = |position: Option<usize>, state: Valuation| {
            let per_step = if self.rewards.is_some() { duration } else { 0.0 };
            let reward = from.reward() + rewards.as_ref().map_or(per_step, |own| own.earned(position, duration));
            PathEnd { state, mode, reward: reward.to_bits() }
        };
        // A deadlock loops.
        let mut steps = Vec::from_iter(transitions.is_empty().then(|| Continuation {
            next: after(None, state.clone()),
            probability: 1.0,
            firing: None,
            cause: Cause::Forced,
        }));
        for (position, transition) in transitions.iter().enumerate() {
            if allowed.as_ref().is_some_and(|allowed| !allowed.iter().flatten().any(|own| *own == transition.firing)) {
                continue;
            }
            let outcomes = dynamics.outcomes(state, position)?;
            let total: f64 = outcomes.iter().map(|(_, weight)| weight).sum();
            let share = if is_chain { transition.weight / exit_rate } else { 1.0 };
            let cause = match (outcomes.len(), transitions.len(), allowed.as_deref()) {
                (1, 1, _) => Cause::Forced,
                (1, _, Some([_])) => Cause::Scheduler,
                (1, _, Some(_)) => Cause::Opponent,
                _ => Cause::Chance,
            };
            steps.extend(outcomes.into_iter().map(|(state, weight)| Continuation {
                next: after(Some(position), state),
                probability: share * weight / total,
                firing: Some(transition.firing.clone()),
                cause,
            }));
        }
        Ok(steps)
    }

    fn found(&self, nodes: &IndexMap<PathEnd, Arrival, FxBuildHasher>, last: usize) -> SearchResult {
        let backwards = std::iter::successors(Some(last), |&index| nodes[index].last_step.as_ref().map(|own| own.0));
        let mut steps: Vec<Step> = backwards
            .filter_map(|index| nodes.get_index(index))
            .map(|(end, Arrival { last_step, .. })| Step {
                cause: last_step.as_ref().map(|own| own.2),
                ..step(self.program, self.sources, end.state.clone(), last_step.as_ref().and_then(|own| own.1.as_ref()))
            })
            .collect();
        steps.reverse();
        let (end, arrival) = nodes.get_index(last).expect("a known node");
        let trace = Trace { legend: self.program.legend(), steps };
        SearchResult::Found { trace, end: end.clone(), log10_probability: -arrival.cost }
    }
}
