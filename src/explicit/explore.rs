//! Finds the reachable states breadth first.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::mpsc;

use itertools::Itertools;
use roaring::RoaringBitmap;

use super::batches::{BATCH_SUCCESSORS, BreadthFirst, search};
use super::growth::Growth;
use super::initial::for_each_initial;
use super::plan::Plan;
use super::stepper::{ExpandedBatch, Stepper};
use super::store::Store;
use crate::diagnostic::Problem;
use crate::graph::AdjacencyBuilder;
use crate::limits::{Stop, memory_allowance, note_footprint, note_states, spend, stop};
use crate::model::CommandId;
use crate::model::step::Finding;

/// A model with an unbounded variable may have no end. After a fault, only this many more states
/// are searched for other faults.
const STATES_AFTER_FAULT: u32 = 100_000;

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

struct GraphWalk<'a> {
    plan: &'a Plan<'a>,
    found: &'a mut Exploration,
}

impl BreadthFirst for GraphWalk<'_> {
    type Batch = ExpandedBatch;

    fn due(&self) -> u32 {
        self.found.store.len()
    }

    fn packed(&self, states: Range<u32>) -> &[u64] {
        self.found.store.packed_range(states)
    }

    fn absorb(&mut self, expansion: ExpandedBatch) {
        self.found.absorb(self.plan, &expansion);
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
        fired: vec![false; plan.program.commands.len()],
        done: 0,
        last: u32::MAX,
        numbers,
        growth: Growth::new(plan.program),
    };
    let (sender, fired_by_thread) = mpsc::channel();
    search(
        &mut GraphWalk { plan, found: &mut found },
        || Stepper::new(plan),
        move |stepper| drop(sender.send(stepper.fired)),
    );
    for fired in fired_by_thread {
        found.fired.iter_mut().zip(fired).for_each(|(own, other)| *own |= other);
    }
    Ok(found)
}

impl Exploration {
    /// Numbers the successors of the next states, and adds their edges.
    fn absorb(&mut self, plan: &Plan<'_>, expansion: &ExpandedBatch) {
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
