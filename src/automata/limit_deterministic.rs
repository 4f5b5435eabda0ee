//! LTL to a limit-deterministic Büchi automaton, by the master theorem of Esparza, Křetínský and
//! Sickert (LICS 2018).
//!
//! Before its ε-transition, the automaton only tracks what remains of the formula. The ε-transition guesses which
//! promises (`U`, `M`) will be kept infinitely often, and which invariants (`W`, `R`) hold from now
//! on. Under that guess the formula falls into one safety formula and a few goals to meet again and
//! again, which a deterministic automaton can check.

use itertools::Itertools;

use super::automaton::{Letter, MAX_AUTOMATON_STATES, Machine, Mark, Undecided, too_large};
use super::ltl::{End, FALSE, Guess, LtlId, LtlTable, Residual, TRUE};
use crate::diagnostic::Problem;
use crate::solve::Acceptance;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum State {
    Tracking(Residual),
    Committed {
        safety: Residual,
        /// Formulas `F …`, pursued in turn.
        goals: Vec<LtlId>,
        turn: usize,
        pursued: Residual,
    },
}

pub struct Translation {
    pub table: LtlTable,
    pub formula: LtlId,
}

impl Translation {
    /// Whether it is enough never to fail, which takes no guess.
    fn is_safety(&self, residual: &Residual) -> bool {
        residual.verdict() != Some(false) && residual.formulas().all(|formula| self.table.class(formula).safety)
    }

    /// What remains of the formula if these promises recur and no others are ever kept.
    fn weakened(&mut self, residual: &Residual, recurring: &[LtlId]) -> Residual {
        let mut guess = Guess::recurring(recurring);
        residual.rewritten(|formula| {
            let weakened = guess.apply(&mut self.table, formula);
            self.table.residual(weakened)
        })
    }

    /// The sets of promises under which the formula can still hold. Dropping a promise never
    /// helps, so a branch ends as soon as it cannot.
    fn viable_guesses(
        &mut self,
        residual: &Residual,
        promises: Vec<LtlId>,
    ) -> Result<Vec<(Vec<LtlId>, Residual)>, Problem> {
        let mut pending = vec![(promises, 0)];
        let mut found = Vec::new();
        while let Some((recurring, kept)) = pending.pop() {
            let safety = self.weakened(residual, &recurring);
            if safety.verdict() != Some(false) {
                pending.extend(
                    (kept..recurring.len())
                        .map(|dropped| ([&recurring[..dropped], &recurring[dropped + 1..]].concat(), dropped)),
                );
                found.push((recurring, safety));
            }
            if found.len() > MAX_AUTOMATON_STATES {
                return Err(too_large());
            }
        }
        Ok(found)
    }

    fn commit(&mut self, safety: &Residual, recurring: &[LtlId], persisting: &[LtlId]) -> Option<State> {
        let (mut weaken, mut strengthen) = (Guess::recurring(recurring), Guess::persisting(persisting));
        let table = &mut self.table;
        let safety = persisting.iter().fold(safety.clone(), |safety, &invariant| {
            let always = weaken.always(table, invariant);
            safety.and(&table.residual(always))
        });
        let goal = |&promise: &LtlId| strengthen.eventually(table, promise);
        let goals = recurring.iter().map(goal).filter(|&goal| goal != TRUE).sorted().dedup().collect_vec();
        (safety.verdict() != Some(false) && !goals.contains(&FALSE)).then(|| self.at_turn(safety, goals, 0))
    }

    fn at_turn(&self, safety: Residual, goals: Vec<LtlId>, turn: usize) -> State {
        if safety.verdict() == Some(false) || safety.verdict() == Some(true) && goals.is_empty() {
            return State::Tracking(safety);
        }
        State::Committed { safety, pursued: self.table.residual(goals.get(turn).copied().unwrap_or(TRUE)), goals, turn }
    }
}

impl Machine for Translation {
    type State = State;

    fn initial(&mut self) -> State {
        State::Tracking(self.table.residual(self.formula))
    }

    fn step(&mut self, state: &State, letter: &Letter) -> Result<(State, Vec<Mark>), Undecided> {
        let (safety, goals, turn, pursued) = match state {
            State::Tracking(residual) => {
                let marks = self.is_safety(residual).then_some(Mark(0)).into_iter().collect();
                return Ok((State::Tracking(self.table.after(residual, letter)?), marks));
            }
            State::Committed { safety, goals, turn, pursued } => {
                (self.table.after(safety, letter)?, goals.clone(), *turn, pursued)
            }
        };
        if safety.verdict() == Some(false) {
            return Ok((State::Tracking(safety), Vec::new()));
        }
        let pursued = self.table.after(pursued, letter)?;
        if pursued.verdict() != Some(true) {
            return Ok((State::Committed { safety, goals, turn, pursued }, Vec::new()));
        }
        let next = (turn + 1) % goals.len().max(1);
        Ok((self.at_turn(safety, goals, next), vec![Mark(0)]))
    }

    fn epsilon_transitions(&mut self, state: &State) -> Result<Vec<State>, Problem> {
        let State::Tracking(residual) = state else { return Ok(Vec::new()) };
        // Without an invariant, a formula that holds is seen to hold after a while. And a promise
        // outside every invariant is kept once and for all, so the ε-transition can wait for that.
        let invariants = self.table.below(residual.formulas(), End::Optional);
        if invariants.is_empty() || self.is_safety(residual) {
            return Ok(Vec::new());
        }
        let promises = self.table.below(invariants, End::Required).into_iter().collect();
        let mut targets = Vec::new();
        let mut tried = 0..MAX_AUTOMATON_STATES;
        for (recurring, safety) in self.viable_guesses(residual, promises)? {
            for persisting in self.table.below(recurring.iter().copied(), End::Optional).into_iter().powerset() {
                tried.next().ok_or_else(too_large)?;
                targets.extend(self.commit(&safety, &recurring, &persisting));
            }
        }
        Ok(targets.into_iter().unique().collect())
    }

    fn verdict(&self, state: &State) -> Option<bool> {
        if let State::Tracking(residual) = state { residual.verdict() } else { None }
    }

    fn acceptance(&self) -> Acceptance<Mark> {
        Acceptance::Inf(Mark(0))
    }
}
