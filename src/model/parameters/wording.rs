//! Words what is wrong with weights that read parameters, as they were written.

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::expansion::{HIGHEST_POWER, Obstacle};
use crate::diagnostic::{Code, Problem, shortened};
use crate::model::eval::Evaluator;
use crate::model::expr::{ExprId, Exprs};
use crate::model::real::Real;
use crate::model::scope::Scope;
use crate::model::weights::{Coefficients, Fault, Fraction, ParametricWeights};
use crate::model::{Command, Located, Program};

impl Scope<'_> {
    pub(super) fn refuse(&mut self, weight: Located, obstacle: Obstacle) {
        let caption = match obstacle {
            Obstacle::Operation(symbol) => format!("`{symbol}` is applied to a parameter"),
            Obstacle::Exponent => format!("an exponent may not be an int from -{HIGHEST_POWER} to {HIGHEST_POWER}"),
            Obstacle::Size => "too large to multiply out".to_owned(),
        };
        let problem = Problem::new(Code::OpenConstant, "where this is zero cannot be decided for all values at once");
        let why = "parameters can go through `+`, `-`, `*`, `/`, whole powers and the arms of `?:`";
        self.demand_values::<()>(weight.expr, problem.at(weight.span, caption), why);
    }
}

/// The terms of a polynomial in one state, without those that are zero.
type TermsInState<'f> = Vec<(&'f [ExprId], BigRational)>;

fn terms<'f>(coefficients: &'f Coefficients, evaluator: &mut Evaluator<'_>) -> TermsInState<'f> {
    let mut value = |id: ExprId| evaluator.value(id).ok()?.to_real().nearby_fraction().filter(|own| !own.is_zero());
    coefficients.iter().filter_map(|(factors, &id)| Some((&factors[..], value(id)?))).collect()
}

/// `1 - 2*p*q^2`
fn polynomial_text(exprs: &Exprs, terms: TermsInState<'_>) -> String {
    let term = |(factors, number): (&[ExprId], BigRational)| {
        let powers = factors.iter().dedup_with_count().map(|(count, &factor)| {
            let name = exprs.parameter_name(factor).unwrap_or_default();
            if count == 1 { name.to_owned() } else { format!("{name}^{count}") }
        });
        let size = (factors.is_empty() || !number.abs().is_one()).then(|| Real::Exact(number.abs()).to_string());
        format!("{}{}", if number.is_negative() { "-" } else { "" }, size.into_iter().chain(powers).join("*"))
    };
    if terms.is_empty() { "0".to_owned() } else { terms.into_iter().map(term).join(" + ").replace("+ -", "- ") }
}

impl Fraction {
    fn text(&self, exprs: &Exprs, evaluator: &mut Evaluator<'_>) -> String {
        let numerator = terms(&self.numerator, evaluator);
        let denominator = terms(&self.denominator, evaluator);
        let text = match &denominator[..] {
            [([], divisor)] => polynomial_text(
                exprs,
                numerator.into_iter().map(|(factors, number)| (factors, number / divisor)).collect(),
            ),
            _ => format!("({})/({})", polynomial_text(exprs, numerator), polynomial_text(exprs, denominator)),
        };
        shortened(&text, 60)
    }
}

impl ParametricWeights {
    /// Fails if the weights of this command are at fault in the evaluator's state.
    pub fn check(&self, program: &Program, command: &Command, evaluator: &mut Evaluator<'_>) -> Result<(), Problem> {
        for (fault, occurs) in &self.faults {
            if evaluator.value(*occurs).map_err(|undefined| undefined.problem(command.span))?.is_true() {
                return Err(self.problem(fault, program, command, evaluator));
            }
        }
        Ok(())
    }

    fn problem(&self, fault: &Fault, program: &Program, command: &Command, evaluator: &mut Evaluator<'_>) -> Problem {
        let mut text = |fraction: &Fraction| fraction.text(&program.exprs, evaluator);
        let of_all = match fault {
            Fault::NotFinite(branch) => {
                return program.bad_weight(command.branches[*branch].weight.span, "infinite or NaN for all values");
            }
            Fault::Negative(branch) => {
                return program.bad_weight(command.branches[*branch].weight.span, &text(&self.fractions[*branch]));
            }
            Fault::Sum(sum) => {
                Problem::new(Code::BadSum, format!("the probabilities of this command sum to {}, not 1", text(sum)))
                    .help("they must sum to 1 for all values of the parameters: let the last one be 1 minus the others, or give values with --const")
            }
            Fault::NothingLeft => {
                Problem::new(Code::BadProbability, "the probabilities of this command cannot all be positive")
                    .help("those without a parameter leave nothing for the others")
            }
        };
        let labelled = command.branches.iter().zip(&self.fractions).take(6);
        labelled.fold(of_all, |problem, (branch, fraction)| problem.at(branch.weight.span, text(fraction)))
    }
}
