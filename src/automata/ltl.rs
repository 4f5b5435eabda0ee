//! LTL in negation normal form. A step bound is a counter in its operator.

mod guess;
mod import;
mod residual;
mod windows;

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::ids::id_type;
use crate::limits::spend;
use crate::property::formula::FormulaId;
use crate::property::shape::Signed;
pub use guess::Guess;
pub use residual::Residual;

id_type!(LtlId);

pub const FALSE: LtlId = LtlId::new(0);
pub const TRUE: LtlId = LtlId::new(1);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Ltl {
    Constant(bool),
    Literal { atom: usize, holds: bool },
    And(LtlId, LtlId),
    Or(LtlId, LtlId),
    Next { operand: LtlId, steps: u64 },
    Until { left: LtlId, right: LtlId, end: End },
    Release { left: LtlId, right: LtlId, end: End },
}

/// How long an until or a release can stay pending.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum End {
    /// Not for ever: a *promise*, `U` or the strong release `M`.
    Required,
    /// For ever: an *invariant*, `W` or `R`.
    Optional,
    /// For this many further steps. Then an until has failed, and a release has held.
    Within(u64),
}

impl Ltl {
    pub fn operands(self) -> impl Iterator<Item = LtlId> {
        let operands = match self {
            Self::Next { operand, .. } => [Some(operand), None],
            Self::And(left, right)
            | Self::Or(left, right)
            | Self::Until { left, right, .. }
            | Self::Release { left, right, .. } => [Some(left), Some(right)],
            _ => [None; 2],
        };
        operands.into_iter().flatten()
    }

    /// The same operator on other operands.
    pub fn map(self, mut convert: impl FnMut(LtlId) -> LtlId) -> Self {
        match self {
            Self::And(left, right) => Self::And(convert(left), convert(right)),
            Self::Or(left, right) => Self::Or(convert(left), convert(right)),
            Self::Next { operand, steps } => Self::Next { operand: convert(operand), steps },
            Self::Until { left, right, end } => Self::Until { left: convert(left), right: convert(right), end },
            Self::Release { left, right, end } => Self::Release { left: convert(left), right: convert(right), end },
            leaf => leaf,
        }
    }

    pub fn end(self) -> Option<End> {
        if let Self::Until { end, .. } | Self::Release { end, .. } = self { Some(end) } else { None }
    }

    fn counts_steps(self) -> bool {
        matches!(self, Self::Next { .. }) || matches!(self.end(), Some(End::Within(_)))
    }
}

/// Where a formula stands in the hierarchy of Manna and Pnueli, by its syntax.
#[derive(Clone, Copy)]
pub struct Class {
    /// It has no promise, so if it fails, a prefix shows that.
    pub safety: bool,
    /// It has no invariant, so if it holds, a prefix shows that.
    pub guarantee: bool,
    /// It has no invariant inside a promise, like `G F a`.
    pub recurrence: bool,
    /// It has no promise inside an invariant, like `F G a`.
    pub persistence: bool,
}

impl Class {
    const EVERY: Self = Self { safety: true, guarantee: true, recurrence: true, persistence: true };

    fn shared_with(self, other: Self) -> Self {
        Self {
            safety: self.safety && other.safety,
            guarantee: self.guarantee && other.guarantee,
            recurrence: self.recurrence && other.recurrence,
            persistence: self.persistence && other.persistence,
        }
    }

    /// That of an operator on operands of this class.
    fn under(self, end: Option<End>) -> Self {
        match end {
            Some(End::Required) => Self { safety: false, recurrence: self.guarantee, ..self },
            Some(End::Optional) => Self { guarantee: false, persistence: self.safety, ..self },
            _ => self,
        }
    }
}

pub struct LtlTable {
    nodes: IndexMap<Ltl, Class, FxBuildHasher>,
    /// The state formulas that literals refer to.
    pub atoms: IndexSet<FormulaId, FxBuildHasher>,
    imported: FxHashMap<Signed, LtlId>,
}

impl LtlTable {
    pub fn new() -> Self {
        Self {
            nodes: [false, true].map(|value| (Ltl::Constant(value), Class::EVERY)).into_iter().collect(),
            atoms: IndexSet::default(),
            imported: FxHashMap::default(),
        }
    }

    pub fn get(&self, id: LtlId) -> Ltl {
        *self.nodes.get_index(id.index()).expect("ids come from this table").0
    }

    pub fn class(&self, id: LtlId) -> Class {
        self.nodes[id.index()]
    }

    /// Adds a formula, with constants folded and `X X`, `F F` and `G G` collapsed.
    pub fn add(&mut self, node: Ltl) -> LtlId {
        use End::{Optional, Required, Within};
        spend(1);
        let repeats = |inner: LtlId| match (node, self.get(inner)) {
            (Ltl::Until { left, end, .. }, Ltl::Until { left: same, end: alike, .. })
            | (Ltl::Release { left, end, .. }, Ltl::Release { left: same, end: alike, .. }) => {
                (left, end) == (same, alike) && !node.counts_steps()
            }
            _ => false,
        };
        match node {
            Ltl::And(FALSE, _)
            | Ltl::And(_, FALSE)
            | Ltl::Release { left: FALSE, end: Required, .. }
            | Ltl::Release { right: FALSE, .. }
            | Ltl::Until { right: FALSE, end: Required | Within(_), .. } => FALSE,
            Ltl::Or(TRUE, _)
            | Ltl::Or(_, TRUE)
            | Ltl::Until { left: TRUE, end: Optional, .. }
            | Ltl::Until { right: TRUE, .. }
            | Ltl::Release { right: TRUE, end: Optional | Within(_), .. } => TRUE,
            Ltl::And(TRUE, other)
            | Ltl::And(other, TRUE)
            | Ltl::Or(FALSE, other)
            | Ltl::Or(other, FALSE)
            | Ltl::Next { operand: other @ (TRUE | FALSE), .. }
            | Ltl::Next { operand: other, steps: 0 } => other,
            Ltl::And(left, right) | Ltl::Or(left, right) if left == right => left,
            Ltl::Next { operand, steps } if let Ltl::Next { operand, steps: more } = self.get(operand) => {
                self.add(Ltl::Next { operand, steps: steps + more })
            }
            Ltl::Until { left: FALSE, right, .. } | Ltl::Release { left: TRUE, right, .. } => right,
            Ltl::Until { left, right: FALSE, .. } => self.globally(left),
            Ltl::Release { left, right: TRUE, .. } => self.finally(left),
            Ltl::Until { right, .. } | Ltl::Release { right, .. } if repeats(right) => right,
            _ => {
                let inside = node.operands().map(|operand| self.class(operand)).fold(Class::EVERY, Class::shared_with);
                LtlId::new(self.nodes.insert_full(node, inside.under(node.end())).0)
            }
        }
    }

    pub fn finally(&mut self, right: LtlId) -> LtlId {
        self.add(Ltl::Until { left: TRUE, right, end: End::Required })
    }

    pub fn globally(&mut self, right: LtlId) -> LtlId {
        self.add(Ltl::Release { left: FALSE, right, end: End::Optional })
    }

    /// The promises, or else the invariants, at or below the roots.
    pub fn below(&self, roots: impl IntoIterator<Item = LtlId>, end: End) -> BTreeSet<LtlId> {
        let mut pending = roots.into_iter().collect_vec();
        let mut seen = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                pending.extend(self.get(id).operands());
            }
        }
        seen.into_iter().filter(|&id| self.get(id).end() == Some(end)).collect()
    }
}
