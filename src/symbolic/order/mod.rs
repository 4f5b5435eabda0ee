//! Static variable orders. No one rule suits every model, so several are made, to be raced.

mod line;
mod profile;

use std::cmp::Reverse;
use std::collections::BTreeMap;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use union_find::{QuickUnionUf, UnionBySize, UnionFind};

use crate::model::{Program, VariableId};
use line::{Bond, arrange};
use profile::Profile;

/// Groups of variables from the top. The bits within a group are interleaved.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Order(Vec<Vec<VariableId>>);

impl Order {
    pub fn groups(&self) -> &[Vec<VariableId>] {
        &self.0
    }
}

/// An order, and how many times less work it deserves than the favourite.
pub struct Candidate {
    pub order: Order,
    pub odds: f64,
}

type Sequence = Vec<VariableId>;

/// Interleaving makes arithmetic cheap and nearly all else dearer. It pays from about this many bits.
const WIDE: usize = 7;
const NARROW: usize = 4;

/// Distinct orders, the favourite first. Only the declared one depends on the order of declarations.
pub fn candidates(program: &Program) -> Vec<Candidate> {
    let by_name = program.variable_ids().sorted_by_cached_key(|&id| name_key(&program.variables[id].name)).collect();
    let planner = Planner { program, profile: Profile::new(program), by_name };
    let (hubs, modules) = planner.modules();
    let by_tests = [hubs.concat(), modules.concat()].concat();
    let calm_first = |block: &Sequence| planner.calm_first(block);
    let upside_down = hubs.iter().chain(&modules).rev().flat_map(calm_first).collect_vec();
    let control: FxHashSet<_> = hubs.iter().chain(&modules).flat_map(|block| planner.control(block)).collect();
    let control_first = by_tests.iter().copied().sorted_by_key(|own| !control.contains(own)).collect_vec();
    let free = planner.arranged(planner.by_name.iter().map(|&own| vec![own]).collect()).concat();
    let plans = [
        (by_tests.clone(), WIDE, 1.0),
        (free.iter().rev().copied().collect(), WIDE, 3.0),
        (upside_down, WIDE, 4.0),
        (by_tests, NARROW, 6.0),
        (control_first, WIDE, 8.0),
        (free, WIDE, 10.0),
        (program.variable_ids().collect(), 2 * WIDE, 10.0),
    ];
    let candidates = plans.map(|(sequence, width, odds)| Candidate { order: planner.grouped(&sequence, width), odds });
    candidates.into_iter().unique_by(|candidate| candidate.order.clone()).collect()
}

/// Puts `x2` before `x10` and beside `y2`.
fn name_key(name: &str) -> (Vec<u64>, &str) {
    (name.split(|own: char| !own.is_ascii_digit()).filter_map(|digits| digits.parse().ok()).collect(), name)
}

struct Planner<'a> {
    program: &'a Program,
    profile: Profile,
    /// All variables, in the order that breaks ties.
    by_name: Sequence,
}

impl Planner<'_> {
    fn tests(&self, variable: VariableId) -> usize {
        self.profile.tests[variable.index()]
    }

    /// The variables of each module, the most tested first, and each global alone: those that all
    /// others deal with, and the rest.
    fn modules(&self) -> (Vec<Sequence>, Vec<Sequence>) {
        let mut blocks: IndexMap<_, Sequence> = IndexMap::new();
        for &variable in &self.by_name {
            blocks.entry(self.program.variables[variable].owner.ok_or(variable)).or_default().push(variable);
        }
        blocks.values_mut().for_each(|block| block.sort_by_key(|&own| Reverse(self.tests(own))));
        let (mut hubs, rest): (Vec<_>, _) =
            blocks.into_values().partition(|block| self.profile.is_hub[block[0].index()]);
        hubs.sort_by(|one, other| self.profile.churn[one[0].index()].total_cmp(&self.profile.churn[other[0].index()]));
        // A count of rounds on top lets the closure finish one round before it starts the next.
        hubs.iter_mut().for_each(|block| block.sort_by_key(|own| !self.profile.only_grows[own.index()]));
        (hubs, self.arranged(rest))
    }

    /// The variables that most commands of a module branch on.
    fn control(&self, block: &[VariableId]) -> impl Iterator<Item = VariableId> {
        let most = block.iter().map(|&own| self.tests(own)).max().unwrap_or(0);
        block.iter().copied().filter(move |&own| 4 * self.tests(own) >= 3 * most)
    }

    /// The closure goes round at a bit once for each time that a path flips it, so calm bits belong high.
    fn calm_first(&self, block: &[VariableId]) -> Sequence {
        let churn = |variable: &VariableId| self.profile.churn[variable.index()];
        block.iter().copied().sorted_by(|one, other| churn(one).total_cmp(&churn(other))).collect()
    }

    /// The blocks on a line, with those that guards read most towards the top.
    fn arranged(&self, blocks: Vec<Sequence>) -> Vec<Sequence> {
        let mut block_of = vec![None; self.by_name.len()];
        for (index, block) in blocks.iter().enumerate() {
            block.iter().for_each(|variable| block_of[variable.index()] = Some(index));
        }
        let mut counts = BTreeMap::new();
        for (variables, count) in &self.profile.company {
            let items = variables.iter().filter_map(|own| block_of[own.index()]).sorted().dedup().collect_vec();
            *counts.entry(items).or_insert(0) += count;
        }
        let bond =
            |(items, count): (Vec<usize>, usize)| Bond { weight: count as f64 / (items.len() - 1) as f64, items };
        let bonds = counts.into_iter().filter(|(items, _)| items.len() > 1).map(bond).collect_vec();
        let mut line = arrange(blocks.len(), &bonds).into_iter().map(|item| blocks[item].clone()).collect_vec();
        let moment = |(depth, block): (usize, &Sequence)| depth * self.tests(block[0]);
        if line.iter().rev().enumerate().map(moment).sum::<usize>() < line.iter().enumerate().map(moment).sum() {
            line.reverse();
        }
        line
    }

    /// Interleaves swapped variables, and those of at least `width` bits that meet in arithmetic.
    fn grouped(&self, sequence: &[VariableId], width: usize) -> Order {
        let is_wide = |variable: &VariableId| self.program.variables[*variable].bits() >= width;
        let meetings =
            self.profile.arithmetic.iter().flat_map(|set| set.iter().copied().filter(is_wide).tuple_windows());
        let mut kin = QuickUnionUf::<UnionBySize>::new(sequence.len());
        for (one, other) in meetings
            .chain(self.profile.swaps.iter().copied().filter(|&(one, _)| self.program.variables[one].bits() >= NARROW))
        {
            kin.union(one.index(), other.index());
        }
        let mut groups: IndexMap<_, Sequence> = IndexMap::new();
        sequence.iter().for_each(|&own| groups.entry(kin.find(own.index())).or_default().push(own));
        Order(groups.into_values().collect())
    }
}
