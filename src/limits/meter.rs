//! Counts the work of a thread, and lets whoever started it pause or stop it.
//!
//! Long loops call [`spend`]. Stopping unwinds the stack without a panic message, so that
//! algorithms need no error path for it.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;
use std::time::{Duration, Instant};

/// Units between two checkpoints. One unit is about the time of one step of a BDD recursion.
const INTERVAL: u64 = 1 << 13;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    #[default]
    Reading,
    Compiling,
    Exploring,
    Solving,
    Reporting,
}

impl Phase {
    pub const ALL: [Phase; 5] = [Self::Reading, Self::Compiling, Self::Exploring, Self::Solving, Self::Reporting];

    pub fn name(self) -> &'static str {
        ["read", "compile", "explore", "solve", "report"][self as usize]
    }

    pub fn activity(self) -> &'static str {
        match self {
            Self::Reading => "reading the input",
            Self::Compiling => "compiling the commands",
            Self::Exploring => "exploring the reachable states",
            Self::Solving => "solving",
            Self::Reporting => "preparing the report",
        }
    }
}

/// Why metered work did not finish.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    Cancelled,
    OutOfMemory,
    Panicked(String),
}

pub trait Pacer {
    /// Called regularly with the work done so far. May block, or call [`stop`].
    fn checkpoint(&self, work: u64, phase: Phase);

    /// The bytes that this thread's tables should stay within.
    fn memory_allowance(&self) -> u64;

    /// Whether this thread may have a second one work for it just now.
    fn has_spare_core(&self) -> bool {
        false
    }

    /// Takes note of advice that beats a higher limit, should one end the work.
    fn suspect(&self, _advice: String) {}
}

#[derive(Default)]
struct Timeline {
    current: Option<(Phase, Instant)>,
    totals: [Duration; Phase::ALL.len()],
}

thread_local! {
    static WORK: Cell<u64> = const { Cell::new(0) };
    static PACER: RefCell<Option<Rc<dyn Pacer>>> = const { RefCell::new(None) };
    static TIMELINE: RefCell<Timeline> = RefCell::default();
}

/// Runs `work` under a pacer.
pub fn metered<T>(pacer: Rc<dyn Pacer>, work: impl FnOnce() -> T) -> Result<T, Stop> {
    let outer = PACER.replace(Some(pacer));
    let outcome = catch_unwind(AssertUnwindSafe(work));
    PACER.set(outer);
    outcome.map_err(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        payload
            .downcast_ref::<Stop>()
            .cloned()
            .unwrap_or_else(|| Stop::Panicked(text.unwrap_or("unknown cause").to_owned()))
    })
}

/// Runs `work` on a thread that has no pacer. `None` if it does not finish within the budget.
pub fn within_budget<T>(budget: u64, work: impl FnOnce() -> T) -> Option<T> {
    struct Until(u64);

    impl Pacer for Until {
        fn checkpoint(&self, work: u64, _phase: Phase) {
            if work > self.0 {
                stop(Stop::Cancelled);
            }
        }

        fn memory_allowance(&self) -> u64 {
            u64::MAX
        }
    }

    metered(Rc::new(Until(spent() + budget)), work).ok()
}

pub fn has_spare_core() -> bool {
    PACER.with_borrow(|pacer| pacer.as_ref().is_some_and(|pacer| pacer.has_spare_core()))
}

pub fn suspect(advice: String) {
    PACER.with_borrow(|pacer| pacer.as_ref().map(|pacer| pacer.suspect(advice)));
}

pub fn stop(reason: Stop) -> ! {
    resume_unwind(Box::new(reason))
}

#[inline]
pub fn spend(units: u64) {
    let before = WORK.get();
    WORK.set(before + units);
    if before / INTERVAL != (before + units) / INTERVAL {
        checkpoint();
    }
}

pub fn spent() -> u64 {
    WORK.get()
}

#[cold]
fn checkpoint() {
    if let Some(pacer) = PACER.with_borrow(Clone::clone) {
        pacer.checkpoint(spent(), phase());
    }
}

fn phase() -> Phase {
    TIMELINE.with_borrow(|timeline| timeline.current.map(|(phase, _)| phase).unwrap_or_default())
}

pub fn enter(phase: Phase) {
    checkpoint();
    TIMELINE.with_borrow_mut(|timeline| {
        if let Some((previous, since)) = timeline.current.replace((phase, Instant::now())) {
            timeline.totals[previous as usize] += since.elapsed();
        }
    });
    checkpoint();
}

/// The wall time that this thread has spent in each phase, in the order of [`Phase::ALL`].
pub fn phase_times() -> [Duration; Phase::ALL.len()] {
    enter(phase());
    TIMELINE.with_borrow(|timeline| timeline.totals)
}

pub fn memory_allowance() -> u64 {
    const WITHOUT_PACER: u64 = 1 << 30;
    PACER.with_borrow(|pacer| pacer.as_ref().map_or(WITHOUT_PACER, |pacer| pacer.memory_allowance()))
}
