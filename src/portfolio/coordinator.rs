//! What the threads of a portfolio share, and how turns and dismissals reach them.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

use super::priorities::{EngineKind, WorkerId};
use super::round::{Pacing, Round};
use crate::limits::{Cancel, Core, MemoryLimit, Stop, Watch, spawn};

/// The last winner has each question to itself for at least this much effort, which is about 20 ms.
const LEAST_SOLO: f64 = 300_000.0;

#[derive(Clone, Copy)]
pub struct PortfolioSetup {
    pub pacing: Pacing,
    pub cores: usize,
    pub memory: MemoryLimit,
}

/// The question of a round.
pub struct CurrentRequest<Q> {
    pub question: Q,
    pub watch: Arc<Watch>,
    /// Cancelled when the round ends.
    pub over: Cancel,
}

/// A worker's thread, from its start until it is dismissed.
pub struct WorkerThread {
    dismissal: Cancel,
    /// Where it last ran.
    pub core: Option<Core>,
    pub footprint: u64,
}

/// Invariants: a running worker has a thread, and a dismissed thread changes nothing here. Tokens
/// are cancelled only under the lock, so no thread that waits can miss that.
pub struct SharedState<Q, A> {
    pub started: Vec<Option<WorkerThread>>,
    /// From the start of a round until its caller has taken the result.
    current: Option<(Arc<CurrentRequest<Q>>, Round<A>)>,
    /// The last winner, and the effort for which it runs alone in the next round.
    solo: Option<(WorkerId, f64)>,
    /// The memory in use when a worker was last dismissed in this round to free some.
    culled_at: u64,
    /// Whether the threads outlast a round.
    keeps_threads: bool,
    threads: Vec<JoinHandle<()>>,
}

impl<Q, A> SharedState<Q, A> {
    pub fn is_taken(&self) -> bool {
        self.current.is_some()
    }

    pub fn is_on(&mut self) -> bool {
        self.live_round().is_some()
    }

    pub fn live_round(&mut self) -> Option<(&Arc<CurrentRequest<Q>>, &mut Round<A>)> {
        let (request, round) = self.current.as_mut()?;
        (!request.over.is_cancelled()).then_some((&*request, round))
    }

    /// Takes the result of the round that has ended, and makes way for the next.
    pub fn conclude(&mut self) -> Result<A, Stop> {
        let (_, round) = self.current.take().ok_or(Stop::Cancelled)?;
        if let Some(winner) = round.winner() {
            // Waiting for as long as the first round took at most doubles the time so far.
            let length = self.solo.map_or(round.effort(winner).max(LEAST_SOLO), |(_, length)| length);
            self.solo = Some((winner, length));
        }
        round.into_result().map(|(_, answer)| answer)
    }

    fn register_thread(&mut self, worker: WorkerId) -> Cancel {
        let dismissal = Cancel::new();
        self.started[worker.index()] = Some(WorkerThread { dismissal: dismissal.clone(), core: None, footprint: 0 });
        dismissal
    }

    fn has_thread(&self, worker: WorkerId) -> bool {
        self.started[worker.index()].is_some()
    }
}

/// The life of a worker's thread, which ends when the token is cancelled.
type Life<Q, A> = dyn Fn(Arc<Coordinator<Q, A>>, WorkerId, Cancel) + Send + Sync;

pub struct Coordinator<Q, A> {
    pub setup: PortfolioSetup,
    kinds: Vec<EngineKind>,
    life: Box<Life<Q, A>>,
    shared: Mutex<SharedState<Q, A>>,
    /// One for each worker, so that a new turn wakes only its worker.
    pub turns: Vec<Condvar>,
    /// Wakes the callers when a round ends, and when the next may begin.
    pub changed: Condvar,
}

impl<Q: Send + Sync + 'static, A: Send + 'static> Coordinator<Q, A> {
    pub fn new(setup: PortfolioSetup, kinds: Vec<EngineKind>, life: Box<Life<Q, A>>) -> Self {
        let shared = SharedState {
            started: kinds.iter().map(|_| None).collect(),
            current: None,
            solo: None,
            culled_at: 0,
            keeps_threads: setup.pacing == Pacing::Series,
            threads: Vec::new(),
        };
        let turns = kinds.iter().map(|_| Condvar::new()).collect();
        Self { setup, kinds, life, shared: Mutex::new(shared), turns, changed: Condvar::new() }
    }

