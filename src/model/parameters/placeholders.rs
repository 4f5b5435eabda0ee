//! Replaces the weights that read parameters by ones that an engine can evaluate.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::clashes::Clashes;
use super::expansion::{GuardedRatio, Obstacle, RatioMaker};
use super::simplifier::{LargeRatio, Simplifier};
use crate::language::{Comparison, ModelKind};
use crate::limits::MAX_DEPTH;
use crate::model::analysis::Estimator;
use crate::model::expr::ExprId;
use crate::model::real::Real;
use crate::model::scope::Scope;
use crate::model::value::Binary;
use crate::model::weights::{Fault, Fraction, ParametricWeights};
use crate::model::{Located, Program};
use crate::source::Span;

/// What a weight is, as expressions over the state.
struct WeightFacts {
    fraction: Fraction,
    is_defined: ExprId,
    /// It is not identically zero.
    exists: ExprId,
    /// It exists, and a parameter is left in it.
    varies: ExprId,
    /// Its value where it does not vary, and 0 where it does.
    fixed: ExprId,
}

impl Simplifier<'_> {
    fn fraction(&mut self, ratio: &LargeRatio) -> Fraction {
        Fraction { numerator: self.coefficients(&ratio.numerator), denominator: self.coefficients(&ratio.denominator) }
    }

    fn facts(&mut self, weight: &GuardedRatio) -> WeightFacts {
        let fraction = self.fraction(&weight.ratio);
        let sides = [&fraction.numerator, &fraction.denominator];
        let exists = self.any_nonzero(fraction.numerator.values());
        let has_parameter =
            self.any_nonzero(sides.into_iter().flatten().filter(|term| !term.0.is_empty()).map(|term| term.1));
        let zero = self.number(0);
        let [numerator, denominator] = sides.map(|side| side.get(&[][..]).copied().unwrap_or(zero));
        let value =
            if weight.ratio.is_whole() { numerator } else { self.binary(Binary::Divide, numerator, denominator) };
        let varies = self.all([exists, has_parameter]);
        WeightFacts {
            is_defined: weight.is_defined,
            exists,
            varies,
            fixed: self.select(has_parameter, zero, value),
            fraction,
        }
    }

    /// A reward keeps its value where that is fixed, so a fault in it reads as it always does.
    fn reward(&mut self, weight: &GuardedRatio) -> ExprId {
        let WeightFacts { is_defined, varies, fixed, .. } = self.facts(weight);
        let [one, nan] = [1.into(), Real::Nan].map(|value| self.number(value));
        let value = self.select(varies, one, fixed);
        self.select(is_defined, value, nan)
    }

    fn sum_faults(&mut self, weights: &[&GuardedRatio], facts: &[WeightFacts]) -> Option<[(Fault, ExprId); 2]> {
        let (first, rest) = weights.split_first()?;
        let sum = rest.iter().try_fold(first.ratio.clone(), |sum, own| sum.combine(Binary::Add, &own.ratio))?;
        let excess = self.coefficients(&sum.numerator.add(&sum.denominator.negate())?);
        let is_off = self.any_nonzero(excess.values());
        let fixed = self.sum(facts.iter().map(|own| own.fixed));
        let is_full = self.compare(fixed, Comparison::AtLeast, 1);
        let some_varies = self.any(facts.iter().map(|own| own.varies).collect());
        Some([(Fault::Sum(self.fraction(&sum)), is_off), (Fault::NothingLeft, self.all([some_varies, is_full]))])
    }

    /// The branches that exist share alike, and the first is negative wherever there is a fault.
    /// `None` if the sum is too large.
    fn command(&mut self, weights: &[&GuardedRatio], kind: ModelKind) -> Option<ParametricWeights> {
        let facts = weights.iter().map(|weight| self.facts(weight)).collect_vec();
        let mut faults = Vec::new();
        for (branch, own) in facts.iter().enumerate() {
            faults.push((Fault::NotFinite(branch), self.exprs.not(own.is_defined)));
            faults.push((Fault::Negative(branch), self.compare(own.fixed, Comparison::Less, 0)));
        }
        let mut placeholders = facts.iter().map(|own| self.indicator(own.exists)).collect_vec();
        if kind != ModelKind::Ctmc {
            faults.extend(self.sum_faults(weights, &facts)?);
            let count = self.sum(placeholders.iter().copied());
            let zero = self.number(0);
            for share in placeholders.iter_mut().filter(|share| **share != zero) {
                *share = self.binary(Binary::Divide, *share, count);
            }
        }
        faults.retain(|&(_, occurs)| !self.is_constantly(occurs, false));
        let is_faulty = self.any(faults.iter().map(|&(_, occurs)| occurs).collect());
        let negative = self.number(-1);
        placeholders[0] = self.select(is_faulty, negative, placeholders[0]);
        let fractions = facts.into_iter().map(|own| own.fraction).collect();
        Some(ParametricWeights { fractions, faults, placeholders, is_hopeless: self.is_constantly(is_faulty, true) })
    }
}

