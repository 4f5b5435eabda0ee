//! Compiles an expression for all states at once.

use std::cmp::Ordering;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::bdd::{Bdd, Kernel};
use super::boxes::{Boxes, Curvature, Facts};
use super::layout::Layout;
use super::linear::{Signs, signs};
use super::numbers::{self, SymbolicValue};
use super::word::Word;
use crate::graph::{Set, VariableRange};
use crate::language::{Comparison, Type};
use crate::model::analysis::{Algebra, Ratio};
use crate::model::expr::{ExprId, Node};
use crate::model::value::{Binary, Value};
use crate::model::{Program, VariableId};

/// Where evaluating something goes wrong.
#[derive(Clone)]
pub struct Trouble<'k, 'id> {
    pub undefined: Bdd<'k, 'id>,
    pub compares_nan: Bdd<'k, 'id>,
}

impl<'k, 'id> Trouble<'k, 'id> {
    pub fn none(kernel: &'k Kernel<'k, 'id>) -> Self {
        Self { undefined: kernel.constant(false), compares_nan: kernel.constant(false) }
    }

    pub fn add(&mut self, other: &Self) {
        self.undefined.add(&other.undefined);
        self.compares_nan.add(&other.compares_nan);
    }

    /// Adds the trouble of something that is evaluated only where `evaluated` holds.
    pub fn add_where(&mut self, other: &Self, evaluated: impl FnOnce() -> Bdd<'k, 'id>) {
        if !other.undefined.is_empty() || !other.compares_nan.is_empty() {
            let evaluated = evaluated();
            self.undefined.add(&other.undefined.intersect(&evaluated));
            self.compares_nan.add(&other.compares_nan.intersect(&evaluated));
        }
    }
}

pub struct Compiled<'k, 'id> {
    /// Arbitrary where the expression is undefined.
    pub term: SymbolicValue<'k, 'id>,
    pub trouble: Trouble<'k, 'id>,
}

impl<'k, 'id> Compiled<'k, 'id> {
    /// Where a bool expression is defined and has this value.
    pub fn is(&self, value: bool) -> Bdd<'k, 'id> {
        let truth = self.term.truth();
        if value { truth.minus(&self.trouble.undefined) } else { truth.union(&self.trouble.undefined).not() }
    }

    /// The trouble of a conditional with this condition.
    pub fn trouble_of_cases(&self, then: &Trouble<'k, 'id>, otherwise: &Trouble<'k, 'id>) -> Trouble<'k, 'id> {
        let mut trouble = self.trouble.clone();
        trouble.add_where(then, || self.is(true));
        trouble.add_where(otherwise, || self.is(false));
        trouble
    }
}

pub struct Compiler<'k, 'id> {
    pub kernel: &'k Kernel<'k, 'id>,
    pub program: &'k Program,
    pub layout: &'k Layout,
    /// What the built-in labels stand for. Only questions can use them.
    pub initial: Bdd<'k, 'id>,
    pub deadlocks: Bdd<'k, 'id>,
    known: FxHashMap<ExprId, Rc<Compiled<'k, 'id>>>,
    pub algebra: Algebra<'k>,
    pub boxes: Boxes<'k, 'id>,
}

impl<'k, 'id> Compiler<'k, 'id> {
    pub fn new(kernel: &'k Kernel<'k, 'id>, program: &'k Program, layout: &'k Layout) -> Self {
        Self {
            kernel,
            program,
            layout,
            initial: kernel.constant(false),
            deadlocks: kernel.constant(false),
            known: FxHashMap::default(),
            algebra: Algebra::new(program),
            boxes: Boxes::new(kernel, program, layout),
        }
    }

    pub fn compile(&mut self, id: ExprId) -> Rc<Compiled<'k, 'id>> {
        if let Some(known) = self.known.get(&id) {
            return known.clone();
        }
        crate::limits::spend(4);
        let compiled = Rc::new(self.compile_node(id));
        self.known.insert(id, compiled.clone());
        compiled
    }

    fn compile_node(&mut self, id: ExprId) -> Compiled<'k, 'id> {
        let kernel = self.kernel;
        let exprs = &self.program.exprs;
        let mut trouble = Trouble::none(kernel);
        if let Some((variable, relation, value)) = exprs.as_test(id) {
            return Compiled { term: SymbolicValue::Bool(self.test(variable, relation, value)), trouble };
        }
        if let Some(compared) = self.comparison(id) {
            return compared;
        }
        let term = match *exprs.node(id) {
            Node::Literal(ref value) => SymbolicValue::constant(kernel, value),
            Node::Variable(variable) => {
                debug_assert_eq!(exprs.type_of(id), Type::Int, "a bool variable is a test");
                SymbolicValue::Int(
                    Word::unsigned(kernel, self.layout.bits(variable))
                        .add_constant(&self.program.variables[variable].low.into()),
                )
            }
            Node::IsInitial => SymbolicValue::Bool(self.initial.clone()),
            Node::IsDeadlock => SymbolicValue::Bool(self.deadlocks.clone()),
            Node::Unary(operation, operand) => {
                let operand = self.compile(operand);
                let (term, undefined) = numbers::unary(kernel, operation, &operand.term);
                trouble.undefined = undefined;
                trouble.add(&operand.trouble);
                term
            }
            Node::Binary(operation @ (Binary::And | Binary::Or), left, right) => {
                return self.connective(operation, left, right);
            }
            Node::Binary(operation, left, right) => {
                let operands = [self.compile(left), self.compile(right)];
                let (term, undefined) =
                    numbers::binary(kernel, operation, [&operands[0].term, &operands[1].term], exprs.value(right));
                trouble.undefined = undefined;
                for operand in &operands {
                    trouble.add(&operand.trouble);
                    if let (Binary::Compare(_), Some(nan)) = (operation, operand.term.where_nan()) {
                        trouble.compares_nan.add(nan);
                    }
                }
                term
            }
            Node::Conditional(condition, then, otherwise) => {
                let [condition, then, otherwise] = [condition, then, otherwise].map(|operand| self.compile(operand));
                trouble = condition.trouble_of_cases(&then.trouble, &otherwise.trouble);
                numbers::select(condition.term.truth(), &then.term, &otherwise.term)
            }
        };
        Compiled { term, trouble }
    }

