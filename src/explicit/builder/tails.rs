//! Keeps a step of many modules as a product of their distributions, rather than multiplying it out.
//!
//! The step draws the branches of a few modules, and so reaches an *intermediate* state that takes no time. Its
//! *tail* says what is still to be drawn. All updates were evaluated in the old state, so the tail holds
//! them as bits to flip. Steps from different states meet in the same intermediate ones.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::explicit::amounts::Amount;
use crate::explicit::packing::{Field, Packing};
use crate::explicit::plan::Plan;
use crate::explicit::stepper::append_product;
use crate::explicit::successors::{Factor, Successors, Transition, joint_weights};
use crate::ids::id_type;
use crate::language::ModelKind;
use crate::model::{CommandId, Move, Program};

/// A step with fewer branches is multiplied out.
const LEAST_BRANCHES: usize = 64;
/// The most branches that are drawn at first, and from an intermediate state, unless one command has more.
const MOST_IN_HEAD: usize = 16;
const MOST_IN_GROUP: usize = 8;
/// The most tails that a thread remembers.
const MOST_KNOWN: usize = 1 << 16;

id_type!(
    /// Threads race for these, so nothing may depend on their order.
    TailId
);

/// The next group of commands to draw. The state has the first branch of each applied already.
pub struct StepTail<N> {
    /// For each combination of branches, how it differs from the first.
    pub flips: Vec<u64>,
    pub weights: Vec<N>,
    pub next: Option<TailId>,
    /// How many groups follow.
    pub level: usize,
}

/// The tails that any thread has met.
pub struct Tails<N> {
    /// That of an intermediate state, which has its tail in the `field`.
    pub packing: Packing,
    pub field: Field,
    /// Each by its next tail, and for each command by all that its branches depend on.
    list: Mutex<IndexMap<Vec<u64>, Arc<StepTail<N>>, FxBuildHasher>>,
}

impl<N: Amount> Tails<N> {
    pub fn new(plan: &Plan<'_>) -> Self {
        let (packing, field) = plan.packing.with_field(u32::BITS);
        Self { packing, field, list: Mutex::default() }
    }

    pub fn get(&self, id: TailId) -> Arc<StepTail<N>> {
        self.list.lock().unwrap_or_else(PoisonError::into_inner)[id.index()].clone()
    }

    /// Appends an intermediate state.
    #[inline]
    pub fn pack_onto(&self, state: impl Iterator<Item = u64>, tail: TailId, packed: &mut Vec<u64>) {
        let start = packed.len();
        packed.extend(state);
        packed.resize(start + self.packing.words, 0);
        packed[start + self.field.word] |= self.field.bits(tail.index() as i64);
    }

    fn add(
        &self,
        plan: &Plan<'_>,
        state: &[i64],
        group: &[(CommandId, Factor<'_, N>)],
        next: Option<TailId>,
    ) -> TailId {
        let (program, width) = (plan.program, plan.packing.words);
        let relative = group.iter().map(|(_, factor)| relative_flips(factor.flips, width).collect_vec()).collect_vec();
        let mut key = vec![next.map_or(u64::MAX, |next| next.index() as u64)];
        for (&(command, _), flips) in group.iter().zip(&relative) {
            key.push(command.index() as u64);
            key.extend(program.exprs.variables(program.commands[command].weights()).map(|id| state[id.index()] as u64));
            key.extend(flips);
        }
        let mut flips = Vec::new();
        append_product(&vec![0; width], relative.iter().map(Vec::as_slice), &mut flips);
        let weights = joint_weights(group.iter().map(|(_, factor)| factor.weights));
        let tail = StepTail { flips, weights, next, level: next.map_or(0, |next| self.get(next).level + 1) };
        let mut list = self.list.lock().unwrap_or_else(PoisonError::into_inner);
        let entry = list.entry(key);
        let id = TailId::new(entry.index());
        entry.or_insert_with(|| Arc::new(tail));
        id
    }
}

/// Whether some step may be worth splitting. In a ctmc none is, as its weights are rates.
pub fn has_wide_steps(program: &Program) -> bool {
    let most = |part: &Vec<CommandId>| part.iter().map(|&id| program.commands[id].branches.len()).max();
    let is_wide = |own: &Move| own.parts.len() > 1 && product(own.parts.iter().filter_map(most)) >= LEAST_BRANCHES;
    program.kind != ModelKind::Ctmc && program.moves.iter().any(is_wide)
}

fn product(counts: impl Iterator<Item = usize>) -> usize {
    counts.fold(1, usize::saturating_mul)
}

fn relative_flips(flips: &[u64], width: usize) -> impl Iterator<Item = u64> {
    flips.iter().zip(flips[..width].iter().cycle()).map(|(own, first)| own ^ first)
}

/// Splits steps into a head and a tail, on one thread.
pub struct StepSplitter<'a, N> {
    plan: &'a Plan<'a>,
    tails: &'a Tails<N>,
    epoch: u32,
    known: FxHashMap<Vec<u64>, TailId>,

    // The step in hand.
    counts: Vec<usize>,
    /// The commands of each group, the last first.
    groups: Vec<Range<usize>>,
    key: Vec<u64>,
    first_flips: Vec<u64>,
    heads: Vec<u64>,
}

impl<'a, N: Amount> StepSplitter<'a, N> {
    pub fn new(plan: &'a Plan<'a>, tails: &'a Tails<N>) -> Self {
        let (known, counts, groups, key, first_flips, heads) = Default::default();
        Self { plan, tails, epoch: 0, known, counts, groups, key, first_flips, heads }
    }

