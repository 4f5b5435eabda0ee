//! The race for one answer: whose turn it is, and who has won. Knows no threads and no clock.

use std::collections::VecDeque;

use itertools::Itertools;

use super::standings::{EngineKind, LaneId, Standings};
use crate::limits::{Headway, Stop, is_refused_thread};

/// A repeatable race runs in heats of so many entrants, however many cores there are.
const HEAT: usize = 2;
/// A heat ends with a wait for its slower entrant, so its turns are not short.
const LEAST_HEAT_TURN: f64 = 100_000.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// One round. Effort is time, and a free core is given away at once.
    Fastest,
    /// One round with the same winner in every run. Effort is counted work, and turns are handed
    /// out only when nobody runs, so no decision depends on a clock.
    Repeatable,
    /// Any number of repeatable rounds. The last heat of each is run to its end, so that the next
    /// round finds every entrant at the same point in every run.
    Series,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Waiting,
    /// Until its effort reaches this.
    Running(f64),
    Out,
}

/// Invariant: a lane is `Out` exactly if the standings have retired it, and no such lane is `due`.
pub struct Round<A> {
    format: Format,
    cores: usize,
    stages: Vec<Stage>,
    standings: Standings,
    /// The lanes of this heat that wait for a core, with the length of their turn.
    due: VecDeque<(LaneId, f64)>,
    /// The lane that may use a second core.
    assisted: Option<LaneId>,
    /// Of those that have finished, the first lane.
    winner: Option<(LaneId, A)>,
    /// Of those that want to go on alone, the first lane.
    claimant: Option<LaneId>,
    /// Why the last lane to fail did.
    failure: Stop,
}

impl<A> Round<A> {
    /// The lane that has a `solo` runs alone for that much effort before the others come in.
    pub fn new(format: Format, cores: usize, gaits: &[EngineKind], solo: Option<(LaneId, f64)>) -> Self {
        Self {
            format,
            cores,
            stages: vec![Stage::Waiting; gaits.len()],
            standings: Standings::new(gaits),
            due: solo.into_iter().collect(),
            assisted: None,
            winner: None,
            claimant: None,
            failure: Stop::OutOfMemory,
        }
    }

    pub fn is_running(&self, lane: LaneId) -> bool {
        matches!(self.stages[lane.index()], Stage::Running(_))
    }

    pub fn running(&self) -> impl Iterator<Item = LaneId> {
        (0..self.stages.len()).map(LaneId::new).filter(|&lane| self.is_running(lane))
    }

    pub fn is_assisted(&self, lane: LaneId) -> bool {
        self.assisted == Some(lane)
    }

    /// The lanes that are still in, the most deserving first.
    pub fn ranking(&self) -> impl Iterator<Item = LaneId> + use<A> {
        self.standings.ranking().into_iter().unique()
    }

    pub fn effort(&self, lane: LaneId) -> f64 {
        self.standings.effort(lane)
    }

    /// Takes the report of a running lane, and ends its turn if that is over.
    pub fn report(&mut self, lane: LaneId, effort: f64, headway: Headway, states: f64) {
        self.standings.report(lane, effort, headway, states);
        if matches!(self.stages[lane.index()], Stage::Running(end) if effort >= end) {
            self.stages[lane.index()] = Stage::Waiting;
        }
    }

    pub fn retire(&mut self, lane: LaneId) {
        self.stages[lane.index()] = Stage::Out;
        self.standings.retire(lane);
        self.due.retain(|&(due, _)| due != lane);
    }

    pub fn finish(&mut self, lane: LaneId, answer: A) {
        if self.winner.as_ref().is_none_or(|&(other, _)| lane < other) {
            self.winner = Some((lane, answer));
        }
        self.retire(lane);
    }

    /// Ends the turn of a lane that has got to where it needs no rival. Who gets there first is judged as a finish is.
    pub fn claim(&mut self, lane: LaneId) {
        self.claimant = Some(self.claimant.map_or(lane, |other| other.min(lane)));
        self.stages[lane.index()] = Stage::Waiting;
    }

    /// The rivals of a claimant, once no further turn can change who that is. They must be retired.
    pub fn outrun(&mut self) -> Vec<LaneId> {
        let Some(claimant) = self.claimant.filter(|&lane| self.is_ahead(lane)) else { return Vec::new() };
        self.claimant = None;
        let is_in = self.stages[claimant.index()] != Stage::Out;
        self.ranking().filter(|&lane| is_in && lane != claimant).collect()
    }

    fn is_ahead(&self, lane: LaneId) -> bool {
        let mut in_heat = self.running().chain(self.due.iter().map(|&(lane, _)| lane));
        match self.format {
            Format::Fastest => true,
            Format::Repeatable => in_heat.all(|rival| rival > lane),
            Format::Series => in_heat.next().is_none(),
        }
    }

    pub fn fail(&mut self, lane: LaneId, why: Stop) {
        self.failure = why;
        self.retire(lane);
    }

    /// Whether no further turn can change the result.
    pub fn is_decided(&self) -> bool {
        let has_met_bug = matches!(&self.failure, Stop::Panicked(cause) if !is_refused_thread(cause));
        if has_met_bug || self.stages.iter().all(|&stage| stage == Stage::Out) {
            return true;
        }
        self.winner().is_some_and(|winner| self.is_ahead(winner))
    }

    pub fn into_result(self) -> Result<(LaneId, A), Stop> {
        self.winner.ok_or(self.failure)
    }

    pub fn winner(&self) -> Option<LaneId> {
        self.winner.as_ref().map(|&(lane, _)| lane)
    }

    /// Starts a turn if a core is free and someone deserves it.
    pub fn start_turn(&mut self) -> Option<LaneId> {
        let (lane, length) = self.next_turn()?;
        self.stages[lane.index()] = Stage::Running(self.effort(lane) + length);
        Some(lane)
    }

    fn next_turn(&mut self) -> Option<(LaneId, f64)> {
        let ranking = self.standings.ranking();
        let deserving = &ranking[..ranking.len().min(self.cores)];
        // The work of a second thread varies from run to run, which matters only if there are rivals.
        let may_assist = self.format == Format::Fastest || ranking.iter().all_equal();
        self.assisted = deserving.iter().copied().duplicates().next().filter(|_| may_assist);
        let running = self.running().count();
        if running == self.cores {
            return None;
        }
        let length = self.standings.turn();
        if self.format == Format::Fastest {
            return deserving.iter().find(|&&lane| !self.is_running(lane)).map(|&lane| (lane, length));
        }
        if running == 0 && self.due.is_empty() {
            let heat = ranking.into_iter().unique().take(HEAT).sorted();
            self.due = heat.map(|lane| (lane, length.max(LEAST_HEAT_TURN))).collect();
        }
        self.due.pop_front()
    }
}
