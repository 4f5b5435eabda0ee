//! A program's commands, prepared once for stepping from many states.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::code::{Code, Frame};
use super::packing::{Field, Packing};
use super::sieve::{Demands, Sieve, Values, add_demand, hull};
use crate::ids::id_type;
use crate::limits::spend;
use crate::model::analysis::Estimator;
use crate::model::expr::ExprId;
use crate::model::{Branch, CommandId, MoveId, Program, VariableId};

/// A condition on one variable of at most so many values is worked out for each of them.
const TABULATED: u64 = 256;

id_type!(
    /// The commands of one module with one action. Several moves may share them.
    PartId
);

pub struct Write {
    pub field: Field,
    pub high: i64,
    pub value: ExprId,
}

/// The assignments of a branch.
pub struct Update {
    /// The constant ones: for some words, the mask of the bits that are written, and those bits.
    pub fixed: Vec<(usize, u64, u64)>,
    pub computed: Vec<Write>,
}

pub struct PlannedCommand {
    pub id: CommandId,
    pub part: PartId,
    /// The conjuncts of the guard that the sieve does not test.
    pub rest_of_guard: Vec<ExprId>,
    pub updates: Vec<Update>,
}

pub struct Plan<'p> {
    pub program: &'p Program,
    pub packing: Packing,
    pub code: Code<'p>,
    /// Those of some move, part by part. The sieve gives positions in this list.
    pub commands: Vec<PlannedCommand>,
    pub sieve: Sieve,
    /// For each part, the moves that it is the first part of, with all their parts.
    pub moves: Vec<Vec<(MoveId, Vec<PartId>)>>,
}

impl<'p> Plan<'p> {
    pub fn new(program: &'p Program) -> Self {
        Self::with_tags(program, 1)
    }

    /// A packed state also has one of so many tags, which its successors inherit.
    pub fn with_tags(program: &'p Program, tags: usize) -> Self {
        let mut parts: IndexSet<&[CommandId], FxBuildHasher> =
            program.moves.iter().flat_map(|of_move| &of_move.parts).map(Vec::as_slice).collect();
        parts.sort();
        let mut moves = vec![Vec::new(); parts.len()];
        for id in program.move_ids() {
            let own = program.moves[id].parts.iter().filter_map(|part| parts.get_index_of(&part[..]));
            let own = own.map(PartId::new).collect_vec();
            spend(own.len() as u64);
            moves[own[0].index()].push((id, own));
        }
        let packing = Packing::new(program, tags);
        let code = Code::new(program);
        let mut guards = Guards {
            program,
            code: &code,
            frame: code.frame(),
            declared: Estimator::new(program),
            known: FxHashMap::default(),
        };
        let planned = |(part, &id): (usize, &CommandId)| {
            let command = &program.commands[id];
            let (demands, rest_of_guard) = guards.split(command.guard.expr);
            let updates = command.branches.iter().map(|branch| update(program, &packing, branch)).collect();
            (demands, PlannedCommand { id, part: PartId::new(part), rest_of_guard, updates })
        };
        let members = parts.iter().enumerate().flat_map(|(part, members)| members.iter().map(move |id| (part, id)));
        let (mut demands, commands): (Vec<_>, Vec<_>) = members.map(planned).unzip();
        // In an mdp, a guard that cannot fail matters only while the partners are ready.
        let readiness = readiness(&commands, &demands, &moves);
        for (own, command) in demands.iter_mut().zip(&commands).filter(|_| !program.is_chain()) {
            let rest = &command.rest_of_guard;
            if !rest.is_empty() && rest.iter().all(|&conjunct| guards.declared.bounds(conjunct).is_some()) {
                readiness[command.part.index()].iter().for_each(|(&id, values)| add_demand(own, id, values));
            }
        }
        Self { program, packing, code, commands, sieve: Sieve::new(demands), moves }
    }
}

