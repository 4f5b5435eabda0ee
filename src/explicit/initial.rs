//! Lists the states of an `init` block without trying every valuation: it halves the ranges, and
//! drops a box as soon as interval arithmetic shows that the condition is false throughout.

use crate::diagnostic::Problem;
use crate::limits::spend;
use crate::model::Program;
use crate::model::analysis::Estimator;
use crate::model::eval::Evaluator;
use crate::model::step::{no_initial_state, undefined_in};
use crate::valuation::Valuation;

/// Visits the states in ascending order.
pub fn for_each_initial(program: &Program, mut visit: impl FnMut(&Valuation)) -> Result<(), Problem> {
    let Some(condition) = program.initial_condition else {
        visit(&program.variables.iter().map(|variable| variable.initial).collect());
        return Ok(());
    };
    let mut estimator = Estimator::new(program);
    let mut pending = vec![estimator.ranges().to_vec()];
    let mut any = false;
    while let Some(mut ranges) = pending.pop() {
        spend(1 + ranges.len() as u64 / 4);
        for (variable, &range) in program.variable_ids().zip(&ranges) {
            estimator.confine(variable, range);
        }
        match (estimator.decides(condition.expr), ranges.iter().position(|(low, high)| low < high)) {
            (Some(false), _) => continue,
            (Some(true), _) => {}
            (None, Some(open)) => {
                let (low, high) = ranges[open];
                let middle = low.wrapping_add_unsigned(high.abs_diff(low) / 2);
                ranges[open] = (middle + 1, high);
                pending.push(ranges.clone());
                ranges[open] = (low, middle);
                pending.push(ranges);
                continue;
            }
            (None, None) => {
                let state: Valuation = ranges.iter().map(|&(value, _)| value).collect();
                let value = Evaluator::new(&program.exprs, &state).value(condition.expr);
                if !value.map_err(|_| undefined_in(program, condition, &state, [false; 2]))?.is_true() {
                    continue;
                }
            }
        }
        any = true;
        for_each_in(&ranges, &mut visit);
    }
    if any { Ok(()) } else { Err(no_initial_state(condition)) }
}

/// Counts through a box like an odometer.
fn for_each_in(ranges: &[(i64, i64)], visit: &mut impl FnMut(&Valuation)) {
    let mut state: Valuation = ranges.iter().map(|&(low, _)| low).collect();
    loop {
        spend(1 + ranges.len() as u64 / 16);
        visit(&state);
        let Some(turning) = state.iter().zip(ranges).rposition(|(&value, &(_, high))| value < high) else { return };
        state[turning] += 1;
        state.iter_mut().zip(ranges).skip(turning + 1).for_each(|(value, &(low, _))| *value = low);
    }
}
