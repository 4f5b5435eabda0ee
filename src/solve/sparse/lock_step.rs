//! Depth-first searches that take turns, one edge at a time.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::subgraph::ListedSubgraph;
use crate::graph::Vertex;

struct DepthFirst {
    /// The path, with the position of the next edge to try at each vertex.
    path: Vec<(Vertex, u32)>,
    seen: FxHashSet<Vertex>,
}

/// All that the first search to finish has seen. A search that meets a vertex to `avoid` is dropped.
/// Each edge takes one from the `budget`, and the searches end when that is gone.
pub fn first_to_finish(
    subgraph: &ListedSubgraph<'_>,
    starts: &[Vertex],
    avoid: impl Fn(Vertex) -> bool,
    budget: &mut u64,
) -> Option<Vec<Vertex>> {
    let start = |&vertex: &Vertex| DepthFirst { path: vec![(vertex, 0)], seen: FxHashSet::from_iter([vertex]) };
    let mut searches: VecDeque<DepthFirst> = starts.iter().filter(|&&vertex| !avoid(vertex)).map(start).collect();
    loop {
        let mut search = searches.pop_front()?;
        let next = loop {
            let Some((vertex, position)) = search.path.last_mut() else {
                return Some(search.seen.into_iter().collect());
            };
            *position += 1;
            match subgraph.edges.successor(*vertex, *position - 1) {
                Some(next) if subgraph.has(next) => break next,
                Some(_) => {}
                None => drop(search.path.pop()),
            }
        };
        *budget = budget.checked_sub(1)?;
        subgraph.count_edges(1);
        crate::limits::spend(1);
        if search.seen.insert(next) {
            search.path.push((next, 0));
        }
        if !avoid(next) {
            searches.push_back(search);
        }
    }
}
