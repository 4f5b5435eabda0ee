//! From path formulas to negation normal form.

use itertools::Itertools;

use super::{End, FALSE, Ltl, LtlId, LtlTable, TRUE};
use crate::automata::automaton::MAX_AUTOMATON_STATES;
use crate::diagnostic::{Code, Problem};
use crate::property::formula::{Formula, FormulaId, Formulas, Window};
use crate::property::shape::Signed;

/// An automaton needs a state for each step that it counts.
const MOST_STEPS: u64 = MAX_AUTOMATON_STATES as u64;

fn too_long() -> Problem {
    let message = format!("this question needs an automaton, in which a step bound can be at most {MOST_STEPS}");
    let help = "a lone temporal operator over state formulas takes any bound, unless evidence is asked for";
    Problem::new(Code::TooLarge, message).help(help)
}

impl LtlTable {
    /// `left & right`, or its dual under a negation.
    pub fn join(&mut self, dual: bool, left: LtlId, right: LtlId) -> LtlId {
        self.add(if dual { Ltl::Or(left, right) } else { Ltl::And(left, right) })
    }

    pub fn import(&mut self, formulas: &Formulas, signed: Signed) -> Result<LtlId, Problem> {
        if let Some(&known) = self.imported.get(&signed) {
            return Ok(known);
        }
        let Signed { formula, negated } = signed;
        let mut import = |id: FormulaId| self.import(formulas, Signed::new(formulas, id, negated));
        let id = match *formulas.get(formula) {
            _ if formulas.is_true(formula) => {
                if negated {
                    FALSE
                } else {
                    TRUE
                }
            }
            Formula::All(ref parts) if !formulas.is_state(formula) => {
                let parts: Vec<LtlId> = parts.iter().map(|&part| import(part)).try_collect()?;
                parts.into_iter().tree_reduce(|left, right| self.join(negated, left, right)).unwrap_or(TRUE)
            }
            Formula::Next(operand) => {
                let operand = import(operand)?;
                self.add(Ltl::Next { operand, steps: 1 })
            }
            Formula::Until(_, _, window) if window.last.unwrap_or(window.first) > MOST_STEPS => return Err(too_long()),
            Formula::Until(hold, goal, window) => {
                let (hold, goal) = (import(hold)?, import(goal)?);
                let early_goal = window.early_goal.map(import).transpose()?;
                self.until(negated, [hold, goal], early_goal, window)
            }
            _ => {
                let atom = self.atoms.insert_full(formula).0;
                self.add(Ltl::Literal { atom, holds: !negated })
            }
        };
        self.imported.insert(signed, id);
        Ok(id)
    }

    /// An until within a window, or its dual under a negation.
    fn until(&mut self, dual: bool, [left, right]: [LtlId; 2], early_goal: Option<LtlId>, window: Window) -> LtlId {
        let unbounded = if dual { End::Optional } else { End::Required };
        let end = window.last.map_or(unbounded, |last| End::Within(last - window.first));
        let in_window =
            self.add(if dual { Ltl::Release { left, right, end } } else { Ltl::Until { left, right, end } });
        let Some(before) = window.first.checked_sub(1) else { return in_window };
        let delayed = self.add(Ltl::Next { operand: in_window, steps: window.first });
        // Before the window, the left operand must hold throughout, or else an early goal may come.
        let is_alternative = dual != early_goal.is_some();
        let prefix = self.over_window(!is_alternative, early_goal.unwrap_or(left), 0, Some(before));
        self.join(is_alternative, prefix, delayed)
    }
}
