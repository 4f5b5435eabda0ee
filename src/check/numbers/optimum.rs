//! A strategy that achieves a number: the graph's choices where it knows the value, and computed ones elsewhere.

use itertools::Itertools;

use super::reachability::{BoundPhase, Partition, Reachability};
use super::{Calculator, Effort};
use crate::automata::automaton::MAX_AUTOMATON_STATES;
use crate::check::{ControlMode, Controller};
use crate::diagnostic::{Code, Problem};
use crate::graph::{AutomatonState, Choices, Set, Sets, Space, States, Steps};
use crate::language::Optimum;
use crate::numeric::{Bounds, Decision, Question, Shortfall, TerminalValue};
use crate::property::formula::{Expectation, Horizon, Measure, Method, QuantityId};
use crate::property::interval::Interval;
use crate::property::shape::Signed;
use crate::solve::Quantifier::AlmostSure;

/// A controller that is right but for its open states, with the fates in each of its modes.
type Draft<S> = (Controller<<S as Space>::Graph>, Vec<Partition<States<S>>>);

fn no_strategy(why: &str) -> Problem {
    Problem::new(Code::TooLarge, format!("there is no strategy for this number, as {why}"))
}

impl<S: Space> Calculator<'_, '_, S> {
    /// A controller whose value from each of the `start` states lies within the bounds that this calculator then gives.
    pub fn controller(
        &mut self,
        id: QuantityId,
        measure: Measure,
        start: &States<S>,
    ) -> Result<Controller<S::Graph>, Problem> {
        if !self.is_settled(measure)? {
            return Err(no_strategy("a comparison inside it stays undecided"));
        }
        let [measure, _] = self.checker.formulas.measure_approximations(measure);
        let (optimum, expectation, (mut controller, fates)) = match measure.method {
            Some(Method::Probability(optimum, path)) => (
                optimum,
                None,
                self.playing(optimum, Signed::new(self.checker.formulas, path, optimum == Optimum::Min))?,
            ),
            Some(Method::Expectation(own)) => (own.optimum, Some(own), self.earning(measure, own)?),
            Some(Method::Equal(_)) | None => return Err(no_strategy("only the graph answers it")),
        };
        let too_many = || no_strategy("it has too many undecided states");
        let asked = self.listed(&start.intersect(&fates[0].open)).ok_or_else(too_many)?;
        let course = Reachability {
            optimum,
            expectation,
            transition_table: controller.transition_table(),
            legs: vec![BoundPhase { steps: None, fates }],
        };
        let on_progress = |bounds: Bounds| (self.on_progress)(id, &asked, bounds);
        let solution = self.ask(&course, &asked, |question| {
            self.run(&course, &Question { wants_strategy: true, on_progress: &on_progress, ..question })
        });
        self.shortfall = self.shortfall.or(solution.shortfall);
        if solution.shortfall == Some(Shortfall::TooManyStates) {
            return Err(too_many());
        }
        for (mode, decisions) in solution.strategy.iter().into_group_map_by(|decision| decision.mode) {
            self.overrule(&mut controller.modes[mode.index()].choices, &decisions);
        }
        let rough = self.checker.space.detach_states(&self.checker.rough(id)?);
        let achieved = asked.into_iter().zip(solution.bounds).filter(|(state, _)| rough.contains(state));
        let [_, between, _] = measure.scale.classes();
        let achieved = achieved.map(|(state, bounds)| (state, (Effort::Asked, between.meet(&Interval::from(bounds)))));
        self.computed.insert(id, achieved.collect());
        Ok(controller)
    }

    fn overrule(&self, choices: &mut Choices<S>, decisions: &[&Decision]) {
        let space = self.checker.space;
        let graph = space.graph();
        let by_firing = decisions.iter().into_group_map_by(|decision| &decision.firing);
        for (firing, own) in by_firing {
            let offered =
                graph.choices_of(&space.states_of(own.iter().map(|decision| &decision.state)), graph.choices());
            choices.remove(&offered);
            let of_move = space.choices_of_moves(&offered, &|id| id == firing.of_move);
            let parts = space.firings(&of_move, usize::MAX).unwrap_or_default();
            parts.iter().filter(|(other, _)| other.as_ref() == Some(firing)).for_each(|(_, part)| choices.add(part));
        }
    }

    fn playing(&mut self, optimum: Optimum, played: Signed) -> Result<Draft<S>, Problem> {
        let reduction = self.checker.reduce_signed(played, AlmostSure, None)?;
        let controller = reduction.controller(&reduction.solve(AlmostSure, false, None));
        let graph = self.checker.graph();
        let fates = controller
            .modes
            .iter()
            .map(|mode| Partition::of_play(graph, optimum, mode.winning.clone(), mode.hopeless.clone()));
        let fates = fates.collect();
        Ok((controller, fates))
    }

    fn earning(&mut self, measure: Measure, expectation: Expectation) -> Result<Draft<S>, Problem> {
        let graph = self.checker.graph();
        let choices = self.checker.extreme_choices(expectation)?;
        let mode = |next: usize| ControlMode {
            choices: choices.clone(),
            next: vec![(graph.states().clone(), AutomatonState::new(next))],
            won: graph.no_states(),
            assured: graph.no_states(),
            winning: graph.states().clone(),
            hopeless: graph.no_states(),
        };
        let (steps, rest) = match expectation.horizon {
            Horizon::Steps(steps) => (steps, TerminalValue::Zero),
            Horizon::Instant(steps) => (steps, TerminalValue::StateReward),
            _ => {
                return Ok((
                    Controller { modes: vec![mode(0)], opponents: None },
                    vec![self.checker.classes_as_fates(measure)?],
                ));
            }
        };
        let steps = usize::try_from(steps).ok().filter(|&steps| steps < MAX_AUTOMATON_STATES);
        let steps =
            steps.ok_or_else(|| no_strategy(&format!("it would have to count beyond {MAX_AUTOMATON_STATES} steps")))?;
        let modes = (0..=steps).map(|taken| mode(steps.min(taken + 1))).collect();
        let open = |taken: usize| if taken < steps { graph.states().clone() } else { graph.no_states() };
        let fates = (0..=steps).map(|taken| Partition { open: open(taken), zero: graph.no_states(), rest });
        Ok((Controller { modes, opponents: None }, fates.collect()))
    }
}
