//! Lists the states of an `init` block without trying every valuation: it halves the ranges, and
//! drops a box as soon as interval arithmetic shows that the condition is false throughout.

use crate::diagnostic::Problem;
use crate::limits::spend;
use crate::model::Program;
use crate::model::analysis::Estimator;
use crate::model::eval::Evaluator;
use crate::model::step::{no_initial_state, undefined_in};
use crate::valuation::Valuation;

/// The least and the greatest value of each variable.
type Ranges = Vec<(i64, i64)>;

/// Visits the states in ascending order.
pub fn for_each_initial(program: &Program, mut visit: impl FnMut(&Valuation)) -> Result<(), Problem> {
    initial_boxes(program, || true).try_for_each(|ranges| ranges.map(|ranges| for_each_in(&ranges, &mut visit)))
}

/// Disjoint boxes that make up the initial states, each found only when it is asked for. At each
/// split, `lower_first` says which half is searched first.
pub fn initial_boxes<'p>(
    program: &'p Program,
    mut lower_first: impl FnMut() -> bool + 'p,
) -> impl Iterator<Item = Result<Ranges, Problem>> + 'p {
    let mut estimator = Estimator::new(program);
    let mut pending = vec![estimator.ranges().to_vec()];
    let mut is_first = true;
    std::iter::from_fn(move || {
        let was_first = std::mem::take(&mut is_first);
        let Some(condition) = program.initial_condition else {
            return was_first.then(|| Ok(program.variables.iter().map(|own| (own.initial, own.initial)).collect()));
        };
        while let Some(mut ranges) = pending.pop() {
            spend(1 + ranges.len() as u64 / 4);
            for (variable, &range) in program.variable_ids().zip(&ranges) {
                estimator.confine(variable, range);
            }
            match (estimator.decides(condition.expr), ranges.iter().position(|(low, high)| low < high)) {
                (Some(false), _) => {}
                (Some(true), _) => return Some(Ok(ranges)),
                (None, Some(wide)) => {
                    let (low, high) = ranges[wide];
                    let middle = low.wrapping_add_unsigned(high.abs_diff(low) / 2);
                    let mut halves = [(low, middle), (middle + 1, high)];
                    if lower_first() {
                        halves.reverse();
                    }
                    for half in halves {
                        ranges[wide] = half;
                        pending.push(ranges.clone());
                    }
                }
                (None, None) => {
                    let state: Valuation = ranges.iter().map(|&(value, _)| value).collect();
                    match Evaluator::new(&program.exprs, &state).value(condition.expr) {
                        Ok(value) if value.is_true() => return Some(Ok(ranges)),
                        Ok(_) => {}
                        Err(_) => return Some(Err(undefined_in(program, condition, &state, [false; 2]))),
                    }
                }
            }
        }
        was_first.then(|| Err(no_initial_state(condition)))
    })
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
