//! Strategy iteration, after Chatterjee and Henzinger's for stochastic parity games.
//!
//! One player, the *leader*, keeps a proper strategy and improves it: by choices that are worth more
//! and, failing that, by stalling where the other's best choices would lose. When neither helps, the
//! other has a proper strategy among its best choices, and both are optimal.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use num_rational::BigRational;

use super::parity::ParityGame;
use crate::language::Optimum;
use crate::limits::spend;
use crate::numeric::bounds::Bounds;
use crate::numeric::budget::Budget;
use crate::numeric::model::Stalling;
use crate::numeric::scalar::{Point, Scalar};
use crate::numeric::system::{Policy, System};

/// Stalling helps strictly, so without rounding it needs no limit. With it, ties may make it go round.
const MOST_DOUBTFUL_STALLS: u32 = 64;

pub trait Comparable: Scalar {
    const IS_EXACT: bool;
    fn surely_exceeds(&self, other: &Self) -> bool;
}

impl Comparable for Bounds {
    const IS_EXACT: bool = false;

    fn surely_exceeds(&self, other: &Self) -> bool {
        self.low > other.high
    }
}

impl Comparable for BigRational {
    const IS_EXACT: bool = true;

    fn surely_exceeds(&self, other: &Self) -> bool {
        self.exceeds(other)
    }
}

pub struct StrategyIteration<'a, N> {
    system: &'a System<N>,
    game: ParityGame<'a, N>,
    pub leader: Optimum,
    /// The leader's part is always proper, and the other's once there is nothing to improve.
    pub policy: Policy,
    stalls: u32,
}

impl<'a, N: Comparable> StrategyIteration<'a, N> {
    pub fn new(system: &'a System<N>, stalling: Stalling) -> Self {
        let game = ParityGame::new(system, stalling);
        // A player who loses all stalling never gains by it.
        let leader = if game.always_wins(Optimum::Max) { Optimum::Min } else { Optimum::Max };
        let policy = (0..system.len()).map(|state| system.choices(state).start).collect();
        Self { system, game, leader, policy, stalls: 0 }
    }

    /// Gives the leader a proper strategy, as far as possible of the `preferred` choices.
    pub fn start(&mut self, preferred: &[FixedBitSet]) {
        self.make_proper(self.leader, &preferred.iter().collect_vec());
    }

    /// The mdp that a player's strategy leaves to the other.
    pub fn against(&self, player: Optimum) -> System<N> {
        self.system.keeping(|choice| !self.is_of(player, choice as usize) || self.is_chosen(choice as usize))
    }

    fn is_of(&self, player: Optimum, choice: usize) -> bool {
        self.system.directions.of(self.game.owners[choice]) == player
    }

    fn is_chosen(&self, choice: usize) -> bool {
        self.policy[self.game.owners[choice] as usize] as usize == choice
    }

    fn choices_where(&self, test: impl Fn(usize) -> bool) -> FixedBitSet {
        spend(1 + self.game.owners.len() as u64 / 8);
        let mut choices = FixedBitSet::with_capacity(self.game.owners.len());
        choices.extend((0..self.game.owners.len()).filter(|&choice| test(choice)));
        choices
    }

    /// Takes over the player's part of the strategy that was found last, in the states that have these choices.
    fn adopt(&mut self, player: Optimum, choices: &FixedBitSet) {
        for choice in choices.ones() {
            if self.is_of(player, choice) {
                let state = self.game.owners[choice] as usize;
                self.policy[state] = self.game.strategy[state];
            }
        }
    }

    /// Whether the player has a proper strategy among its `allowed` choices, which is then taken.
    fn try_proper(&mut self, player: Optimum, allowed: &FixedBitSet) -> bool {
        let arena = self.choices_where(|choice| allowed[choice] || !self.is_of(player, choice));
        let is_proper = self.game.solve(player, &arena).is_none();
        if is_proper {
            self.adopt(player, &arena);
        }
        is_proper
    }

    fn make_proper(&mut self, player: Optimum, preferred: &[&FixedBitSet]) {
        let all = self.choices_where(|_| true);
        let is_proper = preferred.iter().copied().chain([&all]).any(|allowed| self.try_proper(player, allowed));
        assert!(is_proper, "the qualitative analysis decides the states in which a player can stall and win");
    }

    /// Improves the leader's strategy, given its `values`. If it cannot, it gives the other player a
    /// proper one, as far as possible of the `preferred` choices, and returns false.
    pub fn improve(&mut self, values: &[N], preferred: &[FixedBitSet], budget: Budget) -> bool {
        let Self { system, leader, .. } = *self;
        let may_switch = !budget.is_spent();
        let mut has_switched = false;
        // The choices that may be best.
        let mut good = FixedBitSet::with_capacity(self.game.owners.len());
        let mut worths = Vec::new();
        for state in 0..system.len() {
            let choices = system.choices(state);
            if choices.len() == 1 {
                good.insert(choices.start as usize);
                continue;
            }
            spend(choices.len() as u64);
            let add = |sum: N, (target, weight): (u32, &N)| sum.plus(&weight.times(&values[target as usize]));
            worths.clear();
            worths
                .extend(choices.clone().map(|own| system.branches(own).fold(system.gains[own as usize].clone(), add)));
            let beats = |one: u32, other: u32| {
                let [one, other] = [one, other].map(|choice| &worths[(choice - choices.start) as usize]);
                if system.maximises(state) { one.surely_exceeds(other) } else { other.surely_exceeds(one) }
            };
            let current = self.policy[state as usize];
            let best = choices.clone().fold(current, |best, own| if beats(own, best) { own } else { best });
            good.extend(choices.clone().filter(|&own| !beats(best, own)).map(|own| own as usize));
            // A choice that is strictly better closes no cycle that the leader loses.
            if may_switch && best != current && system.directions.of(state) == leader {
                self.policy[state as usize] = best;
                has_switched = true;
            }
        }
        if has_switched {
            return true;
        }
        if preferred.iter().chain([&good]).any(|allowed| self.try_proper(leader.opposite(), allowed)) {
            return false;
        }
        if may_switch && self.stall(&good) {
            return true;
        }
        self.make_proper(leader.opposite(), &[]);
        false
    }

    /// Lets the leader stall where it wins by that against the other's `good` choices. Whether there is such a place.
    fn stall(&mut self, good: &FixedBitSet) -> bool {
        let leader = self.leader;
        self.stalls += u32::from(!N::IS_EXACT);
        let Some(trap) = self.game.solve(leader.opposite(), good).filter(|_| self.stalls <= MOST_DOUBTFUL_STALLS)
        else {
            return false;
        };
        let before = self.policy.clone();
        self.adopt(leader, &trap);
        let chosen = self.choices_where(|choice| self.is_chosen(choice));
        if self.policy != before && self.try_proper(leader, &chosen) {
            return true;
        }
        self.policy = before;
        false
    }
}
