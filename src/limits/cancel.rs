//! Cancelling: whoever holds a token ends the work that runs under it.
//!
//! Stopping unwinds the stack without a panic message, so that algorithms need no error path for it.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// A handle that ends calls from another thread. Its clones are the same handle.
///
/// A call that was given the handle fails with the code `cancelled`, within about a tenth of a
/// second. A [`Model`](crate::Model) stays usable after that.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// A handle that has not been used.
    pub fn new() -> Self {
        Self::default()
    }

    /// Ends the calls that have this handle, and those that get it later.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }

    /// Lets later calls run again. Call it once the cancelled ones have returned.
    pub fn reset(&self) {
        self.0.store(false, Relaxed);
    }
}

/// Why work did not finish.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    Cancelled,
    OverBudget,
    OutOfMemory,
    /// A table that cannot grow in place is full, and the work must start again with a larger one.
    Outgrown,
    Panicked(String),
}

thread_local! {
    /// Those that this thread works under, the outermost first.
    static TOKENS: RefCell<Vec<Cancel>> = const { RefCell::new(Vec::new()) };
}

pub fn stop(reason: Stop) -> ! {
    resume_unwind(Box::new(reason))
}

/// `None` if the work stops for this reason. Any other stops the caller too.
pub fn unless_stopped_by<T>(reason: &Stop, work: impl FnOnce() -> T) -> Option<T> {
    match catch(work) {
        Ok(result) => Some(result),
        Err(found) if found == *reason => None,
        Err(other) => stop(other),
    }
}

pub(super) fn catch<T>(work: impl FnOnce() -> T) -> Result<T, Stop> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        let panicked = || Stop::Panicked(text.unwrap_or("unknown cause").to_owned());
        payload.downcast_ref::<Stop>().cloned().unwrap_or_else(panicked)
    })
}

/// Runs `work` until it ends, or meets a checkpoint after this token or an outer one is cancelled.
pub fn cancellable<T>(token: &Cancel, work: impl FnOnce() -> T) -> Result<T, Stop> {
    TOKENS.with_borrow_mut(|tokens| tokens.push(token.clone()));
    let outcome = catch(work);
    TOKENS.with_borrow_mut(Vec::pop);
    outcome
}

pub fn is_cancelled() -> bool {
    TOKENS.with_borrow(|tokens| tokens.iter().any(Cancel::is_cancelled))
}

pub fn stop_if_cancelled() {
    if is_cancelled() {
        stop(Stop::Cancelled);
    }
}
