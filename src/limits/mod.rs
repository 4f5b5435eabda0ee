//! What a run may use: the stated limits on input, and the means to stop work that goes on too long.

mod address_space;
mod cancel;
mod checkpoint;
mod cores;
mod deadline;
mod memory;
mod pace;
mod phase;
mod progress;
mod refusal;
mod watch;
mod work;

pub use address_space::{Reservation, address_space_limit, most_portfolios, most_workers};
pub use cancel::{Cancel, Stop, cancellable, is_cancelled, stop, stop_if_cancelled, unless_stopped_by};
pub use checkpoint::{enter, spend};
pub use cores::{Core, current_core, leave_cores};
pub use deadline::Deadline;
pub use memory::{allow_memory, footprint, memory_allowance, note_footprint, resident_bytes};
pub use pace::{Pacer, claim_the_cores, has_spare_core, paced, suspect};
pub use phase::{Phase, current_phase, phase_times, restart_phases};
pub use progress::{
    Extent, WorkerProgress, note_extent, note_states, note_step, restart_steps, take_extent, worker_progress,
};
pub use refusal::{is_refused_thread, spawn, spawn_assistant};
pub use watch::{Limits, MemoryLimit, Narrowing, Progress, Watch, supervise};
pub use work::{Meter, try_for, within_budget};
#[cfg(feature = "cli")]
pub use {address_space::LIBRARY_STACK_VARIABLE, deadline::out_of_time, refusal::out_of_address_space};

pub const MAX_FILE_BYTES: u64 = 256 << 20;
/// Brackets, or prefix operators, inside one another.
pub const MAX_NESTING: usize = 1_000;
/// Operations inside one another once formulas are expanded.
pub const MAX_DEPTH: usize = 10_000;
/// Bits in a state of the symbolic engine, whose recursions are this deep.
pub const MAX_STATE_BITS: usize = 50_000;
