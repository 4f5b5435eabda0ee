//! The race as an entrant's thread sees it.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Arc, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::round::Format;
use super::standings::LaneId;
use super::track::{Course, Errand, Track};
use crate::limits::{
    Cancel, Meter, Pacer, Stop, Watch, allow_memory, cancellable, current_core, current_phase, footprint, headway,
    is_cancelled, leave_cores, paced, restart_phases, restart_steps, stop,
};

/// About the time of a unit of work.
const UNIT: Duration = Duration::from_nanos(64);

/// An entrant's part in one round.
struct Stint {
    over: Cancel,
    work: Meter,
    /// Moved on by each wait, so that the time since then is time on a core.
    started: Instant,
}

pub struct Runner<Q, A> {
    course: Arc<Course<Q, A>>,
    pub lane: LaneId,
    dismissal: Cancel,
    stint: RefCell<Option<Stint>>,
}

impl<Q: Send + Sync + 'static, A: Send + 'static> Runner<Q, A> {
    /// Runs an entrant on this thread until it is dismissed or fails.
    pub(super) fn enter(course: Arc<Course<Q, A>>, lane: LaneId, dismissal: Cancel, entrant: &dyn Fn(&Self)) {
        allow_memory(course.rules.memory.tables);
        let runner = Rc::new(Self { course, lane, dismissal, stint: RefCell::new(None) });
        let outcome = paced(runner.clone(), || cancellable(&runner.dismissal, || entrant(&runner)));
        let mut track = runner.course.lock();
        if runner.dismissal.is_cancelled() {
            return;
        }
        if let Some((_, round)) = track.live_round() {
            round.fail(lane, outcome.err().unwrap_or(Stop::Cancelled));
        }
        runner.course.dismiss(&mut track, lane);
        runner.course.schedule(&mut track);
    }

    /// Answers the question of each round in which the lane gets a turn, until it is dismissed.
    /// `answer` is stopped if another lane wins, and must leave fit for use what it borrows.
    pub fn serve(&self, answer: impl Fn(&Q, &Watch) -> A) {
        let mut is_first = true;
        while let Some(errand) = self.await_turn() {
            if !std::mem::take(&mut is_first) {
                restart_phases();
            }
            match cancellable(&errand.over, || answer(&errand.question, &errand.watch)) {
                Ok(answer) => self.hand_in(&errand, answer),
                Err(Stop::Cancelled) => {}
                Err(failure) => stop(failure),
            }
            restart_steps();
        }
    }

    fn hand_in(&self, errand: &Errand<Q>, answer: A) {
        let mut track = self.course.lock();
        let is_wanted = !errand.over.is_cancelled() && !self.dismissal.is_cancelled();
        if let Some((_, round)) = track.live_round().filter(|_| is_wanted) {
            round.finish(self.lane, answer);
            self.course.schedule(&mut track);
        }
    }

    /// Reports, and waits until the lane is running. `None` if this thread's work is cancelled first.
    fn await_turn(&self) -> Option<Arc<Errand<Q>>> {
        let arrived = Instant::now();
        let mut track = self.course.lock();
        self.report(&mut track, arrived);
        let errand = loop {
            if is_cancelled() {
                return None;
            }
            if let Some((errand, _)) = track.live_round().filter(|(_, round)| round.is_running(self.lane)) {
                break errand.clone();
            }
            track = self.course.turns[self.lane.index()].wait(track).unwrap_or_else(PoisonError::into_inner);
        };
        self.find_own_core(track);
        let mut stint = self.stint.borrow_mut();
        match stint.as_mut().filter(|stint| !stint.over.is_cancelled()) {
            Some(stint) => stint.started += arrived.elapsed(),
            None => *stint = Some(Stint { over: errand.over.clone(), work: Meter::start(), started: Instant::now() }),
        }
        Some(errand)
    }

    /// Tells the round how far this thread has got. Work for an earlier round does not count.
    fn report(&self, track: &mut Track<Q, A>, now: Instant) {
        let stint = self.stint.borrow();
        let Some(stint) = stint.as_ref().filter(|own| !own.over.is_cancelled() && !self.dismissal.is_cancelled())
        else {
            return;
        };
        if let Some(occupant) = &mut track.occupants[self.lane.index()] {
            occupant.footprint = footprint();
        }
        let Some((errand, round)) = track.live_round().filter(|(_, round)| round.is_running(self.lane)) else { return };
        errand.watch.reach(current_phase());
        let effort = match self.course.rules.format {
            Format::Fastest => (now - stint.started).div_duration_f64(UNIT),
            Format::Repeatable | Format::Series => stint.work.spent() as f64,
        };
        let (headway, states) = headway();
        round.report(self.lane, effort, headway, states);
        if !round.is_running(self.lane) || errand.watch.is_stopped() {
            self.course.schedule(track);
        }
    }

    /// Moves off a core on which another lane is running.
    fn find_own_core<'c>(&'c self, mut track: MutexGuard<'c, Track<Q, A>>) {
        let running = track.live_round().map(|(_, round)| round.running().collect_vec()).unwrap_or_default();
        let others = running.into_iter().filter(|&other| other != self.lane);
        let taken = others.filter_map(|other| track.occupants[other.index()].as_ref()?.core).collect_vec();
        if current_core().is_some_and(|core| taken.contains(&core)) {
            drop(track);
            leave_cores(&taken);
            track = self.course.lock();
        }
        if let Some(occupant) = track.occupants[self.lane.index()].as_mut().filter(|_| !self.dismissal.is_cancelled()) {
            occupant.core = current_core();
        }
    }
}

impl<Q: Send + Sync + 'static, A: Send + 'static> Pacer for Runner<Q, A> {
    fn pace(&self) {
        self.await_turn();
    }

    fn has_spare_core(&self) -> bool {
        self.course.lock().live_round().is_some_and(|(_, round)| round.is_assisted(self.lane))
    }

    fn claim(&self) {
        let mut track = self.course.lock();
        if let Some((_, round)) = track.live_round().filter(|(_, round)| round.is_running(self.lane) && !is_cancelled())
        {
            round.claim(self.lane);
            self.course.schedule(&mut track);
        }
        drop(track);
        self.await_turn();
    }

    fn suspect(&self, advice: String) {
        if let Some((errand, _)) = self.course.lock().live_round() {
            errand.watch.advise(advice);
        }
    }
}
