//! Products of the symbolic graph. A mode is a few more bits, above those of the state.

use itertools::{Itertools, izip};

use super::{ChoiceSet, SymbolicGraph};
use crate::graph::{AutomatonState, Products, Set, Sets, TransitionTable};
use crate::symbolic::bdd::{Bdd, Level, Relation, any_of};
use crate::symbolic::classes::Class;
use crate::symbolic::commands::union_of;
use crate::symbolic::layout::{MODE_BITS, bits_for, number};

impl<'k, 'id> SymbolicGraph<'k, 'id> {
    /// The states of a product, as yet without choices.
    fn with_modes(&self, modes: usize) -> Self {
        let mode_levels = (0..bits_for(modes)).map(|bit| Level::new(MODE_BITS - 1 - bit)).collect_vec();
        let mut product = Self::new(self.no_states(), Vec::new(), self.support.with(&mode_levels), self.is_chain);
        product.mode_levels = mode_levels;
        product.states = product.join_layers(&vec![self.states.clone(); modes]);
        product
    }

    /// The classes, each with the change of mode that goes with its steps.
    fn monitored(&self, change: impl Fn(usize) -> Relation<'k, 'id>) -> Vec<Class<'k, 'id>> {
        let monitored = |(index, class): (usize, &Class<'k, 'id>)| {
            let relation = if Some(index) == self.resting_class {
                class.relation.from(&class.enabled.simplify(&self.states))
            } else {
                class.relation.clone()
            };
            let change = change(index);
            Class {
                relation: relation.together(&change),
                branching: class.branching.together(&change),
                ..class.clone()
            }
        };
        self.classes.iter().enumerate().map(monitored).collect()
    }

    fn entering(&self, mode: AutomatonState) -> Relation<'k, 'id> {
        let bits = number(&self.mode_levels, mode.index() as u64)
            .map(|(level, set)| Relation::assignment(level, &self.kernel.constant(set)));
        bits.fold(Relation::identity(self.kernel), |all, bit| all.together(&bit))
    }

    fn mode_cube(&self, mode: AutomatonState) -> Bdd<'k, 'id> {
        self.kernel.cube(number(&self.mode_levels, mode.index() as u64))
    }
}

impl<'k, 'id> Products for SymbolicGraph<'k, 'id> {
    fn product(&self, transition_table: &TransitionTable<Self::States>) -> Self {
        let product = self.with_modes(transition_table.len());
        let edges = transition_table
            .iter()
            .enumerate()
            .flat_map(|(mode, edges)| edges.iter().map(move |edge| (AutomatonState::new(mode), edge)));
        // Stripped of the shape of the reachable states, a guard keeps the relation local.
        let change = |(mode, (guard, next)): (AutomatonState, &(Self::States, AutomatonState))| {
            product.entering(*next).from(&guard.simplify(&self.states).intersect(&product.mode_cube(mode)))
        };
        let changes = union_of(self.kernel, edges.map(change));
        Self { classes: self.monitored(|_| changes.clone()), ..product }
    }

    fn marking(&self, marked: &Self::Choices) -> Self {
        let product = self.with_modes(2);
        let change = |class: usize| {
            let marked = marked.0[class].simplify(&self.choices().0[class]);
            product
                .entering(AutomatonState::new(1))
                .from(&marked)
                .union(&product.entering(AutomatonState::new(0)).not_from(&marked))
        };
        Self { classes: self.monitored(change), ..product }
    }

    fn join_layers(&self, slices: &[Self::States]) -> Self::States {
        any_of(
            self.kernel,
            izip!(0.., slices).map(|(mode, slice)| slice.intersect(&self.mode_cube(AutomatonState::new(mode)))),
        )
    }

    fn join_choice_layers(&self, slices: &[Self::Choices]) -> Self::Choices {
        ChoiceSet(
            (0..self.classes.len())
                .map(|class| self.join_layers(&slices.iter().map(|slice| slice.0[class].clone()).collect_vec()))
                .collect(),
        )
    }

    fn states_in_layer(&self, states: &Self::States, mode: AutomatonState) -> Self::States {
        let bits = number(&self.mode_levels, mode.index() as u64).collect_vec();
        bits.into_iter().rfold(states.clone(), |rest, (level, set)| rest.cofactors(level)[usize::from(set)].clone())
    }

    fn choices_in_layer(&self, choices: &Self::Choices, mode: AutomatonState) -> Self::Choices {
        ChoiceSet(choices.0.iter().map(|members| self.states_in_layer(members, mode)).collect())
    }
}
