//! What the threads of a race share, and how turns and dismissals reach them.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

use super::round::{Format, Round};
use super::standings::{EngineKind, LaneId};
use crate::limits::{Cancel, Core, MemoryLimit, Stop, Watch, spawn};

/// The last winner has each question to itself for at least this much effort, which is about 20 ms.
const LEAST_SOLO: f64 = 300_000.0;

#[derive(Clone, Copy)]
pub struct Rules {
    pub format: Format,
    pub cores: usize,
    pub memory: MemoryLimit,
}

/// The question of a round.
pub struct Errand<Q> {
    pub question: Q,
    pub watch: Arc<Watch>,
    /// Cancelled when the round ends.
    pub over: Cancel,
}

/// A lane's thread, from its start until it is dismissed.
pub struct Occupant {
    dismissal: Cancel,
    /// Where it last ran.
    pub core: Option<Core>,
    pub footprint: u64,
}

/// Invariants: a running lane has an occupant, and a dismissed thread changes nothing here. Tokens
/// are cancelled only under the lock, so no thread that waits can miss that.
pub struct Track<Q, A> {
    pub occupants: Vec<Option<Occupant>>,
    /// From the start of a round until its caller has taken the result.
    current: Option<(Arc<Errand<Q>>, Round<A>)>,
    /// The last winner, and the effort for which it runs alone in the next round.
    solo: Option<(LaneId, f64)>,
    /// The memory in use when a lane was last dismissed in this round to free some.
    culled_at: u64,
    /// Whether the occupants outlast a round.
    is_open: bool,
    threads: Vec<JoinHandle<()>>,
}

impl<Q, A> Track<Q, A> {
    pub fn is_taken(&self) -> bool {
        self.current.is_some()
    }

    pub fn is_on(&mut self) -> bool {
        self.live_round().is_some()
    }

    pub fn live_round(&mut self) -> Option<(&Arc<Errand<Q>>, &mut Round<A>)> {
        let (errand, round) = self.current.as_mut()?;
        (!errand.over.is_cancelled()).then_some((&*errand, round))
    }

    /// Takes the result of the round that has ended, and frees the track for the next.
    pub fn conclude(&mut self) -> Result<A, Stop> {
        let (_, round) = self.current.take().ok_or(Stop::Cancelled)?;
        if let Some(winner) = round.winner() {
            // Waiting for as long as the first round took at most doubles the time so far.
            let length = self.solo.map_or(round.effort(winner).max(LEAST_SOLO), |(_, length)| length);
            self.solo = Some((winner, length));
        }
        round.into_result().map(|(_, answer)| answer)
    }

    fn occupy(&mut self, lane: LaneId) -> Cancel {
        let dismissal = Cancel::new();
        self.occupants[lane.index()] = Some(Occupant { dismissal: dismissal.clone(), core: None, footprint: 0 });
        dismissal
    }

    fn is_occupied(&self, lane: LaneId) -> bool {
        self.occupants[lane.index()].is_some()
    }
}

/// The life of a lane's thread, which ends when the token is cancelled.
type Life<Q, A> = dyn Fn(Arc<Course<Q, A>>, LaneId, Cancel) + Send + Sync;

pub struct Course<Q, A> {
    pub rules: Rules,
    gaits: Vec<EngineKind>,
    life: Box<Life<Q, A>>,
    track: Mutex<Track<Q, A>>,
    /// One for each lane, so that a new turn wakes only its entrant.
    pub turns: Vec<Condvar>,
    /// Wakes the callers when a round ends, and when the track is free.
    pub changed: Condvar,
}

impl<Q: Send + Sync + 'static, A: Send + 'static> Course<Q, A> {
    pub fn new(rules: Rules, gaits: Vec<EngineKind>, life: Box<Life<Q, A>>) -> Self {
        let track = Track {
            occupants: gaits.iter().map(|_| None).collect(),
            current: None,
            solo: None,
            culled_at: 0,
            is_open: rules.format == Format::Series,
            threads: Vec::new(),
        };
        let turns = gaits.iter().map(|_| Condvar::new()).collect();
        Self { rules, gaits, life, track: Mutex::new(track), turns, changed: Condvar::new() }
    }

