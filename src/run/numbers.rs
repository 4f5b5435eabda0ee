//! The numeric pass at a question that the qualitative analysis leaves undecided.

use std::sync::Arc;

use itertools::{Itertools, izip};
use num_bigint::BigUint;

use super::evidence::export_strategy;
use super::job::{Job, Task, Work};
use super::queries::Respondent;
use crate::check::numbers::Calculator;
use crate::check::{Checker, Controller};
use crate::diagnostic::{Code, Problem};
use crate::evidence::ClosedLoop;
use crate::evidence::guide::Guide;
use crate::graph::{Set, Sets, Space, States};
use crate::language::Optimum;
use crate::numeric::DEFAULT_PRECISION;
use crate::property::formula::{Horizon, Method, QuantityId, Query};
use crate::property::interval::Interval;
use crate::report::{Answer, Files, Number};

/// In a model of no more states, numbers are computed for all of them, and not just for those that the answer needs.
const FEW_STATES: u32 = 100_000;

impl Job {
    pub fn allows_numbers(&self) -> bool {
        !self.options.graph_only && !self.program.is_parametric()
    }

    /// The quantity whose bounds go with the answer.
    pub fn shown_quantity(&self, task: &Task) -> Option<QuantityId> {
        task.subject.filter(|&quantity| self.allows_numbers() && self.formulas.is_computable(quantity))
    }

    /// Whether a strategy for the task is one that achieves its number.
    pub fn is_optimised(&self, task: &Task) -> bool {
        let method = self.shown_quantity(task).and(self.measure(task)).and_then(|(_, measure)| measure.method);
        match method {
            Some(Method::Probability(..) | Method::LongRun(..)) => true,
            Some(Method::Expectation(own)) => !matches!(own.horizon, Horizon::UpToTime(_) | Horizon::AtTime(_)),
            Some(Method::Timed(_) | Method::Equal(_)) | None => false,
        }
    }

    pub fn number(&self, task: &Task, value: &Interval) -> Option<Number> {
        let (low, high) = value.in_doubles()?;
        let precision = self.options.precision.unwrap_or(DEFAULT_PRECISION);
        let optimum = self.measure(task).and_then(|(_, measure)| measure.method?.optimum());
        let label = match optimum.filter(|_| task.aim.is_some() && !self.program.is_chain()) {
            Some(Optimum::Max) => "at best",
            Some(Optimum::Min) => "at worst",
            None if task.aim.is_some() => "chance",
            None => "value",
        };
        Some(Number::new(low, high, precision, label))
    }

    /// Puts into an answer what is known of the least and the greatest value in the states that it is about.
    pub fn show(&self, task: &Task, answer: &mut Answer, [least, greatest]: &[Interval; 2]) {
        match self.number(task, least).zip(self.number(task, greatest)) {
            Some((least, greatest)) if least == greatest => answer.set_number(least),
            Some((least, greatest)) => answer.set_range([least, greatest]),
            None => {}
        }
    }

    pub fn is_small(states: &BigUint) -> bool {
        *states <= FEW_STATES.into()
    }
}

/// The states whose verdict is worth numbers. `holds` is what the graph has said.
fn focus<S: Space>(job: &Job, space: &S, holds: Option<bool>) -> States<S> {
    let graph = space.graph();
    let options = job.options;
    let is_cheap = !options.initial_only && Job::is_small(&graph.count_states(graph.states()));
    if is_cheap || options.list.is_some() || options.export_winning || options.dot {
        graph.states().clone()
    } else if holds.is_none() {
        space.initial().clone()
    } else {
        graph.no_states()
    }
}

/// Whether numbers can add to the answer that the graph has given.
pub fn are_wanted<S: Space>(
    job: &Job,
    task: &Task,
    checker: &mut Checker<'_, S>,
    answer: &Answer,
) -> Result<bool, Problem> {
    let Work::Query(query) = &task.work else { return Ok(false) };
    if !job.allows_numbers() || job.options.strategy.is_some() && job.is_optimised(task) {
        return Ok(job.allows_numbers());
    }
    let formulas = &job.formulas;
    let is_rough = answer.number.is_some_and(|number| !number.is_exact());
    Ok(match *query {
        Query::Verdict(verdict) if formulas.may_stay_undecided(verdict) => {
            formulas.has_numbers()
                && checker.truth(verdict)?.undecided().meets(&focus(job, checker.space, answer.holds))
        }
        Query::Verdict(_) => is_rough,
        Query::Value(quantity) => formulas.has_numbers() && checker.rough(quantity)?.meets(checker.space.initial()),
        Query::Range(..) | Query::Print { .. } => formulas.has_numbers(),
        Query::Skipped(_) => false,
    })
}

