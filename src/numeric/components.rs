//! Strongly connected components, by Pearce's form of Tarjan's algorithm: linear, and without recursion.

use crate::limits::spend;

const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

struct Visit {
    state: u32,
    /// How many of its successors have been seen to.
    position: u32,
    /// When it was first seen.
    time: u32,
}

/// Visits each component after all that it reaches, with its members in the order in which a depth-first
/// search leaves them. Successors from `count` up are passed over.
pub fn for_each_component<'a>(count: u32, successors: impl Fn(u32) -> &'a [u32], mut visit: impl FnMut(&[u32])) {
    // For each state, the earliest time of an unfinished one that it is known to reach.
    let mut earliest = vec![UNSEEN; count as usize];
    let mut path: Vec<Visit> = Vec::new();
    let mut waiting: Vec<u32> = Vec::new();
    let mut clock = 0;
    // Late states first: in breadth-first numbering that keeps the path short and the memory near.
    for root in (0..count).rev() {
        if earliest[root as usize] != UNSEEN {
            continue;
        }
        clock += 1;
        earliest[root as usize] = clock;
        let mut here = Visit { state: root, position: 0, time: clock };
        'search: loop {
            let mut lowest = earliest[here.state as usize];
            let row = successors(here.state);
            for (position, &next) in row.iter().enumerate().skip(here.position as usize) {
                let Some(&time) = earliest.get(next as usize) else { continue };
                if time == UNSEEN {
                    earliest[here.state as usize] = lowest;
                    path.push(Visit { position: position as u32, ..here });
                    clock += 1;
                    earliest[next as usize] = clock;
                    here = Visit { state: next, position: 0, time: clock };
                    continue 'search;
                }
                lowest = lowest.min(time);
            }
            spend(1 + row.len() as u64 / 4);
            earliest[here.state as usize] = lowest;
            waiting.push(here.state);
            if lowest == here.time {
                let older = waiting.iter().rposition(|&state| earliest[state as usize] < lowest);
                let start = older.map_or(0, |position| position + 1);
                waiting[start..].iter().for_each(|&member| earliest[member as usize] = DONE);
                visit(&waiting[start..]);
                waiting.truncate(start);
            }
            let Some(parent) = path.pop() else { break };
            here = parent;
        }
    }
}
