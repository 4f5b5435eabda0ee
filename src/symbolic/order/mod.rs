//! Static variable orders. No one rule suits every model, so several are made, for the portfolio.

mod line;
mod profile;

use std::cmp::{Ordering, Reverse};
use std::collections::BTreeMap;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use union_find::{QuickUnionUf, UnionBySize, UnionFind};

use crate::model::{Program, VariableId};
use line::{Bond, arrange, length};
use profile::Profile;

/// Groups of variables from the top. The bits within a group are interleaved.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Order(Vec<Vec<VariableId>>);

impl Order {
    pub fn groups(&self) -> &[Vec<VariableId>] {
        &self.0
    }
}

type Sequence = Vec<VariableId>;

/// Which variable goes above which.
#[derive(Clone, Copy)]
enum Line {
    /// Modules stay together and near their partners, with the most tested variable of each first.
    Modules,
    /// The variables that the modules branch on go above all their data.
    ControlFirst,
    /// Counters go on top, where the closure doubles the length of a run with each bit.
    WidestFirst,
    /// The closure goes round at a bit once for each time that a path flips it, so calm bits go high.
    CalmFirst,
    /// The half of each module that changes most goes above the slow data of all.
    BusyFirst,
    Declared,
}

/// Which variables have their bits interleaved. That makes the ties between them cheap, and nearly
/// all else more expensive.
#[derive(Clone, Copy)]
struct Weave {
    least_bits: usize,
    /// Whether counters that advance in step count, besides values that are copied or compared.
    in_step: bool,
    /// Whether the interleaved groups go below all single variables.
    sinks: bool,
}

const fn weave(least_bits: usize) -> Weave {
    Weave { least_bits, in_step: false, sinks: false }
}

/// Each of these is the best on some model. The portfolio finds out which is here.
const RECIPES: [(Line, Weave); 6] = [
    (Line::Modules, weave(7)),
    (Line::WidestFirst, Weave { least_bits: 2, in_step: true, sinks: true }),
    (Line::Declared, weave(14)),
    (Line::ControlFirst, Weave { in_step: true, ..weave(3) }),
    (Line::CalmFirst, weave(4)),
    (Line::BusyFirst, weave(7)),
];

/// Variables that are swapped are interleaved from this many bits, in every order.
const SWAPPED_BITS: usize = 4;

/// A module with fewer variables gains too little from an order of its own.
const LARGE_MODULE: usize = 8;

/// Distinct orders. Only the declared one depends on the order of declarations.
pub fn candidates(program: &Program) -> Vec<Order> {
    let planner = Planner::new(program);
    let searched = planner.neighbours().map(|sequence| planner.woven(&sequence, RECIPES[0].1));
    let by_recipe = RECIPES.into_iter().map(|(line, weave)| planner.woven(&planner.sequence(line), weave));
    searched.into_iter().chain(by_recipe).unique().collect()
}

/// The order of each recipe, and the same with all that meets interleaved, as small models have no wide variables.
#[cfg(test)]
pub fn every_kind(program: &Program) -> Vec<Order> {
    let planner = Planner::new(program);
    let weaves = |(line, weave): (Line, Weave)| [(line, weave), (line, Weave { least_bits: 0, ..weave })];
    RECIPES
        .into_iter()
        .flat_map(weaves)
        .map(|(line, weave)| planner.woven(&planner.sequence(line), weave))
        .unique()
        .collect()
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
    /// The variables of each module, in the order of [`Line::Modules`].
    blocks: Vec<Sequence>,
}

impl<'a> Planner<'a> {
    fn new(program: &'a Program) -> Self {
        let by_name =
            program.variable_ids().sorted_by_cached_key(|&id| name_key(&program.variables[id].name)).collect();
        let planner = Self { program, profile: Profile::new(program), by_name, blocks: Vec::new() };
        Self { blocks: planner.modules(), ..planner }
    }

    fn sequence(&self, line: Line) -> Sequence {
        let mut sequence = self.blocks.concat();
        match line {
            Line::Modules => {}
            Line::ControlFirst => {
                let control: FxHashSet<_> = self.blocks.iter().flat_map(|block| self.control(block)).collect();
                sequence.sort_by_key(|own| !control.contains(own));
            }
            Line::WidestFirst => sequence.sort_by_key(|&own| Reverse(self.program.variables[own].bits())),
            Line::CalmFirst => sequence.sort_by(|&one, &other| self.by_churn(one, other)),
            Line::BusyFirst => {
                let halves = self.blocks.iter().flat_map(|block| {
                    let busiest_first = block.iter().copied().sorted_by(|&one, &other| self.by_churn(other, one));
                    busiest_first.enumerate().map(|(place, own)| (2 * place >= block.len(), own))
                });
                sequence = halves.sorted_by_key(|&(is_slow, _)| is_slow).map(|(_, own)| own).collect();
            }
            Line::Declared => sequence.sort(),
        }
        sequence
    }

