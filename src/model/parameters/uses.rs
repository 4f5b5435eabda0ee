//! Where a parameter may be read.

use itertools::Itertools;

use crate::diagnostic::{Code, Problem};
use crate::language::Type;
use crate::model::expr::ExprId;
use crate::model::scope::Scope;
use crate::source::Span;
use crate::syntax::ast;

impl<'a> Scope<'a> {
    /// A probability, a rate or a reward.
    pub(in crate::model) fn weight(&mut self, tree: &'a ast::Expr, role: &str) -> Option<ExprId> {
        self.parameter_use.is_admitted = true;
        let weight = self.typed(tree, Type::Double, role);
        self.parameter_use.is_admitted = false;
        weight
    }

    /// What a name means, unless that reads a parameter where none may be.
    pub(in crate::model) fn admitted(&mut self, name: &str, expr: ExprId, span: Span) -> Option<ExprId> {
        if self.parameter_use.is_admitted || !self.exprs.reads_parameter(expr) {
            return Some(expr);
        }
        let names = self.exprs.parameter_names([expr]).map(|name| format!("`{name}`")).join(", ");
        let reader =
            if self.exprs.parameter_name(expr) == Some(name) { String::new() } else { format!("`{name}` reads it") };
        let problem = Problem::new(Code::OpenConstant, format!("{names} cannot be a parameter here")).at(span, reader);
        let why =
            "only probabilities, rates and rewards can: a guard, update, range, label or question needs the value";
        self.demand_values(expr, problem, why)
    }

    pub(super) fn demand_values<T>(&mut self, expr: ExprId, problem: Problem, why: &str) -> Option<T> {
        self.parameter_use.in_need.push(expr);
        let settings = self.exprs.parameter_names([expr]).map(|name| format!("{name}=<double>")).join(",");
        self.fail(problem.help(format!("{why}\nadd --const {settings}")))
    }
}
