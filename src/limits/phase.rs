//! The phases of a run, and the time that a thread has spent in each.

use std::cell::RefCell;
use std::time::{Duration, Instant};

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

#[derive(Default)]
struct Timeline {
    current: Option<(Phase, Instant)>,
    totals: [Duration; Phase::ALL.len()],
}

thread_local! {
    static TIMELINE: RefCell<Timeline> = RefCell::default();
}

pub fn current_phase() -> Phase {
    TIMELINE.with_borrow(|timeline| timeline.current.map(|(phase, _)| phase).unwrap_or_default())
}

pub(super) fn begin(phase: Phase) {
    super::progress::take_extent();
    TIMELINE.with_borrow_mut(|timeline| {
        if let Some((previous, since)) = timeline.current.replace((phase, Instant::now())) {
            timeline.totals[previous as usize] += since.elapsed();
        }
    });
}

/// Forgets the times so far, for a thread that takes on a new question.
pub fn restart_phases() {
    TIMELINE.take();
    begin(Phase::Solving);
}

/// The wall time that this thread has spent in each phase, in the order of [`Phase::ALL`].
pub fn phase_times() -> [Duration; Phase::ALL.len()] {
    begin(current_phase());
    TIMELINE.with_borrow(|timeline| timeline.totals)
}
