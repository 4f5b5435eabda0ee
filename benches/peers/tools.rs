//! Runs one tool on one case, as a whole process.

use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

use crate::case::{Case, Objective, Question};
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
    /// If not, the rest says how long the tool held out.
    pub answered: bool,
}

impl Measurement {
    pub fn time_to_answer(&self) -> Option<f64> {
        self.answered.then_some(self.seconds)
    }
}

impl Tool {
    pub const ALL: [Self; 4] = [Self::Mdpcheck, Self::StormSymbolic, Self::StormSparse, Self::Prism];

    pub fn name(self) -> &'static str {
        ["mdpcheck", "Storm sparse", "Storm symbolic", "PRISM"][self as usize]
    }

    pub fn is_installed(self) -> bool {
        let (program, args): (_, &[&str]) = match self {
            Self::Mdpcheck => return true,
            Self::StormSparse | Self::StormSymbolic => ("python3", &["-c", "import stormpy"]),
            Self::Prism => ("prism", &["-version"]),
        };
        Command::new(program).args(args).output().is_ok_and(|output| output.status.success())
    }

    fn command(self, case: &Case, model: &Path, timeout: u32, binary: &Path) -> Command {
        let mut command = Command::new("timeout");
        command.arg(timeout.to_string());
        let constants = ["-const", case.constants].into_iter().filter(|_| !case.constants.is_empty());
        match (self, case.question) {
            (Self::Mdpcheck, _) => command.arg(binary).arg(model).args(case.arguments()),
            (Self::StormSparse | Self::StormSymbolic, question) => {
                let is_sparse = self == Self::StormSparse;
                let (kind, property) = match question {
                    Question::Qualitative { objective: Objective::Buchi, goal, .. } if !is_sparse => {
                        ("qualitative", format!("Pmax>=1 [ F ({goal}) ]"))
                    }
                    Question::Qualitative { objective, goal, .. } => ("qualitative", objective.for_storm(goal)),
                    Question::Number { query, .. } => ("number", query.to_owned()),
                };
                command.args([
                    "python3",
                    "-c",
                    include_str!("storm.py"),
                    if is_sparse { "sparse" } else { "symbolic" },
                ]);
                command.arg(model).args([case.constants, kind, &property])
            }
            (Self::Prism, Question::Number { query, .. }) => {
                command.arg("prism").arg(model).args(["-cuddmaxmem", "8g", "-pf", query]).args(constants)
            }
            (Self::Prism, Question::Qualitative { objective, goal, .. }) => {
                command.arg("prism").arg(model).args([
                    "-mtbdd",
                    "-cuddmaxmem",
                    "8g",
                    "-pf",
                    &objective.for_prism(goal),
                ]);
                command.args(constants)
            }
        };
        command
    }

    pub fn measure(self, case: &Case, model: &Path, timeout: u32, binary: &Path) -> Outcome<Measurement> {
        let (started, mut output) = (Instant::now(), String::new());
        let mut child =
            self.command(case, model, timeout, binary).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
        child.stdout.take().ok_or("no pipe")?.read_to_string(&mut output)?;
        let usage = child.wait4()?;
        let elapsed = started.elapsed().as_secs_f64();
        let seconds = match (self, usage.status.code()) {
            (Self::Mdpcheck, Some(status @ (0 | 1))) if is_right(case.question, status, &output) => Some(elapsed),
            (Self::Mdpcheck, Some(0..=2 | 4)) => return Err(format!("wrong on {}: {output}", case.name).into()),
            (Self::Mdpcheck, _) => None,
            (Self::Prism, _) => output.contains("\nResult: ").then_some(elapsed),
            _ => output.lines().find_map(|line| line.strip_prefix("seconds ")?.parse().ok()),
        };
        let mebibytes = usage.rusage.maxrss >> 20;
        Ok(Measurement { seconds: seconds.unwrap_or(elapsed), mebibytes, answered: seconds.is_some() })
    }
}

/// Bounds must hold the value, which is itself rounded, and be as narrow as they are by default.
fn is_right(question: Question, status: i32, output: &str) -> bool {
    let bounds = || {
        let report: serde_json::Value = serde_json::from_str(output).ok()?;
        let bounds = &report["results"][0]["bounds"];
        bounds[0].as_f64().zip(bounds[1].as_f64())
    };
    match question {
        Question::Qualitative { holds, .. } => holds.is_none_or(|holds| holds == (status == 0)),
        Question::Number { value, .. } => bounds().is_some_and(|(low, high)| {
            (low.next_down()..=high.next_up()).contains(&value) && high - low <= 1e-6 * high
        }),
    }
}
