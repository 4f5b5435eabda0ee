//! What the parts of a formula are known to do on a given path and after it, so that one can be blamed.
//!
//! All that is found here is true, but not all that is true is found.

use std::rc::Rc;

use itertools::{Itertools, izip};
use rustc_hash::FxHashMap;

use super::Checker;
use crate::automata::ltl::{End, FALSE, Ltl, LtlId, LtlTable};
use crate::diagnostic::Problem;
use crate::graph::{Closures, Set, Space, States};
use crate::limits::spend;
use crate::property::formula::{FormulaId, Formulas, Window};
use crate::property::shape::Signed;

impl Signed {
    pub fn opposite(self) -> Self {
        Self { negated: !self.negated, ..self }
    }
}

/// An LTL formula, with the states of its atoms.
pub struct Subject<'a, S> {
    pub formulas: &'a Formulas,
    pub formula: Signed,
    atoms: Vec<(FormulaId, S)>,
}

impl<'a, S: Set> Subject<'a, S> {
    /// `None` if the path formula is not LTL.
    pub fn new<P>(checker: &mut Checker<'a, P>, path: FormulaId, negated: bool) -> Result<Option<Self>, Problem>
    where
        P: Space<Graph: Closures<States = S>>,
    {
        let formulas = checker.formulas;
        let formula = Signed::new(formulas, path, negated);
        let mut table = LtlTable::new();
        if table.import(formulas, formula).is_err() || !table.atoms.iter().all(|&atom| formulas.is_state(atom)) {
            return Ok(None);
        }
        let atoms = table.atoms.iter().map(|&atom| checker.states(atom).map(|states: States<P>| (atom, states)));
        Ok(Some(Self { formulas, formula, atoms: atoms.try_collect()? }))
    }
}

/// Where a formula is known to hold.
#[derive(Clone, PartialEq)]
struct PathTruth<S> {
    /// At each step of the path before its end.
    steps: Vec<bool>,
    /// The states of the tail from which it holds with probability 1.
    sure: S,
    /// Those from which it holds with a probability above 0. They include the sure ones.
    possible: S,
}

/// A finite path, after which every edge has a chance.
pub struct Scenario<'a, G: Closures> {
    graph: &'a G,
    edges: &'a G::Edges,
    formulas: &'a Formulas,
    before: &'a [G::States],
    end: &'a G::States,
    /// All that the end leads to.
    tail: G::States,
    /// Whether the tail is a bottom SCC whose every edge is taken for ever. If not, what is sure holds on every path.
    is_recurrent: bool,
    atoms: FxHashMap<FormulaId, G::States>,
    table: LtlTable,
    known: FxHashMap<LtlId, Rc<PathTruth<G::States>>>,
}

impl<'a, G: Closures> Scenario<'a, G> {
    /// The path consists of sets of one state. `lift` turns a set of the model into one of the graph.
    pub fn new(
        (graph, edges): (&'a G, &'a G::Edges),
        (before, end): (&'a [G::States], &'a G::States),
        is_recurrent: bool,
        subject: &Subject<'a, G::States>,
        lift: impl Fn(&G::States) -> G::States,
    ) -> Self {
        let tail = graph.forward(edges, end, graph.states());
        let atoms = subject.atoms.iter().map(|(atom, states)| (*atom, lift(states))).collect();
        let (table, known) = (LtlTable::new(), FxHashMap::default());
        Self { graph, edges, formulas: subject.formulas, before, end, tail, is_recurrent, atoms, table, known }
    }

    pub fn last_step(&self) -> usize {
        self.before.len()
    }

    /// Whether a part of the subject holds with probability 1 at a step of the path.
    pub fn holds_at(&mut self, part: Signed, step: usize) -> bool {
        let truth = self.truth_of(part);
        step <= self.last_step() && self.at(&truth, step)
    }

    /// Whether it does so at every step of a window that opens from a step of the path.
    pub fn holds_throughout(&mut self, part: Signed, step: usize, window: Window) -> bool {
        let operand = self.table.import(self.formulas, part).unwrap_or(FALSE);
        let throughout = self.table.over_window(true, operand, window.first, window.last);
        let truth = self.truth(throughout);
        step <= self.last_step() && self.at(&truth, step)
    }

    /// Whether a part of the subject holds infinitely often with probability 1.
    pub fn recurs(&mut self, part: Signed) -> bool {
        self.is_recurrent && !self.truth_of(part).possible.is_empty()
    }

