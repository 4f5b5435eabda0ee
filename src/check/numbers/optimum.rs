//! A strategy that achieves a number: the graph's choices where it knows the value, and computed ones elsewhere.

use itertools::{Itertools, izip};

use super::reachability::{BoundPhase, Game, Partition, Reachability};
use super::{Calculator, Effort, narrowed};
use crate::automata::automaton::MAX_AUTOMATON_STATES;
use crate::check::{ControlMode, Controller};
use crate::diagnostic::{Code, Problem};
use crate::explicit::{Calculation, Decision, TerminalValue};
use crate::graph::{AutomatonState, Choices, Set, Sets, Space, States, Steps};
use crate::language::Optimum;
use crate::numeric::{Bounds, Shortfall};
use crate::property::formula::{Expectation, FormulaId, Horizon, Measure, Method, QuantityId};
use crate::property::shape::Signed;
use crate::solve::Quantifier::AlmostSure;
use crate::valuation::Valuation;

/// A controller that is right but for its maybe states, and the problem that has its modes as automaton states.
type PartialStrategy<S> = (Controller<<S as Space>::Graph>, Reachability<States<S>>);

pub(super) fn no_strategy(why: &str) -> Problem {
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
        let (mut controller, problem) = match measure.method {
            Some(Method::LongRun(..) | Method::Expectation(Expectation { horizon: Horizon::LongRun, .. })) => {
                return self.long_run_controller(id, measure, start);
            }
            Some(Method::Probability(optimum, path)) => self.for_probability(measure, optimum, path)?,
            Some(Method::Expectation(expectation)) => self.for_expectation(measure, expectation)?,
            Some(Method::Timed(_) | Method::Equal(_)) | None => return Err(no_strategy("no choice bears on it")),
        };
        let too_many = || no_strategy("it has too many maybe states");
        let asked = self.listed(&start.intersect(&problem.phases[0].partitions[0].maybe)).ok_or_else(too_many)?;
        let on_progress = |bounds: Bounds| (self.on_progress)(id, &asked, bounds);
        let solution = self.ask(&problem, &asked, |calculation| {
            self.run(&problem, &Calculation { wants_strategy: true, on_progress: &on_progress, ..calculation })
        });
        self.shortfall = self.shortfall.or(solution.shortfall);
        if solution.shortfall == Some(Shortfall::TooManyStates) {
            return Err(too_many());
        }
        let opponents = controller.opponents.as_ref().map(|states| self.checker.space.detach_states(states));
        let is_own = |decision: &&Decision| opponents.as_ref().is_none_or(|theirs| !theirs.contains(&decision.state));
        for (mode, decisions) in solution.strategy.iter().filter(is_own).into_group_map_by(|decision| decision.mode) {
            self.overrule(&mut controller.modes[mode.index()].choices, &decisions);
        }
        self.note_achieved(id, measure, asked, solution.bounds)?;
        Ok(controller)
    }

    /// Makes the bounds that a strategy achieves those that are reported.
    pub(super) fn note_achieved(
        &mut self,
        id: QuantityId,
        measure: Measure,
        asked: Vec<Valuation>,
        bounds: Vec<Bounds>,
    ) -> Result<(), Problem> {
        let rough = self.checker.space.detach_states(&self.checker.rough(id)?);
        let achieved = asked.into_iter().zip(bounds).filter(|(state, _)| rough.contains(state));
        let [_, between, _] = measure.scale.classes();
        let achieved =
            achieved.map(|(state, bounds)| Ok((state, (Effort::Asked, narrowed(&between, &bounds.into())?))));
        self.computed.insert(id, achieved.collect::<Result<_, Problem>>()?);
        Ok(())
    }

    pub(super) fn overrule(&self, choices: &mut Choices<S>, decisions: &[&Decision]) {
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

    fn for_probability(
        &mut self,
        measure: Measure,
        optimum: Optimum,
        path: FormulaId,
    ) -> Result<PartialStrategy<S>, Problem> {
        let checker = &mut *self.checker;
        let played = Signed::new(checker.formulas, path, optimum == Optimum::Min);
        let opponents = measure.opponents.map(|opponents| checker.states(opponents)).transpose()?;
        let reduction = checker.reduce_signed(played, AlmostSure, opponents)?;
        let solved = reduction.solve(AlmostSure, false, None);
        let (mut controller, layers) = reduction.controller_with_layers(&solved, &[AutomatonState::new(0)]);
        let graph = checker.graph();
        let partitions = |controller: &Controller<S::Graph>| {
            let modes = controller.modes.iter();
            modes
                .map(|mode| Partition::of_play(graph, optimum, mode.winning.clone(), mode.hopeless.clone()))
                .collect_vec()
        };
        let mut game = None;
        if let Some(maximisers) = checker.contested(optimum, measure)? {
            let parity = reduction.maximisers_parity(
                optimum,
                &controller.transition_table(),
                &layers,
                &partitions(&controller),
            )?;
            let modes = izip!(parity.origins, parity.transition_table);
            controller.modes = modes.map(|(origin, next)| controller.modes[origin.index()].with_next(next)).collect();
            game = Some(Game { maximisers, priorities: Some(parity.priorities) });
        }
        let phases = vec![BoundPhase { steps: None, partitions: partitions(&controller) }];
        let transition_table = controller.transition_table();
        Ok((controller, Reachability { optimum, expectation: None, transition_table, phases, game }))
    }

    fn for_expectation(&mut self, measure: Measure, expectation: Expectation) -> Result<PartialStrategy<S>, Problem> {
        let checker = &mut *self.checker;
        let graph = checker.graph();
        let opponents = measure.opponents.map(|opponents| checker.states(opponents)).transpose()?;
        let always = |next: usize| vec![(graph.states().clone(), AutomatonState::new(next))];
        let counting = |steps: u64, rest: TerminalValue| {
            let steps = usize::try_from(steps).ok().filter(|&steps| steps < MAX_AUTOMATON_STATES);
            let too_long = || no_strategy(&format!("it would have to count beyond {MAX_AUTOMATON_STATES} steps"));
            let steps = steps.ok_or_else(too_long)?;
            let mut choices = graph.one_each(graph.choices());
            opponents.iter().for_each(|theirs| choices.add(&graph.choices_of(theirs, graph.choices())));
            let maybe = |taken: usize| if taken < steps { graph.states().clone() } else { graph.no_states() };
            let partitions = (0..=steps).map(|taken| Partition { maybe: maybe(taken), zero: graph.no_states(), rest });
            let transition_table = (0..=steps).map(|taken| always(steps.min(taken + 1))).collect_vec();
            Ok::<_, Problem>((vec![choices; steps + 1], partitions.collect_vec(), transition_table))
        };
        let (choices, partitions, transition_table) = match expectation.horizon {
            Horizon::Steps(steps) => counting(steps, TerminalValue::Zero)?,
            Horizon::Instant(steps) => counting(steps, TerminalValue::StateReward)?,
            Horizon::Until(_) | Horizon::Total if opponents.is_none() => (
                vec![checker.extreme_choices(expectation)?],
                vec![checker.classes_as_partition(measure)?],
                vec![always(0)],
            ),
            Horizon::Until(_) | Horizon::Total | Horizon::TotalBefore(_) | Horizon::CoSafe(_) => {
                let game = checker.reward_game(expectation, measure.opponents)?;
                (game.extreme_choices(), game.partitions(graph), game.transition_table)
            }
            Horizon::UpToTime(_) | Horizon::AtTime(_) | Horizon::LongRun => {
                return Err(no_strategy("no choice bears on it"));
            }
        };
        let modes =
            izip!(choices, &transition_table).map(|(choices, next)| ControlMode::plain(graph, choices, next.clone()));
        let controller = Controller { modes: modes.collect(), opponents };
        let phases = vec![BoundPhase { steps: None, partitions }];
        Ok((controller, checker.with_rewards(measure, expectation, transition_table, phases)?))
    }
}
