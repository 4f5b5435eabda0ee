//! The remaining vertex set S of the paper, with the operators that work inside it.
//!
//! Each `pre`, `post` and `cpre` is one symbolic step. The searches feed them only the vertices
//! found last, which takes the same steps as feeding them everything and is cheaper.

use std::collections::VecDeque;

use num_traits::ToPrimitive;

use super::{Solver, Tally};
use crate::graph::{Set, Steps, Vertices};

/// Who is trying to force a visit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Chance,
    Scheduler,
}

pub struct Subgraph<'a, G: Steps> {
    pub graph: &'a G,
    pub tally: &'a Tally,
    pub remaining: Vertices<G>,
    /// The states that the caller cares about, if not all.
    pub focus: Option<&'a G::States>,
}

impl<'a, G: Steps> Subgraph<'a, G> {
    pub fn new(solver: Solver<'a, G>, remaining: Vertices<G>) -> Self {
        Self { graph: solver.graph, tally: solver.tally, remaining, focus: None }
    }

    pub fn none(&self) -> Vertices<G> {
        Vertices::none(self.graph)
    }

    /// Whether no state of interest is left to decide.
    pub fn is_settled(&self) -> bool {
        self.focus.map_or(self.remaining.is_empty(), |focus| !self.remaining.states.meets(focus))
    }

    /// The predecessors of `vertices` among `bounds`.
    pub fn pre_in(&self, vertices: &Vertices<G>, bounds: &Vertices<G>) -> Vertices<G> {
        self.tally.step();
        Vertices {
            states: self.graph.owners(&vertices.choices).intersect(&bounds.states),
            choices: self.graph.choices_into(&vertices.states, &bounds.choices),
        }
    }

    pub fn post_in(&self, vertices: &Vertices<G>, bounds: &Vertices<G>) -> Vertices<G> {
        self.tally.step();
        Vertices {
            states: self.graph.successors(&vertices.choices).intersect(&bounds.states),
            choices: self.graph.choices_of(&vertices.states, &bounds.choices),
        }
    }

    pub fn pre(&self, vertices: &Vertices<G>) -> Vertices<G> {
        self.pre_in(vertices, &self.remaining)
    }

    pub fn post(&self, vertices: &Vertices<G>) -> Vertices<G> {
        self.post_in(vertices, &self.remaining)
    }

    /// The vertices `outside` a set from which `side` forces the next step into it, given the
    /// members that joined it last.
    fn cpre(&self, side: Side, newest: &Vertices<G>, outside: &Vertices<G>) -> Vertices<G> {
        let mut forced = self.pre_in(newest, outside);
        match side {
            Side::Chance => forced.states.remove(&self.graph.owners_among(&forced.states, &outside.choices)),
            Side::Scheduler => {
                let escapes = self.graph.successors(&forced.choices).intersect(&outside.states);
                forced.choices.remove(&self.graph.choices_into(&escapes, &forced.choices));
            }
        }
        forced
    }

    /// Removes `vertices` with their attractor, and returns all that went.
    pub fn remove_attractor(&mut self, side: Side, vertices: &Vertices<G>) -> Vertices<G> {
        let (mut attractor, mut newest) = (vertices.clone(), vertices.clone());
        while !newest.is_empty() {
            self.remaining.remove(&newest);
            newest = self.cpre(side, &newest, &self.remaining);
            attractor.add(&newest);
        }
        attractor
    }

    /// Removes a trap with its attractor. The vertices that lose an edge by that join `touched`.
    pub fn remove_trap(&mut self, trap: &Vertices<G>, touched: &mut Vertices<G>) {
        let removed = self.remove_attractor(Side::Chance, trap);
        touched.remove(&removed);
        touched.add(&self.pre(&removed));
    }

    /// The remaining vertices with no path to a remaining `target` state.
    pub fn cut_off_from(&self, target: &G::States) -> Vertices<G> {
        let graph = self.graph;
        let target = target.intersect(&self.remaining.states);
        let mut unseen = self.remaining.clone();
        let mut newest = Vertices::of_states(graph, target);
        while !newest.is_empty() {
            unseen.remove(&newest);
            newest = self.pre_in(&newest, &unseen);
        }
        unseen
    }

    /// ⌊√m⌋, where m counts the edges into and out of the remaining choices.
    pub fn default_threshold(&self) -> u64 {
        let edges =
            self.graph.count_choices(&self.remaining.choices) + self.graph.count_transitions(&self.remaining.choices);
        edges.sqrt().to_u64().unwrap_or(u64::MAX)
    }

    /// A search from each of the vertices, the lowest first.
    pub fn searches_from(&self, vertices: &Vertices<G>) -> Vec<BreadthFirst<G>> {
        let mut rest = vertices.clone();
        let next = || {
            let vertex = Some(self.graph.pick(&rest)).filter(|vertex| !vertex.is_empty())?;
            rest.remove(&vertex);
            Some(BreadthFirst::new(vertex))
        };
        std::iter::from_fn(next).collect()
    }
}

/// Forward searches that take one step each, in turn.
pub struct LockStep<G: Steps>(VecDeque<BreadthFirst<G>>);

pub enum Turn<G: Steps> {
    /// A search has taken a step, and goes on.
    Grown,
    /// All that some search can reach, or nothing if every one has been dropped.
    Finished(Vertices<G>),
}

impl<G: Steps> LockStep<G> {
    pub fn new(subgraph: &Subgraph<'_, G>, starts: &Vertices<G>) -> Self {
        Self(subgraph.searches_from(starts).into())
    }

    /// Drops the next searches for as long as they are known to reach the target, and advances one.
    pub fn turn(&mut self, subgraph: &Subgraph<'_, G>, reaches_target: impl Fn(&BreadthFirst<G>) -> bool) -> Turn<G> {
        let Some(mut search) = std::iter::from_fn(|| self.0.pop_front()).find(|search| !reaches_target(search)) else {
            return Turn::Finished(subgraph.none());
        };
        if !search.grow(|frontier| subgraph.post(frontier)) {
            return Turn::Finished(search.seen);
        }
        self.0.push_back(search);
        Turn::Grown
    }
}

/// A breadth-first search that advances on request.
pub struct BreadthFirst<G: Steps> {
    pub seen: Vertices<G>,
    pub frontier: Vertices<G>,
}

impl<G: Steps> BreadthFirst<G> {
    pub fn new(start: Vertices<G>) -> Self {
        Self { seen: start.clone(), frontier: start }
    }

    /// Takes one step, and tells whether that found anything new.
    pub fn grow(&mut self, step: impl FnOnce(&Vertices<G>) -> Vertices<G>) -> bool {
        self.frontier = step(&self.frontier).minus(&self.seen);
        self.seen.add(&self.frontier);
        !self.frontier.is_empty()
    }
}
