//! How much memory may be reserved ahead of use, and how that is shared out.
//!
//! Stacks and the stores of BDD nodes are reserved whole and mostly never touched. That is free,
//! except under `ulimit -v` or `ulimit -d` and on a system that does not overcommit memory.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::memory::memory_allowance;

/// Enough for the deepest input within the limits.
pub(super) const STACK_BYTES: usize = if cfg!(debug_assertions) { 128 << 20 } else { 40 << 20 };
/// The threads of one run: one that reads and waits, its workers, and an assistant.
const MOST_THREADS: u64 = 9;
const FEWEST_THREADS: u64 = 3;
/// The BDD library starts a thread that we never use. Only this variable can make its stack smaller than 1 GiB.
pub const LIBRARY_STACK_VARIABLE: &str = "OXIDD_STACK_SIZE";

/// The bytes that the process may reserve, if there is a limit.
#[cfg(unix)]
pub fn address_space_limit() -> Option<u64> {
    use rustix::process::{Resource, getrlimit};
    static UNCOMMITTED: std::sync::LazyLock<Option<u64>> = std::sync::LazyLock::new(|| {
        let read = |path: &str| std::fs::read_to_string(path).ok();
        read("/proc/sys/vm/overcommit_memory").filter(|policy| policy.trim() == "2")?;
        uncommitted(&read("/proc/meminfo")?)
    });
    [Resource::As, Resource::Data]
        .into_iter()
        .filter_map(|resource| getrlimit(resource).current)
        .chain(*UNCOMMITTED)
        .min()
}

#[cfg(not(unix))]
pub fn address_space_limit() -> Option<u64> {
    None
}

/// What a Linux that does not overcommit can still promise, by its account of memory.
#[cfg(unix)]
fn uncommitted(account: &str) -> Option<u64> {
    let kibibytes = |key: &str| -> Option<u64> {
        account.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
    };
    Some(kibibytes("CommitLimit:")?.saturating_sub(kibibytes("Committed_AS:")?) << 10)
}

/// The stacks that one of a run's threads takes with it.
fn thread_bytes() -> u64 {
    let library = std::env::var(LIBRARY_STACK_VARIABLE).ok().and_then(|bytes| bytes.parse().ok());
    library.unwrap_or(1u64 << 30).saturating_add(STACK_BYTES as u64)
}

/// Stacks may take half of an address space.
fn threads_within(address_space: u64) -> u64 {
    (address_space / 2 / thread_bytes()).clamp(FEWEST_THREADS, MOST_THREADS)
}

/// How many workers one portfolio has room for.
pub fn most_workers() -> usize {
    address_space_limit().map_or(usize::MAX, |limit| threads_within(limit) as usize - 1)
}

/// How many portfolios have room side by side.
pub fn most_portfolios() -> usize {
    address_space_limit().map_or(usize::MAX, |limit| (limit / 4 / MOST_THREADS / thread_bytes()).max(1) as usize)
}

/// The resident memory that fits in an address space. Tables are reserved ahead of use and doubled when full.
pub(super) fn usable(address_space: u64) -> u64 {
    address_space.saturating_sub(threads_within(address_space) * STACK_BYTES as u64) / 3
}

/// The sum of all that live.
static RESERVED: AtomicU64 = AtomicU64::new(0);

/// Bytes that a table is about to reserve, counted against the others of the process until this is dropped.
pub struct Reservation(u64);

impl Reservation {
    /// A part of what the others have left of this thread's allowance. However many there are, they stay within it.
    pub fn fair_share() -> u64 {
        memory_allowance().saturating_sub(RESERVED.load(Relaxed)) / 6
    }

    /// `None` if the system would refuse so many bytes.
    pub fn new(bytes: u64) -> Option<Self> {
        let mut trial = Vec::<u8>::new();
        trial.try_reserve_exact(usize::try_from(bytes).ok()?).ok()?;
        std::hint::black_box(trial);
        RESERVED.fetch_add(bytes, Relaxed);
        Some(Self(bytes))
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        RESERVED.fetch_sub(self.0, Relaxed);
    }
}

#[cfg(all(test, unix))]
mod tests {
    #[test]
    fn a_system_that_does_not_overcommit_offers_what_it_has_not_promised() {
        let account = "MemTotal:  8000 kB\nCommitLimit:     4000 kB\nCommitted_AS:    1000 kB\n";
        assert_eq!(super::uncommitted(account), Some(3000 << 10));
        assert_eq!(super::uncommitted(&account.replace("1000", "5000")), Some(0));
    }
}
