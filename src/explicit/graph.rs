//! The graph of the explicit engine. Sets are compressed bitmaps, so that a step from a few
//! vertices costs little however large the graph is.

mod products;

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use num_bigint::BigUint;
use roaring::RoaringBitmap;

use crate::graph::{Adjacency, Closures, Listing, Set, Sets, Steps, Storage, Vertex, Vertices};
use crate::limits::spend;

impl Set for RoaringBitmap {
    fn is_empty(&self) -> bool {
        self.is_empty()
    }

    fn union(&self, other: &Self) -> Self {
        spend(cost(self) + cost(other));
        self | other
    }

    fn intersect(&self, other: &Self) -> Self {
        spend(cost(self).min(cost(other)));
        self & other
    }

    fn minus(&self, other: &Self) -> Self {
        spend(cost(self));
        self - other
    }

    fn meets(&self, other: &Self) -> bool {
        !self.is_disjoint(other)
    }

    fn is_subset(&self, other: &Self) -> bool {
        self.is_subset(other)
    }

    fn add(&mut self, other: &Self) {
        spend(cost(other));
        *self |= other;
    }

    fn remove(&mut self, other: &Self) {
        spend(cost(other));
        *self -= other;
    }
}

fn cost(set: &RoaringBitmap) -> u64 {
    2 + set.len() / 1024
}

fn members(set: &RoaringBitmap) -> impl Iterator<Item = u32> {
    spend(1 + set.len() / 2);
    set.iter()
}

pub(super) fn ascending(numbers: impl Iterator<Item = u32>) -> RoaringBitmap {
    RoaringBitmap::from_sorted_iter(numbers.dedup()).expect("the numbers ascend")
}

fn below(end: u32) -> RoaringBitmap {
    let mut set = RoaringBitmap::new();
    set.insert_range(0..end);
    set
}

fn unordered(numbers: impl Iterator<Item = u32>) -> RoaringBitmap {
    ascending(numbers.sorted_unstable())
}

#[derive(Clone)]
pub struct Edges {
    choices: Rc<RoaringBitmap>,
    has_loops: bool,
}

pub struct ExplicitGraph {
    adjacency: Adjacency,
    states: RoaringBitmap,
    choices: Rc<RoaringBitmap>,
    /// A product numbers its states and choices layer by layer.
    layers: u32,
}

impl ExplicitGraph {
    pub fn new(adjacency: Adjacency) -> Self {
        let [states, choices] = [adjacency.state_count(), adjacency.choice_count()].map(|count| below(count as u32));
        Self { adjacency, states, choices: Rc::new(choices), layers: 1 }
    }

    fn predecessors<'a>(&'a self, edges: &'a Edges, state: u32) -> impl Iterator<Item = u32> {
        let sources = self.adjacency.sources(state).iter().filter(|&&choice| edges.choices.contains(choice));
        sources.map(|&choice| self.adjacency.owner(choice)).filter(move |&other| edges.has_loops || other != state)
    }

    fn next_states<'a>(&'a self, edges: &'a Edges, state: u32) -> impl Iterator<Item = u32> {
        let choices = self.adjacency.choices(state).filter(|&choice| edges.choices.contains(choice));
        choices
            .flat_map(|choice| self.adjacency.targets(choice))
            .copied()
            .filter(move |&other| edges.has_loops || other != state)
    }
}

fn closure<I: Iterator<Item = u32>>(
    start: &RoaringBitmap,
    within: &RoaringBitmap,
    neighbours: impl Fn(u32) -> I,
) -> RoaringBitmap {
    let mut unseen = within.minus(start);
    let mut pending = members(start).collect_vec();
    while let Some(state) = pending.pop() {
        spend(2);
        pending.extend(neighbours(state).filter(|&next| RoaringBitmap::remove(&mut unseen, next)));
    }
    within.minus(&unseen)
}

impl Sets for ExplicitGraph {
    type States = RoaringBitmap;
    type Choices = RoaringBitmap;

    fn states(&self) -> &RoaringBitmap {
        &self.states
    }

    fn choices(&self) -> &RoaringBitmap {
        &self.choices
    }

    fn no_states(&self) -> RoaringBitmap {
        RoaringBitmap::new()
    }

    fn no_choices(&self) -> RoaringBitmap {
        RoaringBitmap::new()
    }

    fn count_states(&self, states: &RoaringBitmap) -> BigUint {
        states.len().into()
    }

    fn count_choices(&self, choices: &RoaringBitmap) -> BigUint {
        choices.len().into()
    }

    fn count_transitions(&self, choices: &RoaringBitmap) -> BigUint {
        members(choices).map(|choice| self.adjacency.targets(choice).len()).sum::<usize>().into()
    }

    fn exceeds(&self, vertices: &Vertices<Self>, limit: u64) -> bool {
        vertices.states.len() + vertices.choices.len() > limit
    }

