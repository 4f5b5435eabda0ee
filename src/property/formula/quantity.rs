//! Numbers that a property speaks of, one for each state.

use super::FormulaId;
use crate::ids::id_type;
use crate::language::Optimum;
use crate::model::real::Real;
use crate::model::value::{Binary, Unary};
use crate::model::{Located, RewardsId};
use crate::property::interval::Interval;
use crate::source::Span;

id_type!(QuantityId);
id_type!(
    /// A point in real time. [`Formulas::time`](super::Formulas::time) has its value.
    TimeId
);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Quantity {
    Constant(Real),
    /// An int or a double over the variables.
    Plain(Located),
    Measured(Measure),
    Unary(Unary, QuantityId),
    Binary(Binary, QuantityId, QuantityId),
    /// `condition ? then : otherwise`
    Select(FormulaId, QuantityId, QuantityId),
    /// The same in every state.
    Filter(Filter, QuantityId),
}

impl Quantity {
    pub fn operands(&self) -> Vec<QuantityId> {
        match *self {
            Self::Constant(_) | Self::Plain(_) | Self::Measured(_) => Vec::new(),
            Self::Unary(_, operand) | Self::Filter(_, operand) => vec![operand],
            Self::Binary(_, left, right) | Self::Select(_, left, right) => vec![left, right],
        }
    }

    /// The state formulas that it reads itself.
    pub fn conditions(&self) -> Vec<FormulaId> {
        match self {
            Self::Measured(measure) => vec![measure.positive, measure.top],
            Self::Select(condition, ..) => vec![*condition],
            Self::Filter(filter, _) => vec![filter.states],
            _ => Vec::new(),
        }
    }
}

/// A probability or an expectation. The graph tells whether it is 0, at the top of its scale, or between.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Measure {
    pub scale: Scale,
    /// Where it is above 0.
    pub positive: FormulaId,
    /// Where it is at the top of its scale.
    pub top: FormulaId,
    /// How to compute it in between, if that can be done.
    pub method: Option<Method>,
    /// In a game, the states of those who seek the opposite of the method's optimum.
    pub opponents: Option<FormulaId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scale {
    UpToOne,
    UpToInfinity,
}

impl Scale {
    /// 0, what lies between, and the top.
    pub fn classes(self) -> [Interval; 3] {
        let top = if self == Self::UpToOne { 1.into() } else { Real::INFINITY };
        [0.into(), Interval::open(0.into(), top.clone()), top.into()]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Method {
    /// The best or worst probability of a path formula.
    Probability(Optimum, FormulaId),
    /// In a ctmc, the probability of one operator with a time bound.
    Timed(TimedUntil),
    /// The best or worst share of the time that is spent in some states, in the long run.
    LongRun(Optimum, FormulaId),
    Expectation(Expectation),
    /// A conditional probability, as a quotient.
    Equal(QuantityId),
}

impl Method {
    /// The same over other formulas. `replace` learns whether the value grows with the formula, or shrinks.
    pub fn with_formulas(self, mut replace: impl FnMut(FormulaId, bool) -> FormulaId) -> Self {
        match self {
            Self::Probability(optimum, path) => Self::Probability(optimum, replace(path, true)),
            Self::Timed(until) => Self::Timed(TimedUntil {
                hold: replace(until.hold, !until.negated),
                goal: replace(until.goal, !until.negated),
                early_goal: until.early_goal.map(|early| replace(early, !until.negated)),
                ..until
            }),
            Self::LongRun(optimum, states) => Self::LongRun(optimum, replace(states, true)),
            Self::Expectation(expectation) => Self::Expectation(expectation.with_goal(|goal| replace(goal, false))),
            Self::Equal(_) => self,
        }
    }

    pub fn formulas(self) -> Vec<FormulaId> {
        let mut formulas = Vec::new();
        self.with_formulas(|formula, _| {
            formulas.push(formula);
            formula
        });
        formulas
    }

    pub fn optimum(self) -> Option<Optimum> {
        match self {
            Self::Probability(optimum, _)
            | Self::LongRun(optimum, _)
            | Self::Expectation(Expectation { optimum, .. }) => Some(optimum),
            Self::Timed(_) | Self::Equal(_) => None,
        }
    }
}

/// `hold U[from, to] goal` over state formulas, in real time.
///
/// No step falls on `from` itself. So the state at that time must be one that the time before it allows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TimedUntil {
    pub hold: FormulaId,
    pub goal: FormulaId,
    /// `None` if the goal may hold at once. It is the time 0 only for `>0`.
    pub from: Option<TimeId>,
    /// Not before `from`. `None` if there is no deadline.
    pub to: Option<TimeId>,
    /// If given, `hold` is not needed before `from`, and this counts as the goal there.
    pub early_goal: Option<FormulaId>,
    /// Whether the probability is that of failing the until, as for `G`, `W` and `R`.
    pub negated: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Expectation {
    pub optimum: Optimum,
    /// `None` for time, of which every step takes some.
    pub rewards: Option<RewardsId>,
    pub horizon: Horizon,
}

impl Expectation {
    /// The same with another formula to end the horizon, if one does. The sooner that holds, the less is collected.
    pub fn with_goal(self, replace: impl FnOnce(FormulaId) -> FormulaId) -> Self {
        let horizon = match self.horizon {
            Horizon::Until(goal) => Horizon::Until(replace(goal)),
            Horizon::TotalBefore(goal) => Horizon::TotalBefore(replace(goal)),
            Horizon::CoSafe(path) => Horizon::CoSafe(replace(path)),
            Horizon::Total
            | Horizon::Steps(_)
            | Horizon::Instant(_)
            | Horizon::UpToTime(_)
            | Horizon::AtTime(_)
            | Horizon::LongRun => self.horizon,
        };
        Self { horizon, ..self }
    }
}

/// Which of the rewards along a path count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Horizon {
    /// `F`: those before a state formula holds. A path on which it never does has an infinite reward.
    Until(FormulaId),
    /// `Fc`: the same, but such a path keeps its total.
    TotalBefore(FormulaId),
    /// Those before a path is sure to satisfy a co-safe formula. Infinite if it never is.
    CoSafe(FormulaId),
    /// `C`
    Total,
    /// `C<=k`: those of the first so many steps.
    Steps(u64),
    /// `I=k`: that of the state after so many steps.
    Instant(u64),
    /// `C<=t` in a ctmc, for a time above 0.
    UpToTime(TimeId),
    /// `I=t` in a ctmc, for a time above 0.
    AtTime(TimeId),
    /// `S`: the average for each step or unit of time, in the long run.
    LongRun,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Filter {
    pub pick: Pick,
    pub states: FormulaId,
    pub span: Span,
}

/// What to make of the values in a filter's states.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pick {
    Least,
    Greatest,
    First,
    Only,
    Sum,
    Average,
}
