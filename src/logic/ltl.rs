//! LTL in negation normal form, and what remains of a formula after a letter has been read.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::automaton::{Letter, Undecided};
use super::formula::{Formula, FormulaId, Formulas, Window};
use super::shape::Signed;
use crate::diagnostic::{Code, Problem};
use crate::ids::id_type;
use crate::limits::spend;

/// A step bound inside another operator is unrolled, up to this many steps.
const MOST_UNROLLED: u64 = 2_000;

id_type!(LtlId);

pub const FALSE: LtlId = LtlId::new(0);
pub const TRUE: LtlId = LtlId::new(1);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Ltl {
    Constant(bool),
    Literal {
        atom: usize,
        holds: bool,
    },
    And(LtlId, LtlId),
    Or(LtlId, LtlId),
    Next(LtlId),
    /// `left U right`, or `left W right` if it need not end.
    Until {
        left: LtlId,
        right: LtlId,
        must_end: bool,
    },
    /// `left R right`, or its strong form `left M right` if it must end.
    Release {
        left: LtlId,
        right: LtlId,
        must_end: bool,
    },
}

impl Ltl {
    pub fn operands(self) -> impl Iterator<Item = LtlId> {
        let operands = match self {
            Self::Next(operand) => [Some(operand), None],
            Self::And(left, right)
            | Self::Or(left, right)
            | Self::Until { left, right, .. }
            | Self::Release { left, right, .. } => [Some(left), Some(right)],
            _ => [None; 2],
        };
        operands.into_iter().flatten()
    }

    /// `Some(true)` for a promise that must be kept some time, `Some(false)` for one that may wait for ever.
    pub fn must_end(self) -> Option<bool> {
        if let Self::Until { must_end, .. } | Self::Release { must_end, .. } = self { Some(must_end) } else { None }
    }
}

/// A positive Boolean combination of formulas, as its minimal terms. That form is canonical, so a
/// formula has finitely many residuals.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Residual(Vec<BTreeSet<LtlId>>);

impl Residual {
    pub fn constant(value: bool) -> Self {
        Self(value.then(BTreeSet::new).into_iter().collect())
    }

    fn single(formula: LtlId) -> Self {
        Self(vec![BTreeSet::from([formula])])
    }

    fn minimal(terms: impl Iterator<Item = BTreeSet<LtlId>>) -> Self {
        let mut kept: Vec<BTreeSet<LtlId>> = Vec::new();
        for term in terms.inspect(|_| spend(4)).sorted_by(|one, other| (one.len(), one).cmp(&(other.len(), other))) {
            spend(kept.len() as u64 / 4);
            if !kept.iter().any(|smaller| smaller.is_subset(&term)) {
                kept.push(term);
            }
        }
        Self(kept)
    }

    pub fn verdict(&self) -> Option<bool> {
        self.0.first().map_or(Some(false), |first| first.is_empty().then_some(true))
    }

    pub fn formulas(&self) -> impl Iterator<Item = LtlId> {
        self.0.iter().flatten().copied()
    }

    pub fn and(&self, other: &Self) -> Self {
        Self::minimal(self.0.iter().cartesian_product(&other.0).map(|(left, right)| left | right))
    }

    fn or(self, other: Self) -> Self {
        Self::minimal(self.0.into_iter().chain(other.0))
    }

    /// Replaces each formula, and asks for no replacement that cannot matter.
    pub fn substitute<E>(&self, mut replace: impl FnMut(LtlId) -> Result<Self, E>) -> Result<Self, E> {
        self.0.iter().try_fold(Self::constant(false), |any, term| {
            either(any, || term.iter().try_fold(Self::constant(true), |all, &formula| both(all, || replace(formula))))
        })
    }
}

fn both<E>(left: Residual, right: impl FnOnce() -> Result<Residual, E>) -> Result<Residual, E> {
    if left.verdict() == Some(false) { Ok(left) } else { Ok(left.and(&right()?)) }
}

fn either<E>(left: Residual, right: impl FnOnce() -> Result<Residual, E>) -> Result<Residual, E> {
    if left.verdict() == Some(true) { Ok(left) } else { Ok(left.or(right()?)) }
}

pub struct LtlTable {
    nodes: IndexSet<Ltl, FxBuildHasher>,
    /// The state formulas that literals refer to.
    pub atoms: IndexSet<FormulaId, FxBuildHasher>,
    imported: FxHashMap<Signed, LtlId>,
}

impl LtlTable {
    pub fn new() -> Self {
        Self {
            nodes: IndexSet::from_iter([Ltl::Constant(false), Ltl::Constant(true)]),
            atoms: IndexSet::default(),
            imported: FxHashMap::default(),
        }
    }

    pub fn get(&self, id: LtlId) -> Ltl {
        self.nodes[id.index()]
    }

    /// Adds a formula, with constants folded and `F F` and `G G` collapsed.
    pub fn add(&mut self, node: Ltl) -> LtlId {
        spend(1);
        let repeats = |inner: LtlId| match (node, self.get(inner)) {
            (Ltl::Until { left, must_end, .. }, Ltl::Until { left: same, must_end: alike, .. })
            | (Ltl::Release { left, must_end, .. }, Ltl::Release { left: same, must_end: alike, .. }) => {
                (left, must_end) == (same, alike)
            }
            _ => false,
        };
        match node {
            Ltl::And(FALSE, _)
            | Ltl::And(_, FALSE)
            | Ltl::Release { left: FALSE, must_end: true, .. }
            | Ltl::Release { right: FALSE, .. } => FALSE,
            Ltl::Or(TRUE, _)
            | Ltl::Or(_, TRUE)
            | Ltl::Until { left: TRUE, must_end: false, .. }
            | Ltl::Until { right: TRUE, .. } => TRUE,
            Ltl::And(TRUE, other)
            | Ltl::And(other, TRUE)
            | Ltl::Or(FALSE, other)
            | Ltl::Or(other, FALSE)
            | Ltl::Next(other @ (TRUE | FALSE)) => other,
            Ltl::And(left, right) | Ltl::Or(left, right) if left == right => left,
            Ltl::Until { left: FALSE, right, .. } | Ltl::Release { left: TRUE, right, .. } => right,
            Ltl::Until { right: FALSE, must_end: true, .. } => FALSE,
            Ltl::Release { right: TRUE, must_end: false, .. } => TRUE,
            Ltl::Until { left, right: FALSE, .. } => self.globally(left),
            Ltl::Release { left, right: TRUE, .. } => self.finally(left),
            Ltl::Until { right, .. } | Ltl::Release { right, .. } if repeats(right) => right,
            _ => LtlId::new(self.nodes.insert_full(node).0),
        }
    }

