//! What the graph tells the numeric part: where a run ends, and what it is paid there.

use itertools::Itertools;

use crate::check::Checker;
use crate::diagnostic::Problem;
use crate::graph::{AutomatonState, Closures, Set, Sets, Space, States, TransitionTable};
use crate::language::Optimum;
use crate::numeric::TerminalValue;
use crate::property::formula::{Expectation, FormulaId, Horizon, Measure, Method, Window};
use crate::property::shape::{Shape, Signed, shape};
use crate::solve::Objective;
use crate::solve::Quantifier::{AlmostSure, Positive};

/// The fates in one mode. A state that is in neither set has the fate `rest`.
pub struct Partition<S> {
    pub open: S,
    pub zero: S,
    pub rest: TerminalValue,
}

/// A stretch of time, with the fates in each mode.
pub struct BoundPhase<S> {
    /// `None` for the last leg, and only for that.
    pub steps: Option<u64>,
    pub fates: Vec<Partition<S>>,
}

pub struct Reachability<S> {
    pub optimum: Optimum,
    /// `None` for a probability.
    pub expectation: Option<Expectation>,
    /// May be empty if there is one mode.
    pub transition_table: TransitionTable<S>,
    pub legs: Vec<BoundPhase<S>>,
}

type Route<S> = (TransitionTable<S>, Vec<BoundPhase<S>>);

impl<S: Set> Partition<S> {
    /// The least probability of a formula is that of losing while playing for its negation. Computed
    /// as that, and not as 1 less the chance of winning, it keeps its digits when it is tiny.
    pub fn of_play<G: Sets<States = S>>(graph: &G, optimum: Optimum, won: S, lost: S) -> Self {
        let open = graph.complement(&won.union(&lost));
        Self { open, zero: if optimum == Optimum::Max { lost } else { won }, rest: TerminalValue::One }
    }
}

fn leg<S>(steps: Option<u64>, fates: Partition<S>) -> BoundPhase<S> {
    BoundPhase { steps, fates: vec![fates] }
}

