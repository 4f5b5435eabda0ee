//! Finds the reachable states breadth first.
//!
//! States are expanded in batches, some by a second thread if there is a core for it. Batches are
//! numbered in their order, so the result does not depend on who expanded them.

use std::collections::{BTreeMap, VecDeque};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::Scope;

use itertools::Itertools;
use roaring::RoaringBitmap;

use super::growth::Growth;
use super::initial::for_each_initial;
use super::plan::Plan;
use super::stepper::{Expansion, Stepper};
use super::store::Store;
use crate::diagnostic::Problem;
use crate::graph::AdjacencyBuilder;
use crate::limits::{
    Stop, has_spare_core, memory_allowance, note_footprint, note_states, spawn_assistant, spend, stop, within_budget,
};
use crate::model::CommandId;
use crate::model::step::Finding;

/// A model with an unbounded variable may have no end. After a fault, only this many more states
/// are searched for other faults.
const STATES_AFTER_FAULT: u32 = 100_000;
const BATCH_STATES: u32 = 1 << 10;
/// A batch ends early with so many successors.
const BATCH_SUCCESSORS: usize = 1 << 15;
/// The assistant cannot be paused, so it gives up on a batch that takes this much work.
const ASSISTANT_BUDGET: u64 = 1 << 20;
const MOST_BATCHES_AHEAD: usize = 4;

pub struct Exploration {
    pub store: Store,
    pub edges: AdjacencyBuilder,
    pub initial: RoaringBitmap,
    pub deadlocks: RoaringBitmap,
    pub findings: BTreeMap<(CommandId, Finding), RoaringBitmap>,
    pub fired: Vec<bool>,
    /// The states that have their edges.
    done: u32,
    /// The states after this one are treated as deadlocks.
    last: u32,
    numbers: Vec<u32>,
    growth: Growth,
}

/// A thread that expands the batches that it is sent.
struct Assistant {
    batches: Sender<Vec<u64>>,
    expansions: Receiver<Expansion>,
}

impl Assistant {
    /// Its commands that fired arrive on `fired` when it ends.
    fn start<'s>(scope: &'s Scope<'s, '_>, plan: &'s Plan<'_>, fired: Sender<Vec<bool>>) -> Self {
        let (batches, inbox) = mpsc::channel::<Vec<u64>>();
        let (outbox, expansions) = mpsc::channel();
        spawn_assistant(scope, move || {
            let mut stepper = Stepper::new(plan);
            for states in inbox {
                let mut expansion = Expansion::default();
                let finished = within_budget(ASSISTANT_BUDGET, || stepper.expand(&states, usize::MAX, &mut expansion));
                if finished.is_none() || outbox.send(expansion).is_err() {
                    break;
                }
            }
            drop(fired.send(stepper.fired));
        });
        Self { batches, expansions }
    }
}

pub fn explore(plan: &Plan<'_>) -> Result<Exploration, Problem> {
    let mut store = Store::new(plan.packing.clone());
    let mut numbers = Vec::new();
    let mut packed = Vec::new();
    for_each_initial(plan.program, |state| {
        plan.packing.pack_onto(state, &mut packed);
        if packed.len() >= BATCH_SUCCESSORS {
            store.insert_all(&std::mem::take(&mut packed), &mut Vec::new());
        }
    })?;
    store.insert_all(&packed, &mut numbers);
    let mut found = Exploration {
        initial: (0..store.len()).collect(),
        store,
        edges: AdjacencyBuilder::default(),
        deadlocks: RoaringBitmap::new(),
        findings: BTreeMap::new(),
        fired: Vec::new(),
        done: 0,
        last: u32::MAX,
        numbers,
        growth: Growth::new(plan.program),
    };
    let (sender, fired_elsewhere) = mpsc::channel();
    std::thread::scope(|scope| found.complete(plan, || Assistant::start(scope, plan, sender)));
    for fired in fired_elsewhere {
        found.fired.iter_mut().zip(fired).for_each(|(own, other)| *own |= other);
    }
    Ok(found)
}

