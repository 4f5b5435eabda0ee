//! An objective to solve, on the model's graph or on its product with an automaton, and the
//! controller that comes out of it.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::automaton::{Automaton, Mark};
use crate::graph::{Graph, Mode, Monitor, Set};
use crate::solve::strategy::Stage;
use crate::solve::{Acceptance, Objective, Quantifier, Solution, Solver};

pub struct Game<G: Graph> {
    pub objective: Objective<G::States>,
    product: Option<(G, Automaton<G::States>)>,
}

/// A solved game.
pub struct Outcome<S> {
    /// On the model's graph.
    pub winning: S,
    /// For the objective, and for the race to a good jump if the automaton has jumps.
    parts: Vec<(Objective<S>, Solution<S>)>,
}

/// A pure strategy with finite memory. It starts in mode 0.
pub struct Controller<G: Graph> {
    pub modes: Vec<ControlMode<G>>,
}

pub struct ControlMode<G: Graph> {
    /// Exactly one for every state, unless the controller is a fair one.
    pub choices: G::Choices,
    /// The next mode, by the state being left.
    pub next: Vec<(G::States, Mode)>,
    /// Where the objective has been met, whatever follows.
    pub won: G::States,
    /// Where it has been met, or will be by keeping to an end component.
    pub assured: G::States,
    /// Where it has no chance left.
    pub hopeless: G::States,
}

impl<G: Graph> Controller<G> {
    pub fn monitor(&self) -> Monitor<G::States> {
        self.modes.iter().map(|mode| mode.next.clone()).collect()
    }
}

/// A part of an outcome with its strategy.
struct Play<'o, G: Graph> {
    objective: &'o Objective<G::States>,
    goal: &'o G::States,
    stages: Vec<Stage<G>>,
    hopeless: G::States,
}

impl<G: Graph> Game<G> {
    pub fn on_model(objective: Objective<G::States>) -> Self {
        Self { objective, product: None }
    }

    /// Only an automaton without jumps can be `complemented`.
    pub(super) fn on_product(graph: &G, automaton: Automaton<G::States>, complemented: bool) -> Self {
        let product = graph.product(&automaton.monitor());
        let decided = |verdict: bool| {
            let slices = automaton
                .modes
                .iter()
                .map(|mode| if mode.verdict == Some(verdict) { graph.states().clone() } else { graph.no_states() });
            product.join_modes(&slices.collect_vec())
        };
        let mut marked = |mark: &Mark| {
            let slices = automaton.modes.iter().map(|mode| {
                graph.union_of(mode.edges.iter().filter(|((_, marks), _)| marks.contains(mark)).map(|(_, guard)| guard))
            });
            product.join_modes(&slices.collect_vec())
        };
        let objective =
            Objective { won: decided(true), lost: decided(false), forever: automaton.acceptance.map(&mut marked) };
        Self {
            objective: if complemented { objective.negated() } else { objective },
            product: Some((product, automaton)),
        }
    }

    pub fn has_automaton(&self) -> bool {
        self.product.is_some()
    }

    fn solver<'a>(&'a self, on_model: Solver<'a, G>) -> Solver<'a, G> {
        Solver { graph: self.product.as_ref().map_or(on_model.graph, |(product, _)| product), ..on_model }
    }

    /// With a `focus`, the winning set is right only on those states.
    pub fn solve(
        &self,
        on_model: Solver<'_, G>,
        quantifier: Quantifier,
        fair: bool,
        focus: Option<&G::States>,
    ) -> Outcome<G::States> {
        let (solver, objective) = (self.solver(on_model), self.objective.clone());
        let Some((product, automaton)) = &self.product else {
            let solution = if fair {
                solver.solve_fairly(&objective, quantifier, focus)
            } else {
                solver.solve(&objective, quantifier, focus)
            };
            return Outcome { winning: solution.winning.clone(), parts: vec![(objective, solution)] };
        };
        let focus = focus.map(|states| product.join_modes(std::slice::from_ref(states)));
        let committed = solver.solve(&objective, quantifier, focus.as_ref().filter(|_| !automaton.has_jumps()));
        let mut parts = vec![(objective, committed)];
        if automaton.has_jumps() {
            let goal = &parts[0].1.goal;
            let landings = |jumps: &[Mode]| {
                on_model.graph.union_of(&jumps.iter().map(|&jump| product.states_in_mode(goal, jump)).collect_vec())
            };
            let ready = product.join_modes(&automaton.modes.iter().map(|mode| landings(&mode.jumps)).collect_vec());
            let approach =
                Objective { won: ready.union(goal), lost: self.objective.lost.clone(), forever: Acceptance::NEVER };
            let solution = solver.solve(&approach, quantifier, focus.as_ref());
            parts.push((approach, solution));
        }
        Outcome { winning: product.states_in_mode(&parts[parts.len() - 1].1.winning, Mode::new(0)), parts }
    }

