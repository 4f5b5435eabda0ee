//! Finds the variables outside the cone of influence of a question, such as a clock that nothing reads.
//!
//! States that agree on all other variables are bisimilar: they have the same firings but for the
//! commands of *silent* parts, with the same rewards and the same distributions over those variables.

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::observed::Observed;
use crate::language::ModelKind;
use crate::limits::spend;
use crate::model::analysis::Estimator;
use crate::model::expr::ExprId;
use crate::model::{Command, CommandId, Program, Reward, VariableId};

/// How many boxes the guards of a part may be split into.
const MOST_BOXES: usize = 1 << 10;

/// In ascending order.
pub fn ignored_variables(program: &Program, structures: &[&[Reward]], observed: &Observed<'_>) -> Vec<VariableId> {
    let parts = program.moves.iter().flat_map(|of_move| &of_move.parts).unique().collect_vec();
    let commands = |part: usize| parts[part].iter().map(|&id| &program.commands[id]);
    let mut writers = vec![Vec::new(); program.variables.len()];
    for part in 0..parts.len() {
        for assignment in commands(part).flat_map(Command::assignments) {
            writers[assignment.variable.index()].push((part, assignment.value));
        }
    }
    let controls = |part: usize| {
        program.exprs.variables(commands(part).flat_map(|command| command.weights().chain([command.guard.expr])))
    };

    let mut pending = observed.exprs.variables(observed.atoms.iter().copied()).collect_vec();
    pending.extend(
        program.exprs.variables(structures.iter().copied().flatten().flat_map(|item| [item.guard, item.value])),
    );
    let mut matters = FixedBitSet::with_capacity(program.variables.len());
    let mut is_heard = FixedBitSet::with_capacity(parts.len());
    let mut estimator = Estimator::new(program);
    // A part is silent if it writes nothing that matters, and neither replicas nor changes the odds of a move.
    let mut untested = 0..parts.len();
    loop {
        while let Some(variable) = pending.pop() {
            if matters.put(variable.index()) {
                continue;
            }
            let writers = &writers[variable.index()];
            spend(writers.len() as u64);
            pending.extend(program.exprs.variables(writers.iter().map(|&(_, value)| value)));
            pending
                .extend(writers.iter().filter(|(part, _)| !is_heard.put(*part)).flat_map(|&(part, _)| controls(part)));
        }
        let Some(part) = untested.find(|&part| !is_heard[part]).filter(|_| !matters.is_full()) else {
            return matters.zeroes().map(VariableId::new).collect();
        };
        if program.kind == ModelKind::Ctmc || !has_one_enabled(program, parts[part], &mut estimator) {
            is_heard.insert(part);
            pending.extend(controls(part));
        }
    }
}

/// Whether exactly one of the commands is provably enabled in every valuation.
fn has_one_enabled(program: &Program, part: &[CommandId], estimator: &mut Estimator<'_>) -> bool {
    let guards: Vec<ExprId> = part.iter().map(|&id| program.commands[id].guard.expr).collect();
    let variables = program.exprs.variables(guards.iter().copied()).collect_vec();
    let declared = variables.iter().map(|&id| (program.variables[id].low, program.variables[id].high));
    let mut boxes = vec![declared.collect_vec()];
    for _ in 0..MOST_BOXES {
        let Some(mut ranges) = boxes.pop() else { return true };
        for (&variable, &range) in variables.iter().zip(&ranges) {
            estimator.confine(variable, range);
        }
        let enabled: Option<usize> = guards.iter().map(|&guard| estimator.decides(guard).map(usize::from)).sum();
        match (enabled, ranges.iter().position(|(low, high)| low < high)) {
            (Some(1), _) => {}
            (None, Some(wide)) => {
                let (low, high) = ranges[wide];
                ranges[wide].1 = low.wrapping_add_unsigned(high.abs_diff(low) / 2);
                boxes.push(ranges.clone());
                ranges[wide] = (ranges[wide].1 + 1, high);
                boxes.push(ranges);
            }
            _ => return false,
        }
    }
    false
}
