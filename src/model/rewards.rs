//! Reward structures as conditions on states: where they pay something, and where they are at fault.

use std::cmp::Ordering;

use itertools::Itertools;

use super::eval::Evaluator;
use super::expr::{ExprId, Exprs};
use super::real::Real;
use super::step::in_state;
use super::value::{Binary, Unary, Value};
use super::{Command, Located, Program, Reward, RewardsId};
use crate::diagnostic::{Code, Problem, shortened};
use crate::language::{Comparison, ModelKind};
use crate::source::Span;

/// What a reward is paid for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum RewardTarget<'p> {
    State,
    /// `None` for `[]`.
    Action(Option<&'p str>),
}

impl Reward {
    fn target(&self) -> RewardTarget<'_> {
        self.action.as_ref().map_or(RewardTarget::State, |action| RewardTarget::Action(action.as_deref()))
    }
}

/// Adds conditions to a copy of a program's expressions.
struct ConditionBuilder<'p> {
    program: &'p Program,
    exprs: Exprs,
}

impl ConditionBuilder<'_> {
    fn join(&mut self, operation: Binary, parts: Vec<ExprId>) -> ExprId {
        let joined =
            parts.into_iter().tree_reduce(|left, right| self.exprs.binary(operation, left, right, Span::default()));
        joined.unwrap_or_else(|| self.exprs.literal(Value::Bool(operation == Binary::And)))
    }

    fn compare(&mut self, value: ExprId, relation: Comparison, bound: Real) -> ExprId {
        let bound = self.exprs.literal(Value::Real(bound));
        self.exprs.binary(Binary::Compare(relation), value, bound, Span::default())
    }

    fn is_enabled(&mut self, command: &Command) -> ExprId {
        if self.program.kind != ModelKind::Ctmc {
            return command.guard.expr;
        }
        let rates = command.weights().map(|rate| self.compare(rate, Comparison::Greater, 0.into())).collect();
        let has_rate = self.join(Binary::Or, rates);
        self.join(Binary::And, vec![command.guard.expr, has_rate])
    }

    fn occurs(&mut self, target: RewardTarget<'_>) -> ExprId {
        let program = self.program;
        let RewardTarget::Action(action) = target else { return self.exprs.literal(Value::Bool(true)) };
        let mut ready = Vec::new();
        for of_move in program.moves.iter().filter(|of_move| of_move.action.as_deref() == action) {
            let mut parts = Vec::new();
            for part in &of_move.parts {
                let enabled = part.iter().map(|&id| self.is_enabled(&program.commands[id])).collect();
                parts.push(self.join(Binary::Or, enabled));
            }
            ready.push(self.join(Binary::And, parts));
        }
        self.join(Binary::Or, ready)
    }
}

/// For each target of a structure, where it occurs and `test` holds of the value of an item that applies.
/// The conditions belong to the vocabulary that comes with them.
fn conditions(
    program: &Program,
    rewards: RewardsId,
    test: impl Fn(&mut ConditionBuilder<'_>, ExprId) -> ExprId,
) -> (Program, Vec<(RewardTarget<'_>, Located)>) {
    let mut vocabulary = program.vocabulary();
    let mut builder = ConditionBuilder { program, exprs: std::mem::take(&mut vocabulary.exprs) };
    let items = &program.rewards[rewards].items;
    let condition = |first: &'_ Reward| {
        let own = items.iter().filter(|item| item.target() == first.target());
        let passing = own.map(|item| {
            let tested = test(&mut builder, item.value);
            builder.join(Binary::And, vec![item.guard, tested])
        });
        let passing = passing.collect();
        // An item that is undefined where its action cannot happen is excused by the order of these.
        let parts = vec![builder.join(Binary::Or, passing), builder.occurs(first.target())];
        Located { expr: builder.join(Binary::And, parts), span: first.span }
    };
    let firsts = items.iter().unique_by(|item| item.target());
    let conditions = firsts.clone().map(Reward::target).zip(firsts.map(condition)).collect();
    (Program { exprs: builder.exprs, ..vocabulary }, conditions)
}

/// Where each target is paid something, in a structure without faults.
pub fn reward_targets(program: &Program, rewards: RewardsId) -> (Program, Vec<(RewardTarget<'_>, Located)>) {
    conditions(program, rewards, |builder, value| builder.compare(value, Comparison::Greater, 0.into()))
}

/// Where each target has a fault: these conditions hold there, or are undefined.
pub fn suspects(program: &Program, rewards: RewardsId) -> (Program, Vec<(RewardTarget<'_>, Located)>) {
    conditions(program, rewards, |builder, value| {
        let limits = [(Comparison::AtLeast, 0.into()), (Comparison::Less, Real::INFINITY)];
        let within = limits.into_iter().map(|(relation, bound)| builder.compare(value, relation, bound)).collect();
        let is_sound = builder.join(Binary::And, within);
        builder.exprs.unary(Unary::Not, is_sound, Span::default())
    })
}

/// Words the fault of a target in a state.
pub fn fault(program: &Program, rewards: RewardsId, target: RewardTarget<'_>, state: &[i64]) -> Problem {
    let check = |item: &Reward| {
        let mut evaluator = Evaluator::new(&program.exprs, state);
        let mut value = |expr: ExprId| evaluator.value(expr).map_err(|undefined| undefined.problem(item.span));
        if !value(item.guard)?.is_true() {
            return Ok(());
        }
        let reward = value(item.value)?.to_real();
        if reward.is_finite() && reward.sign().is_some_and(Ordering::is_ge) {
            return Ok(());
        }
        let shown = shortened(&reward.to_string(), 40);
        let applying = item.summands.iter().filter(|guard| value(guard.expr).is_ok_and(|holds| holds.is_true()));
        let problem = match applying.map(|guard| guard.span).collect_vec()[..] {
            [] => Problem::new(Code::BadReward, format!("this reward is {shown}")).at(item.span, ""),
            [only] => Problem::new(Code::BadReward, format!("this reward is {shown}")).at(only, ""),
            ref spans => {
                let problem = Problem::new(Code::BadReward, format!("these rewards sum to {shown}"));
                spans.iter().take(6).fold(problem, |problem, &span| problem.at(span, ""))
            }
        };
        Err(problem.help("the rewards of a state, and those of an action, must have a finite sum that is not negative"))
    };
    let mut items = program.rewards[rewards].items.iter().filter(|item| item.target() == target);
    let Some((item, mut problem)) = items.find_map(|item| Some((item, check(item).err()?))) else {
        return Problem::new(Code::Internal, "the engine reports a faulty reward that the interpreter does not find");
    };
    problem.message += &in_state(program, [item.guard, item.value], state);
    problem
}
