//! The remaining vertices of a listed graph, with counters that make attractors linear.

use fixedbitset::FixedBitSet;

use crate::graph::{Adjacency, Listing, Steps, Vertex, Vertices};
use crate::limits::spend;
use crate::solve::Tally;
use crate::solve::problem::Buchi;
use crate::solve::subgraph::Side;

pub struct ListedSubgraph<'a> {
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

impl<'a> ListedSubgraph<'a> {
    /// The largest sub-MDP within the problem's states.
    pub fn new<G: Steps>(graph: &G, listing: &'a dyn Listing<G>, tally: &'a Tally, problem: &Buchi<'_, G>) -> Self {
        let flags = |states: &G::States| listing.flags(&Vertices::of_states(graph, states.clone()));
        let edges = listing.adjacency();
        let remaining = listing.flags(&problem.vertices(graph));
        let mut degrees = vec![0; edges.vertex_count()];
        for choice in remaining.ones().filter_map(|vertex| edges.as_choice(Vertex::new(vertex))) {
            degrees[edges.choice_vertex(choice).index()] = edges.targets(choice).len() as u32;
            degrees[edges.owner(choice) as usize] += 1;
        }
        spend(edges.vertex_count() as u64 / 16);
        let focus = flags(problem.focus.unwrap_or(graph.states()));
        let mut subgraph = Self {
            edges,
            tally,
            target: flags(problem.target),
            degrees,
            touched: Vec::new(),
            is_touched: FixedBitSet::with_capacity(edges.vertex_count()),
            undecided: focus.count_ones(..),
            focus,
            remaining,
        };
        subgraph
            .remove_attractor(Side::Chance, flags(&graph.complement(problem.within)).ones().map(Vertex::new).collect());
        subgraph
    }

    #[inline]
    pub fn has(&self, vertex: Vertex) -> bool {
        self.remaining.contains(vertex.index())
    }

    pub fn is_settled(&self) -> bool {
        self.undecided == 0
    }

    pub fn vertices(&self) -> impl Iterator<Item = Vertex> {
        self.remaining.ones().map(Vertex::new)
    }

    #[inline]
    pub fn count_edges(&self, count: usize) {
        self.tally.follow_edges(count);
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

    #[inline]
    fn take(&mut self, vertex: Vertex) {
        self.remaining.remove(vertex.index());
        self.undecided -= usize::from(self.focus.contains(vertex.index()));
    }

    /// Removes distinct remaining vertices with their attractor, and returns all that went.
    pub fn remove_attractor(&mut self, side: Side, mut removed: Vec<Vertex>) -> Vec<Vertex> {
        let edges = self.edges;
        removed.iter().for_each(|&vertex| self.take(vertex));
        let mut next = 0;
        while let Some(&vertex) = removed.get(next) {
            next += 1;
            if let Some(choice) = edges.as_choice(vertex) {
                self.count_edges(1);
                self.lose_edge(Vertex::new(edges.owner(choice) as usize), side == Side::Scheduler, &mut removed);
                continue;
            }
            let sources = edges.sources(vertex.index() as u32);
            self.count_edges(sources.len());
            for &choice in sources {
                self.lose_edge(edges.choice_vertex(choice), side == Side::Chance, &mut removed);
            }
        }
        removed
    }

    /// Removes one trap after another with its attractor, until `find_trap` finds none or all is settled.
    pub fn remove_traps(&mut self, mut find_trap: impl FnMut(&mut Self) -> Vec<Vertex>) {
        while !self.is_settled() {
            self.tally.iteration();
            let trap = find_trap(self);
            if trap.is_empty() {
                break;
            }
            self.remove_attractor(Side::Chance, trap);
        }
    }

    /// A vertex `follows` the edge if it belongs to the attracting side, and must if it has no other.
    #[inline(always)]
    fn lose_edge(&mut self, vertex: Vertex, follows: bool, removed: &mut Vec<Vertex>) {
        if !self.has(vertex) {
            return;
        }
        if !follows {
            self.degrees[vertex.index()] -= 1;
        }
        if follows || self.degrees[vertex.index()] == 0 {
            self.take(vertex);
            removed.push(vertex);
        } else if !self.is_touched.put(vertex.index()) {
            self.touched.push(vertex);
        }
    }

    /// The remaining vertices with no path to the target.
    ///
    /// States are numbered breadth first, so most edges lead upward. Taking the highest state first
    /// then reads the graph nearly in order, which is several times faster than a queue or a stack.
    pub fn cut_off_from_target(&self) -> Vec<Vertex> {
        let edges = self.edges;
        let mut unseen = self.remaining.clone();
        unseen.difference_with(&self.target);
        let mut behind = Vec::new();
        for cursor in (0..edges.state_count() as u32).rev() {
            if self.remaining.contains(cursor as usize) && !unseen.contains(cursor as usize) {
                behind.push(cursor);
            }
            while let Some(state) = behind.pop() {
                let sources = edges.sources(state);
                let mut followed = sources.len();
                for &choice in sources {
                    let vertex = edges.choice_vertex(choice).index();
                    if !unseen.contains(vertex) {
                        continue;
                    }
                    unseen.remove(vertex);
                    followed += 1;
                    let owner = edges.owner(choice);
                    if unseen.contains(owner as usize) {
                        unseen.remove(owner as usize);
                        if owner >= cursor {
                            behind.push(owner);
                        }
                    }
                }
                self.count_edges(followed);
            }
        }
        unseen.ones().map(Vertex::new).collect()
    }
}