impl Exploration {
    fn complete(&mut self, plan: &Plan<'_>, start_assistant: impl FnOnce() -> Assistant) {
        let mut stepper = Stepper::new(plan);
        let assistant = std::cell::LazyCell::new(start_assistant);
        let mut is_assisted = true;
        // The batches from `done` up to `handed_out`. `None` is one that the assistant has.
        let mut queue: VecDeque<Option<Expansion>> = VecDeque::new();
        let mut handed_out = 0;
        while self.done < self.store.len() {
            let mut lent = queue.iter().filter(|batch| batch.is_none()).count();
            while is_assisted
                && lent < MOST_BATCHES_AHEAD
                && handed_out + BATCH_STATES <= self.store.len()
                && has_spare_core()
            {
                drop(assistant.batches.send(self.store.packed_range(handed_out..handed_out + BATCH_STATES).to_vec()));
                queue.push_back(None);
                handed_out += BATCH_STATES;
                lent += 1;
            }
            let is_idle = handed_out == self.store.len() || queue.len() >= 2 * MOST_BATCHES_AHEAD;
            let next = match queue.front_mut() {
                Some(None) if is_idle => assistant.expansions.recv().ok(),
                Some(None) => assistant.expansions.try_recv().ok(),
                own => own.and_then(Option::take),
            };
            if let Some(expansion) = next {
                queue.pop_front();
                self.absorb(plan, &expansion);
            } else if is_idle {
                // The assistant has given up, so its batches are done again here.
                is_assisted = false;
                queue.clear();
                handed_out = self.done;
            } else {
                let mut expansion = Expansion::default();
                let batch = handed_out..self.store.len().min(handed_out + BATCH_STATES);
                stepper.expand(self.store.packed_range(batch), BATCH_SUCCESSORS, &mut expansion);
                handed_out += expansion.state_ends.len() as u32;
                queue.push_back(Some(expansion));
            }
        }
        self.fired = stepper.fired;
    }

    /// Numbers the successors of the next states, and adds their edges.
    fn absorb(&mut self, plan: &Plan<'_>, expansion: &Expansion) {
        for &(position, command, finding) in &expansion.findings {
            let state = self.done + position as u32;
            if state <= self.last {
                self.findings.entry((command, finding)).or_default().insert(state);
            }
            if finding == Finding::Fault && plan.program.unbounded_variable().is_some() {
                self.last = self.last.min(state + STATES_AFTER_FAULT);
            }
        }
        let live_states = expansion
            .state_ends
            .len()
            .min((self.last.saturating_sub(self.done) as usize) + usize::from(self.done <= self.last));
        let live_choices = live_states.checked_sub(1).map_or(0, |state| expansion.state_ends[state]);
        let live_successors = live_choices.checked_sub(1).map_or(0, |choice| expansion.choice_ends[choice]);
        self.numbers.clear();
        self.store.insert_all(&expansion.successors[..live_successors * plan.packing.words], &mut self.numbers);

        let mut start = 0;
        for (first, end) in std::iter::once(&0).chain(&expansion.state_ends).tuple_windows() {
            let ends = &expansion.choice_ends[live_choices.min(*first)..live_choices.min(*end)];
            if ends.is_empty() {
                self.deadlocks.insert(self.done);
                self.edges.add_choice([self.done]);
            }
            let merged = if plan.program.is_chain() { ends.len().saturating_sub(1) } else { 0 };
            for &end in &ends[merged..] {
                let targets = &mut self.numbers[std::mem::replace(&mut start, end)..end];
                targets.sort_unstable();
                self.edges.add_choice(targets.iter().copied().dedup());
            }
            self.edges.end_state();
            self.done += 1;
        }
        spend(live_choices as u64 / 4);
        self.growth.watch(plan.program, &self.store);
        note_states(self.store.len().into(), self.done.into());
        let bytes = (self.store.bytes() + self.edges.bytes()) as u64;
        note_footprint(bytes);
        // Solving takes about as much again.
        if 2 * bytes > memory_allowance() {
            stop(Stop::OutOfMemory);
        }
    }
}
