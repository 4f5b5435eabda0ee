//! One scheduler for a formula that must be sure and another that must be possible.
//!
//! It needs a finite path, by choices that keep the first formula winnable, to where the second
//! is sure. Should chance leave that path, it plays for the first formula alone.

use indexmap::IndexSet;
use itertools::{Itertools, iproduct};

use super::Checker;
use super::formula::FormulaId;
use super::shape::Signed;
use crate::diagnostic::Problem;
use crate::graph::{Closures, Layered, Mode, Set, Sets, Space, States};
use crate::limits::spend;
use crate::solve::Quantifier::AlmostSure;

impl<S: Space> Checker<'_, S> {
    /// `possible` must imply `sure`.
    pub(super) fn jointly(&mut self, sure: FormulaId, possible: FormulaId) -> Result<States<S>, Problem> {
        // With automata, what has been won or lost so far is in the modes.
        let kept = self.translated(Signed::new(self.formulas, sure, false))?;
        let wanted = self.translated(Signed::new(self.formulas, possible, false))?;
        let monitors = [kept.monitor(), wanted.monitor()];
        let mut pairs = IndexSet::from([[Mode::new(0); 2]]);
        let mut monitor = Vec::new();
        while let Some(&[first, second]) = pairs.get_index(monitor.len()) {
            let edges = iproduct!(&monitors[0][first.index()], &monitors[1][second.index()]).inspect(|_| spend(4));
            let edges = edges.filter(|(one, other)| one.0.meets(&other.0));
            let paired = edges.map(|(one, other)| (one.0.intersect(&other.0), pairs.insert_full([one.1, other.1]).0));
            monitor.push(paired.map(|(guard, next)| (guard, Mode::new(next))).collect());
        }
        let layers = Layered::new(self.graph(), &monitor);
        let modes = pairs.iter().map(|pair| pair[0]).collect_vec();
        let allowed = layers.join_choices(&kept.allowed(&kept.solve(AlmostSure, false, None), AlmostSure, &modes));
        let solved = wanted.solve(AlmostSure, false, None);
        let winning = &solved.overall().solution.winning;
        let goal = layers.join(&pairs.iter().map(|pair| wanted.product.states_in(winning, pair[1])).collect_vec());
        let product = layers.graph();
        Ok(layers.states_in(&product.back(&product.edges_of(&allowed), &goal, product.states()), Mode::new(0)))
    }
}
