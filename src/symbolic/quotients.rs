//! Weights such as `1 - red/(red+blue)`, kept as one word over another.
//!
//! A weight needs only a sign and a sum. Listing its values instead would take a case for nearly
//! every valuation of its variables.

use super::bdd::{Bdd, Kernel};
use super::expressions::{Compiler, Trouble};
use super::numbers::{Cases, Term, on_fractions};
use crate::graph::Set;
use crate::model::expr::{ExprId, Node};
use crate::model::value::{Binary, Value};
use crate::syntax::ast::Relation;

/// Two [`Term::Fraction`]s. The number is finite exactly where `below` is not zero.
#[derive(Clone)]
pub struct Quotient<'k, 'id> {
    pub above: Term<'k, 'id>,
    pub below: Term<'k, 'id>,
    pub trouble: Trouble<'k, 'id>,
}

fn one<'k, 'id>(kernel: &'k Kernel<'k, 'id>) -> Term<'k, 'id> {
    Term::constant(kernel, &Value::Real(1.into()))
}

fn times<'k, 'id>(left: &Term<'k, 'id>, right: &Term<'k, 'id>) -> Option<Term<'k, 'id>> {
    on_fractions(Binary::Multiply, left, right, None)
}

impl<'k, 'id> Quotient<'k, 'id> {
    /// `None` if the words would be too wide, or the divisor may be infinite.
    pub fn combine(&self, operation: Binary, other: &Self) -> Option<Self> {
        let (above, below) = match operation {
            Binary::Multiply => (times(&self.above, &other.above)?, times(&self.below, &other.below)?),
            Binary::Divide if other.below == one(self.trouble.undefined.kernel()) => {
                (self.above.clone(), times(&self.below, &other.above)?)
            }
            Binary::Add | Binary::Subtract if self.below == other.below => {
                (on_fractions(operation, &self.above, &other.above, None)?, self.below.clone())
            }
            Binary::Add | Binary::Subtract => (
                on_fractions(operation, &times(&self.above, &other.below)?, &times(&other.above, &self.below)?, None)?,
                times(&self.below, &other.below)?,
            ),
            _ => return None,
        };
        let mut trouble = self.trouble.clone();
        trouble.add(&other.trouble);
        Some(Self { above, below, trouble })
    }

    /// Each value but 1 that is taken within `care`, with where it is taken.
    pub fn cases_but_one(&self, care: &Bdd<'k, 'id>) -> Option<Cases<'k, 'id>> {
        let is_one = on_fractions(Binary::Compare(Relation::Equal), &self.above, &self.below, None)?;
        let pairs = self.above.cases(&care.minus(is_one.truth())).into_iter().flat_map(|(above, states)| {
            let divide = move |(below, both): (Value, _)| Some((Binary::Divide.apply(&above, &below)?, both));
            self.below.cases(&states).into_iter().map(divide)
        });
        pairs.collect()
    }
}

impl<'k, 'id> Compiler<'k, 'id> {
    /// `None` unless the expression is arithmetic with a divisor that depends on the state.
    pub fn quotient(&mut self, id: ExprId) -> Option<Quotient<'k, 'id>> {
        if let Some(known) = self.quotients.get(&id) {
            return known.clone();
        }
        let quotient = self.quotient_of_node(id);
        self.quotients.insert(id, quotient.clone());
        quotient
    }

    fn quotient_of_node(&mut self, id: ExprId) -> Option<Quotient<'k, 'id>> {
        let exprs = &self.program.exprs;
        let Node::Binary(operation @ (Binary::Add | Binary::Subtract | Binary::Multiply | Binary::Divide), left, right) =
            *exprs.node(id)
        else {
            return None;
        };
        let divisor_varies = operation == Binary::Divide && exprs.value(right).is_none();
        if !divisor_varies && self.quotient(left).is_none() && self.quotient(right).is_none() {
            return None;
        }
        self.as_quotient(left)?.combine(operation, &self.as_quotient(right)?)
    }

    /// Like [`Self::quotient`], but puts a plain number over 1.
    pub fn as_quotient(&mut self, id: ExprId) -> Option<Quotient<'k, 'id>> {
        self.quotient(id).or_else(|| {
            let compiled = self.compile(id);
            matches!(compiled.term, Term::Fraction(..)).then(|| Quotient {
                above: compiled.term.clone(),
                below: one(self.kernel),
                trouble: compiled.trouble.clone(),
            })
        })
    }
}
