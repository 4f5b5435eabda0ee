//! Where an expectation is 0, and where a total is infinite.

use crate::check::Checker;
use crate::diagnostic::Problem;
use crate::graph::{Choices, Closures, Set, Sets, Space, States, Steps};
use crate::language::Optimum;
use crate::model::rewards::{RewardTarget, reward_targets};
use crate::model::{Located, RewardsId};
use crate::property::formula::{Expectation, Horizon};
use crate::solve::{Acceptance, Objective, Quantifier};

impl<S: Space> Checker<'_, S> {
    /// For the state rewards and for each action, the states where they are above 0.
    fn reward_targets(&self, rewards: RewardsId) -> Result<Vec<(RewardTarget<'_>, States<S>)>, Problem> {
        if let Some(problem) = self.faulty_rewards.get(&rewards) {
            return Err(problem.clone());
        }
        let (vocabulary, conditions) = reward_targets(self.space.program(), rewards);
        let states = |(target, condition): (_, Located)| Ok((target, self.atom_of(&vocabulary, condition)?));
        conditions.into_iter().map(states).collect()
    }

    /// The states with a choice that has a reward or, if `at_rest`, with a reward of their own.
    pub(super) fn rewarded_states(&self, rewards: Option<RewardsId>, at_rest: bool) -> Result<States<S>, Problem> {
        let Some(rewards) = rewards else { return Ok(self.graph().states().clone()) };
        let reward_targets = self.reward_targets(rewards)?;
        let counted = reward_targets.iter().filter(|(target, _)| !at_rest || *target == RewardTarget::State);
        Ok(self.graph().union_of(counted.map(|(_, states)| states)))
    }

    /// The choices without a reward.
    pub fn free_choices(&self, rewards: Option<RewardsId>) -> Result<Choices<S>, Problem> {
        let graph = self.graph();
        let program = self.space.program();
        let Some(rewards) = rewards else { return Ok(graph.no_choices()) };
        let mut free = graph.choices().clone();
        for (target, states) in self.reward_targets(rewards)? {
            let offered = graph.choices_of(&states, &free);
            free.remove(&match target {
                RewardTarget::Action(action) if !program.is_chain() => {
                    self.space.choices_of_moves(&offered, &|id| program.moves[id].action.as_deref() == action)
                }
                _ => offered,
            });
        }
        Ok(free)
    }

    /// Where the expectation is above 0.
    pub(in crate::check) fn positive_expectation(&mut self, expectation: Expectation) -> Result<States<S>, Problem> {
        let Expectation { optimum, rewards, horizon } = expectation;
        let graph = self.graph();
        let solver = self.solver;
        let anything = Objective::recurring(graph, Acceptance::NEVER);
        Ok(match (horizon, optimum) {
            (Horizon::TotalBefore(_) | Horizon::CoSafe(_), _) => self.exceeding_in_game(expectation, None, false)?,
            (Horizon::LongRun, _) => self.infinite_total(expectation)?,
            (Horizon::AtTime(_), _) => graph.can_reach(&self.rewarded_states(rewards, true)?),
            (Horizon::Instant(steps), Optimum::Max) => {
                solver.within_steps(&anything, steps, self.rewarded_states(rewards, true)?, Quantifier::Positive, None)
            }
            (Horizon::Instant(steps), Optimum::Min) => {
                let unpaid = graph.complement(&self.rewarded_states(rewards, true)?);
                graph.complement(&solver.within_steps(&anything, steps, unpaid, Quantifier::AlmostSure, None))
            }
            (Horizon::Steps(steps), Optimum::Max) => {
                let objective = Objective { won: self.rewarded_states(rewards, false)?, ..anything };
                solver.within_steps(&objective, steps, graph.no_states(), Quantifier::Positive, None)
            }
            (Horizon::Steps(steps), Optimum::Min) => {
                graph.complement(&solver.lasting_steps(&self.free_choices(rewards)?, steps))
            }
            (Horizon::Total | Horizon::UpToTime(_), Optimum::Max) => {
                graph.can_reach(&self.rewarded_states(rewards, false)?)
            }
            (Horizon::Total | Horizon::UpToTime(_), Optimum::Min) => {
                graph.complement(&solver.lasting(&self.free_choices(rewards)?))
            }
            (Horizon::Until(goal), Optimum::Max) => {
                let before = graph.complement(&self.states(goal)?);
                let rewarded = self.rewarded_states(rewards, false)?.intersect(&before);
                let missing = Objective::until(graph, graph.states(), &self.states(goal)?).negated();
                let missable = solver.solve(&missing, Quantifier::Positive, false, None).winning;
                missable.union(&solver.reach(&rewarded, &before, Quantifier::Positive, None))
            }
            (Horizon::Until(goal), Optimum::Min) => {
                graph.complement(&solver.reach_by(&self.free_choices(rewards)?, &self.states(goal)?))
            }
        })
    }

    /// In an mdp, for a horizon without an automaton and not `Fc`: one choice for each state, which keeps to the value wherever that is 0 or infinite.
    pub(in crate::check) fn extreme_choices(&mut self, expectation: Expectation) -> Result<Choices<S>, Problem> {
        let graph = self.graph();
        let solver = self.solver;
        let free = self.free_choices(expectation.rewards)?;
        let chosen = match (expectation.horizon, expectation.optimum) {
            (Horizon::Until(goal), Optimum::Min) => {
                let goal = self.states(goal)?;
                let unpaid = solver.reach_by(&free, &goal);
                solver.heading(&goal, &unpaid, &graph.staying_choices(&unpaid, &free))
            }
            (Horizon::Until(goal), Optimum::Max) => {
                let before = graph.complement(&self.states(goal)?);
                let astray = solver.lasting(&graph.choices_of(&before, graph.choices()));
                graph.staying_choices(&astray, graph.choices()).union(&solver.heading(
                    &astray,
                    &before,
                    graph.choices(),
                ))
            }
            (Horizon::Total, Optimum::Min) => graph.staying_choices(&solver.lasting(&free), &free),
            (Horizon::Total, Optimum::Max) => {
                let rewarded = graph.choices().minus(&free);
                let region = solver.repeating(&rewarded);
                let paid = graph.staying_choices(&region, &rewarded);
                let staying = graph.staying_choices(&region, graph.choices());
                let inside = paid.union(&solver.heading(&graph.owners(&paid), &region, &staying));
                inside.union(&solver.heading(&region, graph.states(), graph.choices()))
            }
            _ => graph.no_choices(),
        };
        let unserved = graph.complement(&graph.owners(&chosen));
        Ok(graph.one_each(&chosen.union(&graph.choices_of(&unserved, graph.choices()))))
    }

    /// Where the expected total is infinite.
    pub(in crate::check) fn infinite_total(&mut self, expectation: Expectation) -> Result<States<S>, Problem> {
        if let Horizon::TotalBefore(_) = expectation.horizon {
            return self.exceeding_in_game(expectation, None, true);
        }
        let graph = self.graph();
        let solver = self.solver;
        let free = self.free_choices(expectation.rewards)?;
        Ok(match expectation.optimum {
            Optimum::Max => graph.can_reach(&solver.repeating(&graph.choices().minus(&free))),
            Optimum::Min => {
                graph.complement(&solver.reach(&solver.lasting(&free), graph.states(), Quantifier::AlmostSure, None))
            }
        })
    }
}
