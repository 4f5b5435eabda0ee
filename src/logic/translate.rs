//! LTL to a limit-deterministic Büchi automaton, by the master theorem of Esparza, Křetínský and
//! Sickert (LICS 2018).
//!
//! Before its jump, the automaton only tracks what remains of the formula. The jump guesses which
//! promises (`U`, `M`) will be kept infinitely often, and which invariants (`W`, `R`) hold from now
//! on. Under that guess the formula falls into one safety formula and a few goals to meet again and
//! again, which a deterministic automaton can check.

use std::collections::BTreeSet;
use std::convert::Infallible;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::automaton::{Letter, MAX_MODES, Machine, Mark, Undecided, too_large};
use super::ltl::{FALSE, Ltl, LtlId, LtlTable, Residual, TRUE};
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

/// Rewrites formulas under a guess.
struct Guess<'a> {
    members: &'a [LtlId],
    /// Whether the members are promises that recur, rather than invariants that persist.
    of_promises: bool,
    known: FxHashMap<LtlId, LtlId>,
}

impl<'a> Guess<'a> {
    fn new(members: &'a [LtlId], of_promises: bool) -> Self {
        Self { members, of_promises, known: FxHashMap::default() }
    }

    /// A promise that recurs may as well wait for ever, and one that does not is false. An
    /// invariant that persists is true, and one that does not must end.
    fn apply(&mut self, table: &mut LtlTable, id: LtlId) -> LtlId {
        if let Some(&known) = self.known.get(&id) {
            return known;
        }
        let node = table.get(id);
        let must_end = !self.of_promises;
        if node.must_end() == Some(self.of_promises) && self.members.contains(&id) != self.of_promises {
            return if self.of_promises { FALSE } else { TRUE };
        }
        let mut apply = |operand: LtlId| self.apply(table, operand);
        let rewritten = match node {
            Ltl::And(left, right) => Ltl::And(apply(left), apply(right)),
            Ltl::Or(left, right) => Ltl::Or(apply(left), apply(right)),
            Ltl::Next(operand) => Ltl::Next(apply(operand)),
            Ltl::Until { left, right, .. } => Ltl::Until { left: apply(left), right: apply(right), must_end },
            Ltl::Release { left, right, .. } => Ltl::Release { left: apply(left), right: apply(right), must_end },
            leaf => leaf,
        };
        let result = table.add(rewritten);
        self.known.insert(id, result);
        result
    }
}

impl Translation {
    /// The promises, or else the invariants, at or below the roots.
    fn below(&self, roots: impl IntoIterator<Item = LtlId>, promises: bool) -> BTreeSet<LtlId> {
        let mut pending = roots.into_iter().collect_vec();
        let mut seen = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                pending.extend(self.table.get(id).operands());
            }
        }
        seen.into_iter().filter(|&id| self.table.get(id).must_end() == Some(promises)).collect()
    }

    /// What remains of the formula if these promises recur and no others are ever kept.
    fn weakened(&mut self, residual: &Residual, recurring: &[LtlId]) -> Residual {
        let mut guess = Guess::new(recurring, true);
        let Ok(safety) = residual.substitute(|formula| {
            let weakened = guess.apply(&mut self.table, formula);
            Ok::<_, Infallible>(self.table.residual(weakened))
        });
        safety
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
            if found.len() > MAX_MODES {
                return Err(too_large());
            }
        }
        Ok(found)
    }

    fn commit(&mut self, safety: &Residual, recurring: &[LtlId], persisting: &[LtlId]) -> Option<State> {
        let (mut weaken, mut strengthen) = (Guess::new(recurring, true), Guess::new(persisting, false));
        let table = &mut self.table;
        let safety = persisting.iter().fold(safety.clone(), |safety, &invariant| {
            let weakened = weaken.apply(table, invariant);
            let always = table.globally(weakened);
            safety.and(&table.residual(always))
        });
        let goal = |&promise: &LtlId| {
            let strengthened = strengthen.apply(table, promise);
            table.finally(strengthened)
        };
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
            State::Tracking(residual) => return Ok((State::Tracking(self.table.after(residual, letter)?), Vec::new())),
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

    fn jumps(&mut self, state: &State) -> Result<Vec<State>, Problem> {
        let State::Tracking(residual) = state else { return Ok(Vec::new()) };
        // Without an invariant, a formula that holds is seen to hold after a while. And a promise
        // outside every invariant is kept once and for all, so the jump can wait for that.
        let invariants = self.below(residual.formulas(), false);
        if invariants.is_empty() {
            return Ok(Vec::new());
        }
        let mut targets = Vec::new();
        let mut tried = 0..MAX_MODES;
        for (recurring, safety) in self.viable_guesses(residual, self.below(invariants, true).into_iter().collect())? {
            for persisting in self.below(recurring.iter().copied(), false).into_iter().powerset() {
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
