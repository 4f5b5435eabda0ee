//! The states and edges of an automaton as it is written.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::label::Label;
use crate::automata::automaton::Mark;
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct HoaState(pub usize);

#[derive(Debug)]
pub struct Edge {
    pub label: Arc<Label>,
    pub target: HoaState,
    pub marks: Vec<Mark>,
    pub span: Span,
}

pub type Edges = BTreeMap<HoaState, Vec<Edge>>;