pub struct NumericPass<'c, 'a, S: Space> {
    pub job: &'c Job,
    pub task: &'c Task,
    pub calculator: Calculator<'c, 'a, S>,
}

impl<S: Space> NumericPass<'_, '_, S> {
    /// Answers anew. `holds` is what the graph has said.
    pub fn answer(&mut self, query: &Query, holds: Option<bool>, files: &mut Files) -> Result<Answer, Problem> {
        let Self { job, task, .. } = *self;
        let space = self.calculator.checker.space;
        if job.options.strategy.is_some() && job.is_optimised(task) {
            let (controller, start) = self.controller()?;
            let closed = ClosedLoop::new(space.graph(), &controller);
            files.extend(export_strategy(job, space, &closed, &closed.reachable_from(&start))?);
        }
        let shown = self.refine(query, focus(job, space, holds))?;
        let mut answer = task.blank_answer();
        Respondent { job, task, checker: self.calculator.checker, answer: &mut answer }.query(query)?;
        if let Some(quantity) = job.shown_quantity(task) {
            job.show(task, &mut answer, &self.calculator.extremes(quantity, &shown)?);
            if job.options.exact
                && let Some(fraction) = self.calculator.fraction(quantity, &shown)?
            {
                if answer.number().is_none() {
                    job.show(task, &mut answer, &[fraction.clone().into(), fraction.clone().into()]);
                    self.calculator.shortfall = None;
                }
                fraction.exact().into_iter().for_each(|fraction| answer.set_fraction(fraction.to_string()));
            }
            if let Some(rows) = answer.printed.as_mut().filter(|_| answer.value.is_some()) {
                let states = rows.iter().map(|row| row.state.clone()).collect_vec();
                let values = self.calculator.values(quantity, &states)?;
                izip!(Arc::make_mut(rows), values).for_each(|(row, value)| row.number = job.number(task, &value));
            }
        }
        Ok(answer)
    }

    /// Settles the comparisons that a query depends on. Returns the states whose number it shows.
    fn refine(&mut self, query: &Query, focus: States<S>) -> Result<States<S>, Problem> {
        let space = self.calculator.checker.space;
        let mut filtered = |states, span| {
            self.calculator.refine(states, space.graph().states())?;
            self.calculator.checker.filtered(states, span).map(|truth| truth.possibly)
        };
        match *query {
            Query::Verdict(verdict) => self.calculator.refine(verdict, &focus)?,
            Query::Value(quantity) => self.calculator.refine_quantity(quantity, &focus.union(space.initial()))?,
            Query::Range(quantity, states, span) => {
                let states = filtered(states, span)?;
                self.calculator.refine_quantity(quantity, &states.union(&focus))?;
                return Ok(states);
            }
            Query::Print { ref query, states, span, .. } => {
                let focus = filtered(states, span)?.union(&focus);
                return self.refine(query, focus);
            }
            Query::Skipped(_) => {}
        }
        Ok(space.initial().clone())
    }

    /// With the states from which it achieves their numbers.
    fn controller(&mut self) -> Result<(Controller<S::Graph>, States<S>), Problem> {
        let lost = || Problem::new(Code::Internal, "a question without a number was to be optimised");
        let (quantity, measure) = self.job.measure(self.task).ok_or_else(lost)?;
        let start = focus(self.job, self.calculator.checker.space, None);
        Ok((self.calculator.controller(quantity, measure, &start)?, start))
    }

    pub fn guide(&mut self) -> Result<Guide, Problem> {
        let space = self.calculator.checker.space;
        let (controller, start) = self.controller()?;
        let closed = ClosedLoop::new(space.graph(), &controller);
        Ok(Guide::following(space, &closed, &closed.reachable_from(&start)))
    }
}
