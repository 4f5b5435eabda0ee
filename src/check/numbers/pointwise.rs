//! Evaluates quantities state by state, with numbers.

use itertools::{Itertools, izip};
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use super::{Calculator, Effort, narrowed};
use crate::check::values::{Member, Truth};
use crate::diagnostic::Problem;
use crate::graph::{Set, Sets, Space, States};
use crate::limits::{memory_allowance, spend};
use crate::model::eval::Evaluator;
use crate::model::real::Real;
use crate::numeric::{DEFAULT_PRECISION, Shortfall};
use crate::property::formula::{Measure, Method, Pick, Quantity, QuantityId};
use crate::property::interval::Interval;
use crate::valuation::Valuation;

/// The most states that get bounds of their own.
const MOST_ASKED: u64 = 5_000_000;
/// About what one of them takes, beside its variables.
const BYTES_FOR_ONE: u64 = 1_000;
/// The values of a measure are kept for a second use if there are no more than these.
const MOST_KEPT: usize = 100_000;

/// The values in the asked states of the quantities met so far.
type ValuesByQuantity = FxHashMap<QuantityId, Vec<Interval>>;

impl<S: Space> Calculator<'_, '_, S> {
    /// The members of a set, unless they are too many.
    pub fn listed(&mut self, states: &States<S>) -> Option<Vec<Valuation>> {
        let space = self.checker.space;
        let fitting = memory_allowance() / (BYTES_FOR_ONE + 16 * space.program().variables.len() as u64);
        if space.graph().count_states(states).to_u64().is_none_or(|count| count > MOST_ASKED.min(fitting)) {
            self.shortfall = Some(Shortfall::TooManyStates);
            return None;
        }
        Some(space.valuations(states, usize::MAX))
    }

    /// The least and the greatest value in some states.
    ///
    /// Arithmetic can cancel the digits of its operands, so they are worked out with more effort until the results are narrow.
    pub fn extremes(&mut self, id: QuantityId, states: &States<S>) -> Result<[Interval; 2], Problem> {
        let precision = self.precision.unwrap_or(DEFAULT_PRECISION);
        let is_measure = self.checker.formulas.as_measure(id).is_some();
        let mut extremes = self.extremes_at(id, states, Effort::Asked)?;
        for effort in [Effort::Exact, Effort::Utmost] {
            if is_measure || self.is_exhausted() || extremes.iter().all(|value| value.is_within(precision)) {
                break;
            }
            extremes = self.extremes_at(id, states, effort)?;
        }
        Ok(extremes)
    }

    /// The one fraction that is the value in some states, if there is one and it can be found within the budget.
    pub fn fraction(&mut self, id: QuantityId, states: &States<S>) -> Result<Option<Real>, Problem> {
        let values = Interval::around(&self.extremes_at(id, states, Effort::Exact)?);
        Ok(values.exact().filter(|value| value.exact().is_some()).cloned())
    }

    fn extremes_at(&mut self, id: QuantityId, states: &States<S>, effort: Effort) -> Result<[Interval; 2], Problem> {
        let members = self.members(id, &Truth { surely: states.clone(), possibly: states.clone() }, effort)?;
        Ok([Pick::Least, Pick::Greatest].map(|pick| pick.of(&members)))
    }

    pub fn values(&mut self, id: QuantityId, asked: &[Valuation]) -> Result<Vec<Interval>, Problem> {
        self.values_at(id, asked, Effort::Asked)
    }

    /// States of which the graph knows the value are only counted.
    fn members(&mut self, id: QuantityId, states: &Truth<States<S>>, effort: Effort) -> Result<Vec<Member>, Problem> {
        let space = self.checker.space;
        let levels = self.checker.levels(id)?;
        let exact: Vec<_> = levels.iter().filter(|(value, _)| value.exact().is_some()).cloned().collect();
        let wanted = self.checker.rough(id)?.intersect(&states.possibly);
        if self.checker.formulas.is_uniform(id) && !wanted.is_empty() {
            let value = self.values_at(id, &space.valuations(&wanted, 1), effort)?.remove(0);
            return Ok(self.checker.members(&vec![(value, wanted)], states));
        }
        if let Some(parts) = self.lumped_parts(id, &wanted)? {
            let asked = parts.iter().filter_map(|part| space.least(part)).collect_vec();
            let lumped = izip!(self.values_at(id, &asked, effort)?, parts).chain(exact).collect();
            return Ok(self.checker.members(&lumped, states));
        }
        let Some(asked) = self.listed(&wanted) else { return Ok(self.checker.members(&levels, states)) };
        let certain = space.detach_states(&states.surely);
        let member = |(state, value): (&Valuation, Interval)| Member {
            value,
            count: 1u8.into(),
            is_certain: certain.contains(state),
        };
        let listed = izip!(&asked, self.values_at(id, &asked, effort)?).map(member);
        Ok(self.checker.members(&exact, states).into_iter().chain(listed).collect())
    }

