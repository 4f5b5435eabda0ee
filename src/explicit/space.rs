//! Explores the reachable states breadth first, and answers in the program's terms.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::collections::BTreeMap;

use itertools::Itertools;
use roaring::RoaringBitmap;

use super::graph::ExplicitGraph;
use super::initial::for_each_initial;
use super::stepper::Stepper;
use super::store::Store;
use crate::diagnostic::Problem;
use crate::graph::{AdjacencyBuilder, Diagram, Graph, Interval, Listing, Space};
use crate::limits::{Phase, Stop, enter, memory_allowance, spend, stop};
use crate::model::expr::ExprId;
use crate::model::step::Finding;
use crate::model::{CommandId, Firing, Program, Valuation};

/// A model with an unbounded variable may have no end. After a fault, only this many more states
/// are searched for other faults.
const STATES_AFTER_FAULT: u32 = 100_000;

pub struct ExplicitSpace<'p> {
    program: &'p Program,
    store: Store,
    graph: ExplicitGraph,
    initial: RoaringBitmap,
    deadlocks: RoaringBitmap,
    findings: Vec<(CommandId, Finding, RoaringBitmap)>,
    stepper: RefCell<Stepper<'p>>,
}

fn add_choice(builder: &mut AdjacencyBuilder, targets: &mut Vec<u32>) {
    targets.sort_unstable();
    builder.add_choice(targets.drain(..).dedup());
}

impl<'p> ExplicitSpace<'p> {
    pub fn build(program: &'p Program) -> Result<Self, Problem> {
        enter(Phase::Compiling);
        let (mut store, mut stepper) = (Store::new(program), Stepper::new(program));
        enter(Phase::Exploring);
        for_each_initial(program, |state| {
            store.insert(&store.packing.pack(state));
        })?;
        let initial = (0..store.len()).collect();
        let (mut builder, mut deadlocks) = (AdjacencyBuilder::default(), RoaringBitmap::new());
        let mut findings: BTreeMap<(CommandId, Finding), RoaringBitmap> = BTreeMap::new();
        let (mut packed, mut targets) = (Vec::new(), Vec::new());
        let (mut state, mut last) = (0, u32::MAX);
        while state < store.len() {
            let mut has_choice = false;
            if state <= last {
                store.packed(state).clone_into(&mut packed);
                stepper.step(&packed, &mut |_, _, successors| {
                    has_choice = true;
                    targets.extend(successors.chunks_exact(packed.len()).map(|successor| store.insert(successor)));
                    if !program.is_chain() {
                        add_choice(&mut builder, &mut targets);
                    }
                });
                for &(command, finding) in &stepper.findings {
                    findings.entry((command, finding)).or_default().insert(state);
                    if finding == Finding::Fault && program.unbounded_variable().is_some() {
                        last = last.min(state + STATES_AFTER_FAULT);
                    }
                }
            }
            if !has_choice {
                deadlocks.insert(state);
                targets.push(state);
            }
            if !targets.is_empty() {
                add_choice(&mut builder, &mut targets);
            }
            builder.end_state();
            state += 1;
            // Solving takes about as much again.
            if state % 4096 == 0 && 2 * (store.bytes() + builder.bytes()) as u64 > memory_allowance() {
                stop(Stop::OutOfMemory);
            }
        }
        let findings = findings.into_iter().map(|((command, finding), states)| (command, finding, states)).collect();
        Ok(Self {
            program,
            store,
            graph: ExplicitGraph::new(builder.finish()),
            initial,
            deadlocks,
            findings,
            stepper: RefCell::new(stepper),
        })
    }

    /// Calls `visit` with each state and the expression's value in it, or says where it has none.
    fn evaluate(&self, expr: ExprId, mut visit: impl FnMut(u32, i64)) -> Result<(), RoaringBitmap> {
        let Stepper { code, frame, .. } = &mut *self.stepper.borrow_mut();
        let mut undefined = RoaringBitmap::new();
        for state in 0..self.store.len() {
            spend(1);
            frame.load(self.store.packing.values(self.store.packed(state)));
            (frame.is_initial, frame.is_deadlock) = (self.initial.contains(state), self.deadlocks.contains(state));
            match code.run(expr, frame) {
                Some(value) => visit(state, value),
                None => drop(undefined.insert(state)),
            }
        }
        frame.compared_nan = false;
        if undefined.is_empty() { Ok(()) } else { Err(undefined) }
    }

