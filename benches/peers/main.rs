//! Times mdpcheck beside Storm and PRISM, and writes a table and a plot.

mod cases;
#[path = "../common/mod.rs"]
mod common;
mod tools;

use std::path::{Path, PathBuf};

use clap::Parser;
use itertools::Itertools;

use cases::{CASES, Case};
use common::{DotPlot, Outcome, output, table};
use tools::{Measurement, Tool};

#[derive(Parser)]
struct Args {
    /// A folder with the Quantitative Verification Benchmark Set (qcomp.org), in any layout
    folder: Option<PathBuf>,
    /// Seconds for each run
    #[arg(long, default_value_t = 60)]
    timeout: u32,
    /// Only the models whose name contains this
    #[arg(long, default_value = "")]
    only: String,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

struct Row {
    name: String,
    /// One for each tool, ours first.
    runs: Vec<Option<Measurement>>,
    /// The fastest peer's time over ours. No answer counts as the time limit.
    ratio: f64,
}

impl Row {
    fn measure(case: &Case, model: &Path, tools: &[Tool], timeout: u32) -> Outcome<Self> {
        let runs: Vec<_> = tools.iter().map(|tool| tool.measure(case, model, timeout)).try_collect()?;
        let seconds = |run: &Option<Measurement>| run.map_or(timeout.into(), |run| run.seconds);
        let ratio = runs[1..].iter().map(seconds).fold(f64::INFINITY, f64::min) / seconds(&runs[0]);
        Ok(Self { name: model.file_stem().unwrap_or_default().display().to_string(), runs, ratio })
    }

    fn cells(&self) -> Vec<String> {
        let cell = |Measurement { seconds, mebibytes }| {
            format!("{seconds:.*} s, {mebibytes} MiB", if seconds < 1.0 { 3 } else { 1 })
        };
        let runs = self.runs.iter().map(|run| run.map_or("no answer".to_owned(), cell));
        std::iter::once(self.name.clone()).chain(runs).chain([format!("{:.0}×", self.ratio)]).collect()
    }
}

fn main() -> Outcome {
    let args = Args::parse();
    let Some(folder) = args.folder else {
        eprintln!("skipped: run `cargo bench --bench peers -- FOLDER`");
        return Ok(());
    };
    let tools = Tool::ALL.into_iter().filter(|tool| tool.is_installed()).collect_vec();
    if tools.len() == 1 {
        return Err("no peer is installed: `pip install stormpy`, or put `prism` on the PATH".into());
    }
    let files: Vec<_> = walkdir::WalkDir::new(folder).into_iter().try_collect()?;
    let mut rows = Vec::new();
    for case in CASES.iter().filter(|case| case.file.contains(&args.only)) {
        match files.iter().find(|file| file.file_name() == case.file) {
            Some(file) => {
                let row = Row::measure(case, file.path(), &tools, args.timeout)?;
                eprintln!("{}", row.cells().join("\t"));
                rows.push(row);
            }
            None => eprintln!("{}: not in the folder", case.file),
        }
    }
    let worst = rows.iter().map(|row| row.ratio).reduce(f64::min).ok_or("no model was found")?;
    let mean = (rows.iter().map(|row| row.ratio.ln()).sum::<f64>() / rows.len() as f64).exp();
    let header = ["Model"].into_iter().chain(tools.iter().map(|tool| tool.name())).chain(["Ratio"]).collect_vec();
    let text = table(&header, &rows.iter().map(Row::cells).collect_vec())
        + &format!("\nOver the fastest peer, the geometric mean is {mean:.0}× and the worst case {worst:.1}×.\n");
    std::fs::write(output("peers.md"), &text)?;
    let times = |index: usize| rows.iter().map(|row| row.runs[index].map(|run| run.seconds)).collect();
    DotPlot {
        axis: &format!("seconds (no mark: no answer in {} s)", args.timeout),
        cases: &rows.iter().map(|row| row.name.clone()).collect_vec(),
        series: &tools.iter().enumerate().map(|(index, tool)| (tool.name(), times(index))).collect_vec(),
    }
    .write(&output("peers.svg"))?;
    println!("{text}\nwrote {} and peers.svg beside it", output("peers.md").display());
    Ok(())
}
