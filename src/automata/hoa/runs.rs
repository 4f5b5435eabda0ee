//! Runs an automaton that may guess as a deterministic [`Machine`], by following all its runs at once.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::classify::{Part, Parts, classify};
use super::edge::{Edge, Edges, HoaState};
use super::read::{Written, read};
use crate::automata::automaton::{Letter, Machine, Mark, Undecided};
use crate::diagnostic::Problem;
use crate::model::players::Coalition;
use crate::solve::Acceptance;
use crate::syntax::hoa as tree;

#[derive(Debug)]
pub struct Hoa {
    starts: BTreeSet<HoaState>,
    edges: Edges,
    acceptance: Acceptance<Mark>,
    /// `None` if the whole automaton is deterministic.
    parts: Option<Parts>,
    /// A mark of our own, for the steps on which the written marks do not count.
    unjudged: Mark,
    /// Another, for the steps within a safe part.
    surviving: Mark,
}

/// The runs that are still followed.
///
/// Invariant: after an ε-transition, all `states` lie in the part that it chose. There is at most one of
/// them in a deterministic part, as in a deterministic automaton, so one run's marks are all there are.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Runs {
    /// Empty once all have got stuck.
    states: BTreeSet<HoaState>,
    /// After the ε-transition, the part that they must stay in.
    within: Option<Part>,
}

impl Hoa {
    /// Refuses an automaton that would give wrong answers. It may guess only if everybody is in the `coalition`.
    /// The proposition `epsilon`, if there is one, marks the edges that read no letter.
    pub fn new(tree: &tree::Automaton, epsilon: Option<usize>, coalition: &Coalition) -> Result<Self, Problem> {
        let written = read(tree, epsilon)?;
        let parts = classify(tree, &written, coalition)?;
        let Written { starts, edges, acceptance, mark_count } = written;
        Ok(Self { starts, edges, acceptance, parts, unjudged: Mark(mark_count), surviving: Mark(mark_count + 1) })
    }

    fn part(&self, state: HoaState) -> Option<Part> {
        self.parts.as_ref()?.get(&state).copied()
    }

    /// The edges by which the runs can go on.
    fn taken(&self, runs: &Runs, letter: &Letter) -> Result<Vec<&Edge>, Undecided> {
        let leaving = runs.states.iter().filter_map(|state| self.edges.get(state)).flatten();
        let staying = leaving.filter(|edge| runs.within.is_none() || self.part(edge.target) == runs.within);
        staying.map(|edge| Ok(edge.label.holds(letter)?.then_some(edge))).flatten_ok().collect()
    }

    /// The runs that are left after committing to the part of one state, if that part can accept.
    fn landing(&self, runs: &Runs, state: HoaState) -> Option<Runs> {
        let part = self.part(state)?;
        let states = match part {
            Part::Safe(_) => runs.states.iter().copied().filter(|&own| self.part(own) == Some(part)).collect(),
            Part::Deterministic(_) => BTreeSet::from([state]),
        };
        Some(Runs { states, within: Some(part) })
    }
}

impl Machine for &Hoa {
    type State = Runs;

    fn initial(&mut self) -> Runs {
        Runs { states: self.starts.clone(), within: None }
    }

    fn step(&mut self, runs: &Runs, letter: &Letter) -> Result<(Runs, Vec<Mark>), Undecided> {
        let taken = self.taken(runs, letter)?;
        let Some(first) = taken.first() else {
            return Ok((Runs { states: BTreeSet::new(), within: None }, Vec::new()));
        };
        let marks = match runs.within {
            Some(Part::Safe(_)) => vec![self.unjudged, self.surviving],
            None if self.parts.is_some() => vec![self.unjudged],
            Some(Part::Deterministic(_)) | None => first.marks.clone(),
        };
        let states = taken.iter().map(|edge| edge.target).collect();
        Ok((Runs { states, within: runs.within }, marks))
    }

    fn epsilon_transitions(&mut self, runs: &Runs) -> Result<Vec<Runs>, Problem> {
        if runs.within.is_some() {
            return Ok(Vec::new());
        }
        Ok(runs.states.iter().filter_map(|&state| self.landing(runs, state)).unique().collect())
    }

    fn verdict(&self, runs: &Runs) -> Option<bool> {
        runs.states.is_empty().then_some(false)
    }

    /// Either some run survives in a safe part, or the only run meets the written condition.
    fn acceptance(&self) -> Acceptance<Mark> {
        let Some(parts) = &self.parts else { return self.acceptance.clone() };
        let has_safe_part = parts.values().any(|part| matches!(part, Part::Safe(_)));
        let survives = has_safe_part.then_some(Acceptance::Inf(self.surviving));
        let judged = Acceptance::All(vec![Acceptance::Fin(self.unjudged), self.acceptance.clone()]);
        Acceptance::Any(survives.into_iter().chain([judged]).collect()).flattened()
    }
}
