//! A state formula whose comparisons may be undecided.

use crate::graph::Set;

/// What is known of a state formula. Invariant: `surely` ⊆ `possibly`.
#[derive(Clone)]
pub struct Truth<S> {
    pub surely: S,
    pub possibly: S,
}

impl<S: Set> Truth<S> {
    pub fn undecided(&self) -> S {
        self.possibly.minus(&self.surely)
    }
}
