//! The strongly connected components of a part of the bipartite graph, as a list.

use fixedbitset::FixedBitSet;

use crate::graph::{Adjacency, SccSearch, Vertex};
use crate::solve::Tally;

/// Components in bottom-up order.
#[derive(Default)]
pub struct Components {
    vertices: Vec<Vertex>,
    /// Where each ends, and whether no edge leaves it.
    ends: Vec<(u32, bool)>,
}

impl Components {
    pub fn iter(&self) -> impl Iterator<Item = (&[Vertex], bool)> {
        let starts = std::iter::once(0).chain(self.ends.iter().map(|(end, _)| *end));
        starts
            .zip(&self.ends)
            .map(|(start, &(end, is_bottom))| (&self.vertices[start as usize..end as usize], is_bottom))
    }
}

/// Each call costs only as much as the part that it explores.
pub struct Decomposer<'a> {
    edges: &'a Adjacency,
    tally: &'a Tally,
    search: SccSearch,
}

impl<'a> Decomposer<'a> {
    pub fn new(edges: &'a Adjacency, tally: &'a Tally) -> Self {
        Self { edges, tally, search: SccSearch::new(edges.vertex_count()) }
    }

    /// The components that the roots can reach `within` some vertices.
    pub fn decompose(&mut self, within: &FixedBitSet, roots: impl Iterator<Item = Vertex>) -> Components {
        let inside = |vertex: Vertex| within.contains(vertex.index()).then_some(vertex.index() as u32);
        let successors = |vertex: u32| {
            let all = self.edges.successors(Vertex::new(vertex as usize));
            all.inspect(|_| self.tally.edges.update(|edges| edges + 1)).filter_map(inside)
        };
        let mut found = Components::default();
        self.search.run(roots.filter_map(inside), successors, |scc| {
            found.vertices.extend(scc.members.iter().map(|&member| Vertex::new(member as usize)));
            found.ends.push((found.vertices.len() as u32, scc.is_bottom));
        });
        self.search.forget(found.vertices.iter().map(|vertex| vertex.index() as u32));
        found
    }
}
