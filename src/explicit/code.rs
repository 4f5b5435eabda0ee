//! Bool and int expressions, compiled for evaluation in one state after another.

use rustc_hash::FxHashMap;

use super::memo::Memo;
use super::tables::{Grid, Table, TableId, grids};
use crate::language::{Comparison, Type};
use crate::limits::spend;
use crate::model::analysis::{Algebra, Estimator, Linear, Ratio};
use crate::model::eval::Evaluator;
use crate::model::expr::{ExprId, Node};
use crate::model::value::{Binary, Unary, Value};
use crate::model::{Program, VariableId};

/// A subexpression with more operations than this, used in several places, is computed once a state.
const WORTH_SHARING: u32 = 12;

enum Instruction {
    Constant(i64),
    Variable(VariableId),
    Test(VariableId, Comparison, i64),
    /// A variable plus a constant.
    Offset(VariableId, i64),
    IsInitial,
    IsDeadlock,
    Not(ExprId),
    Negate(ExprId),
    And(ExprId, ExprId),
    Or(ExprId, ExprId),
    Binary(Binary, ExprId, ExprId),
    Conditional(ExprId, ExprId, ExprId),
    /// Compares a sum with zero.
    Sign(Comparison, Box<Linear>),
    /// Rounds a sum down.
    Floor(Box<Linear>),
    /// Involves doubles otherwise. An estimate mostly settles it, and else the interpreter does.
    Interpreted,
    /// Stands in for the operation inside, whose result is kept in a slot.
    Shared(usize, Box<Instruction>),
    /// The same, but the result is kept for all states that agree on its variables.
    Tabled(TableId, Box<(Grid, Instruction)>),
}

/// A value, and whether computing it compared NaN.
type Evaluated = (Option<i64>, bool);

/// The state in which expressions are evaluated.
pub struct Frame<'p> {
    pub values: Vec<i64>,
    is_initial: bool,
    is_deadlock: bool,
    /// Set when NaN is compared, until someone clears it.
    pub compared_nan: bool,
    /// Its user must pin the variables that matter first.
    pub estimator: Estimator<'p>,
    generation: u64,
    /// Wraps round, each time for a lump of work.
    operations: u8,
    shared: Vec<(u64, Evaluated)>,
    tables: Vec<Table>,
    interpreted: FxHashMap<(ExprId, bool, bool), Memo<Evaluated>>,
}

impl Frame<'_> {
    #[inline]
    pub fn load(&mut self, values: impl Iterator<Item = i64>) {
        self.values.iter_mut().zip(values).for_each(|(own, value)| *own = value);
        self.generation += 1;
    }

    pub fn label(&mut self, is_initial: bool, is_deadlock: bool) {
        self.is_initial = is_initial;
        self.is_deadlock = is_deadlock;
        self.generation += 1;
    }

    #[inline]
    pub fn set(&mut self, variable: VariableId, value: i64) {
        self.values[variable.index()] = value;
        self.generation += 1;
    }
}

pub struct Code<'p> {
    program: &'p Program,
    operations: Vec<Instruction>,
    slots: usize,
    tables: usize,
}

impl<'p> Code<'p> {
    pub fn new(program: &'p Program) -> Self {
        let exprs = &program.exprs;
        let ids = || (0..exprs.len()).map(ExprId::new);
        let mut uses = vec![0u32; exprs.len()];
        ids().flat_map(|id| exprs.node(id).operands()).for_each(|operand| uses[operand.index()] += 1);
        let mut algebra = Algebra::new(program);
        let mut sizes: Vec<u32> = Vec::new();
        let mut slots = 0;
        let mut tables = 0;
        let operations = ids().zip(grids(program)).map(|(id, grid)| {
            spend(1);
            let operation = operation(program, &mut algebra, id);
            if let Some(grid) = grid {
                sizes.push(1);
                tables += 1;
                return Instruction::Tabled(TableId::new(tables - 1), Box::new((grid, operation)));
            }
            let size =
                exprs.node(id).operands().fold(1u32, |size, operand| size.saturating_add(sizes[operand.index()]));
            let is_shared = size > WORTH_SHARING && uses[id.index()] > 1;
            sizes.push(if is_shared { 1 } else { size });
            slots += usize::from(is_shared);
            if is_shared { Instruction::Shared(slots - 1, Box::new(operation)) } else { operation }
        });
        Self { program, operations: operations.collect(), slots, tables }
    }

