//! WinLose: decides bottom SCCs and their attractors, so winning states are found early too.

use crate::graph::{Set, Steps, Vertices};
use crate::solve::Solver;
use crate::solve::subgraph::{Side, Subgraph};

pub fn solve<G: Steps>(solver: Solver<'_, G>, subgraph: Subgraph<'_, G>, target: &G::States) -> G::States {
    let mut verdicts = Verdicts::new(subgraph, target);
    while !verdicts.subgraph.is_settled() {
        solver.tally.iteration();
        let bottoms = verdicts.bottom_sccs(solver, &verdicts.subgraph.remaining);
        verdicts.settle(&bottoms);
    }
    verdicts.winning
}

/// The undecided vertices S, and the winning states W1.
pub struct Verdicts<'a, G: Steps> {
    pub subgraph: Subgraph<'a, G>,
    pub winning: G::States,
    target: &'a G::States,
    /// The choices with an edge into W1. The edge itself has left the subgraph with its end.
    lucky: G::Choices,
}

/// Bottom SCCs, by whether they win.
pub struct Bottoms<G: Steps> {
    winning: Vertices<G>,
    losing: Vertices<G>,
}

impl<'a, G: Steps> Verdicts<'a, G> {
    pub fn new(subgraph: Subgraph<'a, G>, target: &'a G::States) -> Self {
        Self { winning: subgraph.graph.no_states(), lucky: subgraph.graph.no_choices(), subgraph, target }
    }

    pub fn judge(&self, sccs: impl IntoIterator<Item = Vertices<G>>) -> Bottoms<G> {
        let mut bottoms = Bottoms { winning: self.subgraph.none(), losing: self.subgraph.none() };
        for scc in sccs {
            let wins = scc.states.meets(self.target) || scc.choices.meets(&self.lucky);
            if wins { &mut bottoms.winning } else { &mut bottoms.losing }.add(&scc);
        }
        bottoms
    }

    /// Decomposes a part of the subgraph that no edge leaves.
    pub fn bottom_sccs(&self, solver: Solver<'_, G>, part: &Vertices<G>) -> Bottoms<G> {
        self.judge(solver.bottom_components(&self.subgraph, part))
    }

    /// Returns the remaining vertices that have lost an edge.
    pub fn settle(&mut self, bottoms: &Bottoms<G>) -> Vertices<G> {
        let won = self.subgraph.remove_attractor(Side::Scheduler, &bottoms.winning);
        let lost = self.subgraph.remove_attractor(Side::Chance, &bottoms.losing);
        self.winning.add(&won.states);
        // A choice with an edge to a losing state is gone, so those that remain lost theirs to W1.
        let touched = self.subgraph.pre(&won.union(&lost));
        self.lucky.add(&touched.choices);
        touched
    }
}
