//! Holds the writing of a report to the time limit.

use std::cell::Cell;
use std::time::{Duration, Instant};

use crate::diagnostic::{Code, Problem};

/// Rows between two looks at the clock. A list shorter than this is never cut.
const ROWS_UNCHECKED: usize = 1 << 10;

pub fn out_of_time(limit: Duration, activity: &str) -> Problem {
    Problem::new(Code::Timeout, format!("the time limit of {} s ran out while {activity}", limit.as_secs_f64()))
}

pub struct Deadline {
    started: Instant,
    limit: Option<Duration>,
    has_cut: Cell<bool>,
}

impl Deadline {
    pub fn after(limit: Option<Duration>) -> Self {
        Self { started: Instant::now(), limit, has_cut: Cell::new(false) }
    }

    pub fn is_past_by(&self, grace: Duration) -> bool {
        self.limit.is_some_and(|limit| self.started.elapsed() >= limit.saturating_add(grace))
    }

    /// The rows for which there is time.
    pub fn curb<'a, T>(&'a self, rows: &'a [T]) -> impl Iterator<Item = &'a T> {
        let batches = rows.chunks(ROWS_UNCHECKED).enumerate().take_while(|(index, _)| {
            let is_late = *index > 0 && self.is_past_by(Duration::ZERO);
            self.has_cut.update(|has_cut| has_cut || is_late);
            !is_late
        });
        batches.flat_map(|(_, batch)| batch)
    }

    /// The error, if some list has been cut.
    pub fn problem(&self) -> Option<Problem> {
        let limit = self.limit.filter(|_| self.has_cut.get())?;
        Some(
            out_of_time(limit, "writing the report")
                .help("a list of states is cut short; raise --timeout, or list fewer"),
        )
    }
}
