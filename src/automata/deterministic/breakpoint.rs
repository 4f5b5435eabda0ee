//! The breakpoint construction, for one recurrence or persistence formula.
//!
//! A recurrence formula holds if what it owes at any time is paid some time later. The breakpoint automaton waits
//! for one batch of debts, sets its mark when they are paid, and takes up those that have accrued
//! since. Dually, a persistence formula holds if at some time its safe part does. The breakpoint automaton bets on
//! that part, and sets its mark whenever the bet is lost.

use crate::automata::automaton::{Letter, Undecided};
use crate::automata::ltl::{End, FALSE, Ltl, LtlId, LtlTable, Residual, TRUE};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Breakpoint {
    pub formula: LtlId,
    /// Whether the mark must recur, rather than cease.
    pub recurs: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Obligation {
    /// What remains of the formula.
    rest: Residual,
    /// What remains of the debts, or of the bet.
    batch: Residual,
}

impl Obligation {
    pub fn verdict(&self) -> Option<bool> {
        self.rest.verdict()
    }
}

impl Breakpoint {
    pub fn start(self, table: &LtlTable) -> Obligation {
        self.afresh(table, table.residual(self.formula))
    }

    /// The progress after a letter, and whether the mark is set.
    pub fn step(
        self,
        table: &mut LtlTable,
        from: &Obligation,
        letter: &Letter,
    ) -> Result<(Obligation, bool), Undecided> {
        let rest = if self.repeated(table).is_some() { from.rest.clone() } else { table.after(&from.rest, letter)? };
        let batch = table.after(&from.batch, letter)?;
        let is_marked = batch.verdict() == Some(self.recurs);
        let is_over = is_marked || rest.verdict().is_some();
        Ok((if is_over { self.afresh(table, rest) } else { Obligation { rest, batch } }, is_marked))
    }

    fn afresh(self, table: &LtlTable, rest: Residual) -> Obligation {
        let is_due = |formula: LtlId| {
            let class = table.class(formula);
            if self.recurs { class.guarantee } else { class.safety }
        };
        let due = |formula: LtlId| match is_due(formula) {
            true => Residual::single(formula),
            false => Residual::constant(self.recurs),
        };
        let batch = self.repeated(table).map_or_else(|| rest.rewritten(due), Residual::single);
        Obligation { rest, batch }
    }

    /// The `F a` of `G F a`, or the `G a` of `F G a`. No prefix matters to those, so every batch is the same.
    fn repeated(self, table: &LtlTable) -> Option<LtlId> {
        let under_finally = |formula: LtlId| match table.get(formula) {
            Ltl::Until { left: TRUE, right, end: End::Required } => Some(right),
            _ => None,
        };
        let under_globally = |formula: LtlId| match table.get(formula) {
            Ltl::Release { left: FALSE, right, end: End::Optional } => Some(right),
            _ => None,
        };
        match self.recurs {
            true => under_globally(self.formula).filter(|&inner| under_finally(inner).is_some()),
            false => under_finally(self.formula).filter(|&inner| under_globally(inner).is_some()),
        }
    }
}
