//! Puts items on a line so that those which belong together lie close.

use itertools::Itertools;

use crate::limits::spend;

/// Items that belong together, and how strongly.
pub struct Bond {
    pub items: Vec<usize>,
    pub weight: f64,
}

const FORCE_ROUNDS: usize = 24;

/// A permutation of `0..count`. Where it makes no difference, items keep their order.
pub fn arrange(count: usize, bonds: &[Bond]) -> Vec<usize> {
    let starts = [(0..count).collect_vec(), grown(count, bonds)];
    let lines = starts.into_iter().flat_map(|start| {
        std::iter::successors(Some(start), |line| Some(pulled(line, bonds)).filter(|next| next != line))
            .take(FORCE_ROUNDS)
    });
    let best = lines
        .map(|line| (length(&line, bonds), line))
        .reduce(|best, next| if improves(next.0, best.0) { next } else { best });
    best.map(|(_, line)| line).unwrap_or_default()
}

/// Rounding must not break ties.
fn improves(new: f64, old: f64) -> bool {
    new < old * (1.0 - 1e-9)
}

fn positions(line: &[usize]) -> Vec<usize> {
    let mut positions = vec![0; line.len()];
    line.iter().enumerate().for_each(|(position, &item)| positions[item] = position);
    positions
}

/// The weighted sum of the distances that the bonds span.
pub fn length(line: &[usize], bonds: &[Bond]) -> f64 {
    let positions = positions(line);
    let span = |bond: &Bond| {
        let (first, last) = bond.items.iter().map(|&item| positions[item]).minmax().into_option().unwrap_or((0, 0));
        bond.weight * (last - first) as f64
    };
    bonds.iter().map(span).sum()
}

/// One round of FORCE (Aloul, Markov and Sakallah): each item moves to the mean of its bonds' centres.
fn pulled(line: &[usize], bonds: &[Bond]) -> Vec<usize> {
    spend((line.len() + bonds.len()) as u64 / 8);
    let positions = positions(line);
    let mut pulls = vec![(0.0, 0.0); line.len()];
    for bond in bonds {
        let centre = bond.items.iter().map(|&item| positions[item] as f64).sum::<f64>() / bond.items.len() as f64;
        for &item in &bond.items {
            pulls[item] = (pulls[item].0 + bond.weight * centre, pulls[item].1 + bond.weight);
        }
    }
    let aim = |item: usize| if pulls[item].1 > 0.0 { pulls[item].0 / pulls[item].1 } else { positions[item] as f64 };
    line.iter().copied().sorted_by(|&one, &other| aim(one).total_cmp(&aim(other))).collect()
}

/// A depth-first walk along the strongest bonds, which unrolls chains and rings whatever their items are called.
fn grown(count: usize, bonds: &[Bond]) -> Vec<usize> {
    let mut bonds_of = vec![Vec::new(); count];
    for (index, bond) in bonds.iter().enumerate().sorted_by(|one, other| one.1.weight.total_cmp(&other.1.weight)) {
        bond.items.iter().for_each(|&item| bonds_of[item].push(index));
    }
    let mut pending = (0..count).sorted_by_key(|&item| bonds_of[item].len()).rev().collect_vec();
    let (mut line, mut is_placed, mut is_followed) = (Vec::new(), vec![false; count], vec![false; bonds.len()]);
    while let Some(item) = pending.pop() {
        if !std::mem::replace(&mut is_placed[item], true) {
            line.push(item);
            let fresh = bonds_of[item].iter().filter(|&&bond| !std::mem::replace(&mut is_followed[bond], true));
            pending.extend(fresh.flat_map(|&bond| bonds[bond].items.iter().rev()));
        }
    }
    line
}
