//! What an acceptance condition comes to in an arena. This unfolds Zielonka's tree as far as it is needed.

use itertools::{Either, Itertools};

use crate::graph::Set;
use crate::solve::Acceptance;

impl<S: Set> Acceptance<S> {
    /// The same condition for plays that stay in `states`, with no set that is empty or all of them.
    pub fn within(&self, states: &S) -> Self {
        self.cut_to(states).flattened().merged()
    }

    fn cut_to(&self, states: &S) -> Self {
        match self {
            Self::Inf(set) => match set.intersect(states) {
                none if none.is_empty() => Self::NEVER,
                all if all == *states => Self::ALWAYS,
                some => Self::Inf(some),
            },
            Self::Fin(set) => Self::Inf(set.clone()).cut_to(states).negated(),
            Self::All(parts) => Self::All(parts.iter().map(|part| part.cut_to(states)).collect()),
            Self::Any(parts) => Self::Any(parts.iter().map(|part| part.cut_to(states)).collect()),
        }
    }

    /// To visit one set or another is to visit their union, and to avoid both is to avoid that.
    fn merged(self) -> Self {
        let (is_all, parts) = match self {
            Self::All(parts) => (true, parts),
            Self::Any(parts) => (false, parts),
            leaf => return leaf,
        };
        let (sets, mut parts): (Vec<S>, Vec<Self>) = parts.into_iter().partition_map(|part| match (is_all, part) {
            (true, Self::Fin(set)) | (false, Self::Inf(set)) => Either::Left(set),
            (_, other) => Either::Right(other.merged()),
        });
        let union = sets.into_iter().reduce(|all, set| all.union(&set));
        parts.extend(union.map(if is_all { Self::Fin } else { Self::Inf }));
        if is_all { Self::All(parts) } else { Self::Any(parts) }
    }

    /// Sets such that a play meets the condition if it visits each of them infinitely often. `None`
    /// if a play that visits everything does not meet it. No set of the condition may be empty.
    pub fn sufficient_targets(&self) -> Option<Vec<&S>> {
        match self {
            Self::Inf(set) => Some(vec![set]),
            Self::Fin(_) => None,
            Self::All(parts) => {
                parts.iter().map(Self::sufficient_targets).collect::<Option<Vec<_>>>().map(|all| all.concat())
            }
            Self::Any(parts) => parts.iter().filter_map(Self::sufficient_targets).min_by_key(Vec::len),
        }
    }
}