    fn pick(&self, vertices: &Vertices<Self>) -> Vertices<Self> {
        let choice = vertices.choices.min().filter(|_| vertices.states.is_empty());
        Vertices { states: vertices.states.min().into_iter().collect(), choices: choice.into_iter().collect() }
    }
}

impl Steps for ExplicitGraph {
    fn is_chain(&self) -> bool {
        self.adjacency.choice_count() == self.adjacency.state_count()
    }

    fn choices_of(&self, states: &RoaringBitmap, among: &RoaringBitmap) -> RoaringBitmap {
        if states.len() == self.states.len() {
            return among.clone();
        }
        ascending(members(states).flat_map(|state| self.adjacency.choices(state))).intersect(among)
    }

    fn choices_into(&self, states: &RoaringBitmap, among: &RoaringBitmap) -> RoaringBitmap {
        if among.len() < states.len() {
            return ascending(
                members(among)
                    .filter(|&choice| self.adjacency.targets(choice).iter().any(|&target| states.contains(target))),
            );
        }
        unordered(members(states).flat_map(|state| self.adjacency.sources(state)).copied()).intersect(among)
    }

    fn owners(&self, choices: &RoaringBitmap) -> RoaringBitmap {
        ascending(members(choices).map(|choice| self.adjacency.owner(choice)))
    }

    fn successors(&self, choices: &RoaringBitmap) -> RoaringBitmap {
        unordered(members(choices).flat_map(|choice| self.adjacency.targets(choice)).copied())
    }

    fn one_each(&self, choices: &RoaringBitmap) -> RoaringBitmap {
        ascending(members(choices).dedup_by(|&one, &other| self.adjacency.owner(one) == self.adjacency.owner(other)))
    }

    fn groups(&self, choices: &RoaringBitmap) -> Vec<RoaringBitmap> {
        vec![choices.clone()]
    }

    fn idle_choices(&self) -> RoaringBitmap {
        ascending(
            members(&self.choices).filter(|&choice| self.adjacency.targets(choice) == [self.adjacency.owner(choice)]),
        )
    }
}

impl Closures for ExplicitGraph {
    type Edges = Edges;

    fn all_edges(&self) -> Edges {
        Edges { choices: self.choices.clone(), has_loops: true }
    }

    fn edges_of(&self, choices: &RoaringBitmap) -> Edges {
        Edges { choices: Rc::new(choices.clone()), has_loops: true }
    }

    fn staying_edges(&self, within: &RoaringBitmap) -> Edges {
        self.edges_of(&self.staying_choices(within, &self.choices))
    }

    fn without_loops(&self, edges: &Edges) -> Edges {
        Edges { has_loops: false, ..edges.clone() }
    }

    fn pre(&self, edges: &Edges, target: &RoaringBitmap, within: &RoaringBitmap) -> RoaringBitmap {
        unordered(members(target).flat_map(|state| self.predecessors(edges, state))).intersect(within)
    }

    fn post(&self, edges: &Edges, source: &RoaringBitmap, within: &RoaringBitmap) -> RoaringBitmap {
        unordered(members(source).flat_map(|state| self.next_states(edges, state))).intersect(within)
    }

    fn back(&self, edges: &Edges, target: &RoaringBitmap, within: &RoaringBitmap) -> RoaringBitmap {
        closure(target, within, |state| self.predecessors(edges, state))
    }

    fn forward(&self, edges: &Edges, source: &RoaringBitmap, within: &RoaringBitmap) -> RoaringBitmap {
        closure(source, within, |state| self.next_states(edges, state))
    }
}

impl Storage for ExplicitGraph {
    fn listing(&self) -> Option<&dyn Listing<Self>> {
        Some(self)
    }
}

impl Listing<ExplicitGraph> for ExplicitGraph {
    fn adjacency(&self) -> &Adjacency {
        &self.adjacency
    }

    fn flags(&self, vertices: &Vertices<Self>) -> FixedBitSet {
        let mut flags = FixedBitSet::with_capacity(self.adjacency.vertex_count());
        for (set, offset) in [(&vertices.states, 0), (&vertices.choices, self.adjacency.state_count())] {
            let mut members = set.iter();
            while let Some(run) = members.next_range() {
                flags.insert_range(offset + *run.start() as usize..offset + *run.end() as usize + 1);
            }
        }
        flags
    }

    fn states_from(&self, flags: &FixedBitSet) -> RoaringBitmap {
        let words = &flags.as_slice()[..self.adjacency.state_count().div_ceil(usize::BITS as usize)];
        RoaringBitmap::from_lsb0_bytes(0, &words.iter().flat_map(|word| word.to_le_bytes()).collect_vec())
            & &self.states
    }

    fn vertices_from(&self, members: &[Vertex]) -> Vertices<Self> {
        let states =
            members.iter().filter(|&&vertex| self.adjacency.is_state(vertex)).map(|state| state.index() as u32);
        Vertices {
            states: unordered(states),
            choices: unordered(members.iter().filter_map(|&vertex| self.adjacency.as_choice(vertex))),
        }
    }
}
