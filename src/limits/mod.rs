//! What a run may use: the stated limits on input, and the means to stop work that goes on too long.

mod cores;
mod deadline;
mod headway;
mod memory;
mod meter;
mod refusal;
mod watch;

pub use cores::{Core, current_core, leave_cores};
pub use deadline::{Deadline, out_of_time};
pub use headway::{Headway, headway, note_states, note_step};
pub use memory::{address_space_limit, default_memory_limit, resident_bytes};
pub use meter::{
    Pacer, Phase, Stop, enter, has_spare_core, memory_allowance, metered, phase_times, spend, spent, stop, suspect,
    within_budget,
};
pub use refusal::{is_refused_thread, out_of_address_space, spawn, spawn_assistant};
pub use watch::{Budget, Progress, Watch, supervise};

pub const MAX_FILE_BYTES: u64 = 256 << 20;
/// Brackets, or prefix operators, inside one another.
pub const MAX_NESTING: usize = 1_000;
/// Operations inside one another once formulas are expanded.
pub const MAX_DEPTH: usize = 10_000;
/// Bits in a state of the symbolic engine, whose recursions are this deep.
pub const MAX_STATE_BITS: usize = 50_000;
