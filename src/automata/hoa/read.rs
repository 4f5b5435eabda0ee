//! Checks the tree of a HOA file, and turns it into edges that each read one letter.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use indexmap::IndexSet;
use itertools::Itertools;

use super::edge::{Edge, Edges, HoaState};
use super::label::Label;
use crate::automata::automaton::{Letter, MAX_AUTOMATON_STATES, Mark, too_large};
use crate::diagnostic::{Code, Problem};
use crate::limits::{MAX_NESTING, spend};
use crate::solve::Acceptance;
use crate::source::Span;
use crate::syntax::hoa::{self as tree, Formula, Numeral};

/// An automaton as written. Its marks are renumbered, one for each set or complement of a set that
/// the condition mentions.
pub struct Written {
    pub starts: BTreeSet<HoaState>,
    pub edges: Edges,
    pub acceptance: Acceptance<Mark>,
    pub mark_count: usize,
}

/// The proposition `epsilon`, if there is one, marks the edges that read no letter.
pub fn read(tree: &tree::Automaton, epsilon: Option<usize>) -> Result<Written, Problem> {
    let (set_count, condition) =
        tree.acceptance.as_ref().ok_or_else(|| malformed("the header `Acceptance:` is missing", tree.header))?;
    let mut reader =
        Reader { tree, aliases: BTreeMap::new(), set_count: set_count.value, marks: IndexSet::new(), assumed: None };
    let acceptance = reader.acceptance(condition)?.flattened();
    let edges = match epsilon {
        Some(epsilon) => without_epsilon_transitions(
            reader.all_edges(Some((epsilon, false)))?,
            reader.all_edges(Some((epsilon, true)))?,
            &Letter::unknown(tree.propositions.len()),
        )?,
        None => reader.all_edges(None)?,
    };
    let starts = tree.starts.iter().map(|&start| reader.state(start)).try_collect()?;
    Ok(Written { starts, edges, acceptance, mark_count: reader.marks.len() })
}

/// A warning if the file seems to have lost a part.
pub fn missing_state(tree: &tree::Automaton) -> Option<Problem> {
    let warning = |message: String, span: Span| Problem::new(Code::MissingState, message).at(span, "");
    if tree.starts.is_empty() {
        return Some(warning("the automaton has no initial state, so it accepts nothing".to_owned(), tree.header));
    }
    let described: BTreeSet<usize> = tree.states.iter().map(|state| state.number.value).collect();
    let targets = tree.states.iter().flat_map(|state| &state.edges).map(|edge| edge.target);
    let declared =
        tree.state_count.into_iter().flat_map(|count| (0..count.value).map(move |value| Numeral { value, ..count }));
    let mut named = tree.starts.iter().copied().chain(targets).chain(declared);
    let missing = named.find(|state| !described.contains(&state.value))?;
    let message = format!("state {} is not described, so it rejects every letter", missing.value);
    Some(warning(message, missing.span).help(format!("if that is intended, add `State: {}`", missing.value)))
}

/// Joins each chain of ε-transitions to the edges that follow it. `reading` and `jumping` are the same edges
/// with `epsilon` false and true: an edge is an ε-transition on the letters for which it needs `epsilon`.
fn without_epsilon_transitions(reading: Edges, jumping: Edges, any_letter: &Letter) -> Result<Edges, Problem> {
    const MOST_EDGES: usize = 10 * MAX_AUTOMATON_STATES;
    let epsilon_transitions_of = |(state, edges): (HoaState, Vec<Edge>)| {
        let epsilon_transitions = edges.into_iter().zip(&reading[&state]).map(|(edge, plain)| Edge {
            label: Label::all(vec![edge.label, Arc::new(Label::Not(plain.label.clone()))]),
            ..edge
        });
        (
            state,
            epsilon_transitions.filter(|epsilon_transition| epsilon_transition.label.is_possible(any_letter)).collect(),
        )
    };
    let epsilon_transitions: Edges = jumping.into_iter().map(epsilon_transitions_of).collect();
    let mut joined = Edges::new();
    let mut room = MOST_EDGES;
    for &state in reading.keys() {
        let mut pending: Vec<Vec<&Edge>> = vec![Vec::new()];
        while let Some(chain) = pending.pop() {
            let end = chain.last().map_or(state, |epsilon_transition| epsilon_transition.target);
            let is_new = |epsilon_transition: &&Edge| {
                epsilon_transition.target != state && chain.iter().all(|own| own.target != epsilon_transition.target)
            };
            pending.extend(
                epsilon_transitions
                    .get(&end)
                    .into_iter()
                    .flatten()
                    .filter(is_new)
                    .map(|epsilon_transition| [&chain[..], &[epsilon_transition]].concat()),
            );
            for last in reading.get(&end).into_iter().flatten() {
                spend(4);
                room = room.checked_sub(chain.len()).ok_or_else(too_large)?;
                let steps = || chain.iter().copied().chain([last]);
                let edge = Edge {
                    label: Label::all(steps().map(|step| step.label.clone()).collect()),
                    marks: steps().flat_map(|step| &step.marks).copied().sorted().dedup().collect(),
                    target: last.target,
                    span: chain.first().unwrap_or(&last).span,
                };
                joined.entry(state).or_default().extend(edge.label.is_possible(any_letter).then_some(edge));
            }
        }
    }
    Ok(joined)
}

fn malformed(message: impl Into<String>, span: Span) -> Problem {
    Problem::new(Code::BadAutomaton, message).at(span, "")
}

