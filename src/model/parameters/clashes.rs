//! Finds two weights that no values of the parameters make both positive, such as `p-1` and `1-p`.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{Signed, Zero};

use super::simplifier::LargeRatio;
use crate::diagnostic::{Code, Problem};
use crate::model::expr::{ExprId, Exprs};
use crate::source::Span;

/// A polynomial in the parameters alone, without a constant term, whose first coefficient is 1.
type VaryingPart = Vec<(Vec<ExprId>, BigRational)>;

/// The tightest strict bounds on a form, each with the weight that needs it.
#[derive(Default)]
struct StrictBounds {
    lower: Option<(BigRational, Span)>,
    upper: Option<(BigRational, Span)>,
}

#[derive(Default)]
pub struct Clashes(BTreeMap<VaryingPart, StrictBounds>);

impl Clashes {
    /// Takes note only of a weight that is `slope·form + offset` in every state.
    pub fn assume_positive(&mut self, exprs: &Exprs, weight: &LargeRatio, span: Span) {
        let reads_state =
            weight.numerator.terms().any(|(factors, _)| factors.iter().any(|&own| !exprs.reads_parameter(own)));
        let (constant, varying): (Vec<_>, Vec<_>) =
            weight.numerator.terms().partition(|(factors, _)| factors.is_empty());
        let Some(&(_, slope)) = varying.first().filter(|_| weight.is_whole() && !reads_state) else { return };
        let form = varying.iter().map(|&(factors, number)| (factors.to_vec(), number / slope)).collect();
        let bound = (constant.first().map_or_else(BigRational::zero, |&(_, offset)| -offset / slope), span);
        let StrictBounds { lower, upper } = self.0.entry(form).or_default();
        if slope.is_positive() {
            *lower = lower.take().into_iter().chain([bound]).max();
        } else {
            *upper = upper.take().into_iter().chain([bound]).min();
        }
    }

    pub fn warnings(self) -> impl Iterator<Item = Problem> {
        self.0.into_values().filter_map(|StrictBounds { lower, upper }| {
            let ((_, one), (_, other)) = lower.zip(upper).filter(|((lower, _), (upper, _))| lower >= upper)?;
            let problem =
                Problem::new(Code::ClashingWeights, "no values of the parameters make both of these positive")
                    .at(one.min(other), "this")
                    .at(one.max(other), "and this");
            Some(problem.help("the answers assume that both are; if both can occur, they speak of no real model"))
        })
    }
}
