//! Runs one tool on one case, as a whole process.

use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

use crate::cases::Case;
use crate::common::Outcome;

#[derive(Clone, Copy, PartialEq)]
pub enum Tool {
    Mdpcheck,
    StormSparse,
    StormSymbolic,
    Prism,
}

#[derive(Clone, Copy)]
pub struct Measurement {
    pub seconds: f64,
    pub mebibytes: u64,
}

impl Tool {
    pub const ALL: [Self; 4] = [Self::Mdpcheck, Self::StormSymbolic, Self::StormSparse, Self::Prism];

    pub fn name(self) -> &'static str {
        ["mdpcheck", "Storm sparse", "Storm symbolic (reach only)", "PRISM"][self as usize]
    }

    pub fn is_installed(self) -> bool {
        let (program, args): (_, &[&str]) = match self {
            Self::Mdpcheck => return true,
            Self::StormSparse | Self::StormSymbolic => ("python3", &["-c", "import stormpy"]),
            Self::Prism => ("prism", &["-version"]),
        };
        Command::new(program).args(args).output().is_ok_and(|output| output.status.success())
    }

    fn command(self, case: &Case, model: &Path, timeout: u32) -> Command {
        let mut command = Command::new("timeout");
        command.arg(timeout.to_string());
        let constants = |flag: &'static str| [flag, case.constants].into_iter().filter(|_| !case.constants.is_empty());
        match self {
            Self::Mdpcheck => command
                .arg(env!("CARGO_BIN_EXE_mdpcheck"))
                .arg(model)
                .args(["--json", "--buchi", case.goal])
                .args(constants("--const")),
            Self::StormSparse | Self::StormSymbolic => command
                .args(["python3", "-c", include_str!("storm.py")])
                .arg(if self == Self::StormSparse { "sparse" } else { "symbolic" })
                .arg(model)
                .args([case.constants, case.goal]),
            Self::Prism => command
                .arg("prism")
                .arg(model)
                .args(["-mtbdd", "-cuddmaxmem", "8g", "-pf", &format!("!P<1 [ G F ({}) ]", case.goal)])
                .args(constants("-const")),
        };
        command
    }

    /// `None` if the tool gives no answer in time.
    pub fn measure(self, case: &Case, model: &Path, timeout: u32) -> Outcome<Option<Measurement>> {
        let (started, mut output) = (Instant::now(), String::new());
        let mut child = self.command(case, model, timeout).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
        child.stdout.take().ok_or("no pipe")?.read_to_string(&mut output)?;
        let usage = child.wait4()?;
        let elapsed = started.elapsed().as_secs_f64();
        let seconds = match (self, usage.status.code()) {
            (Self::Mdpcheck, Some(status @ (0 | 1))) if case.holds == (status == 0) => Some(elapsed),
            (Self::Mdpcheck, Some(0..=2 | 4)) => return Err(format!("wrong on {}: {output}", case.name).into()),
            (Self::Mdpcheck, _) => None,
            (Self::Prism, _) => output.contains("\nResult: ").then_some(elapsed),
            _ => output.lines().find_map(|line| line.strip_prefix("seconds ")?.parse().ok()),
        };
        Ok(seconds.map(|seconds| Measurement { seconds, mebibytes: usage.rusage.maxrss >> 20 }))
    }
}
