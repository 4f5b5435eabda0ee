//! Refuses a model whose "mistake" is a feature of another type of model.

use super::Failure;
use crate::diagnostic::{Code, Problem};
use crate::source::Span;
use crate::syntax::grammar::Rule;

pub fn unsupported_feature(failure: &Failure<'_>) -> Option<Problem> {
    let first = failure.first();
    let found = failure.found;
    let at_top = failure.rule == Rule::item;
    let is_interval = || failure.after().take_while(|token| token.text != "]").any(|token| token.text == ",");
    let (token, what) = match first.text {
        "pta" | "pomdp" | "popta" | "csg" | "tptg" | "ma" | "ctmdp" | "lts" | "imdp" | "idtmc" | "ipomdp" if at_top => {
            (first, format!("this model is of type {}", first.text))
        }
        "invariant" if failure.before.len() == 1 => (first, "an invariant makes this model a pta".to_owned()),
        _ if found.text == "clock" && failure.expects(Rule::variable_type) => {
            (found, "a clock makes this model a pta".to_owned())
        }
        "[" if found.text == "[" && matches!(failure.back(1), "->" | "+") && is_interval() => {
            (found, "interval probabilities make this an interval model".to_owned())
        }
        _ => return None,
    };
    Some(unsupported(&what, failure.source.span(token.range())))
}

pub fn unsupported(what: &str, span: Span) -> Problem {
    Problem::new(Code::UnsupportedModel, format!("{what}, which mdpcheck does not read"))
        .at(span, "")
        .help("mdpcheck reads mdp, dtmc, ctmc and smg models with ordinary probabilities")
}
