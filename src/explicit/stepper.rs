//! Works out the choices of states.

use std::ops::Range;

use super::batches::BatchExpander;
use super::code::Frame;
use super::distributions::{DistributionId, Distributions};
use super::plan::{PartId, Plan, PlannedCommand};
use crate::language::ModelKind;
use crate::limits::spend;
use crate::model::step::Finding;
use crate::model::{CommandId, Firing, MoveId};

/// One of the commands that fire together.
#[derive(Clone)]
pub struct Fired {
    pub command: CommandId,
    pub distribution: DistributionId,
    /// Its branches among the flips of the state; none if it is faulty.
    pub flips: Range<usize>,
}

/// Hears what a stepper finds in a state.
pub trait Sink {
    fn note(&mut self, command: CommandId, finding: Finding);
    fn add_firing(&mut self, of_move: MoveId, fired: impl Iterator<Item = Fired>, flips: &[u64], packed: &[u64]);
    fn end_state(&mut self) {}
}

/// The choices of some states, with successors that are not numbered yet.
#[derive(Default)]
pub struct ExpandedBatch {
    /// Packed states.
    pub successors: Vec<u64>,
    /// Where each choice ends, in successors.
    pub choice_ends: Vec<usize>,
    /// Where each state ends, in choices.
    pub state_ends: Vec<usize>,
    /// What is amiss, with the position of the state.
    pub findings: Vec<(usize, CommandId, Finding)>,
}

impl Sink for ExpandedBatch {
    fn note(&mut self, command: CommandId, finding: Finding) {
        self.findings.push((self.state_ends.len(), command, finding));
    }

    #[inline(always)]
    fn add_firing(&mut self, _: MoveId, fired: impl Iterator<Item = Fired>, flips: &[u64], packed: &[u64]) {
        if append_product(packed, fired.map(|own| &flips[own.flips]), &mut self.successors) > 0 {
            self.choice_ends.push(self.successors.len() / packed.len());
        }
    }

    #[inline(always)]
    fn end_state(&mut self) {
        self.state_ends.push(self.choice_ends.len());
    }
}

/// Lists the commands of each choice.
impl Sink for Vec<Firing> {
    fn note(&mut self, _: CommandId, _: Finding) {}

    fn add_firing(&mut self, of_move: MoveId, fired: impl Iterator<Item = Fired>, _: &[u64], _: &[u64]) {
        let commands: Option<_> = fired.map(|own| (!own.flips.is_empty()).then_some(own.command)).collect();
        self.extend(commands.map(|commands| Firing { of_move, commands }));
    }
}

/// Appends a successor for each combination of one flip from each factor. Those of the first factor
/// vary fastest. Says how many.
#[inline(always)]
pub fn append_product<'f>(
    packed: &[u64],
    factors: impl Iterator<Item = &'f [u64]>,
    successors: &mut Vec<u64>,
) -> usize {
    let width = packed.len();
    let start = successors.len();
    let flip = |successors: &mut [u64], bits: &[u64]| {
        for successor in successors.chunks_exact_mut(width) {
            successor.iter_mut().zip(bits).for_each(|(word, bits)| *word ^= bits);
        }
    };
    successors.extend_from_slice(packed);
    for flips in factors {
        let Some((first, others)) = flips.split_at_checked(width) else {
            successors.truncate(start);
            return 0;
        };
        let end = successors.len();
        for bits in others.chunks_exact(width) {
            let copy = successors.len();
            if end - start == width {
                successors.extend_from_within(start..start + width);
            } else {
                spend((end - start) as u64 / 16);
                successors.extend_from_within(start..end);
            }
            flip(&mut successors[copy..], bits);
        }
        flip(&mut successors[start..end], first);
    }
    (successors.len() - start) / width
}

struct Enabled<'a> {
    command: &'a PlannedCommand,
    distribution: DistributionId,
    /// Its branches in `Stepper::flips`, once they are evaluated; none if it is faulty.
    flips: Option<Range<usize>>,
}

pub struct Stepper<'a, 'p> {
    plan: &'a Plan<'p>,
    /// The state in hand.
    pub frame: Frame<'p>,
    pub distributions: Distributions<'p>,
    pub fired: Vec<bool>,

    // Scratch space for the state in hand.
    candidates: Vec<u32>,
    /// Part by part.
    enabled: Vec<Enabled<'a>>,
    /// For each part, its stretch of `enabled`.
    stretches: Vec<Range<usize>>,
    /// For each branch, the bits of the packed state that it changes. The parts of a move write
    /// different variables, so their flips combine by xor.
    pub flips: Vec<u64>,
    /// For each part of the move in hand, a position in `enabled`.
    chosen: Vec<usize>,
}

impl<'a, 'p> Stepper<'a, 'p> {
    pub fn new(plan: &'a Plan<'p>) -> Self {
        Self {
            plan,
            frame: plan.code.frame(),
            distributions: Distributions::new(plan.program),
            fired: vec![false; plan.program.commands.len()],
            candidates: Vec::new(),
            enabled: Vec::new(),
            stretches: vec![0..0; plan.moves.len()],
            flips: Vec::new(),
            chosen: Vec::new(),
        }
    }

    /// The commands of each choice of a state, in the order of the moves. A chain's choices are not merged here.
    pub fn firings(&mut self, packed: &[u64]) -> Vec<Firing> {
        let mut firings = Vec::new();
        self.load(packed);
        self.step(packed, &mut firings);
        firings
    }

    #[inline]
    pub fn load(&mut self, packed: &[u64]) {
        self.frame.load(self.plan.packing.values(packed));
    }

