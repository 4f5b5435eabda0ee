//! Finds the states that matter, phase by phase and breadth first.

use std::ops::Range;

use itertools::Itertools;

use super::intermediates::Intermediates;
use super::request::BuildRequest;
use super::rows::{RowBatch, RowMaker};
use super::states::StateTable;
use super::tails::{Tails, has_wide_steps};
use crate::diagnostic::Problem;
use crate::explicit::amounts::Amount;
use crate::explicit::batches::{BreadthFirst, search};
use crate::explicit::plan::Plan;
use crate::explicit::reductions::Representatives;
use crate::limits::{Extent, note_extent, spend};
use crate::numeric::{Bounds, PerState, PhaseModel, RecordId, Shortfall};

pub struct Built<N = Bounds> {
    /// Those after a shortfall are missing.
    pub phases: Vec<PhaseModel<N>>,
    /// The number of each asked state.
    pub asked: Vec<u32>,
    pub states: StateTable,
    pub shortfall: Option<Shortfall>,
    /// Counted from what was found, so that it does not depend on the help of a second core.
    pub work: u64,
}

/// Stops short rather than exceed the request's limits. Fails if a command or a reward is at fault in
/// a state that is met, or if fractions are wanted and a number is irrational.
pub fn build<N: Amount>(request: &BuildRequest<'_>) -> Result<Built<N>, Problem> {
    let plan = Plan::with_tags(request.program, request.automaton.map_or(1, |(states, _)| states));
    let representatives = Representatives::new(&request.reduction(), &plan.packing);
    let representatives = representatives.as_ref();
    let tails = (request.may_split_steps && has_wide_steps(request.program)).then(|| Tails::new(&plan));
    let mut states = StateTable::new(&plan.packing, representatives.is_some());
    let mut packed = Vec::new();
    request.asked.iter().for_each(|state| plan.packing.pack_onto(state, &mut packed));
    let mut asked = Vec::new();
    states.number_all(&packed, representatives.map(|own| own.of(&packed)).as_deref(), &mut asked);
    let mut built = Built { phases: Vec::new(), asked, states, shortfall: None, work: 0 };
    for phase in &request.phases {
        let mut model = request.empty_model();
        model.meet_states(built.states.len());
        let earlier: usize = built.phases.iter().map(|phase| phase.model.bytes()).sum();
        let mut walk = PhaseWalk {
            phase: PhaseModel { within: vec![model.states()], model, steps: phase.steps, layers: Vec::new() },
            representatives,
            intermediates: tails.as_ref().map(|tails| Intermediates::new(tails, request.rewards.len())),
            budget: request.budget,
            memory: request.memory.saturating_sub(earlier as u64),
            built,
            numbers: Vec::new(),
            fault: None,
        };
        search(&mut walk, || RowMaker::new(&plan, request, phase.terminal, representatives, tails.as_ref()), drop);
        let PhaseWalk { mut phase, intermediates, fault, .. } = walk;
        built = walk.built;
        fault.map_or(Ok(()), Err)?;
        phase.within.push(phase.model.states());
        match intermediates.filter(|own| !own.is_empty()) {
            Some(intermediates) if built.shortfall.is_none() => phase.layers = intermediates.attach(&mut phase.model),
            // Its rows lead to states that have none.
            Some(_) => {
                phase.model = request.empty_model();
                phase.within.truncate(1);
                phase.model.meet_states(phase.within[0]);
            }
            None => {}
        }
        built.phases.push(phase);
        if built.shortfall.is_some() {
            break;
        }
    }
    Ok(built)
}

/// The exploration of one phase.
struct PhaseWalk<'a, N> {
    built: Built<N>,
    phase: PhaseModel<N>,
    representatives: Option<&'a Representatives>,
    /// If steps may be split. They are expanded whenever all states within a number of steps are.
    intermediates: Option<Intermediates<'a, N>>,
    budget: u64,
    memory: u64,
    numbers: Vec<u32>,
    fault: Option<Problem>,
}

impl<N: Amount> PhaseWalk<'_, N> {
    fn shortfall(&self) -> Option<Shortfall> {
        let model = &self.phase.model;
        let (size, bytes) = self.intermediates.as_ref().map_or((0, 0), |own| (own.size(), own.bytes()));
        let bytes = bytes + model.bytes() + model.states() as usize * self.built.states.bytes_each();
        if bytes as u64 > self.memory || model.is_full(size) {
            return Some(Shortfall::TooManyStates);
        }
        (self.built.work > self.budget).then_some(Shortfall::Budget)
    }

    fn add_rows(&mut self, rows: RowBatch<N>) {
        self.built.states.number_all(&rows.successors, rows.representatives.as_deref(), &mut self.numbers);
        self.intermediates.iter_mut().for_each(|own| own.merge(&rows.intermediates, &rows.places, &mut self.numbers));
        spend(rows.choices.len() as u64 / 4);
        note_extent(Extent::States(self.built.states.len().into()));
        let model = &mut self.phase.model;
        let offset = model.add_records(rows.records);
        append(&mut model.directions, rows.directions);
        append(&mut model.priorities, rows.priorities);
        let mut start = 0;
        for (&first, &last) in std::iter::once(&0).chain(&rows.state_ends).tuple_windows() {
            self.built.shortfall = self.shortfall();
            if self.built.shortfall.is_some() {
                return;
            }
            let model = &mut self.phase.model;
            let before = model.size();
            for &(record, end) in &rows.choices[first as usize..last as usize] {
                let targets = &self.numbers[std::mem::replace(&mut start, end as usize)..end as usize];
                model.add_shared_choice(RecordId::new(record.index() + offset), targets);
            }
            model.end_state();
            self.built.work += 8 + 2 * (model.size() - before) as u64;
            if self.phase.within.last() == Some(&model.len()) {
                self.expand_intermediates();
                self.phase.within.push(self.phase.model.states());
            }
        }
    }

    fn expand_intermediates(&mut self) {
        while let Some(own) =
            self.intermediates.as_mut().filter(|own| !own.is_expanded() && self.built.shortfall.is_none())
        {
            let before = own.size();
            own.expand(&mut self.built.states, self.representatives, &mut self.phase.model);
            self.phase.model.meet_states(self.built.states.len());
            self.built.work += 2 * (own.size() - before) as u64;
            self.built.shortfall = self.shortfall();
        }
    }
}

fn append<T>(labels: &mut PerState<T>, more: Vec<T>) {
    if let PerState::ByState(labels) = labels {
        labels.extend(more);
    }
}

impl<N: Amount> BreadthFirst for PhaseWalk<'_, N> {
    type Batch = Result<RowBatch<N>, Problem>;

    fn due(&self) -> u32 {
        let PhaseModel { model, steps, within, .. } = &self.phase;
        // No batch may reach beyond the point at which intermediate states are expanded.
        let met = within.last().copied().filter(|_| self.intermediates.is_some()).unwrap_or(model.states());
        match steps.unwrap_or(u64::MAX).checked_sub(1) {
            Some(last) if self.built.shortfall.is_none() && self.fault.is_none() => {
                usize::try_from(last).ok().and_then(|last| within.get(last).copied()).unwrap_or(met)
            }
            _ => 0,
        }
    }

    fn packed(&self, states: Range<u32>) -> &[u64] {
        self.built.states.packed(states)
    }

    fn absorb(&mut self, batch: Self::Batch) {
        match batch {
            Ok(rows) => self.add_rows(rows),
            Err(problem) => self.fault = Some(problem),
        }
    }
}
