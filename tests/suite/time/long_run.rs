//! The long run, against exact fractions over all pure memoryless schedulers.

use fastrand::Rng;
use itertools::{Itertools, izip};
use mdpcheck::{Export, Question};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive};

use super::ctmc::Ctmc;
use super::{bounds_in_each, encloses};
use crate::oracle::expr::pick;
use crate::oracle::weighted::{Chain, Weighted, fraction};
use crate::support::{Desk, ENGINES, check, json, load, read, seeds, warnings, winners};

/// An operator and its brackets, with the value in each state.
fn random_query(rng: &mut Rng, model: &Weighted) -> (String, &'static str, Vec<BigRational>) {
    let (is_max, is_share) = (rng.bool(), rng.bool());
    let earned = |chain: &Chain, state: usize| match is_share {
        true => fraction(model.labels[0].contains(&state).into(), 1),
        false => chain.0[state].reward.clone(),
    };
    let values =
        model.extreme(is_max, |chain| chain.average(|state| earned(chain, state)).into_iter().map(Some).collect());
    let (letter, path) = if is_share { (pick(rng, &["S", "LRA"]), "\"a\"") } else { ("R", pick(rng, &["S", "LRA"])) };
    (format!("{letter}{}", if is_max { "max" } else { "min" }), path, values.into_iter().flatten().collect())
}

fn states(model: &Weighted) -> Vec<Vec<(String, i64)>> {
    (0..model.len() as i64).map(|state| vec![("s".to_owned(), state)]).collect()
}

#[test]
fn the_bounds_of_each_state_hold_its_exact_value() {
    for (seed, mut rng) in seeds(200) {
        let model = Weighted::random(&mut rng, seed % 4 == 0);
        let (head, path, values) = random_query(&mut rng, &model);
        let query = format!("{head}=? [ {path} ]");
        let found = bounds_in_each(&load(&model.text, pick(&mut rng, &ENGINES)), &query, &states(&model));
        for (state, bounds, value) in izip!(0.., found, &values) {
            assert!(encloses(bounds, value, 0.0), "seed {seed}: {query} at {state}: {bounds:?}\n{}", model.text);
        }
    }
}

#[test]
fn a_ctmc_is_weighed_by_time_and_earns_at_its_rates() {
    for (seed, mut rng) in seeds(100) {
        let model = Ctmc::random(&mut rng, seed % 3 == 0);
        let (query, rates) = match seed % 2 {
            0 => ("S=? [ \"b\" ]", model.indicator(&model.labels[1])),
            _ => ("R=? [ S ]", model.reward_rates.clone()),
        };
        let values = model.sampled().0.average(|state| rates[state].clone());
        let found = bounds_in_each(&load(&model.text, pick(&mut rng, &ENGINES)), query, &model.states);
        for (state, bounds, value) in izip!(&model.states, found, &values) {
            assert!(encloses(bounds, value, 0.0), "seed {seed}: {query} at {state:?}: {bounds:?}\n{}", model.text);
        }
    }
}

#[test]
fn a_bound_that_is_the_value_itself_is_decided_in_fractions() {
    for (seed, mut rng) in seeds(100) {
        let model = Weighted::random(&mut rng, seed % 4 == 0);
        let (head, path, values) = random_query(&mut rng, &model);
        let bound = Some(pick(&mut rng, &values)).filter(|own| own.numer().bits().max(own.denom().bits()) < 63);
        let bound = bound.unwrap_or_else(|| fraction(1, 2));
        let is_strict = rng.bool();
        let property = format!("{head}{}{bound} [ {path} ]", if is_strict { ">" } else { ">=" });
        let expected = values.iter().positions(|value| *value > bound || !is_strict && *value == bound);
        let found = winners(check(&model.text).engine(pick(&mut rng, &ENGINES)).ask(Question::property(&property)));
        assert_eq!(
            found,
            expected.map(|state| vec![state as i64]).collect(),
            "seed {seed}: {property}\n{}",
            model.text
        );
    }
}

#[test]
fn a_strategy_achieves_the_number() {
    for (seed, mut rng) in seeds(150) {
        let model = Weighted::random(&mut rng, false);
        let (head, path, values) = random_query(&mut rng, &model);
        let outcome =
            load(&model.text, pick(&mut rng, &ENGINES)).ask(Question::property(&format!("{head}=? [ {path} ]"))).run();
        let chain = outcome.expect("an answer").export(Export::StrategyModel).expect("a strategy");
        let property = format!("filter(printall, {}=? [ {path} ], \"init\")", &head[..head.len() - 3]);
        let report = json(&check(&chain).ask(Question::property(&property)));
        let rows = report["results"][0]["printed"].as_array().unwrap_or_else(|| panic!("{report}\n{chain}"));
        assert_eq!(rows.len(), values.len());
        for (row, value) in izip!(rows, &values) {
            let (achieved, best) = (row["bounds"][0].as_f64().expect("a bound"), value.to_f64().expect("a double"));
            assert!((achieved - best).abs() <= 3e-6 * best, "seed {seed}: {head} {path}\n{}\n{chain}", model.text);
        }
    }
}

