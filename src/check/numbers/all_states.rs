//! Bounds for millions of states at once. Those of a single operator stay doubles, as fractions would cost more
//! than solving does.

use super::{Calculator, Effort};
use crate::diagnostic::{Code, Problem};
use crate::graph::Space;
use crate::limits::memory_allowance;
use crate::numeric::Bounds;
use crate::property::formula::{Measure, Method, Quantity, QuantityId};
use crate::property::interval::Interval;
use crate::valuation::Valuation;

/// More states than these would use up the budget for numbers before their bounds are narrow.
const MOST_STATES: u64 = 20_000_000;
/// About what a state takes in doubles and in fractions, beside its variables.
const BYTES_IN_DOUBLES: u64 = 300;
const BYTES_IN_FRACTIONS: u64 = 1_000;
const BYTES_FOR_A_VARIABLE: u64 = 32;

impl<S: Space> Calculator<'_, '_, S> {
    /// The operator that a quantity is, unless there is arithmetic around it.
    fn single_operator(&self, id: QuantityId) -> Option<(QuantityId, Measure)> {
        let Quantity::Measured(measure) = *self.checker.formulas.quantity(id) else { return None };
        if let Method::Equal(other) = measure.method? { self.single_operator(other) } else { Some((id, measure)) }
    }

    /// The most states that [`bounds_in`](Self::bounds_in) can be asked about.
    pub fn most_bounds(&self, id: QuantityId) -> u64 {
        let own = if self.single_operator(id).is_some() { BYTES_IN_DOUBLES } else { BYTES_IN_FRACTIONS };
        let variables = self.checker.space.program().variables.len() as u64;
        (memory_allowance() / (own + BYTES_FOR_A_VARIABLE * variables)).min(MOST_STATES)
    }

    /// A lower and an upper bound for each of some maybe states, or `None` where the value may be NaN.
    pub fn bounds_in(&mut self, id: QuantityId, asked: &[Valuation]) -> Result<Vec<Option<(f64, f64)>>, Problem> {
        let levels = self.checker.levels(id)?;
        let known = Interval::around(levels.iter().map(|(value, _)| value).filter(|value| value.exact().is_none()));
        let direct = self.single_operator(id).zip(known.in_doubles()).filter(|_| !asked.is_empty());
        let Some(((operator, measure), (least, most))) = direct else {
            return Ok(self.values(id, asked)?.iter().map(Interval::in_doubles).collect());
        };
        let Some(found) = self.bounds(operator, measure, asked, Effort::Asked)? else {
            return Ok(vec![Some((least, most)); asked.len()]);
        };
        let narrowed = |Bounds { low, high }: Bounds| {
            // One step outward, so that the shortest decimals of the bounds hold the value too.
            let (low, high) = if low < high { (low.next_down(), high.next_up()) } else { (low, high) };
            let (low, high) = (low.max(least), high.min(most));
            let contradiction = || Problem::new(Code::Internal, "a number contradicts the qualitative analysis");
            if low <= high { Ok(Some((low, high))) } else { Err(contradiction()) }
        };
        found.into_iter().map(narrowed).collect()
    }
}
