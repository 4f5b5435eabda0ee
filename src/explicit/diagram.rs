//! Describes listed states by a decision diagram over the variables in declared order.

use indexmap::IndexSet;
use itertools::Itertools;
use roaring::RoaringBitmap;
use rustc_hash::FxBuildHasher;

use super::store::Store;
use crate::graph::{Diagram, Link, Test, VariableRange};
use crate::limits::spend;
use crate::model::{Program, VariableId};

/// `care` must be in ascending order of valuations.
pub fn diagram(program: &Program, store: &Store, sets: &[RoaringBitmap], care: &[u32]) -> Diagram {
    let mut builder = DiagramMaker { program, store, nodes: IndexSet::default() };
    let roots = sets.iter().map(|set| builder.link(set, care, 0)).collect();
    Diagram { nodes: builder.nodes.into_iter().collect(), roots }
}

struct DiagramMaker<'a> {
    program: &'a Program,
    store: &'a Store,
    nodes: IndexSet<Vec<(Test, Link)>, FxBuildHasher>,
}

impl DiagramMaker<'_> {
    /// The states agree on the first `depth` variables.
    fn link(&mut self, set: &RoaringBitmap, states: &[u32], depth: usize) -> Link {
        spend(1 + states.len() as u64 / 4);
        if states.iter().map(|&state| set.contains(state)).all_equal() {
            return if states.first().is_some_and(|&state| set.contains(state)) { Link::True } else { Link::False };
        }
        let store = self.store;
        let variable = VariableId::new(depth);
        let by_value = states.chunk_by(|&one, &other| store.value(one, variable) == store.value(other, variable));
        let cases = by_value.map(|alike| (store.value(alike[0], variable), self.link(set, alike, depth + 1)));
        let mut runs = cases.dedup_by(|one, other| one.1 == other.1).collect_vec();
        if let [(_, only)] = runs[..] {
            return only;
        }
        // Values that no state has go to the run before them.
        runs[0].0 = self.program.variables[variable].low;
        let highs = runs[1..].iter().map(|(next, _)| next - 1).chain([self.program.variables[variable].high]);
        let branches = runs
            .iter()
            .zip(highs)
            .map(|(&(low, link), high)| (Test::Within(VariableRange { variable, low, high }), link));
        Link::Node(self.nodes.insert_full(branches.filter(|(_, link)| *link != Link::False).collect()).0)
    }
}
