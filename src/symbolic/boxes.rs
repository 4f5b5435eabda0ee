//! Decides facts about expressions by halving the ranges until an estimate settles them. That
//! visits only the border of a set, and computes exact fractions only in states that lie on it.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::bdd::{Bdd, Kernel, Level};
use super::layout::Layout;
use super::numbers::SymbolicValue;
use crate::language::Type;
use crate::limits::spend;
use crate::model::analysis::Estimator;
use crate::model::eval::Evaluator;
use crate::model::expr::{ExprId, Node};
use crate::model::value::Binary;
use crate::model::{Program, VariableId};

/// About so many boxes cost as much as one exact value that is listed with its states.
const BOXES_PER_VALUE: f64 = 64.0;
/// A multiplier for so many pairs of values takes a few milliseconds.
const CHEAP_PRODUCT: f64 = 4096.0;

/// `N` facts about the `roots`, and two ways to tell them.
pub struct Facts<'a, const N: usize> {
    pub roots: &'a [ExprId],
    /// For all of a box, if they are the same throughout.
    pub estimated: &'a dyn Fn(&mut Estimator<'_>) -> Option<[bool; N]>,
    pub exact: &'a dyn Fn(&mut Evaluator<'_>) -> [bool; N],
}

/// How far some expressions are from being piecewise linear.
pub struct Curvature {
    /// The valuations of the variables that they read.
    volume: f64,
    /// About how many tuples of values they take.
    values: f64,
    /// The most pairs of values that one product of doubles multiplies, if both depend on the state.
    product: Option<f64>,
    /// Whether they divide by the state, or have a power or a logarithm. No word holds those.
    leaves_words: bool,
    /// Whether they have a constant that no word holds.
    has_wide_literal: bool,
}

impl Curvature {
    /// Whether boxes beat words and lists of values. Words suit what is piecewise linear, and lists
    /// what takes few values over many variables.
    pub fn suits_boxes(&self) -> bool {
        (self.leaves_words || self.product.is_some()) && self.volume <= BOXES_PER_VALUE * self.values
    }

    /// Whether words do as well as they would on ints. Their cost lies in the products, and that of
    /// boxes in all the variables together.
    pub fn suits_words(&self) -> bool {
        !self.leaves_words
            && !self.has_wide_literal
            && self.product.is_none_or(|pairs| pairs <= CHEAP_PRODUCT || pairs * pairs <= self.volume)
    }
}

/// Decides facts for the states of a program.
pub struct Boxes<'k, 'id> {
    kernel: &'k Kernel<'k, 'id>,
    program: &'k Program,
    layout: &'k Layout,
    /// For the box in hand.
    estimator: Estimator<'k>,
}

impl<'k, 'id> Boxes<'k, 'id> {
    pub fn new(kernel: &'k Kernel<'k, 'id>, program: &'k Program, layout: &'k Layout) -> Self {
        Self { kernel, program, layout, estimator: Estimator::new(program) }
    }

    /// `declared` estimates over the declared ranges. `None` if the roots use a built-in label, which no box tells.
    pub fn curvature(&self, roots: &[ExprId], declared: &mut Estimator<'_>) -> Option<Curvature> {
        let exprs = &self.program.exprs;
        let variables = &self.program.variables;
        let mut values: FxHashMap<ExprId, f64> = FxHashMap::default();
        let mut volume = 1.0;
        let (mut product, mut leaves_words, mut has_wide_literal) = (None, false, false);
        for id in exprs.below(roots.iter().copied()).sorted() {
            let mut own: f64 = exprs.node(id).operands().map(|operand| values[&operand]).product();
            match *exprs.node(id) {
                Node::IsInitial | Node::IsDeadlock => return None,
                Node::Variable(variable) => {
                    own = variables[variable].high.abs_diff(variables[variable].low) as f64 + 1.0;
                    volume *= own;
                }
                Node::Literal(ref value) => {
                    has_wide_literal |= matches!(SymbolicValue::constant(self.kernel, value), SymbolicValue::Listed(_))
                }
                Node::Conditional(_, then, otherwise) => own = values[&then] + values[&otherwise],
                Node::Binary(operation, left, right) if exprs.type_of(id) == Type::Double => match operation {
                    Binary::Multiply if exprs.reads_state(left) && exprs.reads_state(right) => {
                        product = Some(own.max(product.unwrap_or(0.0)));
                    }
                    Binary::Divide => leaves_words |= exprs.reads_state(right),
                    _ => leaves_words |= matches!(operation, Binary::Power | Binary::Log | Binary::Tie),
                },
                _ => {}
            }
            if let Some(bounds) = declared.bounds(id).filter(|_| exprs.type_of(id) != Type::Double) {
                own = own.min(bounds.high - bounds.low + 1.0);
            }
            values.insert(id, own);
        }
        Some(Curvature {
            volume,
            values: roots.iter().map(|root| values[root]).product(),
            product,
            leaves_words,
            has_wide_literal,
        })
    }

