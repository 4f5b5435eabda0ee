//! The problem to which every objective reduces.

use crate::graph::{Set, Steps, Vertices};

/// Stay `within` some states for ever, and visit `target` infinitely often, with probability 1.
pub struct Buchi<'a, G: Steps> {
    pub within: &'a G::States,
    /// Part of `within`.
    pub target: &'a G::States,
    /// Whether a target state stays put, so that one visit is enough.
    pub absorbing: bool,
    /// If given, the answer need be right only on these states.
    pub focus: Option<&'a G::States>,
}

impl<G: Steps> Buchi<'_, G> {
    /// Every state, and the choices of those that are within and do not stay put.
    pub fn vertices(&self, graph: &G) -> Vertices<G> {
        let moving = if self.absorbing { self.within.minus(self.target) } else { self.within.clone() };
        Vertices { states: graph.states().clone(), choices: graph.choices_of(&moving, graph.choices()) }
    }
}