    pub fn lock(&self) -> MutexGuard<'_, SharedState<Q, A>> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Starts a round. No other may be open.
    pub fn begin<'c>(
        self: &'c Arc<Self>,
        mut shared: MutexGuard<'c, SharedState<Q, A>>,
        question: Q,
        watch: Arc<Watch>,
    ) -> MutexGuard<'c, SharedState<Q, A>> {
        let mut round = Round::new(self.setup.pacing, self.setup.cores, &self.kinds, shared.solo);
        // A lone worker that answers once needs no thread of its own.
        let lone = (self.kinds.len() == 1 && !shared.keeps_threads).then(|| round.start_turn()).flatten();
        shared.current = Some((Arc::new(CurrentRequest { question, watch, over: Cancel::new() }), round));
        shared.culled_at = 0;
        shared.threads.retain(|thread| !thread.is_finished());
        let Some(worker) = lone else {
            self.schedule(&mut shared);
            return shared;
        };
        let dismissal = shared.register_thread(worker);
        drop(shared);
        (self.life)(self.clone(), worker, dismissal);
        self.lock()
    }

    /// Ends the round if it is decided, and else gives the free cores away.
    pub fn schedule(self: &Arc<Self>, shared: &mut SharedState<Q, A>) {
        self.relieve_memory(shared);
        for worker in shared.live_round().map(|(_, round)| round.outrun()).unwrap_or_default() {
            let is_kept = shared.keeps_threads;
            match shared.live_round() {
                Some((_, round)) if is_kept => round.retire(worker),
                _ => self.dismiss(shared, worker),
            }
        }
        while let Some((request, round)) = shared.live_round() {
            if round.is_decided() || request.watch.is_stopped() {
                request.over.cancel();
                return self.end_round(shared);
            }
            let Some(worker) = round.start_turn() else { return };
            if !shared.has_thread(worker) {
                self.start_thread(shared, worker);
            }
            self.turns[worker.index()].notify_one();
        }
    }

    fn end_round(&self, shared: &mut SharedState<Q, A>) {
        if !shared.keeps_threads {
            self.dismiss_all(shared);
        }
        self.turns.iter().for_each(Condvar::notify_all);
        self.changed.notify_all();
    }

    fn start_thread(self: &Arc<Self>, shared: &mut SharedState<Q, A>, worker: WorkerId) {
        let dismissal = shared.register_thread(worker);
        let coordinator = self.clone();
        match spawn(move || (coordinator.life)(coordinator.clone(), worker, dismissal)) {
            Some(thread) => shared.threads.push(thread),
            None => self.dismiss(shared, worker),
        }
    }

    /// Ends a worker's thread. The worker is out of this round, and starts afresh in a later one.
    pub fn dismiss(&self, shared: &mut SharedState<Q, A>, worker: WorkerId) {
        if let Some(thread) = shared.started[worker.index()].take() {
            thread.dismissal.cancel();
            self.turns[worker.index()].notify_all();
        }
        if let Some((_, round)) = shared.live_round() {
            round.retire(worker);
        }
    }

    fn dismiss_all(&self, shared: &mut SharedState<Q, A>) {
        (0..self.kinds.len()).for_each(|worker| self.dismiss(shared, WorkerId::new(worker)));
    }

    /// Returns the threads that are ending now. Those of a round that is on end with it.
    pub fn close(&self) -> Vec<JoinHandle<()>> {
        let mut shared = self.lock();
        shared.keeps_threads = false;
        if shared.is_on() {
            return Vec::new();
        }
        self.dismiss_all(&mut shared);
        std::mem::take(&mut shared.threads)
    }

    /// Past half of the memory limit, the least deserving make room for the others, one at a time.
    fn relieve_memory(&self, shared: &mut SharedState<Q, A>) {
        let MemoryLimit { tables: limit, process } = self.setup.memory;
        let footprints: u64 = shared.started.iter().flatten().map(|thread| thread.footprint).sum();
        let Some((request, round)) = &shared.current else { return };
        let share_of_process = request.watch.resident() as f64 / process as f64;
        let used = footprints.max((share_of_process * limit as f64) as u64);
        if used < limit / 2 || used < shared.culled_at + limit / 32 {
            return;
        }
        let last_winner = shared.solo.map(|(worker, _)| worker);
        let mut started: Vec<WorkerId> = round.ranking().filter(|&worker| shared.has_thread(worker)).collect();
        started.sort_by_key(|&worker| Some(worker) != last_winner);
        shared.culled_at = used;
        if let [_, .., last] = started[..] {
            self.dismiss(shared, last);
        }
    }
}
