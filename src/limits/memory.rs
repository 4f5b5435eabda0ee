//! How much memory the process has, and may have.

use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

pub fn resident_bytes() -> u64 {
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64)
}

/// What `ulimit -v` or `ulimit -d` allows, if either is set.
#[cfg(unix)]
pub fn address_space_limit() -> Option<u64> {
    use rustix::process::{Resource, getrlimit};
    [Resource::As, Resource::Data].into_iter().filter_map(|resource| getrlimit(resource).current).min()
}

#[cfg(not(unix))]
pub fn address_space_limit() -> Option<u64> {
    None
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
