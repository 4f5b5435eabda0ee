//! Automata from HOA files: checked, and run as a deterministic [`Machine`].
//!
//! A limit-deterministic automaton is not multiplied with the model as it stands, as a scheduler
//! cannot foresee what its guesses must. Instead all its runs are tracked at once, and the jump
//! picks one that has entered the deterministic part. That is exact for any such automaton.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use itertools::Itertools;

use super::automaton::{Letter, Machine, Mark, Undecided};
use super::formula::FormulaId;
use crate::diagnostic::{Code, Problem};
use crate::limits::{MAX_NESTING, spend};
use crate::solve::Acceptance;
use crate::source::Span;
use crate::syntax::hoa::{self as tree, Formula, Number};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct HoaState(usize);

#[derive(Debug)]
enum Label {
    Proposition(usize),
    Not(Arc<Label>),
    /// All the parts have `neutral` as their value, or else the whole has the other one.
    Joined {
        neutral: bool,
        parts: Vec<Arc<Label>>,
    },
}

impl Label {
    fn holds(&self, letter: &Letter) -> Result<bool, Undecided> {
        spend(1);
        match self {
            Self::Proposition(number) => letter.get(*number),
            Self::Not(operand) => Ok(!operand.holds(letter)?),
            Self::Joined { neutral, parts } => {
                let mut whole = Ok(*neutral);
                for part in parts {
                    match part.holds(letter) {
                        Ok(value) if value != *neutral => return Ok(value),
                        other => whole = whole.and(other),
                    }
                }
                whole
            }
        }
    }
}

#[derive(Debug)]
struct Edge {
    label: Arc<Label>,
    target: HoaState,
    marks: Vec<usize>,
    span: Span,
}

#[derive(Debug)]
pub struct Hoa {
    pub atoms: Vec<FormulaId>,
    starts: BTreeSet<HoaState>,
    edges: BTreeMap<HoaState, Vec<Edge>>,
    acceptance: Acceptance<Mark>,
    /// The states from which a choice between edges can still come.
    guessing: BTreeSet<HoaState>,
}

fn malformed(message: impl Into<String>, span: Span) -> Problem {
    Problem::new(Code::BadAutomaton, message).at(span, "")
}

fn below(number: Number, limit: usize, what: &str) -> Result<usize, Problem> {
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
    mark_count: usize,
}

impl Reader<'_> {
    fn state(&self, number: Number) -> Result<HoaState, Problem> {
        below(number, self.tree.state_count.map_or(usize::MAX, |count| count.value), "state").map(HoaState)
    }

    fn label(&self, formula: &Formula) -> Result<(Arc<Label>, usize), Problem> {
        let (label, depth) = match formula {
            Formula::Truth(value) => (Label::Joined { neutral: *value, parts: Vec::new() }, 0),
            Formula::Proposition(number) => {
                (Label::Proposition(below(*number, self.tree.propositions.len(), "proposition")?), 0)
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

    fn acceptance(&self, formula: &Formula) -> Result<Acceptance<Mark>, Problem> {
        let parts = |parts: &[Formula]| parts.iter().map(|part| self.acceptance(part)).try_collect();
        match formula {
            Formula::Truth(value) => Ok(if *value { Acceptance::ALWAYS } else { Acceptance::NEVER }),
            Formula::Recurrence { often, complemented, set } => {
                let mark = Mark { number: below(*set, self.mark_count, "acceptance set")?, present: !complemented };
                Ok(if *often { Acceptance::Inf(mark) } else { Acceptance::Fin(mark) })
            }
            Formula::All(all) => parts(all).map(Acceptance::All),
            Formula::Any(any) => parts(any).map(Acceptance::Any),
            Formula::Proposition(Number { span, .. }) | Formula::Alias(_, span) | Formula::Not(_, span) => {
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
                            Label::Proposition(bit)
                        } else {
                            Label::Not(Arc::new(Label::Proposition(bit)))
                        }
                    };
                    Arc::new(Label::Joined {
                        neutral: true,
                        parts: (0..propositions).map(literal).map(Arc::new).collect(),
                    })
                }
                _ => {
                    return Err(malformed(
                        "a label belongs on the state or on each edge, or there must be one edge for each letter",
                        edge.target.span,
                    ));
                }
            };
            let marks: BTreeSet<usize> = state
                .marks
                .iter()
                .chain(&edge.marks)
                .map(|&mark| below(mark, self.mark_count, "acceptance set"))
                .try_collect()?;
            Ok(Edge {
                label,
                target: self.state(edge.target)?,
                marks: marks.into_iter().collect(),
                span: edge.target.span,
            })
        };
        state.edges.iter().enumerate().map(edge).collect()
    }
}

