//! Strongly connected components of a listed graph, by Pearce's form of Tarjan's algorithm: linear,
//! and without recursion.

use crate::limits::spend;

const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

/// A vertex on the path of the search.
struct Visit<I> {
    vertex: u32,
    unread: I,
    /// When it was first seen.
    time: u32,
    /// Whether an edge from it, or from a later vertex of its component, leads to a finished component.
    has_exit: bool,
}

/// One strongly connected component.
pub struct Scc<'a> {
    /// In the order in which a depth-first search leaves them.
    pub members: &'a [u32],
    /// Whether no edge leaves it.
    pub is_bottom: bool,
}

/// Finds components among the vertices `0..count`. It keeps its table between searches, so each costs
/// only as much as the part that it explores.
pub struct SccSearch {
    /// For each vertex, the earliest time of an unfinished one that it is known to reach.
    earliest: Vec<u32>,
}

impl SccSearch {
    pub fn new(count: usize) -> Self {
        Self { earliest: vec![UNSEEN; count] }
    }

    /// Visits each component that the roots can reach, after all those that it reaches. Successors from
    /// `count` up are passed over. A vertex that an earlier search has visited counts as finished.
    pub fn run<I: Iterator<Item = u32>>(
        &mut self,
        roots: impl IntoIterator<Item = u32>,
        successors: impl Fn(u32) -> I,
        mut visit: impl FnMut(Scc<'_>),
    ) {
        let earliest = &mut self.earliest[..];
        let mut path = Vec::new();
        // The vertices that the search has left, and whose component is unfinished.
        let mut waiting: Vec<u32> = Vec::new();
        let mut clock = 0;
        let mut open = |vertex: u32, earliest: &mut [u32]| {
            clock += 1;
            earliest[vertex as usize] = clock;
            Visit { vertex, unread: successors(vertex), time: clock, has_exit: false }
        };
        for root in roots {
            if earliest[root as usize] != UNSEEN {
                continue;
            }
            let mut here = open(root, earliest);
            loop {
                let mut lowest = earliest[here.vertex as usize];
                let mut edges = 0;
                let unseen = here.unread.find(|&next| {
                    let Some(&time) = earliest.get(next as usize) else { return false };
                    edges += 1;
                    here.has_exit |= time == DONE;
                    lowest = if time == UNSEEN { lowest } else { lowest.min(time) };
                    time == UNSEEN
                });
                spend(u64::from(unseen.is_none()) + edges / 4);
                earliest[here.vertex as usize] = lowest;
                if let Some(next) = unseen {
                    path.push(std::mem::replace(&mut here, open(next, earliest)));
                    continue;
                }
                waiting.push(here.vertex);
                let is_root = lowest == here.time;
                if is_root {
                    let older = waiting.iter().rposition(|&vertex| earliest[vertex as usize] < lowest);
                    let start = older.map_or(0, |position| position + 1);
                    waiting[start..].iter().for_each(|&member| earliest[member as usize] = DONE);
                    visit(Scc { members: &waiting[start..], is_bottom: !here.has_exit });
                    waiting.truncate(start);
                }
                let Some(mut parent) = path.pop() else { break };
                parent.has_exit |= is_root || here.has_exit;
                earliest[parent.vertex as usize] = earliest[parent.vertex as usize].min(lowest);
                here = parent;
            }
        }
    }

    /// Lets later searches visit these vertices again.
    pub fn forget(&mut self, vertices: impl IntoIterator<Item = u32>) {
        vertices.into_iter().for_each(|vertex| self.earliest[vertex as usize] = UNSEEN);
    }
}

/// Visits every component of the vertices `0..count`, as [`SccSearch::run`] does.
pub fn for_each_scc<I: Iterator<Item = u32>>(count: u32, successors: impl Fn(u32) -> I, visit: impl FnMut(Scc<'_>)) {
    // Late vertices first: in breadth-first numbering that keeps the path short and the memory near.
    SccSearch::new(count as usize).run((0..count).rev(), successors, visit);
}
