//! Works out the choices of one state.

use std::ops::Range;
use std::rc::Rc;

use itertools::Itertools;
use num_traits::Zero;

use super::code::{Code, Frame, Memo};
use super::dispatch::Dispatch;
use super::store::Packing;
use crate::limits::spend;
use crate::model::eval::Evaluator;
use crate::model::step::{Finding, judge_weights, weights};
use crate::model::{Command, CommandId, MoveId, Program, VariableId};
use crate::syntax::ast::ModelKind;

/// What a command's weights are like in some state.
struct Distribution {
    /// The branches whose weight is not zero.
    taken: Vec<usize>,
    finding: Option<Finding>,
    compared_nan: bool,
}

enum Weights {
    Fixed(Rc<Distribution>),
    Varying(Memo<Rc<Distribution>>),
}

struct Enabled {
    command: CommandId,
    distribution: Rc<Distribution>,
    /// Its branches in `Stepper::updates`; none if it is faulty.
    updates: Range<usize>,
}

pub struct Stepper<'p> {
    program: &'p Program,
    packing: Packing,
    pub code: Code<'p>,
    pub frame: Frame,
    /// For each move and part.
    dispatch: Vec<Vec<Dispatch>>,
    weights: Vec<Option<Weights>>,
    pub fired: Vec<bool>,
    /// What is amiss in the state last stepped from.
    pub findings: Vec<(CommandId, Finding)>,

    // Scratch space for the move in hand.
    candidates: Vec<CommandId>,
    enabled: Vec<Enabled>,
    parts: Vec<Range<usize>>,
    updates: Vec<Range<usize>>,
    assignments: Vec<(VariableId, i64)>,
    chosen: Vec<CommandId>,
    /// Packed states: for each part chosen so far, the successors up to it.
    successors: Vec<u64>,
}

fn distribution(program: &Program, command: &Command, state: &[i64]) -> Rc<Distribution> {
    let mut evaluator = Evaluator::new(&program.exprs, state);
    let (taken, finding) = match weights(program, command, &mut evaluator) {
        Ok(weights) => {
            (weights.iter().positions(|weight| !weight.is_zero()).collect(), judge_weights(program, &weights))
        }
        Err(_) => (Vec::new(), Some(Finding::Fault)),
    };
    Rc::new(Distribution { taken, finding, compared_nan: evaluator.compared_nan })
}

impl<'p> Stepper<'p> {
    pub fn new(program: &'p Program) -> Self {
        let code = Code::new(&program.exprs);
        Self {
            program,
            packing: Packing::new(program),
            frame: code.frame(),
            code,
            dispatch: program
                .moves
                .iter()
                .map(|of_move| of_move.parts.iter().map(|part| Dispatch::new(program, part)).collect())
                .collect(),
            weights: program.commands.iter().map(|_| None).collect(),
            fired: vec![false; program.commands.len()],
            findings: Vec::new(),
            candidates: Vec::new(),
            enabled: Vec::new(),
            parts: Vec::new(),
            updates: Vec::new(),
            assignments: Vec::new(),
            chosen: Vec::new(),
            successors: Vec::new(),
        }
    }

    /// Calls `visit` with the move, the commands and the packed successors of each choice.
    pub fn step(&mut self, packed: &[u64], visit: &mut impl FnMut(MoveId, &[CommandId], &[u64])) {
        self.frame.load(self.packing.values(packed));
        self.findings.clear();
        for of_move in self.program.move_ids() {
            if self.find_enabled(of_move) {
                self.updates.clear();
                self.assignments.clear();
                (0..self.enabled.len()).for_each(|index| self.evaluate_updates(index));
                self.successors.clear();
                self.successors.extend_from_slice(packed);
                self.combine(of_move, 0, visit);
            }
        }
    }

