//! `filter(…)`, and the old filters in curly brackets.

use super::{Lowered, Lowering, Unchecked};
use crate::diagnostic::{Code, Problem};
use crate::language::Comparison;
use crate::property::formula::{Filter, Pick, Quantity, Query};
use crate::source::Span;
use crate::syntax::ast::{Expr, Name};

const FILTERS: [&str; 15] = [
    "forall", "exists", "count", "state", "first", "print", "printall", "min", "max", "range", "sum", "avg", "argmin",
    "argmax", "store",
];

impl<'a> Lowering<'_, 'a> {
    pub(super) fn filter(
        &mut self,
        operator: &Name,
        property: &'a Expr,
        states: Option<&'a Expr>,
        span: Span,
    ) -> Lowered<Query> {
        let name = operator.text.as_str();
        if !FILTERS.contains(&name) && !matches!(name, "&" | "|" | "+" | "values") {
            let problem = Problem::new(Code::BadFilter, format!("there is no filter `{name}`")).at(operator.span, "");
            self.scope
                .problems
                .push(problem.help(format!("the filters are {}", FILTERS.join(", "))).suggest(name, FILTERS));
            return Err(Unchecked::Failed);
        }
        let query = self.query(property)?;
        let (states, span) = match states {
            Some(tree) => (self.state_formula(tree)?, tree.span),
            None => (self.formulas.truth(true), span),
        };
        let pick = match name {
            "forall" | "&" | "min" | "argmin" => Pick::Least,
            "exists" | "|" | "max" | "argmax" => Pick::Greatest,
            "first" => Pick::First,
            "count" | "sum" | "+" => Pick::Sum,
            "avg" => Pick::Average,
            _ => Pick::Only,
        };
        let filter = Filter { pick, states, span };
        match (name, query.unprinted()) {
            // PRISM keeps the values for a later export, and passes them on unchanged.
            ("store", query) => Ok(query),
            ("print" | "printall" | "values", query) => {
                Ok(Query::Print { query: Box::new(query), states, span, all: name != "print" })
            }
            ("forall" | "&" | "exists" | "|" | "first" | "state" | "count", Query::Verdict(property)) => {
                let [no, yes] = [0, 1].map(|value| self.formulas.add_quantity(Quantity::Constant(value.into())));
                let indicator = self.formulas.add_quantity(Quantity::Select(property, yes, no));
                let picked = self.formulas.add_quantity(Quantity::Filter(filter, indicator));
                Ok(if name == "count" {
                    Query::Value(picked)
                } else {
                    Query::Verdict(self.relate(picked, Comparison::Equal, yes))
                })
            }
            ("min" | "max" | "first" | "state" | "sum" | "+" | "avg", Query::Value(quantity)) => {
                Ok(Query::Value(self.formulas.add_quantity(Quantity::Filter(filter, quantity))))
            }
            ("range", Query::Value(quantity)) => Ok(Query::Range(quantity, states, span)),
            ("argmin" | "argmax", Query::Value(quantity)) => {
                let extreme = self.formulas.add_quantity(Quantity::Filter(filter, quantity));
                let attained = self.relate(quantity, Comparison::Equal, extreme);
                Ok(Query::Verdict(self.formulas.all(vec![states, attained])))
            }
            (_, query) => {
                let wanted = if matches!(query, Query::Verdict(_)) { "a number" } else { "true or false" };
                self.fail(
                    Code::TypeMismatch,
                    &format!("the filter `{name}` needs a property that is {wanted}"),
                    property.span,
                    "",
                )
            }
        }
    }
}
