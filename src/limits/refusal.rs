//! Starts threads, and finds the true cause when the system refuses one or refuses memory.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread::{Builder, JoinHandle, Scope};

use super::address_space::{STACK_BYTES, address_space_limit};
use super::cores::{current_core, leave_cores};
use crate::diagnostic::{Code, Problem};

static REFUSED_THREADS: AtomicU64 = AtomicU64::new(0);

/// Starts a thread with a deep stack, if the system has room for one.
pub fn spawn(work: impl FnOnce() + Send + 'static) -> Option<JoinHandle<()>> {
    let thread = Builder::new().stack_size(STACK_BYTES).spawn(work).ok();
    REFUSED_THREADS.fetch_add(u64::from(thread.is_none()), Relaxed);
    thread
}

/// Starts a thread with a deep stack on another core than this one, unless the system refuses.
pub fn spawn_assistant<'s>(scope: &'s Scope<'s, '_>, work: impl FnOnce() + Send + 's) {
    let taken = Vec::from_iter(current_core());
    drop(Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || {
        leave_cores(&taken);
        work();
    }));
}

/// How often [`spawn`] has failed in this process.
pub(super) fn refused_threads() -> u64 {
    REFUSED_THREADS.load(Relaxed)
}

/// Whether a panic is a library's way to say that it could not start a thread. Its message then
/// has the `Debug` form of the system's error.
pub fn is_refused_thread(panic: &str) -> bool {
    ["kind: WouldBlock", "kind: OutOfMemory"].iter().any(|kind| panic.contains(kind))
}

pub fn out_of_address_space(limit: u64, activity: &str) -> Problem {
    let message = format!("the address space of {} MiB that the system allows ran out while {activity}", limit >> 20);
    Problem::new(Code::OutOfMemory, message)
        .help("raise `ulimit -v` or `ulimit -d`, or limit the run with --max-memory instead")
}

/// The system gives one error for too many threads and for no room for a stack. Only in the second
/// case can a thread with a small stack still start.
pub(super) fn thread_refusal(activity: &str) -> Problem {
    let small_thread_starts = || Builder::new().stack_size(1 << 16).spawn(|| ()).is_ok();
    match address_space_limit() {
        Some(limit) if small_thread_starts() => out_of_address_space(limit, activity),
        _ => Problem::new(Code::OutOfThreads, format!("the system refused to start a thread while {activity}")).help(
            "raise `ulimit -u` or the container's limit on processes; --engine explicit needs the fewest threads",
        ),
    }
}
