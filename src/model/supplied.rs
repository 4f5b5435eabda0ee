//! A value that the caller supplies for a constant.

use super::value::{Value, a_value_of};
use crate::diagnostic::{Code, Problem};
use crate::language::Type;
use crate::source::Span;
use crate::syntax::ast::{Constant, Name};

#[derive(Clone, Debug)]
pub struct Supplied {
    pub name: Name,
    pub value: Value,
    pub(super) span: Span,
}

impl Supplied {
    pub(super) fn value_for(&self, constant: &Constant) -> Result<Value, Problem> {
        match (constant.declared, self.value.of_type()) {
            (Type::Double, Type::Int) => Ok(Value::Real(self.value.to_real())),
            (Type::Bool, Type::Int) if matches!(self.value, Value::Int(0 | 1)) => {
                Ok(Value::Bool(self.value == Value::Int(1)))
            }
            (declared, found) if declared == found => Ok(self.value.clone()),
            (declared, found) => {
                let message = format!(
                    "`{}` is {}, but {} is {}",
                    self.name.text,
                    a_value_of(declared),
                    self.value,
                    a_value_of(found)
                );
                Err(Problem::new(Code::BadConstant, message).at(self.span, "").at(constant.name.span, "declared here"))
            }
        }
    }
}
