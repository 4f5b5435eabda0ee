//! Explains a probability or an expectation: the strategy that achieves it, and the likeliest path that breaks a threshold.

use std::sync::Arc;

use itertools::Itertools;

use super::indented;
use super::rule_list::RuleList;
use crate::check::{Checker, ControlMode, Controller};
use crate::diagnostic::Problem;
use crate::evidence::ClosedLoop;
use crate::evidence::guide::Guide;
use crate::evidence::likeliest::{Judgement, PathEnd, PathSearch, SearchResult};
use crate::graph::{AutomatonState, Set, Sets, Space, States, Steps};
use crate::language::{Comparison, ModelKind, Optimum};
use crate::model::Program;
use crate::property::formula::{Expectation, Horizon, Measure, Method};
use crate::source::Sources;
use crate::valuation::Valuation;

/// The value was to stand in this relation to the bound.
#[derive(Clone, Copy)]
pub struct RequiredBound {
    pub relation: Comparison,
    pub bound: f64,
}

impl RequiredBound {
    fn is_upper(self) -> bool {
        matches!(self.relation, Comparison::Less | Comparison::AtMost)
    }

    fn admits(self, value: f64) -> bool {
        let is_strict = matches!(self.relation, Comparison::Less | Comparison::Greater);
        if value == self.bound { !is_strict } else { (value < self.bound) == self.is_upper() }
    }
}

pub struct NumberExplainer<'c, 'a, S: Space> {
    pub checker: &'c mut Checker<'a, S>,
    pub program: &'c Arc<Program>,
    pub sources: &'c Sources,
    pub measure: Measure,
    /// Achieves the number. A chain has one only to follow a path formula.
    pub controller: Option<&'c Controller<S::Graph>>,
}

/// Which paths break a threshold, and what to say after one.
struct Breach {
    judge: Box<dyn Fn(&PathEnd) -> Judgement>,
    closing: &'static str,
}

impl<S: Space> NumberExplainer<'_, '_, S> {
    /// The first rules of the strategy for those of the `start` states in which a choice matters.
    pub fn rules(&mut self, start: &States<S>) -> Result<Vec<String>, Problem> {
        let Some(controller) = self.controller.filter(|_| !self.program.is_chain()) else { return Ok(Vec::new()) };
        let space = self.checker.space;
        let graph = space.graph();
        let closed = ClosedLoop::new(graph, controller);
        // A memory means something only along a run from the initial states.
        let visited = closed.reachable_from(if controller.modes.len() > 1 { space.initial() } else { start });
        let finished = match self.measure.method {
            Some(Method::Expectation(Expectation { horizon: Horizon::Until(goal), .. })) => {
                self.checker.states(goal)?
            }
            _ => graph.no_states(),
        };
        let domain = |(mode, control): (AutomatonState, &ControlMode<S::Graph>)| {
            let has_alternatives = graph.owners(&graph.choices().minus(&control.choices));
            let is_decided = graph.union_of([&control.won, &control.hopeless, &finished]);
            closed.layers.states_in(&visited, mode).intersect(&has_alternatives).minus(&is_decided)
        };
        let domains = closed.modes().zip(&controller.modes).map(domain).collect_vec();
        let title = match controller.modes.len() {
            _ if domains.iter().all(Set::is_empty) => return Ok(vec!["No choice bears on this number.".to_owned()]),
            1 => "A strategy that achieves this number, where there is a choice:".to_owned(),
            _ => "A strategy that achieves this number, where there is a choice. Its memory starts at 0:".to_owned(),
        };
        let list = RuleList { space, sources: self.sources, controller };
        Ok(list.by_memory(title, &domains, space.initial(), "; --strategy FILE writes them all"))
    }

    /// The likeliest path from a state in which the threshold fails, among those that count against it.
    pub fn breaking_path(&mut self, start: Valuation, threshold: RequiredBound) -> Result<Vec<String>, Problem> {
        let space = self.checker.space;
        let expectation = if let Some(Method::Expectation(own)) = self.measure.method { Some(own) } else { None };
        let breach = match expectation {
            Some(expectation) => self.reward_breach(expectation, threshold)?,
            None => Some(self.probability_breach(threshold)?),
        };
        let Some(Breach { judge, closing }) = breach else {
            return Ok(vec!["No single path is shown for this kind of reward.".to_owned()]);
        };
        let guide = self.controller.map(|controller| {
            let closed = ClosedLoop::new(space.graph(), controller);
            Guide::following(space, &closed, closed.graph().states())
        });
        let Self { program, sources, .. } = *self;
        let search =
            PathSearch { program, sources, guide: guide.as_ref(), rewards: expectation.map(|own| own.rewards) };
        Ok(match search.likeliest(start, &judge)? {
            SearchResult::Found { trace, end, log10_probability } => {
                let under = if program.is_chain() { "The" } else { "Under that strategy, the" };
                let (times, reward) = if program.kind == ModelKind::Ctmc {
                    (", whatever its times", "expected reward")
                } else {
                    ("", "reward")
                };
                let title = format!(
                    "{under} likeliest path that breaks the bound has probability {}{times}:",
                    power(log10_probability)
                );
                let total =
                    expectation.map(|_| format!(" Its {reward} is {}.", end.reward() as f32)).unwrap_or_default();
                std::iter::once(title).chain(indented(trace.lines())).chain([format!("{closing}{total}")]).collect()
            }
            SearchResult::None if matches!(self.measure.method, Some(Method::Timed(_))) => {
                vec!["No sequence of states is sure to count against the bound: that depends on its times.".to_owned()]
            }
            SearchResult::None => vec!["No finite path is sure to count against the bound.".to_owned()],
            SearchResult::TooLarge => vec!["The likeliest path that breaks the bound is too far to find.".to_owned()],
        })
    }

