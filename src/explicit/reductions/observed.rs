//! What a question can see of a state.

use crate::model::expr::{ExprId, Exprs};

/// The expressions that a formula reads. States that are bisimilar with respect to them must agree in all
/// that the builder is told of a state: its terminal value, direction, priority and next automaton state.
/// The label "init" is no such expression.
#[derive(Clone)]
pub struct Observed<'a> {
    pub exprs: &'a Exprs,
    pub atoms: Vec<ExprId>,
}