    pub fn curvature(&mut self, roots: &[ExprId]) -> Option<Curvature> {
        self.boxes.curvature(roots, &mut self.algebra.declared)
    }

    /// `None` unless the ratio is total, and both its polynomials are linear in variables.
    pub fn signs(&mut self, ratio: &Ratio) -> Option<Signs<'k, 'id>> {
        let numerator = ratio.is_total.then(|| self.algebra.linear(&ratio.numerator))??;
        let denominator = self.algebra.linear(&ratio.denominator)?;
        signs(self.kernel, self.program, self.layout, [&numerator, &denominator])
    }

    /// A comparison of numbers, where there is a way that does not compute them.
    fn comparison(&mut self, id: ExprId) -> Option<Compiled<'k, 'id>> {
        let kernel = self.kernel;
        let exprs = &self.program.exprs;
        let Node::Binary(Binary::Compare(relation), left, right) = *exprs.node(id) else { return None };
        let difference = (exprs.type_of(left) != Type::Bool).then(|| self.algebra.difference(left, right))?;
        let mut truth = kernel.constant(false);
        let unsettled = match difference.and_then(|difference| self.signs(&difference)) {
            Some(signs) => {
                let positive = signs.negative.union(&signs.zero).not();
                let sides =
                    [(Ordering::Less, signs.negative), (Ordering::Equal, signs.zero), (Ordering::Greater, positive)];
                sides.iter().filter(|(side, _)| relation.accepts(*side)).for_each(|(_, states)| truth.add(states));
                signs.singular
            }
            None => {
                let curvature = (exprs.type_of(left) == Type::Double).then(|| self.curvature(&[left, right]))??;
                (curvature.suits_boxes() && !curvature.suits_words()).then(|| kernel.constant(true))?
            }
        };
        let facts = Facts {
            roots: &[id],
            estimated: &|estimator| Some([estimator.bounds(id)?.only_int()? == 1, false, false]),
            exact: &|evaluator| {
                let value = evaluator.value(id);
                [value.as_ref().is_ok_and(Value::is_true), value.is_err(), evaluator.compared_nan]
            },
        };
        let [holds, undefined, compares_nan] =
            self.boxes.decide(&facts, &unsettled, u64::MAX)?.map(|own| own.intersect(&unsettled));
        Some(Compiled {
            term: SymbolicValue::Bool(truth.minus(&unsettled).union(&holds)),
            trouble: Trouble { undefined, compares_nan },
        })
    }

    fn connective(&mut self, operation: Binary, left: ExprId, right: ExprId) -> Compiled<'k, 'id> {
        let (left, right) = (self.compile(left), self.compile(right));
        let mut trouble = left.trouble.clone();
        if operation == Binary::Or {
            trouble.add_where(&right.trouble, || left.is(false));
            return Compiled { term: SymbolicValue::Bool(left.term.truth().union(right.term.truth())), trouble };
        }
        // A false operand on either side decides `&`, whatever the other is.
        if !trouble.undefined.is_empty() {
            trouble.undefined.remove(&right.is(false));
        }
        trouble.add_where(&right.trouble, || left.is(false).not());
        Compiled { term: SymbolicValue::Bool(left.term.truth().intersect(right.term.truth())), trouble }
    }

    fn test(&self, variable: VariableId, relation: Comparison, value: i64) -> Bdd<'k, 'id> {
        let between = |low: i64, high: i64| {
            self.layout.interval(self.kernel, self.program, VariableRange { variable, low, high })
        };
        match relation {
            Comparison::Equal => between(value, value),
            Comparison::NotEqual => between(value, value).not(),
            Comparison::AtMost => between(i64::MIN, value),
            Comparison::Greater => {
                value.checked_add(1).map_or_else(|| self.kernel.constant(false), |low| between(low, i64::MAX))
            }
            Comparison::AtLeast => between(value, i64::MAX),
            Comparison::Less => {
                value.checked_sub(1).map_or_else(|| self.kernel.constant(false), |high| between(i64::MIN, high))
            }
        }
    }
}
