//! Bool and int expressions, compiled for evaluation in one state after another.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::model::VariableId;
use crate::model::eval::Evaluator;
use crate::model::expr::{ExprId, Exprs, Node};
use crate::model::value::{Binary, Unary};
use crate::syntax::ast::{Relation, Type};

/// A subexpression with more operations than this, used in several places, is computed once a state.
const WORTH_SHARING: u32 = 12;

enum Operation {
    Constant(i64),
    Variable(VariableId),
    Test(VariableId, Relation, i64),
    IsInitial,
    IsDeadlock,
    Not(ExprId),
    Negate(ExprId),
    And(ExprId, ExprId),
    Or(ExprId, ExprId),
    Binary(Binary, ExprId, ExprId),
    Conditional(ExprId, ExprId, ExprId),
    /// Involves doubles, so it goes to the interpreter.
    Interpreted,
    /// Stands in for the operation inside, whose result is kept in a slot.
    Shared(usize, Box<Operation>),
}

/// Results of slow work, by the values of the variables that it reads.
pub struct Memo<T> {
    variables: Vec<VariableId>,
    known: FxHashMap<Vec<i64>, T>,
}

impl<T: Clone> Memo<T> {
    const MOST_ENTRIES: usize = 1 << 18;

    pub fn new(variables: impl Iterator<Item = VariableId>) -> Self {
        Self { variables: variables.collect(), known: FxHashMap::default() }
    }

    pub fn get_or(&mut self, state: &[i64], compute: impl FnOnce() -> T) -> T {
        if self.known.len() >= Self::MOST_ENTRIES {
            self.known.clear();
        }
        let key = self.variables.iter().map(|variable| state[variable.index()]).collect();
        self.known.entry(key).or_insert_with(compute).clone()
    }
}

/// A value, and whether computing it compared NaN.
type Outcome = (Option<i64>, bool);

/// The state in which expressions are evaluated.
#[derive(Default)]
pub struct Frame {
    pub values: Vec<i64>,
    pub is_initial: bool,
    pub is_deadlock: bool,
    /// Set when NaN is compared, until someone clears it.
    pub compared_nan: bool,
    generation: u64,
    shared: Vec<(u64, Outcome)>,
    interpreted: FxHashMap<(ExprId, bool, bool), Memo<Outcome>>,
}

impl Frame {
    pub fn load(&mut self, values: impl Iterator<Item = i64>) {
        self.values.clear();
        self.values.extend(values);
        self.generation += 1;
    }
}

pub struct Code<'p> {
    exprs: &'p Exprs,
    operations: Vec<Operation>,
    slots: usize,
}

impl<'p> Code<'p> {
    pub fn new(exprs: &'p Exprs) -> Self {
        let ids = || (0..exprs.len()).map(ExprId::new);
        let uses = ids().flat_map(|id| exprs.node(id).operands()).counts();
        let (mut sizes, mut slots): (Vec<u32>, usize) = (Vec::new(), 0);
        let operations = ids().map(|id| {
            let size =
                exprs.node(id).operands().fold(1u32, |size, operand| size.saturating_add(sizes[operand.index()]));
            let is_shared = size > WORTH_SHARING && uses.get(&id).is_some_and(|&count| count > 1);
            sizes.push(if is_shared { 1 } else { size });
            slots += usize::from(is_shared);
            if is_shared { Operation::Shared(slots - 1, Box::new(operation(exprs, id))) } else { operation(exprs, id) }
        });
        Self { exprs, operations: operations.collect(), slots }
    }

    pub fn frame(&self) -> Frame {
        Frame { shared: vec![(0, (None, false)); self.slots], ..Frame::default() }
    }

    /// The value, with a bool as 0 or 1; `None` if it is undefined.
    #[inline]
    pub fn run(&self, id: ExprId, frame: &mut Frame) -> Option<i64> {
        match self.operations[id.index()] {
            Operation::Constant(value) => Some(value),
            Operation::Variable(variable) => Some(frame.values[variable.index()]),
            Operation::Test(variable, relation, value) => {
                Some(relation.accepts(frame.values[variable.index()].cmp(&value)).into())
            }
            ref other => self.perform(id, other, frame),
        }
    }

