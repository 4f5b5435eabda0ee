//! Algorithms on a graph. Knows no PRISM and no BDD.

mod acceptance;
pub mod bounded;
mod buchi;
mod game;
pub mod mec;
mod objective;
mod problem;
mod rewards;
pub mod scc;
mod sparse;
pub mod strategy;
mod subgraph;

use std::cell::Cell;

pub use acceptance::{Acceptance, Region};
pub use objective::{Objective, Quantifier, Solution};

use crate::graph::{Closures, Listing, Safety, Steps, Storage};
use problem::Buchi;

/// How to solve a Büchi objective, to which all others reduce.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Algorithm {
    /// The classical rounds, with help where they are many
    #[default]
    Auto,
    /// Remove what cannot reach the target, and repeat
    Classical,
    /// Search forward from the vertices that lost an edge
    Improved,
    /// Like `improved`, with a backward search alongside
    Dovetail,
    /// Settle the bottom SCCs, and repeat
    WinLose,
    /// Like `win-lose`, finding bottom SCCs by local searches
    ImprovedWinLose,
}

/// How to decompose a graph into strongly connected components.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum SccAlgorithm {
    /// Closures, with trivial components trimmed in bulk
    #[default]
    Auto,
    /// Gentilini, Piazza and Policriti's search along skeletons
    Skeleton,
    /// The same, cutting skeletons short where they rejoin the component
    ImprovedSkeleton,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    pub algorithm: Algorithm,
    pub scc_algorithm: SccAlgorithm,
    /// The k that parts Case 1 from Case 2. `None` is ⌊√m⌋.
    pub threshold: Option<u64>,
}

/// What solving has cost so far.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    /// Pre, Post and CPre operations on sets. A closure counts as one.
    pub steps: Cell<u64>,
    /// Edges followed one at a time.
    pub edges: Cell<u64>,
    /// Passes of a main loop.
    pub iterations: Cell<u64>,
    pub buchi_calls: Cell<u64>,
}

impl Tally {
    pub fn reset(&self) {
        [&self.steps, &self.edges, &self.iterations, &self.buchi_calls].into_iter().for_each(|counter| counter.set(0));
    }

    fn step(&self) {
        crate::limits::spend(1);
        crate::limits::note_step();
        self.steps.update(|steps| steps + 1);
    }

    #[inline]
    fn follow_edges(&self, count: usize) {
        crate::limits::spend(count.div_ceil(4) as u64);
        self.edges.update(|edges| edges + count as u64);
    }

    fn iteration(&self) {
        self.iterations.update(|iterations| iterations + 1);
    }
}

pub struct Solver<'a, G: Steps> {
    pub graph: &'a G,
    pub settings: Settings,
    pub tally: &'a Tally,
    /// Only the choice of an algorithm looks at this.
    listing: Option<&'a dyn Listing<G>>,
}

impl<'a, G: Steps + Storage> Solver<'a, G> {
    pub fn new(graph: &'a G, settings: Settings, tally: &'a Tally) -> Self {
        Self { graph, settings, tally, listing: graph.listing() }
    }
}

impl<G: Steps> Clone for Solver<'_, G> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<G: Steps> Copy for Solver<'_, G> {}

impl<G: Closures> Solver<'_, G> {
    /// The states with a path to `target` that stays `within`, as one counted closure.
    fn back(&self, target: &G::States, within: &G::States) -> G::States {
        self.tally.step();
        self.graph.back(&self.graph.all_edges(), target, within)
    }

    /// Counts as one step, as a closure does.
    fn safe_part(&self, problem: &Safety<'_, G>) -> G::States {
        self.tally.step();
        self.graph.safe_part(problem)
    }
}
