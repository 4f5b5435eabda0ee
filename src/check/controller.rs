//! A strategy on a product, turned into one with memory on the model.
//!
//! The memory is a pair: the automaton's mode, and the stage of the strategy. Only the pairs that
//! can occur get a number.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::reduction::{Reduction, Solved, SolvedObjective};
use crate::graph::{AutomatonState, Graph, Set, Sets, Steps, TransitionTable};
use crate::solve::Quantifier::{self, AlmostSure};
use crate::solve::strategy::Stage;

/// A pure strategy with finite memory. It starts in mode 0.
pub struct Controller<G: Sets> {
    pub modes: Vec<ControlMode<G>>,
    /// In a game, the states in which it has no say.
    pub opponents: Option<G::States>,
}

/// Invariant: `won` ⊆ `assured` ⊆ `winning`, and none of them meets `hopeless`.
pub struct ControlMode<G: Sets> {
    /// Exactly one for every state, unless the controller is a fair one. In a game, all of the opponents'.
    pub choices: G::Choices,
    /// The next mode, by the state being left. The sets are disjoint, and cover all states.
    pub next: Vec<(G::States, AutomatonState)>,
    /// Where the objective has been met, whatever follows.
    pub won: G::States,
    /// Where it has been met, or will be by keeping to an end component. In a game, where it is sure.
    pub assured: G::States,
    /// Where the controller succeeds.
    pub winning: G::States,
    /// Where it has no chance left.
    pub hopeless: G::States,
}

impl<G: Sets> ControlMode<G> {
    /// A mode of a strategy for a number, which has no objective to win or lose.
    pub(super) fn plain(model: &G, choices: G::Choices, next: Vec<(G::States, AutomatonState)>) -> Self {
        let none = || model.no_states();
        Self { choices, next, won: none(), assured: none(), winning: model.states().clone(), hopeless: none() }
    }

    pub(super) fn with_next(&self, next: Vec<(G::States, AutomatonState)>) -> Self {
        let [won, assured, winning, hopeless] =
            [&self.won, &self.assured, &self.winning, &self.hopeless].map(Clone::clone);
        Self { choices: self.choices.clone(), next, won, assured, winning, hopeless }
    }
}

impl<G: Steps> Controller<G> {
    pub fn transition_table(&self) -> TransitionTable<G::States> {
        self.modes.iter().map(|mode| mode.next.clone()).collect()
    }

    /// Those of the states in which it has a say.
    pub fn own(&self, states: &G::States) -> G::States {
        self.opponents.as_ref().map_or_else(|| states.clone(), |opponents| states.minus(opponents))
    }

    /// A fair scheduler: it heads for the goal, and there takes every choice. So it is not pure.
    pub fn made_fair(mut self, model: &G) -> Self {
        for mode in &mut self.modes {
            mode.choices.add(&model.choices_of(&mode.assured, model.choices()));
        }
        self
    }
}

