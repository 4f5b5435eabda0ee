//! Holds the work on small instances to a stored baseline. It is counted, not timed, so it is the same
//! on any machine, under any load and in any profile.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use itertools::{Itertools, iproduct};

use crate::case::{Case, Objective};
use crate::common::Outcome;

const BASELINE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/peers/operations.tsv");

/// Work is counted in lumps of about a thousand, so a small count may move by two of them.
fn allowance(baseline: u64) -> u64 {
    baseline + baseline / 20 + 2048
}

/// The name of a run, and its count.
fn count(binary: &Path, case: &Case, engine: &str) -> Outcome<(String, u64)> {
    let model = case.locate(&[])?.ok_or("only generated models are counted")?;
    let mut command = Command::new(binary);
    let output =
        command.arg(model).args(case.arguments()).args(["--stats", "--threads", "1", "--engine", engine]).output()?;
    let report: serde_json::Value = serde_json::from_slice(&output.stdout)?;
    let operations = report["results"][0]["stats"]["operations"].as_u64();
    Ok((format!("{} ({engine})", case.title()), operations.ok_or_else(|| format!("{}: {report}", case.title()))?))
}

/// With `record`, the counts become the baseline.
pub fn compare(binary: &Path, symbolic: &[Case], explicit: &[Case], record: bool) -> Outcome {
    let on_bdds =
        iproduct!(symbolic, Objective::ALL).map(|(case, own)| count(binary, &case.with_objective(own), "symbolic"));
    let counts: Vec<_> = on_bdds.chain(explicit.iter().map(|case| count(binary, case, "explicit"))).try_collect()?;
    if record {
        let lines = counts.iter().map(|(name, operations)| format!("{name}\t{operations}\n"));
        return Ok(std::fs::write(BASELINE, lines.collect::<String>())?);
    }
    let stored = std::fs::read_to_string(BASELINE)?;
    let baseline: BTreeMap<_, _> = stored.lines().filter_map(|line| line.split_once('\t')).collect();
    let mut slower = 0;
    for (name, operations) in &counts {
        let before: u64 = baseline.get(name.as_str()).ok_or_else(|| format!("no baseline for {name}"))?.parse()?;
        let is_slower = *operations > allowance(before);
        slower += usize::from(is_slower);
        println!("{name:50} {before:>9} {operations:>9}{}", if is_slower { "  slower" } else { "" });
    }
    if slower > 0 {
        return Err(format!("{slower} runs take more operations than before; if that is intended, add --record").into());
    }
    Ok(())
}
