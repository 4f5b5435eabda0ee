//! `<<C>>` and `[[C]]`: who optimises an operator, and against whom.

use super::{Lowered, Lowering, Unchecked};
use crate::language::{Comparison, ModelKind, Optimum};
use crate::model::players::Coalition;
use crate::property::formula::{FormulaId, Formulas};
use crate::solve::Quantifier;
use crate::syntax::ast::{self, Strategic};

/// The scheduler or a coalition seeks the optimum. In the states of its opponents, the opposite is sought.
#[derive(Clone, Copy)]
pub struct Sides {
    pub optimum: Optimum,
    pub opponents: Option<FormulaId>,
}

impl Formulas {
    /// The optimal probability of a path formula meets it in this sense.
    pub(super) fn optimal(&mut self, sides: Sides, quantifier: Quantifier, path: FormulaId) -> FormulaId {
        match (sides.opponents, sides.optimum) {
            (None, Optimum::Max) => self.exists(quantifier, path),
            (None, Optimum::Min) => self.forall(quantifier, path),
            (Some(opponents), Optimum::Max) => self.against(opponents, quantifier, path),
            (Some(opponents), Optimum::Min) => {
                let broken = self.not(path);
                let breakable = self.against(opponents, quantifier.dual(), broken);
                self.not(breakable)
            }
        }
    }

    /// The sides when a coalition seeks an optimum.
    pub(super) fn sides(&mut self, coalition: &Coalition, optimum: Optimum) -> Sides {
        match coalition {
            Coalition::Everybody => Sides { optimum, opponents: None },
            Coalition::Nobody => Sides { optimum: optimum.opposite(), opponents: None },
            Coalition::Some { opponents, .. } => Sides { optimum, opponents: Some(self.atom(*opponents)) },
        }
    }
}

impl Lowering<'_, '_> {
    /// `None` if the optimum matters and is not said.
    pub(super) fn sides(&mut self, operator: &ast::Measure) -> Lowered<Option<Sides>> {
        let is_game = self.kind == ModelKind::Smg;
        let is_dual = operator.strategic.as_ref().is_some_and(|prefix| prefix.is_dual);
        let coalition = match &operator.strategic {
            // As in PRISM-games, all players seek an optimum together, and a bound must hold whatever they do.
            None if operator.optimum.is_some() => Coalition::Everybody,
            None => Coalition::Nobody,
            Some(Strategic { coalition: ast::Coalition::Of(names), .. }) if !is_game && !names.is_empty() => {
                return Err(Unchecked::Skipped("the players of a game"));
            }
            Some(prefix) => self.scope.coalition(&prefix.coalition).ok_or(Unchecked::Failed)?,
        };
        let sought = match (operator.optimum, &operator.threshold) {
            (Some(optimum), _) if !is_game => return Ok(Some(Sides { optimum, opponents: None })),
            (Some(optimum), _) => Some(optimum).filter(|_| !is_dual),
            (_, Some((relation, _))) if *relation != Comparison::Equal => {
                let is_upper = matches!(relation, Comparison::Less | Comparison::AtMost);
                Some(if is_upper == is_dual { Optimum::Max } else { Optimum::Min })
            }
            _ => return Ok(self.kind.is_chain().then_some(Sides { optimum: Optimum::Max, opponents: None })),
        };
        let coalition = self.admitted(coalition).ok_or(Unchecked::Failed)?;
        Ok(sought.map(|optimum| self.formulas.sides(&coalition, optimum)))
    }
}
