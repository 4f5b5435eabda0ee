//! What a program's text says about its variables. Nothing here depends on the order of declarations.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::language::{Comparison, Type};
use crate::limits::spend;
use crate::model::expr::{ExprId, Exprs, Node};
use crate::model::value::{Binary, Unary};
use crate::model::{Assignment, Command, Program, Variable, VariableId};

pub struct Profile {
    /// For each variable, the guards that read it.
    pub tests: Vec<usize>,
    /// For each variable, whether most modules write it or its module conducts the others.
    pub is_hub: Vec<bool>,
    /// For each variable, whether every update adds to it.
    pub only_grows: Vec<bool>,
    /// For each variable, the share of all valuations in which a command can change it.
    pub churn: Vec<f64>,
    /// Sets of variables that one step reads or writes, and how many kinds of step do.
    pub company: BTreeMap<Vec<VariableId>, usize>,
    /// Sets of ints that meet in a comparison or an assignment.
    pub arithmetic: Vec<Vec<VariableId>>,
    /// Sets of ints that one step counts up or down together.
    pub in_step: Vec<Vec<VariableId>>,
    /// Pairs that are assigned to each other.
    pub swaps: Vec<(VariableId, VariableId)>,
}

/// The variables below each expression, through some operands only, in one pass over the shared nodes.
struct Supports {
    sets: IndexSet<Vec<VariableId>, FxBuildHasher>,
    of_expr: Vec<usize>,
}

impl Supports {
    fn new(exprs: &Exprs, through: impl Fn(ExprId) -> bool) -> Self {
        let mut supports = Self { sets: IndexSet::from_iter([Vec::new()]), of_expr: Vec::new() };
        let mut unions = FxHashMap::default();
        for node in (0..exprs.len()).map(|index| exprs.node(ExprId::new(index))) {
            let Self { sets, of_expr } = &mut supports;
            let own = if let Node::Variable(variable) = node { sets.insert_full(vec![*variable]).0 } else { 0 };
            let unite = |left: usize, right: usize| {
                *unions.entry((left, right)).or_insert_with(|| {
                    spend(1 + (sets[left].len() + sets[right].len()) as u64 / 16);
                    sets.insert_full(sets[left].iter().merge(&sets[right]).dedup().copied().collect()).0
                })
            };
            of_expr.push(
                node.operands()
                    .filter(|&operand| through(operand))
                    .map(|operand| of_expr[operand.index()])
                    .fold(own, unite),
            );
        }
        supports
    }

    fn of(&self, expr: ExprId) -> impl Iterator<Item = VariableId> {
        self.sets[self.of_expr[expr.index()]].iter().copied()
    }

    fn of_command(&self, command: &Command) -> Vec<VariableId> {
        let read = command.expressions().flat_map(|expr| self.of(expr));
        read.chain(command.assignments().map(|assignment| assignment.variable)).sorted().dedup().collect()
    }
}

impl Profile {
    pub fn new(program: &Program) -> Self {
        let supports = Supports::new(&program.exprs, |_| true);
        // The variables whose values flow into a number, and not just into a condition in it.
        let flows = Supports::new(&program.exprs, |operand| program.exprs.type_of(operand) != Type::Bool);
        let assignments = || program.commands.iter().flat_map(Command::assignments);
        let mut tests = vec![0; program.variables.len()];
        let tested = program.commands.iter().flat_map(|command| supports.of(command.guard.expr));
        tested.for_each(|variable| tests[variable.index()] += 1);
        let mut only_grows = vec![true; program.variables.len()];
        for own in assignments() {
            only_grows[own.variable.index()] &= matches!(*program.exprs.node(own.value),
                Node::Binary(Binary::Add, left, _) if *program.exprs.node(left) == Node::Variable(own.variable));
        }
        let copy = |own: &Assignment| match *program.exprs.node(own.value) {
            Node::Variable(source) => Some((own.variable, source)),
            _ => None,
        };
        let copies: IndexSet<_, FxBuildHasher> = assignments().filter_map(copy).collect();
        let swaps = copies.iter().filter(|&&(one, other)| one < other && copies.contains(&(other, one)));
        let swaps = swaps.copied().collect_vec();
        // All that lies between two swapped variables has to carry both their values.
        let mut company = company(program, &supports);
        swaps.iter().for_each(|&(one, other)| *company.entry(vec![one, other]).or_default() += program.commands.len());
        Self {
            tests,
            is_hub: hubs(program),
            only_grows,
            churn: churn(program),
            company,
            arithmetic: arithmetic(program, &flows),
            in_step: in_step(program, &flows),
            swaps,
        }
    }
}