/// Two edges that read one letter and differ in what they do.
fn conflict<'e>(edges: &[&'e Edge], letter: &Letter) -> Option<(&'e Edge, &'e Edge)> {
    let possible = edges
        .iter()
        .map(|&edge| (edge, edge.label.holds(letter)))
        .filter(|(_, holds)| !matches!(holds, Ok(false)))
        .collect_vec();
    let (first, _) = possible.first()?;
    let (rival, _) = possible.iter().find(|(other, _)| (other.target, &other.marks) != (first.target, &first.marks))?;
    let Some(&Undecided(atom)) = possible.iter().find_map(|(_, holds)| holds.as_ref().err()) else {
        return Some((first, rival));
    };
    let edges = possible.iter().map(|(edge, _)| *edge).collect_vec();
    [false, true].into_iter().find_map(|value| conflict(&edges, &letter.with(atom, value)))
}

fn closure<I: Iterator<Item = HoaState>>(
    start: impl IntoIterator<Item = HoaState>,
    neighbours: impl Fn(HoaState) -> I,
) -> BTreeSet<HoaState> {
    let (mut pending, mut seen) = (start.into_iter().collect_vec(), BTreeSet::new());
    while let Some(state) = pending.pop() {
        spend(2);
        if seen.insert(state) {
            pending.extend(neighbours(state));
        }
    }
    seen
}

impl Hoa {
    /// Refuses an automaton that would give wrong answers. Only a deterministic one can be `complemented`.
    pub fn new(tree: &tree::Automaton, atoms: Vec<FormulaId>, complemented: bool) -> Result<Self, Problem> {
        let (mark_count, condition) =
            tree.acceptance.as_ref().ok_or_else(|| malformed("the header `Acceptance:` is missing", tree.header))?;
        let mut reader = Reader { tree, aliases: BTreeMap::new(), mark_count: mark_count.value };
        for (name, formula) in &tree.aliases {
            if reader.aliases.insert(name, reader.label(formula)?).is_some() {
                return Err(malformed(format!("the alias `{name}` is defined twice"), tree.header));
            }
        }
        let mut edges = BTreeMap::new();
        for state in &tree.states {
            if edges.insert(reader.state(state.number)?, reader.edges(state)?).is_some() {
                return Err(malformed("this state is described twice", state.number.span));
            }
        }
        let starts = tree.starts.iter().map(|&start| reader.state(start)).try_collect()?;
        let mut automaton = Self {
            atoms,
            starts,
            edges,
            acceptance: reader.acceptance(condition)?.flattened(),
            guessing: BTreeSet::new(),
        };
        automaton.check_guesses(tree, complemented)?;
        Ok(automaton)
    }

    fn edges(&self, state: HoaState) -> impl Iterator<Item = &Edge> {
        self.edges.get(&state).into_iter().flatten()
    }

    fn reachable(&self, start: impl IntoIterator<Item = HoaState>) -> BTreeSet<HoaState> {
        closure(start, |state| self.edges(state).map(|edge| edge.target))
    }

