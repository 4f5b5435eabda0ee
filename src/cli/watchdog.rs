//! Ends a run whose time is up while it waits for a reader. A blocked write cannot be cancelled.

use std::io::{self, Write};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread::{Builder, sleep};
use std::time::Duration;

use crate::diagnostic::Status;
use crate::limits::out_of_time;

/// How long past the time limit the output may take.
pub const GRACE: Duration = Duration::from_millis(500);

static BEGUN: AtomicU64 = AtomicU64::new(0);
static ENDED: AtomicU64 = AtomicU64::new(0);

/// Does something that may wait for a reader.
pub fn watched<T>(operation: impl FnOnce() -> T) -> T {
    BEGUN.fetch_add(1, Relaxed);
    let result = operation();
    ENDED.fetch_add(1, Relaxed);
    result
}

pub struct Watched<W>(pub W);

impl<W: Write> Write for Watched<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        watched(|| self.0.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        watched(|| self.0.flush())
    }
}

/// If a thread is refused here, the run finds that out too, and says so.
pub fn start(limit: Duration) {
    let _ = Builder::new().spawn(move || {
        sleep(limit);
        while !is_stuck() {}
        // Standard error may be the stream that is stuck.
        let message = out_of_time(limit, "the output was waiting for its reader").message;
        let _ = Builder::new().spawn(move || writeln!(io::stderr(), "mdpcheck: {message}"));
        sleep(GRACE / 10);
        std::process::exit(Status::LimitReached as i32)
    });
}

/// Whether an operation that is under way now takes longer than the grace.
fn is_stuck() -> bool {
    let begun = BEGUN.load(Relaxed);
    sleep(GRACE);
    ENDED.load(Relaxed) < begun
}
