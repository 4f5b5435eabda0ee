//! Estimates expressions over a box of states, which may be a single state.

use super::Estimate;
use crate::language::Type;
use crate::limits::spend;
use crate::model::expr::{ExprId, Exprs, Node};
use crate::model::value::{Binary, Unary, Value};
use crate::model::{Program, Variable, VariableId};

/// The generation of what holds for every box.
const FOREVER: u64 = u64::MAX;

pub struct Estimator<'a> {
    exprs: &'a Exprs,
    /// The least and the greatest value of each variable.
    ranges: Vec<(i64, i64)>,
    /// Counts the boxes. An entry of `known` from an earlier one is stale.
    generation: u64,
    known: Vec<Option<KnownEstimate>>,
}

#[derive(Clone, Copy)]
struct KnownEstimate {
    generation: u64,
    estimate: Option<Estimate>,
    may_compare_nan: bool,
}

impl<'a> Estimator<'a> {
    /// Starts with the declared ranges.
    pub fn new(program: &'a Program) -> Self {
        Self::over(&program.exprs, &program.variables)
    }

    pub fn over(exprs: &'a Exprs, variables: &[Variable]) -> Self {
        let ranges = variables.iter().map(|variable| (variable.low, variable.high)).collect();
        Self { exprs, ranges, generation: 0, known: Vec::new() }
    }

    /// Does some work in the part of the box that a guard's tests of single variables leave.
    pub fn assuming<T>(&mut self, guard: ExprId, work: impl FnOnce(&mut Self) -> T) -> T {
        let exprs = self.exprs;
        let mut replaced = Vec::new();
        for (variable, relation, bound) in exprs.conjuncts(guard).into_iter().filter_map(|own| exprs.as_test(own)) {
            let passing = relation.passing(bound, self.ranges[variable.index()]);
            if let (Some(first), Some(last)) = (passing.first(), passing.last()) {
                replaced.push((variable, self.confine(variable, (first.0, last.1))));
            }
        }
        let result = work(self);
        for (variable, range) in replaced.into_iter().rev() {
            self.confine(variable, range);
        }
        result
    }

    pub fn ranges(&self) -> &[(i64, i64)] {
        &self.ranges
    }

    /// The range must not be empty. Returns the one that it replaces.
    pub fn confine(&mut self, variable: VariableId, range: (i64, i64)) -> (i64, i64) {
        self.generation += 1;
        std::mem::replace(&mut self.ranges[variable.index()], range)
    }

    /// Gives some variables the values that they have in a state.
    pub fn pin(&mut self, variables: &[VariableId], state: &[i64]) {
        for &variable in variables {
            self.confine(variable, (state[variable.index()], state[variable.index()]));
        }
    }

    /// Bounds that hold throughout the box. `None` unless the expression is surely defined and
    /// finite there, and gives no cause for a warning.
    pub fn bounds(&mut self, id: ExprId) -> Option<Estimate> {
        let known = self.known(id);
        known.estimate.filter(|_| !known.may_compare_nan)
    }

    /// Whether a condition holds throughout the box or nowhere in it, warnings aside.
    pub fn decides(&mut self, condition: ExprId) -> Option<bool> {
        Some(self.known(condition).estimate?.only_int()? == 1)
    }

    pub fn may_compare_nan(&mut self, id: ExprId) -> bool {
        self.known(id).may_compare_nan
    }

    fn known(&mut self, id: ExprId) -> KnownEstimate {
        if self.known.len() <= id.index() {
            self.known.resize(id.index() + 1, None);
        }
        if let Some(known) = self.known[id.index()].filter(|known| known.generation >= self.generation) {
            return known;
        }
        spend(1);
        let mut may_compare_nan = false;
        let estimate = self.estimate(id, &mut may_compare_nan);
        let estimate = if self.exprs.type_of(id) == Type::Int && !matches!(self.exprs.node(id), Node::Variable(_)) {
            estimate.and_then(Estimate::as_int)
        } else {
            estimate
        };
        let generation = if self.exprs.reads_state(id) { self.generation } else { FOREVER };
        *self.known[id.index()].insert(KnownEstimate { generation, estimate, may_compare_nan })
    }

