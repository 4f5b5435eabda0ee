//! Lets the questions of a job that need most of the model explore it once.

use itertools::Itertools;

use super::reachability::Reachability;
use super::series::column;
use super::{Calculator, Effort};
use crate::explicit::Calculated;
use crate::graph::{Sets, Space, States};
use crate::property::formula::{Measure, Method, QuantityId};
use crate::valuation::Valuation;

/// With fewer questions, each is faster by itself.
const LEAST_QUESTIONS: usize = 3;
/// A model with more states is not kept.
const MOST_STATES: u64 = 20_000_000;

impl<S: Space> Calculator<'_, '_, S> {
    /// `None` if the question is better off by itself.
    pub(super) fn shared_bounds(
        &mut self,
        name: Option<QuantityId>,
        measure: Measure,
        problem: &Reachability<States<S>>,
        asked: &[Valuation],
        effort: Effort,
    ) -> Option<Calculated> {
        let methods = self.checker.formulas.measures().filter_map(|(_, measure)| measure.method).unique();
        let columns = methods.filter_map(|method| match method {
            Method::Probability(..) => Some(None),
            Method::Expectation(expectation) => Some(Some(column(expectation))),
            Method::Timed(_) | Method::LongRun(..) | Method::Equal(_) => None,
        });
        let columns = Some(columns.collect_vec()).filter(|all| all.len() >= LEAST_QUESTIONS)?;
        let states = self.checker.graph().count_states(self.checker.graph().states());
        let is_worthwhile = || states <= MOST_STATES.into() && self.reaches_more(problem, asked, &(&states / 2u8));
        let columns = columns.into_iter().flatten();
        self.ask_about(name, measure, problem, asked, effort, |calculation| {
            calculation.solve_shared(&mut self.shared.model.borrow_mut(), columns, is_worthwhile)
        })
    }
}
