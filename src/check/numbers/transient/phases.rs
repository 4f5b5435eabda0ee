//! Solves a time bound on its built model, backwards: first the window, and then the time before it.

use itertools::{Itertools, izip};
use num_rational::BigRational;

use crate::check::numbers::long_run::reward_rate;
use crate::explicit::builder::Built;
use crate::model::RewardsId;
use crate::numeric::transient::{self, Accrual, Expected, Transient};
use crate::numeric::{Bounds, Choice, PhaseModel, Scalar, Settings, SparseModel, unbounded};
use crate::property::formula::TimedUntil;

/// The most bounds that one pass works out, over all its times and states.
pub const MOST_BOUNDS: usize = 1 << 22;

/// What is measured, but for the times.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Rewards(Option<RewardsId>, Accrual),
    /// An until without its `from` and `to`, and its window if that opens later.
    Until(TimedUntil, Option<Window>),
}

/// For how long the goal counts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Window {
    Instant,
    Finite,
    Endless,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Times {
    /// Until the window opens, if it opens later, and else until the end.
    pub first: BigRational,
    /// The length of a later finite window, and else 0.
    pub window: BigRational,
}

/// One entry for each of the times. Progress is told of the last.
pub fn solve(built: &Built, subject: Subject, times: &[Times], settings: Settings<'_>) -> Vec<Expected> {
    let mut all = Phases { built, order: built.states.sorted(), settings }.solve(subject, times);
    all.iter_mut().for_each(|own| own.shortfall = own.shortfall.map(|cause| built.shortfall.unwrap_or(cause)));
    all
}

struct Phases<'a> {
    built: &'a Built,
    order: Vec<u32>,
    settings: Settings<'a>,
}

impl Phases<'_> {
    fn solve(&self, subject: Subject, times: &[Times]) -> Vec<Expected> {
        let model = &self.built.phases[0].model;
        let firsts = || times.iter().map(|own| own.first.clone()).collect_vec();
        let (accrual, amounts) = match subject {
            Subject::Rewards(rewards, accrual) => {
                let rate = |choice: Choice<'_, Bounds>| match (accrual, rewards) {
                    (Accrual::AtEnd, Some(_)) => *choice.reward,
                    _ => reward_rate(rewards, &choice),
                };
                (accrual, self.amounts(model, |state| model.choices(state).map(rate).next().unwrap_or(Bounds::BEYOND)))
            }
            Subject::Until(until, None) => (Accrual::AtEnd, self.at_deadline(model, until)),
            Subject::Until(until, Some(window)) => return self.with_window(until, window, times),
        };
        self.transient(model, &amounts, accrual, &firsts(), &self.built.asked, &self.settings)
    }

    fn with_window(&self, until: TimedUntil, window: Window, times: &[Times]) -> Vec<Expected> {
        let model = &self.built.phases[0].model;
        let maybe = (0..model.len()).filter(|&state| !model.is_terminal(state)).collect_vec();
        // The last time comes first, while the budget lasts.
        let lengths = times.iter().rev().map(|own| own.window.clone()).unique().collect_vec();
        let mut all = vec![None; times.len()];
        for lengths in lengths.chunks(1 + MOST_BOUNDS / (1 + maybe.len())) {
            for (length, opening) in izip!(lengths, self.at_opening(until, window, lengths, &maybe)) {
                let mut amounts = self.amounts(model, |_| Bounds::zero());
                izip!(&maybe, opening.bounds).for_each(|(&state, value)| amounts[state as usize] = value);
                let indices = times.iter().positions(|own| own.window == *length).collect_vec();
                let firsts = indices.iter().map(|&index| times[index].first.clone()).collect_vec();
                let is_told = indices.contains(&(times.len() - 1));
                let settings = if is_told { self.settings } else { Settings { on_progress: &|_| {}, ..self.settings } };
                let solved = self.transient(model, &amounts, Accrual::AtEnd, &firsts, &self.built.asked, &settings);
                for (index, Expected { bounds, shortfall }) in izip!(indices, solved) {
                    all[index] =
                        Some(Expected { bounds, shortfall: shortfall.map(|own| opening.shortfall.unwrap_or(own)) });
                }
            }
        }
        all.into_iter().flatten().collect()
    }

    /// For each length of the window, the values of some states when it opens.
    fn at_opening(&self, until: TimedUntil, window: Window, lengths: &[BigRational], states: &[u32]) -> Vec<Expected> {
        let Settings { precision, budget, .. } = self.settings;
        let settings = Settings {
            precision: precision / 4.0,
            budget: budget.part(budget.left() / 2),
            on_progress: &|_| {},
            ..self.settings
        };
        let read = |values: &[Bounds], shortfall| {
            vec![
                Expected { bounds: states.iter().map(|&state| values[state as usize]).collect(), shortfall };
                lengths.len()
            ]
        };
        let Some(PhaseModel { model, .. }) = self.built.phases.get(1) else {
            return read(&vec![settings.unknown(); self.order.len()], self.built.shortfall);
        };
        match window {
            Window::Instant => read(&self.at_deadline(model, until), None),
            Window::Finite => {
                self.transient(model, &self.at_deadline(model, until), Accrual::AtEnd, lengths, states, &settings)
            }
            Window::Endless => {
                let solution = unbounded::solve(model, states, &settings);
                read(&solution.values, solution.shortfall)
            }
        }
    }

    /// A run that has not ended by then has missed the goal.
    fn at_deadline(&self, model: &SparseModel, until: TimedUntil) -> Vec<Bounds> {
        self.amounts(model, |_| Bounds::exactly(until.negated.into()))
    }

    /// For each state, given those of the maybe states.
    fn amounts(&self, model: &SparseModel, of_maybe: impl Fn(u32) -> Bounds) -> Vec<Bounds> {
        let explored = (0..model.len()).map(|state| model.terminal_value(state).unwrap_or_else(|| of_maybe(state)));
        explored.pad_using(model.states() as usize, |_| self.settings.unknown()).collect()
    }

    fn transient(
        &self,
        model: &SparseModel,
        amounts: &[Bounds],
        accrual: Accrual,
        times: &[BigRational],
        asked: &[u32],
        settings: &Settings<'_>,
    ) -> Vec<Expected> {
        let order = self.order.iter().copied().filter(|&state| state < model.states()).collect_vec();
        transient::solve(Transient { model, order: &order, amounts, accrual, times, asked }, settings)
    }
}
