//! The explored states, and answers about them in the program's terms.

use std::cell::OnceCell;
use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use roaring::RoaringBitmap;

use super::code::Code;
use super::explore::{Exploration, explore};
use super::graph::{ExplicitGraph, ascending};
use super::lookup::{Catalogue, ChoiceList, StateList};
use super::plan::Plan;
use super::stepper::Stepper;
use super::store::Store;
use crate::diagnostic::Problem;
use crate::graph::{ChoiceLookup, Diagram, Listing, Space, StateLookup, Steps, VariableRange};
use crate::limits::{Phase, enter, spend};
use crate::model::expr::{ExprId, Node};
use crate::model::step::Finding;
use crate::model::{CommandId, Firing, MoveId, Program};
use crate::valuation::Valuation;

pub struct ExplicitSpace<'p> {
    plan: Plan<'p>,
    store: Arc<Store>,
    graph: ExplicitGraph,
    initial: RoaringBitmap,
    deadlocks: RoaringBitmap,
    findings: Vec<(CommandId, Finding, RoaringBitmap)>,
    fired: Vec<bool>,
    catalogue: OnceCell<Arc<Catalogue>>,
}

impl<'p> ExplicitSpace<'p> {
    pub fn build(program: &'p Program) -> Result<Self, Problem> {
        enter(Phase::Compiling);
        let plan = Plan::new(program);
        enter(Phase::Exploring);
        let Exploration { store, edges, initial, deadlocks, findings, fired, .. } = explore(&plan)?;
        let findings = findings.into_iter().map(|((command, finding), states)| (command, finding, states)).collect();
        let graph = ExplicitGraph::new(edges.finish());
        Ok(Self {
            plan,
            store: Arc::new(store),
            graph,
            initial,
            deadlocks,
            findings,
            fired,
            catalogue: OnceCell::new(),
        })
    }

    /// Calls `visit` with each state and the expression's value in it, or says where it has none.
    fn evaluate(&self, program: &Program, expr: ExprId, mut visit: impl FnMut(u32, i64)) -> Result<(), RoaringBitmap> {
        let further = (!std::ptr::eq(program, self.plan.program)).then(|| Code::new(program));
        let code = further.as_ref().unwrap_or(&self.plan.code);
        let variables = program.exprs.variables([expr]).collect_vec();
        let reads_labels =
            program.exprs.below([expr]).any(|id| matches!(program.exprs.node(id), Node::IsInitial | Node::IsDeadlock));
        let frame = &mut code.frame();
        let mut undefined = RoaringBitmap::new();
        for state in 0..self.store.len() {
            spend(u64::from(state % 4 == 0));
            variables.iter().for_each(|&variable| frame.set(variable, self.store.value(state, variable)));
            if reads_labels {
                frame.label(self.initial.contains(state), self.deadlocks.contains(state));
            }
            match code.run(expr, frame) {
                Some(value) => visit(state, value),
                None => drop(undefined.insert(state)),
            }
        }
        if undefined.is_empty() { Ok(()) } else { Err(undefined) }
    }

    /// What each choice of a state fires, in the order of their numbers.
    fn firings_of(&self, state: u32, stepper: &mut Stepper<'_, 'p>) -> Vec<Option<Firing>> {
        spend(1);
        if self.plan.program.is_chain() || self.deadlocks.contains(state) {
            return vec![None];
        }
        stepper.firings(self.store.packed(state)).into_iter().map(Some).collect()
    }

    fn compare(&self, one: u32, other: u32) -> Ordering {
        spend(1);
        let values = |state: u32| self.store.packing.values(self.store.packed(state));
        values(one).cmp(values(other))
    }

    fn members_inside(&self, states: &RoaringBitmap, intervals: &[VariableRange]) -> impl Iterator<Item = u32> {
        let test = |own: &VariableRange| self.store.packing.field(own.variable).test(own.low, own.high);
        let tests = intervals.iter().map(test).collect_vec();
        let mut members = states.iter();
        let runs = std::iter::from_fn(move || members.next_range()).flat_map(|run| *run.start()..*run.end() + 1);
        runs.filter(move |&state| tests.iter().all(|test| test(self.store.packed(state))))
    }
}

