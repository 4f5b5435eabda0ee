//! LTL to a deterministic automaton, for where nobody may guess.
//!
//! `normal` rewrites the formula as a Boolean combination of recurrence and persistence formulas.
//! Each of those has a `breakpoint` with one mark. The automaton runs them side by side, and its
//! acceptance is the same combination of their marks.

mod breakpoint;
mod normal;
#[cfg(test)]
mod tests;

use indexmap::IndexSet;
use itertools::{Itertools, izip};

use super::automaton::{Letter, Machine, Mark, Undecided};
use super::ltl::{Ltl, LtlId, LtlTable};
use crate::diagnostic::Problem;
use crate::limits::spend;
use crate::property::formula::{FormulaId, Formulas};
use crate::property::shape::Signed;
use crate::solve::Acceptance;
use breakpoint::{Breakpoint, Obligation};

pub struct Deterministic {
    table: LtlTable,
    /// Each has the mark of its position.
    breakpoints: IndexSet<Breakpoint>,
    acceptance: Acceptance<Mark>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum State {
    Decided(bool),
    Running(Vec<Obligation>),
}

impl Deterministic {
    /// Fails only if the automaton is too large.
    pub fn new(formulas: &Formulas, path: Signed) -> Result<Self, Problem> {
        let mut table = LtlTable::new();
        let formula = table.import(formulas, path)?;
        let mut machine = Self { table, breakpoints: IndexSet::new(), acceptance: Acceptance::NEVER };
        machine.acceptance = machine.condition(formula, false)?.flattened();
        Ok(machine)
    }

    /// The state formulas that a letter is about, in order.
    pub fn atoms(&self) -> Vec<FormulaId> {
        self.table.atoms.iter().copied().collect()
    }

    /// The condition on marks under which a formula holds. Adds the breakpoint automata that set them.
    fn condition(&mut self, formula: LtlId, is_disjunct: bool) -> Result<Acceptance<Mark>, Problem> {
        spend(1);
        let class = self.table.class(formula);
        let is_any = match self.table.get(formula) {
            Ltl::Constant(value) => return Ok(if value { Acceptance::ALWAYS } else { Acceptance::NEVER }),
            // These can be checked either way. `Inf | …` and `Fin & …` keep a parity condition one.
            _ if class.recurrence && class.persistence => return Ok(self.breakpoint(formula, is_disjunct)),
            Ltl::And(..) => false,
            Ltl::Or(..) => true,
            _ if class.recurrence || class.persistence => return Ok(self.breakpoint(formula, class.recurrence)),
            _ => {
                let normal = normal::normalised(&mut self.table, formula)?;
                return self.condition(normal, is_disjunct);
            }
        };
        let parts = self.parts(formula, is_any).into_iter().map(|part| self.condition(part, is_any)).try_collect()?;
        Ok(if is_any { Acceptance::Any(parts) } else { Acceptance::All(parts) })
    }

    /// The conjuncts or disjuncts. Those that one residual can follow stay together, and so share their deadlines.
    fn parts(&mut self, formula: LtlId, is_any: bool) -> Vec<LtlId> {
        let mut pending = vec![formula];
        let (mut joint, mut apart) = (Vec::new(), Vec::new());
        while let Some(part) = pending.pop() {
            spend(1);
            let class = self.table.class(part);
            match (self.table.get(part), is_any) {
                _ if class.recurrence && class.persistence => joint.push(part),
                (Ltl::And(left, right), false) | (Ltl::Or(left, right), true) => pending.extend([right, left]),
                _ => apart.push(part),
            }
        }
        let joint = joint.into_iter().tree_reduce(|left, right| self.table.join(is_any, left, right));
        joint.into_iter().chain(apart).unique().collect()
    }

    fn breakpoint(&mut self, formula: LtlId, recurs: bool) -> Acceptance<Mark> {
        let mark = Mark(self.breakpoints.insert_full(Breakpoint { formula, recurs }).0);
        if recurs { Acceptance::Inf(mark) } else { Acceptance::Fin(mark) }
    }

    fn state(&self, obligations: Vec<Obligation>) -> State {
        decided(&self.acceptance, &obligations).map_or(State::Running(obligations), State::Decided)
    }
}

/// The value of a condition, if the breakpoint automata that have a verdict settle it.
fn decided(condition: &Acceptance<Mark>, obligations: &[Obligation]) -> Option<bool> {
    let (parts, decisive) = match condition {
        Acceptance::Inf(mark) | Acceptance::Fin(mark) => return obligations[mark.0].verdict(),
        Acceptance::All(parts) => (parts, false),
        Acceptance::Any(parts) => (parts, true),
    };
    let verdicts = parts.iter().map(|part| decided(part, obligations)).collect_vec();
    if verdicts.contains(&Some(decisive)) { Some(decisive) } else { (!verdicts.contains(&None)).then_some(!decisive) }
}

impl Machine for Deterministic {
    type State = State;

    fn initial(&mut self) -> State {
        self.state(self.breakpoints.iter().map(|breakpoint| breakpoint.start(&self.table)).collect())
    }

    fn step(&mut self, state: &State, letter: &Letter) -> Result<(State, Vec<Mark>), Undecided> {
        let State::Running(obligations) = state else { return Ok((state.clone(), Vec::new())) };
        let (mut next, mut marks) = (Vec::new(), Vec::new());
        for (index, breakpoint, own) in izip!(0.., &self.breakpoints, obligations) {
            let (after, is_marked) = breakpoint.step(&mut self.table, own, letter)?;
            next.push(after);
            marks.extend(is_marked.then_some(Mark(index)));
        }
        Ok((self.state(next), marks))
    }

    fn verdict(&self, state: &State) -> Option<bool> {
        if let State::Decided(verdict) = state { Some(*verdict) } else { None }
    }

    fn acceptance(&self) -> Acceptance<Mark> {
        self.acceptance.clone()
    }
}
