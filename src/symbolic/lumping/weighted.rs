//! Compiles the moves and the rewards of a program to matrices of exact weights.

use itertools::Itertools;
use num_bigint::BigInt;
use num_traits::Signed;

use super::forest::DiagramId;
use super::matrices::{IDENTITY, Matrices};
use crate::graph::Set;
use crate::language::ModelKind;
use crate::model::expr::ExprId;
use crate::model::{Assignment, Command, CommandId, RewardsId};
use crate::symbolic::bdd::Bdd;
use crate::symbolic::expressions::Compiler;

const MOST_LAYERS: usize = 1 << 10;

/// At most one choice of each state. In a chain that is the sum of all its firings.
pub struct ChoiceMatrix {
    pub weights: DiagramId,
    /// For each structure, the weights times the reward of their action.
    pub rewards: Vec<DiagramId>,
}

/// Its methods give `None` where a number that matters is no fraction.
pub struct MatrixCompiler<'c, 'k, 'id> {
    pub expressions: Compiler<'k, 'id>,
    pub matrices: &'c mut Matrices,
    /// The states whose numbers matter.
    pub states: &'c Bdd<'k, 'id>,
}

impl<'k, 'id> MatrixCompiler<'_, 'k, 'id> {
    /// The choices of the `moving` states. `None` also if an mdp has too many in one state.
    pub fn layers(&mut self, moving: &Bdd<'k, 'id>, structures: &[RewardsId]) -> Option<Vec<ChoiceMatrix>> {
        let program = self.expressions.program;
        let mut layers: Vec<ChoiceMatrix> = Vec::new();
        for of_move in &program.moves {
            let mut firings = vec![IDENTITY];
            for part in &of_move.parts {
                let pairs = self.groups(part)?.into_iter().cartesian_product(firings);
                firings = pairs.map(|(group, earlier)| self.matrices.together(group, earlier)).collect();
                (layers.len() + firings.len() <= MOST_LAYERS).then_some(())?;
            }
            let rewards = structures.iter().map(|&id| self.reward(id, Some(&of_move.action)));
            let rewards: Vec<DiagramId> = rewards.collect::<Option<_>>()?;
            for weights in firings {
                let rewards = rewards.iter().map(|&reward| self.matrices.together(reward, weights)).collect_vec();
                match layers.first_mut().filter(|_| program.is_chain()) {
                    None => layers.push(ChoiceMatrix { weights, rewards }),
                    Some(only) => {
                        let sums = only.rewards.iter_mut().zip(rewards).chain([(&mut only.weights, weights)]);
                        sums.for_each(|(sum, own)| *sum = self.matrices.sum(*sum, own));
                    }
                }
            }
        }
        let moving = self.matrices.indicator(moving);
        for matrix in layers.iter_mut().flat_map(|layer| layer.rewards.iter_mut().chain([&mut layer.weights])) {
            *matrix = self.matrices.together(moving, *matrix);
        }
        Some(layers)
    }

    /// The total of a structure's items for an action, or for the state.
    pub fn reward(&mut self, structure: RewardsId, action: Option<&Option<String>>) -> Option<DiagramId> {
        let items = self.expressions.program.rewards[structure].items.iter();
        items.filter(|item| item.action.as_ref() == action).try_fold(DiagramId::ZERO, |total, item| {
            let applies = self.expressions.compile(item.guard).is(true);
            let value = self.function(item.value, &applies)?;
            Some(self.matrices.sum(total, value))
        })
    }

    /// Sums of the commands of a part. In an mdp, no two commands of one sum are enabled together.
    fn groups(&mut self, part: &[CommandId]) -> Option<Vec<DiagramId>> {
        let program = self.expressions.program;
        let mut groups: Vec<(Bdd<'k, 'id>, DiagramId)> = Vec::new();
        for command in part.iter().map(|&id| &program.commands[id]) {
            let enabled = self.expressions.compile(command.guard.expr).is(true);
            let matrix = self.command(command, &enabled)?;
            let is_apart = |taken: &Bdd<'k, 'id>| !taken.intersect(&enabled).meets(self.states);
            match groups.iter_mut().find(|(taken, _)| program.is_chain() || is_apart(taken)) {
                Some((taken, sum)) => (*taken, *sum) = (taken.union(&enabled), self.matrices.sum(*sum, matrix)),
                None => groups.push((enabled, matrix)),
            }
        }
        Some(groups.into_iter().map(|(_, sum)| sum).collect())
    }

    /// Probabilities are scaled to sum to 1.
    fn command(&mut self, command: &Command, enabled: &Bdd<'k, 'id>) -> Option<DiagramId> {
        let (mut matrix, mut total) = (DiagramId::ZERO, DiagramId::ZERO);
        for branch in &command.branches {
            let weight = self.function(branch.weight.expr, enabled)?;
            let step = branch.assignments.iter().fold(weight, |step, assignment| self.with(step, assignment));
            (matrix, total) = (self.matrices.sum(matrix, step), self.matrices.sum(total, weight));
        }
        let is_timed = self.expressions.program.kind == ModelKind::Ctmc;
        let scale = if is_timed { IDENTITY } else { self.matrices.reciprocal(total) };
        Some(self.matrices.together(scale, matrix))
    }

    fn with(&mut self, step: DiagramId, &Assignment { variable, value, .. }: &Assignment) -> DiagramId {
        let low = BigInt::from(self.expressions.program.variables[variable].low);
        let code = self.expressions.compile(value).term.stored().add_constant(&-low);
        self.expressions.layout.bits(variable).iter().enumerate().fold(step, |step, (bit, &level)| {
            let assignment = self.matrices.assignment(level, code.bit(bit));
            self.matrices.together(step, assignment)
        })
    }

    /// The value of an expression `within` some states, and 0 elsewhere. The model has no fault, so where the
    /// value is negative, infinite or undefined, nothing reads it.
    fn function(&mut self, id: ExprId, within: &Bdd<'k, 'id>) -> Option<DiagramId> {
        let mut function = DiagramId::ZERO;
        for (value, states) in self.expressions.compile(id).term.cases(within) {
            let value = value.to_real();
            match value.exact() {
                Some(fraction) if fraction.is_positive() => {
                    let (states, value) = (self.matrices.indicator(&states), self.matrices.constant(fraction.clone()));
                    let case = self.matrices.together(states, value);
                    function = self.matrices.sum(function, case);
                }
                None if value.is_finite() && states.meets(self.states) => return None,
                Some(_) | None => {}
            }
        }
        Some(function)
    }
}
