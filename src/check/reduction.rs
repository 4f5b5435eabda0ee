//! A path formula reduced to one objective, on the model's graph or on its product with an automaton.
//!
//! Without an automaton, the model counts as its own product with a single automaton state.

use std::rc::Rc;

use itertools::Itertools;

use crate::automata::automaton::{Automaton, AutomatonNode, Mark};
use crate::graph::{AutomatonState, Graph, Layered, Set, TransitionTable};
use crate::solve::{Acceptance, Objective, Quantifier, Solution, Solver};

pub struct Reduction<'a, G: Graph> {
    /// On the product.
    pub objective: Objective<G::States>,
    /// In a game, the states of the model in which the other side chooses.
    pub opponents: Option<G::States>,
    on_model: Solver<'a, G>,
    pub(super) product: Rc<Layered<'a, G>>,
    automaton: Option<Rc<Automaton<G::States>>>,
}

/// An objective on the product, with its solution.
pub(super) struct SolvedObjective<S> {
    pub objective: Objective<S>,
    pub solution: Solution<S>,
}

/// The product has no edges for the automaton's ε-transitions, so one with ε-transitions is solved in two parts.
pub struct Solved<S> {
    /// On the model's graph.
    pub winning: S,
    /// The objective itself, without any further ε-transition.
    pub(super) committed: SolvedObjective<S>,
    /// To reach the goal of `committed`, or a state from which an ε-transition lands in it.
    pub(super) approach: Option<SolvedObjective<S>>,
}

impl<S> Solved<S> {
    /// The part whose winning set is that of the formula.
    pub(super) fn overall(&self) -> &SolvedObjective<S> {
        self.approach.as_ref().unwrap_or(&self.committed)
    }
}

impl<'a, G: Graph> Reduction<'a, G> {
    pub fn on_model(on_model: Solver<'a, G>, objective: Objective<G::States>) -> Self {
        Self { objective, opponents: None, on_model, product: Rc::new(Layered::flat(on_model.graph)), automaton: None }
    }

    /// Only an automaton without ε-transitions can be `complemented`.
    pub(super) fn on_product(on_model: Solver<'a, G>, automaton: Automaton<G::States>, complemented: bool) -> Self {
        let model = on_model.graph;
        let product = Layered::new(model, &automaton.transition_table());
        let by_layer = |slice: &dyn Fn(&AutomatonNode<G::States>) -> G::States| {
            product.join(&automaton.nodes.iter().map(slice).collect_vec())
        };
        let decided = |verdict: bool| {
            by_layer(&|layer| if layer.verdict == Some(verdict) { model.states().clone() } else { model.no_states() })
        };
        // The automaton is deterministic and reads the state being left, so a state tells which edge it takes.
        let mut marked = |mark: &Mark| {
            by_layer(&|layer| {
                let edges = layer.edges.iter().filter(|((_, marks), _)| marks.contains(mark));
                model.union_of(edges.map(|(_, guard)| guard))
            })
        };
        let accepted =
            Objective { won: decided(true), lost: decided(false), forever: automaton.acceptance.map(&mut marked) };
        let objective = if complemented { accepted.negated() } else { accepted };
        Self { objective, opponents: None, on_model, product: Rc::new(product), automaton: Some(Rc::new(automaton)) }
    }

    /// An automaton must have no ε-transitions if there are opponents.
    pub(super) fn against(self, opponents: Option<G::States>) -> Self {
        Self { opponents, ..self }
    }

    /// The same game from the other side. Without opponents, that side has no states.
    pub fn reversed(&self) -> Self {
        let model = self.product.base;
        Self {
            objective: self.objective.clone().negated(),
            opponents: Some(
                self.opponents.as_ref().map_or_else(|| model.states().clone(), |own| model.complement(own)),
            ),
            on_model: self.on_model,
            product: self.product.clone(),
            automaton: self.automaton.clone(),
        }
    }

    pub(super) fn opponents_in_product(&self) -> Option<G::States> {
        let layers = self.automaton.as_ref().map_or(1, |automaton| automaton.nodes.len());
        Some(self.product.join(&vec![self.opponents.clone()?; layers]))
    }

    pub fn has_automaton(&self) -> bool {
        self.automaton.is_some()
    }

    /// The solver on the product.
    pub(super) fn solver(&self) -> Solver<'_, G> {
        Solver::new(self.product.graph(), self.on_model.settings, self.on_model.tally)
    }

    pub(super) fn transition_table(&self) -> TransitionTable<G::States> {
        let single_layer = || vec![vec![(self.product.base.states().clone(), AutomatonState::new(0))]];
        self.automaton.as_deref().map_or_else(single_layer, Automaton::transition_table)
    }

    pub(super) fn epsilon_transitions(&self, layer: AutomatonState) -> &[AutomatonState] {
        self.automaton.as_ref().map_or(&[], |automaton| &automaton.nodes[layer.index()].epsilon_transitions)
    }

    /// With a `focus`, the winning set is right only on those states.
    ///
    /// Fairness is that of the product. A fair run ends in one of its bottom SCCs, where the formula
    /// has probability 1 if an ε-transition from there can win, and else 0.
    pub fn solve(&self, quantifier: Quantifier, fair: bool, focus: Option<&G::States>) -> Solved<G::States> {
        let solver = self.solver();
        let part = |objective: Objective<G::States>, focus: Option<&G::States>| SolvedObjective {
            solution: match self.opponents_in_product() {
                Some(opponents) => Solution {
                    winning: solver.solve_game(&objective, &opponents, quantifier, focus),
                    regions: Vec::new(),
                    goal: objective.won.clone(),
                },
                None => solver.solve(&objective, quantifier, fair, focus),
            },
            objective,
        };
        let focus = focus.map(|states| self.product.join(std::slice::from_ref(states)));
        let jumping = self.automaton.as_ref().filter(|automaton| automaton.has_epsilon_transitions());
        // An ε-transition can land anywhere, so the focus does not tell which states matter after it.
        let committed = part(self.objective.clone(), focus.as_ref().filter(|_| jumping.is_none()));
        let approach =
            jumping.map(|automaton| part(self.approach(automaton, &committed.solution.goal), focus.as_ref()));
        let winning =
            self.product.states_in(&approach.as_ref().unwrap_or(&committed).solution.winning, AutomatonState::new(0));
        Solved { winning, committed, approach }
    }

    /// The states of the product from which the objective has probability 0, given where it can have 1.
    pub(super) fn hopeless(&self, solved: &Solved<G::States>) -> G::States {
        let solver = self.solver();
        let SolvedObjective { objective, solution } = solved.overall();
        solver.graph.complement(&match self.opponents_in_product() {
            Some(opponents) => solver.solve_game(objective, &opponents, Quantifier::Positive, None),
            None => solver.reach(&solution.goal, &solver.graph.complement(&objective.lost), Quantifier::Positive, None),
        })
    }

    /// To reach `goal`, or a state with an ε-transition into it. As waiting never spoils an ε-transition, no other is needed.
    fn approach(&self, automaton: &Automaton<G::States>, goal: &G::States) -> Objective<G::States> {
        let can_land = |layer: &AutomatonNode<G::States>| {
            let landings = layer
                .epsilon_transitions
                .iter()
                .map(|&epsilon_transition| self.product.states_in(goal, epsilon_transition))
                .collect_vec();
            self.product.base.union_of(&landings)
        };
        let ready = self.product.join(&automaton.nodes.iter().map(can_land).collect_vec());
        Objective { won: ready.union(goal), lost: self.objective.lost.clone(), forever: Acceptance::NEVER }
    }
}
