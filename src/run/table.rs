//! The bounds of a quantity in single states, as plain data.

use std::sync::Arc;

use itertools::Itertools;

use super::state_array::StateArray;
use crate::check::numbers::Calculator;
use crate::diagnostic::Problem;
use crate::graph::{Set, Sets, Space, StateLookup};
use crate::numeric::Shortfall;
use crate::property::formula::QuantityId;
use crate::valuation::Valuation;

/// A lower and an upper bound, or `None` where the value may be NaN.
type BoundsInDoubles = Option<(f64, f64)>;

pub struct BoundsTable {
    /// The states whose value the qualitative analysis has not found.
    listed: StateArray,
    /// For each of those.
    entries: Vec<BoundsInDoubles>,
    /// For all other states.
    levels: Vec<(Arc<dyn StateLookup>, BoundsInDoubles)>,
}

impl BoundsTable {
    /// For `only` one state, or else for all. `None` if too many of them need a number of their own. Without
    /// `numbers`, it has only what the qualitative analysis finds.
    pub(super) fn solve<S: Space>(
        calculator: &mut Calculator<'_, '_, S>,
        quantity: QuantityId,
        only: Option<&Valuation>,
        numbers: bool,
    ) -> Result<Option<Self>, Problem> {
        let space = calculator.checker.space;
        let graph = space.graph();
        let wanted = only.map_or_else(|| graph.states().clone(), |state| space.state(state).intersect(graph.states()));
        calculator.refine_quantity(quantity, &wanted)?;
        let maybe = if numbers { calculator.checker.rough(quantity)?.intersect(&wanted) } else { graph.no_states() };
        if only.is_none() && graph.count_states(&maybe) > calculator.most_bounds(quantity).into() {
            return Ok(None);
        }
        let listed = StateArray::sorted(space.detach_states(&maybe).members(), space.program().variables.len());
        let entries = calculator.bounds_in(quantity, &listed.rows().map(<[i64]>::to_vec).collect_vec())?;
        if only.is_none() && calculator.shortfall == Some(Shortfall::TooManyStates) {
            return Ok(None);
        }
        let levels = calculator.checker.levels(quantity)?;
        let levels = levels.iter().map(|(value, level)| (space.detach_states(level), value.in_doubles())).collect();
        Ok(Some(Self { listed, entries, levels }))
    }

    /// The state must be reachable.
    pub fn at(&self, state: &[i64]) -> BoundsInDoubles {
        self.listed.position(state).map_or_else(|| self.of_level(state), |position| self.entries[position])
    }

    /// The entries of all reachable states. Both arrays are in ascending order, so none has to be searched.
    pub fn along(&self, reachable: &StateArray) -> impl Iterator<Item = BoundsInDoubles> {
        let mut listed = self.listed.rows().zip(&self.entries).peekable();
        let entry = move |state: &[i64]| match listed.next_if(|(next, _)| *next == state) {
            Some((_, &entry)) => entry,
            None => self.of_level(state),
        };
        reachable.rows().map(entry)
    }

    fn of_level(&self, state: &[i64]) -> BoundsInDoubles {
        self.levels.iter().find(|(level, _)| level.contains(state))?.1
    }
}
