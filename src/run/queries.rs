//! Puts the outcome of one property or objective into its answer.

use itertools::Itertools;

use super::job::{Job, Task};
use super::wording;
use crate::check::Checker;
use crate::check::values::Truth;
use crate::diagnostic::Problem;
use crate::evidence::describe::briefly;
use crate::graph::{Set, Sets, Space, States};
use crate::limits::{Phase, enter};
use crate::model::real::Real;
use crate::property::formula::{FormulaId, Query};
use crate::property::interval::Interval;
use crate::report::{Answer, PrintedRow};

const PRINTED_BY_DEFAULT: usize = 20;

pub struct Respondent<'r, 'a, S: Space> {
    pub job: &'r Job,
    pub task: &'r Task,
    pub checker: &'r mut Checker<'a, S>,
    pub answer: &'r mut Answer,
}

impl<S: Space> Respondent<'_, '_, S> {
    pub fn query(&mut self, query: &Query) -> Result<(), Problem> {
        let states = match *query {
            Query::Verdict(formula) => {
                self.verdict(formula)?;
                self.checker.space.initial().clone()
            }
            Query::Value(_) => self.checker.space.initial().clone(),
            Query::Range(_, states, span) => self.checker.filtered(states, span)?.possibly,
            Query::Print { ref query, states, span, all } => {
                let states = self.checker.filtered(states, span)?.surely;
                self.answer.printed = Some(self.rows(query, &states, all)?.into());
                return self.query(query);
            }
            Query::Skipped(_) => return Ok(()),
        };
        let Some(quantity) = self.task.subject else { return Ok(()) };
        let values = self.checker.values_in(quantity, &states)?;
        let is_verdict = matches!(query, Query::Verdict(_));
        let value = wording::values(&values);
        if !is_verdict {
            self.answer.headline = format!("{} is {value}", self.task.question);
        }
        self.answer.value = (!is_verdict || self.task.aim.is_some()).then_some(value);
        self.answer.is_exact = values.iter().all(|value| value.exact().is_some());
        let hull = Interval::around(&values);
        if self.job.shown_quantity(self.task).is_some() {
            self.answer.number = self.job.number(self.task, &hull);
        }
        if let Some(fraction) = hull.exact().and_then(Real::exact).filter(|_| self.job.options.exact) {
            self.answer.set_fraction(fraction.to_string());
        }
        Ok(())
    }

    fn verdict(&mut self, formula: FormulaId) -> Result<(), Problem> {
        let Self { job, task, .. } = *self;
        let space = self.checker.space;
        let options = job.options;
        let truth =
            if options.initial_only { self.checker.initial_truth(formula)? } else { self.checker.truth(formula)? };
        enter(Phase::Reporting);
        let undecided = truth.undecided();
        let Truth { surely: winning, possibly } = truth;
        let failing = space.initial().minus(&possibly);
        let answer = &mut *self.answer;
        if failing.is_empty() && undecided.meets(space.initial()) {
            answer.skip(job.why_undecided(task));
            return Ok(());
        }
        let count = |states: &States<S>| space.graph().count_states(states).to_string();
        answer.holds = Some(failing.is_empty());
        answer.winning_initial =
            (!undecided.meets(space.initial())).then(|| count(&space.initial().intersect(&winning)));
        if options.describe || options.dot || options.detach {
            answer.headline = wording::verdict(space, task, options, &failing);
        }
        if options.initial_only || !undecided.is_empty() {
            return Ok(());
        }
        answer.winning = Some(count(&winning));
        answer.listed = options.list.map(|limit| space.valuations(&winning, limit).into());
        // A table of many answers has no room for regions.
        let is_partial = !winning.is_empty() && winning != *space.graph().states();
        if options.describe && is_partial && job.tasks.get(1).is_none_or(|second| second.valuation > 0) {
            answer.region = Some(briefly(space, &winning));
        }
        Ok(())
    }

    /// What `filter(print, …)` lists.
    fn rows(&mut self, query: &Query, states: &States<S>, all: bool) -> Result<Vec<PrintedRow>, Problem> {
        let (levels, is_verdict) = match *query {
            Query::Verdict(formula) => (self.checker.indicator(formula)?, true),
            Query::Value(quantity) | Query::Range(quantity, ..) => (self.checker.levels(quantity)?, false),
            Query::Print { ref query, .. } => return self.rows(query, states, all),
            Query::Skipped(_) => return Ok(Vec::new()),
        };
        let space = self.checker.space;
        let limit = self.job.options.list.unwrap_or(PRINTED_BY_DEFAULT);
        let zero = Interval::from(0);
        let rows = levels.iter().filter(|(value, _)| all || *value != zero).flat_map(|(value, level)| {
            let text = match value.exact() {
                _ if !is_verdict => wording::values(std::slice::from_ref(value)),
                Some(_) => (*value != zero).to_string(),
                None => "undecided".to_owned(),
            };
            space.valuations(&level.intersect(states), limit).into_iter().map(move |state| (state, text.clone()))
        });
        Ok(rows.sorted().take(limit).map(|(state, value)| PrintedRow { state, value, number: None }).collect())
    }
}
