//! Redoes the four tables of Chatterjee, Henzinger, Joglekar and Shah (2013) on our BDDs.

#[path = "../common/mod.rs"]
mod common;
mod generators;

use clap::Parser;
use fastrand::Rng;
use itertools::Itertools;
use mdpcheck::{Algorithm, Check, Engine, Input, Question, SccAlgorithm};
use serde_json::Value;

use common::{DotPlot, Outcome, output, table};

#[derive(Parser)]
struct Args {
    /// Random models of each size
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    seeds: u32,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

/// Steps and seconds.
type Cost = (f64, f64);

struct Experiment<'a> {
    name: &'a str,
    generate: fn(usize, &mut Rng) -> String,
    algorithms: &'a [(&'a str, &'a dyn Fn(Check) -> Check)],
    /// For each size, the published mean of each algorithm.
    published: [(usize, &'a [Cost]); 3],
}

/// The cost of solving, and the answer.
fn measure(check: Check) -> Outcome<(Cost, Value)> {
    let mut report: Value = serde_json::from_str(&check.engine(Engine::Symbolic).stats(true).run().to_json())?;
    let stats = &report["results"][0]["stats"];
    let cost = stats["symbolic_steps"].as_f64().zip(stats["seconds"]["solve"].as_f64());
    let cost = cost.ok_or_else(|| format!("no answer: {report}"))?;
    report["results"][0]["stats"].take();
    Ok((cost, report))
}

impl Experiment<'_> {
    fn means(&self, size: usize, seeds: u32) -> Outcome<Vec<Cost>> {
        let mut means = vec![(0.0, 0.0); self.algorithms.len()];
        for seed in 0..seeds {
            eprintln!("{}: {size} states, seed {seed}", self.name);
            let model = Check::new(Input::text("random", &(self.generate)(size, &mut Rng::with_seed(seed.into()))));
            let runs: Vec<_> = self.algorithms.iter().map(|(_, ask)| measure(ask(model.clone()))).try_collect()?;
            if !runs.iter().map(|(_, answer)| answer).all_equal() {
                return Err("the algorithms disagree".into());
            }
            for (mean, ((steps, seconds), _)) in means.iter_mut().zip(runs) {
                *mean = (mean.0 + steps / f64::from(seeds), mean.1 + seconds / f64::from(seeds));
            }
        }
        Ok(means)
    }

    fn run(&self, seeds: u32) -> Outcome {
        let (mut cases, mut costs) = (Vec::new(), Vec::new());
        for (size, published) in self.published {
            cases.extend([format!("{size}, measured"), format!("{size}, published")]);
            costs.extend([self.means(size, seeds)?, published.to_vec()]);
        }
        let header = ["States"].into_iter().chain(self.algorithms.iter().map(|(name, _)| *name)).collect_vec();
        let print = |unit: &str, cell: fn(&Cost) -> String| {
            let row =
                |(case, costs): (&String, &Vec<Cost>)| [vec![case.clone()], costs.iter().map(cell).collect()].concat();
            println!("{}, {unit}:\n\n{}", self.name, table(&header, &cases.iter().zip(&costs).map(row).collect_vec()));
        };
        print("steps", |(steps, _)| format!("{steps:.0}"));
        print("seconds", |&(_, seconds)| format!("{seconds:.*}", if seconds < 5.0 { 2 } else { 1 }));
        let steps = |index: usize| costs.iter().map(|row| Some(row[index].0)).collect();
        let series = header[1..].iter().enumerate().map(|(index, name)| (*name, steps(index))).collect_vec();
        let path = output(&format!("paper-{}.svg", self.name));
        DotPlot { axis: "symbolic steps", cases: &cases, series: &series }.write(&path)?;
        eprintln!("wrote {}", path.display());
        Ok(())
    }
}

fn main() -> Outcome {
    let Args { seeds, .. } = Args::parse();
    let buchi = |algorithm: Algorithm| move |check: Check| check.ask(Question::buchi(["goal"])).algorithm(algorithm);
    let sccs = |algorithm: SccAlgorithm| move |check: Check| check.ask(Question::sccs()).scc_algorithm(algorithm);
    Experiment {
        name: "buchi",
        generate: generators::hard_mdp,
        algorithms: &[
            ("classical", &buchi(Algorithm::Classical)),
            ("improved", &buchi(Algorithm::Improved)),
            ("dovetail", &buchi(Algorithm::Dovetail)),
            ("improved-win-lose", &buchi(Algorithm::ImprovedWinLose)),
        ],
        published: [
            (5_000, &[(30_731., 78.8), (3_478., 9.7), (3_898., 10.2), (3_573., 10.8)]),
            (10_000, &[(103_977., 563.7), (6_622., 40.3), (7_490., 43.0), (6_815., 46.1)]),
            (20_000, &[(306_015., 3_974.4), (12_010., 186.4), (13_212., 192.3), (13_687., 217.4)]),
        ],
    }
    .run(seeds)?;
    Experiment {
        name: "scc",
        generate: generators::ordered_graph,
        algorithms: &[
            ("skeleton", &sccs(SccAlgorithm::Skeleton)),
            ("improved-skeleton", &sccs(SccAlgorithm::ImprovedSkeleton)),
        ],
        published: [
            (10_000, &[(1_043., 7.7), (878., 6.3)]),
            (25_000, &[(2_649., 48.3), (2_264., 40.0)]),
            (50_000, &[(6_299., 180.8), (5_394., 152.5)]),
        ],
    }
    .run(seeds)
}
