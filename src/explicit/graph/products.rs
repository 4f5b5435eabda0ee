//! Products of the explicit graph: a copy of it for each automaton state, which is its layer.

use std::ops::Range;

use roaring::RoaringBitmap;

use super::{ExplicitGraph, ascending, members};
use crate::graph::{AdjacencyBuilder, AutomatonState, Products, TransitionTable};
use crate::limits::{Stop, memory_allowance, stop};

/// The members in a range, counted from its start.
fn shifted(set: &RoaringBitmap, range: Range<u32>) -> RoaringBitmap {
    ascending(set.range(range.clone()).map(|number| number - range.start))
}

impl ExplicitGraph {
    /// A product, whose states `fill_layer` adds layer by layer.
    fn with_layers(&self, layers: usize, mut fill_layer: impl FnMut(AutomatonState, &mut AdjacencyBuilder)) -> Self {
        let entries = (layers * (self.adjacency.vertex_count() + self.adjacency.transition_count())) as u64;
        if entries > i32::MAX as u64 || 8 * entries > memory_allowance() {
            stop(Stop::OutOfMemory);
        }
        let mut builder = AdjacencyBuilder::default();
        (0..layers).for_each(|layer| fill_layer(AutomatonState::new(layer), &mut builder));
        Self { layers: layers as u32, ..Self::new(builder.finish()) }
    }

    /// Adds a copy of the graph in which each choice of each state leads into its `next_mode`.
    fn add_layer(&self, builder: &mut AdjacencyBuilder, next_mode: impl Fn(u32, u32) -> AutomatonState) {
        for state in members(&self.states) {
            for choice in self.adjacency.choices(state) {
                let offset = (next_mode(state, choice).index() * self.adjacency.state_count()) as u32;
                builder.add_choice(self.adjacency.targets(choice).iter().map(|target| target + offset));
            }
            builder.end_state();
        }
    }

    fn joined(&self, all: &RoaringBitmap, slices: &[RoaringBitmap]) -> RoaringBitmap {
        let starts = (0..slices.len()).map(|layer| self.span(all, AutomatonState::new(layer)).start);
        ascending(slices.iter().zip(starts).flat_map(|(slice, start)| members(slice).map(move |number| number + start)))
    }

    /// The numbers that one layer takes of `all` the states or choices.
    fn span(&self, all: &RoaringBitmap, layer: AutomatonState) -> Range<u32> {
        let size = all.len() as u32 / self.layers;
        layer.index() as u32 * size..(layer.index() as u32 + 1) * size
    }
}

impl Products for ExplicitGraph {
    fn product(&self, transition_table: &TransitionTable<RoaringBitmap>) -> Self {
        let mut next_modes = vec![AutomatonState::new(0); self.adjacency.state_count()];
        self.with_layers(transition_table.len(), |layer, builder| {
            for (guard, next) in &transition_table[layer.index()] {
                members(guard).for_each(|state| next_modes[state as usize] = *next);
            }
            self.add_layer(builder, |state, _| next_modes[state as usize]);
        })
    }

    fn product_by_choices(&self, transition_table: &TransitionTable<RoaringBitmap>) -> Self {
        let mut next_layers = vec![AutomatonState::new(0); self.choices.len() as usize];
        self.with_layers(transition_table.len(), |layer, builder| {
            for (guard, next) in &transition_table[layer.index()] {
                members(guard).for_each(|choice| next_layers[choice as usize] = *next);
            }
            self.add_layer(builder, |_, choice| next_layers[choice as usize]);
        })
    }

    fn join_layers(&self, slices: &[RoaringBitmap]) -> RoaringBitmap {
        self.joined(&self.states, slices)
    }

    fn join_choice_layers(&self, slices: &[RoaringBitmap]) -> RoaringBitmap {
        self.joined(&self.choices, slices)
    }

    fn states_in_layer(&self, states: &RoaringBitmap, layer: AutomatonState) -> RoaringBitmap {
        shifted(states, self.span(&self.states, layer))
    }

    fn choices_in_layer(&self, choices: &RoaringBitmap, layer: AutomatonState) -> RoaringBitmap {
        shifted(choices, self.span(&self.choices, layer))
    }
}
