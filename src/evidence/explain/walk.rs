//! Paths through the closed loop, and where they end up.

use itertools::Itertools;

use super::{Explainer, indented};
use crate::diagnostic::{Cause, Step, Trace};
use crate::evidence::path::{SearchLimits, shortest, step};
use crate::graph::{AutomatonState, Choices, Closures, Set, Sets, Space, States, Steps};
use crate::model::step::firing_between;
use crate::valuation::Valuation;

/// A path of the closed loop, as sets of one state.
pub struct ControlledPath<S> {
    /// The states before the last; `None` if there are too many to find.
    pub before: Option<Vec<S>>,
    pub end: S,
}

impl<S> ControlledPath<S> {
    /// This path, and then one that starts at its end.
    pub fn then(self, next: Self) -> Self {
        let before = self.before.zip(next.before).map(|(first, second)| first.into_iter().chain(second).collect());
        Self { before, end: next.end }
    }
}

impl<S: Space> Explainer<'_, S> {
    /// The first state of a set of the closed loop, with its memory.
    fn first(&self, states: &States<S>) -> (Valuation, AutomatonState) {
        let in_mode =
            |mode: AutomatonState| Some((self.space.least(&self.closed.layers.states_in(states, mode))?, mode));
        self.closed.modes().find_map(in_mode).unwrap_or((Valuation::new(), AutomatonState::new(0)))
    }

    fn choose(&self, states: &States<S>) -> States<S> {
        if self.closed.graph().pick_state(states) == *states {
            return states.clone();
        }
        let (state, mode) = self.first(states);
        self.closed.with_mode(&self.space.state(&state), mode)
    }

    /// A shortest path by some choices.
    pub(super) fn walk(
        &self,
        start: &States<S>,
        target: &States<S>,
        choices: &Choices<S>,
    ) -> ControlledPath<States<S>> {
        let graph = self.closed.graph();
        let edges = graph.edges_of(choices);
        let mut before = shortest(graph, &edges, [start, target], SearchLimits::FULL, |states| self.choose(states));
        let any_end = || self.choose(&graph.forward(&edges, start, graph.states()).intersect(target));
        let end = before.as_mut().and_then(Vec::pop).unwrap_or_else(any_end);
        ControlledPath { before, end }
    }

    /// A title, and under it a path by these choices, in which `scheduler` marks what is chosen.
    pub(super) fn shown(
        &self,
        title: &str,
        walk: &ControlledPath<States<S>>,
        choices: &Choices<S>,
        scheduler: Cause,
    ) -> Vec<String> {
        let lines = match &walk.before {
            Some(before) => self.trace(&before.iter().chain([&walk.end]).collect_vec(), choices, scheduler).lines(),
            None => vec![format!("(more than {} steps)", SearchLimits::FULL.steps)],
        };
        std::iter::once(title.to_owned()).chain(indented(lines)).collect()
    }

    fn trace(&self, path: &[&States<S>], choices: &Choices<S>, scheduler: Cause) -> Trace {
        let graph = self.closed.graph();
        let program = self.space.program();
        let (mut before, mut mode) = self.first(path[0]);
        let mut steps = vec![step(program, self.sources, before.clone(), None)];
        for (&from, &to) in path.iter().tuple_windows() {
            // A deadline makes for a long path through many memories, too many to search at each step.
            let left = self.closed.layers.states_in(from, mode);
            let next = self.closed.controller.modes[mode.index()].next.iter().find(|(guard, _)| guard.meets(&left));
            let next_mode = next.map_or(mode, |&(_, next)| next);
            let after = self.space.least(&self.closed.layers.states_in(to, next_mode)).unwrap_or_default();
            let taken = graph.one_each(&graph.choices_into(to, &graph.choices_of(from, choices)));
            let firing = self.space.firing(&self.closed.layers.choices_in(&taken, mode));
            let firing = firing.or_else(|| firing_between(program, &before, &after));
            let has_alternatives = graph.choices_of(from, graph.choices()) != taken;
            let cause = match (graph.successors(&taken) != *to, has_alternatives) {
                (true, _) => Cause::Chance,
                // In a game, paths are those of the opponents' strategy.
                (false, true)
                    if self.closed.controller.opponents.as_ref().is_some_and(|others| !others.meets(&left)) =>
                {
                    Cause::Opponent
                }
                (false, true) => scheduler,
                (false, false) => Cause::Forced,
            };
            steps.push(Step { cause: Some(cause), ..step(program, self.sources, after.clone(), firing.as_ref()) });
            (before, mode) = (after, next_mode);
        }
        Trace { legend: program.legend(), steps }
    }

    /// A bottom SCC that `start` can reach.
    pub(super) fn bottom(&self, edges: &<S::Graph as Closures>::Edges, start: &States<S>) -> States<S> {
        let graph = self.closed.graph();
        let mut candidates = graph.forward(edges, start, graph.states());
        loop {
            let pivot = self.choose(&candidates);
            let ahead = graph.forward(edges, &pivot, &candidates);
            candidates = ahead.minus(&graph.back(edges, &pivot, &ahead));
            if candidates.is_empty() {
                return ahead;
            }
            // The states that only lead into the rest hold no bottom SCC.
            candidates = graph.after_cycles(edges, &candidates);
        }
    }
}
