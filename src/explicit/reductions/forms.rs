//! Numbers that stand for parts of a program with its variables renamed, whatever the order in
//! which they were written. Parts with the same form mean the same wherever both are defined.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::ids::id_type;
use crate::limits::spend;
use crate::model::expr::{ExprId, Exprs, Node};
use crate::model::value::{Binary, Unary};
use crate::model::{Branch, Command, CommandId, Move, Program, Reward, VariableId};

/// A longer chain of one operation is not flattened further, as shared operands could double it at each level.
const MOST_OPERANDS: usize = 256;

id_type!(Form);

#[derive(PartialEq, Eq, Hash)]
enum Head {
    Leaf(Node),
    Unary(Unary),
    Binary(Binary),
    /// Its place says what it stands for.
    List,
}

/// For each variable, its new name.
pub type Permutation = Vec<VariableId>;

#[derive(Default)]
pub struct Forms(IndexSet<(Head, Vec<Form>), FxBuildHasher>);

impl Forms {
    fn intern(&mut self, head: Head, parts: Vec<Form>) -> Form {
        spend(2 + parts.len() as u64 / 4);
        Form::new(self.0.insert_full((head, parts)).0)
    }

    fn list(&mut self, parts: Vec<Form>) -> Form {
        self.intern(Head::List, parts)
    }

    fn bag(&mut self, mut parts: Vec<Form>) -> Form {
        parts.sort_unstable();
        self.list(parts)
    }

    fn variable(&mut self, id: VariableId, renaming: &Permutation) -> Form {
        self.intern(Head::Leaf(Node::Variable(renaming[id.index()])), Vec::new())
    }

    fn binary(&mut self, operation: Binary, left: Form, right: Form) -> Form {
        match operation {
            Binary::And | Binary::Or | Binary::Add | Binary::Multiply | Binary::Min | Binary::Max => {
                let head = Head::Binary(operation);
                let operands = |form: Form| match &self.0[form.index()] {
                    (own, parts) if *own == head && parts.len() < MOST_OPERANDS => parts.clone(),
                    _ => vec![form],
                };
                let parts = operands(left).into_iter().merge(operands(right)).collect();
                self.intern(head, parts)
            }
            Binary::Compare(relation) if right < left => self.binary(Binary::Compare(relation.mirrored()), right, left),
            _ => self.intern(Head::Binary(operation), vec![left, right]),
        }
    }

    /// The forms of the roots and of all below them.
    pub fn of_expressions(
        &mut self,
        exprs: &Exprs,
        roots: impl IntoIterator<Item = ExprId>,
        renaming: &Permutation,
    ) -> FxHashMap<ExprId, Form> {
        let mut known = FxHashMap::default();
        for id in exprs.below(roots).sorted_unstable() {
            let parts = exprs.node(id).operands().map(|operand| known[&operand]).collect_vec();
            let form = match *exprs.node(id) {
                Node::Variable(variable) => self.variable(variable, renaming),
                Node::Unary(operation, _) => self.intern(Head::Unary(operation), parts),
                Node::Binary(operation, ..) => self.binary(operation, parts[0], parts[1]),
                Node::Conditional(..) => self.list(parts),
                ref leaf => self.intern(Head::Leaf(leaf.clone()), parts),
            };
            known.insert(id, form);
        }
        known
    }

    /// The form of the moves and the rewards. The names of modules and actions are no part of it.
    pub fn of_program(&mut self, program: &Program, rewards: &[Reward], renaming: &Permutation) -> Form {
        let of_rewards = rewards.iter().flat_map(|item| [item.guard, item.value]);
        let roots = program.commands.iter().flat_map(Command::expressions).chain(of_rewards);
        let known = self.of_expressions(&program.exprs, roots, renaming);
        let commands = program.commands.iter().map(|command| self.of_command(command, &known, renaming)).collect_vec();
        let item = |item: &Reward| self.list(vec![known[&item.guard], known[&item.value]]);
        let by_action = rewards.iter().map(|item| item.action.as_ref()).zip(rewards.iter().map(item)).into_group_map();
        let earned = |action: Option<&Option<String>>| by_action.get(&action).cloned().unwrap_or_default();
        let of_move = |own: &Move| {
            let of_part = |part: &Vec<CommandId>| self.bag(part.iter().map(|id| commands[id.index()]).collect());
            let parts = own.parts.iter().map(of_part).collect();
            let parts = vec![self.bag(parts), self.bag(earned(Some(&own.action)))];
            self.list(parts)
        };
        let moves = program.moves.iter().map(of_move).collect();
        let parts = vec![self.bag(moves), self.bag(earned(None))];
        self.list(parts)
    }

    fn of_command(&mut self, command: &Command, known: &FxHashMap<ExprId, Form>, renaming: &Permutation) -> Form {
        let of_branch = |branch: &Branch| {
            let assignments = branch.assignments.iter().map(|own| {
                let variable = self.variable(own.variable, renaming);
                self.list(vec![variable, known[&own.value]])
            });
            let assignments = assignments.collect();
            let update = self.bag(assignments);
            self.list(vec![known[&branch.weight.expr], update])
        };
        let branches = command.branches.iter().map(of_branch).collect();
        let branches = self.bag(branches);
        self.list(vec![known[&command.guard.expr], branches])
    }
}
