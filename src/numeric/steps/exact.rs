//! A phase of so many steps, in fractions.

use num_rational::BigRational;

use crate::numeric::budget::Budget;
use crate::numeric::model::PhaseModel;
use crate::numeric::solution::ExactValue;

/// Turns the values at the end of the phase into those at its start. `None` if the budget does not last.
/// The phase has no intermediate states.
pub fn rewind_exactly(
    phase: &PhaseModel<BigRational>,
    steps: u64,
    values: &mut [ExactValue],
    budget: Budget,
) -> Option<()> {
    for time in (0..steps).rev() {
        let step = |state: u32| (!budget.is_spent()).then(|| phase.model.exact_step(state, values));
        let earlier: Vec<ExactValue> = (0..phase.present(time)).map(step).collect::<Option<_>>()?;
        if values.starts_with(&earlier) {
            break;
        }
        values.iter_mut().zip(earlier).for_each(|(value, earlier)| *value = earlier);
    }
    Some(())
}
