//! Who wins the plays that never leave a component, and how: Zielonka's recursion with positive attractors.
//!
//! Priorities lie on choices here, as rewards do. An *arena* is a set of choices that cannot leave the
//! states that have one of them, except out of the component.

use fixedbitset::FixedBitSet;

use crate::language::Optimum;
use crate::limits::spend;
use crate::numeric::lists::Lists;
use crate::numeric::model::Stalling;
use crate::numeric::scalar::Scalar;
use crate::numeric::system::{Policy, System};

pub struct ParityGame<'a, N> {
    system: &'a System<N>,
    stalling: Stalling,
    pub owners: Vec<u32>,
    sources: Lists,
    /// The player who also wins by leaving the component.
    leaver: Optimum,
    /// After [`Self::solve`]: the choices with which its winner wins.
    pub strategy: Policy,
}

impl<'a, N: Scalar> ParityGame<'a, N> {
    pub fn new(system: &'a System<N>, stalling: Stalling) -> Self {
        let (owners, sources) = (system.owners(), system.sources(|_| true));
        Self { system, stalling, owners, sources, leaver: Optimum::Max, strategy: vec![0; system.len() as usize] }
    }

    /// The lower, the more it counts. With the player whom it favours.
    fn priority(&self, choice: usize) -> (u32, Optimum) {
        let priority = match self.stalling {
            // A choice that may leave does so in the end if it is taken again and again.
            _ if !self.system.exits[choice].is_zero() => return (0, self.leaver),
            Stalling::Total => u16::from(self.system.gains[choice].is_zero()),
            Stalling::Parity | Stalling::Ends => self.system.priorities.of(self.owners[choice]),
        };
        (1 + u32::from(priority), if priority % 2 == 0 { Optimum::Max } else { Optimum::Min })
    }

    /// Whether a player wins every play that never leaves.
    pub fn always_wins(&self, player: Optimum) -> bool {
        (0..self.owners.len()).all(|choice| !self.system.exits[choice].is_zero() || self.priority(choice).1 == player)
    }

    /// If only the `allowed` choices are taken, and a player cannot win or leave almost surely from
    /// every state: an arena in which the other stays and wins.
    ///
    /// Otherwise the player's part of [`Self::strategy`] is proper.
    pub fn solve(&mut self, player: Optimum, allowed: &FixedBitSet) -> Option<FixedBitSet> {
        self.leaver = player;
        self.trap(player, allowed)
    }

    /// The part of an arena in which the player wins almost surely. In the rest, the other's strategy keeps a chance.
    fn almost_sure(&mut self, player: Optimum, mut arena: FixedBitSet) -> FixedBitSet {
        while let Some(trap) = self.trap(player, &arena) {
            // The strategy inside the trap must stay as it is.
            let inside: Vec<u32> = trap.ones().map(|choice| self.strategy[self.owners[choice] as usize]).collect();
            self.remove_attractor(player.opposite(), &mut arena, &trap);
            trap.ones().zip(inside).for_each(|(choice, kept)| self.strategy[self.owners[choice] as usize] = kept);
        }
        arena
    }

    /// A part of an arena that the player cannot leave, and in which the other wins almost surely.
    fn trap(&mut self, player: Optimum, arena: &FixedBitSet) -> Option<FixedBitSet> {
        spend(1 + self.owners.len() as u64 / 4);
        let (least, favoured) =
            arena.ones().map(|choice| self.priority(choice)).min_by_key(|&(priority, _)| priority)?;
        let mut rest = arena.clone();
        if favoured == player {
            let mut target = FixedBitSet::with_capacity(arena.len());
            target.extend(arena.ones().filter(|&choice| self.priority(choice).0 == least));
            self.remove_attractor(player, &mut rest, &target);
        }
        Some(self.almost_sure(player.opposite(), rest)).filter(|lost| !lost.is_clear())
    }

    /// Takes out the `target` choices, and all from which the player can have one taken with a probability above 0.
    fn remove_attractor(&mut self, player: Optimum, arena: &mut FixedBitSet, target: &FixedBitSet) {
        let system = self.system;
        let mut pending: std::collections::VecDeque<u32> = target.ones().map(|choice| choice as u32).collect();
        while let Some(choice) = pending.pop_front() {
            if !arena[choice as usize] {
                continue;
            }
            spend(1);
            let state = self.owners[choice as usize];
            let own = system.choices(state).start as usize..system.choices(state).end as usize;
            if system.directions.of(state) == player {
                self.strategy[state as usize] = choice;
                arena.remove_range(own);
            } else {
                arena.remove(choice as usize);
                if arena.contains_any_in_range(own) {
                    continue;
                }
            }
            pending.extend(self.sources.of(state).iter().filter(|&&source| arena[source as usize]));
        }
    }
}