    fn by_churn(&self, one: VariableId, other: VariableId) -> Ordering {
        self.profile.churn[one.index()].total_cmp(&self.profile.churn[other.index()])
    }

    fn tests(&self, variable: VariableId) -> usize {
        self.profile.tests[variable.index()]
    }

    /// The variables of each module, the most tested first, and each global alone. Those that all
    /// others deal with come first.
    fn modules(&self) -> Vec<Sequence> {
        let mut blocks: IndexMap<_, Sequence> = IndexMap::new();
        for &variable in &self.by_name {
            blocks.entry(self.program.variables[variable].owner.ok_or(variable)).or_default().push(variable);
        }
        blocks.values_mut().for_each(|block| block.sort_by_key(|&own| Reverse(self.tests(own))));
        let (mut hubs, rest): (Vec<_>, _) =
            blocks.into_values().partition(|block| self.profile.is_hub[block[0].index()]);
        hubs.sort_by(|one, other| self.by_churn(one[0], other[0]));
        // A count of rounds on top lets the closure finish one round before it starts the next.
        hubs.iter_mut().for_each(|block| block.sort_by_key(|own| !self.profile.only_grows[own.index()]));
        [hubs, self.arranged(rest)].concat()
    }

    /// Each variable near those that it shares commands with, whatever its module. That matters where one module holds
    /// whole arrays, as generators write them. `None` unless it at least halves the distances in [`Line::Modules`].
    fn neighbours(&self) -> Option<Sequence> {
        self.blocks.iter().find(|block| block.len() >= LARGE_MODULE)?;
        let mut partners = vec![0; self.by_name.len()];
        for variables in self.profile.company.keys() {
            variables.iter().for_each(|own| partners[own.index()] += variables.len() - 1);
        }
        // A variable that meets most others has no place near them all, so it goes on top.
        let usual = partners.iter().sorted().nth(partners.len() / 2)?;
        let is_hub = |own: &VariableId| partners[own.index()] > (partners.len() / 2).max(4 * usual);
        let singly =
            |sequence: &[VariableId]| sequence.iter().filter(|own| !is_hub(own)).map(|&own| vec![own]).collect_vec();
        let distances = |blocks: &[Sequence]| length(&(0..blocks.len()).collect_vec(), &self.bonds(blocks));
        let line = self.arranged(singly(&self.by_name));
        let hubs = self.by_name.iter().copied().filter(is_hub);
        (2.0 * distances(&line) < distances(&singly(&self.blocks.concat())))
            .then(|| hubs.chain(line.concat()).collect())
    }

    /// The variables that most commands of a module branch on.
    fn control(&self, block: &[VariableId]) -> impl Iterator<Item = VariableId> {
        let most = block.iter().map(|&own| self.tests(own)).max().unwrap_or(0);
        block.iter().copied().filter(move |&own| 4 * self.tests(own) >= 3 * most)
    }

    /// What ties the blocks together, by their positions.
    fn bonds(&self, blocks: &[Sequence]) -> Vec<Bond> {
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
        counts.into_iter().filter(|(items, _)| items.len() > 1).map(bond).collect()
    }

    /// The blocks on a line, with those that guards read most towards the top.
    fn arranged(&self, blocks: Vec<Sequence>) -> Vec<Sequence> {
        let bonds = self.bonds(&blocks);
        let mut line = arrange(blocks.len(), &bonds).into_iter().map(|item| blocks[item].clone()).collect_vec();
        let moment = |(depth, block): (usize, &Sequence)| depth * self.tests(block[0]);
        if line.iter().rev().enumerate().map(moment).sum::<usize>() < line.iter().enumerate().map(moment).sum() {
            line.reverse();
        }
        line
    }

    /// A group stands where its first member does.
    fn woven(&self, sequence: &[VariableId], weave: Weave) -> Order {
        let Profile { arithmetic, in_step, swaps, .. } = &self.profile;
        let has_bits = |least: usize| move |variable: &VariableId| self.program.variables[*variable].bits() >= least;
        let sets = arithmetic.iter().chain(in_step.iter().filter(|_| weave.in_step));
        let meetings = sets.flat_map(|set| set.iter().copied().filter(has_bits(weave.least_bits)).tuple_windows());
        let mut kin = QuickUnionUf::<UnionBySize>::new(sequence.len());
        for (one, other) in meetings.chain(swaps.iter().copied().filter(|(one, _)| has_bits(SWAPPED_BITS)(one))) {
            kin.union(one.index(), other.index());
        }
        let mut groups: IndexMap<_, Sequence> = IndexMap::new();
        sequence.iter().for_each(|&own| groups.entry(kin.find(own.index())).or_default().push(own));
        Order(groups.into_values().sorted_by_key(|group| weave.sinks && group.len() > 1).collect())
    }
}
