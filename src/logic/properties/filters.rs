//! `filter(…)`, and the old filters in curly brackets.

use super::{Halt, Lowered, Lowering};
use crate::diagnostic::{Code, did_you_mean};
use crate::language::Comparison;
use crate::logic::formula::{Filter, Formula, Pick, Quantity, Query};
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
            let help = did_you_mean(name, FILTERS).unwrap_or_else(|| format!("the filters are {}", FILTERS.join(", ")));
            return self.fail(Code::BadFilter, &format!("there is no filter `{name}`"), operator.span, &help);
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
            _ => Pick::Only,
        };
        let filter = Filter { pick, states, span };
        match (name, query.unprinted()) {
            // PRISM keeps the values for a later export, and passes them on unchanged.
            ("store", query) => Ok(query),
            ("print" | "printall" | "values", query) => {
                Ok(Query::Print { query: Box::new(query), states, span, all: name != "print" })
            }
            ("forall" | "&" | "exists" | "|" | "first" | "state", Query::Verdict(property)) => {
                Ok(Query::Verdict(self.formulas.add(Formula::Filter(filter, property))))
            }
            ("count", Query::Verdict(property)) => Ok(Query::Value(Quantity::Count { property, states, span })),
            ("min" | "max" | "first" | "state", Query::Value(quantity)) => {
                Ok(Query::Value(Quantity::Filter(filter, Box::new(quantity))))
            }
            ("range", Query::Value(quantity)) => Ok(Query::Range(quantity, states, span)),
            ("argmin" | "argmax", Query::Value(quantity)) => {
                let extreme = Quantity::Filter(filter, Box::new(quantity.clone()));
                let attained = self.relate(quantity, Comparison::Equal, extreme)?;
                Ok(Query::Verdict(self.formulas.all(vec![states, attained])))
            }
            ("sum" | "+" | "avg", Query::Value(_)) => Err(Halt::Skipped("arithmetic on results")),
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
