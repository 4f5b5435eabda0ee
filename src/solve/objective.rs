//! One form for every objective that needs no automaton. It is closed under negation, so a
//! question about all schedulers is the complement of one about some scheduler.

use super::acceptance::RegionSearch;
use super::problem::Buchi;
use super::{Acceptance, Region, Solver};
use crate::graph::{Closures, Set, Sets};

/// What must exist for a state to win.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    /// A scheduler that meets the objective with probability 1.
    AlmostSure,
    /// A scheduler that meets it with a probability above 0.
    Positive,
    /// A path that meets it, however unlikely.
    SomePath,
}

impl Quantifier {
    /// All schedulers meet an objective in this sense unless one meets its negation in the dual sense.
    pub fn dual(self) -> Self {
        match self {
            Self::AlmostSure => Self::Positive,
            Self::Positive => Self::AlmostSure,
            Self::SomePath => Self::SomePath,
        }
    }
}

/// A path wins at once in `won`, and loses at once in `lost`. If it stays clear of both, `forever` decides.
#[derive(Clone)]
pub struct Objective<S> {
    pub won: S,
    /// Disjoint from `won`.
    pub lost: S,
    pub forever: Acceptance<S>,
}

impl<S: Set> Objective<S> {
    pub fn recurring<G: Sets<States = S>>(graph: &G, forever: Acceptance<S>) -> Self {
        Self { won: graph.no_states(), lost: graph.no_states(), forever: forever.flattened() }
    }

    /// `hold U goal`
    pub fn until<G: Sets<States = S>>(graph: &G, hold: &S, goal: &S) -> Self {
        Self { won: goal.clone(), lost: graph.complement(&hold.union(goal)), forever: Acceptance::NEVER }
    }

    pub fn negated(self) -> Self {
        Self { won: self.lost, lost: self.won, forever: self.forever.negated() }
    }
}

pub struct Solution<S> {
    pub winning: S,
    /// Where `forever` can be met; empty under fairness.
    pub regions: Vec<Region<S>>,
    /// The states that it is enough to reach.
    pub goal: S,
}

impl<G: Closures> Solver<'_, G> {
    /// With a `focus`, the winning set is right only on those states.
    pub fn solve(
        self,
        objective: &Objective<G::States>,
        quantifier: Quantifier,
        fair: bool,
        focus: Option<&G::States>,
    ) -> Solution<G::States> {
        let graph = self.graph;
        let reaching = |goal: G::States, regions: Vec<Region<G::States>>| {
            let winning = self.reach(&goal, &graph.complement(&objective.lost), quantifier, focus);
            Solution { winning, regions, goal }
        };
        if fair {
            return reaching(self.fair_goal(objective), Vec::new());
        }
        let undecided = graph.complement(&objective.lost.union(&objective.won));
        // Büchi and safety need no second call: whatever surely reaches their region is in it.
        let lone_target = match &objective.forever {
            Acceptance::Inf(target) => Some(target.intersect(&undecided)),
            Acceptance::All(none) if none.is_empty() => Some(undecided.clone()),
            _ => None,
        };
        if let Some(target) = lone_target.filter(|_| quantifier == Quantifier::AlmostSure && objective.won.is_empty()) {
            let winning = self.buchi(&Buchi { within: &undecided, target: &target, absorbing: false, focus });
            let regions = vec![Region { states: winning.clone(), targets: vec![target.intersect(&winning)] }];
            return Solution { goal: winning.clone(), winning, regions };
        }
        let mut search = RegionSearch { solver: self, quantifier, regions: Vec::new() };
        search.search(&undecided, &[&objective.forever]);
        let goal = graph.union_of(search.regions.iter().map(|region| &region.states)).union(&objective.won);
        reaching(goal, search.regions)
    }

    /// The states that can reach `goal`, which lies `within`, without leaving.
    pub fn reach(
        self,
        goal: &G::States,
        within: &G::States,
        quantifier: Quantifier,
        focus: Option<&G::States>,
    ) -> G::States {
        match quantifier {
            _ if goal == within => goal.clone(),
            Quantifier::AlmostSure => self.buchi(&Buchi { within, target: goal, absorbing: true, focus }),
            _ => self.back(goal, within),
        }
    }

    /// The states that it is enough for a fair scheduler to reach. Such a one ends up in a bottom SCC
    /// and visits all of it; until then it is free.
    fn fair_goal(self, objective: &Objective<G::States>) -> G::States {
        let graph = self.graph;
        let accepting = self.accepting_bottoms(&objective.forever).minus(&objective.lost);
        graph.complement(&self.back(&graph.complement(&accepting), graph.states())).union(&objective.won)
    }

    /// A set that has, of the bottom SCCs, exactly those that meet the condition.
    fn accepting_bottoms(self, condition: &Acceptance<G::States>) -> G::States {
        let graph = self.graph;
        match condition {
            Acceptance::Inf(states) => self.back(states, graph.states()),
            Acceptance::Fin(states) => graph.complement(&self.back(states, graph.states())),
            Acceptance::All(parts) => {
                parts.iter().fold(graph.states().clone(), |all, part| all.intersect(&self.accepting_bottoms(part)))
            }
            Acceptance::Any(parts) => {
                parts.iter().fold(graph.no_states(), |any, part| any.union(&self.accepting_bottoms(part)))
            }
        }
    }
}
