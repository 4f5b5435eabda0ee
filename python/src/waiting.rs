//! Long calls: they run on a thread of their own, while the caller's thread looks out for signals.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use mdpcheck::{Error, ErrorKind};
use pyo3::prelude::*;

use crate::errors::{InternalError, OrRaise, ResourceError};

const POLL: Duration = Duration::from_millis(50);

/// A handle that ends calls from another thread. Pass it as `cancel=`.
#[pyclass(frozen, module = "mdpcheck")]
pub struct Cancel(mdpcheck::Cancel);

#[pymethods]
impl Cancel {
    #[new]
    fn new() -> Self {
        Self(mdpcheck::Cancel::new())
    }

    /// Makes the calls that have this handle raise `CancelledError`, and those that get it later.
    fn cancel(&self) {
        self.0.cancel();
    }

    /// Lets later calls run again.
    fn reset(&self) {
        self.0.reset();
    }

    /// Whether `cancel` has been called since the last `reset`.
    #[getter]
    fn cancelled(&self) -> bool {
        self.0.is_cancelled()
    }

    fn __repr__(&self) -> &'static str {
        if self.cancelled() { "<Cancel: cancelled>" } else { "<Cancel: not cancelled>" }
    }
}

/// Runs calls that obey `handle`.
#[derive(Clone)]
pub struct Waiter {
    /// Set only while a call is being ended, so that an answer can still compute evidence after Ctrl-C.
    pub handle: mdpcheck::Cancel,
    callers_handle: mdpcheck::Cancel,
}

impl Waiter {
    pub fn new(cancel: Option<&Cancel>) -> Self {
        let callers_handle = cancel.map(|cancel| cancel.0.clone()).unwrap_or_default();
        Self { handle: mdpcheck::Cancel::new(), callers_handle }
    }

    pub fn run<T: Send>(&self, py: Python<'_>, work: impl Fn() -> Result<T, Error> + Sync) -> PyResult<T> {
        loop {
            match py.detach(|| self.attempt(&work))? {
                // The call shares its handle with one of another thread, which was interrupted.
                Err(error) if error.kind() == ErrorKind::Cancelled && !self.callers_handle.is_cancelled() => {
                    py.check_signals()?;
                }
                result => return result.or_raise(py),
            }
        }
    }

    fn attempt<T: Send>(&self, work: &(impl Fn() -> T + Sync)) -> PyResult<T> {
        let mut signals = Ok(());
        let mut has_cancelled = false;
        let mut pass_on = |is_interrupted: bool| {
            if is_interrupted || self.callers_handle.is_cancelled() {
                self.handle.cancel();
                has_cancelled = true;
            }
        };
        pass_on(false);
        let ended = thread::scope(|scope| {
            // Nothing is sent: the channel closes when the work ends, in whatever way.
            let (is_working, until_done) = channel::<()>();
            let worker = thread::Builder::new().spawn_scoped(scope, move || {
                let _is_working = is_working;
                work()
            });
            while until_done.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                if signals.is_ok() {
                    signals = Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()));
                }
                pass_on(signals.is_err());
            }
            let worker = worker.map_err(|error| ResourceError::new_err(format!("cannot start a thread: {error}")))?;
            worker.join().map_err(|_| InternalError::new_err("internal error: this is a bug in mdpcheck"))
        });
        if has_cancelled {
            self.handle.reset();
        }
        signals.and(ended)
    }
}