    /// A fair scheduler: it heads for the goal, and there takes every choice. So it is not pure.
    pub fn fair_controller(&self, on_model: Solver<'_, G>, outcome: &Outcome<G::States>) -> Controller<G> {
        let (graph, mut controller) = (on_model.graph, self.controller(on_model, outcome));
        for mode in &mut controller.modes {
            mode.choices.add(&graph.choices_of(&mode.assured, graph.choices()));
        }
        controller
    }

    /// A controller whose memory is the automaton's mode and the strategy's stage.
    pub fn controller(&self, on_model: Solver<'_, G>, outcome: &Outcome<G::States>) -> Controller<G> {
        let (solver, graph) = (self.solver(on_model), on_model.graph);
        let play = |(objective, solution): &'_ (Objective<G::States>, Solution<G::States>)| {
            let hopeful =
                solver.reach(&solution.goal, &solver.graph.complement(&objective.lost), Quantifier::Positive, None);
            (solver.strategy(objective, solution), solver.graph.complement(&hopeful))
        };
        let plays = outcome.parts.iter().map(|part| {
            let (stages, hopeless) = play(part);
            Play { objective: &part.0, goal: &part.1.goal, stages, hopeless }
        });
        let plays = plays.collect_vec();
        let (committed, overall) = (&plays[0], &plays[plays.len() - 1]);
        let states_in = |states: &G::States, mode: Mode| {
            self.product.as_ref().map_or_else(|| states.clone(), |(product, _)| product.states_in_mode(states, mode))
        };
        let choices_in = |choices: &G::Choices, mode: Mode| {
            self.product.as_ref().map_or_else(|| choices.clone(), |(product, _)| product.choices_in_mode(choices, mode))
        };
        let monitor = self
            .product
            .as_ref()
            .map_or_else(|| vec![vec![(graph.states().clone(), Mode::new(0))]], |(_, automaton)| automaton.monitor());

        let mut memories: IndexSet<(Mode, usize), FxBuildHasher> = IndexSet::from_iter([(Mode::new(0), 0)]);
        let mut modes = Vec::new();
        while let Some(&(mode, stage)) = memories.get_index(modes.len()) {
            let jumps = self.product.as_ref().map_or(&[][..], |(_, automaton)| &automaton.modes[mode.index()].jumps);
            let mut control = ControlMode::<G> {
                choices: graph.no_choices(),
                next: Vec::new(),
                won: states_in(&committed.objective.won, mode),
                assured: states_in(overall.goal, mode),
                hopeless: states_in(&overall.hopeless, mode),
            };
            // Where the goal is at hand, here or after a jump, play for it; elsewhere head there.
            let ready = std::iter::once(mode)
                .chain(jumps.iter().copied())
                .map(|acting| (committed, acting, states_in(committed.goal, acting)));
            let mut unserved = graph.states().clone();
            for (play, acting, states) in ready.chain([(overall, mode, graph.states().clone())]) {
                let (states, current) = (states.intersect(&unserved), &play.stages[stage % play.stages.len()]);
                unserved.remove(&states);
                control.choices.add(&graph.choices_of(&states, &choices_in(&current.choices, acting)));
                let finished = states_in(&current.finished, acting);
                let by_stage = [
                    (states.minus(&finished), stage),
                    (states.intersect(&finished), (stage + 1) % committed.stages.len()),
                ];
                for ((states, stage), (guard, next)) in by_stage
                    .iter()
                    .cartesian_product(&monitor[acting.index()])
                    .filter(|((states, _), (guard, _))| states.meets(guard))
                {
                    let (states, next) = (states.intersect(guard), Mode::new(memories.insert_full((*next, *stage)).0));
                    match control.next.iter_mut().find(|(_, known)| *known == next) {
                        Some((known, _)) => known.add(&states),
                        None => control.next.push((states, next)),
                    }
                }
            }
            modes.push(control);
        }
        Controller { modes }
    }
}