fn below(number: Numeral, limit: usize, what: &str) -> Result<usize, Problem> {
    if number.value < limit {
        Ok(number.value)
    } else {
        Err(malformed(format!("there is no {what} {}: the header declares {limit}", number.value), number.span))
    }
}

struct Reader<'t> {
    tree: &'t tree::Automaton,
    /// Each with its depth.
    aliases: BTreeMap<&'t str, (Arc<Label>, usize)>,
    set_count: usize,
    /// Each mark's acceptance set, and whether an edge must be in it or outside.
    marks: IndexSet<(usize, bool)>,
    /// A proposition that is read as a constant.
    assumed: Option<(usize, bool)>,
}

impl Reader<'_> {
    fn state(&self, number: Numeral) -> Result<HoaState, Problem> {
        below(number, self.tree.state_count.map_or(usize::MAX, |count| count.value), "state").map(HoaState)
    }

    fn all_edges(&mut self, assumed: Option<(usize, bool)>) -> Result<Edges, Problem> {
        self.assumed = assumed;
        self.aliases.clear();
        for (name, formula) in &self.tree.aliases {
            if self.aliases.insert(name, self.label(formula)?).is_some() {
                return Err(malformed(format!("the alias `{name}` is defined twice"), self.tree.header));
            }
        }
        let mut edges = Edges::new();
        for state in &self.tree.states {
            if edges.insert(self.state(state.number)?, self.edges(state)?).is_some() {
                return Err(malformed("this state is described twice", state.number.span));
            }
        }
        Ok(edges)
    }

    fn proposition(&self, number: usize) -> Label {
        match self.assumed {
            Some((assumed, value)) if assumed == number => Label::truth(value),
            _ => Label::Proposition(number),
        }
    }

    fn label(&self, formula: &Formula) -> Result<(Arc<Label>, usize), Problem> {
        let (label, depth) = match formula {
            Formula::Truth(value) => (Label::truth(*value), 0),
            Formula::Proposition(number) => {
                (self.proposition(below(*number, self.tree.propositions.len(), "proposition")?), 0)
            }
            Formula::Alias(name, span) => {
                let known = self
                    .aliases
                    .get(name.as_str())
                    .ok_or_else(|| malformed(format!("the alias `{name}` is not defined before this"), *span))?;
                return if known.1 > 4 * MAX_NESTING {
                    Err(malformed("this alias is nested too deep", *span))
                } else {
                    Ok(known.clone())
                };
            }
            Formula::Recurrence { set, .. } => {
                return Err(malformed("`Inf` and `Fin` belong in the acceptance condition", set.span));
            }
            Formula::Not(operand, _) => self.label(operand).map(|(operand, depth)| (Label::Not(operand), depth))?,
            Formula::All(parts) | Formula::Any(parts) => {
                let (parts, depths): (Vec<_>, Vec<_>) =
                    parts.iter().map(|part| self.label(part)).collect::<Result<_, _>>()?;
                (
                    Label::Joined { neutral: matches!(formula, Formula::All(_)), parts },
                    depths.into_iter().max().unwrap_or(0),
                )
            }
        };
        Ok((Arc::new(label), depth + 1))
    }

    fn acceptance(&mut self, formula: &Formula) -> Result<Acceptance<Mark>, Problem> {
        let mut parts = |parts: &[Formula]| parts.iter().map(|part| self.acceptance(part)).try_collect();
        match formula {
            Formula::Truth(value) => Ok(if *value { Acceptance::ALWAYS } else { Acceptance::NEVER }),
            Formula::Recurrence { often, complemented, set } => {
                let set = below(*set, self.set_count, "acceptance set")?;
                let mark = Mark(self.marks.insert_full((set, !complemented)).0);
                Ok(if *often { Acceptance::Inf(mark) } else { Acceptance::Fin(mark) })
            }
            Formula::All(all) => parts(all).map(Acceptance::All),
            Formula::Any(any) => parts(any).map(Acceptance::Any),
            Formula::Proposition(Numeral { span, .. }) | Formula::Alias(_, span) | Formula::Not(_, span) => {
                Err(malformed("an acceptance condition consists of `Inf(…)`, `Fin(…)`, `t`, `f`, `&` and `|`", *span))
            }
        }
    }

    fn edges(&self, state: &tree::State) -> Result<Vec<Edge>, Problem> {
        let propositions = self.tree.propositions.len();
        let is_implicit = state.edges.iter().all(|edge| edge.label.is_none())
            && 1usize.checked_shl(propositions as u32) == Some(state.edges.len());
        let edge = |(position, edge): (usize, &tree::Edge)| {
            let label = match (&state.label, &edge.label) {
                (Some(label), None) | (None, Some(label)) => self.label(label)?.0,
                (None, None) if is_implicit => {
                    let literal = |bit: usize| {
                        if position >> bit & 1 == 1 {
                            self.proposition(bit)
                        } else {
                            Label::Not(Arc::new(self.proposition(bit)))
                        }
                    };
                    Label::all((0..propositions).map(literal).map(Arc::new).collect())
                }
                _ => {
                    return Err(malformed(
                        "a label belongs on the state or on each edge, or there must be one edge for each letter",
                        edge.target.span,
                    ));
                }
            };
            let sets: BTreeSet<usize> = state
                .marks
                .iter()
                .chain(&edge.marks)
                .map(|&mark| below(mark, self.set_count, "acceptance set"))
                .try_collect()?;
            Ok(Edge {
                label,
                target: self.state(edge.target)?,
                marks: self.marks.iter().positions(|(set, inside)| sets.contains(set) == *inside).map(Mark).collect(),
                span: edge.target.span,
            })
        };
        state.edges.iter().enumerate().map(edge).collect()
    }
}
