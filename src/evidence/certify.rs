//! An independent check of a winning set and its strategy.
//!
//! It calls no solver and no closure: only single steps on the graph, in the plainest fixpoints.

use itertools::Itertools;

use super::ClosedLoop;
use crate::graph::{AutomatonState, Products, Set, Steps};
use crate::solve::{Acceptance, Objective};

/// What is claimed: from exactly the `winning` states, some scheduler meets the objective.
pub struct Claim<'a, G: Steps + Products> {
    pub graph: &'a G,
    pub objective: &'a Objective<G::States>,
    /// With probability 1, rather than above 0.
    pub surely: bool,
    pub winning: &'a G::States,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Flaw {
    NotAStrategy,
    StrategyLoses,
    AnotherStateWins,
}

impl Flaw {
    pub fn in_words(&self) -> &'static str {
        match self {
            Self::NotAStrategy => "the strategy leaves a state without a choice, or takes one from an opponent",
            Self::StrategyLoses => "the strategy does not win from every state that was reported to win",
            Self::AnotherStateWins => "a state that was reported to lose can win",
        }
    }
}

/// One way to meet a condition for ever: avoid a set, and visit each target again and again.
#[derive(Clone)]
struct Way<S> {
    avoid: Vec<S>,
    targets: Vec<S>,
}

fn ways<S: Clone>(condition: &Acceptance<S>) -> Vec<Way<S>> {
    match condition {
        Acceptance::Inf(states) => vec![Way { avoid: Vec::new(), targets: vec![states.clone()] }],
        Acceptance::Fin(states) => vec![Way { avoid: vec![states.clone()], targets: Vec::new() }],
        Acceptance::Any(parts) => parts.iter().flat_map(ways).collect(),
        Acceptance::All(parts) => {
            parts.iter().fold(vec![Way { avoid: Vec::new(), targets: Vec::new() }], |so_far, part| {
                let both = |(one, other): (Way<S>, Way<S>)| Way {
                    avoid: [one.avoid, other.avoid].concat(),
                    targets: [one.targets, other.targets].concat(),
                };
                so_far.into_iter().cartesian_product(ways(part)).map(both).collect()
            })
        }
    }
}

/// Some choices of a graph, and how a state treats those that it has.
struct Play<'a, G: Steps> {
    graph: &'a G,
    choices: &'a G::Choices,
    /// Whether a state takes every one of its choices now and then, rather than picking among them.
    takes_all: bool,
}

impl<G: Steps> Play<'_, G> {
    /// Whether the choices exist, and every state has one.
    fn is_total(&self) -> bool {
        self.choices.is_subset(self.graph.choices()) && self.graph.owners(self.choices) == *self.graph.states()
    }

    /// The states `within` that have a path to `target` by `choices`.
    fn leading_to(&self, target: &G::States, within: &G::States, choices: &G::Choices) -> G::States {
        let (mut found, mut newest) = (target.clone(), target.clone());
        while !newest.is_empty() {
            newest = self.graph.owners(&self.graph.choices_into(&newest, choices)).intersect(within).minus(&found);
            found.add(&newest);
        }
        found
    }

    /// The choices that can be taken in `states` without a risk of leaving them.
    fn safe_choices(&self, states: &G::States) -> G::Choices {
        let offered = self.graph.choices_of(states, self.choices);
        let risky = self.graph.choices_into(&self.graph.states().minus(states), &offered);
        offered.minus(&if self.takes_all { self.graph.choices_of(&self.graph.owners(&risky), &offered) } else { risky })
    }

    /// The largest part of `states` that can be kept to with every target within reach.
    fn sustain(&self, mut states: G::States, targets: &[G::States]) -> G::States {
        loop {
            let choices = self.safe_choices(&states);
            let movable = self.graph.owners(&choices);
            // A search is expensive, so it waits until every state that is left can stay.
            let targets = if movable == states { targets } else { &[] };
            let kept =
                targets.iter().fold(movable, |kept, target| self.leading_to(&target.intersect(&kept), &kept, &choices));
            if kept == states {
                return states;
            }
            states = kept;
        }
    }

    /// The states that have met the objective, or that can meet it without leaving `candidates`.
    fn goal(&self, objective: &Objective<G::States>, candidates: &G::States) -> G::States {
        let sustained = |way: Way<G::States>| {
            self.sustain(
                way.avoid.iter().fold(candidates.minus(&objective.lost), |left, avoided| left.minus(avoided)),
                &way.targets,
            )
        };
        ways(&objective.forever)
            .into_iter()
            .map(sustained)
            .fold(objective.won.intersect(candidates), |goal, part| goal.union(&part))
    }

    /// The states that can reach `goal` without leaving `within`.
    fn reaching(&self, goal: &G::States, mut within: G::States, surely: bool) -> G::States {
        if !surely {
            return self.leading_to(goal, &within, self.choices);
        }
        loop {
            let choices = self.safe_choices(&within);
            let movable = self.graph.owners(&choices).union(goal);
            let kept = if movable == within { self.leading_to(goal, &within, &choices) } else { movable };
            if kept == within {
                return kept;
            }
            within = kept;
        }
    }
}