    /// Where each fact is true, which is right within `care`. `None` if that takes more boxes than `budget`.
    pub fn decide<const N: usize>(
        &mut self,
        facts: &Facts<'_, N>,
        care: &Bdd<'k, 'id>,
        budget: u64,
    ) -> Option<[Bdd<'k, 'id>; N]> {
        let kernel = self.kernel;
        let layout = self.layout;
        if care.is_false() {
            return Some([(); N].map(|()| care.clone()));
        }
        let variables = self.program.exprs.variables(facts.roots.iter().copied()).collect_vec();
        // An earlier call may have been stopped in the middle of a box.
        for &id in &variables {
            self.estimator.confine(id, (self.program.variables[id].low, self.program.variables[id].high));
        }
        let (read, unread): (Vec<_>, Vec<_>) = layout
            .state_levels()
            .sorted()
            .filter_map(|level| Some((level, layout.owner(level)?)))
            .partition(|(_, (variable, _))| variables.contains(variable));
        let care = care.exists(&kernel.cube(unread.into_iter().map(|(level, _)| (level, true))));
        Splitter { kernel, program: self.program, facts, estimator: &mut self.estimator, budget }.split(&read, &care)
    }
}

struct Splitter<'a, 'k, 'id, const N: usize> {
    kernel: &'k Kernel<'k, 'id>,
    program: &'k Program,
    facts: &'a Facts<'a, N>,
    /// Has the box in hand, and the declared ranges again at the end.
    estimator: &'a mut Estimator<'k>,
    budget: u64,
}

impl<'k, 'id, const N: usize> Splitter<'_, 'k, 'id, N> {
    /// `bits` are those that still vary in the box. A variable's higher bits come first, so its
    /// range starts where they are clear.
    fn split(&mut self, bits: &[(Level, (VariableId, usize))], care: &Bdd<'k, 'id>) -> Option<[Bdd<'k, 'id>; N]> {
        let kernel = self.kernel;
        self.budget = self.budget.checked_sub(1)?;
        spend(1);
        let settled = if care.is_false() { Some([false; N]) } else { (self.facts.estimated)(self.estimator) };
        let Some((&(level, (variable, bit)), rest)) = bits.split_first().filter(|_| settled.is_none()) else {
            return Some(settled.unwrap_or_else(|| self.in_corner()).map(|fact| kernel.constant(fact)));
        };
        let (low, high) = self.estimator.ranges()[variable.index()];
        let cares = care.cofactors(level);
        let Some(middle) = low.checked_add_unsigned(1 << bit).filter(|&middle| middle <= high) else {
            return self.split(rest, &cares[0]);
        };
        let mut half = |range: (i64, i64), care: &Bdd<'k, 'id>| {
            let whole = self.estimator.confine(variable, range);
            let sets = self.split(rest, care);
            self.estimator.confine(variable, whole);
            sets
        };
        let clear = half((low, middle - 1), &cares[0])?;
        let set = half((middle, high), &cares[1])?;
        Some(std::array::from_fn(|fact| kernel.node(level, [clear[fact].clone(), set[fact].clone()])))
    }

    fn in_corner(&self) -> [bool; N] {
        let state = self.estimator.ranges().iter().map(|&(low, _)| low).collect_vec();
        (self.facts.exact)(&mut Evaluator::new(&self.program.exprs, &state))
    }
}
