//! Whole winning sets on random models, against the oracle.

use std::collections::BTreeSet;

use fastrand::Rng;
use itertools::{Itertools, iproduct};
use mdpcheck::{Check, Question, SccAlgorithm};

use crate::oracle::Sample;
use crate::oracle::expr::{Condition, Variable, pick};
use crate::oracle::mdp::{Demand, States};
use crate::oracle::program::Program;
use crate::support::{ALGORITHMS, ENGINES, check, errors, json, seeds, values, winners};

#[derive(Clone, Copy, Debug)]
pub enum Objective {
    Buchi,
    TwoBuchi,
    Parity,
    Reach,
    Safe,
}

impl Objective {
    pub const ALL: [Self; 5] = [Self::Buchi, Self::TwoBuchi, Self::Parity, Self::Reach, Self::Safe];

    pub fn question(self) -> Question {
        match self {
            Self::Buchi => Question::buchi(["a"]),
            Self::TwoBuchi => Question::buchi(["a", "b"]),
            Self::Parity => Question::parity("\"a\" & \"b\", a, b, c"),
            Self::Reach => Question::reach("a"),
            Self::Safe => Question::safe("!\"a\""),
        }
    }

    pub fn flags(self) -> &'static [&'static str] {
        match self {
            Self::Buchi => &["--buchi", "a"],
            Self::TwoBuchi => &["--buchi", "a", "--buchi", "b"],
            Self::Parity => &["--parity", "\"a\" & \"b\" ? 0 : \"a\" ? 1 : \"b\" ? 2 : \"c\" ? 3 : 4"],
            Self::Reach => &["--reach", "a"],
            Self::Safe => &["--safe", "!\"a\""],
        }
    }

    pub fn winning(self, sample: &Sample, demand: Demand) -> States {
        let recurs = |seen: &States, mask: usize| seen.iter().any(|letter| letter & mask == mask);
        let accepts = |seen: &States| match self {
            Self::Buchi | Self::Reach => recurs(seen, 1),
            Self::TwoBuchi => recurs(seen, 1) && recurs(seen, 2),
            Self::Parity => [3, 1, 2, 4].into_iter().position(|mask| recurs(seen, mask)).unwrap_or(4) % 2 == 0,
            Self::Safe => !recurs(seen, 1),
        };
        let ends = if matches!(self, Self::Reach | Self::Safe) { sample.label(0) } else { States::new() };
        sample.mdp.stopping_at(&ends).winning(&sample.letters, &accepts, demand)
    }

    fn check(self, sample: &Sample, demand: Demand) -> Check {
        let Demand { all_schedulers, positive, fair } = demand;
        check(&sample.text).ask(self.question()).all_schedulers(all_schedulers).positive(positive).fair(fair)
    }
}

fn any_demand(rng: &mut Rng) -> Demand {
    Demand { all_schedulers: rng.bool(), positive: rng.bool(), fair: rng.u8(..4) == 0 }
}

#[test]
fn programs_have_the_graph_that_the_interpreter_finds() {
    for (seed, mut rng) in seeds(300) {
        let sample = Sample::program(&mut rng);
        let choices = sample.mdp.choices.iter().flatten();
        let expected =
            [sample.mdp.initial.len(), choices.clone().count(), choices.map(States::len).sum()].map(|n| n.to_string());
        for engine in ENGINES {
            let model = check(&sample.text).engine(engine);
            let report = json(&model);
            let found =
                ["initial", "choices", "transitions"].map(|key| report["model"][key].as_str().unwrap_or("none"));
            assert_eq!(found, expected, "seed {seed}, {engine:?}\n{}{report}", sample.text);
            assert_eq!(winners(model.ask(Question::safe("true"))), sample.named(&sample.mdp.states()), "seed {seed}");
        }
    }
}

#[test]
fn an_overflow_is_reported_with_a_real_shortest_path() {
    let faulty = seeds(1500).map(|(seed, mut rng)| (seed, Program::random(&mut rng)));
    for (seed, program, overflow) in faulty.filter_map(|(seed, own)| own.explore().err().map(|at| (seed, own, at))) {
        let reports = ENGINES.map(|engine| json(&check(&program.to_string()).engine(engine)));
        assert_eq!(reports[0], reports[1], "seed {seed}\n{program}");
        assert_eq!(errors(&reports[0]).into_iter().dedup().collect_vec(), ["out-of-range"], "seed {seed}\n{program}");
        let diagnostics = reports[0]["diagnostics"].as_array().into_iter().flatten();
        let paths = diagnostics.filter_map(|own| own["witness"].as_array());
        let paths = paths.map(|steps| steps.iter().map(|step| values(&step["state"])).collect_vec()).collect_vec();
        for path in &paths {
            let successors = |state: &[i64]| program.choices(state).into_iter().flatten();
            assert!(program.initial_states().contains(&path[0]), "seed {seed}");
            assert!(path.windows(2).all(|step| successors(&step[0]).contains(&step[1])), "seed {seed}");
            assert!(successors(&path[path.len() - 1]).any(|next| !program.admits(&next)), "seed {seed}");
        }
        assert_eq!(paths.iter().map(Vec::len).min(), Some(overflow.distance + 1), "seed {seed}\n{program}");
    }
}