    pub(super) fn values_at(
        &mut self,
        id: QuantityId,
        asked: &[Valuation],
        effort: Effort,
    ) -> Result<Vec<Interval>, Problem> {
        self.evaluate(id, asked, effort, &mut ValuesByQuantity::default())
    }

    fn evaluate(
        &mut self,
        id: QuantityId,
        asked: &[Valuation],
        effort: Effort,
        known: &mut ValuesByQuantity,
    ) -> Result<Vec<Interval>, Problem> {
        if let Some(values) = known.get(&id).cloned().or_else(|| asked.is_empty().then(Vec::new)) {
            return Ok(values);
        }
        spend(16 * asked.len() as u64);
        let space = self.checker.space;
        let values = match *self.checker.formulas.quantity(id) {
            Quantity::Constant(ref value) => vec![value.clone().into(); asked.len()],
            Quantity::Plain(located) => {
                let [initial, deadlocks] = [space.initial(), space.deadlocks()].map(|set| space.detach_states(set));
                let value = |state: &Valuation| {
                    let mut evaluator = Evaluator::new(&self.checker.vocabulary.exprs, state);
                    evaluator.is_initial = initial.contains(state);
                    evaluator.is_deadlock = deadlocks.contains(state);
                    evaluator.value(located.expr).map_or(Interval::Unknown, |value| value.to_real().into())
                };
                asked.iter().map(value).collect()
            }
            Quantity::Measured(measure) => self.measured(id, measure, asked, effort)?,
            Quantity::Unary(operation, operand) => {
                self.evaluate(operand, asked, effort, known)?.iter().map(|value| value.unary(operation)).collect()
            }
            Quantity::Binary(operation, left, right) => {
                let operands =
                    izip!(self.evaluate(left, asked, effort, known)?, self.evaluate(right, asked, effort, known)?);
                operands.map(|(left, right)| left.binary(operation, &right)).collect()
            }
            Quantity::Select(condition, then, otherwise) => {
                let truth = self.checker.truth(condition)?;
                let [surely, possibly] = [&truth.surely, &truth.possibly].map(|states| space.detach_states(states));
                let arms = izip!(
                    asked,
                    self.evaluate(then, asked, effort, known)?,
                    self.evaluate(otherwise, asked, effort, known)?
                );
                let select = |(state, then, otherwise): (&Valuation, Interval, Interval)| match surely.contains(state) {
                    true => then,
                    false if possibly.contains(state) => then.hull(&otherwise),
                    false => otherwise,
                };
                arms.map(select).collect()
            }
            Quantity::Filter(filter, inner) => {
                let mut value = Interval::around(self.checker.levels(id)?.iter().map(|(value, _)| value));
                if value.exact().is_none() {
                    let picked = self.checker.picked(filter)?;
                    value = narrowed(&value, &filter.pick.of(&self.members(inner, &picked, effort)?))?;
                }
                vec![value; asked.len()]
            }
        };
        known.insert(id, values.clone());
        Ok(values)
    }

    fn measured(
        &mut self,
        id: QuantityId,
        measure: Measure,
        asked: &[Valuation],
        effort: Effort,
    ) -> Result<Vec<Interval>, Problem> {
        let space = self.checker.space;
        let levels = self
            .checker
            .levels(id)?
            .into_iter()
            .map(|(value, level)| (value, space.detach_states(&level)))
            .collect_vec();
        let mut kept = self.computed.remove(&id).unwrap_or_default();
        let so_far = |state: &Valuation| match kept.get(state) {
            Some((spent, value)) => (Some(*spent), value.clone()),
            None => {
                (None, Interval::around(levels.iter().find(|(_, level)| level.contains(state)).map(|(value, _)| value)))
            }
        };
        let (spent, mut values): (Vec<_>, Vec<_>) = asked.iter().map(so_far).unzip();
        let due = izip!(spent, &values)
            .positions(|(spent, value)| spent < Some(effort) && value.exact().is_none())
            .collect_vec();
        let states = due.iter().map(|&index| asked[index].clone()).collect_vec();
        let found = match measure.method {
            _ if states.is_empty() => None,
            Some(Method::Equal(other)) => Some(self.values_at(other, &states, effort)?),
            Some(_) if effort == Effort::Exact => self
                .fractions(measure, &states)?
                .map(|all| all.into_iter().map(|own| Real::Exact(own).into()).collect()),
            Some(_) => {
                self.bounds(id, measure, &states, effort)?.map(|all| all.into_iter().map(Interval::from).collect())
            }
            None => None,
        };
        for (&index, found) in izip!(&due, found.iter().flatten()) {
            values[index] = narrowed(&values[index], found)?;
        }
        if states.len() <= MOST_KEPT {
            kept.extend(izip!(states, due).map(|(state, index)| (state, (effort, values[index].clone()))));
        }
        self.computed.insert(id, kept);
        Ok(values)
    }
}
