//! How much memory the process and the engines have, and may have.

use std::cell::Cell;

use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

thread_local! {
    static ALLOWANCE: Cell<u64> = const { Cell::new(1 << 30) };
    static FOOTPRINT: Cell<u64> = const { Cell::new(0) };
}

/// The bytes that the tables of this thread's engine must stay within.
pub fn memory_allowance() -> u64 {
    ALLOWANCE.get()
}

pub fn allow_memory(bytes: u64) {
    ALLOWANCE.set(bytes);
}

/// About the bytes that those tables take.
pub fn footprint() -> u64 {
    FOOTPRINT.get()
}

pub fn note_footprint(bytes: u64) {
    FOOTPRINT.set(bytes);
}

pub fn resident_bytes() -> u64 {
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64)
}

/// Four fifths of the machine's memory, or of the control group's.
pub fn default_memory_limit() -> u64 {
    const IF_UNKNOWN: u64 = 8 << 30;
    let Ok(mut system) = System::new() else { return IF_UNKNOWN };
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let own_group = sysinfo::get_current_pid().ok().and_then(|pid| {
        system.refresh_processes_specifics(
            ProcessesToUpdate::Some(&[pid]),
            false,
            ProcessRefreshKind::nothing().without_tasks(),
        );
        system.process(pid)?.cgroup_limits()
    });
    let groups = own_group.into_iter().chain(system.cgroup_limits()).map(|limits| limits.total_memory);
    let total = groups.chain([system.total_memory()]).filter(|&bytes| bytes > 0).min();
    total.unwrap_or(IF_UNKNOWN) / 5 * 4
}
