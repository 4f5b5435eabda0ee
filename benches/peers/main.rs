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
    /// Put each table that is complete into docs/performance.md
    #[arg(long)]
    write: bool,
    /// The build of mdpcheck to measure
    #[arg(long, default_value = env!("CARGO_BIN_EXE_mdpcheck"))]
    binary: PathBuf,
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
    /// The position of the fastest peer. If none answers, that of the one that held out longest.
    peer: usize,
}

impl Row {
    /// No peer runs for much longer than the fastest before it.
    fn measure(case: &Case, model: &Path, tools: &[Tool], args: &Args) -> Outcome<Self> {
        let mut runs: Vec<Measurement> = Vec::new();
        for tool in tools {
            let fastest = runs.iter().skip(1).filter_map(Measurement::time_to_answer).reduce(f64::min);
            let limit = fastest.map_or(args.timeout, |seconds| args.timeout.min(seconds as u32 + START_UP));
            runs.push(tool.measure(case, model, limit, &args.binary)?);
        }
        if !runs[0].answered {
            runs[0].seconds = args.timeout.into();
        }
        let merit =
            |run: &Measurement| run.time_to_answer().map_or(run.seconds, |seconds| f64::from(u32::MAX) - seconds);
        let peer = 1 + runs[1..].iter().map(merit).position_max_by(f64::total_cmp).ok_or("no peer")?;
        Ok(Self { name: case.title(), runs, peer })
    }

    /// Of the peers, only the one that the ratio is about.
    fn cells(&self, tools: &[Tool]) -> Vec<String> {
        let cell = |&Measurement { seconds, mebibytes, answered }: &Measurement| match answered {
            true => format!("{seconds:.*} s, {mebibytes} MiB", if seconds < 1.0 { 3 } else { 1 }),
            false => format!("none in {seconds:.0} s"),
        };
        let peer = &self.runs[self.peer];
        let name = if peer.answered { tools[self.peer].name() } else { "" };
        vec![self.name.clone(), cell(&self.runs[0]), cell(peer), name.to_owned(), format!("{:.0}×", self.ratio())]
    }

    fn ratio(&self) -> f64 {
        self.runs[self.peer].seconds / self.runs[0].seconds
    }
}

/// `None` if there are no rows.
fn section(tools: &[Tool], rows: &[Row]) -> Option<String> {
    let worst = rows.iter().map(Row::ratio).reduce(f64::min)?;
    let mean = (rows.iter().map(|row| row.ratio().ln()).sum::<f64>() / rows.len() as f64).exp();
    let cells = rows.iter().map(|row| row.cells(tools)).collect_vec();
    let table = table(&["Model", "mdpcheck", "Fastest peer", "Which", "Ratio"], &cells);
    Some(format!("{table}\nThe geometric mean is {mean:.0}×, and the worst case {worst:.1}×.\n\n"))
}

/// Replaces what stands under a heading of the manual's page.
fn write_into_manual(heading: &str, section: &str) -> Outcome {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/performance.md");
    let page = std::fs::read_to_string(path)?;
    let (before, rest) = page.split_once(heading).ok_or_else(|| format!("the page lacks {heading}"))?;
    let after = rest.find("\n#").map_or("", |end| &rest[end + 1..]);
    Ok(std::fs::write(path, [before, heading, section, after].concat())?)
}

fn main() -> Outcome {
    let args = Args::parse();
    if args.operations {
        return operations::compare(&args.binary, &named(COUNTED_ON_BDDS), &named(COUNTED_BY_STATES), args.record);
    }
    let tools = Tool::ALL.into_iter().filter(|tool| tool.is_installed()).collect_vec();
    if tools.len() == 1 {
        eprintln!("skipped, as no peer is installed: `pip install stormpy`, or put `prism` on the PATH");
        return Ok(());
    }
    let files: Vec<_> = args.folder.iter().flat_map(walkdir::WalkDir::new).try_collect()?;
    let mut rows = Vec::new();
    let mut text = String::new();
    for (title, cases) in groups() {
        let first = rows.len();
        for case in cases.iter().filter(|case| case.name.contains(&args.only) || title.contains(&args.only)) {
            let Some(model) = case.locate(&files)? else {
                eprintln!("{}: not in the folder", case.name);
                continue;
            };
            let row = Row::measure(case, &model, &tools, &args)?;
            eprintln!("{}", row.cells(&tools).join("\t"));
            rows.push(row);
        }
        let Some(section) = section(&tools, &rows[first..]) else { continue };
        let heading = format!("### {title}\n\n");
        if args.write && rows.len() - first == cases.len() {
            write_into_manual(&heading, &section)?;
        }
        text += &(heading + &section);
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
