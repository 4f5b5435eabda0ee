//! Works out the choices of states.

use std::ops::Range;

use super::batches::Expander;
use super::code::Frame;
use super::distributions::{DistributionId, Distributions};
use super::plan::{PartId, Plan, PlannedCommand};
use crate::language::ModelKind;
use crate::limits::spend;
use crate::model::step::Finding;
use crate::model::{CommandId, Firing, MoveId, Program};

/// The choices of some states, with successors that are not numbered yet.
#[derive(Default)]
pub struct Expansion {
    /// Packed states.
    pub successors: Vec<u64>,
    /// Where each choice ends, in successors.
    pub choice_ends: Vec<usize>,
    /// Where each state ends, in choices.
    pub state_ends: Vec<usize>,
    /// What is amiss, with the position of the state.
    pub findings: Vec<(usize, CommandId, Finding)>,
    /// The commands of each choice, if this is not `None` to begin with.
    pub firings: Option<Vec<Firing>>,
    /// The same without an allocation for each.
    pub origins: Option<Origins>,
}

#[derive(Default)]
pub struct Origins {
    moves: Vec<MoveId>,
    /// For each move, one for each of its parts.
    commands: Vec<CommandId>,
}

impl Origins {
    #[inline]
    pub fn iter<'a>(&'a self, program: &'a Program) -> impl Iterator<Item = (MoveId, &'a [CommandId])> {
        let mut rest = &self.commands[..];
        self.moves.iter().map_while(move |&id| Some((id, rest.split_off(..program.moves[id].parts.len())?)))
    }
}

impl Expansion {
    #[inline]
    pub fn keep_only_successors(&mut self) {
        self.choice_ends.clear();
        self.state_ends.clear();
        self.findings.clear();
        if let Some(origins) = &mut self.origins {
            origins.moves.clear();
            origins.commands.clear();
        }
    }

    fn note(&mut self, command: CommandId, finding: Finding) {
        self.findings.push((self.state_ends.len(), command, finding));
    }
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
    distributions: Distributions<'p>,
    pub fired: Vec<bool>,

    // Scratch space for the state in hand.
    candidates: Vec<u32>,
    /// Part by part.
    enabled: Vec<Enabled<'a>>,
    /// For each part, its stretch of `enabled`.
    stretches: Vec<Range<usize>>,
    /// For each branch, the bits of the packed state that it changes. The parts of a move write
    /// different variables, so their flips combine by xor.
    flips: Vec<u64>,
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

    /// Appends the choices of the packed states, in the order of the moves. Stops early once there
    /// are `enough` successors. A chain's choices are not merged here.
    pub fn expand(&mut self, states: &[u64], enough: usize, out: &mut Expansion) {
        let width = self.plan.packing.words;
        for packed in states.chunks_exact(width) {
            self.load(packed);
            self.expand_loaded(packed, out);
            if out.successors.len() / width >= enough {
                return;
            }
        }
    }

    #[inline]
    pub fn load(&mut self, packed: &[u64]) {
        self.frame.load(self.plan.packing.values(packed));
    }

    /// Appends the choices of the state that was loaded last.
    pub fn expand_loaded(&mut self, packed: &[u64], out: &mut Expansion) {
        match *packed {
            [word] => self.step(&[word], out),
            [first, second] => self.step(&[first, second], out),
            _ => self.step(packed, out),
        }
    }

    /// Inlined with its parts, so that the common widths are constants.
    #[inline(always)]
    fn step(&mut self, packed: &[u64], out: &mut Expansion) {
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
        out.state_ends.push(out.choice_ends.len());
    }

    fn find_enabled(&mut self, out: &mut Expansion) {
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

    /// Adds a choice for each combination of one enabled command from each part.
    #[inline(always)]
    fn fire(&mut self, of_move: MoveId, parts: &[PartId], packed: &[u64], out: &mut Expansion) {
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
            self.add_choice(of_move, packed, out);
            let has_more = |(&chosen, part): (&usize, &PartId)| chosen + 1 < self.stretches[part.index()].end;
            let Some(turning) = self.chosen.iter().zip(parts).rposition(has_more) else { return };
            self.chosen[turning] += 1;
            for (chosen, part) in self.chosen.iter_mut().zip(parts).skip(turning + 1) {
                *chosen = self.stretches[part.index()].start;
            }
        }
    }

    #[inline(always)]
    fn evaluate_branches(&mut self, position: usize, packed: &[u64], out: &mut Expansion) -> Range<usize> {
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

    #[inline(always)]
    fn add_choice(&self, of_move: MoveId, packed: &[u64], out: &mut Expansion) {
        let width = packed.len();
        let start = out.successors.len();
        let flip = |successors: &mut [u64], bits: &[u64]| {
            for successor in successors.chunks_exact_mut(width) {
                successor.iter_mut().zip(bits).for_each(|(word, bits)| *word ^= bits);
            }
        };
        out.successors.extend_from_slice(packed);
        for &position in &self.chosen {
            let flips = &self.flips[self.enabled[position].flips.clone().unwrap_or_default()];
            let Some((first, others)) = flips.split_at_checked(width) else { return out.successors.truncate(start) };
            let end = out.successors.len();
            for bits in others.chunks_exact(width) {
                let copy = out.successors.len();
                if end - start == width {
                    out.successors.extend_from_within(start..start + width);
                } else {
                    spend((end - start) as u64 / 16);
                    out.successors.extend_from_within(start..end);
                }
                flip(&mut out.successors[copy..], bits);
            }
            flip(&mut out.successors[start..end], first);
        }
        spend(1);
        out.choice_ends.push(out.successors.len() / width);
        if let Some(origins) = &mut out.origins {
            origins.moves.push(of_move);
            origins.commands.extend(self.chosen.iter().map(|&own| self.enabled[own].command.id));
        }
        if let Some(firings) = &mut out.firings {
            firings.push(Firing {
                of_move,
                commands: self.chosen.iter().map(|&own| self.enabled[own].command.id).collect(),
            });
        }
    }
}

impl Expander for Stepper<'_, '_> {
    type Batch = Expansion;

    fn expand_batch(&mut self, states: &[u64], enough: usize) -> (Expansion, usize) {
        let mut expansion = Expansion::default();
        self.expand(states, enough, &mut expansion);
        let count = expansion.state_ends.len();
        (expansion, count)
    }
}
