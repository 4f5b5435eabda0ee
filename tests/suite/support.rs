//! Ways to run mdpcheck and to read what it says.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use fastrand::Rng;
use mdpcheck::{Algorithm, Check, Engine, Input, Model, State, StateValue};
use serde_json::Value;
use tempfile::TempDir;

pub const ENGINES: [Engine; 2] = [Engine::Symbolic, Engine::Explicit];
pub const ALGORITHMS: [Algorithm; 6] = [
    Algorithm::Auto,
    Algorithm::Classical,
    Algorithm::Improved,
    Algorithm::Dovetail,
    Algorithm::WinLose,
    Algorithm::ImprovedWinLose,
];

/// Seeded generators, each with its seed. `MDPCHECK_EFFORT=50` gives fifty times as many.
pub fn seeds(count: u64) -> impl Iterator<Item = (u64, Rng)> {
    let effort = std::env::var("MDPCHECK_EFFORT").map_or(1, |factor| factor.parse().expect("a number"));
    (0..count * effort).map(|seed| (seed, Rng::with_seed(seed)))
}

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn read(path: &str) -> String {
    std::fs::read_to_string(project(path)).expect(path)
}

pub fn check(model: &str) -> Check {
    Check::new(Input::text("model.prism", model))
}

pub fn load(model: &str, engine: Engine) -> Model {
    Model::loader(Input::text("model.prism", model)).engine(engine).load().expect("the model is sound")
}

pub fn valuation(state: &State) -> Vec<i64> {
    let number = |(_, value): (&str, StateValue)| match value {
        StateValue::Bool(truth) => truth.into(),
        StateValue::Int(number) => number,
    };
    state.values().map(number).collect()
}

pub fn json(check: &Check) -> Value {
    serde_json::from_str(&check.run().to_json()).expect("a report is JSON")
}

pub fn values(state: &Value) -> Vec<i64> {
    let number = |value: &Value| value.as_i64().or(value.as_bool().map(i64::from)).expect("an int or a bool");
    state.as_object().expect("a state").values().map(number).collect()
}

/// The winning states of the first question.
pub fn winners(check: Check) -> BTreeSet<Vec<i64>> {
    let report = json(&check.list(usize::MAX));
    let result = &report["results"][0];
    assert!(errors(&report).is_empty(), "{report}");
    let states = result["winning_states"].as_array().unwrap_or_else(|| panic!("no list in {report}"));
    assert_eq!(result["winning"], states.len().to_string());
    states.iter().map(values).collect()
}

fn with_severity<'a>(report: &'a Value, severity: &str) -> Vec<&'a str> {
    let all = report["diagnostics"].as_array().expect("diagnostics");
    all.iter().filter(|own| own["severity"] == severity).filter_map(|own| own["code"].as_str()).collect()
}

pub fn errors(report: &Value) -> Vec<&str> {
    with_severity(report, "error")
}

pub fn warnings(report: &Value) -> Vec<&str> {
    with_severity(report, "warning")
}

/// The `holds` of each result.
pub fn verdicts(report: &Value) -> Value {
    report["results"].as_array().expect("results").iter().map(|result| result["holds"].clone()).collect()
}

/// The binary, in a folder, with output that does not depend on the terminal.
pub fn command(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_mdpcheck"));
    command.current_dir(folder).env("NO_COLOR", "1").env_remove("CLICOLOR_FORCE").env_remove("COLUMNS");
    command
}

pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        Self {
            status: output.status.code().expect("no signal"),
            stdout: String::from_utf8(output.stdout).expect("UTF-8"),
            stderr: String::from_utf8(output.stderr).expect("UTF-8"),
        }
    }
}

impl Run {
    pub fn of(folder: &Path, args: &[&str]) -> Self {
        command(folder).args(args).output().expect("the binary runs").into()
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("no JSON: {}{}", self.stdout, self.stderr))
    }
}

/// A temporary folder with a file `model.prism`.
pub struct Desk(TempDir);

impl Desk {
    pub fn with_model(model: impl AsRef<[u8]>) -> Self {
        let desk = Self(TempDir::new().expect("a temporary folder"));
        desk.write("model.prism", model);
        desk
    }

    /// With a model of tests/data/faults.
    pub fn with_probe(name: &str) -> Self {
        Self::with_model(read(&format!("tests/data/faults/{name}.prism")))
    }

    /// Runs a script of `sh`, in which `$0` is the binary.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Run {
        let mut shell = Command::new("sh");
        shell.args(["-c", script, env!("CARGO_BIN_EXE_mdpcheck")]).current_dir(self.path());
        shell.output().expect("a shell").into()
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path().join(name), contents).expect(name);
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path().join(name)).expect(name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.path().join(name).exists()
    }

    pub fn run(&self, args: &[&str]) -> Run {
        Run::of(self.path(), &[&["model.prism"], args].concat())
    }

    pub fn json(&self, args: &[&str]) -> Value {
        self.run(&[args, &["--json"]].concat()).json()
    }
}

/// Splits a command line at spaces outside single quotes.
pub fn words(line: &str) -> Vec<&str> {
    let pieces = line.split('\'').enumerate();
    pieces
        .flat_map(|(index, piece)| if index % 2 == 1 { vec![piece] } else { piece.split_whitespace().collect() })
        .collect()
}
