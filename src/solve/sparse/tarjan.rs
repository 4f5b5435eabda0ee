//! Tarjan's SCC algorithm, without recursion: linear time.

use fixedbitset::FixedBitSet;

use crate::graph::{Adjacency, Vertex};
use crate::limits::spend;
use crate::solve::Tally;

const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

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

struct Visit {
    vertex: Vertex,
    next_edge: u32,
    lowest: u32,
    has_exit: bool,
}

/// Keeps its table between calls, so that each costs only as much as the part it explores.
pub struct Tarjan<'a> {
    edges: &'a Adjacency,
    tally: &'a Tally,
    /// A vertex's place on the stack, from 1.
    places: Vec<u32>,
}

impl<'a> Tarjan<'a> {
    pub fn new(edges: &'a Adjacency, tally: &'a Tally) -> Self {
        Self { edges, tally, places: vec![UNSEEN; edges.vertex_count()] }
    }

    /// The components that the roots can reach `within` some vertices.
    pub fn decompose(&mut self, within: &FixedBitSet, roots: impl Iterator<Item = Vertex>) -> Components {
        let mut found = Components::default();
        let (mut stack, mut path) = (Vec::new(), Vec::new());
        for root in roots.filter(|root| within.contains(root.index())) {
            if self.places[root.index()] == UNSEEN {
                path.push(self.open(root, &mut stack));
            }
            while let Some(visit) = path.last_mut() {
                spend(1);
                let Some(next) = self.edges.successor(visit.vertex, visit.next_edge) else {
                    self.close(&mut path, &mut stack, &mut found);
                    continue;
                };
                visit.next_edge += 1;
                self.tally.edges.update(|edges| edges + 1);
                match self.places[next.index()] {
                    _ if !within.contains(next.index()) => {}
                    UNSEEN => path.push(self.open(next, &mut stack)),
                    DONE => visit.has_exit = true,
                    place => visit.lowest = visit.lowest.min(place),
                }
            }
        }
        found.vertices.iter().for_each(|vertex| self.places[vertex.index()] = UNSEEN);
        found
    }

    fn open(&mut self, vertex: Vertex, stack: &mut Vec<Vertex>) -> Visit {
        stack.push(vertex);
        self.places[vertex.index()] = stack.len() as u32;
        Visit { vertex, next_edge: 0, lowest: stack.len() as u32, has_exit: false }
    }

    fn close(&mut self, path: &mut Vec<Visit>, stack: &mut Vec<Vertex>, found: &mut Components) {
        let Some(visit) = path.pop() else { return };
        let is_root = visit.lowest == self.places[visit.vertex.index()];
        if is_root {
            for member in stack.drain(visit.lowest as usize - 1..) {
                self.places[member.index()] = DONE;
                found.vertices.push(member);
            }
            found.ends.push((found.vertices.len() as u32, !visit.has_exit));
        }
        if let Some(parent) = path.last_mut() {
            parent.lowest = parent.lowest.min(visit.lowest);
            parent.has_exit |= is_root || visit.has_exit;
        }
    }
}