    /// Appends the intermediate states that the head of a firing leads to. Returns that head, and how many they
    /// are. `None` if the firing has few branches.
    pub fn split<'g>(
        &mut self,
        state: &Successors<'g, N>,
        firing: &Transition<'g, N>,
        intermediates: &mut Vec<u64>,
    ) -> Option<(Transition<'g, N>, usize)> {
        let length = self.group(firing)?;
        let width = self.plan.packing.words;
        if std::mem::replace(&mut self.epoch, state.epoch()) != self.epoch || self.known.len() > MOST_KNOWN {
            self.known.clear();
        }
        self.key.clear();
        self.first_flips.clear();
        self.first_flips.resize(width, 0);
        for ((command, weights), factor) in firing.commands().zip(firing.weights).zip(firing.factors()).skip(length) {
            factor.apply(0, &mut self.first_flips);
            if factor.weights.len() > 1 {
                self.key.push((command.index() as u64) << u32::BITS | weights.index() as u64);
                self.key.extend(relative_flips(factor.flips, width).skip(width));
            }
        }
        let tail = self.known.get(&self.key).copied().or_else(|| self.find(state, firing))?;
        let head = firing.head(length);
        self.heads.clear();
        let count = head.append_successors(&mut self.heads);
        for successor in self.heads.chunks_exact(width) {
            let flipped = successor.iter().zip(&self.first_flips).map(|(word, bits)| word ^ bits);
            self.tails.pack_onto(flipped, tail, intermediates);
        }
        Some((head, count))
    }

    /// Groups the commands from the last, so that the same ones always form the same tail. Says how many are left.
    fn group(&mut self, firing: &Transition<'_, N>) -> Option<usize> {
        self.counts.clear();
        self.counts.extend(firing.factors().map(|factor| factor.weights.len()));
        let branches = |commands: Range<usize>| product(self.counts[commands].iter().copied());
        let first = self.counts.iter().position(|&count| count > 1)?;
        let mut end = Some(self.counts.len()).filter(|&end| branches(0..end) >= LEAST_BRANCHES)?;
        self.groups.clear();
        while branches(0..end) > MOST_IN_HEAD && branches(first + 1..end) > 1 {
            let mut start = end - 1;
            while start > first + 1 && (branches(start..end) == 1 || branches(start - 1..end) <= MOST_IN_GROUP) {
                start -= 1;
            }
            self.groups.push(start..end);
            end = start;
        }
        (!self.groups.is_empty()).then_some(end)
    }

    #[cold]
    fn find(&mut self, state: &Successors<'_, N>, firing: &Transition<'_, N>) -> Option<TailId> {
        let tail = self.groups.iter().fold(None, |next, group| {
            let members = firing.commands().zip(firing.factors()).take(group.end).skip(group.start);
            let members = members.filter(|(_, factor)| factor.weights.len() > 1).collect_vec();
            Some(self.tails.add(self.plan, state.values(), &members, next))
        })?;
        self.known.insert(self.key.clone(), tail);
        Some(tail)
    }
}
