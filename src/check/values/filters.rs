//! Which states a filter takes, and what it makes of their values.

use num_bigint::{BigInt, BigUint};

use super::truth::Truth;
use crate::check::Checker;
use crate::diagnostic::{Code, Problem};
use crate::graph::{Set, Sets, Space, States, VariableRange};
use crate::limits::spend;
use crate::model::Variable;
use crate::model::real::Real;
use crate::model::value::Binary;
use crate::property::formula::{Filter, FormulaId, Pick};
use crate::property::interval::Interval;
use crate::source::Span;

/// Some states of which the same is known.
pub struct Member {
    pub value: Interval,
    pub count: BigUint,
    /// Whether they are known to pass the filter.
    pub is_certain: bool,
}

impl Pick {
    /// For `First` and `Only`, the members are the states that may be the one.
    pub(in crate::check) fn of(self, members: &[Member]) -> Interval {
        spend(16 * members.len() as u64);
        let hull = || Some(Interval::around(members.iter().map(|member| &member.value)));
        let extreme = |operation: Binary| {
            let certain = members.iter().filter(|member| member.is_certain).map(|member| member.value.clone());
            let Some(known) = certain.reduce(|all, value| all.binary(operation, &value)) else { return hull() };
            let others = members.iter().filter(|member| !member.is_certain);
            Some(others.fold(known, |all, member| all.hull(&all.binary(operation, &member.value))))
        };
        let sum = |value: &dyn Fn(&Member) -> Interval| {
            let share = |member: &Member| {
                let count = Real::Exact(BigInt::from(member.count.clone()).into());
                let all = value(member).binary(Binary::Multiply, &count.into());
                if member.is_certain { all } else { all.hull(&0.into()) }
            };
            members.iter().map(share).reduce(|sum, share| sum.binary(Binary::Add, &share))
        };
        let total = || sum(&|member| member.value.clone());
        let picked = match self {
            Self::Least => extreme(Binary::Min),
            Self::Greatest => extreme(Binary::Max),
            Self::Sum => total(),
            Self::Average if members.iter().all(|member| member.is_certain) => {
                total().zip(sum(&|_| 1.into())).map(|(total, count)| total.binary(Binary::Divide, &count))
            }
            Self::First | Self::Only | Self::Average => hull(),
        };
        picked.unwrap_or(Interval::Unknown)
    }
}

impl<S: Space> Checker<'_, S> {
    /// The states that pass a filter, of which there must be some.
    pub fn filtered(&mut self, states: FormulaId, span: Span) -> Result<Truth<States<S>>, Problem> {
        let states = Some(self.truth(states)?).filter(|states| !states.possibly.is_empty());
        states.ok_or_else(|| Problem::new(Code::BadFilter, "no reachable state passes this filter").at(span, ""))
    }

    /// The states whose values a filter looks at.
    pub(in crate::check) fn picked(&mut self, filter: Filter) -> Result<Truth<States<S>>, Problem> {
        let graph = self.graph();
        let states = self.filtered(filter.states, filter.span)?;
        match filter.pick {
            Pick::First => {
                let first = self.first(states.possibly.clone());
                let is_certain = first.meets(&states.surely);
                Ok(if is_certain { Truth { surely: first.clone(), possibly: first } } else { states })
            }
            Pick::Only if states.surely != graph.pick_state(&states.surely) => {
                let message = format!("this filter must select one state, not {}", graph.count_states(&states.surely));
                let help = "use `forall`, `exists`, `min`, `max` or `first`";
                Err(Problem::new(Code::BadFilter, message).at(filter.span, "").help(help))
            }
            _ => Ok(states),
        }
    }

    /// The first of some states in PRISM's order, which has the globals before all other variables.
    fn first(&self, mut states: States<S>) -> States<S> {
        let program = self.space.program();
        for variable in program.variable_ids().filter(|&id| program.variables[id].owner.is_none()) {
            let Variable { low, high, .. } = program.variables[variable];
            let up_to = |high: i64| [VariableRange { variable, low, high }];
            let mut least = low..high;
            while !least.is_empty() {
                let middle = least.start.saturating_add_unsigned(least.end.abs_diff(least.start) / 2);
                if self.space.any_inside(&states, &up_to(middle)) {
                    least.end = middle
                } else {
                    least.start = middle + 1
                }
            }
            states = self.space.inside(&states, &up_to(least.end));
        }
        self.space.state(&self.space.least(&states).unwrap_or_default())
    }
}