struct Substitution<'e> {
    maker: RatioMaker<'e>,
    clashes: Clashes,
    /// Generated models repeat a few distributions many times.
    known: FxHashMap<Vec<ExprId>, Arc<ParametricWeights>>,
}

/// A weight that has no placeholder.
type Refusal = (Located, Obstacle);

impl Substitution<'_> {
    fn command(&mut self, written: &[Located], kind: ModelKind) -> Result<Arc<ParametricWeights>, Refusal> {
        let key = written.iter().map(|weight| weight.expr).collect_vec();
        if let Some(known) = self.known.get(&key) {
            return Ok(known.clone());
        }
        let expand = |&weight: &Located| self.maker.expansion(weight.expr).map_err(|obstacle| (weight, obstacle));
        let expansions: Vec<_> = written.iter().map(expand).try_collect()?;
        let simplifier = &mut self.maker.simplifier;
        for (expansion, weight) in expansions.iter().zip(written) {
            self.clashes.assume_positive(simplifier.exprs, &expansion.ratio, weight.span);
        }
        let weights = simplifier.command(&expansions.iter().map(AsRef::as_ref).collect_vec(), kind);
        let fits = |weights: &ParametricWeights| {
            weights.placeholders.iter().all(|&own| simplifier.exprs.depth(own) <= MAX_DEPTH)
        };
        let Some(weights) = weights.filter(fits) else {
            let parametric = written.iter().find(|weight| simplifier.exprs.reads_parameter(weight.expr));
            return Err((*parametric.unwrap_or(&written[0]), Obstacle::Size));
        };
        Ok(self.known.entry(key).or_insert(Arc::new(weights)).clone())
    }

    fn reward(&mut self, expr: ExprId, span: Span) -> Result<ExprId, Refusal> {
        let refusal = |obstacle| (Located { expr, span }, obstacle);
        let expansion = self.maker.expansion(expr).map_err(refusal)?;
        let simplifier = &mut self.maker.simplifier;
        self.clashes.assume_positive(simplifier.exprs, &expansion.ratio, span);
        let placeholder = simplifier.reward(&expansion);
        (simplifier.exprs.depth(placeholder) <= MAX_DEPTH).then_some(placeholder).ok_or(refusal(Obstacle::Size))
    }
}

/// Gives every weight that reads a parameter its placeholder. The program's expressions are in the scope.
pub fn substitute(program: &mut Program, scope: &mut Scope<'_>) {
    if !scope.exprs.has_parameters() {
        return;
    }
    std::mem::swap(&mut program.exprs, &mut scope.exprs);
    let rewards = program.rewards.iter().flat_map(|rewards| &rewards.items).map(|item| item.value);
    let roots = program.commands.iter().flat_map(|command| command.weights()).chain(rewards).collect_vec();
    program.parameters = program.exprs.parameter_names(roots.iter().copied()).map(str::to_owned).collect();
    let (parametric, plain): (Vec<_>, Vec<_>) =
        program.exprs.below(roots).sorted().partition(|&id| program.exprs.reads_parameter(id));
    let mut estimator = Estimator::new(program);
    let bounds = plain.into_iter().filter_map(|id| Some((id, estimator.bounds(id)?))).collect();
    std::mem::swap(&mut program.exprs, &mut scope.exprs);

    let maker = RatioMaker::new(Simplifier { exprs: &mut scope.exprs }, parametric, bounds);
    let mut substitution = Substitution { maker, clashes: Clashes::default(), known: FxHashMap::default() };
    let mut refusals = Vec::new();
    for command in &mut program.commands {
        if !command.weights().any(|weight| substitution.maker.simplifier.exprs.reads_parameter(weight)) {
            continue;
        }
        match substitution.command(&command.branches.iter().map(|branch| branch.weight).collect_vec(), program.kind) {
            Ok(weights) => {
                scope.parameter_use.in_need.extend(command.weights().filter(|_| weights.is_hopeless));
                command.branches.iter_mut().zip(&weights.placeholders).for_each(|(own, &new)| own.weight.expr = new);
                command.parametric = Some(weights);
            }
            Err(refusal) => refusals.push(refusal),
        }
    }
    for item in program.rewards.iter_mut().flat_map(|rewards| &mut rewards.items) {
        if substitution.maker.simplifier.exprs.reads_parameter(item.value) {
            match substitution.reward(item.value, item.span) {
                Ok(placeholder) => item.value = placeholder,
                Err(refusal) => refusals.push(refusal),
            }
        }
    }
    scope.problems.extend(substitution.clashes.warnings());
    for (weight, obstacle) in refusals {
        scope.refuse(weight, obstacle);
    }
}
