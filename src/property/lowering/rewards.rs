//! The expectations of `R` and `T`.

use itertools::Itertools;
use num_traits::Zero;

use super::{Halt, Lowered, Lowering};
use crate::diagnostic::{Code, counted, did_you_mean};
use crate::language::{Comparison, ModelKind, Optimum, Type};
use crate::model::RewardsId;
use crate::property::formula::{Expectation, Formula, Horizon, Measure, Method, Scale, Window};
use crate::solve::Quantifier;
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Operator};

pub(super) fn word(tree: &Expr) -> &str {
    if let ExprKind::Name(name) = &tree.kind { name } else { "" }
}

impl<'a> Lowering<'_, 'a> {
    /// By its name or its number. Without either, the first.
    pub(super) fn reward_structure(&mut self, tree: Option<&'a Expr>, operator: Span) -> Lowered<RewardsId> {
        let names = self.rewards.iter().map(|block| block.name.as_ref().map(|name| name.text.as_str()));
        let span = tree.map_or(operator, |tree| tree.span);
        let number = match tree {
            None => 1,
            Some(Expr { kind: ExprKind::Quoted(name), .. }) => {
                if let Some(index) = names.clone().position(|own| own == Some(name)) {
                    return Ok(RewardsId::new(index));
                }
                let known = names.clone().flatten().map(|name| format!("\"{name}\"")).join(", ");
                let list = (!known.is_empty()).then(|| format!("the reward structures are {known}"));
                let help = did_you_mean(name, names.flatten()).or(list).unwrap_or_default();
                return self.fail(Code::UnknownName, &format!("there is no reward structure \"{name}\""), span, &help);
            }
            Some(tree) => {
                let number = self.scope.constant_value(tree, Type::Int, "the number of a reward structure");
                number.and_then(|number| number.stored()).ok_or(Halt::Failed)?
            }
        };
        match usize::try_from(number) {
            Ok(number) if (1..=self.rewards.len()).contains(&number) => Ok(RewardsId::new(number - 1)),
            _ if self.rewards.is_empty() => Err(Halt::Skipped("a reward structure, which the model lacks")),
            _ => {
                let message =
                    format!("the model has {}, counted from 1", counted(self.rewards.len(), "reward structure"));
                self.fail(Code::BadProperty, &message, span, "")
            }
        }
    }

    pub(super) fn expectation(
        &mut self,
        optimum: Optimum,
        rewards: Option<RewardsId>,
        path: &'a Expr,
    ) -> Lowered<Measure> {
        let over = |horizon: Horizon| Expectation { optimum, rewards, horizon };
        let never = self.formulas.truth(false);
        let finite = |positive| Measure { scale: Scale::UpToInfinity, positive, top: never, method: None };
        // An average is above 0 just where the total is infinite, as a memoryless scheduler is best for both.
        if matches!(word(path), "S" | "LRA") {
            return Ok(finite(self.formulas.add(Formula::InfiniteTotal(over(Horizon::Total)))));
        }
        let (horizon, is_timed) = self.horizon(path)?;
        let expectation = over(horizon);
        let graph_only = finite(self.formulas.add(Formula::Positive(expectation)));
        let top = match horizon {
            _ if is_timed => return Ok(graph_only),
            Horizon::Total => self.formulas.add(Formula::InfiniteTotal(expectation)),
            Horizon::Until(goal) => {
                let arrival = self.formulas.finally(goal, Window::default());
                let cheapest = optimum.opposite();
                let arrives = self.formulas.extreme(cheapest, Quantifier::AlmostSure, arrival);
                self.formulas.not(arrives)
            }
            _ => never,
        };
        Ok(Measure { top, method: Some(Method::Expectation(expectation)), ..graph_only })
    }

    /// With whether it only stands in for a bound in real time, which earns something in the same states.
    pub(super) fn horizon(&mut self, path: &'a Expr) -> Lowered<(Horizon, bool)> {
        let (letter, relation, bound) = match &path.kind {
            ExprKind::Name(name) if name == "C" => return Ok((Horizon::Total, false)),
            ExprKind::Chain(first, rest) if matches!(word(first), "C" | "I") && rest.len() == 1 => {
                (word(first), rest[0].0, &rest[0].1)
            }
            _ => return Ok((self.goal(path)?, false)),
        };
        let is_instant = match (letter, relation) {
            ("C", Operator::Compare(Comparison::AtMost | Comparison::Less)) => false,
            ("I", Operator::Compare(Comparison::Equal)) => true,
            _ => {
                return self.fail(
                    Code::BadProperty,
                    "this is no bound for a reward",
                    path.span,
                    "write `C<=k` or `I=k`",
                );
            }
        };
        let is_timed = self.kind == ModelKind::Ctmc;
        if is_timed && !self.time(bound)?.is_zero() {
            return Ok((if is_instant { Horizon::Later } else { Horizon::Total }, true));
        }
        let steps = if is_timed { 0 } else { self.steps(bound)? };
        let steps = steps.saturating_sub((relation == Operator::Compare(Comparison::Less)).into());
        Ok((if is_instant { Horizon::Instant(steps) } else { Horizon::Steps(steps) }, false))
    }

    fn goal(&mut self, path: &'a Expr) -> Lowered<Horizon> {
        let path = self.formula(path)?;
        match *self.formulas.get(path) {
            Formula::Until(hold, goal, window)
                if self.formulas.is_true(hold) && self.formulas.is_state(goal) && window == Window::default() =>
            {
                Ok(Horizon::Until(goal))
            }
            _ => Err(Halt::Skipped("rewards along a path formula other than `F`")),
        }
    }
}
