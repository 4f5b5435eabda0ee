//! Decides whether an automaton's guesses can be left to one ε-transition, and refuses it if not.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::edge::{Edges, HoaState};
use super::parts::{Conflict, Move, components, first_conflict, has_accepting_cycle};
use super::read::Written;
use crate::automata::automaton::{Letter, Mark};
use crate::diagnostic::{Code, Problem};
use crate::model::players::Coalition;
use crate::solve::Acceptance;
use crate::syntax::hoa as tree;

/// A strongly connected part, named by one of its states, and why a run that stays in it needs no guess.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Part {
    /// There is only one such run, and its marks decide.
    Deterministic(HoaState),
    /// Every cycle accepts, so it is enough that some run survives.
    Safe(HoaState),
}

pub type Parts = BTreeMap<HoaState, Part>;

/// The parts in which a run can be accepted, or `None` if the automaton is deterministic. It must
/// be, unless everybody is in the `coalition`.
pub fn classify(tree: &tree::Automaton, written: &Written, coalition: &Coalition) -> Result<Option<Parts>, Problem> {
    let any_letter = Letter::unknown(tree.propositions.len());
    let moves = reachable_moves(&written.edges, &written.starts);
    let conflict = first_conflict(&moves, &any_letter);
    if conflict.is_none() && written.starts.len() <= 1 {
        return Ok(None);
    }
    let problem = unsound(match coalition {
        Coalition::Everybody => return accepting_parts(&moves, &written.acceptance, &any_letter).map(Some),
        Coalition::Nobody => {
            "a question about all schedulers needs the complement, so the automaton must be deterministic"
        }
        Coalition::Some { .. } => {
            "an opponent can wait for a guess and then spoil it, so the automaton must be deterministic"
        }
    });
    Err(match conflict {
        Some(conflict) => blame(problem, conflict),
        None => problem.at(tree.starts.last().map_or(tree.header, |start| start.span), "a second initial state"),
    })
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

fn accepting_parts(moves: &[Move<'_>], acceptance: &Acceptance<Mark>, any_letter: &Letter) -> Result<Parts, Problem> {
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