    pub fn frame(&self) -> Frame<'p> {
        Frame {
            values: self.program.variables.iter().map(|variable| variable.low).collect(),
            is_initial: false,
            is_deadlock: false,
            compared_nan: false,
            estimator: Estimator::new(self.program),
            generation: 1,
            operations: 0,
            shared: vec![(0, (None, false)); self.slots],
            tables: vec![Table::default(); self.tables],
            interpreted: FxHashMap::default(),
        }
    }

    /// The value, with a bool as 0 or 1; `None` if it is undefined.
    #[inline(always)]
    pub fn run(&self, id: ExprId, frame: &mut Frame<'p>) -> Option<i64> {
        match self.operations[id.index()] {
            Instruction::Constant(value) => Some(value),
            Instruction::Variable(variable) => Some(frame.values[variable.index()]),
            Instruction::Offset(variable, offset) => frame.values[variable.index()].checked_add(offset),
            ref other => self.perform(id, other, frame),
        }
    }

    /// The conjunction. A false conjunct decides it, even after an undefined one.
    #[inline]
    pub fn all_hold(&self, conjuncts: &[ExprId], frame: &mut Frame<'p>) -> Option<bool> {
        let mut holds = Some(true);
        for &conjunct in conjuncts {
            match self.run(conjunct, frame) {
                Some(0) => return Some(false),
                Some(_) => {}
                None => holds = None,
            }
        }
        holds
    }

    fn numerator(&self, sum: &Linear, frame: &mut Frame<'p>) -> Option<i128> {
        let add =
            |total: i128, &(term, factor): &(ExprId, i128)| Some(total + factor * i128::from(self.run(term, frame)?));
        sum.terms.iter().try_fold(sum.constant, add)
    }

    fn perform(&self, id: ExprId, operation: &Instruction, frame: &mut Frame<'p>) -> Option<i64> {
        frame.operations = frame.operations.wrapping_add(1);
        if frame.operations == 0 {
            spend(16);
        }
        match *operation {
            Instruction::Constant(_) | Instruction::Variable(_) | Instruction::Offset(..) => self.run(id, frame),
            Instruction::Test(variable, relation, value) => {
                Some(relation.accepts(frame.values[variable.index()].cmp(&value)).into())
            }
            Instruction::Sign(relation, ref sum) => Some(relation.accepts(self.numerator(sum, frame)?.cmp(&0)).into()),
            Instruction::Floor(ref sum) => self.numerator(sum, frame)?.div_euclid(sum.denominator).try_into().ok(),
            Instruction::IsInitial => Some(frame.is_initial.into()),
            Instruction::IsDeadlock => Some(frame.is_deadlock.into()),
            Instruction::Not(operand) => Some(1 - self.run(operand, frame)?),
            Instruction::Negate(operand) => self.run(operand, frame)?.checked_neg(),
            Instruction::And(left, right) => match self.run(left, frame) {
                Some(0) => Some(0),
                Some(_) => self.run(right, frame),
                None => self.run(right, frame).filter(|&value| value == 0),
            },
            Instruction::Or(left, right) => {
                if self.run(left, frame)? == 0 {
                    self.run(right, frame)
                } else {
                    Some(1)
                }
            }
            Instruction::Binary(binary, left, right) => {
                binary.on_stored(self.run(left, frame)?, self.run(right, frame)?)
            }
            Instruction::Conditional(condition, then, otherwise) => {
                self.run(if self.run(condition, frame)? == 0 { otherwise } else { then }, frame)
            }
            Instruction::Interpreted => self.interpret(id, frame),
            Instruction::Shared(slot, ref inner) => {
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
            Instruction::Tabled(table, ref tabled) => {
                let (grid, inner) = &**tabled;
                let cell = grid.cell(&frame.values);
                frame.tables[table.index()].get(cell).or_else(|| {
                    let value = self.perform(id, inner, frame)?;
                    // A comparison of NaN must be noticed in every state.
                    if !frame.compared_nan {
                        frame.tables[table.index()].set(grid, cell, value);
                    }
                    Some(value)
                })
            }
        }
    }

    fn interpret(&self, id: ExprId, frame: &mut Frame<'p>) -> Option<i64> {
        let Frame { is_initial, is_deadlock, .. } = *frame;
        let memo =
            frame.interpreted.entry((id, is_initial, is_deadlock)).or_insert_with(|| Memo::new(self.program, [id]));
        let (value, compared_nan) = memo.get_or(&frame.values, |variables| {
            frame.estimator.pin(variables, &frame.values);
            if let Some(value) = frame.estimator.bounds(id).and_then(|bounds| bounds.only_int()) {
                return (Some(value), false);
            }
            let mut evaluator = Evaluator::new(&self.program.exprs, &frame.values);
            (evaluator.is_initial, evaluator.is_deadlock) = (is_initial, is_deadlock);
            (evaluator.value(id).ok().and_then(|value| value.stored()), evaluator.compared_nan)
        });
        frame.compared_nan |= compared_nan;
        value
    }
}

