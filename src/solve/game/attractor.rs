//! Positive attractors: the states from which a player reaches a target with a probability above 0.
//!
//! What is left without one is an arena that neither the player nor chance can leave.

use super::PlayerView;
use crate::graph::{Closures, Safety, Set, Vertices};
use crate::limits::{Meter, try_for};
use crate::solve::sparse;

/// The work that the recursion for safety gets at first. Each later attempt gets four times as much.
const FIRST_BUDGET: u64 = 50_000;

impl<G: Closures> PlayerView<'_, G> {
    /// The arena without the player's attractor of `target`, which lies in it.
    pub(super) fn without_attractor(&self, arena: &G::States, target: &G::States) -> G::States {
        let graph = self.solver.graph;
        match self.solver.listing {
            _ if target.is_empty() || target == arena => arena.minus(target),
            Some(listing) => {
                let [arena, own, others, target] = [arena, &self.own, &self.others, target]
                    .map(|states| listing.flags(&Vertices::of_states(graph, states.clone())));
                let edges = listing.adjacency();
                listing.states_from(&sparse::without_attractor(
                    edges,
                    self.solver.tally,
                    &arena,
                    [&own, &others],
                    &target,
                ))
            }
            None => self.without_attractor_by_closures(arena, target, Some(FIRST_BUDGET)),
        }
    }

    /// Each round works on the whole attractor so far. That mostly repeats cached work, where a
    /// frontier would be a new and ragged set every time.
    ///
    /// The recursion for safety is far faster where the rounds are many or their sets grow, and a few
    /// times slower where the players chase each other. So it is tried between them, with a part of the work.
    fn without_attractor_by_closures(
        &self,
        arena: &G::States,
        target: &G::States,
        mut budget: Option<u64>,
    ) -> G::States {
        let graph = self.solver.graph;
        let forcing = graph.forcing_edges(&self.own, arena);
        let moving = self.own.union(&self.others);
        let mut rest = arena.minus(target);
        // Where the players strictly alternate, a closure finds no more than a step. It is then tried ever less often.
        let mut next_closure = 0;
        let mut interval = 1;
        let (meter, mut next_attempt) = (Meter::start(), 0);
        for round in 0u64.. {
            if let Some(budget) = budget.as_mut().filter(|_| round > 0 && meter.spent() >= next_attempt) {
                if let Some(safe) = try_for(*budget, || self.kept_from_player(arena, &rest, &forcing)) {
                    return safe;
                }
                next_attempt = meter.spent() + 12 * *budget;
                *budget *= 4;
            }
            self.solver.tally.step();
            let undecided = rest.intersect(&moving);
            let mut pulled = graph.pre(&forcing, &arena.minus(&rest), &undecided);
            if round == next_closure {
                let closed = graph.back(&forcing, &pulled, &undecided);
                interval = if closed == pulled { 2 * interval } else { 1 };
                next_closure += interval;
                pulled = closed;
            }
            rest.remove(&pulled);
            let cornered = graph.cornered(&rest.intersect(&self.others), &rest);
            rest.remove(&cornered);
            if pulled.is_empty() && cornered.is_empty() {
                break;
            }
        }
        rest
    }

    /// The part of `rest` in which the other player can keep a play.
    fn kept_from_player(&self, arena: &G::States, rest: &G::States, forcing: &G::Edges) -> G::States {
        let graph = self.solver.graph;
        let choices = graph.staying_choices(arena, &graph.choices_of(&self.others, graph.choices()));
        let safe = self.solver.safe_part(&Safety {
            // An edge out of the arena is of no use to the player.
            within: &graph.complement(&arena.minus(rest)),
            exposed: &rest.intersect(&self.own.union(&self.others)),
            choices: Some(&choices),
            may_wait: None,
            forced: Some((forcing, &self.own.intersect(rest))),
        });
        safe.intersect(arena)
    }

    /// The arena without the attractor, and for each of the player's states that went but for the target, a choice that may lead nearer.
    pub(super) fn attractor_strategy(&self, arena: &G::States, target: &G::States) -> (G::States, G::Choices) {
        let graph = self.solver.graph;
        let staying = graph.choices_of(&self.own, &graph.staying_choices(arena, graph.choices()));
        let mut strategy = graph.no_choices();
        let mut rest = arena.minus(target);
        let mut newest = target.clone();
        while !newest.is_empty() {
            self.solver.tally.step();
            let touched = graph.pre(&graph.all_edges(), &newest, &rest);
            let nearer = graph.one_each(&graph.choices_into(&newest, &graph.choices_of(&touched, &staying)));
            newest = graph.owners(&nearer).union(&graph.cornered(&touched.intersect(&self.others), &rest));
            rest.remove(&newest);
            strategy.add(&nearer);
        }
        (rest, strategy)
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;
    use crate::graph::{Sets, Space};
    use crate::model::Program;
    use crate::solve::{Settings, Solver, Tally};
    use crate::symbolic::order::candidates;
    use crate::symbolic::{Tuning, with_space};

    /// Small games never exhaust the first budget, so only this reaches the later rounds.
    #[test]
    fn rounds_and_the_recursion_leave_what_single_steps_do() {
        for seed in 0..200 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let command = |state: i64| {
                let near = [(); 2].map(|()| (state + rng.i64(-3..=2)).clamp(0, 29));
                format!("[] s={state} -> 0.5:(s'={}) + 0.5:(s'={});", near[0], near[usize::from(rng.bool())])
            };
            let commands = (1..30).chain((1..30).step_by(2)).map(command).join("\n");
            let program = Program::parsed(&format!("module m s : [0..29]; {commands} endmodule init true endinit"));
            with_space(&program, &candidates(&program)[0], Tuning::default(), |space| {
                let space = space.expect("it builds");
                let (graph, tally) = (space.graph(), Tally::default());
                let mut some = |percent: u8| {
                    space.states_of(&(0..30).filter(|_| rng.u8(..100) < percent).map(|s| vec![s]).collect_vec())
                };
                let own = some(50);
                let solver = Solver::new(graph, Settings::default(), &tally);
                let player = PlayerView { solver, others: graph.complement(&own), own };
                let (arena, _) = player.opponent().attractor_strategy(graph.states(), &some(3));
                let target = some(10).intersect(&arena);
                let (expected, _) = player.attractor_strategy(&arena, &target);
                for budget in [None, Some(u64::MAX / 64)] {
                    assert!(player.without_attractor_by_closures(&arena, &target, budget) == expected, "seed {seed}");
                }
            });
        }
    }
}