impl<S: Space> Checker<'_, S> {
    /// For a measure that has no open comparison in it.
    pub(super) fn course(&mut self, measure: Measure) -> Result<Option<Reachability<States<S>>>, Problem> {
        let (optimum, expectation, played) = match measure.method {
            Some(Method::Probability(optimum, path)) => {
                (optimum, None, Some(Signed::new(self.formulas, path, optimum == Optimum::Min)))
            }
            Some(Method::Expectation(expectation)) => (expectation.optimum, Some(expectation), None),
            Some(Method::Equal(_)) | None => return Ok(None),
        };
        let graph = self.graph();
        let steps = |steps: u64, rest: TerminalValue| {
            let [throughout, at_end] = [graph.states().clone(), graph.no_states()].map(|open| Partition {
                open,
                zero: graph.no_states(),
                rest,
            });
            vec![leg(Some(steps), throughout), leg(None, at_end)]
        };
        let (transition_table, legs) = match (played, expectation.map(|own| own.horizon)) {
            (_, Some(Horizon::Steps(count))) => (Vec::new(), steps(count, TerminalValue::Zero)),
            (_, Some(Horizon::Instant(count))) => (Vec::new(), steps(count, TerminalValue::StateReward)),
            (Some(played), _) if !self.is_its_own_class(played) => self.play(optimum, played)?,
            _ => (Vec::new(), vec![leg(None, self.classes_as_fates(measure)?)]),
        };
        Ok(Some(Reachability { optimum, expectation, transition_table, legs }))
    }

    /// Whether the value after a step is that of the same formula, wherever it is still open.
    fn is_its_own_class(&self, path: Signed) -> bool {
        match shape(self.formulas, path, AlmostSure) {
            Shape::Until(_, _, window) => window == Window::default(),
            Shape::State | Shape::Recurring(_) | Shape::Parity => true,
            _ => false,
        }
    }

    pub(super) fn classes_as_fates(&mut self, measure: Measure) -> Result<Partition<States<S>>, Problem> {
        let positive = self.states(measure.positive)?;
        let is_probability = matches!(measure.method, Some(Method::Probability(..)));
        Ok(Partition {
            open: positive.minus(&self.states(measure.top)?),
            zero: self.graph().complement(&positive),
            rest: if is_probability { TerminalValue::One } else { TerminalValue::Infinite },
        })
    }

    /// The best probability of `played` is that of reaching the states from which it is sure.
    fn play(&mut self, optimum: Optimum, played: Signed) -> Result<Route<States<S>>, Problem> {
        if let Some(legs) = self.counted(optimum, played)? {
            return Ok((Vec::new(), legs));
        }
        let reduction = self.reduce_signed(played, AlmostSure, None)?;
        let solved = reduction.solve(AlmostSure, self.fair, None);
        let solver = reduction.solver();
        let winning = &solved.overall().solution.winning;
        let allowed = solver.graph.complement(&reduction.objective.lost);
        let hopeless = solver.graph.complement(&solver.reach(winning, &allowed, Positive, None));
        let tracker = reduction.tracker();
        let fates = |&mode: &AutomatonState| {
            let [won, lost] = [winning, &hopeless].map(|states| reduction.product.states_in(states, mode));
            Partition::of_play(self.graph(), optimum, won, lost)
        };
        Ok((
            tracker.transition_table,
            vec![BoundPhase { steps: None, fates: tracker.modes.iter().map(fates).collect() }],
        ))
    }

    /// The legs of a formula that needs no more memory than a count of steps.
    fn counted(&mut self, optimum: Optimum, played: Signed) -> Result<Option<Vec<BoundPhase<States<S>>>>, Problem> {
        let graph = self.graph();
        Ok(match shape(self.formulas, played, AlmostSure) {
            Shape::State => {
                let won = self.signed(played)?;
                Some(vec![leg(None, Partition::of_play(graph, optimum, won.clone(), graph.complement(&won)))])
            }
            Shape::Next(operand) => self.counted(optimum, operand)?.map(|later| {
                let first = leg(Some(1), Partition::of_play(graph, optimum, graph.no_states(), graph.no_states()));
                std::iter::once(first).chain(later).collect()
            }),
            Shape::Until(hold, goal, window) => Some(self.until(optimum, [hold, goal], window, played.negated)?),
            _ => None,
        })
    }

    fn until(
        &mut self,
        optimum: Optimum,
        [hold, goal]: [FormulaId; 2],
        window: Window,
        negated: bool,
    ) -> Result<Vec<BoundPhase<States<S>>>, Problem> {
        let graph = self.graph();
        let hold = self.states(hold)?;
        let goal = self.states(goal)?;
        let fates = |met: States<S>, broken: States<S>| match negated {
            true => Partition::of_play(graph, optimum, broken, met),
            false => Partition::of_play(graph, optimum, met, broken),
        };
        let before = match window.early_goal {
            Some(early) => fates(self.states(early)?, graph.no_states()),
            None => fates(graph.no_states(), graph.complement(&hold)),
        };
        let hopeless = graph.complement(&graph.back(&graph.all_edges(), &goal, &hold.union(&goal)));
        let within = match window.last {
            Some(last) => {
                let at_end = fates(goal.clone(), graph.complement(&goal));
                vec![leg(Some(last - window.first), fates(goal, hopeless)), leg(None, at_end)]
            }
            None => {
                let objective = Objective::until(graph, &hold, &goal);
                let objective = if negated { objective.negated() } else { objective };
                let [won, hopeful] =
                    [AlmostSure, Positive].map(|own| self.solver.solve(&objective, own, self.fair, None).winning);
                vec![leg(None, Partition::of_play(graph, optimum, won, graph.complement(&hopeful)))]
            }
        };
        Ok(std::iter::once(leg(Some(window.first), before))
            .chain(within)
            .filter(|leg| leg.steps != Some(0))
            .collect_vec())
    }
}