    pub fn lock(&self) -> MutexGuard<'_, Track<Q, A>> {
        self.track.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Starts a round on a free track.
    pub fn begin<'c>(
        self: &'c Arc<Self>,
        mut track: MutexGuard<'c, Track<Q, A>>,
        question: Q,
        watch: Arc<Watch>,
    ) -> MutexGuard<'c, Track<Q, A>> {
        let mut round = Round::new(self.rules.format, self.rules.cores, &self.gaits, track.solo);
        // A lone entrant that answers once needs no thread of its own.
        let lone = (self.gaits.len() == 1 && !track.is_open).then(|| round.start_turn()).flatten();
        track.current = Some((Arc::new(Errand { question, watch, over: Cancel::new() }), round));
        track.culled_at = 0;
        track.threads.retain(|thread| !thread.is_finished());
        let Some(lane) = lone else {
            self.schedule(&mut track);
            return track;
        };
        let dismissal = track.occupy(lane);
        drop(track);
        (self.life)(self.clone(), lane, dismissal);
        self.lock()
    }

    /// Ends the round if it is decided, and else gives the free cores away.
    pub fn schedule(self: &Arc<Self>, track: &mut Track<Q, A>) {
        self.relieve_memory(track);
        for lane in track.live_round().map(|(_, round)| round.outrun()).unwrap_or_default() {
            let is_kept = track.is_open;
            match track.live_round() {
                Some((_, round)) if is_kept => round.retire(lane),
                _ => self.dismiss(track, lane),
            }
        }
        while let Some((errand, round)) = track.live_round() {
            if round.is_decided() || errand.watch.is_stopped() {
                errand.over.cancel();
                return self.end_round(track);
            }
            let Some(lane) = round.start_turn() else { return };
            if !track.is_occupied(lane) {
                self.start_thread(track, lane);
            }
            self.turns[lane.index()].notify_one();
        }
    }

    fn end_round(&self, track: &mut Track<Q, A>) {
        if !track.is_open {
            self.dismiss_all(track);
        }
        self.turns.iter().for_each(Condvar::notify_all);
        self.changed.notify_all();
    }

    fn start_thread(self: &Arc<Self>, track: &mut Track<Q, A>, lane: LaneId) {
        let dismissal = track.occupy(lane);
        let course = self.clone();
        match spawn(move || (course.life)(course.clone(), lane, dismissal)) {
            Some(thread) => track.threads.push(thread),
            None => self.dismiss(track, lane),
        }
    }

    /// Ends a lane's thread. The lane is out of this round, and starts afresh in a later one.
    pub fn dismiss(&self, track: &mut Track<Q, A>, lane: LaneId) {
        if let Some(occupant) = track.occupants[lane.index()].take() {
            occupant.dismissal.cancel();
            self.turns[lane.index()].notify_all();
        }
        if let Some((_, round)) = track.live_round() {
            round.retire(lane);
        }
    }

    fn dismiss_all(&self, track: &mut Track<Q, A>) {
        (0..self.gaits.len()).for_each(|lane| self.dismiss(track, LaneId::new(lane)));
    }

    /// Returns the threads that are ending now. Those of a round that is on end with it.
    pub fn close(&self) -> Vec<JoinHandle<()>> {
        let mut track = self.lock();
        track.is_open = false;
        if track.is_on() {
            return Vec::new();
        }
        self.dismiss_all(&mut track);
        std::mem::take(&mut track.threads)
    }

    /// Past half of the memory limit, the least deserving make room for the others, one at a time.
    fn relieve_memory(&self, track: &mut Track<Q, A>) {
        let MemoryLimit { tables: limit, process } = self.rules.memory;
        let footprints: u64 = track.occupants.iter().flatten().map(|occupant| occupant.footprint).sum();
        let Some((errand, round)) = &track.current else { return };
        let share_of_process = errand.watch.resident() as f64 / process as f64;
        let used = footprints.max((share_of_process * limit as f64) as u64);
        if used < limit / 2 || used < track.culled_at + limit / 32 {
            return;
        }
        let champion = track.solo.map(|(lane, _)| lane);
        let mut occupied: Vec<LaneId> = round.ranking().filter(|&lane| track.is_occupied(lane)).collect();
        occupied.sort_by_key(|&lane| Some(lane) != champion);
        track.culled_at = used;
        if let [_, .., last] = occupied[..] {
            self.dismiss(track, last);
        }
    }
}
