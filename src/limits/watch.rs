//! Holds work to its time and memory limits from outside, so that even a phase that never
//! reaches a checkpoint ends promptly.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::address_space::{address_space_limit, usable};
use super::cancel::{Cancel, Stop, cancellable};
use super::deadline::out_of_time;
use super::memory::{default_memory_limit, resident_bytes};
use super::phase::Phase;
use super::progress::Extent;
use super::refusal::{is_refused_thread, out_of_address_space, refused_threads, spawn, thread_refusal};
use crate::diagnostic::{Code, Problem};

const POLL: Duration = Duration::from_millis(5);
/// How long stopped work gets to give its memory back.
const GRACE: Duration = Duration::from_millis(100);

/// In bytes.
#[derive(Clone, Copy, Debug)]
pub struct MemoryLimit {
    /// On the tables of one model's engines. At most `process`.
    pub tables: u64,
    /// On the resident memory of the whole process.
    pub process: u64,
}

impl MemoryLimit {
    pub fn of_process(bytes: Option<u64>) -> Self {
        let addressable = address_space_limit().map_or(u64::MAX, usable);
        let process = bytes.unwrap_or_else(default_memory_limit).min(addressable);
        Self { tables: process, process }
    }

    /// Leaves the process all that the machine can spare, so that what else it holds does not count.
    pub fn of_tables(bytes: Option<u64>) -> Self {
        let Self { process, .. } = Self::of_process(None);
        Self { tables: bytes.unwrap_or(process).min(process), process }
    }
}

/// The limits of one call.
#[derive(Clone, Debug)]
pub struct Limits {
    pub started: Instant,
    pub time: Option<Duration>,
    pub memory: MemoryLimit,
    pub cancel: Cancel,
}

impl Limits {
    /// Why the call must end now, if the clock or the caller says so.
    fn expiry(&self, activity: &str) -> Option<Problem> {
        if self.cancel.is_cancelled() {
            return Some(Problem::new(Code::Cancelled, format!("the call was cancelled while {activity}")));
        }
        let limit = self.time.filter(|&limit| self.started.elapsed() >= limit)?;
        Some(out_of_time(limit, activity).help("raise --timeout, or try smaller constants"))
    }
}

fn out_of_memory(limit: u64, activity: &str) -> Problem {
    if let Some(address_space) = address_space_limit().filter(|&address_space| usable(address_space) <= limit) {
        return out_of_address_space(address_space, activity);
    }
    let message = format!("the memory limit of {} MiB ran out while {activity}", limit >> 20);
    Problem::new(Code::OutOfMemory, message).help("raise --max-memory, or try smaller constants")
}

/// What supervised threads and their supervisor tell each other.
#[derive(Debug, Default)]
pub struct Watch {
    stopped: Cancel,
    phase: AtomicUsize,
    resident: AtomicU64,
    peak_resident: AtomicU64,
    question: Mutex<Option<String>>,
    advice: Mutex<Option<String>>,
    narrowing: Mutex<Option<Narrowing>>,
    extent: Mutex<Option<(Phase, Extent)>>,
}

