//! Pure strategies for solved objectives.
//!
//! Staying among winning states is not enough: each state gets a choice that stays, and that may
//! also bring it nearer to its target.

use super::{Objective, Quantifier, Solution, Solver};
use crate::graph::{Closures, Set};

/// A memoryless strategy to follow for a while.
pub struct Stage<G: Closures> {
    /// Exactly one for every state, winning or not, but all of an opponent's.
    pub choices: G::Choices,
    /// Disjoint sets, each with the stage that takes over on leaving one of its states.
    pub switches: Vec<(G::States, usize)>,
}

impl<G: Closures> Stage<G> {
    pub(super) fn memoryless(choices: G::Choices) -> Vec<Self> {
        vec![Self { choices, switches: Vec::new() }]
    }
}

/// Choices in the making. A state keeps the first that it is given.
struct PartialStrategy<'a, G: Closures> {
    graph: &'a G,
    choices: G::Choices,
    served: G::States,
}

impl<G: Closures> PartialStrategy<'_, G> {
    fn assign(&mut self, states: &G::States, offered: &G::Choices) {
        let states = states.minus(&self.served);
        self.choices.add(&self.graph.one_each(&self.graph.choices_of(&states, offered)));
        self.served.add(&states);
    }

    /// Leads the states `within` towards `target` by `allowed` choices. Returns those that get there.
    fn approach(&mut self, target: &G::States, within: &G::States, allowed: &G::Choices) -> G::States {
        let graph = self.graph;
        let mut near = target.clone();
        let groups = graph.groups(allowed);
        let mut idle_groups = 0;
        // One closure a group, rather than one breadth-first layer, keeps the sets regular.
        for group in groups.iter().cycle() {
            let far = within.minus(&near);
            if far.is_empty() || idle_groups == groups.len() {
                break;
            }
            let offered = graph.choices_of(&far, group);
            let direct = graph.one_each(&graph.choices_into(&near, &offered));
            if direct.is_empty() {
                idle_groups += 1;
                continue;
            }
            let first = graph.owners(&direct);
            let indirect = graph.one_each(&graph.choices_of(&far.minus(&first), &offered));
            let gained = graph.back(&graph.edges_of(&indirect), &first, &far);
            self.assign(&gained, &direct.union(&indirect));
            near.add(&gained);
            idle_groups = 0;
        }
        near
    }
}

impl<G: Closures> Solver<'_, G> {
    /// An `allowed` choice that may bring it nearer, for each state `within` that is not in `target` and can get there.
    pub fn heading(self, target: &G::States, within: &G::States, allowed: &G::Choices) -> G::Choices {
        let mut plan =
            PartialStrategy { graph: self.graph, choices: self.graph.no_choices(), served: self.graph.no_states() };
        plan.approach(target, within, allowed);
        plan.choices
    }

    /// One stage, unless some region has several targets.
    ///
    /// The strategy wins with probability 1 wherever that is possible. Elsewhere it keeps a
    /// positive probability if there is one, which makes it the best try of a losing state too.
    pub fn strategy(self, objective: &Objective<G::States>, solution: &Solution<G::States>) -> Vec<Stage<G>> {
        let graph = self.graph;
        let allowed = graph.complement(&objective.lost);
        let staying = |states: &G::States| graph.staying_choices(states, graph.choices());
        let fresh = |served: G::States| PartialStrategy { graph, choices: graph.no_choices(), served };

        let mut outer = fresh(solution.goal.clone());
        let sure = self.reach(&solution.goal, &allowed, Quantifier::AlmostSure, None);
        outer.approach(&solution.goal, &sure, &staying(&sure));
        outer.approach(&sure, &self.back(&sure, &allowed), graph.choices());
        outer.served.remove(&objective.won);
        outer.assign(graph.states(), graph.choices());

        let stage_count = solution.regions.iter().map(|region| region.targets.len()).max().unwrap_or(0).max(1);
        let stage = |index: usize| {
            let mut plan = fresh(graph.no_states());
            let mut finished = graph.no_states();
            // A state plays in the first region that has it, so a path changes region only so often.
            for region in &solution.regions {
                let own = region.states.minus(&plan.served);
                let choices = staying(&region.states);
                let target = region.targets.get(index % region.targets.len().max(1)).unwrap_or(&region.states);
                let on_the_way = plan.approach(target, &region.states, &choices).minus(target);
                plan.assign(&region.states, &choices);
                finished.add(&own.minus(&on_the_way));
            }
            Stage { choices: plan.choices.union(&outer.choices), switches: vec![(finished, (index + 1) % stage_count)] }
        };
        (0..stage_count).map(stage).collect()
    }
}