    fn check_guesses(&mut self, tree: &tree::Automaton, complemented: bool) -> Result<(), Problem> {
        let reachable = self.reachable(self.starts.iter().copied());
        let conflict_in = |&state: &HoaState| {
            Some((state, conflict(&self.edges(state).collect_vec(), &Letter::unknown(self.atoms.len()))?))
        };
        let conflicts = reachable.iter().filter_map(conflict_in).collect_vec();
        let refusal = |message: &str| {
            let problem = Problem::new(Code::UnsoundAutomaton, message)
                .help("translate the formula to a deterministic automaton, or give it to --prop");
            match conflicts.first() {
                Some((_, (first, second))) => {
                    problem.at(second.span, "this edge reads a letter…").at(first.span, "…that this one reads too")
                }
                None => {
                    problem.at(tree.starts.last().map_or(tree.header, |start| start.span), "a second initial state")
                }
            }
        };
        if conflicts.is_empty() && self.starts.len() <= 1 {
            return Ok(());
        }
        if complemented {
            return Err(refusal("--all-schedulers needs the complement, so the automaton must be deterministic"));
        }
        let is_inf = |part: &Acceptance<Mark>| matches!(part, Acceptance::Inf(Mark { present: true, .. }));
        if !is_inf(&self.acceptance)
            && !matches!(&self.acceptance, Acceptance::All(parts) if !parts.is_empty() && parts.iter().all(is_inf))
        {
            return Err(refusal("an automaton that is not deterministic must have Büchi acceptance"));
        }
        let sources = reachable
            .iter()
            .flat_map(|&state| self.edges(state).map(move |edge| (edge.target, state)))
            .into_group_map();
        let guessing = closure(conflicts.iter().map(|(state, _)| *state), |state| {
            sources.get(&state).into_iter().flatten().copied()
        });
        let recurs = |&state: &HoaState| {
            self.edges(state).find(|edge| !edge.marks.is_empty() && self.reachable([edge.target]).contains(&state))
        };
        if let Some(edge) = guessing.iter().find_map(recurs) {
            let problem = refusal(
                "this automaton is not limit-deterministic: a scheduler would have to foresee chance to guide it",
            );
            return Err(problem.at(edge.span, "accepting, with guesses still to come"));
        }
        self.guessing = guessing;
        Ok(())
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Runs {
    /// Every state that some run is in. None once all have got stuck.
    All(BTreeSet<HoaState>),
    /// A run that has no guess left to make.
    One(HoaState),
}

impl Hoa {
    fn runs(&self, states: BTreeSet<HoaState>) -> Runs {
        match states.first() {
            Some(only) if states.len() == 1 && !self.guessing.contains(only) => Runs::One(*only),
            _ => Runs::All(states),
        }
    }
}

impl Machine for &Hoa {
    type State = Runs;

    fn initial(&mut self) -> Runs {
        self.runs(self.starts.clone())
    }

    fn step(&mut self, runs: &Runs, letter: &Letter) -> Result<(Runs, Vec<usize>), Undecided> {
        let states = match runs {
            Runs::All(states) => states.iter().copied().collect(),
            Runs::One(state) => vec![*state],
        };
        let mut taken = Vec::new();
        for edge in states.into_iter().flat_map(|state| self.edges(state)) {
            taken.extend(edge.label.holds(letter)?.then_some(edge));
        }
        let marks = taken.first().filter(|_| matches!(runs, Runs::One(_))).map(|edge| edge.marks.clone());
        Ok((self.runs(taken.iter().map(|edge| edge.target).collect()), marks.unwrap_or_default()))
    }

    fn jumps(&mut self, runs: &Runs) -> Result<Vec<Runs>, Problem> {
        let Runs::All(states) = runs else { return Ok(Vec::new()) };
        Ok(states.difference(&self.guessing).copied().map(Runs::One).collect())
    }

    fn verdict(&self, runs: &Runs) -> Option<bool> {
        matches!(runs, Runs::All(none) if none.is_empty()).then_some(false)
    }

    fn acceptance(&self) -> Acceptance<Mark> {
        self.acceptance.clone()
    }
}