impl Watch {
    pub fn is_stopped(&self) -> bool {
        self.stopped.is_cancelled()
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

    pub fn note_narrowing(&self, narrowing: Narrowing) {
        *self.narrowing.lock().unwrap_or_else(PoisonError::into_inner) = Some(narrowing);
    }

    /// Notes how far a thread has come in a phase. While several explore, the one that has found most counts.
    pub fn note_extent(&self, phase: Phase, extent: Extent) {
        let mut known = self.extent.lock().unwrap_or_else(PoisonError::into_inner);
        let is_behind = |&(own_phase, own): &(Phase, Extent)| match (own, extent) {
            (Extent::States(most), Extent::States(found)) if own_phase == phase => found < most,
            _ => phase < own_phase,
        };
        if !known.as_ref().is_some_and(is_behind) {
            *known = Some((phase, extent));
        }
    }

    /// Notes the property that is being checked, if one is.
    pub fn note_question(&self, question: Option<String>) {
        *self.question.lock().unwrap_or_else(PoisonError::into_inner) = question;
    }

    fn activity(&self) -> String {
        // A worker that has lost may still note an earlier property, but only the winner works on numbers.
        let question = match &*self.narrowing.lock().unwrap_or_else(PoisonError::into_inner) {
            Some(narrowing) => narrowing.question.clone(),
            None => self.question.lock().unwrap_or_else(PoisonError::into_inner).clone(),
        };
        question
            .as_ref()
            .map_or_else(|| self.phase().activity().to_owned(), |question| format!("checking `{question}`"))
    }

    fn phase(&self) -> Phase {
        Phase::ALL[self.phase.load(Relaxed)]
    }
}

/// The work on a number, in words.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command shows progress"))]
pub struct Narrowing {
    pub since: Instant,
    /// The text of the property, if the question is one.
    pub question: Option<String>,
    /// What the graph has answered.
    pub answer: String,
    pub bounds: Option<String>,
}

#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command shows progress"))]
pub struct Progress {
    pub elapsed: Duration,
    pub phase: Phase,
    pub resident: u64,
    pub narrowing: Option<Narrowing>,
    /// How far the phase has come.
    pub extent: Option<Extent>,
}

/// Runs `work` on another thread, and gives up on it when it reaches a limit.
pub fn supervise<T: Send + 'static>(
    limits: &Limits,
    on_progress: &dyn Fn(Progress),
    work: impl FnOnce(Arc<Watch>) -> T + Send + 'static,
) -> Result<T, Problem> {
    if let Some(problem) = limits.expiry(Phase::Reading.activity()) {
        return Err(problem);
    }
    let MemoryLimit { tables, process } = limits.memory;
    if tables == 0 {
        return Err(out_of_memory(tables, Phase::Reading.activity()));
    }
    let watch = Arc::new(Watch::default());
    let (sender, receiver) = mpsc::channel();
    let shared = watch.clone();
    let refused_before = refused_threads();
    spawn(move || drop(sender.send(cancellable(&shared.stopped, || work(shared.clone())))));
    // Work that has gone on without a thread can still run out of memory, but not with little in use.
    let lacked_thread = || refused_threads() > refused_before && watch.peak_resident() < tables / 2;
    let problem = loop {
        match receiver.recv_timeout(POLL) {
            Ok(Ok(result)) => return Ok(result),
            Ok(Err(Stop::Panicked(cause))) if is_refused_thread(&cause) => {
                break thread_refusal(&watch.activity());
            }
            Ok(Err(Stop::Panicked(cause))) => {
                break Problem::new(Code::Internal, format!("internal error: {cause}"))
                    .help("this is a bug in mdpcheck");
            }
            Ok(Err(_)) | Err(RecvTimeoutError::Disconnected) if lacked_thread() => {
                break thread_refusal(&watch.activity());
            }
            Ok(Err(_)) | Err(RecvTimeoutError::Disconnected) => break out_of_memory(tables, &watch.activity()),
            Err(RecvTimeoutError::Timeout) => {}
        }
        let (phase, activity) = (watch.phase(), watch.activity());
        let resident = resident_bytes();
        watch.resident.store(resident, Relaxed);
        watch.peak_resident.fetch_max(resident, Relaxed);
        if let Some(problem) =
            limits.expiry(&activity).or_else(|| (resident > process).then(|| out_of_memory(process, &activity)))
        {
            break problem;
        }
        let narrowing = watch.narrowing.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let extent = *watch.extent.lock().unwrap_or_else(PoisonError::into_inner);
        let extent = extent.filter(|&(noted_in, _)| noted_in == phase).map(|(_, extent)| extent);
        on_progress(Progress { elapsed: limits.started.elapsed(), phase, resident, narrowing, extent });
    };
    watch.stopped.cancel();
    drop(receiver.recv_timeout(GRACE));
    let advice = watch.advice.lock().unwrap_or_else(PoisonError::into_inner).take();
    Err(
        match advice
            .filter(|_| watch.phase() == Phase::Exploring && ![Code::Internal, Code::Cancelled].contains(&problem.code))
        {
            Some(advice) => problem.help(advice),
            None => problem,
        },
    )
}