#[test]
fn arithmetic_on_wide_variables_is_exact() {
    for (seed, mut rng) in seeds(60) {
        let variables = [(-300, 40), (-3, 8), (0, 5)].map(|(low, high)| Variable { low, high, is_bool: false });
        let condition = Condition::random(&mut rng, &variables, 3);
        // With `idle`, each value is needed twice, so the explicit engine reads it back from its tables.
        let model = "module m v0 : [-300..40]; v1 : [-3..8]; v2 : [0..5]; idle : bool; endmodule init true endinit";
        let states = variables.iter().map(|own| own.low..=own.high).multi_cartesian_product();
        let expected = (2 * states.filter(|state| condition.holds(state)).count()).to_string();
        for engine in ENGINES {
            let report = check(model).engine(engine).ask(Question::safe(&condition.to_string())).run();
            assert_eq!(report.answers()[0].winning(), Some(&*expected), "seed {seed}, {engine:?}: {condition}");
        }
    }
}

#[test]
fn every_objective_under_every_quantifier_is_right_and_certified() {
    let mut partial_answers = 0;
    for (seed, mut rng) in seeds(200) {
        let sample = Sample::any(&mut rng);
        for objective in Objective::ALL {
            let demand = any_demand(&mut rng);
            let expected = sample.named(&objective.winning(&sample, demand));
            partial_answers += usize::from(!expected.is_empty() && expected.len() < sample.mdp.len());
            for engine in ENGINES {
                let found = winners(objective.check(&sample, demand).engine(engine).certify(true));
                assert_eq!(found, expected, "seed {seed}, {objective:?}, {demand:?}, {engine:?}\n{}", sample.text);
            }
        }
    }
    assert!(partial_answers > 200, "the samples are too easy");
}

#[test]
fn every_algorithm_at_every_threshold_finds_the_same_set() {
    for (seed, mut rng) in seeds(60) {
        let sample = Sample::any(&mut rng);
        let (objective, demand) = match seed % 2 {
            0 => (Objective::Buchi, Demand::default()),
            _ => (pick(&mut rng, &Objective::ALL), any_demand(&mut rng)),
        };
        let expected = sample.named(&objective.winning(&sample, demand));
        for (engine, algorithm, threshold) in iproduct!(ENGINES, ALGORITHMS, [Some(0), Some(1), None, Some(u64::MAX)]) {
            let run = objective.check(&sample, demand).engine(engine).algorithm(algorithm);
            let found = winners(threshold.into_iter().fold(run, Check::threshold));
            assert_eq!(found, expected, "seed {seed}, {objective:?}, {engine:?}, {algorithm:?}, {threshold:?}");
        }
    }
}

#[test]
fn stopping_early_keeps_the_verdict() {
    for (seed, mut rng) in seeds(100) {
        let mut sample = Sample::graph(&mut rng, 14);
        sample.mdp.initial = [rng.usize(..14), rng.usize(..14)].into();
        let sample = Sample::numbered(sample.mdp, sample.letters);
        let (objective, demand) = (pick(&mut rng, &Objective::ALL), any_demand(&mut rng));
        let winning = objective.winning(&sample, demand);
        for (engine, algorithm) in iproduct!(ENGINES, ALGORITHMS) {
            let report = json(&objective.check(&sample, demand).engine(engine).algorithm(algorithm).initial_only(true));
            let result = &report["results"][0];
            assert_eq!(result["holds"], sample.mdp.initial.is_subset(&winning), "seed {seed}, {algorithm:?}");
            assert_eq!(result["winning_initial"], (&sample.mdp.initial & &winning).len().to_string(), "seed {seed}");
            assert!(result["winning"].is_null());
        }
    }
}

