//! Evaluates quantities as far as the graph tells, for all states at once.

use indexmap::IndexMap;
use itertools::iproduct;
use rustc_hash::FxBuildHasher;

use super::filters::Member;
use super::truth::Truth;
use crate::check::Checker;
use crate::diagnostic::{Code, Problem};
use crate::graph::{Set, Sets, Space, States};
use crate::language::Type;
use crate::limits::spend;
use crate::model::Located;
use crate::model::expr::{ExprId, Node};
use crate::property::formula::{Compared, FormulaId, Measure, Quantity, QuantityId};
use crate::property::interval::Interval;
use crate::source::Span;

/// The most pairs of values that one operation combines.
const MOST_PAIRS: usize = 1_000_000;

/// Each thing that is known of a quantity, with the states in which it is. The sets are disjoint, and none is empty.
pub type Levels<S> = Vec<(Interval, States<S>)>;

fn merged<S: Set>(levels: impl IntoIterator<Item = (Interval, S)>) -> Vec<(Interval, S)> {
    let mut distinct: IndexMap<Interval, S, FxBuildHasher> = IndexMap::default();
    for (value, states) in levels.into_iter().filter(|(_, states)| !states.is_empty()) {
        distinct.entry(value).and_modify(|known| known.add(&states)).or_insert(states);
    }
    distinct.into_iter().collect()
}

/// The values that occur together, with the states where they do.
fn pairs<'l, S: Set>(
    left: &'l [(Interval, S)],
    right: &'l [(Interval, S)],
) -> impl Iterator<Item = (&'l Interval, &'l Interval, S)> {
    let all = iproduct!(left, right).inspect(|_| spend(4));
    all.filter(|(one, other)| one.1.meets(&other.1)).map(|(one, other)| (&one.0, &other.0, one.1.intersect(&other.1)))
}

fn combined<S: Set>(
    left: &[(Interval, S)],
    right: &[(Interval, S)],
    combine: impl Fn(&Interval, &Interval) -> Interval,
) -> Result<Vec<(Interval, S)>, Problem> {
    if left.len().saturating_mul(right.len()) > MOST_PAIRS {
        let message = format!("this property combines more than {MOST_PAIRS} pairs of values");
        return Err(Problem::new(Code::TooLarge, message));
    }
    Ok(merged(pairs(left, right).map(|(one, other, states)| (combine(one, other), states))))
}

fn selected<S: Set>(
    condition: &Truth<S>,
    then: &[(Interval, S)],
    otherwise: &[(Interval, S)],
) -> Result<Vec<(Interval, S)>, Problem> {
    let within = |levels: &[(Interval, S)], keep: &dyn Fn(&S) -> S| {
        merged(levels.iter().map(|(value, states)| (value.clone(), keep(states))))
    };
    let undecided = condition.undecided();
    let either = combined(&within(then, &|states| states.intersect(&undecided)), otherwise, Interval::hull)?;
    let then = within(then, &|states| states.intersect(&condition.surely));
    let otherwise = within(otherwise, &|states| states.minus(&condition.possibly));
    Ok(merged(otherwise.into_iter().chain(either).chain(then)))
}

