//! Time bounds on a ctmc. Measures that differ only in their times share one model and one pass.

mod phases;

use std::collections::VecDeque;

use itertools::{Itertools, izip};
use num_rational::BigRational;
use rustc_hash::FxHashSet;

use self::phases::{MOST_BOUNDS, Subject, Times, Window};
use super::long_run::rate_columns;
use super::reachability::{Partition, Reachability};
use super::{Calculator, Effort};
use crate::diagnostic::Problem;
use crate::explicit::builder::RewardColumn;
use crate::graph::{Closures, Set, Sets, Space, States};
use crate::language::Optimum;
use crate::numeric::transient::{Accrual, Expected};
use crate::numeric::{Bounds, Scalar, Shortfall};
use crate::property::formula::{Expectation, FormulaId, Formulas, Horizon, Measure, Method, QuantityId, TimedUntil};
use crate::valuation::Valuation;

/// A time that is so many times as long does not hold up the one in hand. Its number may never be needed.
const MOST_STRETCH: u32 = 4096;

/// The results of the last passes, the oldest first.
#[derive(Default)]
pub struct Shared {
    batches: VecDeque<Batch>,
}

struct Batch {
    family: Family,
    asked: Vec<Valuation>,
    results: Vec<(Times, Expected)>,
}

impl Shared {
    fn results(&self, family: Family, asked: &[Valuation]) -> impl Iterator<Item = &(Times, Expected)> {
        self.batches.iter().filter(move |own| own.family == family && own.asked == asked).flat_map(|own| &own.results)
    }

    fn keep(&mut self, batch: Batch) {
        self.batches.push_back(batch);
        while self.batches.iter().map(|own| own.asked.len() * (own.results.len() + 4)).sum::<usize>() > 4 * MOST_BOUNDS
        {
            self.batches.pop_front();
        }
    }
}

/// A measure without its times.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Family {
    subject: Subject,
    /// Where the graph says that it is above 0, and at the top.
    classes: [FormulaId; 2],
}

fn split(formulas: &Formulas, measure: Measure) -> Option<(Family, Times)> {
    let time = |id| formulas.time(id).clone();
    let only = |id| Times { first: time(id), window: Scalar::zero() };
    let (subject, times) = match measure.method? {
        Method::Expectation(Expectation { rewards, horizon: Horizon::UpToTime(end), .. }) => {
            (Subject::Rewards(rewards, Accrual::Throughout), only(end))
        }
        Method::Expectation(Expectation { rewards, horizon: Horizon::AtTime(end), .. }) => {
            (Subject::Rewards(rewards, Accrual::AtEnd), only(end))
        }
        Method::Timed(until) => {
            let (window, times) = match (until.from, until.to) {
                (None, to) => (None, only(to?)),
                (Some(from), None) => (Some(Window::Endless), only(from)),
                (Some(from), Some(to)) if time(from) == time(to) => (Some(Window::Instant), only(from)),
                (Some(from), Some(to)) => (Some(Window::Finite), Times { window: time(to) - time(from), ..only(from) }),
            };
            (Subject::Until(TimedUntil { from: None, to: None, ..until }, window), times)
        }
        _ => return None,
    };
    Some((Family { subject, classes: [measure.positive, measure.top] }, times))
}

impl<S: Space> Calculator<'_, '_, S> {
    pub(super) fn transient_bounds(
        &mut self,
        name: Option<QuantityId>,
        measure: Measure,
        asked: &[Valuation],
        effort: Effort,
    ) -> Result<Option<Vec<Bounds>>, Problem> {
        let Some((family, own)) = split(self.checker.formulas, measure) else { return Ok(None) };
        // The sets of an approximation, which has no name, may yet change.
        let is_shared = name.is_some() && effort == Effort::Asked;
        let known = self.shared.transient.results(family, asked).find(|(times, _)| is_shared && *times == own);
        let Expected { bounds, shortfall } = match known {
            Some((_, expected)) => expected.clone(),
            None => {
                let mut times = if is_shared { self.siblings(family, &own, asked) } else { Vec::new() };
                times.push(own);
                let mut results = self.expected(name, measure, family.subject, &times, asked, effort)?;
                let own = results.pop().expect("a result for each time");
                // With a budget of its own, a sibling may get further.
                let results =
                    izip!(times, results).filter(|(_, own)| own.shortfall != Some(Shortfall::Budget)).collect_vec();
                if !results.is_empty() {
                    self.shared.transient.keep(Batch { family, asked: asked.to_vec(), results });
                }
                own
            }
        };
        self.shortfall = self.shortfall.or(shortfall.filter(|_| effort == Effort::Asked));
        Ok(Some(bounds))
    }