    fn compare(&self, one: u32, other: u32) -> Ordering {
        spend(1);
        let values = |state: u32| self.store.packing.values(self.store.packed(state));
        values(one).cmp(values(other))
    }

    fn lies_inside(&self, state: u32, intervals: &[Interval]) -> bool {
        intervals
            .iter()
            .all(|interval| (interval.low..=interval.high).contains(&self.store.value(state, interval.variable)))
    }
}

impl Space for ExplicitSpace<'_> {
    type Graph = ExplicitGraph;

    const ENGINE: &'static str = "explicit";

    fn program(&self) -> &Program {
        self.program
    }

    fn graph(&self) -> &ExplicitGraph {
        &self.graph
    }

    fn initial(&self) -> &RoaringBitmap {
        &self.initial
    }

    fn deadlocks(&self) -> &RoaringBitmap {
        &self.deadlocks
    }

    fn findings(&self) -> &[(CommandId, Finding, RoaringBitmap)] {
        &self.findings
    }

    fn fired_commands(&self) -> Vec<bool> {
        self.stepper.borrow().fired.clone()
    }

    fn peak_nodes(&self) -> Option<usize> {
        None
    }

    fn satisfying(&self, expr: ExprId) -> Result<RoaringBitmap, RoaringBitmap> {
        let mut satisfying = RoaringBitmap::new();
        self.evaluate(expr, |state, value| satisfying.extend((value != 0).then_some(state)))?;
        Ok(satisfying)
    }

    fn values(&self, expr: ExprId, limit: usize) -> Result<Vec<(i64, RoaringBitmap)>, RoaringBitmap> {
        let mut by_value: BTreeMap<i64, RoaringBitmap> = BTreeMap::new();
        self.evaluate(expr, |state, value| {
            by_value.entry(value).or_default().insert(state);
            if by_value.len() > limit {
                by_value.pop_last();
            }
        })?;
        Ok(by_value.into_iter().collect())
    }

    fn valuations(&self, states: &RoaringBitmap, limit: usize) -> Vec<Valuation> {
        let first =
            states.iter().k_smallest_by(limit.min(states.len() as usize), |&one, &other| self.compare(one, other));
        first.map(|state| self.store.valuation(state)).collect()
    }

    fn state(&self, valuation: &Valuation) -> RoaringBitmap {
        self.store.find(&self.store.packing.pack(valuation)).into_iter().collect()
    }

    fn inside(&self, states: &RoaringBitmap, intervals: &[Interval]) -> RoaringBitmap {
        spend(states.len() / 8);
        states.iter().filter(|&state| self.lies_inside(state, intervals)).collect()
    }

    fn any_inside(&self, states: &RoaringBitmap, intervals: &[Interval]) -> bool {
        spend(states.len() / 16);
        states.iter().any(|state| self.lies_inside(state, intervals))
    }

    fn diagram(&self, sets: &[RoaringBitmap], care: &RoaringBitmap) -> Diagram {
        let care = care.iter().sorted_unstable_by(|&one, &other| self.compare(one, other)).collect_vec();
        super::diagram::diagram(self.program, &self.store, sets, &care)
    }

    fn firings(&self, choices: &RoaringBitmap, limit: usize) -> Option<Vec<(Option<Firing>, RoaringBitmap)>> {
        let mut by_firing: BTreeMap<Option<Firing>, RoaringBitmap> = BTreeMap::new();
        for state in self.graph.owners(choices) {
            let mut own = self.graph.adjacency().choices(state);
            let mut note = |firing: Option<Firing>| {
                if let Some(choice) = own.next().filter(|&choice| choices.contains(choice)) {
                    by_firing.entry(firing).or_default().insert(choice);
                }
            };
            if self.program.is_chain() || self.deadlocks.contains(state) {
                note(None);
            } else {
                self.stepper.borrow_mut().step(self.store.packed(state), &mut |of_move, commands, _| {
                    note(Some(Firing { of_move, commands: commands.to_vec() }))
                });
            }
            if by_firing.len() > limit {
                return None;
            }
        }
        Some(by_firing.into_iter().collect())
    }
}