impl<S: Space> Checker<'_, S> {
    pub fn truth(&mut self, id: FormulaId) -> Result<Truth<States<S>>, Problem> {
        let [surely, possibly] = self.formulas.approximations(id);
        Ok(Truth { surely: self.states(surely)?, possibly: self.states(possibly)? })
    }

    /// The states in which a comparison is known to have this outcome.
    pub(in crate::check) fn comparing(
        &mut self,
        compared @ (left, relation, right): Compared,
        outcome: bool,
    ) -> Result<States<S>, Problem> {
        let left = self.levels(left)?;
        let right = self.levels(right)?;
        let graph = self.graph();
        let related = |(bound, states): &(Interval, States<S>)| {
            spend(left.len() as u64);
            let accepted = left.iter().filter(|(value, _)| value.compare(relation, bound) == Some(outcome));
            graph.union_of(accepted.map(|(_, level)| level)).intersect(states)
        };
        let settled = self.settled.get(&(compared, outcome)).cloned().unwrap_or_else(|| graph.no_states());
        Ok(right.iter().fold(settled, |all, level| all.union(&related(level))))
    }

    pub fn levels(&mut self, id: QuantityId) -> Result<Levels<S>, Problem> {
        if let Some(known) = self.known_levels.get(&id) {
            return Ok(known.clone());
        }
        let levels = match *self.formulas.quantity(id) {
            Quantity::Constant(ref value) => self.everywhere(value.clone().into()),
            Quantity::Plain(Located { expr, span }) => self.plain_levels(expr, span)?,
            Quantity::Measured(measure) => self.classes(measure)?,
            Quantity::Unary(operation, operand) => {
                merged(self.levels(operand)?.into_iter().map(|(value, states)| (value.unary(operation), states)))
            }
            Quantity::Binary(operation, left, right) => {
                combined(&self.levels(left)?, &self.levels(right)?, |one, other| one.binary(operation, other))?
            }
            Quantity::Select(condition, then, otherwise) => {
                selected(&self.truth(condition)?, &self.levels(then)?, &self.levels(otherwise)?)?
            }
            Quantity::Filter(filter, inner) => {
                let levels = self.levels(inner)?;
                let picked = self.picked(filter)?;
                self.everywhere(filter.pick.of(&self.members(&levels, &picked)))
            }
        };
        self.known_levels.insert(id, levels.clone());
        Ok(levels)
    }

    /// What is known of a quantity in some states, level by level.
    pub fn values_in(&mut self, id: QuantityId, states: &States<S>) -> Result<Vec<Interval>, Problem> {
        Ok(self.levels(id)?.into_iter().filter(|(_, level)| level.meets(states)).map(|(value, _)| value).collect())
    }

    /// The states in which the value of a quantity is not known.
    pub fn rough(&mut self, id: QuantityId) -> Result<States<S>, Problem> {
        let levels = self.levels(id)?;
        Ok(self.graph().union_of(levels.iter().filter(|(value, _)| value.exact().is_none()).map(|(_, level)| level)))
    }

    fn everywhere(&self, value: Interval) -> Levels<S> {
        vec![(value, self.graph().states().clone())]
    }

    /// 1 where a state formula holds, and 0 elsewhere.
    pub fn indicator(&mut self, id: FormulaId) -> Result<Levels<S>, Problem> {
        selected(&self.truth(id)?, &self.everywhere(1.into()), &self.everywhere(0.into()))
    }

    fn classes(&mut self, measure: Measure) -> Result<Levels<S>, Problem> {
        let [zero, between, top] = measure.scale.classes().map(|class| self.everywhere(class));
        let above_zero = selected(&self.truth(measure.top)?, &top, &between)?;
        selected(&self.truth(measure.positive)?, &above_zero, &zero)
    }

    /// The engines list the values of ints only, so a double is worked out from the ints in it.
    fn plain_levels(&self, expr: ExprId, span: Span) -> Result<Levels<S>, Problem> {
        let exprs = &self.vocabulary.exprs;
        spend(1);
        match *exprs.node(expr) {
            Node::Literal(ref value) => Ok(self.everywhere(value.to_real().into())),
            Node::Unary(operation, operand) if exprs.type_of(expr) == Type::Double => {
                let operand = self.plain_levels(operand, span)?;
                Ok(operand.into_iter().map(|(value, states)| (value.unary(operation), states)).collect())
            }
            Node::Binary(operation, left, right) if exprs.type_of(expr) == Type::Double => {
                let apply = |one: &Interval, other: &Interval| one.binary(operation, other);
                combined(&self.plain_levels(left, span)?, &self.plain_levels(right, span)?, apply)
            }
            Node::Conditional(condition, then, otherwise) if exprs.type_of(expr) == Type::Double => {
                let holds = self.atom(Located { expr: condition, span })?;
                let condition = Truth { surely: holds.clone(), possibly: holds };
                selected(&condition, &self.plain_levels(then, span)?, &self.plain_levels(otherwise, span)?)
            }
            _ => {
                let values = self.values(Located { expr, span })?;
                Ok(values.into_iter().map(|(value, states)| (value.into(), states)).collect())
            }
        }
    }

    /// The values in the states of a filter.
    pub(in crate::check) fn members(&self, levels: &Levels<S>, states: &Truth<States<S>>) -> Vec<Member> {
        let mut members = Vec::new();
        for (part, is_certain) in [(&states.surely, true), (&states.undecided(), false)] {
            for (value, level) in levels.iter().filter(|(_, level)| level.meets(part)) {
                let count = self.graph().count_states(&level.intersect(part));
                members.push(Member { value: value.clone(), count, is_certain });
            }
        }
        members
    }
}
