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
    Expectation(Expectation),
    /// A conditional probability, as a quotient.
    Equal(QuantityId),
}

impl Method {
    /// The path formula of a probability, or the goal of an expectation.
    pub fn formula(self) -> Option<FormulaId> {
        match self {
            Self::Probability(_, formula) | Self::Expectation(Expectation { horizon: Horizon::Until(formula), .. }) => {
                Some(formula)
            }
            _ => None,
        }
    }

    pub fn optimum(self) -> Option<Optimum> {
        match self {
            Self::Probability(optimum, _) | Self::Expectation(Expectation { optimum, .. }) => Some(optimum),
            Self::Equal(_) => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Expectation {
    pub optimum: Optimum,
    /// `None` for time, which every step earns.
    pub rewards: Option<RewardsId>,
    pub horizon: Horizon,
}

/// Which of the rewards along a path count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Horizon {
    /// Those before a state formula holds. A path on which it never does earns infinitely much.
    Until(FormulaId),
    Total,
    /// Those of the first so many steps.
    Steps(u64),
    /// That of the state after so many steps.
    Instant(u64),
    /// That of the state after some real time above 0.
    Later,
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