    fn perform(&self, id: ExprId, operation: &Operation, frame: &mut Frame) -> Option<i64> {
        match *operation {
            Operation::Constant(_) | Operation::Variable(_) | Operation::Test(..) => self.run(id, frame),
            Operation::IsInitial => Some(frame.is_initial.into()),
            Operation::IsDeadlock => Some(frame.is_deadlock.into()),
            Operation::Not(operand) => Some(1 - self.run(operand, frame)?),
            Operation::Negate(operand) => self.run(operand, frame)?.checked_neg(),
            Operation::And(left, right) => match self.run(left, frame) {
                Some(0) => Some(0),
                Some(_) => self.run(right, frame),
                None => self.run(right, frame).filter(|&value| value == 0),
            },
            Operation::Or(left, right) => {
                if self.run(left, frame)? == 0 {
                    self.run(right, frame)
                } else {
                    Some(1)
                }
            }
            Operation::Binary(binary, left, right) => binary.on_stored(self.run(left, frame)?, self.run(right, frame)?),
            Operation::Conditional(condition, then, otherwise) => {
                self.run(if self.run(condition, frame)? == 0 { otherwise } else { then }, frame)
            }
            Operation::Interpreted => self.interpret(id, frame),
            Operation::Shared(slot, ref inner) => {
                if frame.shared[slot].0 != frame.generation {
                    let before = std::mem::take(&mut frame.compared_nan);
                    let value = self.perform(id, inner, frame);
                    frame.shared[slot] =
                        (frame.generation, (value, std::mem::replace(&mut frame.compared_nan, before)));
                }
                let (value, compared_nan) = frame.shared[slot].1;
                frame.compared_nan |= compared_nan;
                value
            }
        }
    }

    fn interpret(&self, id: ExprId, frame: &mut Frame) -> Option<i64> {
        let Frame { is_initial, is_deadlock, .. } = *frame;
        let memo = frame
            .interpreted
            .entry((id, is_initial, is_deadlock))
            .or_insert_with(|| Memo::new(self.exprs.variables([id])));
        let (value, compared_nan) = memo.get_or(&frame.values, || {
            let mut evaluator = Evaluator::new(self.exprs, &frame.values);
            (evaluator.is_initial, evaluator.is_deadlock) = (is_initial, is_deadlock);
            (evaluator.value(id).ok().and_then(|value| value.stored()), evaluator.compared_nan)
        });
        frame.compared_nan |= compared_nan;
        value
    }
}

fn operation(exprs: &Exprs, id: ExprId) -> Operation {
    if let Some((variable, relation, value)) = exprs.as_test(id) {
        return Operation::Test(variable, relation, value);
    }
    match *exprs.node(id) {
        ref node if node.operands().chain([id]).any(|part| exprs.type_of(part) == Type::Double) => {
            Operation::Interpreted
        }
        Node::Literal(ref value) => Operation::Constant(value.stored().unwrap_or_default()),
        Node::Variable(variable) => Operation::Variable(variable),
        Node::IsInitial => Operation::IsInitial,
        Node::IsDeadlock => Operation::IsDeadlock,
        Node::Unary(Unary::Not, operand) => Operation::Not(operand),
        Node::Unary(Unary::Negate, operand) => Operation::Negate(operand),
        Node::Unary(..) => Operation::Interpreted,
        Node::Binary(Binary::And, left, right) => Operation::And(left, right),
        Node::Binary(Binary::Or, left, right) => Operation::Or(left, right),
        Node::Binary(binary, left, right) => Operation::Binary(binary, left, right),
        Node::Conditional(condition, then, otherwise) => Operation::Conditional(condition, then, otherwise),
    }
}
