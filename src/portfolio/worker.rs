//! The portfolio as a worker's thread sees it.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Arc, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::coordinator::{Coordinator, CurrentRequest, SharedState};
use super::priorities::WorkerId;
use super::round::Pacing;
use crate::limits::{
    Cancel, Meter, Pacer, Stop, Watch, allow_memory, cancellable, current_core, current_phase, footprint, is_cancelled,
    leave_cores, paced, restart_phases, restart_steps, stop, take_extent, worker_progress,
};

/// About the time of a unit of work.
const UNIT: Duration = Duration::from_nanos(64);

/// A worker's part in one round.
struct RequestState {
    over: Cancel,
    work: Meter,
    /// Moved on by each wait, so that the time since then is time on a core.
    started: Instant,
}

pub struct Worker<Q, A> {
    coordinator: Arc<Coordinator<Q, A>>,
    pub id: WorkerId,
    dismissal: Cancel,
    state: RefCell<Option<RequestState>>,
}

impl<Q: Send + Sync + 'static, A: Send + 'static> Worker<Q, A> {
    /// Runs a worker on this thread until it is dismissed or fails.
    pub(super) fn enter(coordinator: Arc<Coordinator<Q, A>>, id: WorkerId, dismissal: Cancel, life: &dyn Fn(&Self)) {
        allow_memory(coordinator.setup.memory.tables);
        let worker = Rc::new(Self { coordinator, id, dismissal, state: RefCell::new(None) });
        let outcome = paced(worker.clone(), || cancellable(&worker.dismissal, || life(&worker)));
        let mut shared = worker.coordinator.lock();
        if worker.dismissal.is_cancelled() {
            return;
        }
        if let Some((_, round)) = shared.live_round() {
            round.fail(id, outcome.err().unwrap_or(Stop::Cancelled));
        }
        worker.coordinator.dismiss(&mut shared, id);
        worker.coordinator.schedule(&mut shared);
    }

    /// Answers the question of each round in which the worker gets a turn, until it is dismissed.
    /// `answer` is stopped if another worker wins, and must leave fit for use what it borrows.
    pub fn serve(&self, answer: impl Fn(&Q, &Watch) -> A) {
        let mut is_first = true;
        while let Some(request) = self.await_turn() {
            if !std::mem::take(&mut is_first) {
                restart_phases();
            }
            match cancellable(&request.over, || answer(&request.question, &request.watch)) {
                Ok(answer) => self.hand_in(&request, answer),
                Err(Stop::Cancelled) => {}
                Err(failure) => stop(failure),
            }
            restart_steps();
        }
    }

    fn hand_in(&self, request: &CurrentRequest<Q>, answer: A) {
        let mut shared = self.coordinator.lock();
        let is_wanted = !request.over.is_cancelled() && !self.dismissal.is_cancelled();
        if let Some((_, round)) = shared.live_round().filter(|_| is_wanted) {
            round.finish(self.id, answer);
            self.coordinator.schedule(&mut shared);
        }
    }

    /// Reports, and waits until the worker is running. `None` if this thread's work is cancelled first.
    fn await_turn(&self) -> Option<Arc<CurrentRequest<Q>>> {
        let arrived = Instant::now();
        let mut shared = self.coordinator.lock();
        self.report(&mut shared, arrived);
        let request = loop {
            if is_cancelled() {
                return None;
            }
            if let Some((request, _)) = shared.live_round().filter(|(_, round)| round.is_running(self.id)) {
                break request.clone();
            }
            shared = self.coordinator.turns[self.id.index()].wait(shared).unwrap_or_else(PoisonError::into_inner);
        };
        self.find_own_core(shared);
        let mut state = self.state.borrow_mut();
        match state.as_mut().filter(|state| !state.over.is_cancelled()) {
            Some(state) => state.started += arrived.elapsed(),
            None => {
                *state =
                    Some(RequestState { over: request.over.clone(), work: Meter::start(), started: Instant::now() })
            }
        }
        Some(request)
    }

    /// Tells the round how far this thread has got. Work for an earlier round does not count.
    fn report(&self, shared: &mut SharedState<Q, A>, now: Instant) {
        let state = self.state.borrow();
        let Some(state) = state.as_ref().filter(|own| !own.over.is_cancelled() && !self.dismissal.is_cancelled())
        else {
            return;
        };
        if let Some(thread) = &mut shared.started[self.id.index()] {
            thread.footprint = footprint();
        }
        let Some((request, round)) = shared.live_round().filter(|(_, round)| round.is_running(self.id)) else { return };
        request.watch.reach(current_phase());
        take_extent().into_iter().for_each(|extent| request.watch.note_extent(current_phase(), extent));
        let effort = match self.coordinator.setup.pacing {
            Pacing::Fastest => (now - state.started).div_duration_f64(UNIT),
            Pacing::Repeatable | Pacing::Series => state.work.spent() as f64,
        };
        let (progress, states) = worker_progress();
        round.report(self.id, effort, progress, states);
        if !round.is_running(self.id) || request.watch.is_stopped() {
            self.coordinator.schedule(shared);
        }
    }

    /// Moves off a core on which another worker is running.
    fn find_own_core<'c>(&'c self, mut shared: MutexGuard<'c, SharedState<Q, A>>) {
        let running = shared.live_round().map(|(_, round)| round.running().collect_vec()).unwrap_or_default();
        let others = running.into_iter().filter(|&other| other != self.id);
        let taken = others.filter_map(|other| shared.started[other.index()].as_ref()?.core).collect_vec();
        if current_core().is_some_and(|core| taken.contains(&core)) {
            drop(shared);
            leave_cores(&taken);
            shared = self.coordinator.lock();
        }
        if let Some(thread) = shared.started[self.id.index()].as_mut().filter(|_| !self.dismissal.is_cancelled()) {
            thread.core = current_core();
        }
    }
}

impl<Q: Send + Sync + 'static, A: Send + 'static> Pacer for Worker<Q, A> {
    fn pace(&self) {
        self.await_turn();
    }

    fn has_spare_core(&self) -> bool {
        self.coordinator.lock().live_round().is_some_and(|(_, round)| round.is_assisted(self.id))
    }

    fn claim(&self) {
        let mut shared = self.coordinator.lock();
        if let Some((_, round)) = shared.live_round().filter(|(_, round)| round.is_running(self.id) && !is_cancelled())
        {
            round.claim(self.id);
            self.coordinator.schedule(&mut shared);
        }
        drop(shared);
        self.await_turn();
    }

    fn suspect(&self, advice: String) {
        if let Some((request, _)) = self.coordinator.lock().live_round() {
            request.watch.advise(advice);
        }
    }
}
