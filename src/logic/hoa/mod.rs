//! Automata from HOA files, run as a deterministic [`Machine`].
//!
//! An automaton that guesses is not multiplied with the model as it stands, as a scheduler cannot
//! foresee what its guesses must. Instead all its runs are tracked at once. An accepting run ends up
//! in one strongly connected part, and the jump commits to a part that needs no further guess. The
//! tracked runs include the committed ones, so waiting never spoils a jump.

mod label;
mod parts;
mod read;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use itertools::Itertools;

use super::automaton::{Letter, Machine, Mark, Undecided};
use super::formula::FormulaId;
use crate::diagnostic::{Code, Problem};
use crate::solve::Acceptance;
use crate::source::Span;
use crate::syntax::hoa as tree;
use label::Label;
use parts::{Conflict, Move, components, first_conflict, has_accepting_cycle};
use read::Written;
pub use read::missing_state;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct HoaState(usize);

#[derive(Debug)]
struct Edge {
    label: Arc<Label>,
    target: HoaState,
    marks: Vec<Mark>,
    span: Span,
}

type Edges = BTreeMap<HoaState, Vec<Edge>>;

/// A strongly connected part, named by one of its states, and why a run that stays in it needs no guess.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Part {
    /// There is only one such run, and its marks decide.
    Deterministic(HoaState),
    /// Every cycle accepts, so it is enough that some run survives.
    Safe(HoaState),
}

#[derive(Debug)]
pub struct Hoa {
    pub atoms: Vec<FormulaId>,
    starts: BTreeSet<HoaState>,
    edges: Edges,
    acceptance: Acceptance<Mark>,
    /// The parts in which a run can be accepted. `None` if the whole automaton is deterministic.
    parts: Option<BTreeMap<HoaState, Part>>,
    /// A mark of our own, for the steps on which the written marks do not count.
    unjudged: Mark,
    /// Another, for the steps within a safe part.
    surviving: Mark,
}

fn reachable_moves<'e>(edges: &'e Edges, starts: &BTreeSet<HoaState>) -> Vec<Move<'e>> {
    let mut seen = starts.clone();
    let mut pending = starts.iter().copied().collect_vec();
    let mut moves = Vec::new();
    while let Some(state) = pending.pop() {
        for edge in edges.get(&state).into_iter().flatten() {
            moves.push((state, edge));
            pending.extend(seen.insert(edge.target).then_some(edge.target));
        }
    }
    moves
}

fn unsound(message: &str) -> Problem {
    Problem::new(Code::UnsoundAutomaton, message)
        .help("translate the formula to a deterministic automaton, or give it to --prop")
}

fn blame(problem: Problem, (first, second): Conflict<'_>) -> Problem {
    problem.at(second.span, "this edge reads a letter…").at(first.span, "…that this one reads too")
}

fn accepting_parts(
    moves: &[Move<'_>],
    acceptance: &Acceptance<Mark>,
    any_letter: &Letter,
) -> Result<BTreeMap<HoaState, Part>, Problem> {
    let rejection = acceptance.clone().negated();
    let mut parts = BTreeMap::new();
    for component in components(moves).iter().filter(|own| has_accepting_cycle(own, acceptance)) {
        let (name, _) = component[0];
        let part = match first_conflict(component, any_letter) {
            None => Part::Deterministic(name),
            Some(_) if !has_accepting_cycle(component, &rejection) => Part::Safe(name),
            Some(conflict) => {
                let message =
                    "this automaton is not limit-deterministic: a scheduler would have to foresee chance to guide it";
                return Err(blame(unsound(message), conflict));
            }
        };
        parts.extend(component.iter().map(|(state, _)| (*state, part)));
    }
    Ok(parts)
}

impl Hoa {
    /// Refuses an automaton that would give wrong answers. Only a deterministic one can be `complemented`.
    /// The proposition `epsilon`, if there is one, marks the edges that read no letter.
    pub fn new(
        tree: &tree::Automaton,
        atoms: Vec<FormulaId>,
        epsilon: Option<usize>,
        complemented: bool,
    ) -> Result<Self, Problem> {
        let Written { starts, edges, acceptance, mark_count } = read::read(tree, epsilon)?;
        let any_letter = Letter::unknown(atoms.len());
        let moves = reachable_moves(&edges, &starts);
        let conflict = first_conflict(&moves, &any_letter);
        let guesses = conflict.is_some() || starts.len() > 1;
        if guesses && complemented {
            let problem = unsound("--all-schedulers needs the complement, so the automaton must be deterministic");
            return Err(match conflict {
                Some(conflict) => blame(problem, conflict),
                None => {
                    problem.at(tree.starts.last().map_or(tree.header, |start| start.span), "a second initial state")
                }
            });
        }
        let parts = guesses.then(|| accepting_parts(&moves, &acceptance, &any_letter)).transpose()?;
        Ok(Self {
            atoms,
            starts,
            edges,
            acceptance,
            parts,
            unjudged: Mark(mark_count),
            surviving: Mark(mark_count + 1),
        })
    }

    fn part(&self, state: HoaState) -> Option<Part> {
        self.parts.as_ref()?.get(&state).copied()
    }
}

/// The runs that are still followed.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Runs {
    /// Empty once all have got stuck.
    states: BTreeSet<HoaState>,
    /// After the jump, the part that they must stay in.
    within: Option<Part>,
}

impl Machine for &Hoa {
    type State = Runs;

    fn initial(&mut self) -> Runs {
        Runs { states: self.starts.clone(), within: None }
    }

    fn step(&mut self, runs: &Runs, letter: &Letter) -> Result<(Runs, Vec<Mark>), Undecided> {
        let edges = runs.states.iter().filter_map(|state| self.edges.get(state)).flatten();
        let mut taken = Vec::new();
        for edge in edges.filter(|edge| runs.within.is_none() || self.part(edge.target) == runs.within) {
            taken.extend(edge.label.holds(letter)?.then_some(edge));
        }
        let Some(first) = taken.first() else {
            return Ok((Runs { states: BTreeSet::new(), within: None }, Vec::new()));
        };
        let marks = match runs.within {
            Some(Part::Safe(_)) => vec![self.unjudged, self.surviving],
            None if self.parts.is_some() => vec![self.unjudged],
            _ => first.marks.clone(),
        };
        Ok((Runs { states: taken.iter().map(|edge| edge.target).collect(), within: runs.within }, marks))
    }

    fn jumps(&mut self, runs: &Runs) -> Result<Vec<Runs>, Problem> {
        let landing = |&state: &HoaState| {
            let within = Some(self.part(state)?);
            let states = match within {
                Some(Part::Safe(_)) => runs.states.iter().copied().filter(|&own| self.part(own) == within).collect(),
                _ => BTreeSet::from([state]),
            };
            Some(Runs { states, within })
        };
        Ok(runs.states.iter().filter(|_| runs.within.is_none()).filter_map(landing).unique().collect())
    }

    fn verdict(&self, runs: &Runs) -> Option<bool> {
        runs.states.is_empty().then_some(false)
    }

    fn acceptance(&self) -> Acceptance<Mark> {
        let Some(parts) = &self.parts else { return self.acceptance.clone() };
        let judged = Acceptance::All(vec![Acceptance::Fin(self.unjudged), self.acceptance.clone()]);
        let has_safe_part = parts.values().any(|part| matches!(part, Part::Safe(_)));
        Acceptance::Any(has_safe_part.then_some(Acceptance::Inf(self.surviving)).into_iter().chain([judged]).collect())
            .flattened()
    }
}
