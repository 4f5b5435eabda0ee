//! Lists the states of an `init` block without trying every valuation: it halves the ranges, and
//! drops a box as soon as interval arithmetic shows that the condition is false throughout.

use rustc_hash::FxHashMap;

use crate::diagnostic::Problem;
use crate::limits::spend;
use crate::model::eval::Evaluator;
use crate::model::expr::{ExprId, Exprs, Node};
use crate::model::step::{no_initial_state, undefined_in};
use crate::model::value::{Binary, Unary};
use crate::model::{Program, Valuation};
use crate::syntax::ast::Relation;

/// The least and the greatest value. For a bool, `(0, 1)` means "either".
type Bounds = (i64, i64);

pub fn for_each_initial(program: &Program, mut visit: impl FnMut(&Valuation)) -> Result<(), Problem> {
    let Some(condition) = program.initial_condition else {
        visit(&program.variables.iter().map(|variable| variable.initial).collect());
        return Ok(());
    };
    let whole: Vec<Bounds> = program.variables.iter().map(|variable| (variable.low, variable.high)).collect();
    let (mut pending, mut any) = (vec![(whole, false)], false);
    while let Some((mut ranges, known_to_hold)) = pending.pop() {
        spend(1 + ranges.len() as u64 / 4);
        let bounds = if known_to_hold {
            Some((1, 1))
        } else {
            Estimator { exprs: &program.exprs, ranges: &ranges, known: FxHashMap::default() }.bounds(condition.expr)
        };
        let holds = bounds == Some((1, 1));
        if bounds == Some((0, 0)) {
            continue;
        }
        if let Some(open) = ranges.iter().position(|(low, high)| low < high) {
            let (low, high) = ranges[open];
            let middle = low.wrapping_add_unsigned(high.abs_diff(low) / 2);
            ranges[open] = (middle + 1, high);
            pending.push((ranges.clone(), holds));
            ranges[open] = (low, middle);
            pending.push((ranges, holds));
            continue;
        }
        let state: Valuation = ranges.into_iter().map(|(value, _)| value).collect();
        let undefined = |_| undefined_in(program, condition, &state, [false; 2]);
        if holds || Evaluator::new(&program.exprs, &state).value(condition.expr).map_err(undefined)?.is_true() {
            any = true;
            visit(&state);
        }
    }
    if any { Ok(()) } else { Err(no_initial_state(condition)) }
}

struct Estimator<'a> {
    exprs: &'a Exprs,
    ranges: &'a [Bounds],
    known: FxHashMap<ExprId, Option<Bounds>>,
}

impl Estimator<'_> {
    /// `None` if nothing is known, not even that the expression is defined.
    fn bounds(&mut self, id: ExprId) -> Option<Bounds> {
        if let Some(&known) = self.known.get(&id) {
            return known;
        }
        spend(1);
        let bounds = self.estimate(id);
        self.known.insert(id, bounds);
        bounds
    }

    fn estimate(&mut self, id: ExprId) -> Option<Bounds> {
        match *self.exprs.node(id) {
            Node::Literal(ref value) => value.stored().map(|value| (value, value)),
            Node::Variable(variable) => Some(self.ranges[variable.index()]),
            Node::Unary(Unary::Not, operand) => self.bounds(operand).map(|(low, high)| (1 - high, 1 - low)),
            Node::Unary(Unary::Negate, operand) => {
                self.bounds(operand).and_then(|(low, high)| high.checked_neg().zip(low.checked_neg()))
            }
            Node::Binary(Binary::And, left, right)
                if self.bounds(left) == Some((0, 0)) || self.bounds(right) == Some((0, 0)) =>
            {
                Some((0, 0))
            }
            Node::Binary(Binary::Or, left, _) if self.bounds(left) == Some((1, 1)) => Some((1, 1)),
            Node::Binary(operation, left, right) => combine(operation, self.bounds(left)?, self.bounds(right)?),
            Node::Conditional(condition, then, otherwise) => match self.bounds(condition)? {
                (1, _) => self.bounds(then),
                (_, 0) => self.bounds(otherwise),
                _ => self
                    .bounds(then)
                    .zip(self.bounds(otherwise))
                    .map(|(then, otherwise)| (then.0.min(otherwise.0), then.1.max(otherwise.1))),
            },
            _ => None,
        }
    }
}

fn combine(operation: Binary, left: Bounds, right: Bounds) -> Option<Bounds> {
    let is_point = left.0 == left.1 && right.0 == right.1;
    let overlap = left.0 <= right.1 && right.0 <= left.1;
    match operation {
        Binary::Compare(Relation::Equal | Relation::NotEqual) if overlap && !is_point => Some((0, 1)),
        Binary::Mod if !is_point => (right.0 > 0).then(|| (0, right.1 - 1)),
        Binary::Power if !is_point => None,
        // The rest take their extremes at the corners.
        _ => {
            let corners = [(left.0, right.0), (left.0, right.1), (left.1, right.0), (left.1, right.1)];
            corners.into_iter().try_fold((i64::MAX, i64::MIN), |(low, high), (first, second)| {
                operation.on_stored(first, second).map(|value| (low.min(value), high.max(value)))
            })
        }
    }
}
