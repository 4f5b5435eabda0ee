//! State and path formulas in a small core, shared as a DAG.

mod quantities;
mod quantity;

use indexmap::{IndexMap, IndexSet};
use num_rational::BigRational;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::ids::id_type;
use crate::language::Comparison;
use crate::model::expr::ExprId;
use crate::model::players::Coalition;
use crate::model::{Located, RewardsId};
use crate::solve::Quantifier;
use crate::source::Span;
use quantities::QuantityTraits;
pub use quantity::{
    Expectation, Filter, Horizon, Measure, Method, Pick, Quantity, QuantityId, Scale, TimeId, TimedUntil,
};

id_type!(FormulaId);

/// The steps at which the goal of an until may come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Window {
    pub first: u64,
    pub last: Option<u64>,
    /// If given, the steps before `first` need not hold the left operand, and this counts as the goal there.
    pub early_goal: Option<FormulaId>,
}

pub type Compared = (QuantityId, Comparison, QuantityId);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Formula {
    Not(FormulaId),
    /// True if empty.
    All(Vec<FormulaId>),

    // About states.
    Atom(Located),
    Exists(Quantifier, FormulaId),
    Compare(Compared),
    /// The comparison is known to have this outcome.
    Known(Compared, bool),
    /// Holds where the first formula does, fails where the second does, and is undecided elsewhere.
    Between(FormulaId, FormulaId),
    /// The expectation is above 0.
    Positive(Expectation),
    /// The expected total is infinite.
    InfiniteTotal(Expectation),
    /// `Positive`, or `InfiniteTotal`, in a game. The `opponents` seek the opposite of the expectation's optimum.
    ExpectationInGame {
        opponents: FormulaId,
        expectation: Expectation,
        endlessly: bool,
    },
    /// One scheduler gives one path formula probability 1, and another that implies it more than 0.
    Jointly {
        sure: FormulaId,
        possible: FormulaId,
    },

    // About paths.
    Next(FormulaId),
    Until(FormulaId, FormulaId, Window),
    /// The priority of a state is the position of the first set that has it.
    ParityOfSets(Vec<FormulaId>),
    ParityOfValue(Located),
    /// By its place among the automata of the request, with a state formula for each of its propositions.
    Automaton(usize, Vec<FormulaId>),
    /// Stands only right under `Exists`, whose scheduler then has no say in the states of the `opponents`.
    Against {
        opponents: FormulaId,
        path: FormulaId,
    },
}

impl Formula {
    pub fn operands(&self) -> Vec<FormulaId> {
        let mut operands = match self {
            Self::ParityOfSets(atoms) | Self::Automaton(_, atoms) => atoms.clone(),
            Self::Against { opponents, .. } | Self::ExpectationInGame { opponents, .. } => vec![*opponents],
            Self::Not(_)
            | Self::All(_)
            | Self::Atom(_)
            | Self::Exists(..)
            | Self::Compare(_)
            | Self::Known(..)
            | Self::Between(..)
            | Self::Positive(_)
            | Self::InfiniteTotal(_)
            | Self::Jointly { .. }
            | Self::Next(_)
            | Self::Until(..)
            | Self::ParityOfValue(_) => Vec::new(),
        };
        self.with_operands(|operand, _| {
            operands.push(operand);
            operand
        });
        operands
    }

    /// The expression that the formula reads itself, if any. `None` if it can tell apart states that are
    /// bisimilar with respect to that and to its [operands](Self::operands), so that none may be merged.
    pub fn observed(&self) -> Option<Option<ExprId>> {
        match self {
            Self::Atom(located) | Self::ParityOfValue(located) => Some(Some(located.expr)),
            Self::Not(_)
            | Self::All(_)
            | Self::Exists(..)
            | Self::Between(..)
            | Self::Jointly { .. }
            | Self::Next(_)
            | Self::Until(..)
            | Self::ParityOfSets(_)
            | Self::Automaton(..)
            | Self::Against { .. } => Some(None),
            // These read numbers or rewards, which are no operands.
            Self::Compare(_)
            | Self::Known(..)
            | Self::Positive(_)
            | Self::InfiniteTotal(_)
            | Self::ExpectationInGame { .. } => None,
        }
    }

    /// The same over other operands. `replace` learns whether the formula grows with the operand, or shrinks.
    pub fn with_operands(&self, mut replace: impl FnMut(FormulaId, bool) -> FormulaId) -> Self {
        let mut growing = |operand: FormulaId| replace(operand, true);
        match *self {
            Self::All(ref parts) => Self::All(parts.iter().copied().map(growing).collect()),
            Self::Exists(quantifier, path) => Self::Exists(quantifier, growing(path)),
            Self::Jointly { sure, possible } => Self::Jointly { sure: growing(sure), possible: growing(possible) },
            Self::Against { opponents, path } => Self::Against { opponents, path: growing(path) },
            Self::Next(operand) => Self::Next(growing(operand)),
            Self::Until(hold, goal, window) => {
                let window = Window { early_goal: window.early_goal.map(&mut growing), ..window };
                Self::Until(growing(hold), growing(goal), window)
            }
            Self::Between(surely, possibly) => Self::Between(growing(surely), growing(possibly)),
            Self::Not(operand) => Self::Not(replace(operand, false)),
            Self::Positive(own) => Self::Positive(own.with_goal(|goal| replace(goal, false))),
            Self::InfiniteTotal(own) => Self::InfiniteTotal(own.with_goal(|goal| replace(goal, false))),
            Self::ExpectationInGame { opponents, expectation, endlessly } => {
                let expectation = expectation.with_goal(|goal| replace(goal, false));
                Self::ExpectationInGame { opponents, expectation, endlessly }
            }
            // The sets of a parity condition or an automaton are atoms.
            Self::Atom(_)
            | Self::Compare(_)
            | Self::Known(..)
            | Self::ParityOfSets(_)
            | Self::ParityOfValue(_)
            | Self::Automaton(..) => self.clone(),
        }
    }
}