    /// Looks at every operand that the interpreter may evaluate somewhere in the box.
    fn estimate(&mut self, id: ExprId, may_compare_nan: &mut bool) -> Option<Estimate> {
        let exprs = self.exprs;
        let mut operand = |id: ExprId| {
            let known = self.known(id);
            *may_compare_nan |= known.may_compare_nan;
            known.estimate
        };
        let is = |estimate: Option<Estimate>, truth: i64| estimate.and_then(Estimate::only_int) == Some(truth);
        match *exprs.node(id) {
            Node::Literal(Value::Real(ref real)) => Estimate::of(real),
            Node::Literal(ref value) => value.stored().map(|int| Estimate::ints(int, int)),
            Node::Variable(variable) => {
                let (low, high) = self.ranges[variable.index()];
                Some(Estimate::ints(low, high))
            }
            Node::IsInitial | Node::IsDeadlock => None,
            Node::Unary(operation, inner) => unary(operation, operand(inner)?),
            Node::Binary(Binary::And, left, right) => match operand(left) {
                first if is(first, 0) => first,
                first => match operand(right) {
                    second if is(second, 0) => second,
                    second => Some(first?.zip_with(second?, f64::min)),
                },
            },
            Node::Binary(Binary::Or, left, right) => match operand(left) {
                first if is(first, 1) => first,
                first => operand(right).zip(first).map(|(second, first)| first.zip_with(second, f64::max)),
            },
            Node::Binary(Binary::Multiply, left, right) if left == right => operand(left)?.square(),
            Node::Binary(operation, left, right) => match (operand(left), operand(right), exprs.type_of(left)) {
                (Some(first), Some(second), Type::Double) => on_doubles(operation, first, second),
                (Some(first), Some(second), _) => on_ints(operation, first, second),
                (.., of_type) => {
                    *may_compare_nan |= of_type == Type::Double && matches!(operation, Binary::Compare(_));
                    None
                }
            },
            Node::Conditional(condition, then, otherwise) => match operand(condition) {
                test if is(test, 1) => operand(then),
                test if is(test, 0) => operand(otherwise),
                test => operand(then).zip(operand(otherwise)).zip(test).map(|((one, other), _)| one.hull(other)),
            },
        }
    }
}

fn unary(operation: Unary, operand: Estimate) -> Option<Estimate> {
    match operation {
        Unary::Not => operand.negate().add(Estimate::ints(1, 1))?.as_int(),
        Unary::Negate => Some(operand.negate()),
        Unary::Widen => Some(operand),
        Unary::Floor => Some(operand.floor()),
        Unary::Ceil => Some(operand.negate().floor().negate()),
        Unary::Round => Some(operand.add(Estimate::ints(1, 1).divide(Estimate::ints(2, 2))?)?.floor()),
    }
}

fn on_ints(operation: Binary, left: Estimate, right: Estimate) -> Option<Estimate> {
    match (operation, left.only_int().zip(right.only_int())) {
        (_, Some((first, second))) => operation.on_stored(first, second).map(|int| Estimate::ints(int, int)),
        (Binary::Mod, _) => {
            (right.low > 0.0).then(|| Some(right.add(Estimate::ints(-1, -1))?.hull(Estimate::ints(0, 0))))?
        }
        (Binary::Power, _) if right.low < 0.0 => None,
        _ => on_doubles(operation, left, right),
    }
}

fn on_doubles(operation: Binary, left: Estimate, right: Estimate) -> Option<Estimate> {
    match operation {
        Binary::Compare(relation) => Some(left.compare(relation, right)),
        Binary::Add => left.add(right),
        Binary::Subtract => left.add(right.negate()),
        Binary::Multiply => left.multiply(right),
        Binary::Divide => left.divide(right),
        Binary::Min => Some(left.zip_with(right, f64::min)),
        Binary::Max => Some(left.zip_with(right, f64::max)),
        Binary::Power => left.power(right),
        Binary::Log => left.log(right),
        Binary::Tie => Some(left.tie(right)),
        Binary::And | Binary::Or | Binary::Mod => None,
    }
}