    /// Finds the firings of the state that was loaded last.
    pub fn expand_loaded(&mut self, packed: &[u64], out: &mut impl Sink) {
        match *packed {
            [word] => self.step(&[word], out),
            [first, second] => self.step(&[first, second], out),
            _ => self.step(packed, out),
        }
    }

    /// Inlined with its parts, so that the common widths are constants.
    #[inline(always)]
    fn step(&mut self, packed: &[u64], out: &mut impl Sink) {
        let plan = self.plan;
        self.find_enabled(out);
        self.flips.clear();
        let mut next = 0;
        while let Some(leader) = self.enabled.get(next).map(|enabled| enabled.command.part) {
            next = self.stretches[leader.index()].end;
            for (of_move, parts) in &plan.moves[leader.index()] {
                if parts.iter().all(|part| !self.stretches[part.index()].is_empty()) {
                    self.fire(*of_move, parts, packed, out);
                }
            }
        }
        self.enabled.drain(..).for_each(|enabled| self.stretches[enabled.command.part.index()] = 0..0);
        out.end_state();
    }

    fn find_enabled(&mut self, out: &mut impl Sink) {
        let plan = self.plan;
        self.candidates.clear();
        plan.sieve.passing(&self.frame.values, &mut self.candidates);
        self.candidates.sort_unstable();
        spend(1 + (self.frame.values.len() / 8 + self.candidates.len()) as u64 / 4);
        for &candidate in &self.candidates {
            let command = &plan.commands[candidate as usize];
            let holds = plan.code.all_hold(&command.rest_of_guard, &mut self.frame);
            if std::mem::take(&mut self.frame.compared_nan) {
                out.note(command.id, Finding::NanComparison);
            }
            if holds.is_none() {
                out.note(command.id, Finding::Fault);
            }
            if holds != Some(true) {
                continue;
            }
            let distribution = self.distributions.of(command.id, &mut self.frame);
            if self.distributions.get(distribution).finding == Some(Finding::ZeroRates) {
                out.note(command.id, Finding::ZeroRates);
                continue;
            }
            let stretch = &mut self.stretches[command.part.index()];
            if stretch.start == stretch.end {
                stretch.start = self.enabled.len();
            } else if plan.program.kind == ModelKind::Dtmc {
                out.note(command.id, Finding::Overlap);
            }
            self.enabled.push(Enabled { command, distribution, flips: None });
            stretch.end = self.enabled.len();
        }
    }

    /// Adds a firing for each combination of one enabled command from each part.
    #[inline(always)]
    fn fire(&mut self, of_move: MoveId, parts: &[PartId], packed: &[u64], out: &mut impl Sink) {
        self.chosen.clear();
        for part in parts {
            let stretch = self.stretches[part.index()].clone();
            self.chosen.push(stretch.start);
            for position in stretch {
                if self.enabled[position].flips.is_none() {
                    self.enabled[position].flips = Some(self.evaluate_branches(position, packed, out));
                }
            }
        }
        loop {
            spend(1);
            let fired = self.chosen.iter().map(|&position| {
                let Enabled { command, distribution, ref flips } = self.enabled[position];
                Fired { command: command.id, distribution, flips: flips.clone().unwrap_or_default() }
            });
            out.add_firing(of_move, fired, &self.flips, packed);
            let has_more = |(&chosen, part): (&usize, &PartId)| chosen + 1 < self.stretches[part.index()].end;
            let Some(turning) = self.chosen.iter().zip(parts).rposition(has_more) else { return };
            self.chosen[turning] += 1;
            for (chosen, part) in self.chosen.iter_mut().zip(parts).skip(turning + 1) {
                *chosen = self.stretches[part.index()].start;
            }
        }
    }

    #[inline(always)]
    fn evaluate_branches(&mut self, position: usize, packed: &[u64], out: &mut impl Sink) -> Range<usize> {
        let Enabled { command, distribution, .. } = self.enabled[position];
        let distribution = self.distributions.get(distribution);
        let first = self.flips.len();
        let mut finding = distribution.finding;
        self.fired[command.id.index()] = true;
        for update in distribution.taken.iter().map(|&branch| &command.updates[branch]) {
            let start = self.flips.len();
            self.flips.extend(packed.iter().map(|_| 0));
            let mut write = |word: usize, mask: u64, bits: u64| self.flips[start + word] |= packed[word] & mask ^ bits;
            update.fixed.iter().for_each(|&(word, mask, bits)| write(word, mask, bits));
            for own in &update.computed {
                match self.plan.code.run(own.value, &mut self.frame) {
                    Some(value) if (own.field.low..=own.high).contains(&value) => {
                        write(own.field.word, own.field.mask(), own.field.bits(value));
                    }
                    _ => finding = Some(Finding::Fault),
                }
            }
        }
        if std::mem::take(&mut self.frame.compared_nan) || distribution.compared_nan {
            out.note(command.id, Finding::NanComparison);
        }
        if let Some(finding) = finding {
            out.note(command.id, finding);
        }
        first..if finding == Some(Finding::Fault) { first } else { self.flips.len() }
    }
}

impl BatchExpander for Stepper<'_, '_> {
    type Batch = ExpandedBatch;

    fn expand_batch(&mut self, states: &[u64], enough: usize) -> (ExpandedBatch, usize) {
        let mut expansion = ExpandedBatch::default();
        let width = self.plan.packing.words;
        for packed in states.chunks_exact(width) {
            self.load(packed);
            self.expand_loaded(packed, &mut expansion);
            if expansion.successors.len() / width >= enough {
                break;
            }
        }
        let count = expansion.state_ends.len();
        (expansion, count)
    }
}