    /// Evaluates the guards of a move. Returns whether every part has an enabled command.
    fn find_enabled(&mut self, of_move: MoveId) -> bool {
        self.enabled.clear();
        self.parts.clear();
        for part in 0..self.dispatch[of_move.index()].len() {
            let first = self.enabled.len();
            self.candidates.clear();
            self.dispatch[of_move.index()][part].candidates(&self.frame.values, &mut self.candidates);
            spend(1 + self.candidates.len() as u64 / 4);
            (0..self.candidates.len()).for_each(|index| self.try_guard(self.candidates[index]));
            self.enabled[first..].sort_unstable_by_key(|enabled| enabled.command);
            if self.program.kind == ModelKind::Dtmc {
                self.findings
                    .extend(self.enabled[first..].iter().skip(1).map(|enabled| (enabled.command, Finding::Overlap)));
            }
            self.parts.push(first..self.enabled.len());
        }
        self.parts.iter().all(|part| !part.is_empty())
    }

    fn try_guard(&mut self, id: CommandId) {
        let (program, command) = (self.program, &self.program.commands[id]);
        let holds = self.code.run(command.guard.expr, &mut self.frame);
        self.note_nan(id);
        match holds {
            None => return self.findings.push((id, Finding::Fault)),
            Some(0) => return,
            Some(_) => {}
        }
        let state = &self.frame.values;
        let weights = self.weights[id.index()].get_or_insert_with(|| {
            let read = program.exprs.variables(command.branches.iter().map(|branch| branch.weight.expr)).collect_vec();
            if read.is_empty() {
                Weights::Fixed(distribution(program, command, state))
            } else {
                Weights::Varying(Memo::new(read.into_iter()))
            }
        });
        let distribution = match weights {
            Weights::Fixed(fixed) => fixed.clone(),
            Weights::Varying(memo) => memo.get_or(state, || distribution(program, command, state)),
        };
        if distribution.finding == Some(Finding::ZeroRates) {
            self.findings.push((id, Finding::ZeroRates));
        } else {
            self.enabled.push(Enabled { command: id, distribution, updates: 0..0 });
        }
    }

    fn note_nan(&mut self, id: CommandId) {
        if std::mem::take(&mut self.frame.compared_nan) {
            self.findings.push((id, Finding::NanComparison));
        }
    }

    fn evaluate_updates(&mut self, index: usize) {
        let (id, distribution) = (self.enabled[index].command, self.enabled[index].distribution.clone());
        self.fired[id.index()] = true;
        self.frame.compared_nan = distribution.compared_nan;
        let (first, mut finding) = (self.updates.len(), distribution.finding);
        for &branch in &distribution.taken {
            let start = self.assignments.len();
            for assignment in &self.program.commands[id].branches[branch].assignments {
                match self
                    .code
                    .run(assignment.value, &mut self.frame)
                    .filter(|&value| self.program.variables[assignment.variable].admits(value))
                {
                    Some(value) => self.assignments.push((assignment.variable, value)),
                    None => finding = Some(Finding::Fault),
                }
            }
            self.updates.push(start..self.assignments.len());
        }
        self.note_nan(id);
        self.findings.extend(finding.map(|finding| (id, finding)));
        if finding != Some(Finding::Fault) {
            self.enabled[index].updates = first..self.updates.len();
        }
    }

    /// Tries each command of the next part on the successors so far, which start at `start`.
    fn combine(&mut self, of_move: MoveId, start: usize, visit: &mut impl FnMut(MoveId, &[CommandId], &[u64])) {
        let Some(part) = self.parts.get(self.chosen.len()).cloned() else {
            return visit(of_move, &self.chosen, &self.successors[start..]);
        };
        let (end, width) = (self.successors.len(), self.packing.words);
        for index in part {
            for update in &self.updates[self.enabled[index].updates.clone()] {
                spend(1 + (end - start) as u64);
                let copy = self.successors.len();
                self.successors.extend_from_within(start..end);
                for successor in self.successors[copy..].chunks_exact_mut(width) {
                    self.assignments[update.clone()]
                        .iter()
                        .for_each(|&(variable, value)| self.packing.set(successor, variable, value));
                }
            }
            if self.successors.len() > end {
                self.chosen.push(self.enabled[index].command);
                self.combine(of_move, end, visit);
                self.chosen.pop();
                self.successors.truncate(end);
            }
        }
    }
}