impl Space for ExplicitSpace<'_> {
    type Graph = ExplicitGraph;

    const ENGINE: &'static str = "explicit";

    fn program(&self) -> &Program {
        self.plan.program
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
        self.fired.clone()
    }

    fn peak_nodes(&self) -> Option<usize> {
        None
    }

    fn satisfying(&self, vocabulary: &Program, expr: ExprId) -> Result<RoaringBitmap, RoaringBitmap> {
        let mut flags = FixedBitSet::with_capacity(self.store.len() as usize);
        self.evaluate(vocabulary, expr, |state, value| flags.set(state as usize, value != 0))?;
        Ok(self.graph.states_from(&flags))
    }

    fn values(
        &self,
        vocabulary: &Program,
        expr: ExprId,
        limit: usize,
    ) -> Result<Vec<(i64, RoaringBitmap)>, RoaringBitmap> {
        let mut by_value: BTreeMap<i64, RoaringBitmap> = BTreeMap::new();
        self.evaluate(vocabulary, expr, |state, value| {
            by_value.entry(value).or_default().insert(state);
            if by_value.len() > limit {
                by_value.pop_last();
            }
        })?;
        Ok(by_value.into_iter().collect())
    }

    fn choices_of_moves(&self, among: &RoaringBitmap, is_wanted: &dyn Fn(MoveId) -> bool) -> RoaringBitmap {
        let mut stepper = Stepper::new(&self.plan);
        let owners = self.graph.owners(among);
        let all = owners
            .iter()
            .flat_map(|state| self.graph.adjacency().choices(state).zip(self.firings_of(state, &mut stepper)));
        let wanted = all.filter(|(_, firing)| firing.as_ref().is_some_and(|firing| is_wanted(firing.of_move)));
        wanted.map(|(choice, _)| choice).collect::<RoaringBitmap>() & among
    }

    fn detach_states(&self, states: &RoaringBitmap) -> Arc<dyn StateLookup> {
        Arc::new(StateList { store: self.store.clone(), states: states.clone() })
    }

    fn detach_choices(&self, choices: &RoaringBitmap) -> Box<dyn ChoiceLookup> {
        let catalogue = self.catalogue.get_or_init(|| {
            let mut stepper = Stepper::new(&self.plan);
            Arc::new(Catalogue::new(self.store.clone(), |state| self.firings_of(state, &mut stepper)))
        });
        Box::new(ChoiceList { catalogue: catalogue.clone(), choices: choices.clone() })
    }

    fn valuations(&self, states: &RoaringBitmap, limit: usize) -> Vec<Valuation> {
        let first =
            states.iter().k_smallest_by(limit.min(states.len() as usize), |&one, &other| self.compare(one, other));
        first.map(|state| self.store.valuation(state)).collect()
    }

    fn state(&self, valuation: &Valuation) -> RoaringBitmap {
        self.store.number(valuation).into_iter().collect()
    }

    fn inside(&self, states: &RoaringBitmap, intervals: &[VariableRange]) -> RoaringBitmap {
        spend(states.len() / 8);
        ascending(self.members_inside(states, intervals))
    }

    fn any_inside(&self, states: &RoaringBitmap, intervals: &[VariableRange]) -> bool {
        spend(states.len() / 16);
        self.members_inside(states, intervals).next().is_some()
    }

    fn diagram(&self, sets: &[RoaringBitmap], care: &RoaringBitmap) -> Diagram {
        let care = care.iter().sorted_unstable_by(|&one, &other| self.compare(one, other)).collect_vec();
        super::diagram::diagram(self.plan.program, &self.store, sets, &care)
    }

    fn firings(&self, choices: &RoaringBitmap, limit: usize) -> Option<Vec<(Option<Firing>, RoaringBitmap)>> {
        let mut by_firing: BTreeMap<Option<Firing>, RoaringBitmap> = BTreeMap::new();
        let mut stepper = Stepper::new(&self.plan);
        for state in self.graph.owners(choices) {
            let own = self.graph.adjacency().choices(state).zip(self.firings_of(state, &mut stepper));
            for (choice, firing) in own.filter(|&(choice, _)| choices.contains(choice)) {
                by_firing.entry(firing).or_default().insert(choice);
            }
            if by_firing.len() > limit {
                return None;
            }
        }
        Some(by_firing.into_iter().collect())
    }
}
