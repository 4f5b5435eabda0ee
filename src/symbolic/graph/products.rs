//! Products of the symbolic graph. An automaton state is a few more bits, above those of the state.

use itertools::{Itertools, izip};

use super::{ChoiceSet, SymbolicGraph};
use crate::graph::{AutomatonState, Products, Set, Sets, TransitionTable};
use crate::symbolic::bdd::{Bdd, Level, Relation, any_of};
use crate::symbolic::classes::ChoiceClass;
use crate::symbolic::commands::union_of;
use crate::symbolic::layout::{AUTOMATON_BITS, bits_for, number};

impl<'k, 'id> SymbolicGraph<'k, 'id> {
    /// The states of a product, as yet without choices.
    fn with_layers(&self, layers: usize) -> Self {
        let automaton_levels = (0..bits_for(layers)).map(|bit| Level::new(AUTOMATON_BITS - 1 - bit)).collect_vec();
        let mut product = Self::new(self.no_states(), Vec::new(), self.support.with(&automaton_levels), self.is_chain);
        product.automaton_levels = automaton_levels;
        product.states = product.join_layers(&vec![self.states.clone(); layers]);
        product
    }

    /// The classes, each with the change of automaton state that goes with its steps.
    fn synchronised(&self, change: impl Fn(usize) -> Relation<'k, 'id>) -> Vec<ChoiceClass<'k, 'id>> {
        let synchronised = |(index, class): (usize, &ChoiceClass<'k, 'id>)| {
            let relation = if Some(index) == self.resting_class {
                class.relation.from(&class.enabled.simplify(&self.states))
            } else {
                class.relation.clone()
            };
            let change = change(index);
            ChoiceClass {
                relation: relation.together(&change),
                branching: class.branching.together(&change),
                ..class.clone()
            }
        };
        self.classes.iter().enumerate().map(synchronised).collect()
    }

    fn entering(&self, layer: AutomatonState) -> Relation<'k, 'id> {
        let bits = number(&self.automaton_levels, layer.index() as u64)
            .map(|(level, set)| Relation::assignment(level, &self.kernel.constant(set)));
        bits.fold(Relation::identity(self.kernel), |all, bit| all.together(&bit))
    }

    fn layer_cube(&self, layer: AutomatonState) -> Bdd<'k, 'id> {
        self.kernel.cube(number(&self.automaton_levels, layer.index() as u64))
    }
}

impl<'k, 'id> Products for SymbolicGraph<'k, 'id> {
    fn product(&self, transition_table: &TransitionTable<Self::States>) -> Self {
        let product = self.with_layers(transition_table.len());
        let edges = transition_table
            .iter()
            .enumerate()
            .flat_map(|(layer, edges)| edges.iter().map(move |edge| (AutomatonState::new(layer), edge)));
        // Stripped of the shape of the reachable states, a guard keeps the relation local.
        let change = |(layer, (guard, next)): (AutomatonState, &(Self::States, AutomatonState))| {
            product.entering(*next).from(&guard.simplify(&self.states).intersect(&product.layer_cube(layer)))
        };
        let changes = union_of(self.kernel, edges.map(change));
        Self { classes: self.synchronised(|_| changes.clone()), ..product }
    }

    fn product_by_choices(&self, transition_table: &TransitionTable<Self::Choices>) -> Self {
        let product = self.with_layers(transition_table.len());
        let change = |class: usize| {
            let edges = izip!(0.., transition_table).flat_map(|(layer, edges)| izip!(std::iter::repeat(layer), edges));
            let changes = edges.map(|(layer, (choices, next))| {
                let guard = choices.0[class].simplify(&self.choices().0[class]);
                product.entering(*next).from(&guard.intersect(&product.layer_cube(AutomatonState::new(layer))))
            });
            union_of(self.kernel, changes)
        };
        Self { classes: self.synchronised(change), ..product }
    }

    fn join_layers(&self, slices: &[Self::States]) -> Self::States {
        any_of(
            self.kernel,
            izip!(0.., slices).map(|(layer, slice)| slice.intersect(&self.layer_cube(AutomatonState::new(layer)))),
        )
    }

    fn join_choice_layers(&self, slices: &[Self::Choices]) -> Self::Choices {
        ChoiceSet(
            (0..self.classes.len())
                .map(|class| self.join_layers(&slices.iter().map(|slice| slice.0[class].clone()).collect_vec()))
                .collect(),
        )
    }

    fn states_in_layer(&self, states: &Self::States, layer: AutomatonState) -> Self::States {
        let bits = number(&self.automaton_levels, layer.index() as u64).collect_vec();
        bits.into_iter().rfold(states.clone(), |rest, (level, set)| rest.cofactors(level)[usize::from(set)].clone())
    }

    fn choices_in_layer(&self, choices: &Self::Choices, layer: AutomatonState) -> Self::Choices {
        ChoiceSet(choices.0.iter().map(|members| self.states_in_layer(members, layer)).collect())
    }
}