    fn truth_of(&mut self, part: Signed) -> Rc<PathTruth<G::States>> {
        let id = self.table.import(self.formulas, part).unwrap_or(FALSE);
        self.truth(id)
    }

    fn at(&self, truth: &PathTruth<G::States>, step: usize) -> bool {
        truth.steps.get(step).copied().unwrap_or_else(|| self.end.meets(&truth.sure))
    }

    fn truth(&mut self, id: LtlId) -> Rc<PathTruth<G::States>> {
        if let Some(known) = self.known.get(&id) {
            return known.clone();
        }
        let node = self.table.get(id);
        let operands = node.operands().map(|operand| self.truth(operand)).collect_vec();
        let truth = Rc::new(match (node, &operands[..]) {
            (Ltl::Constant(true), _) => self.of_states(self.graph.states()),
            (Ltl::Literal { atom, holds }, _) => {
                let states = &self.atoms[&self.table.atoms[atom]];
                self.of_states(&if holds { states.clone() } else { self.graph.complement(states) })
            }
            (Ltl::And(..), [left, right]) => left.and(right),
            (Ltl::Or(..), [left, right]) => left.or(right),
            (Ltl::Next { steps, .. }, [operand]) => repeated(steps, &**operand, |later| self.next(later)),
            (Ltl::Until { end: End::Within(steps), .. }, [left, right]) => {
                repeated(steps, &**right, |later| right.or(&left.and(&self.next(later))))
            }
            (Ltl::Release { end: End::Within(steps), .. }, [left, right]) => {
                repeated(steps, &**right, |later| right.and(&left.or(&self.next(later))))
            }
            (Ltl::Until { end, .. }, [left, right]) => self.until(left, right, end),
            (Ltl::Release { end, .. }, [left, right]) => self.until(right, &left.and(right), end),
            _ => self.of_states(&self.graph.no_states()),
        });
        self.known.insert(id, truth.clone());
        truth
    }

    fn of_states(&self, states: &G::States) -> PathTruth<G::States> {
        let sure = states.intersect(&self.tail);
        PathTruth { steps: self.before.iter().map(|state| state.meets(states)).collect(), possible: sure.clone(), sure }
    }

    fn next(&self, later: &PathTruth<G::States>) -> PathTruth<G::States> {
        spend(self.before.len() as u64 / 16);
        let pre = |states: &G::States| self.graph.pre(self.edges, states, &self.tail);
        PathTruth {
            steps: (1..=self.last_step()).map(|step| self.at(later, step)).collect(),
            sure: self.tail.minus(&pre(&self.tail.minus(&later.sure))),
            possible: pre(&later.possible),
        }
    }

    fn until(&self, hold: &PathTruth<G::States>, goal: &PathTruth<G::States>, end: End) -> PathTruth<G::States> {
        let back = |target: &G::States, within: &G::States| self.graph.back(self.edges, target, &within.union(target));
        let unmet = self.tail.minus(&goal.sure);
        let unbroken = self.tail.minus(&back(&unmet.minus(&hold.sure), &unmet));
        // In a bottom SCC, whatever is possible comes to pass.
        let will_end = self.is_recurrent && !goal.possible.is_empty();
        let sure = if end == End::Optional || will_end { unbroken } else { goal.sure.clone() };
        let possible = back(&goal.possible.union(&sure), &hold.sure);
        let mut later = self.end.meets(&sure);
        let mut steps = vec![false; self.last_step()];
        for (own, &holds, &is_met) in izip!(&mut steps, &hold.steps, &goal.steps).rev() {
            later = is_met || holds && later;
            *own = later;
        }
        PathTruth { steps, sure, possible }
    }
}

impl<S: Set> PathTruth<S> {
    fn and(&self, other: &Self) -> Self {
        Self {
            steps: izip!(&self.steps, &other.steps).map(|(own, other)| own & other).collect(),
            sure: self.sure.intersect(&other.sure),
            // Two chances may exclude each other.
            possible: self.possible.intersect(&other.sure).union(&self.sure.intersect(&other.possible)),
        }
    }

    fn or(&self, other: &Self) -> Self {
        Self {
            steps: izip!(&self.steps, &other.steps).map(|(own, other)| own | other).collect(),
            sure: self.sure.union(&other.sure),
            possible: self.possible.union(&other.possible),
        }
    }
}

fn repeated<T: Clone + PartialEq>(times: u64, start: &T, step: impl Fn(&T) -> T) -> T {
    let mut value = start.clone();
    for _ in 0..times {
        let next = step(&value);
        if next == value {
            break;
        }
        value = next;
    }
    value
}
