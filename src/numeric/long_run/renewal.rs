//! The gain of a chain as the reward between two visits of one state, over the time between them. Both are expected
//! rewards until a goal, so all methods for those apply, and none of them minds how fast a state is.

use super::component::{Component, Gain};
use crate::language::Optimum;
use crate::limits::spend;
use crate::numeric::{Bounds, Directions, Scalar, Settings, Shortfall, SparseModel, unbounded};

/// Narrows the gain, and says why it is still wide if it is.
pub fn solve(chain: &Component<'_>, reference: u32, gain: &mut Gain, settings: &Settings<'_>) -> Option<Shortfall> {
    let precision = settings.precision / 2.5;
    let settings =
        Settings { precision, ceiling: f64::INFINITY, wants_policy: false, on_progress: &|_| {}, ..*settings };
    let mut sums = Vec::new();
    for is_time in [true, false] {
        let solution = unbounded::solve(&until_return(chain, reference, is_time), &[reference], &settings);
        if solution.shortfall == Some(Shortfall::Budget) {
            return solution.shortfall;
        }
        sums.push(solution.values[reference as usize]);
    }
    gain.narrow(sums[1].over(&sums[0]));
    Some(Shortfall::Rounding).filter(|_| gain.bounds.spread() > 2.5 * precision)
}

/// The chain of jumps, with a last state that takes the place of the reference as a target.
fn until_return(chain: &Component<'_>, reference: u32, is_time: bool) -> SparseModel {
    let mut model = SparseModel::new(Directions::All(Optimum::Max));
    for (position, &state) in (0..).zip(chain.states) {
        for (_, choice) in chain.choices(position) {
            spend(2 + choice.targets.len() as u64 / 2);
            let rate = if is_time { Bounds::one() } else { (chain.reward)(state, &choice) };
            let target = |target: u32| Some(chain.positions[target as usize]).filter(|&own| own != reference);
            let branches = choice.branches().map(|(own, chance)| (target(own).unwrap_or(chain.len()), *chance));
            model.add_choice(rate.over(choice.exit_rate()), branches);
        }
        model.end_state();
    }
    model.add_terminal(Some(Bounds::zero()));
    model
}
