//! Races several ways to do one job on the cores there are.
//!
//! Each entrant has a thread, and runs in turns that [`Standings`] hands out. Between its turns it
//! waits at a checkpoint, where it keeps all that it has done.

mod standings;

use std::cell::Cell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use itertools::Itertools;

pub use standings::{Gait, LaneId};

use crate::limits::{
    Core, Pacer, Phase, Stop, Watch, current_core, headway, is_refused_thread, leave_cores, metered, spawn, stop,
};
use standings::Standings;

/// About the time of a unit of work.
const UNIT: Duration = Duration::from_nanos(64);
/// A repeatable race runs in heats of so many entrants, however many cores there are.
const HEAT: usize = 2;
/// A heat ends with a wait for its slower entrant, so its turns are not short.
const LEAST_HEAT_TURN: f64 = 100_000.0;

#[derive(Clone, Copy)]
pub struct Rules {
    pub threads: usize,
    /// Whether the winner must be the same in every run. Effort is then counted work rather than
    /// time, and turns are handed out only when nobody runs, so no decision depends on a clock.
    pub repeatable: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Unstarted,
    Waiting,
    Running,
    Out,
}

struct Lane {
    stage: Stage,
    /// The effort at which its turn ends.
    turn_end: f64,
    /// Where it last ran.
    core: Option<Core>,
}

struct Track<T> {
    lanes: Vec<Lane>,
    standings: Standings,
    /// The lanes of this heat that wait for a core, with the length of their turn.
    due: VecDeque<(LaneId, f64)>,
    /// The lane that may use a second core.
    assisted: Option<LaneId>,
    /// Of those that have finished, the first lane.
    winner: Option<(LaneId, T)>,
    failure: Stop,
    /// The resident memory when a lane was last dropped to free some.
    culled_at: u64,
}

/// An entrant hands in its result before it frees its tables, or gives up by returning without one.
type Run<T> = dyn Fn(LaneId, &dyn Fn(T)) + Send + Sync;

struct Race<T> {
    track: Mutex<Track<T>>,
    /// One for each lane, so that a new turn wakes only its entrant.
    turns: Vec<Condvar>,
    ended: Condvar,
    rules: Rules,
    watch: Arc<Watch>,
    run: Box<Run<T>>,
}

/// The result of whichever lane finishes first.
pub fn race<T: Send + 'static>(
    watch: Arc<Watch>,
    rules: Rules,
    gaits: &[Gait],
    run: impl Fn(LaneId, &dyn Fn(T)) + Send + Sync + 'static,
) -> T {
    let track = Track {
        lanes: gaits.iter().map(|_| Lane { stage: Stage::Unstarted, turn_end: 0.0, core: None }).collect(),
        standings: Standings::new(gaits),
        due: VecDeque::new(),
        assisted: None,
        winner: None,
        failure: Stop::OutOfMemory,
        culled_at: 0,
    };
    let turns = gaits.iter().map(|_| Condvar::new()).collect();
    let race =
        Arc::new(Race { track: Mutex::new(track), turns, ended: Condvar::new(), rules, watch, run: Box::new(run) });
    let mut track = race.lock();
    if let [only] = &mut track.lanes[..] {
        // A lone entrant needs no thread of its own.
        only.stage = Stage::Running;
        drop(track);
        race.clone().enter(LaneId::new(0));
        track = race.lock();
    }
    race.schedule(&mut track);
    let is_on = |track: &mut Track<T>| track.lanes.iter().any(|lane| lane.stage != Stage::Out);
    let mut track = race.ended.wait_while(track, is_on).unwrap_or_else(PoisonError::into_inner);
    match track.winner.take() {
        Some((_, result)) => result,
        None => stop(track.failure.clone()),
    }
}

impl<T> Track<T> {
    fn in_stage(&self, stage: Stage) -> impl Iterator<Item = LaneId> {
        self.lanes.iter().positions(move |lane| lane.stage == stage).map(LaneId::new)
    }

    fn stage(&self, lane: LaneId) -> Stage {
        self.lanes[lane.index()].stage
    }
}

