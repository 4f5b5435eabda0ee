//! The LU factors of the equations of one policy, in doubles, by the multifrontal method. They give only guesses.
//!
//! As in [`super::elimination`], a pivot is the sum of the chances of leaving, so nothing is subtracted.

use ndarray::linalg::general_mat_mul;
use ndarray::{ArrayViewMut2, Axis};

use super::fronts::Front;
use crate::limits::spend;
use crate::numeric::bounds::Bounds;
use crate::numeric::lists::Lists;
use crate::numeric::system::System;

/// The pivots that go into one dense product.
const PANEL: usize = 32;
/// With fewer pivots, or fewer rows below them, a dense product is not worth its setting up.
const LEAST_PANEL: usize = 4;
const LEAST_ROWS: usize = 16;

pub struct Factors<'a> {
    fronts: &'a [Front],
    positions: &'a [u32],
    /// For each front the rows of its pivots, and then for each state of its border the weights of the pivots.
    /// A pivot's row has the chance of leaving on the diagonal, and is divided by that from there on.
    entries: Vec<f64>,
}

impl<'a> Factors<'a> {
    /// `None` if the policy may stay for ever, as far as doubles can tell.
    pub fn new(system: &System<Bounds>, policy: &[u32], fronts: &'a [Front], positions: &'a [u32]) -> Option<Self> {
        let position = |state: u32| positions[state as usize];
        let (mut sources, mut exits) = (vec![0; system.targets.len()], vec![0.0; policy.len()]);
        for (state, &choice) in (0..).zip(policy) {
            sources[system.span(choice)].fill(position(state));
            exits[position(state) as usize] = system.exits[choice as usize].high;
        }
        let ends = |branch: usize| (sources[branch], position(system.targets[branch]));
        let by_first_end = |branch: usize| (ends(branch).0.min(ends(branch).1), branch as u32);
        let branches = Lists::new(system.len(), || policy.iter().flat_map(|&own| system.span(own)).map(by_first_end));

        let stored = |front: &Front| front.pivots.len() * (front.pivots.len() + 2 * front.border.len());
        let mut entries = Vec::with_capacity(fronts.iter().map(stored).sum());
        // For each front, what it adds to the rows of its border. The last column of a row is its exit.
        let mut updates = vec![Vec::new(); fronts.len()];
        let (mut places, mut columns, mut block) = (vec![0; policy.len()], Vec::new(), Vec::new());
        for (index, front) in fronts.iter().enumerate() {
            let (pivots, size) = (front.pivots.len(), front.pivots.len() + front.border.len());
            let width = size + 1;
            spend(1 + (size * size) as u64 / 32);
            front.members().zip(0..).for_each(|(member, place)| places[member as usize] = place);
            block.clear();
            block.resize(size * width, 0.0);
            for pivot in front.pivots.clone() {
                block[places[pivot as usize] * width + size] = exits[pivot as usize];
                for branch in branches.of(pivot).iter().map(|&branch| branch as usize) {
                    let (from, to) = ends(branch);
                    block[places[from as usize] * width + places[to as usize]] += system.weights[branch].high;
                }
            }
            for &child in &front.children {
                columns.clear();
                columns.extend(fronts[child].border.iter().map(|&member| places[member as usize]).chain([size]));
                let update: Vec<f64> = std::mem::take(&mut updates[child]);
                for (added, &row) in update.chunks_exact(columns.len()).zip(&columns) {
                    let row = &mut block[row * width..][..width];
                    columns.iter().zip(added).for_each(|(&column, added)| row[column] += added);
                }
            }
            eliminate(&mut block, size, pivots)?;
            updates[index].reserve_exact(front.border.len() * (width - pivots));
            for (place, row) in block.chunks_exact(width).enumerate() {
                entries.extend_from_slice(&row[..if place < pivots { size } else { pivots }]);
                updates[index].extend_from_slice(if place < pivots { &[] } else { &row[pivots..] });
            }
        }
        Some(Self { fronts, positions, entries })
    }

    /// Turns a gain for each state into the expected sum of the gains from there.
    pub fn solve(&self, gains: &mut [f64]) {
        spend(1 + self.entries.len() as u64 / 32 + gains.len() as u64 / 2);
        let mut values = vec![0.0; gains.len()];
        self.positions.iter().zip(&*gains).for_each(|(&position, &gain)| values[position as usize] = gain);
        let shape = |front: &Front| (front.pivots.len(), front.pivots.len() + front.border.len());
        let mut local: Vec<f64> = Vec::new();
        let mut start = 0;
        for front in self.fronts {
            let (pivots, size) = shape(front);
            local.clear();
            for member in front.members() {
                let (row, known) = (&self.entries[start..], local.len());
                let value = &mut values[member as usize];
                *value += dot(row, &local);
                if known < pivots {
                    *value /= row[known];
                    local.push(*value);
                }
                start += if known < pivots { size } else { pivots };
            }
        }
        for front in self.fronts.iter().rev() {
            let (pivots, size) = shape(front);
            start -= pivots * (size + front.border.len());
            local.clear();
            local.extend(front.members().map(|member| values[member as usize]));
            for (place, pivot) in front.pivots.clone().enumerate().rev() {
                local[place] += dot(&self.entries[start + place * size + place + 1..], &local[place + 1..]);
                values[pivot as usize] = local[place];
            }
        }
        self.positions.iter().zip(gains).for_each(|(&position, gain)| *gain = values[position as usize]);
    }
}

/// Of the values and as many entries.
fn dot(entries: &[f64], values: &[f64]) -> f64 {
    ndarray::aview1(&entries[..values.len()]).dot(&ndarray::aview1(values))
}

/// Eliminates the first states of a block that has so many rows, and one more column.
fn eliminate(block: &mut [f64], size: usize, pivots: usize) -> Option<()> {
    let width = size + 1;
    for first in (0..pivots).step_by(PANEL) {
        let end = pivots.min(first + PANEL);
        spend(((end - first) * (size - first) * (size - first)) as u64 / 256);
        let is_deferred = end - first >= LEAST_PANEL && size - end >= LEAST_ROWS;
        for pivot in first..end {
            let (own, below) = block[pivot * width..].split_at_mut(width);
            let leaving: f64 = ndarray::aview1(&own[pivot + 1..]).sum();
            own[pivot] = Some(leaving).filter(|leaving| leaving.is_normal())?;
            own[pivot + 1..].iter_mut().for_each(|weight| *weight /= leaving);
            for (place, row) in (pivot + 1..).zip(below.chunks_exact_mut(width)) {
                // The rows below the panel get only its columns now, and the rest from one product.
                let columns = pivot + 1..if is_deferred && place >= end { end } else { width };
                let share = row[pivot];
                if share != 0.0 {
                    row[columns.clone()].iter_mut().zip(&own[columns]).for_each(|(entry, by)| *entry += share * by);
                }
            }
        }
        if is_deferred {
            let (above, below) = ArrayViewMut2::from_shape((size, width), &mut *block).ok()?.split_at(Axis(0), end);
            let (shares, mut rest) = below.split_at(Axis(1), end);
            let panel = above.split_at(Axis(0), first).1.split_at(Axis(1), end).1;
            general_mat_mul(1.0, &shares.split_at(Axis(1), first).1, &panel, 1.0, &mut rest);
        }
    }
    Some(())
}
