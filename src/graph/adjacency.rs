//! A bipartite graph stored edge by edge.

use std::cell::OnceCell;
use std::ops::Range;

use fixedbitset::FixedBitSet;
use itertools::Either;

use super::sets::{Sets, Vertices};
use crate::ids::id_type;
use crate::limits::{Stop, spend, stop};

id_type!(
    /// States are numbered first, then choices.
    Vertex
);

/// How a graph is stored. Only a solver asks, when it is made, so that it can pick the algorithms that fit.
pub trait Storage: Sets {
    /// The edges one by one, if the engine stores them so.
    fn listing(&self) -> Option<&dyn Listing<Self>> {
        None
    }
}

/// Access to a graph's edges, for the algorithms that take one edge at a time.
pub trait Listing<G: Sets> {
    fn adjacency(&self) -> &Adjacency;
    fn flags(&self, vertices: &Vertices<G>) -> FixedBitSet;
    fn states_from(&self, flags: &FixedBitSet) -> G::States;
    fn vertices_from(&self, members: &[Vertex]) -> Vertices<G>;
}

/// Lists of numbers, laid end to end.
pub(super) struct PackedLists {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl PackedLists {
    /// For each number below `count`, those of the given rows that have it. The rows come in ascending order.
    pub fn reversed<'a, I>(count: usize, rows: impl Fn() -> I) -> Self
    where
        I: DoubleEndedIterator<Item = (u32, &'a [u32])>,
    {
        let mut starts = vec![0u32; count + 1];
        rows().flat_map(|(_, row)| row).for_each(|&item| starts[item as usize] += 1);
        (1..starts.len()).for_each(|item| starts[item] += starts[item - 1]);
        let mut items = vec![0; starts[count] as usize];
        for (index, row) in rows().rev() {
            spend(u64::from(index % 4 == 0));
            for &item in row {
                starts[item as usize] -= 1;
                items[starts[item as usize] as usize] = index;
            }
        }
        Self { starts, items }
    }

    #[inline]
    pub fn row(&self, index: usize) -> &[u32] {
        &self.items[self.starts[index] as usize..self.starts[index + 1] as usize]
    }
}

pub struct Adjacency {
    /// The choices of a state are consecutive.
    first_choice: Vec<u32>,
    owner: Vec<u32>,
    targets: PackedLists,
    sources: OnceCell<PackedLists>,
}

impl Adjacency {
    #[inline]
    pub fn state_count(&self) -> usize {
        self.first_choice.len() - 1
    }

    pub fn choice_count(&self) -> usize {
        self.owner.len()
    }

    pub fn vertex_count(&self) -> usize {
        self.state_count() + self.choice_count()
    }

    pub fn transition_count(&self) -> usize {
        self.targets.items.len()
    }

    #[inline]
    pub fn choices(&self, state: u32) -> Range<u32> {
        self.first_choice[state as usize]..self.first_choice[state as usize + 1]
    }

    #[inline]
    pub fn owner(&self, choice: u32) -> u32 {
        self.owner[choice as usize]
    }

    #[inline]
    pub fn targets(&self, choice: u32) -> &[u32] {
        self.targets.row(choice as usize)
    }

    /// The choices that may lead to a state. The first call takes linear time.
    #[inline]
    pub fn sources(&self, state: u32) -> &[u32] {
        self.sources.get_or_init(|| self.reversed()).row(state as usize)
    }

    fn reversed(&self) -> PackedLists {
        PackedLists::reversed(self.state_count(), || {
            (0..self.choice_count() as u32).map(|own| (own, self.targets(own)))
        })
    }

    pub fn is_state(&self, vertex: Vertex) -> bool {
        vertex.index() < self.state_count()
    }

    #[inline]
    pub fn choice_vertex(&self, choice: u32) -> Vertex {
        Vertex::new(self.state_count() + choice as usize)
    }

    #[inline]
    pub fn as_choice(&self, vertex: Vertex) -> Option<u32> {
        vertex.index().checked_sub(self.state_count()).map(|choice| choice as u32)
    }

    pub fn successors(&self, vertex: Vertex) -> impl Iterator<Item = Vertex> {
        match self.as_choice(vertex) {
            Some(choice) => Either::Left(self.targets(choice).iter().map(|&state| Vertex::new(state as usize))),
            None => Either::Right(self.choices(vertex.index() as u32).map(|choice| self.choice_vertex(choice))),
        }
    }

    /// The successor at a position of [`Self::successors`], in constant time.
    pub fn successor(&self, vertex: Vertex, position: u32) -> Option<Vertex> {
        match self.as_choice(vertex) {
            Some(choice) => self.targets(choice).get(position as usize).map(|&state| Vertex::new(state as usize)),
            None => self.choices(vertex.index() as u32).nth(position as usize).map(|choice| self.choice_vertex(choice)),
        }
    }
}

/// Takes the states in order, each with its choices.
pub struct AdjacencyBuilder(Adjacency);

impl Default for AdjacencyBuilder {
    fn default() -> Self {
        let targets = PackedLists { starts: vec![0], items: Vec::new() };
        Self(Adjacency { first_choice: vec![0], owner: Vec::new(), targets, sources: OnceCell::new() })
    }
}

impl AdjacencyBuilder {
    /// Adds a choice to the current state. The targets must be distinct.
    #[inline]
    pub fn add_choice(&mut self, targets: impl IntoIterator<Item = u32>) {
        let graph = &mut self.0;
        graph.owner.push(graph.state_count() as u32);
        graph.targets.items.extend(targets);
        graph.targets.starts.push(graph.transition_count() as u32);
        // There are no more states or choices than transitions, so every vertex gets a number.
        if graph.transition_count() >= i32::MAX as usize {
            stop(Stop::OutOfMemory);
        }
    }

    #[inline]
    pub fn end_state(&mut self) {
        self.0.first_choice.push(self.0.choice_count() as u32);
    }

    pub fn bytes(&self) -> usize {
        4 * (self.0.state_count() + 2 * self.0.choice_count() + self.0.transition_count())
    }

    pub fn finish(self) -> Adjacency {
        self.0
    }
}