    /// The other times that some property asks of the family, from the next one on.
    fn siblings(&self, family: Family, own: &Times, asked: &[Valuation]) -> Vec<Times> {
        let formulas = self.checker.formulas;
        let all =
            formulas.measures().filter_map(|(_, measure)| split(formulas, formulas.measure_approximations(measure)[0]));
        let mut all = all.filter(|(other, _)| *other == family).map(|(_, times)| times).unique().collect_vec();
        let position = all.iter().position(|times| times == own).unwrap_or(0);
        all.rotate_left(position);
        let known: FxHashSet<&Times> =
            self.shared.transient.results(family, asked).map(|(times, _)| times).chain([own]).collect();
        let longest = (&own.first + &own.window) * BigRational::from_integer(MOST_STRETCH.into());
        let wanted = all.into_iter().filter(|times| !known.contains(times) && &times.first + &times.window <= longest);
        wanted.take(MOST_BOUNDS / asked.len()).collect()
    }

    /// One entry for each of the times. Progress is told of the last.
    fn expected(
        &mut self,
        name: Option<QuantityId>,
        measure: Measure,
        subject: Subject,
        times: &[Times],
        asked: &[Valuation],
        effort: Effort,
    ) -> Result<Vec<Expected>, Problem> {
        // The graph's classes hold for any time that is left, so a run ends where it meets one.
        let mut partitions = vec![self.checker.classes_as_partition(measure)?];
        if let Subject::Until(until, Some(window)) = subject {
            partitions.push(self.in_window(until, window)?);
        }
        let problem = Reachability::unbounded(Optimum::Max, partitions);
        let columns = match subject {
            Subject::Rewards(rewards, Accrual::Throughout) => rate_columns(rewards),
            Subject::Rewards(rewards, Accrual::AtEnd) => vec![rewards.map_or(RewardColumn::Time, RewardColumn::State)],
            Subject::Until(..) => Vec::new(),
        };
        let solved = self.ask_about(name, measure, &problem, asked, effort, |mut calculation| {
            calculation.request.rewards = columns;
            let (built, settings) = self.is_feasible(&problem, &calculation).then(|| calculation.build())?;
            Some(phases::solve(&built, subject, times, settings))
        });
        let unknown = || Expected {
            bounds: vec![Bounds::up_to(f64::INFINITY); asked.len()],
            shortfall: Some(Shortfall::TooManyStates),
        };
        Ok(solved.unwrap_or_else(|| vec![unknown(); times.len()]))
    }

    /// Where a run ends once the window is open.
    fn in_window(&mut self, until: TimedUntil, window: Window) -> Result<Partition<States<S>>, Problem> {
        let graph = self.checker.graph();
        let (hold, goal) = (self.checker.states(until.hold)?, self.checker.states(until.goal)?);
        let reaching = |target: &States<S>, within: &States<S>| graph.back(&graph.all_edges(), target, within);
        let possible = if window == Window::Instant { goal.clone() } else { reaching(&goal, &hold.union(&goal)) };
        let failed = graph.complement(&possible);
        let met = if window == Window::Endless {
            graph.complement(&reaching(&failed, &graph.complement(&goal)))
        } else {
            goal
        };
        Ok(Partition::of_play(graph, if until.negated { Optimum::Min } else { Optimum::Max }, met, failed))
    }
}
