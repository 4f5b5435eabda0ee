//! What a command's text proves of its probabilities or rates. For most commands that is all there
//! is to know, and no engine evaluates them.

use itertools::Itertools;

use super::{Algebra, Estimate, Estimator, Ratio};
use crate::language::ModelKind;
use crate::model::expr::ExprId;
use crate::model::value::Binary;
use crate::model::weights::{KnownWeights, Weight};
use crate::model::{Command, Program};

impl Weight {
    pub fn within(estimator: &mut Estimator<'_>, weight: ExprId) -> Option<Self> {
        let bounds = estimator.bounds(weight)?;
        if bounds.low > 0.0 { Some(Self::Positive) } else { bounds.is_zero().then_some(Self::Zero) }
    }
}

/// Whether the weights surely pass `judge_sum` throughout the estimator's box.
pub fn is_near_one(estimator: &mut Estimator<'_>, command: &Command) -> bool {
    const TOLERANCE: f64 = 0.99e-12;
    // Summed in pairs, thousands of weights still lose only a few bits.
    let sum =
        command.weights().map(|weight| estimator.bounds(weight)).tree_reduce(|left, right| left?.add_unlimited(right?));
    let excess = sum.flatten().and_then(|sum| sum.add(Estimate::ints(-1, -1)));
    excess.is_some_and(|excess| excess.magnitude() < TOLERANCE)
}

impl KnownWeights {
    /// One for each command.
    pub fn of(program: &Program) -> Vec<Self> {
        let mut algebra = Algebra::new(program);
        let mut estimator = Estimator::new(program);
        let known = |command: &Command| {
            let varies = command.weights().any(|weight| program.exprs.reads_state(weight));
            let mut judge = |estimator: &mut Estimator<'_>| Self {
                branches: command.weights().map(|weight| Weight::within(estimator, weight)).collect(),
                has_sound_sum: program.kind == ModelKind::Ctmc
                    || is_near_one(estimator, command)
                    || sums_to_one(&mut algebra, command),
            };
            if varies { estimator.assuming(command.guard.expr, judge) } else { judge(&mut estimator) }
        };
        program.commands.iter().map(known).collect()
    }
}

fn sums_to_one(algebra: &mut Algebra<'_>, command: &Command) -> bool {
    let mut ratios = command.weights().map(|weight| algebra.ratio(weight));
    let first = ratios.next().map(|first| Ratio::clone(&first));
    let sum = first.and_then(|first| ratios.try_fold(first, |sum, ratio| sum.combine(Binary::Add, &ratio)));
    sum.is_some_and(|sum| sum.numerator == sum.denominator)
}
