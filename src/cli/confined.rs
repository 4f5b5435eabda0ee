//! Runs where address space is limited, as under `ulimit -v`. A refused allocation aborts a Rust program, so the work is done in a child
//! process, and this one reports how that ended.

use std::io::Write;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, Stdio};

use rustix::process::{Resource, Rlimit, Signal, setrlimit};

use crate::diagnostic::Problem;
use crate::limits::{LIBRARY_STACK_VARIABLE, address_space_limit, out_of_address_space};

const IS_CHILD: &str = "MDPCHECK_CONFINED";

/// glibc reserves 64 MiB for each thread's own heap. Only the environment of a new process can change how many there are.
const ADDRESS_SPACE_PER_HEAP: u64 = 1 << 30;

/// How the child that `again` starts has ended, or `None` if this process is to do the work itself.
pub fn delegate(again: Option<Command>, json: bool) -> Option<Result<u8, Problem>> {
    let limit = address_space_limit()?;
    if std::env::var_os(IS_CHILD).is_some() {
        #[cfg(target_os = "linux")]
        let _ = rustix::process::set_parent_process_death_signal(Some(Signal::KILL));
        return None;
    }
    let mut command = again?;
    command.envs([(IS_CHILD, "1"), (LIBRARY_STACK_VARIABLE, "262144"), ("RUST_BACKTRACE", "0")]);
    command.env("MALLOC_ARENA_MAX", (limit / ADDRESS_SPACE_PER_HEAP).clamp(1, 64).to_string());
    let _ = setrlimit(Resource::Core, Rlimit { current: Some(0), maximum: Some(0) });
    // An abort prints a line of its own, and `--json` promises silence.
    let Ok(child) = command.stderr(if json { Stdio::piped() } else { Stdio::inherit() }).spawn() else {
        let _ = command.stderr(Stdio::inherit()).exec();
        return None;
    };
    let Ok(ended) = child.wait_with_output() else { return Some(Ok(super::exit_code(crate::Status::InternalError))) };
    if ended.status.signal() == Some(Signal::ABORT.as_raw()) {
        return Some(Err(out_of_address_space(limit, "allocating memory")));
    }
    let _ = std::io::stderr().write_all(&ended.stderr);
    // A shell reports a signal in the same way.
    let code = ended.status.code().unwrap_or_else(|| 128 + ended.status.signal().unwrap_or_default());
    Some(Ok(code as u8))
}
