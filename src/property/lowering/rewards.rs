//! The expectations of `R` and `T`.

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::games::Sides;
use super::{Lowered, Lowering, Unchecked};
use crate::diagnostic::{Code, Problem, counted};
use crate::language::{Comparison, ModelKind, Type};
use crate::model::RewardsId;
use crate::property::formula::{Expectation, Formula, FormulaId, Formulas, Horizon, Measure, Method, Scale, Window};
use crate::property::shape::{Signed, is_co_safe};
use crate::solve::Quantifier;
use crate::source::Span;
use crate::syntax::ast::{self, Expr, ExprKind, Operator};

fn word(tree: &Expr) -> &str {
    if let ExprKind::Name(name) = &tree.kind { name } else { "" }
}

impl Formulas {
    pub(super) fn expectation(&mut self, sides: Sides, rewards: Option<RewardsId>, horizon: Horizon) -> Measure {
        let Sides { optimum, opponents } = sides;
        let over = |horizon: Horizon| Expectation { optimum, rewards, horizon };
        let exceeds = |horizon: Horizon, endlessly: bool| match opponents {
            Some(opponents) => Formula::ExpectationInGame { opponents, expectation: over(horizon), endlessly },
            None if endlessly => Formula::InfiniteTotal(over(horizon)),
            None => Formula::Positive(over(horizon)),
        };
        let positive = match horizon {
            // An average is above 0 just where the total is infinite, as a memoryless scheduler is best for both.
            Horizon::LongRun => exceeds(Horizon::Total, true),
            // To the graph, all times above 0 are alike.
            Horizon::UpToTime(_) => exceeds(Horizon::Total, false),
            Horizon::AtTime(_) => exceeds(Horizon::AtTime(self.add_time(BigRational::one())), false),
            _ => exceeds(horizon, false),
        };
        let top = match horizon {
            Horizon::Total | Horizon::TotalBefore(_) => self.add(exceeds(horizon, true)),
            Horizon::Until(goal) => {
                let arrival = self.finally(goal, Window::default());
                self.may_miss(sides, arrival)
            }
            Horizon::CoSafe(path) => self.may_miss(sides, path),
            Horizon::Steps(_) | Horizon::Instant(_) | Horizon::UpToTime(_) | Horizon::AtTime(_) | Horizon::LongRun => {
                self.truth(false)
            }
        };
        let is_computed = opponents.is_none() || horizon != Horizon::LongRun;
        let method = is_computed.then_some(Method::Expectation(over(horizon)));
        Measure { scale: Scale::UpToInfinity, positive: self.add(positive), top, method, opponents }
    }

    /// Whoever minimises the rewards cannot make sure of the path formula that ends them.
    fn may_miss(&mut self, sides: Sides, path: FormulaId) -> FormulaId {
        let arrives = self.optimal(Sides { optimum: sides.optimum.opposite(), ..sides }, Quantifier::AlmostSure, path);
        self.not(arrives)
    }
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
                let problem = Problem::new(Code::UnknownName, format!("there is no reward structure \"{name}\""));
                self.scope.problems.push(problem.at(span, "").maybe_help(list).suggest(name, names.flatten()));
                return Err(Unchecked::Failed);
            }
            Some(tree) => {
                let number = self.scope.constant_value(tree, Type::Int, "the number of a reward structure");
                number.and_then(|number| number.stored()).ok_or(Unchecked::Failed)?
            }
        };
        match usize::try_from(number) {
            Ok(number) if (1..=self.rewards.len()).contains(&number) => Ok(RewardsId::new(number - 1)),
            _ if self.rewards.is_empty() => Err(Unchecked::Skipped("a reward structure, which the model lacks")),
            _ => {
                let message =
                    format!("the model has {}, counted from 1", counted(self.rewards.len(), "reward structure"));
                self.fail(Code::BadProperty, &message, span, "")
            }
        }
    }

    pub(super) fn horizon(&mut self, operator: &'a ast::Measure) -> Lowered<Horizon> {
        let path = &operator.path;
        let (letter, relation, bound) = match &path.kind {
            _ if operator.keeps_total => return self.state_formula(path).map(Horizon::TotalBefore),
            ExprKind::Name(name) if name == "C" => return Ok(Horizon::Total),
            ExprKind::Name(name) if name == "S" || name == "LRA" => return Ok(Horizon::LongRun),
            ExprKind::Chain(first, rest) if matches!(word(first), "C" | "I") && rest.len() == 1 => {
                (word(first), rest[0].0, &rest[0].1)
            }
            _ => return self.goal(path),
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
        let steps = if self.kind == ModelKind::Ctmc {
            let time = self.time(bound)?;
            if !time.is_zero() {
                let time = self.formulas.add_time(time);
                return Ok(if is_instant { Horizon::AtTime(time) } else { Horizon::UpToTime(time) });
            }
            0
        } else {
            self.steps(bound)?
        };
        let steps = steps.saturating_sub((relation == Operator::Compare(Comparison::Less)).into());
        Ok(if is_instant { Horizon::Instant(steps) } else { Horizon::Steps(steps) })
    }

    fn goal(&mut self, tree: &'a Expr) -> Lowered<Horizon> {
        let path = self.formula(tree)?;
        match *self.formulas.get(path) {
            Formula::Until(hold, goal, window)
                if self.formulas.is_true(hold) && self.formulas.is_state(goal) && window == Window::default() =>
            {
                Ok(Horizon::Until(goal))
            }
            _ if is_co_safe(&self.formulas, Signed::new(&self.formulas, path, false)) => Ok(Horizon::CoSafe(path)),
            _ => self.fail(
                Code::BadProperty,
                "rewards are summed only along a co-safe formula, and this is not one",
                tree.span,
                "with its negations pushed inward, it may have `X`, `F` and `U`, but no unbounded `G`, `W` or `R`",
            ),
        }
    }
}
