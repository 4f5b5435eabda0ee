//! Solves a question on a model that is listed already: a quotient, or one that several questions share.

use itertools::Itertools;
use num_rational::BigRational;

use super::{Calculated, Calculation};
use crate::explicit::builder::{BuildRequest, Built, Listed, RewardColumn, TerminalValue, build, has_wide_steps};
use crate::explicit::reductions::StateReduction;
use crate::numeric::{self, Budget};
use crate::valuation::Valuation;

impl Calculation<'_> {
    /// `asked` are states of the listed model, which must tell apart all that the request does. There is no strategy.
    pub fn solve_listed(&self, listed: &Listed, asked: &[u32]) -> Option<Calculated> {
        let (phases, asked) = listed.derive(&self.request, asked).filter(|_| !self.needs_strategy())?;
        let solution = numeric::solve(&phases, &asked, &self.settings(0));
        Some(Calculated::of(&phases[0].model, &asked, &solution))
    }

    /// The same in fractions, as [`Self::solve_exactly`].
    pub fn solve_listed_exactly(
        &self,
        listed: &Listed<BigRational>,
        asked: &[u32],
        budget: u64,
    ) -> Option<Vec<BigRational>> {
        let (phases, asked) = listed.derive(&self.request, asked)?;
        let values = numeric::solve_exactly(&phases, Budget::new(budget))?;
        asked.iter().map(|&state| values[state as usize].clone()).collect()
    }
}

/// The whole model, for the questions that ask about the same states and allow the same reduction.
#[derive(Default)]
pub struct WholeModel {
    /// With the asked states, and their numbers.
    built: Option<(StateReduction, Listed, Vec<Valuation>, Vec<u32>)>,
    was_tried: bool,
}

impl Calculation<'_> {
    /// If there is no shared model yet and that `is_worthwhile`, builds it with the `columns` of later questions too.
    /// Their rewards need not be sound. `None` if the shared model does not suit this question.
    pub fn solve_shared(
        &self,
        shared: &mut WholeModel,
        columns: impl Iterator<Item = RewardColumn>,
        is_worthwhile: impl FnOnce() -> bool,
    ) -> Option<Calculated> {
        let own = self.request_within(self.request.budget / 2);
        let mut whole = BuildRequest {
            observed: own.observed.clone(),
            ..BuildRequest::new(own.program, own.asked, &|_, _| TerminalValue::Maybe)
        };
        if !shared.was_tried && !has_wide_steps(own.program) && is_worthwhile() {
            shared.was_tried = true;
            let columns = own.rewards.iter().copied().chain(columns).map(RewardColumn::listed).unique();
            (whole.rewards, whole.memory, whole.budget) =
                (self.companions(columns.collect()), own.memory / 2, own.budget);
            let Built { mut phases, asked, states, .. } =
                build(&whole).ok().filter(|built| built.shortfall.is_none())?;
            let listed = Listed { model: phases.pop()?.model, columns: whole.rewards.clone(), states };
            shared.built = Some((whole.reduction(), listed, own.asked.to_vec(), asked));
        }
        let (reduction, listed, states, asked) = shared.built.as_ref()?;
        whole.rewards.clone_from(&listed.columns);
        let is_as_small = || self.most_merged() <= reduction.most_merged(own.program) * 2u8;
        (states == own.asked && whole.reduction() == *reduction && is_as_small())
            .then(|| self.solve_listed(listed, asked))?
    }
}
