//! Groups the choices of a model into classes.
//!
//! Within a module and action, commands with disjoint guards form a *layer*. A class takes one
//! layer from each synchronising module, so a state has at most one choice in it, and a set of
//! choices is a set of states for each class. Where that would give too many classes, selector
//! bits number the layers inside a single class.

use itertools::Itertools;

use super::bdd::{Bdd, Direction, Kernel, Level, Relation, all_of, any_of};
use super::commands::{CompiledCommand, union_of};
use super::layout::{Layout, bits_for, number};
use crate::graph::Set;
use crate::limits::note_step;
use crate::model::{CommandId, MoveId, Program};

#[derive(Clone)]
pub struct ChoiceClass<'k, 'id> {
    /// The choices, as states with selector bits. Includes unreachable ones.
    pub enabled: Bdd<'k, 'id>,
    pub relation: Relation<'k, 'id>,
    /// A part of the relation that has every choice with more than one successor.
    pub branching: Relation<'k, 'id>,
    pub selectors: Vec<Level>,
    /// The selector bits, all set.
    pub selector_cube: Bdd<'k, 'id>,
}

impl<'k, 'id> ChoiceClass<'k, 'id> {
    pub fn plain(enabled: Bdd<'k, 'id>, relation: Relation<'k, 'id>, branching: Relation<'k, 'id>) -> Self {
        Self { selector_cube: enabled.kernel().constant(true), enabled, relation, branching, selectors: Vec::new() }
    }

    /// Those of some of its choices whose only successor is their own state.
    pub fn idle_among(&self, members: &Bdd<'k, 'id>) -> Bdd<'k, 'id> {
        let anywhere = members.kernel().constant(true);
        members.minus(&self.relation.without_loops(&self.selector_cube).step(Direction::Backward, &anywhere, members))
    }
}

/// Where the choices of a class come from.
#[derive(Clone)]
pub struct ClassOrigin<'k, 'id> {
    pub of_move: MoveId,
    /// For each module that takes part, its commands, each with the choices that fire it.
    pub parts: Vec<Vec<(CommandId, Bdd<'k, 'id>)>>,
}

/// One module's share of a class.
#[derive(Clone)]
struct Layer<'k, 'id> {
    commands: Vec<(CommandId, Bdd<'k, 'id>)>,
    enabled: Bdd<'k, 'id>,
    /// Where a command with several branches is enabled.
    random: Bdd<'k, 'id>,
    relation: Relation<'k, 'id>,
    selectors: Vec<Level>,
}

pub struct Classifier<'a, 'k, 'id> {
    pub kernel: &'k Kernel<'k, 'id>,
    pub program: &'k Program,
    pub layout: &'k Layout,
    pub commands: &'a [CompiledCommand<'k, 'id>],
}

impl<'k, 'id> Classifier<'_, 'k, 'id> {
    pub fn classes(&self) -> Vec<(ChoiceClass<'k, 'id>, ClassOrigin<'k, 'id>)> {
        let classes = self.program.move_ids().flat_map(|of_move| self.classes_of(of_move));
        classes.filter(|(class, _)| !class.enabled.is_empty()).collect()
    }

    fn classes_of(&self, of_move: MoveId) -> Vec<(ChoiceClass<'k, 'id>, ClassOrigin<'k, 'id>)> {
        let mut parts = self.program.moves[of_move].parts.iter().map(|part| self.layers(part)).collect_vec();
        if parts.iter().fold(1usize, |count, layers| count.saturating_mul(layers.len()))
            > self.kernel.tuning.most_classes
        {
            parts = parts.into_iter().map(|layers| vec![self.selected(layers)]).collect();
        }
        parts.iter().multi_cartesian_product().map(|layers| self.class(of_move, &layers)).collect()
    }

    fn layers(&self, part: &[CommandId]) -> Vec<Layer<'k, 'id>> {
        note_step();
        let mut groups: Vec<(Bdd<'k, 'id>, Vec<CommandId>)> = Vec::new();
        for &id in part {
            let enabled = &self.commands[id.index()].enabled;
            let recent = groups.len().saturating_sub(self.kernel.tuning.most_classes);
            match groups[recent..].iter_mut().find(|(taken, _)| self.program.is_chain() || !taken.meets(enabled)) {
                Some((taken, members)) => {
                    taken.add(enabled);
                    members.push(id);
                }
                None => groups.push((enabled.clone(), vec![id])),
            }
        }
        let layer = |(enabled, members): (Bdd<'k, 'id>, Vec<CommandId>)| {
            let compiled = || members.iter().map(|id| &self.commands[id.index()]);
            Layer {
                commands: members.iter().copied().zip(compiled().map(|command| command.enabled.clone())).collect(),
                enabled,
                random: any_of(
                    self.kernel,
                    compiled().filter(|command| command.may_branch).map(|command| command.enabled.clone()),
                ),
                relation: union_of(self.kernel, compiled().map(|command| command.relation.clone())),
                selectors: Vec::new(),
            }
        };
        groups.into_iter().map(layer).collect()
    }

    /// All the layers of a module as one, told apart by its selector bits.
    fn selected(&self, layers: Vec<Layer<'k, 'id>>) -> Layer<'k, 'id> {
        let module = self.program.commands[layers[0].commands[0].0].module;
        let selectors = self.layout.selectors(module)[..bits_for(layers.len())].iter().rev().copied().collect_vec();
        let mark = |(index, layer): (usize, Layer<'k, 'id>)| {
            let cube = self.kernel.cube(number(&selectors, index as u64));
            let selections =
                number(&selectors, index as u64).map(|(level, set)| Relation::selection(self.kernel, level, set));
            Layer {
                commands: layer.commands.into_iter().map(|(id, enabled)| (id, enabled.intersect(&cube))).collect(),
                enabled: layer.enabled.intersect(&cube),
                random: layer.random.intersect(&cube),
                relation: selections.fold(layer.relation, |relation, selection| relation.together(&selection)),
                selectors: selectors.clone(),
            }
        };
        let merge = |mut left: Layer<'k, 'id>, right: Layer<'k, 'id>| {
            left.commands.extend(right.commands);
            left.enabled.add(&right.enabled);
            left.random.add(&right.random);
            Layer { relation: left.relation.union(&right.relation), ..left }
        };
        layers.into_iter().enumerate().map(mark).tree_reduce(merge).expect("a part has a command")
    }

    fn class(&self, of_move: MoveId, layers: &[&Layer<'k, 'id>]) -> (ChoiceClass<'k, 'id>, ClassOrigin<'k, 'id>) {
        note_step();
        let relation =
            layers.iter().map(|layer| layer.relation.clone()).tree_reduce(|left, right| left.together(&right));
        let relation = relation.expect("a move has a part");
        let selectors = layers.iter().flat_map(|layer| &layer.selectors).copied().sorted().collect_vec();
        let class = ChoiceClass {
            enabled: all_of(self.kernel, layers.iter().map(|layer| layer.enabled.clone())),
            branching: if self.program.is_chain() {
                relation.clone()
            } else {
                relation.from(&any_of(self.kernel, layers.iter().map(|layer| layer.random.clone())))
            },
            relation,
            selector_cube: self.kernel.cube(selectors.iter().map(|&level| (level, true))),
            selectors,
        };
        (class, ClassOrigin { of_move, parts: layers.iter().map(|layer| layer.commands.clone()).collect() })
    }
}
