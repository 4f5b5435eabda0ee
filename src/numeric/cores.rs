//! Shares a loop between two cores. Each item is worked out alone, so no result depends on who does it.

use rayon_core::{ThreadPool, ThreadPoolBuilder};

use crate::limits::{current_core, has_spare_core, leave_cores, spend};

/// A loop of fewer units of work, about 50 µs, is over before a second core has joined in.
const LEAST_SHARED_WORK: u64 = 2_000;
/// About the most work between two checkpoints, which only the calling thread can reach.
const BATCH: u64 = 1 << 19;

pub struct Cores {
    /// `None` if the calling thread does all the work.
    pool: Option<ThreadPool>,
}

impl Cores {
    /// For loops of so many units of work each.
    pub fn for_loops_of(work: u64) -> Self {
        let is_worthwhile = work >= LEAST_SHARED_WORK && has_spare_core();
        let pool = is_worthwhile.then(|| ThreadPoolBuilder::new().num_threads(2).build().ok()).flatten();
        if let Some(pool) = &pool {
            pool.install(|| {
                let (first, taken) = (pool.current_thread_index(), Vec::from_iter(current_core()));
                pool.broadcast(|thread| (Some(thread.index()) != first).then(|| leave_cores(&taken)));
            });
        }
        Self { pool }
    }

    /// Runs a loop that counts as so much work. If that is enough, its calls of [`for_each_chunk`] are shared.
    pub fn once(&self, work: u64, run: impl FnOnce() + Send) {
        match &self.pool {
            Some(pool) if work >= 2 * LEAST_SHARED_WORK => pool.install(run),
            _ => run(),
        }
        spend(work);
    }

    /// Takes so many steps, each of which counts as so much work. Their calls of [`for_each_chunk`] are shared.
    pub fn repeat(&self, mut count: u64, work: u64, mut step: impl FnMut() + Send) {
        while count > 0 {
            let batch = count.min(1 + BATCH / work);
            let mut steps = || (0..batch).for_each(|_| step());
            match &self.pool {
                Some(pool) => pool.install(steps),
                None => steps(),
            }
            spend(batch * work);
            count -= batch;
        }
    }
}

/// Visits each chunk of `length` items, with its number.
pub fn for_each_chunk<T: Send>(items: &mut [T], length: usize, visit: impl Fn(usize, &mut [T]) + Sync) {
    from_chunk(0, items, length, &visit);
}

fn from_chunk<T: Send>(first: usize, items: &mut [T], length: usize, visit: &(dyn Fn(usize, &mut [T]) + Sync)) {
    let half = items.len().div_ceil(length) / 2;
    if half == 0 || rayon_core::current_thread_index().is_none() {
        return (first..).zip(items.chunks_mut(length)).for_each(|(number, chunk)| visit(number, chunk));
    }
    let (front, back) = items.split_at_mut(half * length);
    rayon_core::join(|| from_chunk(first, front, length, visit), || from_chunk(first + half, back, length, visit));
}
