//! The remaining vertices of a listed graph, with counters that make attractors linear.

use fixedbitset::FixedBitSet;

use crate::graph::{Adjacency, Graph, Listing, Vertex, Vertices};
use crate::limits::spend;
use crate::solve::Tally;
use crate::solve::arena::Side;
use crate::solve::buchi::Buchi;

pub struct Board<'a> {
    pub edges: &'a Adjacency,
    pub tally: &'a Tally,
    pub remaining: FixedBitSet,
    pub target: FixedBitSet,
    /// For each remaining vertex, its edges to remaining ones.
    degrees: Vec<u32>,
    /// The vertices that have lost an edge. May hold removed ones until `touched` is asked.
    touched: Vec<Vertex>,
    is_touched: FixedBitSet,
    /// The states of interest, and how many of them remain.
    focus: FixedBitSet,
    undecided: usize,
}

impl<'a> Board<'a> {
    /// The largest sub-MDP within the problem's states.
    pub fn new<G: Graph>(graph: &G, listing: &'a dyn Listing<G>, tally: &'a Tally, problem: &Buchi<'_, G>) -> Self {
        let flags = |states: &G::States| listing.flags(&Vertices::of_states(graph, states.clone()));
        let (edges, remaining) = (listing.adjacency(), listing.flags(&problem.playground(graph)));
        let degree = |vertex: usize| {
            edges.successors(Vertex::new(vertex)).filter(|next| remaining.contains(next.index())).count() as u32
        };
        let focus = flags(problem.focus.unwrap_or(graph.states()));
        let mut board = Self {
            edges,
            tally,
            target: flags(problem.target),
            degrees: (0..edges.vertex_count()).map(degree).collect(),
            touched: Vec::new(),
            is_touched: FixedBitSet::with_capacity(edges.vertex_count()),
            undecided: focus.count_ones(..),
            focus,
            remaining,
        };
        board
            .remove_attractor(Side::Chance, flags(&graph.complement(problem.within)).ones().map(Vertex::new).collect());
        board
    }

    pub fn has(&self, vertex: Vertex) -> bool {
        self.remaining.contains(vertex.index())
    }

    pub fn is_settled(&self) -> bool {
        self.undecided == 0
    }

    pub fn vertices(&self) -> impl Iterator<Item = Vertex> {
        self.remaining.ones().map(Vertex::new)
    }

    pub fn count_edge(&self) {
        spend(1);
        self.tally.edges.update(|edges| edges + 1);
    }

    /// ⌊√m⌋, for the m edges that leave these vertices.
    pub fn default_threshold(&self, vertices: impl Iterator<Item = Vertex>) -> u64 {
        vertices.map(|vertex| u64::from(self.degrees[vertex.index()])).sum::<u64>().isqrt()
    }

    /// The remaining vertices that have lost an edge since `forget_touched` and that `keep` accepts.
    pub fn touched(&mut self, keep: impl Fn(Vertex) -> bool) -> &[Vertex] {
        self.touched.retain(|&vertex| {
            let kept = self.remaining.contains(vertex.index()) && keep(vertex);
            self.is_touched.set(vertex.index(), kept);
            kept
        });
        &self.touched
    }

    pub fn forget_touched(&mut self) {
        self.touched(|_| false);
    }

    fn take(&mut self, vertex: Vertex) {
        self.remaining.remove(vertex.index());
        self.undecided -= usize::from(self.focus.contains(vertex.index()));
    }

    /// Removes distinct remaining vertices with their attractor, and returns all that went.
    pub fn remove_attractor(&mut self, side: Side, mut removed: Vec<Vertex>) -> Vec<Vertex> {
        removed.iter().for_each(|&vertex| self.take(vertex));
        let mut next = 0;
        while let Some(&vertex) = removed.get(next) {
            next += 1;
            for source in self.edges.predecessors(vertex) {
                self.count_edge();
                if !self.has(source) {
                    continue;
                }
                self.degrees[source.index()] -= 1;
                if self.edges.is_state(source) == (side == Side::Scheduler) || self.degrees[source.index()] == 0 {
                    self.take(source);
                    removed.push(source);
                } else if !self.is_touched.put(source.index()) {
                    self.touched.push(source);
                }
            }
        }
        removed
    }
}