impl<G: Steps + Products> Claim<'_, G> {
    pub fn check(&self, strategy: &ClosedLoop<'_, G>) -> Result<(), Flaw> {
        self.strategy_wins(strategy)?;
        self.nothing_else_wins(false)
    }

    /// In a game, each side's strategy must hold its own states against whatever the other side does.
    pub fn check_game(&self, opponents: &G::States, [strategy, spoiler]: [&ClosedLoop<'_, G>; 2]) -> Result<(), Flaw> {
        let graph = self.graph;
        let dual = Claim {
            graph,
            objective: &self.objective.clone().negated(),
            surely: !self.surely,
            winning: &graph.complement(self.winning),
        };
        if dual.is_met_against(strategy, opponents, self.winning)? {
            return Err(Flaw::StrategyLoses);
        }
        if self.is_met_against(spoiler, &graph.complement(opponents), dual.winning)? {
            return Err(Flaw::AnotherStateWins);
        }
        Ok(())
    }

    /// Whether the owner of `own` can meet the objective from one of the `starts` in the mdp that a strategy leaves.
    fn is_met_against(&self, strategy: &ClosedLoop<'_, G>, own: &G::States, starts: &G::States) -> Result<bool, Flaw> {
        let left = Play { graph: strategy.graph(), choices: &strategy.choices, takes_all: false };
        let untouched = left.graph.choices_of(&strategy.join(|_| own.clone()), left.graph.choices());
        if !left.is_total() || !untouched.is_subset(left.choices) {
            return Err(Flaw::NotAStrategy);
        }
        Ok(self.winning_under(strategy, &left).meets(&strategy.with_mode(starts, AutomatonState::new(0))))
    }

    /// No pure strategy is fair, so the witness is to head for the goal and then take every choice in turn.
    pub fn check_fair(&self) -> Result<(), Flaw> {
        let free = Play { graph: self.graph, choices: self.graph.choices(), takes_all: false };
        let goal = Play { takes_all: true, ..free }.goal(self.objective, self.graph.states());
        if !self.winning.is_subset(&free.reaching(&goal, self.graph.states().minus(&self.objective.lost), self.surely))
        {
            return Err(Flaw::StrategyLoses);
        }
        self.nothing_else_wins(true)
    }

    fn strategy_wins(&self, strategy: &ClosedLoop<'_, G>) -> Result<(), Flaw> {
        let chain = Play { graph: strategy.graph(), choices: &strategy.choices, takes_all: true };
        if !chain.is_total() {
            return Err(Flaw::NotAStrategy);
        }
        let wins = self.winning_under(strategy, &chain);
        if strategy.with_mode(self.winning, AutomatonState::new(0)).is_subset(&wins) {
            Ok(())
        } else {
            Err(Flaw::StrategyLoses)
        }
    }

    /// The states of a closed loop from which its play meets the objective.
    fn winning_under(&self, strategy: &ClosedLoop<'_, G>, play: &Play<'_, G>) -> G::States {
        let mut lift = |states: &G::States| strategy.join(|_| states.clone());
        let objective = Objective {
            won: lift(&self.objective.won),
            lost: lift(&self.objective.lost),
            forever: self.objective.forever.map(&mut lift),
        };
        let goal = play.goal(&objective, play.graph.states());
        play.reaching(&goal, play.graph.states().minus(&objective.lost), self.surely)
    }

    /// A state outside the winning set could win only by an end component out there, or by getting into the set.
    fn nothing_else_wins(&self, fair: bool) -> Result<(), Flaw> {
        let free = Play { graph: self.graph, choices: self.graph.choices(), takes_all: false };
        let wins_outside =
            Play { takes_all: fair, ..free }.goal(self.objective, &self.graph.states().minus(self.winning));
        let gets_in = free.reaching(self.winning, self.graph.states().minus(&self.objective.lost), self.surely);
        if wins_outside.is_empty() && gets_in.is_subset(self.winning) { Ok(()) } else { Err(Flaw::AnotherStateWins) }
    }
}

#[cfg(test)]
mod tests;