/// Bounds on the value of the first state.
fn solved(model: &str, query: &str) -> (f64, f64) {
    let report = Desk::with_model(model).json(&["--prop", query]);
    let end = |index: usize| report["results"][0]["bounds"][index].as_f64().unwrap_or_else(|| panic!("{report}"));
    (end(0), end(1))
}

#[test]
fn a_large_mdp_has_the_value_of_its_small_part() {
    // A dial turns by one or two with each step, on its own. So it is a fifth of the time in a fifth of its places.
    let dial = ["go", "tick", "stop"]
        .map(|own| format!("  [{own}] true -> 0.5:(d'=mod(d+1,70)) + 0.5:(d'=mod(d+8,70));\n"))
        .join("");
    for (seed, mut rng) in seeds(24) {
        let model = std::iter::repeat_with(|| Weighted::random(&mut rng, false));
        let has_no_deadlock = |own: &Weighted| (0..own.len()).all(|state| own.text.contains(&format!("s={state} ->")));
        let model = model
            .filter(has_no_deadlock)
            .find(|own| ["[go] s", "[] s", "[stop] s"].iter().all(|word| own.text.contains(word)));
        let model = model.expect("no end");
        let is_max = seed % 2 == 0;
        let values = model.extreme(is_max, |chain| {
            chain.average(|state| chain.0[state].reward.clone()).into_iter().map(Some).collect()
        });
        let text = model.text.replace("[]", "[tick]").replace("endrewards", "d<14 : 1; endrewards");
        let text = text.replace("init true endinit", &format!("module dial\n  d : [0..69];\n{dial}endmodule"));
        let bounds = solved(&text, if is_max { "Rmax=? [ S ]" } else { "Rmin=? [ S ]" });
        let expected = values[0].clone().expect("finite") + fraction(1, 5);
        assert!(encloses(bounds, &expected, 0.0), "seed {seed}: {bounds:?} for {expected}\n{text}");
    }
}

/// The chance that a queue with so many places is full, if it is filled at this share of the rate at which it is served.
fn is_full(places: i32, load: BigRational) -> BigRational {
    load.pow(places) / (0..=places).map(|own| load.pow(own)).sum::<BigRational>()
}

#[test]
fn independent_queues_are_full_together_as_rarely_as_their_product_says() {
    // The speeds make the second one stiff, and the loads make the third a rare event.
    for (speeds, load) in [([1, 2, 3], (9, 10)), ([1, 1000, 1_000_000], (1, 2)), ([1, 2, 3], (1, 1000))] {
        let queue = |(own, speed): (usize, &i64)| {
            let (x, fill, serve) = (format!("x{own}"), speed * load.0, speed * load.1);
            format!(
                "module m{own} {x} : [0..5]; [] {x}<5 -> {fill}:({x}'={x}+1); [] {x}>0 -> {serve}:({x}'={x}-1); endmodule\n"
            )
        };
        let bounds = solved(&format!("ctmc\n{}", speeds.iter().enumerate().map(queue).join("")), "S=? [ x0+x1+x2=15 ]");
        assert!(encloses(bounds, &is_full(5, fraction(load.0, load.1)).pow(3), 0.0), "{speeds:?} {load:?}: {bounds:?}");
    }
}

#[test]
fn fractions_give_the_digits_that_doubles_cannot() {
    let model = Desk::with_model(read("tests/data/time/repair.prism"));
    let report = model.json(&["--prop", "S=? [ up=0 ]", "--precision", "1e-15", "--exact"]);
    assert!(report["results"][0]["fraction"] == "3/34" && warnings(&report).is_empty(), "{report}");
}

#[test]
fn a_long_cycle_is_no_trouble_for_being_periodic() {
    let ring = "dtmc module m x : [0..1999]; [] true -> (x'=mod(x+1,2000)); endmodule";
    assert!(encloses(solved(ring, "S=? [ x<3 ]"), &fraction(3, 2000), 0.0));
}

#[test]
fn the_best_scheduler_makes_a_rare_event_rarer_still() {
    let queue = "mdp module m x : [0..100];
        [slow] true -> 1/3:(x'=min(x+1,100)) + 2/3:(x'=max(x-1,0));
        [fast] true -> 1/4:(x'=min(x+1,100)) + 3/4:(x'=max(x-1,0));
        endmodule";
    for (query, load) in [("Smax=? [ x=100 ]", 2), ("Smin=? [ x=100 ]", 3)] {
        let expected = is_full(100, BigRational::new(BigInt::one(), load.into()));
        assert!(encloses(solved(queue, query), &expected, 0.0), "{query}");
    }
}
