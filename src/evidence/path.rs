//! Shortest paths, the same on every engine.

use crate::diagnostic::{CommandPlace, Step, Trace};
use crate::graph::{Closures, Set, Space, States};
use crate::model::step::firing_between;
use crate::model::{Firing, Program};
use crate::source::Sources;
use crate::valuation::Valuation;

/// Steps between two counts of the states searched.
const UNCOUNTED_STEPS: usize = 64;

/// How far to search before giving a path up. No limit depends on the engine.
#[derive(Clone, Copy)]
pub struct SearchLimits {
    pub steps: usize,
    pub states: Option<u64>,
}

impl SearchLimits {
    pub const FULL: Self = Self { steps: 100_000, states: None };
    /// For a path that nobody asked for, and that should not take longer than the answer.
    pub const LIGHT: Self = Self { steps: 10_000, states: Some(1_000_000) };
}

/// A shortest path from `source` to `target`, as sets of one state. `choose` picks one state of a set.
pub fn shortest<G: Closures>(
    graph: &G,
    edges: &G::Edges,
    [source, target]: [&G::States; 2],
    effort: SearchLimits,
    choose: impl Fn(&G::States) -> G::States,
) -> Option<Vec<G::States>> {
    let mut layers = Vec::new();
    let mut frontier = source.clone();
    let relevant = graph.back(edges, target, graph.states());
    let mut unseen = relevant.clone();
    while !frontier.meets(target) {
        let is_past = |limit: u64| {
            (layers.len() + 1) % UNCOUNTED_STEPS == 0 && graph.count_states(&relevant.minus(&unseen)) > limit.into()
        };
        if frontier.is_empty() || layers.len() >= effort.steps || effort.states.is_some_and(is_past) {
            return None;
        }
        unseen.remove(&frontier);
        let next = graph.post(edges, &frontier, &unseen);
        layers.push(std::mem::replace(&mut frontier, next));
    }
    let mut path = vec![choose(&frontier.intersect(target))];
    for layer in layers.iter().rev() {
        path.push(choose(&graph.pre(edges, &path[path.len() - 1], layer)));
    }
    path.reverse();
    Some(path)
}

pub fn places(program: &Program, sources: &Sources, firing: &Firing) -> Vec<CommandPlace> {
    let commands = firing.commands.iter().map(|&id| &program.commands[id]);
    commands
        .map(|command| CommandPlace {
            module: program.modules[command.module].name.clone(),
            line: sources.line(command.span),
        })
        .collect()
}

pub fn step(program: &Program, sources: &Sources, state: Valuation, firing: Option<&Firing>) -> Step {
    Step {
        state,
        action: firing.and_then(|firing| program.action(firing)).map(str::to_owned),
        commands: firing.map(|firing| places(program, sources, firing)).unwrap_or_default(),
        cause: None,
    }
}

/// A shortest path from an initial state into `target`.
pub fn witness<S: Space>(space: &S, sources: &Sources, target: &States<S>, effort: SearchLimits) -> Option<Trace> {
    let graph = space.graph();
    let program = space.program();
    let least = |states: &States<S>| space.least(states).unwrap_or_default();
    let path =
        shortest(graph, &graph.all_edges(), [space.initial(), target], effort, |states| space.state(&least(states)))?;
    let mut steps: Vec<Step> = Vec::new();
    for state in path.iter().map(least) {
        let firing = steps.last().and_then(|last| firing_between(program, &last.state, &state));
        steps.push(step(program, sources, state, firing.as_ref()));
    }
    Some(Trace { legend: program.legend(), steps })
}
