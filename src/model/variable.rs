//! Variables, and the modules that own them.

use super::value::Value;
use crate::diagnostic::Problem;
use crate::ids::id_type;
use crate::language::Type;
use crate::source::Span;

id_type!(VariableId for Variable);
id_type!(ModuleId for Module);

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub of_type: Type,
    /// The least and the greatest value. Those of `i64` for an unbounded `int`.
    pub low: i64,
    pub high: i64,
    pub initial: i64,
    /// `None` for a global.
    pub owner: Option<ModuleId>,
    pub span: Span,
}

impl Variable {
    pub fn is_unbounded(&self) -> bool {
        (self.low, self.high) == (i64::MIN, i64::MAX)
    }

    pub fn admits(&self, value: i64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// The bits needed to store `value - low`.
    pub fn bits(&self) -> usize {
        (u64::BITS - self.high.abs_diff(self.low).leading_zeros()) as usize
    }

    pub fn value(&self, stored: i64) -> Value {
        Value::from_stored(stored, self.of_type)
    }
}

#[derive(Clone, Debug)]
pub struct Module {
    pub name: String,
    pub span: Span,
    pub is_copy: bool,
}

impl Module {
    /// Adds the place of the renaming to a problem in the text that this module copies.
    pub fn blame(&self, problem: Problem) -> Problem {
        if !self.is_copy {
            return problem;
        }
        // An edit there would change the original too.
        Problem { fixes: Vec::new(), ..problem.at(self.span, format!("in the copy `{}`", self.name)) }
    }
}
