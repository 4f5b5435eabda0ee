//! Finds modules that can trade places without changing the program or the question.
//!
//! Likeness only proposes a swap. It counts once the moves, the rewards and each atom are shown to
//! be the same after it. States that differ by such swaps are then bisimilar.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::forms::{Forms, Permutation};
use super::observed::Observed;
use crate::limits::spend;
use crate::model::eval::Evaluator;
use crate::model::expr::{ExprId, Exprs, Node};
use crate::model::value::Value;
use crate::model::{Command, ModuleId, Program, Reward, VariableId};
use crate::numeric::Budget;

const BUDGET: u64 = 1 << 21;
/// A conjunct whose form changes is tried on every valuation, if there are no more than this.
const MOST_VALUATIONS: u128 = 1 << 12;

/// The variables of one module, which fit in a word together.
pub type Replica = Vec<VariableId>;

/// Classes of replicas that can be permuted freely, with the ignored variables in the same places. No two replicas overlap.
pub fn symmetric_replicas(
    program: &Program,
    structures: &[&[Reward]],
    observed: &Observed<'_>,
    ignored: &[VariableId],
) -> Vec<Vec<Replica>> {
    let budget = Budget::new(BUDGET);
    let mut forms = Forms::default();
    // Each structure must be kept by itself.
    let structures = if structures.is_empty() { &[&[][..]] } else { structures };
    let of_program = |forms: &mut Forms, renaming: &Permutation| {
        structures.iter().map(|rewards| forms.of_program(program, rewards, renaming)).collect_vec()
    };
    let mut unchanged = None;
    let identity: Permutation = program.variable_ids().collect();
    let kind = |id: &VariableId| {
        let variable = &program.variables[*id];
        (variable.of_type, variable.low, variable.high, ignored.binary_search(id).is_ok())
    };
    let mut can_swap = |one: &Replica, other: &Replica| {
        if budget.is_spent() || !one.iter().map(kind).eq(other.iter().map(kind)) {
            return false;
        }
        let mut swap = identity.clone();
        one.iter().zip(other).for_each(|(one, other)| swap.swap(one.index(), other.index()));
        observed.atoms.iter().all(|&atom| is_kept(program, observed.exprs, atom, &swap, &mut forms))
            && *unchanged.get_or_insert_with(|| of_program(&mut forms, &identity)) == of_program(&mut forms, &swap)
    };
    let mut classes: Vec<Vec<Replica>> = Vec::new();
    let mut is_taken = vec![false; program.variables.len()];
    for replica in candidates(program) {
        let bits: usize = replica.iter().map(|&id| program.variables[id].bits()).sum();
        if bits > u64::BITS as usize || replica.iter().any(|id| std::mem::replace(&mut is_taken[id.index()], true)) {
            continue;
        }
        match classes.iter_mut().find(|class| can_swap(&class[0], &replica)) {
            Some(class) => class.push(replica),
            None => classes.push(vec![replica]),
        }
    }
    classes.retain(|class| class.len() > 1);
    classes
}

/// For each module that has a look-alike: its own variables, and the outside ones in which the two differ.
fn candidates(program: &Program) -> Vec<Replica> {
    let owned = program.variable_ids().into_group_map_by(|&id| program.variables[id].owner);
    let commands = program.commands.iter().into_group_map_by(|command| command.module);
    let profile = |module: ModuleId| {
        let commands = commands.get(&module)?;
        let read = program.exprs.variables(commands.iter().copied().flat_map(Command::expressions)).collect_vec();
        let own = owned.get(&Some(module)).cloned().unwrap_or_default();
        Some(((commands.len(), own.len(), read.len()), (module, own, read)))
    };
    let families = (0..program.modules.len()).map(ModuleId::new).filter_map(profile).into_group_map();
    let mut replicas = Vec::new();
    for (_, family) in families.into_iter().filter(|(_, family)| family.len() > 1).sorted() {
        let (first, second) = (&family[0].2, &family[1].2);
        let is_outside =
            |id: VariableId| family.iter().all(|(module, ..)| program.variables[id].owner != Some(*module));
        let places = first.iter().zip(second).positions(|(&one, &other)| one != other && is_outside(one)).collect_vec();
        // Where one module reads `a` and then `b`, and the other `b` and then `a`, each is given the first.
        let places =
            places.iter().filter(|&&place| !places.iter().any(|&own| own < place && second[own] == first[place]));
        let places = places.collect_vec();
        replicas.extend(
            family.iter().map(|(_, own, read)| {
                own.iter().copied().chain(places.iter().map(|&&place| read[place])).collect_vec()
            }),
        );
    }
    replicas
}

/// Whether an expression has the same value in states that differ by a swap. A swap undoes itself, so
/// it is enough that the conjuncts imply each swapped one.
fn is_kept(program: &Program, exprs: &Exprs, root: ExprId, swap: &Permutation, forms: &mut Forms) -> bool {
    let before = forms.of_expressions(exprs, [root], &program.variable_ids().collect());
    let after = forms.of_expressions(exprs, [root], swap);
    let conjuncts = exprs.conjuncts(root);
    let written: FxHashSet<_> = conjuncts.iter().map(|id| before[id]).collect();
    conjuncts.iter().all(|&id| written.contains(&after[&id]) || follows(program, exprs, &conjuncts, id, swap))
}

/// Whether a swap keeps the value of one conjunct wherever none of those on the same variables is false.
fn follows(program: &Program, exprs: &Exprs, conjuncts: &[ExprId], id: ExprId, swap: &Permutation) -> bool {
    let variables = exprs.variables([id]).flat_map(|own| [own, swap[own.index()]]).unique().collect_vec();
    let ranges = variables.iter().map(|&own| program.variables[own].low..=program.variables[own].high);
    let sizes = ranges.clone().map(|own| u128::from(own.end().abs_diff(*own.start())) + 1);
    let is_local = |&own: &ExprId| {
        exprs.below([own]).all(|part| match exprs.node(part) {
            Node::Variable(variable) => variables.contains(variable),
            node => *node != Node::IsDeadlock,
        })
    };
    if sizes.fold(1, u128::saturating_mul) > MOST_VALUATIONS || !is_local(&id) {
        return false;
    }
    let premises = conjuncts.iter().copied().filter(is_local).collect_vec();
    let mut state = program.variables.iter().map(|variable| variable.low).collect_vec();
    let value = |id: ExprId, state: &[i64]| Evaluator::new(exprs, state).value(id).ok();
    ranges.multi_cartesian_product().all(|values| {
        spend(1 + state.len() as u64 / 8);
        variables.iter().zip(values).for_each(|(own, value)| state[own.index()] = value);
        let swapped = swap.iter().map(|own| state[own.index()]).collect_vec();
        premises.iter().any(|&premise| value(premise, &state) == Some(Value::Bool(false)))
            || value(id, &state).is_some_and(|own| Some(own) == value(id, &swapped))
    })
}
