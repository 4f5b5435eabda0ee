//! Which level holds which bit.

use itertools::Itertools;

use super::bdd::{Bdd, Kernel, Level};
use super::order::Order;
use crate::graph::{Set, VariableRange};
use crate::model::{ModuleId, Program, VariableId};

/// The top levels are kept for the automaton state of a product.
pub const AUTOMATON_BITS: usize = 20;

pub struct Layout {
    /// The bits of `value - low` for each variable, the least significant first.
    variables: Vec<Vec<Level>>,
    /// Bits, beside each module's variables, that can tell its overlapping commands apart.
    selectors: Vec<Vec<Level>>,
    /// The variable and bit at each level.
    owners: Vec<Option<(VariableId, usize)>>,
}

/// The bits needed to number `count` things.
pub fn bits_for(count: usize) -> usize {
    count.next_power_of_two().trailing_zeros() as usize
}

impl Layout {
    pub fn new(program: &Program, order: &Order) -> Self {
        let mut layout = Self {
            variables: vec![Vec::new(); program.variables.len()],
            selectors: vec![Vec::new(); program.modules.len()],
            owners: vec![None; AUTOMATON_BITS],
        };
        let mut anchored = selector_anchors(program, order);
        for (position, group) in order.groups().iter().chain([&Vec::new()]).enumerate() {
            for (module, width) in std::mem::take(&mut anchored[position]) {
                layout.selectors[module.index()] = (0..width).map(|_| layout.push(None)).collect();
            }
            // The most significant bits go on top, and bits of equal weight side by side.
            let width = |variable: VariableId| program.variables[variable].bits();
            for bit in (0..group.iter().copied().map(width).max().unwrap_or(0)).rev() {
                for &variable in group.iter().filter(|&&variable| bit < width(variable)) {
                    let level = layout.push(Some((variable, bit)));
                    layout.variables[variable.index()].insert(0, level);
                }
            }
        }
        layout
    }

    fn push(&mut self, owner: Option<(VariableId, usize)>) -> Level {
        self.owners.push(owner);
        Level::new(self.owners.len() - 1)
    }

    pub fn level_count(&self) -> usize {
        self.owners.len()
    }

    pub fn bits(&self, variable: VariableId) -> &[Level] {
        &self.variables[variable.index()]
    }

    pub fn selectors(&self, module: ModuleId) -> &[Level] {
        &self.selectors[module.index()]
    }

    pub fn owner(&self, level: Level) -> Option<(VariableId, usize)> {
        self.owners.get(level.index()).copied().flatten()
    }

    pub fn state_levels(&self) -> impl Iterator<Item = Level> {
        self.variables.iter().flatten().copied()
    }

    /// The states in an interval, which may reach beyond the variable's range or be empty.
    pub fn interval<'k, 'id>(
        &self,
        kernel: &'k Kernel<'k, 'id>,
        program: &Program,
        interval: VariableRange,
    ) -> Bdd<'k, 'id> {
        let variable = &program.variables[interval.variable];
        let levels = self.bits(interval.variable);
        if interval.low.max(variable.low) > interval.high.min(variable.high) {
            return kernel.constant(false);
        }
        let offset = |value: i64| value.clamp(variable.low, variable.high).abs_diff(variable.low);
        if interval.low == interval.high {
            return kernel.cube(number(levels, offset(interval.low)));
        }
        // Everything past the bound in one direction; `beyond` is the bit value that leads there.
        let ray = |bound: u64, beyond: bool| {
            number(levels, bound).fold(kernel.constant(true), |rest, (level, set)| {
                let other = kernel.constant(set != beyond);
                kernel.node(level, if set { [other, rest] } else { [rest, other] })
            })
        };
        // Codes past the range never occur, so an open end can take them and stay simple.
        let top = if interval.high > variable.high { u64::MAX } else { offset(interval.high) };
        ray(offset(interval.low), true).intersect(&ray(top, false))
    }
}

/// The bits of a number on the given levels, the least significant first.
pub fn number(levels: &[Level], value: u64) -> impl Iterator<Item = (Level, bool)> {
    levels.iter().enumerate().map(move |(bit, &level)| (level, value >> bit & 1 == 1))
}

/// For each group of the order, and for its end, the selectors to put above it. A selector goes
/// just above the first variable that its module writes.
fn selector_anchors(program: &Program, order: &Order) -> Vec<Vec<(ModuleId, usize)>> {
    let end = order.groups().len();
    let mut positions = vec![end; program.variables.len()];
    for (position, group) in order.groups().iter().enumerate() {
        group.iter().for_each(|variable| positions[variable.index()] = position);
    }
    let mut anchored = vec![Vec::new(); end + 1];
    for (module, commands) in &program.commands.iter().chunk_by(|command| command.module) {
        let commands = commands.collect_vec();
        let most_rivals = commands.iter().counts_by(|command| &command.action).into_values().max().unwrap_or(0);
        let written = commands.iter().flat_map(|command| command.assignments()).map(|assignment| assignment.variable);
        let (own, shared): (Vec<_>, Vec<_>) =
            written.partition(|&variable| program.variables[variable].owner.is_some());
        let first = |variables: &[VariableId]| variables.iter().map(|variable| positions[variable.index()]).min();
        anchored[first(&own).or(first(&shared)).unwrap_or(end)].push((module, bits_for(most_rivals)));
    }
    anchored
}
