//! Pacing: whoever shares out the cores hears how a thread is doing, and may make it wait.

use std::cell::RefCell;
use std::rc::Rc;

pub trait Pacer {
    /// Called regularly. Blocks for as long as the thread is to wait, but never once it is cancelled.
    fn pace(&self);

    /// Whether this thread may have a second one work for it just now.
    fn has_spare_core(&self) -> bool;

    /// Waits until the rivals have been stopped, as what follows is the same work for all of them.
    fn claim(&self);

    /// Takes note of advice that beats a higher limit, should one end the work.
    fn suspect(&self, advice: String);
}

thread_local! {
    static PACER: RefCell<Option<Rc<dyn Pacer>>> = const { RefCell::new(None) };
}

/// Runs `work`, which must not unwind, under a pacer.
pub fn paced<T>(pacer: Rc<dyn Pacer>, work: impl FnOnce() -> T) -> T {
    let outer = PACER.replace(Some(pacer));
    let result = work();
    PACER.set(outer);
    result
}

fn with_pacer<T>(ask: impl FnOnce(&dyn Pacer) -> T) -> Option<T> {
    PACER.with_borrow(|pacer| pacer.as_deref().map(ask))
}

pub(super) fn wait_for_turn() {
    with_pacer(|pacer| pacer.pace());
}

pub fn has_spare_core() -> bool {
    with_pacer(|pacer| pacer.has_spare_core()).unwrap_or(false)
}

pub fn claim_the_cores() {
    with_pacer(|pacer| pacer.claim());
    super::cancel::stop_if_cancelled();
}

pub fn suspect(advice: String) {
    with_pacer(|pacer| pacer.suspect(advice));
}
