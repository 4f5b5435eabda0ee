//! Pure strategies, read off the same recursion that finds the winning states.
//!
//! A strategy needs memory only to take several targets in turn, so one for a parity or Rabin
//! condition has none. Each of its stages is a good one to start in.

use itertools::Itertools;

use super::{PlayerView, unless_lost};
use crate::graph::{Closures, Set};
use crate::solve::strategy::Stage;
use crate::solve::{Acceptance, Objective, Solver};

impl<G: Closures> Solver<'_, G> {
    /// The strategy wins with probability 1 wherever that is possible. Elsewhere it keeps a positive
    /// probability if there is one. It leaves every choice to the states of the `opponents`.
    pub fn game_strategy(self, objective: &Objective<G::States>, opponents: &G::States) -> Vec<Stage<G>> {
        let graph = self.graph;
        let player = PlayerView::new(self, objective, opponents);
        let sure = player.surely(objective, None);
        // Outside, any chance of getting in will do.
        let (rest, approach) = player.attractor_strategy(graph.states(), &sure);
        let never_lost = Acceptance::All(vec![Acceptance::Fin(objective.lost.clone()), objective.forever.clone()]);
        let parts = vec![
            player.everywhere(&sure, &unless_lost(objective)),
            Stage::memoryless(approach),
            player.positively(rest, &never_lost),
        ];
        let mut stages = side_by_side(parts, graph.no_choices());
        for stage in &mut stages {
            let unserved = graph.complement(&graph.owners(&stage.choices));
            stage.choices.add(&graph.one_each(&graph.choices_of(&unserved, graph.choices())));
            stage.choices.add(&graph.choices_of(opponents, graph.choices()));
        }
        stages
    }
}

impl<G: Closures> PlayerView<'_, G> {
    /// For an arena in all of which the player wins with probability 1.
    ///
    /// It heads for each target in turn. If it is kept from one for ever, the play stays out of that
    /// target's attractor from some point on, and the strategy for that smaller arena wins.
    fn everywhere(&self, arena: &G::States, condition: &Acceptance<G::States>) -> Vec<Stage<G>> {
        let graph = self.solver.graph;
        let choices = graph.staying_choices(arena, graph.choices());
        let staying = |states: &G::States| graph.one_each(&graph.choices_of(&states.intersect(&self.own), &choices));
        let condition = condition.within(arena);
        let targets = match condition.sufficient_targets() {
            None => return self.positively(arena.clone(), &condition),
            Some(targets) if targets.is_empty() => return Stage::memoryless(staying(arena)),
            Some(targets) => targets,
        };
        let mut stages = Vec::new();
        for (position, target) in targets.iter().enumerate() {
            let (rest, approach) = self.attractor_strategy(arena, target);
            let outside = approach.union(&staying(target));
            let inner = self.everywhere(&rest, &condition);
            let first = stages.len();
            let next_target = if position + 1 == targets.len() { 0 } else { first + inner.len() };
            for Stage { choices, switches } in inner {
                let mut switches = switches.into_iter().map(|(states, next)| (states, first + next)).collect_vec();
                switches.extend((targets.len() > 1).then(|| ((*target).clone(), next_target)));
                stages.push(Stage { choices: choices.union(&outside), switches });
            }
        }
        stages
    }

    /// For the states of an arena from which the player wins with a probability above 0.
    ///
    /// They are traps for the opponent, each with its attractor. A play either stays in one of the
    /// traps and is won, or keeps its chance to get to an earlier one.
    fn positively(&self, mut arena: G::States, condition: &Acceptance<G::States>) -> Vec<Stage<G>> {
        let spoiling = condition.clone().negated();
        let mut parts = Vec::new();
        while !arena.is_empty()
            && let Some(trap) = self.opponent().trap(&arena, &spoiling)
        {
            let (rest, approach) = self.attractor_strategy(&arena, &trap);
            parts.extend([self.everywhere(&trap, condition), Stage::memoryless(approach)]);
            arena = rest;
        }
        side_by_side(parts, self.solver.graph.no_choices())
    }
}

/// Strategies for disjoint sets of states as one. They share their memory.
fn side_by_side<G: Closures>(parts: Vec<Vec<Stage<G>>>, none: G::Choices) -> Vec<Stage<G>> {
    let stage = |index: usize| {
        let own = parts.iter().map(|part| &part[index % part.len()]);
        Stage {
            choices: own.clone().fold(none.clone(), |all, stage| all.union(&stage.choices)),
            switches: own.flat_map(|stage| stage.switches.clone()).collect(),
        }
    };
    (0..parts.iter().map(Vec::len).max().unwrap_or(1)).map(stage).collect()
}
