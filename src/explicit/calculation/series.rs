//! Questions that differ only in their step bound and their rewards share one model, and as far as they can one pass.

use itertools::Itertools;

use super::Calculation;
use crate::explicit::builder::{BuildRequest, Built, PhaseRequest, RewardColumn, TerminalValue, build};
use crate::numeric::{Bounds, Readout, solve_series};

impl Calculation<'_> {
    /// For a request of one bounded phase, after which all states are terminal. Solves it with each of some
    /// rewards and bounds in place of its own. If it is for a probability, they have no rewards either.
    ///
    /// For each, the bounds of the asked states, unless they are wide or it is cheaper by itself. The first is
    /// the one that matters now, and the rewards of the others need not be sound.
    pub fn solve_series(&self, wanted: &[(Option<RewardColumn>, u64)]) -> Vec<Option<Vec<Bounds>>> {
        let mut request = BuildRequest { may_split_steps: true, ..self.request_within(self.request.budget / 2) };
        request.rewards = self.companions(wanted.iter().filter_map(|&(column, _)| column).unique().collect());
        let readout = |&(column, steps): &(Option<RewardColumn>, u64)| {
            let column = column.map_or(Some(0), |column| request.rewards.iter().position(|&own| own == column))?;
            Some(Readout { column, steps })
        };
        let places = wanted.iter().map(readout).collect_vec();
        let readouts = places.iter().flatten().copied().collect_vec();
        request.phases[0].steps = readouts.iter().map(|readout| readout.steps).max();
        if !request.rewards.is_empty() {
            request.phases[1] = PhaseRequest { steps: None, terminal: &|_, _| TerminalValue::StateReward };
        }
        let built: Option<Built> = (readouts.len() > 1).then(|| build(&request).ok()).flatten();
        let Some(built) = built.filter(|built| built.shortfall.is_none()) else { return vec![None; wanted.len()] };
        let (phases, settings) = (&built.phases, self.settings(built.work));
        let mut found = solve_series(&phases[0], &phases[1].model, &built.asked, &readouts, &settings).into_iter();
        let is_narrow = |bounds: &Vec<Bounds>| bounds.iter().all(|own| own.spread() <= self.precision);
        places.iter().map(|place| place.and_then(|_| found.next()).filter(is_narrow)).collect()
    }

    /// The columns that are worth building together, of which the request's own come first. More rewards may tell more states apart.
    pub(super) fn companions(&self, columns: Vec<RewardColumn>) -> Vec<RewardColumn> {
        let merged = |rewards: &[RewardColumn]| {
            let request = BuildRequest { rewards: rewards.to_vec(), ..self.request_within(0) };
            request.reduction().most_merged(request.program)
        };
        let alone = self.most_merged();
        if alone <= merged(&columns) * columns.len() {
            return columns;
        }
        columns.into_iter().fold(Vec::new(), |mut kept, column| {
            kept.push(column);
            kept.truncate(kept.len() - usize::from(merged(&kept) < alone));
            kept
        })
    }
}
