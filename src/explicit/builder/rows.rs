//! Turns batches of packed states into rows whose successors are not numbered yet.

use std::ops::Range;

use super::records::Records;
use super::request::{BuildRequest, ByState, TerminalValue};
use super::tails::{StepSplitter, Tails};
use crate::diagnostic::Problem;
use crate::explicit::amounts::Amount;
use crate::explicit::batches::BatchExpander;
use crate::explicit::plan::Plan;
use crate::explicit::reductions::Representatives;
use crate::explicit::successors::Generator;
use crate::graph::AutomatonState;
use crate::language::Optimum;
use crate::numeric::RecordId;

pub struct RowBatch<N> {
    /// Packed states.
    pub successors: Vec<u64>,
    /// Theirs, unless states are their own.
    pub representatives: Option<Vec<u64>>,
    /// Packed intermediate states, and their places among all targets. The successors fill the other places.
    pub intermediates: Vec<u64>,
    pub places: Vec<Range<u32>>,
    /// For each choice its record, and where its targets end.
    pub choices: Vec<(RecordId, u32)>,
    /// Where each state ends, in choices.
    pub state_ends: Vec<u32>,
    pub records: Vec<N>,
    /// For each state, unless all have the same.
    pub directions: Vec<Optimum>,
    pub priorities: Vec<u16>,
}

pub struct RowMaker<'a, 'p, N> {
    plan: &'a Plan<'p>,
    request: &'a BuildRequest<'a>,
    terminal: ByState<'a, TerminalValue>,
    representatives: Option<&'a Representatives>,
    generator: Generator<'a, 'p, N>,
    records: Records<N>,
    splitter: Option<StepSplitter<'a, N>>,
    /// For each firing of the state in hand, how many of its commands are drawn at once.
    heads: Vec<usize>,
    /// The state in hand, after the automaton has read it.
    source: Vec<u64>,
}

impl<'a, 'p, N: Amount> RowMaker<'a, 'p, N> {
    pub fn new(
        plan: &'a Plan<'p>,
        request: &'a BuildRequest<'a>,
        terminal: ByState<'a, TerminalValue>,
        representatives: Option<&'a Representatives>,
        tails: Option<&'a Tails<N>>,
    ) -> Self {
        let generator = Generator::new(plan, &request.structures());
        let (records, splitter) = (Records::new(request), tails.map(|tails| StepSplitter::new(plan, tails)));
        Self {
            plan,
            request,
            terminal,
            representatives,
            generator,
            records,
            splitter,
            heads: Vec::new(),
            source: Vec::new(),
        }
    }

    fn add_row(&mut self, packed: &[u64], rows: &mut RowBatch<N>) -> Result<(), Problem> {
        let automaton_state = AutomatonState::new(self.plan.packing.tag(packed));
        self.generator.load(packed);
        let values = &self.generator.frame().values;
        self.request.direction.note(automaton_state, values, &mut rows.directions);
        self.request.priority.note(automaton_state, values, &mut rows.priorities);
        let terminal = match (self.terminal)(automaton_state, values) {
            TerminalValue::Maybe => return self.add_choices(automaton_state, packed, rows),
            TerminalValue::Infinite => return Ok(()),
            TerminalValue::Zero => self.records.constant(false),
            TerminalValue::One => self.records.constant(true),
            TerminalValue::StateReward => self.records.state_reward(&self.generator.begin(packed)?),
        };
        rows.choices.push((terminal, rows.choices.last().map_or(0, |&(_, end)| end)));
        Ok(())
    }

    fn add_choices(
        &mut self,
        automaton_state: AutomatonState,
        packed: &[u64],
        rows: &mut RowBatch<N>,
    ) -> Result<(), Problem> {
        let mut packed = packed;
        if let Some((_, next)) = self.request.automaton {
            packed.clone_into(&mut self.source);
            self.plan.packing.set_tag(&mut self.source, next(automaton_state, &self.generator.frame().values).index());
            packed = &self.source;
        }
        let state = self.generator.successors_of_loaded(packed)?;
        let is_chain = self.plan.program.is_chain();
        let mut end = rows.choices.last().map_or(0, |&(_, end)| end);
        self.heads.clear();
        for firing in state.firings() {
            let split = self.splitter.as_mut().and_then(|own| own.split(&state, &firing, &mut rows.intermediates));
            let (head, count) = split
                .inspect(|&(_, count)| rows.places.push(end..end + count as u32))
                .unwrap_or_else(|| (firing, firing.append_successors(&mut rows.successors)));
            end += count as u32;
            match is_chain {
                true => self.heads.push(head.weights.len()),
                false => rows.choices.push((self.records.choice(&state, std::iter::once(head)), end)),
            }
        }
        let is_deadlock = state.firings().len() == 0;
        if is_deadlock {
            rows.successors.extend_from_slice(packed);
            end += 1;
        }
        if is_chain || is_deadlock {
            let heads = self.heads.iter().enumerate().map(|(index, &length)| state.firing(index).head(length));
            rows.choices.push((self.records.choice(&state, heads), end));
        }
        Ok(())
    }
}

impl<N: Amount> BatchExpander for RowMaker<'_, '_, N> {
    type Batch = Result<RowBatch<N>, Problem>;

    fn expand_batch(&mut self, states: &[u64], enough: usize) -> (Self::Batch, usize) {
        let width = self.plan.packing.words;
        let mut rows = RowBatch {
            successors: Vec::with_capacity(4 * states.len()),
            representatives: None,
            intermediates: Vec::new(),
            places: Vec::new(),
            choices: Vec::with_capacity(2 * states.len()),
            state_ends: Vec::with_capacity(states.len()),
            records: Vec::new(),
            directions: Vec::new(),
            priorities: Vec::new(),
        };
        for packed in states.chunks_exact(width) {
            if let Err(problem) = self.add_row(packed, &mut rows) {
                return (Err(problem), states.len() / width);
            }
            rows.state_ends.push(rows.choices.len() as u32);
            if rows.successors.len() >= enough.saturating_mul(width) {
                break;
            }
        }
        rows.representatives = self.representatives.map(|own| own.of(&rows.successors));
        rows.records = self.records.take();
        let count = rows.state_ends.len();
        (Ok(rows), count)
    }
}