impl<G: Graph> Reduction<'_, G> {
    pub fn controller(&self, solved: &Solved<G::States>) -> Controller<G> {
        self.controller_from(solved, &[AutomatonState::new(0)])
    }

    /// In a game, the strategy of the opponents that keeps the other side from meeting the objective in this sense.
    pub fn spoiler(&self, quantifier: Quantifier) -> Controller<G> {
        let reversed = self.reversed();
        reversed.controller(&reversed.solve(quantifier.dual(), false, None))
    }

    /// A controller whose first modes take over in these modes of the automaton.
    pub fn controller_from(&self, solved: &Solved<G::States>, entries: &[AutomatonState]) -> Controller<G> {
        self.controller_with_layers(solved, entries).0
    }

    /// With the automaton state that each of its modes remembers.
    pub(super) fn controller_with_layers(
        &self,
        solved: &Solved<G::States>,
        entries: &[AutomatonState],
    ) -> (Controller<G>, Vec<AutomatonState>) {
        let solver = self.solver();
        let opponents = self.opponents_in_product();
        let stages = |part: &SolvedObjective<G::States>| match &opponents {
            Some(opponents) => solver.game_strategy(&part.objective, opponents),
            None => solver.strategy(&part.objective, &part.solution),
        };
        let SolvedObjective { objective, solution } = solved.overall();
        let assured = match &opponents {
            Some(opponents) => solver.solve_game(objective, opponents, AlmostSure, None),
            None => solution.goal.clone(),
        };
        let builder = ControllerBuilder {
            reduction: self,
            solved,
            committed: stages(&solved.committed),
            approach: solved.approach.as_ref().map(stages),
            assured,
            hopeless: self.hopeless(solved),
            transition_table: self.transition_table(),
        };
        let mut memories: Memories = entries.iter().map(|&mode| Memory { mode, stage: 0 }).collect();
        let mut modes = Vec::new();
        while let Some(&memory) = memories.get_index(modes.len()) {
            modes.push(builder.control(memory, &mut memories));
        }
        (Controller { modes, opponents: self.opponents.clone() }, memories.iter().map(|own| own.mode).collect())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Memory {
    mode: AutomatonState,
    stage: usize,
}

/// The position of a memory is its mode in the controller.
type Memories = IndexSet<Memory, FxBuildHasher>;

struct ControllerBuilder<'a, G: Graph> {
    reduction: &'a Reduction<'a, G>,
    solved: &'a Solved<G::States>,
    /// The strategies for the parts of `solved`.
    committed: Vec<Stage<G>>,
    approach: Option<Vec<Stage<G>>>,
    assured: G::States,
    hopeless: G::States,
    transition_table: TransitionTable<G::States>,
}

impl<G: Graph> ControllerBuilder<'_, G> {
    /// What to do with one memory. Those that can follow it join `memories`.
    fn control(&self, memory: Memory, memories: &mut Memories) -> ControlMode<G> {
        let Self { reduction, solved, .. } = *self;
        let here = |states: &G::States| reduction.product.states_in(states, memory.mode);
        let mut control = ControlMode {
            choices: reduction.product.base.no_choices(),
            next: Vec::new(),
            won: here(&solved.committed.objective.won),
            assured: here(&self.assured),
            winning: here(&solved.overall().solution.winning),
            hopeless: here(&self.hopeless),
        };
        // Where the goal is at hand, here or after an ε-transition, play for it. A state takes the first that fits.
        let mut unserved = reduction.product.base.states().clone();
        for &mode in std::iter::once(&memory.mode).chain(reduction.epsilon_transitions(memory.mode)) {
            let ready = reduction.product.states_in(&solved.committed.solution.goal, mode).intersect(&unserved);
            unserved.remove(&ready);
            self.follow(&self.committed, Memory { mode, ..memory }, &ready, &mut control, memories);
        }
        // Elsewhere, head there.
        self.follow(self.approach.as_ref().unwrap_or(&self.committed), memory, &unserved, &mut control, memories);
        control
    }

    /// Lets `states`, which have no choice yet, play a strategy as if the memory were `acting`.
    fn follow(
        &self,
        strategy: &[Stage<G>],
        acting: Memory,
        states: &G::States,
        control: &mut ControlMode<G>,
        memories: &mut Memories,
    ) {
        let reduction = self.reduction;
        let stage = &strategy[acting.stage % strategy.len()];
        control.choices.add(
            &reduction.product.base.choices_of(states, &reduction.product.choices_in(&stage.choices, acting.mode)),
        );

        let here = |switching: &G::States| reduction.product.states_in(switching, acting.mode).intersect(states);
        let switches = stage.switches.iter().filter(|_| strategy.len() > 1);
        let switches = switches.map(|(switching, next)| (here(switching), *next)).collect_vec();
        let staying = switches.iter().fold(states.clone(), |staying, (switching, _)| staying.minus(switching));
        for (states, stage) in std::iter::once((staying, acting.stage)).chain(switches) {
            for (guard, mode) in
                self.transition_table[acting.mode.index()].iter().filter(|(guard, _)| states.meets(guard))
            {
                let leaving = states.intersect(guard);
                let next = AutomatonState::new(memories.insert_full(Memory { mode: *mode, stage }).0);
                match control.next.iter_mut().find(|(_, known)| *known == next) {
                    Some((known, _)) => known.add(&leaving),
                    None => control.next.push((leaving, next)),
                }
            }
        }
    }
}
