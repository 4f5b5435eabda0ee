//! State and path formulas in a small core, shared as a DAG.

use indexmap::IndexMap;
use num_rational::BigRational;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::hoa::Hoa;
use crate::ids::id_type;
use crate::language::Comparison;
use crate::model::Located;
use crate::model::expr::ExprId;
use crate::model::players::Coalition;
use crate::solve::Quantifier;
use crate::source::Span;

id_type!(FormulaId);

/// The steps at which the goal of an until may come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Window {
    pub first: u64,
    pub last: Option<u64>,
    /// If given, the steps before `first` need not hold the left operand, and this counts as the goal there.
    pub early_goal: Option<FormulaId>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Formula {
    Not(FormulaId),
    /// True if empty.
    All(Vec<FormulaId>),

    // About states.
    Atom(Located),
    Exists(Quantifier, FormulaId),
    /// Holds everywhere or nowhere, by what `property` is like in `states`.
    Filter(Filter, FormulaId),
    Compare(Quantity, Comparison, Quantity),

    // About paths.
    Next(FormulaId),
    Until(FormulaId, FormulaId, Window),
    /// The priority of a state is the position of the first set that has it.
    ParityOfSets(Vec<FormulaId>),
    ParityOfValue(Located),
    /// By its place in `Formulas::automata`, with a state formula for each of its propositions.
    Automaton(usize, Vec<FormulaId>),
    /// Stands only right under `Exists`, whose scheduler then has no say in the states of the `opponents`.
    Against {
        opponents: FormulaId,
        path: FormulaId,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Filter {
    pub pick: Pick,
    pub states: FormulaId,
    pub span: Span,
}

/// Which of the values in a filter's states to take. False is less than true.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pick {
    Least,
    Greatest,
    First,
    Only,
}

/// A number for each state.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Quantity {
    /// 1 where `sure` holds, 0 where `possible` does not, and strictly between elsewhere.
    Probability {
        possible: FormulaId,
        sure: FormulaId,
    },
    Constant(BigRational),
    Integer(Located),
    Count {
        property: FormulaId,
        states: FormulaId,
        span: Span,
    },
    Filter(Filter, Box<Quantity>),
}

impl Quantity {
    pub fn is_probability(&self) -> bool {
        match self {
            Self::Filter(_, inner) => inner.is_probability(),
            other => matches!(other, Self::Probability { .. }),
        }
    }
}

/// The outermost form of a property.
#[derive(Clone, Debug)]
pub enum Query {
    Verdict(FormulaId),
    Value(Quantity),
    /// The range of values in some states, rather than in the initial ones.
    Range(Quantity, FormulaId, Span),
    /// The query, with its value in these states listed; also the zeros and falses if `all`.
    Print {
        query: Box<Query>,
        states: FormulaId,
        span: Span,
        all: bool,
    },
    Skipped(String),
}

impl Query {
    /// What it stands for inside another property.
    pub fn unprinted(self) -> Self {
        if let Self::Print { query, .. } = self { query.unprinted() } else { self }
    }
}

#[derive(Debug, Default)]
pub struct Formulas {
    /// Each with whether it is a state formula.
    nodes: IndexMap<Formula, bool, FxBuildHasher>,
    atoms: FxHashMap<ExprId, Located>,
    pub automata: Vec<Hoa>,
}

impl Formulas {
    pub fn get(&self, id: FormulaId) -> &Formula {
        self.nodes.get_index(id.index()).expect("ids come from this table").0
    }

    pub fn is_state(&self, id: FormulaId) -> bool {
        self.nodes[id.index()]
    }

    pub fn is_true(&self, id: FormulaId) -> bool {
        matches!(self.get(id), Formula::All(none) if none.is_empty())
    }

    pub fn add(&mut self, formula: Formula) -> FormulaId {
        let is_state = match &formula {
            Formula::Not(operand) => self.is_state(*operand),
            Formula::All(parts) => parts.iter().all(|&part| self.is_state(part)),
            Formula::Atom(_) | Formula::Exists(..) | Formula::Filter(..) | Formula::Compare(..) => true,
            _ => false,
        };
        FormulaId::new(self.nodes.insert_full(formula, is_state).0)
    }

    /// One atom stands for all places where an expression is written, so an automaton sees that they agree.
    pub fn atom(&mut self, located: Located) -> FormulaId {
        let first = *self.atoms.entry(located.expr).or_insert(located);
        self.add(Formula::Atom(first))
    }