/// For each part, what some move with it demands in any case.
fn readiness(commands: &[PlannedCommand], demands: &[Demands], moves: &[Vec<(MoveId, Vec<PartId>)>]) -> Vec<Demands> {
    let by_part = commands.iter().zip(demands).chunk_by(|(command, _)| command.part);
    let of_part =
        by_part.into_iter().map(|(_, own)| hull(&own.map(|(_, demands)| demands).collect_vec())).collect_vec();
    let mut readiness: Vec<Option<Demands>> = vec![None; moves.len()];
    for (_, parts) in moves.iter().flatten() {
        let mut of_move = Demands::new();
        parts
            .iter()
            .flat_map(|part| &of_part[part.index()])
            .for_each(|(&id, values)| add_demand(&mut of_move, id, values));
        for part in parts {
            spend(1 + of_move.len() as u64);
            let known = &mut readiness[part.index()];
            *known = Some(hull(&[known.as_ref().unwrap_or(&of_move), &of_move]));
        }
    }
    readiness.into_iter().flatten().collect()
}

fn update(program: &Program, packing: &Packing, branch: &Branch) -> Update {
    let mut update = Update { fixed: Vec::new(), computed: Vec::new() };
    for assignment in &branch.assignments {
        let variable = &program.variables[assignment.variable];
        let field = packing.field(assignment.variable);
        let constant = program.exprs.value(assignment.value).and_then(|value| value.stored());
        match (constant.filter(|&value| variable.admits(value)), update.fixed.last_mut()) {
            (None, _) => update.computed.push(Write { field, high: variable.high, value: assignment.value }),
            (Some(value), Some((word, mask, bits))) if *word == field.word => {
                *mask |= field.mask();
                *bits |= field.bits(value);
            }
            (Some(value), _) => update.fixed.push((field.word, field.mask(), field.bits(value))),
        }
    }
    update
}

struct Guards<'a, 'p> {
    program: &'p Program,
    code: &'a Code<'p>,
    frame: Frame<'p>,
    declared: Estimator<'p>,
    known: FxHashMap<ExprId, Option<(VariableId, Values)>>,
}

impl Guards<'_, '_> {
    /// What a guard demands of single variables, and its other conjuncts.
    fn split(&mut self, guard: ExprId) -> (Demands, Vec<ExprId>) {
        let mut demands = Demands::new();
        let mut rest = Vec::new();
        // A false conjunct decides wherever it stands, but must not hide a warning from an earlier one.
        let mut keeps_order = false;
        for conjunct in self.program.exprs.conjuncts(guard) {
            spend(4);
            let Some((variable, values)) = self.demand(conjunct).filter(|_| !keeps_order) else {
                keeps_order |= self.declared.may_compare_nan(conjunct);
                rest.push(conjunct);
                continue;
            };
            add_demand(&mut demands, variable, &values);
        }
        (demands, rest)
    }

    fn demand(&mut self, condition: ExprId) -> Option<(VariableId, Values)> {
        if let Some((variable, relation, bound)) = self.program.exprs.as_test(condition) {
            return Some((variable, relation.passing(bound, self.declared.ranges()[variable.index()])));
        }
        if !self.known.contains_key(&condition) {
            let tabulated = self.tabulate(condition);
            self.known.insert(condition, tabulated);
        }
        self.known[&condition].clone()
    }

    fn tabulate(&mut self, condition: ExprId) -> Option<(VariableId, Values)> {
        let variable = self.program.exprs.variables([condition]).exactly_one().ok()?;
        let (low, high) = self.declared.ranges()[variable.index()];
        self.declared.bounds(condition).filter(|_| high.abs_diff(low) < TABULATED)?;
        spend(high.abs_diff(low));
        let passing = (low..=high).filter(|&value| {
            self.frame.set(variable, value);
            self.code.run(condition, &mut self.frame) == Some(1)
        });
        let join = |run: (i64, i64), next: (i64, i64)| {
            if run.1 + 1 == next.0 { Ok((run.0, next.1)) } else { Err((run, next)) }
        };
        Some((variable, passing.map(|value| (value, value)).coalesce(join).collect()))
    }
}
