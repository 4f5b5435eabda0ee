//! Compiles each command, straight from its guard and updates, to a relation.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::bdd::{Bdd, Relation};
use super::expressions::{Compiler, Trouble};
use super::weights::{WeightCompiler, WeightScope};
use super::word::Word;
use crate::graph::Set;
use crate::language::{Comparison, ModelKind};
use crate::limits::note_step;
use crate::model::analysis::{KnownWeights, Weight};
use crate::model::expr::ExprId;
use crate::model::step::Finding;
use crate::model::{Assignment, Command, VariableId};

pub struct CompiledCommand<'k, 'id> {
    /// Where the guard holds and, in a ctmc, some rate is not zero.
    pub enabled: Bdd<'k, 'id>,
    /// From where the command is enabled and sound, to where its branches lead.
    pub relation: Relation<'k, 'id>,
    pub may_branch: bool,
    /// Whether a weight was beyond the budget. The relation then has every true edge, and maybe more.
    pub is_guessed: bool,
    /// What is amiss wherever the guard is evaluated.
    pub findings: Vec<(Finding, Bdd<'k, 'id>)>,
    /// What is amiss if the partners of its action are ready too.
    pub findings_on_firing: Vec<(Finding, Bdd<'k, 'id>)>,
}

pub struct CommandCompiler<'c, 'k, 'id> {
    weights: WeightCompiler<'c, 'k, 'id>,
    /// An assignment's relation, and where it is undefined or out of range.
    assignments: FxHashMap<(VariableId, ExprId), (Relation<'k, 'id>, Trouble<'k, 'id>)>,
}

impl<'c, 'k, 'id> CommandCompiler<'c, 'k, 'id> {
    pub fn new(expressions: &'c mut Compiler<'k, 'id>, scope: &'c WeightScope<'k, 'id>) -> Self {
        Self { weights: WeightCompiler::new(expressions, scope), assignments: FxHashMap::default() }
    }

    pub fn compile(&mut self, command: &Command, known: &KnownWeights) -> CompiledCommand<'k, 'id> {
        let Compiler { kernel, program, .. } = *self.weights.expressions;
        note_step();
        let guard = self.weights.expressions.compile(command.guard.expr);
        let holds = guard.is(true);
        let mut trouble = Trouble::none(kernel);
        let mut all_zero = kernel.constant(true);
        let mut branches = Vec::new();
        let mut is_guessed = false;
        for (branch, weight) in command.branches.iter().zip(&known.branches).filter(|_| !holds.is_empty()) {
            let sign = match weight {
                Some(Weight::Zero) => continue,
                Some(Weight::Positive) => Some(self.weights.positive()),
                None => self.weights.sign(branch.weight.expr),
            };
            let Some(sign) = sign else {
                // The branch may not exist, so a fault in its update must not cost the others their edges.
                let mut doubtful = Trouble::none(kernel);
                let update = self.update(&branch.assignments, &kernel.constant(true), &mut doubtful);
                branches.push(update.not_from(&doubtful.undefined));
                all_zero = kernel.constant(false);
                is_guessed = true;
                continue;
            };
            trouble.add(&sign.trouble);
            trouble.undefined.add(&sign.negative.union(&sign.not_finite));
            all_zero = all_zero.intersect(&sign.zero);
            // A branch of weight zero is no edge, and its update is never evaluated.
            let taken = sign.zero.not();
            if taken.meets(&holds) {
                branches.push(self.update(&branch.assignments, &taken, &mut trouble).from(&taken));
            }
        }
        let mut fault = trouble.undefined.intersect(&holds);
        let mut findings = vec![
            (Finding::Fault, guard.trouble.undefined.clone()),
            (Finding::NanComparison, guard.trouble.compares_nan.clone()),
        ];
        let mut findings_on_firing = vec![(Finding::NanComparison, trouble.compares_nan.intersect(&holds))];
        let mut enabled = holds.clone();
        if program.kind == ModelKind::Ctmc {
            enabled = holds.minus(&all_zero).union(&fault);
            findings.push((Finding::ZeroRates, holds.minus(&enabled)));
        } else if !known.has_sound_sum && !is_guessed {
            let bad_sums = self.weights.bad_sums(command, &holds.minus(&fault));
            is_guessed = bad_sums.is_none();
            for (finding, states) in bad_sums.into_iter().flatten() {
                match finding {
                    Finding::Fault => fault.add(&states),
                    _ => findings_on_firing.push((finding, states)),
                }
            }
        }
        let may_branch = branches.len() > 1;
        let relation = union_of(kernel, branches).from(&enabled.minus(&fault));
        findings_on_firing.push((Finding::Fault, fault));
        findings.retain(|(_, states)| !states.is_empty());
        findings_on_firing.retain(|(_, states)| !states.is_empty());
        CompiledCommand { enabled, relation, may_branch, is_guessed, findings, findings_on_firing }
    }

    fn update(
        &mut self,
        assignments: &[Assignment],
        taken: &Bdd<'k, 'id>,
        trouble: &mut Trouble<'k, 'id>,
    ) -> Relation<'k, 'id> {
        let expressions = &mut *self.weights.expressions;
        let kernel = expressions.kernel;
        let layout = expressions.layout;
        // From the bottom up, each product only adds nodes on top.
        let ordered =
            assignments.iter().sorted_by_key(|assignment| std::cmp::Reverse(layout.bits(assignment.variable).first()));
        ordered.fold(Relation::identity(kernel), |update, &Assignment { variable, value, .. }| {
            let (relation, own) =
                self.assignments.entry((variable, value)).or_insert_with(|| assignment(expressions, variable, value));
            trouble.add_where(own, || taken.clone());
            update.together(relation)
        })
    }
}

fn assignment<'k, 'id>(
    expressions: &mut Compiler<'k, 'id>,
    id: VariableId,
    value: ExprId,
) -> (Relation<'k, 'id>, Trouble<'k, 'id>) {
    let kernel = expressions.kernel;
    let variable = &expressions.program.variables[id];
    let compiled = expressions.compile(value);
    let word = compiled.term.stored();
    let mut trouble = compiled.trouble.clone();
    for (beyond, bound) in [(Comparison::Less, variable.low), (Comparison::Greater, variable.high)] {
        trouble.undefined.add(&word.compare(beyond, &Word::constant(kernel, &bound.into())));
    }
    let code = word.add_constant(&-num_bigint::BigInt::from(variable.low));
    let bits =
        expressions.layout.bits(id).iter().enumerate().map(|(bit, &level)| Relation::assignment(level, code.bit(bit)));
    (bits.fold(Relation::identity(kernel), |all, bit| all.together(&bit)), trouble)
}

/// Unites in pairs, so that no relation is merged into a large one many times.
pub fn union_of<'k, 'id>(
    kernel: &'k super::bdd::Kernel<'k, 'id>,
    relations: impl IntoIterator<Item = Relation<'k, 'id>>,
) -> Relation<'k, 'id> {
    relations.into_iter().tree_reduce(|left, right| left.union(&right)).unwrap_or_else(|| Relation::empty(kernel))
}