    pub fn truth(&mut self, value: bool) -> FormulaId {
        let always = self.all(Vec::new());
        if value { always } else { self.not(always) }
    }

    pub fn not(&mut self, operand: FormulaId) -> FormulaId {
        if let Formula::Not(inner) = self.get(operand) { *inner } else { self.add(Formula::Not(operand)) }
    }

    /// The state formulas among the parts become one, so that an automaton reads fewer atoms.
    pub fn all(&mut self, parts: Vec<FormulaId>) -> FormulaId {
        let (states, mut paths): (Vec<_>, Vec<_>) = parts.into_iter().partition(|&part| self.is_state(part));
        match states[..] {
            [] => {}
            [only] => paths.insert(0, only),
            _ => paths.insert(0, self.add(Formula::All(states))),
        }
        if let [only] = paths[..] { only } else { self.add(Formula::All(paths)) }
    }

    pub fn any(&mut self, parts: Vec<FormulaId>) -> FormulaId {
        let negated = parts.into_iter().map(|part| self.not(part)).collect();
        let none = self.all(negated);
        self.not(none)
    }

    pub fn select(&mut self, condition: FormulaId, then: FormulaId, otherwise: FormulaId) -> FormulaId {
        let unless = self.not(condition);
        let cases = vec![self.all(vec![condition, then]), self.all(vec![unless, otherwise])];
        self.any(cases)
    }

    pub fn finally(&mut self, goal: FormulaId, window: Window) -> FormulaId {
        let always = self.truth(true);
        self.add(Formula::Until(always, goal, window))
    }

    pub fn globally(&mut self, invariant: FormulaId, window: Window) -> FormulaId {
        let violated = self.not(invariant);
        let fails = self.finally(violated, window);
        self.not(fails)
    }

    pub fn release(&mut self, releaser: FormulaId, held: FormulaId, window: Window) -> FormulaId {
        let until = Formula::Until(self.not(releaser), self.not(held), window);
        let fails = self.add(until);
        self.not(fails)
    }

    /// `held U goal` within the window, or else `held` from now to the window's end.
    pub fn weak_until(&mut self, held: FormulaId, goal: FormulaId, window: Window) -> FormulaId {
        let either = self.any(vec![held, goal]);
        let early_goal = (window.first > 0).then(|| self.not(held));
        self.release(goal, either, Window { early_goal, ..window })
    }

    pub fn exists(&mut self, quantifier: Quantifier, path: FormulaId) -> FormulaId {
        self.add(Formula::Exists(quantifier, path))
    }

    /// Every scheduler, or every path, meets the formula in this sense.
    pub fn forall(&mut self, quantifier: Quantifier, path: FormulaId) -> FormulaId {
        let broken = self.not(path);
        let breakable = self.exists(quantifier.dual(), broken);
        self.not(breakable)
    }

    /// The coalition has a strategy that meets the formula in this sense, whatever the others do.
    pub fn enforce(&mut self, coalition: &Coalition, quantifier: Quantifier, path: FormulaId) -> FormulaId {
        match coalition {
            Coalition::Everybody => self.exists(quantifier, path),
            Coalition::Nobody => self.forall(quantifier, path),
            Coalition::Some { opponents, .. } => {
                let opponents = self.atom(*opponents);
                let contested = self.add(Formula::Against { opponents, path });
                self.exists(quantifier, contested)
            }
        }
    }

    /// The formula without a negation at its top, and whether it had one.
    pub fn stripped(&self, id: FormulaId) -> (FormulaId, bool) {
        if let Formula::Not(inner) = self.get(id) { (*inner, true) } else { (id, false) }
    }

    /// What stands under a quantifier, as the path formula and the states of the opponents, if there are any.
    pub fn contest(&self, id: FormulaId) -> (FormulaId, Option<FormulaId>) {
        if let Formula::Against { opponents, path } = *self.get(id) { (path, Some(opponents)) } else { (id, None) }
    }

    /// Reads a verdict as one quantifier over a path formula, and tells whether that is negated.
    pub fn as_quantified(&self, id: FormulaId) -> Option<(Quantifier, FormulaId, bool)> {
        let (core, negated) = self.stripped(id);
        if let Formula::Exists(quantifier, path) = *self.get(core) { Some((quantifier, path, negated)) } else { None }
    }
}