#[test]
fn long_peelings_with_side_exits_are_right() {
    for (seed, mut rng) in seeds(12) {
        // Each rung can wait, or gamble on the goal at the risk of slipping down: one round each.
        let (rungs, mut sample) = (400, Sample::graph(&mut rng, 402));
        let goal = rungs + 1;
        sample.mdp.choices[0] = vec![[0].into()];
        sample.mdp.choices[goal] = vec![[goal].into()];
        for rung in 1..=rungs {
            let detour = (rung + rng.usize(..2)).min(rungs);
            let slip = if rung > 300 && rng.u8(..40) == 0 { goal } else { rung - 1 };
            let back = if rng.bool() { rung } else { (rung - 1).max(1) };
            sample.mdp.choices[rung] = vec![[detour].into(), [back].into(), [slip, goal].into()];
            if rng.bool() {
                sample.mdp.choices[rung].drain(..2);
            }
        }
        let sample = Sample::numbered(sample.mdp, (0..=goal).map(|state| usize::from(state == goal)).collect());
        for (objective, engine) in iproduct!([Objective::Buchi, Objective::Reach], ENGINES) {
            let expected = sample.named(&sample.mdp.reaching(&[goal].into(), false));
            assert_eq!(winners(objective.check(&sample, Demand::default()).engine(engine)), expected, "seed {seed}");
        }
    }
}

#[test]
fn rabin_and_streett_conditions_are_right() {
    for (seed, mut rng) in seeds(150) {
        let (sample, demand, is_streett) = (Sample::any(&mut rng), any_demand(&mut rng), rng.bool());
        let sets = ["\"a\"", "\"b\"", "\"c\"", "!\"a\"", "!\"b\"", "!\"c\""];
        let pairs = (0..rng.usize(1..5)).map(|_| (rng.usize(..6), rng.usize(..6))).collect_vec();
        let recurs = |seen: &States, set: usize| seen.iter().any(|letter| (letter >> (set % 3) & 1 == 1) == (set < 3));
        let accepts = |seen: &States| match is_streett {
            true => pairs.iter().all(|&(often, rare)| recurs(seen, often) || !recurs(seen, rare)),
            false => pairs.iter().any(|&(often, rare)| recurs(seen, often) && !recurs(seen, rare)),
        };
        let (inner, outer) = if is_streett { ("|", "&") } else { ("&", "|") };
        let pair = |&(often, rare): &(usize, usize)| format!("((G F {}) {inner} (F G !{}))", sets[often], sets[rare]);
        let property = format!("{} [ {} ]", operator(demand), pairs.iter().map(pair).join(outer));
        let expected = sample.named(&sample.mdp.winning(&sample.letters, &accepts, demand));
        for engine in ENGINES {
            let run = check(&sample.text).ask(Question::property(&property)).fair(demand.fair).engine(engine);
            assert_eq!(winners(run), expected, "seed {seed}, {engine:?}: {property}");
        }
    }
}

pub fn operator(demand: Demand) -> String {
    format!("P{}{}", if demand.all_schedulers { "min" } else { "max" }, if demand.positive { ">0" } else { ">=1" })
}

#[test]
fn step_bounds_are_counted_exactly() {
    for (seed, mut rng) in seeds(150) {
        let (sample, demand, bound) = (Sample::any(&mut rng), any_demand(&mut rng), rng.usize(..6));
        let mut winning = sample.label(0);
        for _ in 0..bound {
            let succeeds = |choice: &States| {
                if demand.positive { !choice.is_disjoint(&winning) } else { choice.is_subset(&winning) }
            };
            let advances = |&state: &usize| match demand.all_schedulers {
                true => sample.mdp.choices[state].iter().all(succeeds),
                false => sample.mdp.choices[state].iter().any(succeeds),
            };
            winning = &winning | &sample.label(1).into_iter().filter(advances).collect::<BTreeSet<_>>();
        }
        let property = format!("{} [ \"b\" U<={bound} \"a\" ]", operator(demand));
        for engine in ENGINES {
            let found = winners(check(&sample.text).ask(Question::property(&property)).engine(engine));
            assert_eq!(found, sample.named(&winning), "seed {seed}, {engine:?}: {property}");
        }
    }
}

#[test]
fn components_are_counted() {
    let algorithms = [SccAlgorithm::Auto, SccAlgorithm::Skeleton, SccAlgorithm::ImprovedSkeleton];
    for (seed, mut rng) in seeds(120) {
        let Sample { text, mdp, .. } = Sample::any(&mut rng);
        let (sccs, mecs) = (mdp.sccs(&mdp.states()), mdp.mecs(&mdp.states()));
        let bottom = sccs.iter().filter(|component| mdp.is_closed(component)).count();
        let expected = [sccs.len(), bottom, mecs.len(), mecs.iter().map(States::len).sum()].map(|n| n.to_string());
        for (engine, algorithm) in iproduct!(ENGINES, algorithms) {
            let run = check(&text).ask(Question::sccs()).ask(Question::mecs());
            let report = json(&run.engine(engine).scc_algorithm(algorithm));
            let keys = [(0, "sccs"), (0, "bottom_sccs"), (1, "mecs"), (1, "mec_states")];
            let found = keys.map(|(index, key)| report["results"][index][key].as_str().unwrap_or("none"));
            assert_eq!(found, expected, "seed {seed}, {engine:?}, {algorithm:?}\n{text}");
        }
    }
}
