//! Settles the undecided comparisons in a formula, from the inside out.
//!
//! What the checker has stored is never wrong, only too cautious. So it is enough to forget what
//! lies on the way to a comparison that has been settled.

use std::hash::Hash;

use itertools::izip;
use rustc_hash::FxHashMap;

use super::{Calculator, Effort};
use crate::diagnostic::Problem;
use crate::graph::{Set, Sets, Space, States};
use crate::property::formula::{Compared, Formula, FormulaId, Quantity, QuantityId};

/// Notes that some states have been seen to, and tells whether any of them is new.
fn is_news<K: Eq + Hash, S: Set>(done: &mut FxHashMap<K, S>, key: K, states: &S) -> bool {
    let is_new = !states.is_empty() && done.get(&key).is_none_or(|known| !states.is_subset(known));
    done.entry(key).and_modify(|known| known.add(states)).or_insert_with(|| states.clone());
    is_new
}

impl<S: Space> Calculator<'_, '_, S> {
    /// Decides a formula in the states of `focus`, as far as numbers can.
    pub fn refine(&mut self, id: FormulaId, focus: &States<S>) -> Result<(), Problem> {
        let formulas = self.checker.formulas;
        if !formulas.may_stay_undecided(id) {
            return Ok(());
        }
        let undecided =
            if formulas.is_state(id) { self.checker.truth(id)?.undecided().intersect(focus) } else { focus.clone() };
        if !is_news(&mut self.refined, id, &undecided) {
            return Ok(());
        }
        let formula = formulas.get(id);
        if let Formula::Compare(compared) = *formula {
            return self.settle(id, compared, &undecided);
        }
        let is_local = matches!(formula, Formula::Not(_) | Formula::All(_) | Formula::Between(..));
        let focus = if is_local { &undecided } else { self.checker.graph().states() };
        formula.operands().into_iter().try_for_each(|operand| self.refine(operand, focus))?;
        self.forget(id);
        Ok(())
    }

    fn forget(&mut self, id: FormulaId) {
        for approximation in self.checker.formulas.approximations(id) {
            self.checker.known.remove(&approximation);
            self.checker.known.remove(&self.checker.formulas.stripped(approximation).0);
        }
    }

    /// Decides the formulas inside a quantity, as far as its value in the states of `focus` depends on them.
    pub fn refine_quantity(&mut self, id: QuantityId, focus: &States<S>) -> Result<(), Problem> {
        let formulas = self.checker.formulas;
        if !formulas.may_stay_unknown(id) || !is_news(&mut self.refined_quantities, id, focus) {
            return Ok(());
        }
        let everywhere = self.checker.graph().states();
        let quantity = formulas.quantity(id);
        if let Quantity::Filter(filter, inner) = *quantity {
            self.refine(filter.states, everywhere)?;
            let picked = self.checker.picked(filter)?;
            self.refine_quantity(inner, &picked.possibly)?;
        } else {
            quantity.conditions().into_iter().try_for_each(|condition| self.refine(condition, focus))?;
            quantity.operands().into_iter().try_for_each(|operand| self.refine_quantity(operand, focus))?;
        }
        self.checker.known_levels.remove(&id);
        Ok(())
    }

    fn settle(&mut self, id: FormulaId, compared: Compared, focus: &States<S>) -> Result<(), Problem> {
        let formulas = self.checker.formulas;
        let (left, relation, right) = compared;
        [left, right].into_iter().try_for_each(|side| self.refine_quantity(side, focus))?;
        let mut holding = self.checker.comparing(compared, true)?;
        let mut failing = self.checker.comparing(compared, false)?;
        let is_uniform = formulas.is_uniform(left) && formulas.is_uniform(right);
        let is_computable = formulas.is_computable(left) || formulas.is_computable(right);
        for effort in [Effort::Asked, Effort::Exact, Effort::Utmost].into_iter().filter(|_| is_computable) {
            let undecided = focus.minus(&holding).minus(&failing);
            let asked = if is_uniform { self.checker.graph().pick_state(&undecided) } else { undecided };
            let Some(asked) = self.listed(&asked).filter(|asked| !asked.is_empty()) else { break };
            let values = izip!(self.values_at(left, &asked, effort)?, self.values_at(right, &asked, effort)?);
            let outcomes: Vec<_> = values.map(|(left, right)| left.compare(relation, &right)).collect();
            for (outcome, known) in [(true, &mut holding), (false, &mut failing)] {
                let states = izip!(&asked, &outcomes).filter(|(_, own)| **own == Some(outcome)).map(|(state, _)| state);
                let states = self.checker.space.states_of(states);
                known.add(if is_uniform && !states.is_empty() { self.checker.graph().states() } else { &states });
            }
            if self.is_exhausted() {
                break;
            }
        }
        self.forget(id);
        self.checker.settled.extend([((compared, true), holding), ((compared, false), failing)]);
        Ok(())
    }
}