fn hubs(program: &Program) -> Vec<bool> {
    let synchronised = program.moves.iter().filter(|own| own.parts.len() > 1);
    let partners = synchronised.clone().flat_map(|own| &own.parts).filter_map(|part| part.first());
    let takes_part = partners.map(|&id| program.commands[id].module).counts();
    let actions = synchronised.count();
    let conductor = takes_part.into_iter().filter(|&(_, count)| count == actions).exactly_one().ok();
    let writes = program.commands.iter().flat_map(|own| own.assignments().map(|change| (change.variable, own.module)));
    let writers = writes.unique().counts_by(|(variable, _)| variable);
    let is_hub = |variable: VariableId| match program.variables[variable].owner {
        Some(owner) => conductor.is_some_and(|(module, _)| module == owner),
        None => writers.get(&variable).is_some_and(|&count| 2 * count > program.modules.len().max(2)),
    };
    program.variable_ids().map(is_hub).collect()
}

fn company(program: &Program, supports: &Supports) -> BTreeMap<Vec<VariableId>, usize> {
    let of_command = program.commands.iter().map(|command| supports.of_command(command)).collect_vec();
    let synchronised = program.moves.iter().filter(|own| own.parts.len() > 1).map(|own| {
        spend(own.parts.len() as u64);
        own.parts.iter().flatten().flat_map(|id| &of_command[id.index()]).copied().sorted().dedup().collect_vec()
    });
    synchronised.chain(of_command.iter().cloned()).filter(|set| set.len() > 1).counts().into_iter().collect()
}

fn arithmetic(program: &Program, supports: &Supports) -> Vec<Vec<VariableId>> {
    let exprs = &program.exprs;
    let compares_numbers = |&id: &ExprId| matches!(*exprs.node(id), Node::Binary(Binary::Compare(_), left, _) if exprs.type_of(left) != Type::Bool);
    let compared = (0..exprs.len()).map(ExprId::new).filter(compares_numbers);
    let compared = compared.unique_by(|id| supports.of_expr[id.index()]).map(|id| supports.of(id).collect_vec());
    let assigned = program.commands.iter().flat_map(Command::assignments);
    let assigned = assigned
        .filter(|own| exprs.type_of(own.value) == Type::Int)
        .unique_by(|own| (own.variable, supports.of_expr[own.value.index()]))
        .map(|own| supports.of(own.value).merge([own.variable]).dedup().collect_vec());
    compared.chain(assigned).filter(|set| set.len() > 1).collect()
}

fn in_step(program: &Program, flows: &Supports) -> Vec<Vec<VariableId>> {
    let counts = |own: &&Assignment| {
        *program.exprs.node(own.value) != Node::Variable(own.variable) && flows.of(own.value).contains(&own.variable)
    };
    let counters = |assignments: &mut dyn Iterator<Item = &Assignment>| {
        assignments.filter(counts).map(|own| own.variable).sorted().dedup().collect_vec()
    };
    let synchronised = program.moves.iter().filter(|own| own.parts.len() > 1);
    let by_move = synchronised
        .map(|own| counters(&mut own.parts.iter().flatten().flat_map(|&id| program.commands[id].assignments())));
    let branches = program.commands.iter().flat_map(|command| &command.branches);
    by_move.chain(branches.map(|branch| counters(&mut branch.assignments.iter()))).filter(|set| set.len() > 1).collect()
}

/// Takes the tests in a guard to be independent.
fn churn(program: &Program) -> Vec<f64> {
    let exprs = &program.exprs;
    let mut shares: Vec<f64> = Vec::new();
    for id in (0..exprs.len()).map(ExprId::new) {
        let share = |operand: ExprId| shares[operand.index()];
        shares.push(match (exprs.as_test(id), exprs.node(id)) {
            (Some((variable, relation, bound)), _) => share_of_range(&program.variables[variable], relation, bound),
            (_, Node::Literal(value)) => f64::from(value.is_true()),
            (_, &Node::Unary(Unary::Not, operand)) => 1.0 - share(operand),
            (_, &Node::Binary(Binary::And, left, right)) => share(left) * share(right),
            (_, &Node::Binary(Binary::Or, left, right)) => 1.0 - (1.0 - share(left)) * (1.0 - share(right)),
            _ => 0.5,
        });
    }
    let mut churn = vec![0.0; program.variables.len()];
    for command in &program.commands {
        let changing = command.assignments().filter(|own| *exprs.node(own.value) != Node::Variable(own.variable));
        for variable in changing.map(|own| own.variable).sorted().dedup() {
            churn[variable.index()] += shares[command.guard.expr.index()];
        }
    }
    // Sums in another order must not break ties differently.
    churn.into_iter().map(|sum| f64::from(sum as f32)).collect()
}

fn share_of_range(variable: &Variable, relation: Comparison, bound: i64) -> f64 {
    let size = variable.high as f64 - variable.low as f64 + 1.0;
    let below = (bound as f64 - variable.low as f64).clamp(0.0, size);
    let equal = f64::from(variable.admits(bound));
    let parts = [(Ordering::Less, below), (Ordering::Equal, equal), (Ordering::Greater, size - below - equal)];
    parts.into_iter().filter(|&(side, _)| relation.accepts(side)).map(|(_, count)| count).sum::<f64>() / size
}
