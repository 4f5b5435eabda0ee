//! A measure as a reachability problem: where a run ends, and with which terminal value.

use itertools::{Itertools, izip};

use crate::check::Checker;
use crate::check::parity::{ParityAutomaton, Priority};
use crate::check::reduction::Reduction;
use crate::check::values::RewardGame;
use crate::diagnostic::Problem;
use crate::explicit::TerminalValue;
use crate::graph::{AutomatonState, Closures, Graph, Set, Sets, Space, States, TransitionTable};
use crate::language::Optimum;
use crate::property::formula::{Expectation, FormulaId, Horizon, Measure, Method, Scale, Window};
use crate::property::shape::{Shape, Signed, shape};
use crate::solve::Objective;
use crate::solve::Quantifier::{AlmostSure, Positive};

/// The states in one automaton state. Those in neither set have the terminal value `rest`.
#[derive(Clone)]
pub struct Partition<S> {
    pub maybe: S,
    pub zero: S,
    pub rest: TerminalValue,
}

/// A stretch of time, with a partition for each automaton state.
pub struct BoundPhase<S> {
    /// `None` if there is no bound on them.
    pub steps: Option<u64>,
    pub partitions: Vec<Partition<S>>,
}

pub struct Reachability<S> {
    pub optimum: Optimum,
    /// `None` for a probability.
    pub expectation: Option<Expectation>,
    /// May be empty if there is one automaton state.
    pub transition_table: TransitionTable<S>,
    pub phases: Vec<BoundPhase<S>>,
    /// `None` if all states seek the optimum.
    pub game: Option<Game<S>>,
}

impl<S> Reachability<S> {
    /// Without an automaton, rewards or opponents, and with a phase of any number of steps for each partition.
    pub fn unbounded(optimum: Optimum, partitions: Vec<Partition<S>>) -> Self {
        let phases = partitions.into_iter().map(|own| BoundPhase { steps: None, partitions: vec![own] }).collect();
        Self { optimum, expectation: None, transition_table: Vec::new(), phases, game: None }
    }
}

pub struct Game<S> {
    pub maximisers: S,
    /// For each automaton state, the priorities of the maybe states: the maximiser wins a play that
    /// never ends if the least one that recurs is even. `None` if it wins just if rewards recur.
    pub priorities: Option<Vec<Vec<(S, Priority)>>>,
}

impl<S: Set> Reachability<S> {
    /// The states that are maybe states in some phase.
    pub fn maybe_states<G: Sets<States = S>>(&self, graph: &G) -> S {
        graph.union_of(self.phases.iter().flat_map(|phase| &phase.partitions).map(|partition| &partition.maybe))
    }
}

impl<S: Set> Game<S> {
    /// A game in which one side wins all plays that never end.
    fn stalled_for<G: Sets<States = S>>(graph: &G, winner: Optimum, maximisers: S, automaton_states: usize) -> Self {
        let everywhere = vec![(graph.states().clone(), Priority::from(winner == Optimum::Min))];
        Self { maximisers, priorities: Some(vec![everywhere; automaton_states.max(1)]) }
    }
}

impl<S: Set> Partition<S> {
    /// From the states where a value is above 0, and those where it has its greatest value, `rest`.
    fn of_classes<G: Sets<States = S>>(graph: &G, positive: &S, top: &S, rest: TerminalValue) -> Self {
        Self { maybe: positive.minus(top), zero: graph.complement(positive), rest }
    }

    /// The least probability of a formula is that of losing while playing for its negation. Computed
    /// as that, and not as 1 less the chance of winning, it keeps its digits when it is tiny.
    pub fn of_play<G: Sets<States = S>>(graph: &G, optimum: Optimum, won: S, lost: S) -> Self {
        let maybe = graph.complement(&won.union(&lost));
        Self { maybe, zero: if optimum == Optimum::Max { lost } else { won }, rest: TerminalValue::One }
    }
}

fn phase<S>(steps: Option<u64>, partitions: Partition<S>) -> BoundPhase<S> {
    BoundPhase { steps, partitions: vec![partitions] }
}

impl<S: Space> RewardGame<'_, S> {
    pub(super) fn partitions(&self, model: &S::Graph) -> Vec<Partition<States<S>>> {
        let classes = izip!(self.exceeding(false), self.exceeding(true));
        classes.map(|(positive, top)| Partition::of_classes(model, &positive, &top, TerminalValue::Infinite)).collect()
    }
}

impl<G: Graph> Reduction<'_, G> {
    /// The maximiser's parity condition, given the partition in each state of an automaton and its layer of the product.
    pub(super) fn maximisers_parity(
        &self,
        optimum: Optimum,
        transition_table: &TransitionTable<G::States>,
        layers: &[AutomatonState],
        partitions: &[Partition<G::States>],
    ) -> Result<ParityAutomaton<G::States>, Problem> {
        let mut maybe = vec![self.product.base.no_states(); self.transition_table().len()];
        izip!(layers, partitions).for_each(|(layer, partition)| maybe[layer.index()] = partition.maybe.clone());
        let forever = self.objective.forever.clone();
        let condition = if optimum == Optimum::Max { forever } else { forever.negated() };
        self.as_parity(&condition, &self.product.join(&maybe), transition_table, layers)
    }
}

