//! Races several ways to do one job on the cores there are.
//!
//! Each entrant has a thread and a clock, which runs with the work it has done, faster for an
//! outsider than for the favourite in lane 0. Only the entrants with the earliest clocks run. The
//! others wait where they are or, if they hold much memory, give it back and later start over with
//! a larger budget.

use std::rc::Rc;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use itertools::Itertools;

use crate::limits::{Core, Pacer, Phase, Stop, Watch, current_core, leave_cores, metered, spawn, stop};

/// A running entrant keeps its core until its clock is this far ahead of a waiting one's.
const LEAD_FACTOR: f64 = 1.1;
const LEAD_WORK: f64 = 30_000.0;
/// Until the first entrant has worked this much, no other is started.
const SOLO_WORK: u64 = 100_000;
/// Solving is mostly about as dear as exploring. So those still exploring wait, and leave the
/// favourite the processor's cache, until its work is this many times what it was at that point.
const RIGHT_OF_WAY: u64 = 3;

/// An entrant that has worked less than this holds little memory.
const LIGHT_WORK: u64 = 300_000;
/// An entrant that starts over gets at least this many times as far as before.
const BUDGET_GROWTH: u64 = 3;

#[derive(Clone, Copy)]
pub struct Handicap {
    /// The first reading of the clock.
    pub start: f64,
    /// What a unit of work adds to the clock.
    pub rate: f64,
    /// Whether the entrant gives back its memory when it gives way.
    pub starts_over: bool,
}

pub struct Rules {
    pub threads: usize,
    /// Whether the winner must be the one with the lowest score at the finish, which is the
    /// same in every run, rather than the first in real time.
    pub repeatable: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Unstarted,
    Waiting,
    Running,
    /// Gives back its memory, and will be unstarted again.
    Leaving,
    Out,
}

struct Lane {
    stage: Stage,
    handicap: Handicap,
    /// Runs on through all attempts.
    clock: f64,
    /// The work of this attempt, and what it shows on a clock of its own.
    work: u64,
    score: f64,
    /// The work and the score of the attempt before.
    abandoned: (u64, f64),
    /// The work at which it found the reachable states.
    explored: Option<u64>,
    /// Where it last ran.
    core: Option<Core>,
}

impl Lane {
    fn advance(&mut self, work: u64, phase: Phase) {
        // Whoever has found the reachable states is no outsider any more.
        let rate = if phase >= Phase::Solving { self.handicap.rate.sqrt() } else { self.handicap.rate };
        let elapsed = (work - std::mem::replace(&mut self.work, work)) as f64 * rate;
        self.clock += elapsed;
        self.score += elapsed;
        self.explored = self.explored.or((phase >= Phase::Solving).then_some(work));
    }

    fn give_way(&mut self, phase: Phase) {
        if !self.handicap.starts_over || self.work < LIGHT_WORK || phase >= Phase::Solving {
            self.stage = Stage::Waiting;
        } else if self.work >= BUDGET_GROWTH * self.abandoned.0 {
            self.stage = Stage::Leaving;
        }
    }
}

struct Track<T> {
    lanes: Vec<Lane>,
    /// The best finish so far: its score, its lane and its result.
    best: Option<(f64, usize, T)>,
    failure: Stop,
    /// The resident memory when a lane was last dropped to free some.
    culled_at: u64,
}

struct Race<T> {
    track: Mutex<Track<T>>,
    changed: Condvar,
    rules: Rules,
    watch: Arc<Watch>,
    run: Box<dyn Fn(usize) -> T + Send + Sync>,
}

/// The result of `run(lane)` for whichever lane finishes first.
pub fn race<T: Send + 'static>(
    watch: Arc<Watch>,
    rules: Rules,
    handicaps: &[Handicap],
    run: impl Fn(usize) -> T + Send + Sync + 'static,
) -> T {
    if handicaps.len() == 1 {
        return run(0);
    }
    let lanes = handicaps
        .iter()
        .map(|&handicap| Lane {
            stage: Stage::Unstarted,
            handicap,
            clock: handicap.start,
            work: 0,
            score: handicap.start,
            abandoned: (0, 0.0),
            explored: None,
            core: None,
        })
        .collect();
    let track = Mutex::new(Track { lanes, best: None, failure: Stop::OutOfMemory, culled_at: 0 });
    let race = Arc::new(Race { track, changed: Condvar::new(), rules, watch, run: Box::new(run) });
    let mut track = race.lock();
    race.schedule(&mut track);
    while track.lanes.iter().any(|lane| lane.stage != Stage::Out) {
        track = race.wait(track);
    }
    match track.best.take() {
        Some((_, _, result)) => result,
        None => stop(track.failure.clone()),
    }
}

