//! Times mdpcheck beside Storm and PRISM, and writes a table and a plot. Or counts its operations.

mod case;
mod cases;
#[path = "../common/mod.rs"]
mod common;
mod operations;
mod shapes;
mod tools;

use std::path::{Path, PathBuf};

use clap::Parser;
use itertools::Itertools;

use case::Case;
use cases::{groups, named};
use common::{DotPlot, Outcome, output, table};
use tools::{Measurement, Tool};

/// Seconds that Python gets to start, on top of the time to beat.
const START_UP: u32 = 2;

/// Models that take a fraction of a second, whatever is asked.
const COUNTED_ON_BDDS: &[&str] =
    &["fifo", "token-ring", "epidemic", "relay", "gossip-ring", "toggle", "coarse-levels", "stake-ties", "heartbeat"];
const COUNTED_BY_STATES: &[&str] = &["coarse-levels", "heartbeat"];

#[derive(Parser)]
struct Args {
    /// A folder with the public models, in any layout; without it, only the generated ones run
    folder: Option<PathBuf>,
    /// Seconds for each run
    #[arg(long, default_value_t = 60)]
    timeout: u32,
    /// Only the models whose name, or whose table's title, contains this
    #[arg(long, default_value = "")]
    only: String,
    /// Time nothing, and compare the operations on small instances with the baseline
    #[arg(long)]
    operations: bool,
    /// Make those counts the baseline
    #[arg(long, requires = "operations")]
    record: bool,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

struct Row {
    name: String,
    /// One for each tool, ours first.
    runs: Vec<Measurement>,
    /// The fastest peer's time over ours. If none answers, the one that held out longest counts.
    ratio: f64,
}

impl Row {
    /// No peer runs for much longer than the fastest before it.
    fn measure(case: &Case, model: &Path, tools: &[Tool], timeout: u32) -> Outcome<Self> {
        let ours = tools[0].measure(case, model, timeout)?;
        let mut peers: Vec<Measurement> = Vec::new();
        let fastest = |peers: &[Measurement]| peers.iter().filter_map(Measurement::time_to_answer).reduce(f64::min);
        for peer in &tools[1..] {
            let limit = fastest(&peers).map_or(timeout, |seconds| timeout.min(seconds as u32 + START_UP));
            peers.push(peer.measure(case, model, limit)?);
        }
        let theirs = fastest(&peers).unwrap_or_else(|| peers.iter().map(|run| run.seconds).fold(0.0, f64::max));
        let ratio = theirs / ours.time_to_answer().unwrap_or(timeout.into());
        Ok(Self { name: case.title(), runs: [vec![ours], peers].concat(), ratio })
    }

    fn cells(&self) -> Vec<String> {
        let cell = |&Measurement { seconds, mebibytes, answered }: &Measurement| match answered {
            true => format!("{seconds:.*} s, {mebibytes} MiB", if seconds < 1.0 { 3 } else { 1 }),
            false => format!("none in {seconds:.1} s"),
        };
        let runs = self.runs.iter().map(cell);
        std::iter::once(self.name.clone()).chain(runs).chain([format!("{:.0}×", self.ratio)]).collect()
    }
}

fn section(title: &str, tools: &[Tool], rows: &[Row]) -> String {
    let Some(worst) = rows.iter().map(|row| row.ratio).reduce(f64::min) else { return String::new() };
    let mean = (rows.iter().map(|row| row.ratio.ln()).sum::<f64>() / rows.len() as f64).exp();
    let header = ["Model"].into_iter().chain(tools.iter().map(|tool| tool.name())).chain(["Ratio"]).collect_vec();
    let table = table(&header, &rows.iter().map(Row::cells).collect_vec());
    format!("### {title}\n\n{table}\nThe geometric mean is {mean:.0}×, and the worst case {worst:.1}×.\n\n")
}

fn main() -> Outcome {
    let args = Args::parse();
    if args.operations {
        return operations::compare(&named(COUNTED_ON_BDDS), &named(COUNTED_BY_STATES), args.record);
    }
    let tools = Tool::ALL.into_iter().filter(|tool| tool.is_installed()).collect_vec();
    if tools.len() == 1 {
        eprintln!("skipped, as no peer is installed: `pip install stormpy`, or put `prism` on the PATH");
        return Ok(());
    }
    let files: Vec<_> = args.folder.into_iter().flat_map(walkdir::WalkDir::new).try_collect()?;
    let mut rows = Vec::new();
    let mut text = String::new();
    for (title, cases) in groups() {
        let first = rows.len();
        for case in cases.iter().filter(|case| case.name.contains(&args.only) || title.contains(&args.only)) {
            let Some(model) = case.locate(&files)? else {
                eprintln!("{}: not in the folder", case.name);
                continue;
            };
            let row = Row::measure(case, &model, &tools, args.timeout)?;
            eprintln!("{}", row.cells().join("\t"));
            rows.push(row);
        }
        text += &section(&title, &tools, &rows[first..]);
    }
    std::fs::write(output("peers.md"), &text)?;
    let times = |index: usize| rows.iter().map(|row| row.runs[index].time_to_answer()).collect();
    DotPlot {
        axis: &format!("seconds (no mark: slower than a peer before it, or than {} s)", args.timeout),
        cases: &rows.iter().map(|row| row.name.clone()).collect_vec(),
        series: &tools.iter().enumerate().map(|(index, tool)| (tool.name(), times(index))).collect_vec(),
    }
    .write(&output("peers.svg"))?;
    println!("{text}\nwrote {} and peers.svg beside it", output("peers.md").display());
    Ok(())
}
