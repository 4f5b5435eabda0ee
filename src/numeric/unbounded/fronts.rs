//! Plans a sparse factorisation: the order in which states are eliminated, and the dense blocks that it falls into.

use std::ops::Range;

use itertools::Itertools;

use crate::limits::spend;
use crate::numeric::lists::Lists;
use crate::numeric::system::System;

/// Multiplications in a dense product, for each unit of work.
const PRODUCTS_PER_UNIT: u64 = 256;
/// So many zeros may be stored to save a front, and more in a large one.
const SPARE_ZEROS: usize = 16;

/// A fill-reducing order for the edges of all choices, so that it serves every policy.
pub struct Ordering {
    /// For each state, its position in the order.
    pub positions: Vec<u32>,
    /// The entries of the factors.
    pub entries: u64,
    /// That of one factorisation.
    pub work: u64,
}

/// States that are eliminated together, by their positions.
pub struct Front {
    pub pivots: Range<u32>,
    /// The later states that they are connected with by then, in ascending order.
    pub border: Vec<u32>,
    /// The earlier fronts whose borders begin with one of the pivots.
    pub children: Vec<usize>,
}

impl Front {
    pub fn members(&self) -> impl Iterator<Item = u32> {
        self.pivots.clone().chain(self.border.iter().copied())
    }
}

fn edges<N>(system: &System<N>) -> impl Iterator<Item = (u32, u32)> {
    (0..system.len()).flat_map(|state| system.successors(state).iter().map(move |&target| (state, target)))
}

impl Ordering {
    pub fn new<N>(system: &System<N>) -> Option<Self> {
        spend(4 * system.size());
        let mut starts = vec![0];
        let mut columns = Vec::new();
        for state in 0..system.len() {
            let row = system.successors(state).iter().chain([&state]);
            columns.extend(row.map(|&target| i32::try_from(target).unwrap_or(-1)).sorted_unstable().dedup());
            // The ordering's own tables are a few times as long.
            starts.push(i32::try_from(columns.len()).ok().filter(|&end| end < i32::MAX / 8)?);
        }
        let (_, positions, info) = amd::order(system.len() as i32, &starts, &columns, &amd::Control::default()).ok()?;
        let entries = 2 * info.lnz as u64 + u64::from(system.len());
        let work = info.n_mult_subs_lu as u64 / PRODUCTS_PER_UNIT + entries / 4 + system.size();
        Some(Self { positions: positions.into_iter().map(|position| position as u32).collect(), entries, work })
    }

    /// Each comes after its children.
    pub fn fronts<N>(&self, system: &System<N>) -> Vec<Front> {
        let placed = |(from, to): (u32, u32)| (self.positions[from as usize], self.positions[to as usize]);
        let ascending = |(from, to): (u32, u32)| (from.min(to), from.max(to));
        let later = Lists::new(system.len(), || edges(system).map(placed).map(ascending));
        let mut fronts: Vec<Front> = Vec::new();
        let mut waiting = vec![Vec::new(); system.len() as usize];
        // For each state, the first pivot of the last front that has had it in its border.
        let mut marks = vec![u32::MAX; system.len() as usize];
        let mut front = Front { pivots: 0..0, border: Vec::new(), children: Vec::new() };
        let mut neighbours = Vec::new();
        let mut zeros = 0;
        for pivot in 0..=system.len() {
            let gather = |children: &[usize], fronts: &[Front], neighbours: &mut Vec<u32>| {
                neighbours.clear();
                neighbours.extend(later.of(pivot));
                children.iter().for_each(|&child| neighbours.extend(&fronts[child].border[1..]));
                spend(1 + neighbours.len() as u64 / 16);
            };
            let is_in_border = |state: u32| marks.get(state as usize) == Some(&front.pivots.start);
            let joins = is_in_border(pivot) && {
                gather(&waiting[pivot as usize], &fronts, &mut neighbours);
                zeros += front.pivots.len() * neighbours.iter().filter(|&&own| !is_in_border(own)).count();
                zeros <= SPARE_ZEROS + front.pivots.len() * front.border.len() / 8
            };
            if !joins {
                let next = Front { pivots: pivot..pivot, border: Vec::new(), children: Vec::new() };
                let mut ended = std::mem::replace(&mut front, next);
                ended.border.retain(|&state| state >= pivot);
                ended.border.sort_unstable();
                ended.border.first().into_iter().for_each(|&parent| waiting[parent as usize].push(fronts.len()));
                fronts.push(ended);
                zeros = 0;
                let Some(children) = waiting.get(pivot as usize) else { break };
                gather(children, &fronts, &mut neighbours);
            }
            let start = front.pivots.start;
            front
                .border
                .extend(neighbours.iter().filter(|&&own| std::mem::replace(&mut marks[own as usize], start) != start));
            front.children.extend(std::mem::take(&mut waiting[pivot as usize]));
            front.pivots.end += 1;
        }
        fronts
    }
}
