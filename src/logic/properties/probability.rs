//! The `P` operator, in all its spellings.

use num_rational::BigRational;
use num_traits::{One, Signed};

use super::{Halt, Lowered, Lowering};
use crate::diagnostic::Code;
use crate::language::Comparison;
use crate::logic::formula::{Quantity, Query};
use crate::logic::shape::needs_automaton;
use crate::solve::Quantifier;
use crate::source::Span;
use crate::syntax::ast::{Optimum, Probability};

impl<'a> Lowering<'_, 'a> {
    pub(super) fn probability(&mut self, operator: &'a Probability, span: Span) -> Lowered<Query> {
        let path = self.formula(&operator.path);
        let threshold = match (&path, &operator.threshold) {
            (Err(halt @ Halt::Skipped(_)), _) => return Err(halt.clone()),
            (_, Some((relation, tree))) => Some((*relation, self.number(tree)?, tree.span)),
            (_, None) => None,
        };
        let optimum = match (operator.optimum, &threshold) {
            (_, Some((_, bound, at))) if bound.is_negative() || *bound > BigRational::one() => {
                return self.fail(Code::BadProperty, "a probability lies between 0 and 1", *at, "");
            }
            (Some(optimum), _) => optimum,
            // A bound must hold under every scheduler, so under the one that is worst for it.
            (_, Some((relation, ..))) if *relation != Comparison::Equal => {
                if matches!(relation, Comparison::Less | Comparison::AtMost) == operator.some_scheduler {
                    Optimum::Min
                } else {
                    Optimum::Max
                }
            }
            _ if self.kind.is_chain() => Optimum::Max,
            _ => {
                return self.fail(
                    Code::BadProperty,
                    "in an mdp, the probability depends on the scheduler",
                    span,
                    "write `Pmin` or `Pmax`, or a bound such as `P>=1`",
                );
            }
        };
        let path = path?;
        let [possible, sure] = [Quantifier::Positive, Quantifier::AlmostSure].map(|quantifier| match optimum {
            Optimum::Max => self.formulas.exists(quantifier, path),
            Optimum::Min => self.formulas.forall(quantifier, path),
        });
        let quantity = Quantity::Probability { possible, sure };
        let (query, solved) = match threshold {
            Some((relation, bound, _)) => {
                self.compare(quantity, relation, bound).map(|verdict| (Query::Verdict(verdict), vec![verdict]))?
            }
            None => (Query::Value(quantity), vec![possible, sure]),
        };
        let mut quantified = solved.into_iter().filter_map(|verdict| self.formulas.as_quantified(verdict));
        if self.fair && quantified.any(|(quantifier, path, _)| needs_automaton(&self.formulas, path, quantifier)) {
            let help =
                "with --fair, use one temporal operator, or a combination of `G F` and `F G`, over state formulas";
            return self.fail(
                Code::BadProperty,
                "this formula needs an automaton, so --fair cannot apply",
                operator.path.span,
                help,
            );
        }
        Ok(query)
    }
}