impl<T: Send + 'static> Race<T> {
    fn lock(&self) -> MutexGuard<'_, Track<T>> {
        self.track.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait<'a>(&self, track: MutexGuard<'a, Track<T>>) -> MutexGuard<'a, Track<T>> {
        self.changed.wait(track).unwrap_or_else(PoisonError::into_inner)
    }

    /// Drops the lanes that can no longer win, and gives free cores to the earliest clocks.
    fn schedule(self: &Arc<Self>, track: &mut Track<T>) {
        let before = track.lanes.iter().map(|lane| lane.stage).collect_vec();
        let to_beat =
            track.best.as_ref().map(|(score, ..)| if self.rules.repeatable { *score } else { f64::NEG_INFINITY });
        let is_over = self.watch.is_stopped() || matches!(track.failure, Stop::Panicked(_));
        track
            .lanes
            .iter_mut()
            .filter(|lane| is_over || to_beat.is_some_and(|score| lane.score.max(lane.abandoned.1) > score))
            .for_each(|lane| lane.stage = Stage::Out);
        self.relieve_memory(track);
        let is_solo = track.is_solo();
        while track.lanes.iter().filter(|lane| matches!(lane.stage, Stage::Running | Stage::Leaving)).count()
            < if is_solo { 1 } else { self.rules.threads }
            && let Some(next) = track.earliest_waiting()
        {
            let race = self.clone();
            let is_alive = track.lanes[next].stage == Stage::Waiting || spawn(move || race.enter(next));
            track.lanes[next].stage = if is_alive { Stage::Running } else { Stage::Out };
        }
        if !track.lanes.iter().map(|lane| lane.stage).eq(before) {
            self.changed.notify_all();
        }
    }

    /// Near the memory limit, outsiders make room for the others, one at a time.
    fn relieve_memory(&self, track: &mut Track<T>) {
        let (resident, limit) = (self.watch.resident(), self.watch.budget.memory);
        if resident < limit / 2 || resident < track.culled_at + limit / 32 {
            return;
        }
        track.culled_at = resident;
        let mut started =
            track.lanes.iter_mut().filter(|lane| matches!(lane.stage, Stage::Waiting | Stage::Running)).collect_vec();
        started.sort_by(|one, other| one.handicap.rate.total_cmp(&other.handicap.rate));
        if let [_, .., outsider] = &mut started[..] {
            outsider.stage = Stage::Out;
        }
    }

    fn enter(self: Arc<Self>, lane: usize) {
        let outcome = metered(Rc::new(Runner { race: self.clone(), lane }), || (self.run)(lane));
        let mut track = self.lock();
        let score = track.lanes[lane].score;
        match outcome {
            Ok(result) if track.best.as_ref().is_none_or(|&(best, other, _)| (score, lane) < (best, other)) => {
                track.best = Some((score, lane, result))
            }
            Err(failure @ Stop::Panicked(_)) => track.failure = failure,
            _ => {}
        }
        let own = &mut track.lanes[lane];
        own.stage = if own.stage == Stage::Leaving { Stage::Unstarted } else { Stage::Out };
        own.abandoned = (std::mem::take(&mut own.work), std::mem::replace(&mut own.score, own.handicap.start));
        self.schedule(&mut track);
        self.changed.notify_all();
    }
}

impl<T> Track<T> {
    /// Whether the favourite has the track to itself for now.
    fn is_solo(&self) -> bool {
        let Lane { stage, work, explored, .. } = self.lanes[0];
        stage != Stage::Out && work < SOLO_WORK.max(RIGHT_OF_WAY * explored.unwrap_or(0))
    }

    fn earliest_waiting(&self) -> Option<usize> {
        let waiting =
            self.lanes.iter().enumerate().filter(|(_, lane)| matches!(lane.stage, Stage::Unstarted | Stage::Waiting));
        waiting.min_by(|(_, one), (_, other)| one.clock.total_cmp(&other.clock)).map(|(index, _)| index)
    }
}

struct Runner<T> {
    race: Arc<Race<T>>,
    lane: usize,
}

impl<T: Send + 'static> Pacer for Runner<T> {
    fn checkpoint(&self, work: u64, phase: Phase) {
        self.race.watch.reach(phase);
        let mut track = self.race.lock();
        let rival = track.earliest_waiting().map(|rival| track.lanes[rival].clock);
        track.lanes[self.lane].advance(work, phase);
        let is_solo = track.is_solo();
        let own = &mut track.lanes[self.lane];
        // Time that the favourite loses it cannot make up on a second core.
        let keeps_core = self.lane == 0 && (is_solo || self.race.rules.threads > 1);
        if own.stage == Stage::Running && !keeps_core {
            if is_solo && phase < Phase::Solving {
                own.stage = Stage::Waiting;
            } else if rival.is_some_and(|rival| own.clock > rival * LEAD_FACTOR + LEAD_WORK) {
                own.give_way(phase);
            }
        }
        self.race.schedule(&mut track);
        while track.lanes[self.lane].stage == Stage::Waiting {
            track = self.race.wait(track);
        }
        if track.lanes[self.lane].stage != Stage::Running {
            drop(track);
            stop(Stop::Cancelled);
        }
        let core = current_core();
        track.lanes[self.lane].core = core;
        let ahead = track.lanes[..self.lane].iter().filter(|lane| lane.stage == Stage::Running);
        let taken = ahead.filter_map(|lane| lane.core).collect_vec();
        drop(track);
        if core.is_some_and(|core| taken.contains(&core)) {
            leave_cores(&taken);
        }
    }

    fn memory_allowance(&self) -> u64 {
        self.race.watch.budget.memory
    }
}
