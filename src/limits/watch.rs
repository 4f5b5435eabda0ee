//! Holds work to its time and memory limits from outside, so that even a phase that never
//! reaches a checkpoint ends promptly.

use std::rc::Rc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::refusal::{STACK_BYTES, is_refused_thread, out_of_address_space, refused_threads, spawn, thread_refusal};
use super::{
    Pacer, Phase, Stop, address_space_limit, default_memory_limit, metered, out_of_time, resident_bytes, stop,
};
use crate::diagnostic::{Code, Problem};

const POLL: Duration = Duration::from_millis(5);
/// How long stopped work gets to give its memory back.
const GRACE: Duration = Duration::from_millis(100);

/// The resident memory that fits in an address space. Tables are reserved ahead of use and doubled when full.
fn usable(address_space: u64) -> u64 {
    address_space.saturating_sub(3 * STACK_BYTES as u64) / 3
}

#[derive(Clone, Copy, Debug)]
pub struct Budget {
    pub started: Instant,
    pub time: Option<Duration>,
    pub memory: u64,
}

impl Budget {
    pub fn starting_now(time: Option<Duration>, memory: Option<u64>) -> Self {
        let addressable = address_space_limit().map_or(u64::MAX, usable);
        Self { started: Instant::now(), time, memory: memory.unwrap_or_else(default_memory_limit).min(addressable) }
    }

    fn out_of_time(&self, phase: Phase) -> Option<Problem> {
        let limit = self.time.filter(|&limit| self.started.elapsed() >= limit)?;
        Some(out_of_time(limit, phase.activity()).help("raise --timeout, or try smaller constants"))
    }

    fn out_of_memory(&self, phase: Phase) -> Problem {
        if let Some(limit) = address_space_limit().filter(|&limit| usable(limit) <= self.memory) {
            return out_of_address_space(limit, phase.activity());
        }
        let message = format!("the memory limit of {} MiB ran out while {}", self.memory >> 20, phase.activity());
        Problem::new(Code::OutOfMemory, message).help("raise --max-memory, or try smaller constants")
    }
}

/// What supervised threads and their supervisor tell each other.
#[derive(Debug)]
pub struct Watch {
    pub budget: Budget,
    stopped: AtomicBool,
    phase: AtomicUsize,
    resident: AtomicU64,
    peak_resident: AtomicU64,
    advice: Mutex<Option<String>>,
}

impl Watch {
    pub fn is_stopped(&self) -> bool {
        self.stopped.load(Relaxed)
    }

    /// Notes the phase, if no thread has got further.
    pub fn reach(&self, phase: Phase) {
        self.phase.fetch_max(phase as usize, Relaxed);
    }

    pub fn resident(&self) -> u64 {
        self.resident.load(Relaxed)
    }

    pub fn peak_resident(&self) -> u64 {
        self.peak_resident.load(Relaxed)
    }

    pub fn advise(&self, advice: String) {
        *self.advice.lock().unwrap_or_else(PoisonError::into_inner) = Some(advice);
    }

    fn phase(&self) -> Phase {
        Phase::ALL[self.phase.load(Relaxed)]
    }
}

impl Pacer for Arc<Watch> {
    fn checkpoint(&self, _work: u64, phase: Phase) {
        self.reach(phase);
        if self.is_stopped() {
            stop(Stop::Cancelled);
        }
    }

    fn memory_allowance(&self) -> u64 {
        self.budget.memory
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub elapsed: Duration,
    pub phase: Phase,
    pub resident: u64,
}

/// Runs `work` on another thread, and gives up on it when the budget is spent.
pub fn supervise<T: Send + 'static>(
    budget: Budget,
    on_progress: &dyn Fn(Progress),
    work: impl FnOnce(Arc<Watch>) -> T + Send + 'static,
) -> Result<T, Problem> {
    if let Some(problem) = budget.out_of_time(Phase::Reading) {
        return Err(problem);
    }
    let watch = Arc::new(Watch {
        budget,
        stopped: false.into(),
        phase: 0.into(),
        resident: 0.into(),
        peak_resident: 0.into(),
        advice: None.into(),
    });
    let (sender, receiver) = mpsc::channel();
    let shared = watch.clone();
    let refused_before = refused_threads();
    if budget.memory == 0 {
        return Err(budget.out_of_memory(Phase::Reading));
    }
    spawn(move || drop(sender.send(metered(Rc::new(shared.clone()), || work(shared)))));
    // Work that has gone on without a thread can still run out of memory, but not with little in use.
    let lacked_thread = || refused_threads() > refused_before && watch.peak_resident() < budget.memory / 2;
    let problem = loop {
        match receiver.recv_timeout(POLL) {
            Ok(Ok(result)) => return Ok(result),
            Ok(Err(Stop::Panicked(cause))) if is_refused_thread(&cause) => {
                break thread_refusal(watch.phase().activity());
            }
            Ok(Err(Stop::Panicked(cause))) => {
                break Problem::new(Code::Internal, format!("internal error: {cause}"))
                    .help("this is a bug in mdpcheck");
            }
            Ok(Err(_)) | Err(RecvTimeoutError::Disconnected) if lacked_thread() => {
                break thread_refusal(watch.phase().activity());
            }
            Ok(Err(_)) | Err(RecvTimeoutError::Disconnected) => break budget.out_of_memory(watch.phase()),
            Err(RecvTimeoutError::Timeout) => {}
        }
        let (phase, resident) = (watch.phase(), resident_bytes());
        watch.resident.store(resident, Relaxed);
        watch.peak_resident.fetch_max(resident, Relaxed);
        if let Some(problem) =
            budget.out_of_time(phase).or_else(|| (resident > budget.memory).then(|| budget.out_of_memory(phase)))
        {
            break problem;
        }
        on_progress(Progress { elapsed: budget.started.elapsed(), phase, resident });
    };
    watch.stopped.store(true, Relaxed);
    drop(receiver.recv_timeout(GRACE));
    let advice = watch.advice.lock().unwrap_or_else(PoisonError::into_inner).take();
    Err(match advice.filter(|_| watch.phase() == Phase::Exploring && problem.code != Code::Internal) {
        Some(advice) => problem.help(advice),
        None => problem,
    })
}
