//! What remains of a formula after a letter has been read.

use std::collections::BTreeSet;
use std::convert::Infallible;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{End, Ltl, LtlId, LtlTable};
use crate::automata::automaton::{Letter, Undecided};
use crate::limits::spend;

/// A positive Boolean combination of formulas, as its minimal terms. That form is canonical, so a
/// formula has finitely many residuals.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Residual(pub(super) Vec<BTreeSet<LtlId>>);

impl Residual {
    pub fn constant(value: bool) -> Self {
        Self(value.then(BTreeSet::new).into_iter().collect())
    }

    pub fn single(formula: LtlId) -> Self {
        Self(vec![BTreeSet::from([formula])])
    }

    pub(super) fn minimal(terms: impl Iterator<Item = BTreeSet<LtlId>>) -> Self {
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

    /// Replaces each formula.
    pub fn rewritten(&self, mut replace: impl FnMut(LtlId) -> Self) -> Self {
        let Ok(rewritten) = self.substitute(|formula| Ok::<_, Infallible>(replace(formula)));
        rewritten
    }

    /// Asks for no replacement that cannot matter.
    fn substitute<E>(&self, mut replace: impl FnMut(LtlId) -> Result<Self, E>) -> Result<Self, E> {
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

impl LtlTable {
    pub fn residual(&self, id: LtlId) -> Residual {
        match self.get(id) {
            Ltl::Constant(value) => Residual::constant(value),
            Ltl::And(left, right) => self.residual(left).and(&self.residual(right)),
            Ltl::Or(left, right) => self.residual(left).or(self.residual(right)),
            _ => Residual::single(id),
        }
    }

    /// What must hold of the rest of the word.
    pub fn after(&mut self, residual: &Residual, letter: &Letter) -> Result<Residual, Undecided> {
        let mut known = FxHashMap::default();
        let derived = residual.substitute(|formula| self.derive(formula, letter, &mut known))?;
        Ok(self.pruned(derived))
    }

    fn derive(
        &mut self,
        id: LtlId,
        letter: &Letter,
        known: &mut FxHashMap<LtlId, Residual>,
    ) -> Result<Residual, Undecided> {
        if let Some(known) = known.get(&id) {
            return Ok(known.clone());
        }
        let later = self.postponed(id);
        let node = self.get(id);
        let mut derive = |operand: LtlId| self.derive(operand, letter, known);
        let residual = match node {
            Ltl::Constant(value) => Residual::constant(value),
            Ltl::Literal { atom, holds } => Residual::constant(letter.get(atom)? == holds),
            Ltl::And(left, right) => both(derive(left)?, || derive(right))?,
            Ltl::Or(left, right) => either(derive(left)?, || derive(right))?,
            Ltl::Next { .. } => later,
            Ltl::Until { right, end: End::Within(0), .. } | Ltl::Release { right, end: End::Within(0), .. } => {
                derive(right)?
            }
            Ltl::Until { left, right, .. } => either(derive(right)?, || Ok(derive(left)?.and(&later)))?,
            Ltl::Release { left, right, .. } => both(derive(right)?, || Ok(derive(left)?.or(later)))?,
        };
        known.insert(id, residual.clone());
        Ok(residual)
    }

    /// What a temporal operator that is still pending asks of the next position: itself, with one step less.
    fn postponed(&mut self, id: LtlId) -> Residual {
        let mut node = self.get(id);
        let (Ltl::Next { steps: steps @ 1.., .. }
        | Ltl::Until { end: End::Within(steps @ 1..), .. }
        | Ltl::Release { end: End::Within(steps @ 1..), .. }) = &mut node
        else {
            return Residual::single(id);
        };
        *steps -= 1;
        let later = self.add(node);
        self.residual(later)
    }
}