    /// An upper bound is broken by the paths that satisfy the formula, and a lower one by those that fail it.
    fn probability_breach(&mut self, threshold: RequiredBound) -> Result<Breach, Problem> {
        let space = self.checker.space;
        let is_upper = threshold.is_upper();
        // For each memory: where the outcome is sure to be against the bound, and where it is sure to be for it.
        let (sets, closing): (Vec<[States<S>; 2]>, _) = match (self.measure.method, self.controller) {
            (Some(Method::Probability(optimum, _)), Some(controller)) => {
                // The least probability is achieved by playing for the negation of the formula.
                let plays_against = (optimum == Optimum::Max) == is_upper;
                let sets = controller.modes.iter().map(|mode| match plays_against {
                    true => [mode.assured.clone(), mode.hopeless.clone()],
                    false => [mode.hopeless.clone(), mode.winning.clone()],
                });
                let closing = match (is_upper, controller.opponents.is_some()) {
                    (true, false) => "A run that begins so satisfies the path formula.",
                    (false, false) => "A run that begins so fails the path formula.",
                    (true, true) => "If both sides play their best from there, the path formula holds.",
                    (false, true) => "If both sides play their best from there, the path formula fails.",
                };
                (settled_early(sets.collect(), controller), closing)
            }
            (_, controller) => {
                let one = self.checker.states(self.measure.top)?;
                let zero = space.graph().complement(&self.checker.states(self.measure.positive)?);
                let (sets, closing) = if is_upper {
                    ([one, zero], "From there, the value is 1.")
                } else {
                    ([zero, one], "From there, the value is 0.")
                };
                (vec![sets; controller.map_or(1, |own| own.modes.len())], closing)
            }
        };
        let sets = sets.iter().map(|pair| pair.each_ref().map(|states| space.detach_states(states))).collect_vec();
        let judge = move |end: &PathEnd| match &sets[end.mode.index()] {
            [against, _] if against.contains(&end.state) => Judgement::Found,
            [_, harmless] if harmless.contains(&end.state) => Judgement::Useless,
            _ => Judgement::Undecided,
        };
        Ok(Breach { judge: Box::new(judge), closing })
    }

    /// An upper bound is broken by the paths that collect too much, and a lower one by those that end with too little.
    fn reward_breach(&mut self, expectation: Expectation, threshold: RequiredBound) -> Result<Option<Breach>, Problem> {
        let space = self.checker.space;
        let graph = space.graph();
        // Where nothing more is collected, and the memory with which the steps are used up.
        let (finished, last_mode) = match expectation.horizon {
            Horizon::Until(goal) | Horizon::TotalBefore(goal) => (self.checker.states(goal)?, None),
            Horizon::Total => (graph.complement(&self.checker.states(self.measure.positive)?), None),
            Horizon::Steps(_) => (graph.no_states(), self.controller.map(|own| own.modes.len() - 1)),
            Horizon::CoSafe(_) | Horizon::Instant(_) | Horizon::UpToTime(_) | Horizon::AtTime(_) | Horizon::LongRun => {
                return Ok(None);
            }
        };
        let finished = space.detach_states(&finished);
        let judge = move |end: &PathEnd| {
            let is_finished = Some(end.mode.index()) == last_mode || finished.contains(&end.state);
            // Rewards only grow, so what an upper bound refuses or a lower one admits stays so.
            match (threshold.admits(end.reward()), threshold.is_upper(), is_finished) {
                (false, true, _) | (false, false, true) => Judgement::Found,
                (true, false, _) | (true, true, true) => Judgement::Useless,
                (true, true, false) | (false, false, false) => Judgement::Undecided,
            }
        };
        let closing =
            if threshold.is_upper() { "It has collected too much by then." } else { "It ends there with too little." };
        Ok(Some(Breach { judge: Box::new(judge), closing }))
    }
}

/// An automaton reads a state when the run leaves it. So a state from which the memory moves to a value that it keeps,
/// and with which no state is harmless, counts against the bound already: the step out of it is no part of the reason.
fn settled_early<G: Sets>(mut sets: Vec<[G::States; 2]>, controller: &Controller<G>) -> Vec<[G::States; 2]> {
    let modes = &controller.modes;
    for (index, mode) in modes.iter().enumerate() {
        for (leaving, next) in mode.next.iter().filter(|(_, next)| next.index() != index) {
            let is_kept = modes[next.index()].next.iter().all(|(_, later)| later == next);
            if is_kept && sets[next.index()][1].is_empty() {
                sets[index][0].add(leaving);
            }
        }
    }
    sets
}

/// A probability to three digits, from its logarithm, as it may be too small for a double.
fn power(log10: f64) -> String {
    if log10 >= -4.0 {
        let digits = format!("{:.*}", (2.0 - log10.floor()) as usize, 10f64.powf(log10));
        return digits.trim_end_matches('0').trim_end_matches('.').to_owned();
    }
    // The exponent is that of the rounded number.
    let exponent = (log10 - 9.995f64.log10()).floor() + 1.0;
    format!("{:.2}e{exponent}", 10f64.powf(log10 - exponent))
}