/// The outermost form of a property.
#[derive(Clone, Debug)]
pub enum Query {
    Verdict(FormulaId),
    Value(QuantityId),
    /// The range of values in some states, rather than in the initial ones.
    Range(QuantityId, FormulaId, Span),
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

#[derive(Clone, Copy, Debug)]
struct FormulaTraits {
    is_state: bool,
    approximations: [FormulaId; 2],
}

#[derive(Debug, Default)]
pub struct Formulas {
    nodes: IndexMap<Formula, FormulaTraits, FxBuildHasher>,
    quantities: IndexMap<Quantity, QuantityTraits, FxBuildHasher>,
    atoms: FxHashMap<ExprId, Located>,
    times: IndexSet<BigRational, FxBuildHasher>,
}

impl Formulas {
    pub fn get(&self, id: FormulaId) -> &Formula {
        self.nodes.get_index(id.index()).expect("ids come from this table").0
    }

    pub fn is_state(&self, id: FormulaId) -> bool {
        self.nodes[id.index()].is_state
    }

    /// A formula that implies this one and one that it implies, which need no unknown number. A
    /// comparison that is still undecided counts against the first, and for the second.
    pub fn approximations(&self, id: FormulaId) -> [FormulaId; 2] {
        self.nodes[id.index()].approximations
    }

    pub fn may_stay_undecided(&self, id: FormulaId) -> bool {
        self.approximations(id) != [id; 2]
    }

    /// The formulas at and below the roots, each once. The search goes on only below those that `descends` accepts.
    pub fn below(
        &self,
        roots: impl IntoIterator<Item = FormulaId>,
        descends: impl Fn(FormulaId) -> bool,
    ) -> Vec<FormulaId> {
        let mut found: IndexSet<FormulaId> = roots.into_iter().collect();
        let mut next = 0;
        while let Some(&id) = found.get_index(next) {
            found.extend(self.get(id).operands().into_iter().filter(|_| descends(id)));
            next += 1;
        }
        found.into_iter().collect()
    }

    /// The approximation of a verdict in which a scheduler has to make do with what is known.
    pub fn witnessed(&self, verdict: FormulaId) -> FormulaId {
        self.approximations(verdict)[usize::from(self.stripped(verdict).1)]
    }

    /// The reward structures that the formulas use, some more than once.
    pub fn rewards(&self) -> impl Iterator<Item = RewardsId> {
        self.nodes.keys().filter_map(|formula| match formula {
            Formula::Positive(expectation)
            | Formula::InfiniteTotal(expectation)
            | Formula::ExpectationInGame { expectation, .. } => expectation.rewards,
            _ => None,
        })
    }

    pub fn is_true(&self, id: FormulaId) -> bool {
        matches!(self.get(id), Formula::All(none) if none.is_empty())
    }

    pub fn add(&mut self, formula: Formula) -> FormulaId {
        if let Some(index) = self.nodes.get_index_of(&formula) {
            return FormulaId::new(index);
        }
        let is_state = match &formula {
            Formula::Not(operand) => self.is_state(*operand),
            Formula::All(parts) => parts.iter().all(|&part| self.is_state(part)),
            Formula::Atom(_)
            | Formula::Exists(..)
            | Formula::Compare(_)
            | Formula::Known(..)
            | Formula::Between(..)
            | Formula::Positive(_)
            | Formula::InfiniteTotal(_)
            | Formula::ExpectationInGame { .. }
            | Formula::Jointly { .. } => true,
            Formula::Next(_)
            | Formula::Until(..)
            | Formula::ParityOfSets(_)
            | Formula::ParityOfValue(_)
            | Formula::Automaton(..)
            | Formula::Against { .. } => false,
        };
        let approximations = self.approximate(&formula);
        let id = FormulaId::new(self.nodes.len());
        self.nodes.insert(formula, FormulaTraits { is_state, approximations: approximations.unwrap_or([id; 2]) });
        id
    }

    /// `None` if the formula is its own approximations.
    fn approximate(&mut self, formula: &Formula) -> Option<[FormulaId; 2]> {
        match *formula {
            Formula::Compare(compared @ (left, _, right)) => {
                (self.may_stay_unknown(left) || self.may_stay_unknown(right)).then(|| {
                    let refuted = self.add(Formula::Known(compared, false));
                    [self.add(Formula::Known(compared, true)), self.not(refuted)]
                })
            }
            Formula::Between(surely, possibly) => {
                Some([self.approximations(surely)[0], self.approximations(possibly)[1]])
            }
            _ => {
                let approximation = |side: usize| {
                    formula.with_operands(|own, grows| self.approximations(own)[side ^ usize::from(!grows)])
                };
                let approximations = [approximation(0), approximation(1)];
                (approximations[0] != *formula).then(|| {
                    approximations.map(|approximation| {
                        if let Formula::Not(operand) = approximation {
                            self.not(operand)
                        } else {
                            self.add(approximation)
                        }
                    })
                })
            }
        }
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
                self.against(opponents, quantifier, path)
            }
        }
    }

    pub fn against(&mut self, opponents: FormulaId, quantifier: Quantifier, path: FormulaId) -> FormulaId {
        let contested = self.add(Formula::Against { opponents, path });
        self.exists(quantifier, contested)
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
