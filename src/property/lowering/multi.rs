//! `multi(…)`: whether one scheduler meets several bounds.

use std::cmp::Ordering;

use super::{Lowered, Lowering, Unchecked, every};
use crate::language::{Comparison, ModelKind};
use crate::property::formula::{Formula, FormulaId};
use crate::solve::Quantifier;
use crate::syntax::ast::{Expr, ExprKind, Logic, Measure, Subject};

const TRADE_OFF: Unchecked = Unchecked::Skipped("multi-objective trade-offs");

/// How likely a path formula must be.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Demand {
    Sure,
    /// More than possible, and less than sure.
    Likely,
    Possible,
}

impl<'a> Lowering<'_, 'a> {
    /// A bound strictly between 0 and 1 is met if some scheduler has probability 1, and missed if none has a positive one.
    pub(super) fn multi(&mut self, objectives: &'a [Expr]) -> Lowered<FormulaId> {
        if self.fair {
            return Err(Unchecked::Skipped("several objectives under --fair"));
        }
        if self.kind == ModelKind::Smg {
            return Err(Unchecked::Skipped("several objectives in a game"));
        }
        let demands = self.unless_lacking(|lowering| every(objectives.iter().map(|tree| lowering.demand(tree))))?;
        let [surely, possibly] = [Demand::Sure, Demand::Possible].map(|placeholder| {
            let those = |wanted: Demand| {
                let matching = demands
                    .iter()
                    .filter(move |&&(own, _)| (if own == Demand::Likely { placeholder } else { own }) == wanted);
                matching.map(|&(_, path)| path).collect()
            };
            self.jointly(those(Demand::Sure), those(Demand::Possible))
        });
        Ok(if surely == possibly { surely } else { self.formulas.add(Formula::Between(surely, possibly)) })
    }

    /// A scheduler can toss a coin between those for each of the possible formulas.
    fn jointly(&mut self, sure: Vec<FormulaId>, possible: Vec<FormulaId>) -> FormulaId {
        let formulas = &mut self.formulas;
        let sure = formulas.all(sure);
        if possible.is_empty() {
            return formulas.exists(Quantifier::AlmostSure, sure);
        }
        let with_sure = |path: FormulaId| {
            if formulas.is_true(sure) {
                return formulas.exists(Quantifier::Positive, path);
            }
            let possible = formulas.all(vec![sure, path]);
            formulas.add(Formula::Jointly { sure, possible })
        };
        let parts = possible.into_iter().map(with_sure).collect();
        formulas.all(parts)
    }

    /// A bound from above is one from below on the negation.
    fn demand(&mut self, tree: &'a Expr) -> Lowered<(Demand, FormulaId)> {
        let ExprKind::Logic(logic) = &tree.kind else { return Err(TRADE_OFF) };
        let Logic::Measure(operator @ Measure { subject: Subject::Probability(None), .. }) = &**logic else {
            return Err(TRADE_OFF);
        };
        let (relation, bound) = self.threshold(operator)?.filter(|own| own.0 != Comparison::Equal).ok_or(TRADE_OFF)?;
        let path = self.formula(&operator.path)?;
        let (path, [never, always]) = match relation {
            Comparison::Less | Comparison::AtMost => (self.formulas.not(path), [1, 0]),
            _ => (path, [0, 1]),
        };
        Ok(match (relation.accepts(Ordering::Equal), bound == never.into(), bound == always.into()) {
            (true, true, _) => (Demand::Sure, self.formulas.truth(true)),
            (true, _, true) => (Demand::Sure, path),
            (false, true, _) => (Demand::Possible, path),
            (false, _, true) => (Demand::Sure, self.formulas.truth(false)),
            _ => (Demand::Likely, path),
        })
    }
}