    pub fn finally(&mut self, right: LtlId) -> LtlId {
        self.add(Ltl::Until { left: TRUE, right, must_end: true })
    }

    pub fn globally(&mut self, right: LtlId) -> LtlId {
        self.add(Ltl::Release { left: FALSE, right, must_end: false })
    }

    /// `left & right`, or its dual under a negation.
    fn join(&mut self, dual: bool, left: LtlId, right: LtlId) -> LtlId {
        self.add(if dual { Ltl::Or(left, right) } else { Ltl::And(left, right) })
    }

    pub fn import(&mut self, formulas: &Formulas, signed: Signed) -> Result<LtlId, Problem> {
        if let Some(&known) = self.imported.get(&signed) {
            return Ok(known);
        }
        let Signed { formula, negated } = signed;
        let mut import = |id: FormulaId| self.import(formulas, Signed::new(formulas, id, negated));
        let id = match *formulas.get(formula) {
            _ if formulas.is_true(formula) => {
                if negated {
                    FALSE
                } else {
                    TRUE
                }
            }
            Formula::All(ref parts) if !formulas.is_state(formula) => {
                let parts: Vec<LtlId> = parts.iter().map(|&part| import(part)).try_collect()?;
                parts.into_iter().tree_reduce(|left, right| self.join(negated, left, right)).unwrap_or(TRUE)
            }
            Formula::Next(operand) => import(operand).map(|operand| self.add(Ltl::Next(operand)))?,
            Formula::Until(hold, goal, window) => {
                let (hold, goal) = (import(hold)?, import(goal)?);
                let early_goal = window.early_goal.map(import).transpose()?;
                self.until(negated, [hold, goal], early_goal, window)?
            }
            _ => {
                let atom = self.atoms.insert_full(formula).0;
                self.add(Ltl::Literal { atom, holds: !negated })
            }
        };
        self.imported.insert(signed, id);
        Ok(id)
    }

    /// An until within a window, or its dual under a negation.
    fn until(
        &mut self,
        dual: bool,
        [left, right]: [LtlId; 2],
        early_goal: Option<LtlId>,
        window: Window,
    ) -> Result<LtlId, Problem> {
        if window.last.unwrap_or(window.first) > MOST_UNROLLED {
            let message =
                format!("this question needs an automaton, in which a step bound can be at most {MOST_UNROLLED}");
            let help = "a lone temporal operator over state formulas takes any bound, unless evidence is asked for";
            return Err(Problem::new(Code::TooLarge, message).help(help));
        }
        let mut formula = match window.last {
            Some(_) => right,
            None if dual => self.add(Ltl::Release { left, right, must_end: false }),
            None => self.add(Ltl::Until { left, right, must_end: true }),
        };
        for step in (0..window.last.unwrap_or(window.first)).rev() {
            let later = self.add(Ltl::Next(formula));
            let going_on = self.join(dual, left, later);
            formula = match early_goal {
                _ if step >= window.first => self.join(!dual, right, going_on),
                Some(early_goal) => self.join(!dual, early_goal, later),
                None => going_on,
            };
        }
        Ok(formula)
    }

    pub fn residual(&self, id: LtlId) -> Residual {
        match self.get(id) {
            Ltl::Constant(value) => Residual::constant(value),
            Ltl::And(left, right) => self.residual(left).and(&self.residual(right)),
            Ltl::Or(left, right) => self.residual(left).or(self.residual(right)),
            _ => Residual::single(id),
        }
    }

    /// What must hold of the rest of the word.
    pub fn after(&self, residual: &Residual, letter: &Letter) -> Result<Residual, Undecided> {
        let mut known = FxHashMap::default();
        residual.substitute(|formula| self.derive(formula, letter, &mut known))
    }

    fn derive(
        &self,
        id: LtlId,
        letter: &Letter,
        known: &mut FxHashMap<LtlId, Residual>,
    ) -> Result<Residual, Undecided> {
        if let Some(known) = known.get(&id) {
            return Ok(known.clone());
        }
        let mut derive = |operand: LtlId| self.derive(operand, letter, known);
        let residual = match self.get(id) {
            Ltl::Constant(value) => Residual::constant(value),
            Ltl::Literal { atom, holds } => Residual::constant(letter.get(atom)? == holds),
            Ltl::And(left, right) => both(derive(left)?, || derive(right))?,
            Ltl::Or(left, right) => either(derive(left)?, || derive(right))?,
            Ltl::Next(operand) => self.residual(operand),
            Ltl::Until { left, right, .. } => either(derive(right)?, || Ok(derive(left)?.and(&Residual::single(id))))?,
            Ltl::Release { left, right, .. } => both(derive(right)?, || Ok(derive(left)?.or(Residual::single(id))))?,
        };
        known.insert(id, residual.clone());
        Ok(residual)
    }
}
