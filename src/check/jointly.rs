//! One scheduler for a formula that must be sure and another that must be possible.
//!
//! It needs a finite path, by choices that keep the first formula winnable, to where the second
//! is sure. Should chance leave that path, it plays for the first formula alone.

use indexmap::IndexSet;
use itertools::{Itertools, iproduct};

use super::Checker;
use crate::diagnostic::Problem;
use crate::graph::{AutomatonState, Closures, Layered, Set, Sets, Space, States};
use crate::limits::spend;
use crate::property::formula::FormulaId;
use crate::property::shape::Signed;
use crate::solve::Quantifier::AlmostSure;

impl<S: Space> Checker<'_, S> {
    /// `possible` must imply `sure`.
    pub(super) fn jointly(&mut self, sure: FormulaId, possible: FormulaId) -> Result<States<S>, Problem> {
        // With automata, what has been won or lost so far is in the automaton states.
        let kept = self.translated(Signed::new(self.formulas, sure, false))?;
        let wanted = self.translated(Signed::new(self.formulas, possible, false))?;
        let transition_tables = [kept.transition_table(), wanted.transition_table()];
        let mut pairs = IndexSet::from([[AutomatonState::new(0); 2]]);
        let mut transition_table = Vec::new();
        while let Some(&[first, second]) = pairs.get_index(transition_table.len()) {
            let edges = iproduct!(&transition_tables[0][first.index()], &transition_tables[1][second.index()])
                .inspect(|_| spend(4));
            let edges = edges.filter(|(one, other)| one.0.meets(&other.0));
            let paired = edges.map(|(one, other)| (one.0.intersect(&other.0), pairs.insert_full([one.1, other.1]).0));
            transition_table.push(paired.map(|(guard, next)| (guard, AutomatonState::new(next))).collect());
        }
        let layers = Layered::new(self.graph(), &transition_table);
        let kept_layers = pairs.iter().map(|pair| pair[0]).collect_vec();
        let allowed =
            layers.join_choices(&kept.allowed(&kept.solve(AlmostSure, false, None), AlmostSure, &kept_layers));
        let solved = wanted.solve(AlmostSure, false, None);
        let winning = &solved.overall().solution.winning;
        let goal = layers.join(&pairs.iter().map(|pair| wanted.product.states_in(winning, pair[1])).collect_vec());
        let product = layers.graph();
        Ok(layers
            .states_in(&product.back(&product.edges_of(&allowed), &goal, product.states()), AutomatonState::new(0)))
    }
}
