//! `<<C>>` and `[[C]]`: who optimises an operator, and against whom.

use super::rewards::word;
use super::{Halt, Lowered, Lowering};
use crate::language::{Comparison, ModelKind, Optimum};
use crate::model::RewardsId;
use crate::model::players::Coalition;
use crate::property::formula::{
    Expectation, Formula, FormulaId, Formulas, Horizon, Measure, Quantity, QuantityId, Scale, Window,
};
use crate::solve::Quantifier;
use crate::source::Span;
use crate::syntax::ast::{self, Expr, Strategic, Subject};

/// A coalition seeks the optimum, and in the states of its opponents the opposite is sought.
#[derive(Clone, Copy)]
pub struct Contest {
    pub optimum: Optimum,
    pub opponents: FormulaId,
}

impl Formulas {
    /// The value of the game for a path formula meets it in this sense.
    fn value_of_game(&mut self, contest: Contest, quantifier: Quantifier, path: FormulaId) -> FormulaId {
        if contest.optimum == Optimum::Max {
            return self.against(contest.opponents, quantifier, path);
        }
        let broken = self.not(path);
        let breakable = self.against(contest.opponents, quantifier.dual(), broken);
        self.not(breakable)
    }
}

impl<'a> Lowering<'_, 'a> {
    /// The optimum that the operator is about, unless that matters and is not said. If it is only a
    /// coalition that seeks it, also the states of the opponents.
    pub(super) fn sides(&mut self, operator: &ast::Measure) -> Lowered<(Option<Optimum>, Option<FormulaId>)> {
        let is_game = self.kind == ModelKind::Smg;
        let is_dual = operator.strategic.as_ref().is_some_and(|prefix| prefix.is_dual);
        let coalition = match &operator.strategic {
            // A bound must then hold under every scheduler.
            None => Coalition::Nobody,
            Some(Strategic { coalition: ast::Coalition::Of(names), .. }) if !is_game && !names.is_empty() => {
                return Err(Halt::Skipped("the players of a game"));
            }
            Some(prefix) => self.scope.coalition(&prefix.coalition).ok_or(Halt::Failed)?,
        };
        let sought = match (operator.optimum, &operator.threshold) {
            (Some(optimum), _) if !is_game => return Ok((Some(optimum), None)),
            (Some(optimum), _) => Some(optimum).filter(|_| operator.strategic.is_some() && !is_dual),
            (_, Some((relation, _))) if *relation != Comparison::Equal => {
                let is_upper = matches!(relation, Comparison::Less | Comparison::AtMost);
                Some(if is_upper == is_dual { Optimum::Max } else { Optimum::Min })
            }
            _ => return Ok((self.kind.is_chain().then_some(Optimum::Max), None)),
        };
        Ok(match self.admitted(coalition).ok_or(Halt::Failed)? {
            Coalition::Everybody => (sought, None),
            Coalition::Nobody => (sought.map(Optimum::opposite), None),
            Coalition::Some { opponents, .. } => (sought, Some(self.formulas.atom(opponents))),
        })
    }

    /// What the graph says of an operator in a game. Its number is never computed.
    pub(super) fn contested(
        &mut self,
        operator: &'a ast::Measure,
        contest: Contest,
        span: Span,
    ) -> Lowered<QuantityId> {
        let path = &operator.path;
        let measure = match &operator.subject {
            Subject::Probability(Some(_)) => return Err(Halt::Skipped("a conditional probability in a game")),
            Subject::Probability(None) => {
                let path = self.formula(path)?;
                self.contested_share(contest, path, path)
            }
            Subject::LongRun => {
                let (recurring, settling) = self.long_run_paths(path)?;
                self.contested_share(contest, recurring, settling)
            }
            Subject::Reward(structure) => {
                let rewards = self.reward_structure(structure.as_ref(), span)?;
                self.contested_expectation(contest, Some(rewards), path)?
            }
            Subject::Time => self.contested_expectation(contest, None, path)?,
        };
        Ok(self.formulas.add_quantity(Quantity::Measured(measure)))
    }

    /// A value that is above 0 where one path formula is `possible`, and 1 where another is `sure`.
    fn contested_share(&mut self, contest: Contest, possible: FormulaId, sure: FormulaId) -> Measure {
        Measure {
            scale: Scale::UpToOne,
            positive: self.formulas.value_of_game(contest, Quantifier::Positive, possible),
            top: self.formulas.value_of_game(contest, Quantifier::AlmostSure, sure),
            method: None,
        }
    }

    /// Both sides have optimal strategies without memory, so the graph decides as much as in an mdp.
    fn contested_expectation(
        &mut self,
        contest: Contest,
        rewards: Option<RewardsId>,
        path: &'a Expr,
    ) -> Lowered<Measure> {
        let is_average = matches!(word(path), "S" | "LRA");
        let horizon = if is_average { Horizon::Total } else { self.horizon(path)?.0 };
        let Contest { optimum, opponents } = contest;
        let formulas = &mut self.formulas;
        let expectation = Expectation { optimum, rewards, horizon };
        let mut earns =
            |endlessly: bool| formulas.add(Formula::ExpectationInGame { opponents, expectation, endlessly });
        let positive = earns(is_average);
        let top = match horizon {
            Horizon::Total if !is_average => earns(true),
            Horizon::Until(goal) => {
                let arrival = formulas.finally(goal, Window::default());
                let hurrying = Contest { optimum: optimum.opposite(), opponents };
                let arrives = formulas.value_of_game(hurrying, Quantifier::AlmostSure, arrival);
                formulas.not(arrives)
            }
            _ => formulas.truth(false),
        };
        Ok(Measure { scale: Scale::UpToInfinity, positive, top, method: None })
    }
}
