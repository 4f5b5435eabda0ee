//! Keeps busy threads on different cores. Kernels that pack threads to save power spread them
//! only after longer than most runs take.

use crate::ids::id_type;

id_type!(Core);

#[cfg(target_os = "linux")]
pub fn current_core() -> Option<Core> {
    Some(Core::new(rustix::thread::sched_getcpu()))
}

/// Moves this thread to a core that is not `taken`, if it may use one, and leaves it free to move on.
#[cfg(target_os = "linux")]
pub fn leave_cores(taken: &[Core]) {
    use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};
    let Ok(allowed) = sched_getaffinity(None) else { return };
    let mut free = allowed;
    taken.iter().filter(|core| core.index() < CpuSet::MAX_CPU).for_each(|core| free.unset(core.index()));
    // A refusal costs only time.
    let _ = sched_setaffinity(None, &free).and_then(|()| sched_setaffinity(None, &allowed));
}

#[cfg(not(target_os = "linux"))]
pub fn current_core() -> Option<Core> {
    None
}

#[cfg(not(target_os = "linux"))]
pub fn leave_cores(_taken: &[Core]) {}