/// A comparison or a rounding of doubles in scaled integers, if they are linear.
fn scaled(algebra: &mut Algebra<'_>, node: &Node) -> Option<Instruction> {
    let ratio = match *node {
        Node::Binary(Binary::Compare(_), left, right) => algebra.difference(left, right)?,
        Node::Unary(Unary::Floor | Unary::Ceil | Unary::Round, operand) => Ratio::clone(&algebra.ratio(operand)),
        _ => return None,
    };
    let mut sum = (ratio.is_total && ratio.is_whole()).then(|| algebra.linear(&ratio.numerator))??;
    sum.constant += match *node {
        Node::Binary(Binary::Compare(relation), ..) => return Some(Instruction::Sign(relation, Box::new(sum))),
        Node::Unary(Unary::Ceil, _) => sum.denominator - 1,
        Node::Unary(Unary::Round, _) => sum.denominator / 2,
        _ => 0,
    };
    Some(Instruction::Floor(Box::new(sum)))
}

fn operation(program: &Program, algebra: &mut Algebra<'_>, id: ExprId) -> Instruction {
    let exprs = &program.exprs;
    if let Some((variable, relation, value)) = exprs.as_test(id) {
        return Instruction::Test(variable, relation, value);
    }
    match *exprs.node(id) {
        ref node if node.operands().chain([id]).any(|part| exprs.type_of(part) == Type::Double) => {
            scaled(algebra, node).unwrap_or(Instruction::Interpreted)
        }
        Node::Literal(ref value) => Instruction::Constant(value.stored().unwrap_or_default()),
        Node::Variable(variable) => Instruction::Variable(variable),
        Node::IsInitial => Instruction::IsInitial,
        Node::IsDeadlock => Instruction::IsDeadlock,
        Node::Unary(Unary::Not, operand) => Instruction::Not(operand),
        Node::Unary(Unary::Negate, operand) => Instruction::Negate(operand),
        Node::Unary(..) => Instruction::Interpreted,
        Node::Binary(Binary::And, left, right) => Instruction::And(left, right),
        Node::Binary(Binary::Or, left, right) => Instruction::Or(left, right),
        Node::Binary(binary, left, right) => match (binary, exprs.node(left), exprs.value(right)) {
            (Binary::Add, &Node::Variable(variable), Some(&Value::Int(step))) => Instruction::Offset(variable, step),
            (Binary::Subtract, &Node::Variable(variable), Some(&Value::Int(step @ 0..))) => {
                Instruction::Offset(variable, -step)
            }
            _ => Instruction::Binary(binary, left, right),
        },
        Node::Conditional(condition, then, otherwise) => Instruction::Conditional(condition, then, otherwise),
    }
}
