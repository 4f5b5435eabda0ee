//! Keeps residuals small by their step bounds: of many pending deadlines for one goal, one is left.

use std::collections::BTreeSet;

use itertools::{Either, Itertools};

use super::{End, FALSE, Ltl, LtlId, LtlTable, Residual, TRUE};
use crate::limits::spend;

type Term = BTreeSet<LtlId>;

impl LtlTable {
    /// The same residual without what the rest of it implies, and with overlapping windows joined.
    pub(super) fn pruned(&mut self, residual: Residual) -> Residual {
        if !residual.formulas().any(|formula| self.get(formula).counts_steps()) {
            return residual;
        }
        let (lone, others): (Vec<Term>, Vec<Term>) = residual.0.into_iter().partition(|term| term.len() == 1);
        let lone = self.fused(lone.into_iter().flatten(), false).into_iter().map(|formula| Term::from([formula]));
        let Residual(terms) = Residual::minimal(lone.chain(others.into_iter().map(|term| self.strongest(term))));
        let implies = |strong: &Term, weak: &Term| {
            spend(1);
            weak.iter().all(|&weak| strong.iter().any(|&strong| self.implies(strong, weak)))
        };
        let weakest = terms.iter().filter(|&term| !terms.iter().any(|other| other != term && implies(term, other)));
        Residual(weakest.cloned().collect())
    }

    fn strongest(&mut self, term: Term) -> Term {
        spend(term.len().pow(2) as u64 / 4);
        let term = self.fused(term.into_iter(), true);
        let is_implied = |weak: LtlId| term.iter().any(|&strong| strong != weak && self.implies(strong, weak));
        term.iter().copied().filter(|&formula| !is_implied(formula)).collect()
    }

    /// Joins the windows that touch: of `G` on one operand among conjuncts, or else of `F` among disjuncts.
    fn fused(&mut self, formulas: impl Iterator<Item = LtlId>, are_conjuncts: bool) -> Vec<LtlId> {
        let (mut windows, mut fused): (Vec<_>, Vec<_>) =
            formulas.partition_map(|formula| match (self.delayed(formula), are_conjuncts) {
                ((first, Ltl::Release { left: FALSE, right, end: End::Within(steps) }), true)
                | ((first, Ltl::Until { left: TRUE, right, end: End::Within(steps) }), false) => {
                    Either::Left((right, first, first + steps))
                }
                _ => Either::Right(formula),
            });
        windows.sort();
        let joined = windows.into_iter().coalesce(|early @ (operand, first, last), late @ (other, opens, closes)| {
            if operand == other && opens <= last + 1 {
                Ok((operand, first, last.max(closes)))
            } else {
                Err((early, late))
            }
        });
        fused.extend(joined.map(|(operand, first, last)| self.over_window(are_conjuncts, operand, first, Some(last))));
        fused
    }

    /// `G operand`, or else `F operand`, from the first step to the last.
    pub fn over_window(&mut self, is_globally: bool, operand: LtlId, first: u64, last: Option<u64>) -> LtlId {
        let end = last.map(|last| End::Within(last - first));
        let in_window = self.add(match is_globally {
            true => Ltl::Release { left: FALSE, right: operand, end: end.unwrap_or(End::Optional) },
            false => Ltl::Until { left: TRUE, right: operand, end: end.unwrap_or(End::Required) },
        });
        self.add(Ltl::Next { operand: in_window, steps: first })
    }

    /// The steps until a formula begins, and what it is then.
    fn delayed(&self, id: LtlId) -> (u64, Ltl) {
        match self.get(id) {
            Ltl::Next { operand, steps } => (steps, self.get(operand)),
            node => (0, node),
        }
    }

    /// A partial order that relates one operator on the same operands, in windows of which one contains the other.
    ///
    /// Windows with an end are not compared with those without: a guess about a promise would not keep that order.
    fn implies(&self, strong: LtlId, weak: LtlId) -> bool {
        let lies_in = |inner: (u64, End), outer: (u64, End), can_shift: bool| {
            let ends_inside = match (inner.1, outer.1) {
                (End::Within(own), End::Within(other)) => inner.0 + own <= outer.0 + other,
                (own, other) => own == other,
            };
            ends_inside && (inner.0 == outer.0 || can_shift && inner.0 > outer.0)
        };
        let ((strong_delay, strong_node), (weak_delay, weak_node)) = (self.delayed(strong), self.delayed(weak));
        match (strong_node, weak_node) {
            _ if strong == weak => true,
            _ if !strong_node.operands().eq(weak_node.operands()) => false,
            (Ltl::Until { left, end: strong_end, .. }, Ltl::Until { end: weak_end, .. }) => {
                lies_in((strong_delay, strong_end), (weak_delay, weak_end), left == TRUE)
            }
            (Ltl::Release { left, end: strong_end, .. }, Ltl::Release { end: weak_end, .. }) => {
                lies_in((weak_delay, weak_end), (strong_delay, strong_end), left == FALSE)
            }
            _ => false,
        }
    }
}