impl<S: Space> Checker<'_, S> {
    /// For a measure that has no undecided comparison in it. `None` if it is no reachability problem.
    pub(super) fn reachability(&mut self, measure: Measure) -> Result<Option<Reachability<States<S>>>, Problem> {
        match measure.method {
            Some(Method::Probability(optimum, path)) => self.of_probability(measure, optimum, path).map(Some),
            Some(Method::Expectation(expectation)) => self.of_expectation(measure, expectation),
            Some(Method::Timed(_) | Method::LongRun(..) | Method::Equal(_)) | None => Ok(None),
        }
    }

    fn of_expectation(
        &mut self,
        measure: Measure,
        expectation: Expectation,
    ) -> Result<Option<Reachability<States<S>>>, Problem> {
        let graph = self.graph();
        let steps = |steps: u64, rest: TerminalValue| {
            let partition = |maybe: States<S>| Partition { maybe, zero: graph.no_states(), rest };
            vec![phase(Some(steps), partition(graph.states().clone())), phase(None, partition(graph.no_states()))]
        };
        let (transition_table, phases) = match expectation.horizon {
            Horizon::Steps(count) => (Vec::new(), steps(count, TerminalValue::Zero)),
            Horizon::Instant(count) => (Vec::new(), steps(count, TerminalValue::StateReward)),
            Horizon::Until(_) | Horizon::Total | Horizon::TotalBefore(_) => {
                (Vec::new(), vec![phase(None, self.classes_as_partition(measure)?)])
            }
            Horizon::CoSafe(_) => {
                let game = self.reward_game(expectation, measure.opponents)?;
                let partitions = game.partitions(graph);
                (game.transition_table, vec![BoundPhase { steps: None, partitions }])
            }
            Horizon::UpToTime(_) | Horizon::AtTime(_) | Horizon::LongRun => return Ok(None),
        };
        self.with_rewards(measure, expectation, transition_table, phases).map(Some)
    }

    pub(super) fn with_rewards(
        &mut self,
        measure: Measure,
        expectation: Expectation,
        transition_table: TransitionTable<States<S>>,
        phases: Vec<BoundPhase<States<S>>>,
    ) -> Result<Reachability<States<S>>, Problem> {
        let Expectation { optimum, horizon, .. } = expectation;
        let game = self.contested(optimum, measure)?.map(|maximisers| match horizon {
            // To miss the goal has an infinite reward.
            Horizon::Until(_) | Horizon::CoSafe(_) => {
                Game::stalled_for(self.graph(), Optimum::Max, maximisers, transition_table.len())
            }
            _ => Game { maximisers, priorities: None },
        });
        Ok(Reachability { optimum, expectation: Some(expectation), transition_table, phases, game })
    }

    /// The states that maximise, if the measure has opponents.
    pub(super) fn contested(&mut self, optimum: Optimum, measure: Measure) -> Result<Option<States<S>>, Problem> {
        measure.opponents.map(|opponents| self.maximisers(optimum, Some(opponents))).transpose()
    }

    fn of_probability(
        &mut self,
        measure: Measure,
        optimum: Optimum,
        path: FormulaId,
    ) -> Result<Reachability<States<S>>, Problem> {
        let played = Signed::new(self.formulas, path, optimum == Optimum::Min);
        let opponents = measure.opponents.map(|opponents| self.states(opponents)).transpose()?;
        // After a step, the value of these is that of the same formula.
        let is_memoryless = match shape(self.formulas, played, AlmostSure) {
            Shape::Until(_, _, window) => window == Window::default(),
            Shape::Recurring(_) | Shape::Parity => opponents.is_none(),
            Shape::State => true,
            Shape::Next(_) | Shape::Separable(_) | Shape::General => false,
        };
        let phases = match is_memoryless {
            true => Some(vec![phase(None, self.classes_as_partition(measure)?)]),
            false => self.counted(optimum, played, opponents.as_ref())?,
        };
        let maximisers = self.contested(optimum, measure)?;
        let Some(phases) = phases else { return self.on_product(optimum, played, opponents, maximisers) };
        let winner = if self.is_met_by_stalling(played) { optimum } else { optimum.opposite() };
        let game = maximisers.map(|maximisers| Game::stalled_for(self.graph(), winner, maximisers, 1));
        Ok(Reachability { optimum, expectation: None, transition_table: Vec::new(), phases, game })
    }

    /// For an until after any number of `X`.
    fn is_met_by_stalling(&self, path: Signed) -> bool {
        match shape(self.formulas, path, AlmostSure) {
            Shape::Next(operand) => self.is_met_by_stalling(operand),
            _ => path.negated,
        }
    }

    pub(super) fn classes_as_partition(&mut self, measure: Measure) -> Result<Partition<States<S>>, Problem> {
        let rest = match measure.scale {
            Scale::UpToOne => TerminalValue::One,
            Scale::UpToInfinity => TerminalValue::Infinite,
        };
        Ok(Partition::of_classes(self.graph(), &self.states(measure.positive)?, &self.states(measure.top)?, rest))
    }

    /// In an mdp, the best probability of `played` is that of reaching the states from which it is
    /// sure. Against opponents, a play can also be won by staying among the maybe states.
    fn on_product(
        &mut self,
        optimum: Optimum,
        played: Signed,
        opponents: Option<States<S>>,
        maximisers: Option<States<S>>,
    ) -> Result<Reachability<States<S>>, Problem> {
        let reduction = self.reduce_signed(played, AlmostSure, opponents)?;
        let solved = reduction.solve(AlmostSure, self.fair, None);
        let hopeless = reduction.hopeless(&solved);
        let tracker = reduction.tracker();
        let partition = |&layer: &AutomatonState| {
            let [won, lost] = [&solved.overall().solution.winning, &hopeless];
            let [won, lost] = [won, lost].map(|states| reduction.product.states_in(states, layer));
            Partition::of_play(self.graph(), optimum, won, lost)
        };
        let mut partitions = tracker.layers.iter().map(partition).collect_vec();
        let mut transition_table = tracker.transition_table;
        let mut game = None;
        if let Some(maximisers) = maximisers {
            let parity = reduction.maximisers_parity(optimum, &transition_table, &tracker.layers, &partitions)?;
            partitions = parity.origins.iter().map(|origin| partitions[origin.index()].clone()).collect();
            transition_table = parity.transition_table;
            game = Some(Game { maximisers, priorities: Some(parity.priorities) });
        }
        let phases = vec![BoundPhase { steps: None, partitions }];
        Ok(Reachability { optimum, expectation: None, transition_table, phases, game })
    }

    /// The phases of a formula that needs no more memory than a count of steps.
    fn counted(
        &mut self,
        optimum: Optimum,
        played: Signed,
        opponents: Option<&States<S>>,
    ) -> Result<Option<Vec<BoundPhase<States<S>>>>, Problem> {
        let graph = self.graph();
        Ok(match shape(self.formulas, played, AlmostSure) {
            Shape::State => {
                let won = self.signed(played)?;
                Some(vec![phase(None, Partition::of_play(graph, optimum, won.clone(), graph.complement(&won)))])
            }
            Shape::Next(operand) => self.counted(optimum, operand, opponents)?.map(|later| {
                let first = phase(Some(1), Partition::of_play(graph, optimum, graph.no_states(), graph.no_states()));
                std::iter::once(first).chain(later).collect()
            }),
            Shape::Until(hold, goal, window) => {
                Some(self.until(optimum, [hold, goal], window, played.negated, opponents)?)
            }
            Shape::Recurring(_) | Shape::Parity | Shape::Separable(_) | Shape::General => None,
        })
    }

    fn until(
        &mut self,
        optimum: Optimum,
        [hold, goal]: [FormulaId; 2],
        window: Window,
        negated: bool,
        opponents: Option<&States<S>>,
    ) -> Result<Vec<BoundPhase<States<S>>>, Problem> {
        let graph = self.graph();
        let hold = self.states(hold)?;
        let goal = self.states(goal)?;
        let partitions = |met: States<S>, broken: States<S>| match negated {
            true => Partition::of_play(graph, optimum, broken, met),
            false => Partition::of_play(graph, optimum, met, broken),
        };
        let before = match window.early_goal {
            Some(early) => partitions(self.states(early)?, graph.no_states()),
            None => partitions(graph.no_states(), graph.complement(&hold)),
        };
        let hopeless = graph.complement(&graph.back(&graph.all_edges(), &goal, &hold.union(&goal)));
        let within = match window.last {
            Some(last) => {
                let at_end = partitions(goal.clone(), graph.complement(&goal));
                vec![phase(Some(last - window.first), partitions(goal, hopeless)), phase(None, at_end)]
            }
            None => {
                let objective = Objective::until(graph, &hold, &goal);
                let objective = if negated { objective.negated() } else { objective };
                let reduction = Reduction::on_model(self.solver, objective).against(opponents.cloned());
                let [won, hopeful] = [AlmostSure, Positive].map(|own| reduction.solve(own, self.fair, None).winning);
                vec![phase(None, Partition::of_play(graph, optimum, won, graph.complement(&hopeful)))]
            }
        };
        Ok(std::iter::once(phase(Some(window.first), before))
            .chain(within)
            .filter(|phase| phase.steps != Some(0))
            .collect_vec())
    }
}
