//! The work of the portfolio on one question: whose turn it is, and who has won. Knows no threads and no clock.

use std::collections::VecDeque;

use itertools::Itertools;

use super::priorities::{EngineKind, Priorities, WorkerId};
use crate::limits::{Stop, WorkerProgress, is_refused_thread};

/// A repeatable portfolio runs in time slices of so many workers, however many cores there are.
const WORKERS_PER_SLICE: usize = 2;
/// A time slice ends with a wait for its slower worker, so its turns are not short.
const LEAST_SLICE_TURN: f64 = 100_000.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pacing {
    /// One round. Effort is time, and a free core is given away at once.
    Fastest,
    /// One round with the same winner in every run. Effort is counted work, and turns are handed
    /// out only when nobody runs, so no decision depends on a clock.
    Repeatable,
    /// Any number of repeatable rounds. The last time slice of each is run to its end, so that the next
    /// round finds every worker at the same point in every run.
    Series,
}

#[derive(Clone, Copy, PartialEq)]
enum Activity {
    Waiting,
    /// Until its effort reaches this.
    Running(f64),
    Out,
}

/// Invariant: a worker is `Out` exactly if it is retired from the priorities, and no such worker is `due`.
pub struct Round<A> {
    pacing: Pacing,
    cores: usize,
    activities: Vec<Activity>,
    priorities: Priorities,
    /// The workers of this time slice that wait for a core, with the length of their turn.
    due: VecDeque<(WorkerId, f64)>,
    /// The worker that may use a second core.
    assisted: Option<WorkerId>,
    /// Of those that have finished, the first worker.
    winner: Option<(WorkerId, A)>,
    /// Of those that want to go on alone, the first worker.
    claimant: Option<WorkerId>,
    /// Why the last worker to fail did.
    failure: Stop,
}

impl<A> Round<A> {
    /// The worker that has a `solo` runs alone for that much effort before the others come in.
    pub fn new(pacing: Pacing, cores: usize, kinds: &[EngineKind], solo: Option<(WorkerId, f64)>) -> Self {
        Self {
            pacing,
            cores,
            activities: vec![Activity::Waiting; kinds.len()],
            priorities: Priorities::new(kinds),
            due: solo.into_iter().collect(),
            assisted: None,
            winner: None,
            claimant: None,
            failure: Stop::OutOfMemory,
        }
    }

    pub fn is_running(&self, worker: WorkerId) -> bool {
        matches!(self.activities[worker.index()], Activity::Running(_))
    }

    pub fn running(&self) -> impl Iterator<Item = WorkerId> {
        (0..self.activities.len()).map(WorkerId::new).filter(|&worker| self.is_running(worker))
    }

    pub fn is_assisted(&self, worker: WorkerId) -> bool {
        self.assisted == Some(worker)
    }

    /// The workers that are still in, the most deserving first.
    pub fn ranking(&self) -> impl Iterator<Item = WorkerId> + use<A> {
        self.priorities.ranking().into_iter().unique()
    }

    pub fn effort(&self, worker: WorkerId) -> f64 {
        self.priorities.effort(worker)
    }

    /// Takes the report of a running worker, and ends its turn if that is over.
    pub fn report(&mut self, worker: WorkerId, effort: f64, progress: WorkerProgress, states: f64) {
        self.priorities.report(worker, effort, progress, states);
        if matches!(self.activities[worker.index()], Activity::Running(end) if effort >= end) {
            self.activities[worker.index()] = Activity::Waiting;
        }
    }

    pub fn retire(&mut self, worker: WorkerId) {
        self.activities[worker.index()] = Activity::Out;
        self.priorities.retire(worker);
        self.due.retain(|&(due, _)| due != worker);
    }

    pub fn finish(&mut self, worker: WorkerId, answer: A) {
        if self.winner.as_ref().is_none_or(|&(other, _)| worker < other) {
            self.winner = Some((worker, answer));
        }
        self.retire(worker);
    }

    /// Ends the turn of a worker that has got to where it needs no rival. Who gets there first is judged as a finish is.
    pub fn claim(&mut self, worker: WorkerId) {
        self.claimant = Some(self.claimant.map_or(worker, |other| other.min(worker)));
        self.activities[worker.index()] = Activity::Waiting;
    }

    /// The rivals of a claimant, once no further turn can change who that is. They must be retired.
    pub fn outrun(&mut self) -> Vec<WorkerId> {
        let Some(claimant) = self.claimant.filter(|&worker| self.is_ahead(worker)) else { return Vec::new() };
        self.claimant = None;
        let is_in = self.activities[claimant.index()] != Activity::Out;
        self.ranking().filter(|&worker| is_in && worker != claimant).collect()
    }

    fn is_ahead(&self, worker: WorkerId) -> bool {
        let mut in_slice = self.running().chain(self.due.iter().map(|&(worker, _)| worker));
        match self.pacing {
            Pacing::Fastest => true,
            Pacing::Repeatable => in_slice.all(|rival| rival > worker),
            Pacing::Series => in_slice.next().is_none(),
        }
    }

    pub fn fail(&mut self, worker: WorkerId, why: Stop) {
        self.failure = why;
        self.retire(worker);
    }

    /// Whether no further turn can change the result.
    pub fn is_decided(&self) -> bool {
        let has_met_bug = matches!(&self.failure, Stop::Panicked(cause) if !is_refused_thread(cause));
        if has_met_bug || self.activities.iter().all(|&activity| activity == Activity::Out) {
            return true;
        }
        self.winner().is_some_and(|winner| self.is_ahead(winner))
    }

    pub fn into_result(self) -> Result<(WorkerId, A), Stop> {
        self.winner.ok_or(self.failure)
    }

    pub fn winner(&self) -> Option<WorkerId> {
        self.winner.as_ref().map(|&(worker, _)| worker)
    }

    /// Starts a turn if a core is free and someone deserves it.
    pub fn start_turn(&mut self) -> Option<WorkerId> {
        let (worker, length) = self.next_turn()?;
        self.activities[worker.index()] = Activity::Running(self.effort(worker) + length);
        Some(worker)
    }

    fn next_turn(&mut self) -> Option<(WorkerId, f64)> {
        let ranking = self.priorities.ranking();
        let deserving = &ranking[..ranking.len().min(self.cores)];
        // The work of a second thread varies from run to run, which matters only if there are rivals.
        let may_assist = self.pacing == Pacing::Fastest || ranking.iter().all_equal();
        self.assisted = deserving.iter().copied().duplicates().next().filter(|_| may_assist);
        let running = self.running().count();
        if running == self.cores {
            return None;
        }
        let length = self.priorities.turn();
        if self.pacing == Pacing::Fastest {
            return deserving.iter().find(|&&worker| !self.is_running(worker)).map(|&worker| (worker, length));
        }
        if running == 0 && self.due.is_empty() {
            let slice = ranking.into_iter().unique().take(WORKERS_PER_SLICE).sorted();
            self.due = slice.map(|worker| (worker, length.max(LEAST_SLICE_TURN))).collect();
        }
        self.due.pop_front()
    }
}