impl<T: Send + 'static> Race<T> {
    fn lock(&self) -> MutexGuard<'_, Track<T>> {
        self.track.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Ends the race if it is decided, and else gives the free cores away.
    fn schedule(self: &Arc<Self>, track: &mut Track<T>) {
        self.relieve_memory(track);
        loop {
            if self.is_decided(track) {
                (0..track.lanes.len()).for_each(|lane| self.retire(track, LaneId::new(lane)));
            }
            if track.in_stage(Stage::Out).count() == track.lanes.len() {
                return self.ended.notify_all();
            }
            let Some((lane, turn)) = self.next_turn(track) else { return };
            let own = &mut track.lanes[lane.index()];
            own.turn_end = track.standings.effort(lane) + turn;
            let race = self.clone();
            if std::mem::replace(&mut own.stage, Stage::Running) == Stage::Unstarted && !spawn(move || race.enter(lane))
            {
                self.retire(track, lane);
            }
            self.turns[lane.index()].notify_one();
        }
    }

    fn is_decided(&self, track: &Track<T>) -> bool {
        let mut in_heat = track.in_stage(Stage::Running).chain(track.due.iter().map(|&(lane, _)| lane));
        let is_final = |(winner, _): &(LaneId, T)| !self.rules.repeatable || in_heat.all(|rival| rival > *winner);
        self.watch.is_stopped()
            || matches!(&track.failure, Stop::Panicked(cause) if !is_refused_thread(cause))
            || track.winner.as_ref().is_some_and(is_final)
    }

    /// Who gets a core now, if anyone, and for how long.
    fn next_turn(&self, track: &mut Track<T>) -> Option<(LaneId, f64)> {
        let ranking = track.standings.ranking();
        let running = track.in_stage(Stage::Running).count();
        let deserving = &ranking[..ranking.len().min(self.rules.threads)];
        // The work of a second thread varies from run to run.
        let may_assist = !self.rules.repeatable || ranking.iter().all_equal();
        track.assisted = deserving.iter().copied().duplicates().next().filter(|_| may_assist);
        if running == self.rules.threads {
            return None;
        }
        let turn = track.standings.turn();
        if !self.rules.repeatable {
            return deserving.iter().find(|&&lane| track.stage(lane) != Stage::Running).map(|&lane| (lane, turn));
        }
        if running == 0 && track.due.is_empty() {
            track.due = ranking
                .into_iter()
                .unique()
                .take(HEAT)
                .sorted()
                .map(|lane| (lane, turn.max(LEAST_HEAT_TURN)))
                .collect();
        }
        track.due.pop_front()
    }

    fn retire(&self, track: &mut Track<T>, lane: LaneId) {
        track.lanes[lane.index()].stage = Stage::Out;
        track.standings.retire(lane);
        track.due.retain(|&(due, _)| due != lane);
        self.turns[lane.index()].notify_one();
    }

    /// Near the memory limit, the least deserving make room for the others, one at a time.
    fn relieve_memory(&self, track: &mut Track<T>) {
        let resident = self.watch.resident();
        let limit = self.watch.budget.memory;
        if resident < limit / 2 || resident < track.culled_at + limit / 32 {
            return;
        }
        track.culled_at = resident;
        let started =
            track.standings.ranking().into_iter().unique().filter(|&lane| track.stage(lane) != Stage::Unstarted);
        if let Some(last) = started.skip(1).last() {
            self.retire(track, last);
        }
    }

    fn enter(self: Arc<Self>, lane: LaneId) {
        let leave = |note: &mut dyn FnMut(&mut Track<T>)| {
            let mut track = self.lock();
            if track.stage(lane) != Stage::Out {
                note(&mut track);
                self.retire(&mut track, lane);
                self.schedule(&mut track);
            }
        };
        let hand_in = |result: T| {
            let mut result = Some((lane, result));
            leave(&mut |track| {
                if track.winner.as_ref().is_none_or(|&(other, _)| lane < other) {
                    track.winner = result.take();
                }
            });
        };
        let runner = Runner { race: self.clone(), lane, started: Cell::new(Instant::now()) };
        let outcome = metered(Rc::new(runner), || (self.run)(lane, &hand_in));
        leave(&mut |track| {
            if let Err(failure) = &outcome {
                track.failure = failure.clone();
            }
        });
    }
}

struct Runner<T> {
    race: Arc<Race<T>>,
    lane: LaneId,
    /// Moved on by each wait, so that the time since then is time on a core.
    started: Cell<Instant>,
}

impl<T: Send + 'static> Pacer for Runner<T> {
    fn checkpoint(&self, work: u64, phase: Phase) {
        let Self { race, lane, .. } = self;
        race.watch.reach(phase);
        let now = Instant::now();
        let effort =
            if race.rules.repeatable { work as f64 } else { (now - self.started.get()).div_duration_f64(UNIT) };
        let (headway, states) = headway();
        let mut track = race.lock();
        if track.stage(*lane) == Stage::Running {
            track.standings.report(*lane, effort, headway, states);
            if effort >= track.lanes[lane.index()].turn_end || race.watch.is_stopped() {
                track.lanes[lane.index()].stage = Stage::Waiting;
                race.schedule(&mut track);
            }
        }
        let is_waiting = |track: &mut Track<T>| track.stage(*lane) == Stage::Waiting;
        track = race.turns[lane.index()].wait_while(track, is_waiting).unwrap_or_else(PoisonError::into_inner);
        if track.stage(*lane) == Stage::Out {
            drop(track);
            stop(Stop::Cancelled);
        }
        track.lanes[lane.index()].core = None;
        let taken = track.in_stage(Stage::Running).filter_map(|other| track.lanes[other.index()].core).collect_vec();
        if current_core().is_some_and(|core| taken.contains(&core)) {
            drop(track);
            leave_cores(&taken);
            track = race.lock();
        }
        track.lanes[lane.index()].core = current_core();
        self.started.update(|started| started + now.elapsed());
    }

    fn memory_allowance(&self) -> u64 {
        self.race.watch.budget.memory
    }

    fn suspect(&self, advice: String) {
        self.race.watch.advise(advice);
    }

    fn has_spare_core(&self) -> bool {
        self.race.lock().assisted == Some(self.lane)
    }
}
